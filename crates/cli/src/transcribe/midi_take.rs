//! A MIDI file's notes as a take, so that notes which were put right in a DAW can become a chart.

use crate::midi_input::{self, MidiFile};
use anyhow::{Context, Result, ensure};
use pluckwire_core::{Instrument, Settings};
use pluckwire_take::strokes::strokes;
use pluckwire_take::{Grid, Origin, PlayedNote, Search, Take};
use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::path::Path;

/// In seconds, which is a day.
const LONGEST: f64 = 86_400.0;
/// Notes follow a file's grid if their places in some division of its beats agree this well, where 1 is exactly.
const ON_THE_GRID: f64 = 0.55;
/// Most of a bass's notes lie under this key, and some under the next, which a guitar in drop D still has.
const BASS: [u8; 2] = [45, 38];

#[derive(Clone, Copy)]
struct Channel {
    /// In semitones, the wheel from -1 to 1, and the registered parameter that is selected.
    range: f32,
    wheel: f32,
    parameter: [u8; 2],
}

fn notes(messages: &[(f64, [u8; 3])]) -> Vec<PlayedNote> {
    let mut channels = [Channel { range: 2.0, wheel: 0.0, parameter: [127; 2] }; 16];
    let (mut notes, mut sounding) = (Vec::new(), BTreeMap::<(u8, u8), (PlayedNote, Vec<(f32, f32)>)>::new());
    let mut end = |(note, bends): (PlayedNote, Vec<_>), end: f64| {
        notes.extend((end > note.start).then(|| PlayedNote { end, bends: bends.into(), ..note }));
    };
    for &(time, [status, first, second]) in messages {
        let (number, channel) = (status & 15, &mut channels[usize::from(status & 15)]);
        match (status >> 4, first, channel.parameter) {
            (8 | 9, key, _) => {
                sounding.remove(&(number, key)).into_iter().for_each(|old| end(old, time));
                let note = PlayedNote { velocity: second, ..PlayedNote::plain(time, time, key) };
                sounding.extend(
                    (status >> 4 == 9 && second > 0)
                        .then(|| ((number, key), (note, vec![(0.0, channel.wheel * channel.range)]))),
                );
            }
            (11, 100 | 101, _) => channel.parameter[usize::from(101 - first)] = second,
            (11, 6, [0, 0]) => channel.range = second.into(),
            // An MPE zone gives its members this range.
            (11, 6, [0, 6]) => channels[1..15].iter_mut().for_each(|member| member.range = 48.0),
            (14, ..) => {
                channel.wheel = (f32::from(second) * 128.0 + f32::from(first)) / 8192.0 - 1.0;
                for (note, bends) in sounding.range_mut((number, 0)..=(number, 127)).map(|it| it.1) {
                    bends.push(((time - note.start) as f32, channel.wheel * channel.range));
                }
            }
            _ => {}
        }
    }
    let last = messages.last().map_or(0.0, |it| it.0);
    sounding.into_values().for_each(|old| end(old, last + 0.5));
    notes.sort_by(|a, b| a.start.total_cmp(&b.start));
    notes
}

/// A file that was recorded freely has a tempo too, which means nothing.
fn follows(notes: &[PlayedNote], grid: &Grid) -> bool {
    let places = Vec::from_iter(strokes(notes).iter().map(|stroke| grid.place(stroke.time)));
    let agreement =
        |parts: f64| places.iter().map(|place| (TAU * parts * place).cos()).sum::<f64>() / places.len() as f64;
    [2.0, 3.0, 4.0, 12.0].into_iter().any(|parts| agreement(parts) > ON_THE_GRID)
}

/// Also tells whether drums were left out.
pub fn read(path: &Path, mut settings: Settings, search: Search) -> Result<(Take, bool)> {
    let MidiFile { mut messages, grid } = midi_input::read(&std::fs::read(path).context("cannot read the file")?)?;
    let had_drums = midi_input::remove_drums(&mut messages);
    let notes = notes(&messages);
    let end = notes.iter().map(|note| note.end).fold(0.0, f64::max);
    ensure!(!notes.is_empty(), "the MIDI file has no notes");
    ensure!(end < LONGEST, "the MIDI file lasts longer than a day");
    let under = |key: u8| notes.iter().filter(|note| note.key < key).count();
    if search.instrument && 2 * under(BASS[0]) > notes.len() && under(BASS[1]) > 0 && notes.iter().all(|it| it.key < 68)
    {
        settings.instrument = Instrument::Bass;
    }
    let origin = if follows(&notes, &grid) { Origin::Capture(Some(grid)) } else { Origin::Recording(end) };
    let mut take = Take::new(notes, settings, origin);
    take.find_tuning(search);
    Ok((take, had_drums))
}
