//! Reads a Standard MIDI File as one stream of channel messages.

mod tidy;

use anyhow::{Context, Result, anyhow, bail, ensure};
use midly::MidiMessage::{NoteOff, NoteOn};
use midly::{Format, MetaMessage, Smf, Timing, TrackEventKind};
use pluckwire_take::{Grid, Knot, Metre};
use std::collections::HashMap;

/// General MIDI's drums, counted from 0.
const DRUMS: u8 = 9;

pub struct MidiFile {
    /// Its channel messages in order, each with its time in seconds.
    pub messages: Vec<(f64, [u8; 3])>,
    pub grid: Grid,
}

pub fn read(bytes: &[u8]) -> Result<MidiFile> {
    let tidied = tidy::tidy(bytes);
    let file = Smf::parse(tidied.as_deref().unwrap_or(bytes))
        .map_err(|error| anyhow!("the MIDI file is damaged ({error})"))?;
    ensure!(
        file.header.format != Format::Sequential || file.tracks.len() < 2,
        "MIDI files of type 2 are not supported; save it as type 0 or 1"
    );
    let mut events: Vec<(u64, bool, TrackEventKind)> = Vec::new();
    for track in &file.tracks {
        let (mut tick, mut started) = (0, HashMap::new());
        for event in track {
            tick += u64::from(event.delta.as_int());
            // An older note ends first, or its end could stop another track's new note on the same key.
            let ends_older = match event.kind {
                TrackEventKind::Midi { channel, message: NoteOn { key, vel } } if vel > 0 => {
                    started.insert((channel, key), tick);
                    false
                }
                TrackEventKind::Midi { channel, message: NoteOn { key, .. } | NoteOff { key, .. } } => {
                    started.get(&(channel, key)) != Some(&tick)
                }
                _ => false,
            };
            events.push((tick, !ends_older, event.kind));
        }
    }
    events.sort_by_key(|event| (event.0, event.1));

    let (mut now, mut last_tick, mut beat, mut messages) = (0.0, 0, 0.5, Vec::new());
    let (mut knots, mut metres) = (vec![Knot { time: 0.0, place: 0.0, tempo: 120.0 }], vec![(0.0, Metre::COMMON)]);
    for (tick, _, kind) in events {
        let ticks = (tick - std::mem::replace(&mut last_tick, tick)) as f64;
        now += match file.header.timing {
            Timing::Metrical(per_beat) if per_beat > 0 => ticks * beat / f64::from(per_beat.as_int()),
            Timing::Timecode(frames, per_frame @ 1..) => ticks / f64::from(frames.as_f32()) / f64::from(per_frame),
            _ => bail!("the MIDI file is damaged: its ticks have no length"),
        };
        let place = knots.last().map_or(0.0, |last| last.place + (now - last.time) * last.tempo / 60.0);
        match (kind, kind.as_live_event()) {
            (TrackEventKind::Meta(MetaMessage::TimeSignature(count @ 1.., power @ ..6, ..)), _) => {
                metres.pop_if(|last| last.0 >= place);
                metres.push((place, Metre { count, unit: 1 << power }));
            }
            (TrackEventKind::Meta(MetaMessage::Tempo(microseconds)), _) => {
                beat = f64::from(microseconds.as_int()) / 1e6;
                knots.pop_if(|last| last.time >= now);
                knots.push(Knot { time: now, place, tempo: (60.0 / beat).clamp(1.0, 2000.0) });
            }
            (TrackEventKind::Midi { .. }, Some(live)) => {
                let mut message = [0; 3];
                live.write_std(&mut message[..])?;
                messages.push((now, message));
            }
            _ => {}
        }
    }
    Ok(MidiFile { messages, grid: Grid::new(knots, metres).context("the MIDI file has no tempo")? })
}

/// Removes the drums of an arrangement, and returns whether it had any. Their channel stays if it has the only notes,
/// or belongs to an MPE zone.
pub fn remove_drums(messages: &mut Vec<(f64, [u8; 3])>) -> bool {
    let has_notes =
        |on_drums| messages.iter().any(|(_, [status, ..])| status >> 4 == 9 && (status & 0x0f == DRUMS) == on_drums);
    let has_zone = messages.iter().any(|(_, message)| matches!(message, [0xb0 | 0xbf, 100, 6]));
    let has_drums = has_notes(true) && has_notes(false) && !has_zone;
    messages.retain(|(_, [status, ..])| !has_drums || status & 0x0f != DRUMS);
    has_drums
}
