//! Finds a take's metre, beats and bar lines from its notes. `docs/dev/methods.md` describes the model.

mod clock;
pub mod features;
mod model;
mod search;
mod section;
mod tempo;

use crate::strokes::{Stroke, strokes};
use crate::{Anchor, Grid, Metre, PlayedNote};
use search::{Pulse, Reading};
use section::Section;
use tempo::Line;

/// The places in a beat. They suit sixteenth notes, triplets and sextuplets.
pub const TICKS: usize = 12;
/// A beat cannot be told from fewer strokes.
const FEWEST_STROKES: usize = 7;
/// After a pause of this many seconds, the beat is found anew.
const PAUSE: f64 = 8.0;

/// A 2/4 whose beat lasts over these seconds is written as 4/4, in notes that are twice as long and easier to read.
const SLOW_TWO: f64 = 0.58;

/// What the user has said of a take's rhythm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hints<'a> {
    pub metre: Option<Metre>,
    /// Roughly, in quarter notes a minute.
    pub tempo: Option<f64>,
    /// The tempo is this multiple of what would be found.
    pub multiple: f64,
    pub anchors: &'a [Anchor],
}

impl Default for Hints<'_> {
    fn default() -> Self {
        Self { metre: None, tempo: None, multiple: 1.0, anchors: &[] }
    }
}

fn read<'a>(notes: &[PlayedNote], strokes: &[Stroke], hints: Hints<'a>) -> Option<(Section<'a>, Reading)> {
    let section = Section::new(notes, strokes, hints);
    let mut reading = section.reading()?;
    let is_slow_two = reading.premise.metre == model::METRES[0] && reading.line(&section.times).period > SLOW_TWO;
    if is_slow_two && hints.metre.is_none() && hints.tempo.is_none() && reading.premise.swing == 0.5 {
        reading = reading.in_common_time();
    }
    if hints.multiple == 1.0 {
        return Some((section, reading));
    }
    let metre = reading.premise.metre;
    let tempo = hints.multiple * 60.0 * metre.beat() / reading.line(&section.times).period;
    read(notes, strokes, Hints { metre: Some(metre), tempo: Some(tempo), multiple: 1.0, ..hints })
}

/// The grid of some notes. `None` if they have no beat.
pub fn find(notes: &[PlayedNote], hints: Hints) -> Option<Grid> {
    let (strokes, mut steady) = (strokes(notes), 0);
    let (mut points, mut metres) = (Vec::<(f64, f64)>::new(), Vec::<(f64, Metre)>::new());
    // The click that the last stretch kept to, which may have gone on through the pause.
    let mut click: Option<(Line, Metre)> = None;
    for strokes in strokes.chunk_by(|a, b| b.time - a.time < PAUSE).filter(|it| it.len() >= FEWEST_STROKES) {
        let Some((section, reading)) = read(notes, strokes, hints) else { continue };
        let (metre, end) = (reading.premise.metre, section.times[section.times.len() - 1]);
        steady += strokes.len();
        if points.is_empty() {
            // A recording that was cut in a DAW begins on a bar line.
            click = hints.tempo.map(|tempo| (Line { time: 0.0, period: 60.0 * metre.beat() / tempo }, metre));
        }
        if let Some((line, metre)) = click.filter(|click| section.keeps_to(&reading, click.0, click.1)) {
            if points.is_empty() {
                (points, metres) = (vec![(0.0, 0.0)], vec![(0.0, metre)]);
            }
            let (time, place) = points[points.len() - 1];
            let beats = ((end - time) / line.period).ceil().max(1.0);
            points.push((time + beats * line.period, place + beats * metre.beat()));
            continue;
        }
        let reading = section.as_cut(&reading).unwrap_or(reading);
        let beats = reading.beats(&section.times);
        click = matches!(reading.premise.pulse, Pulse::Click { .. }).then(|| (reading.line(&section.times), metre));
        // The pause gets whole bars, at about the tempo before it.
        let line = match (&points[..], metres.last()) {
            ([.., before, last], Some(&(line, metre))) => {
                let place = last.1 + (beats[0].0 - last.0) * (last.1 - before.1) / (last.0 - before.0);
                line + metre.bar()
                    * ((place - line) / metre.bar()).round().max(((last.1 - line) / metre.bar()).floor() + 1.0)
            }
            _ => 0.0,
        };
        let after = points.last().map_or(f64::MIN, |last| last.0 + 1.0);
        points
            .extend(beats.iter().filter(|beat| beat.0 > after).map(|&(time, beat)| (time, line + beat * metre.beat())));
        metres.extend(metres.last().is_none_or(|last| last.1 != metre).then_some((line, metre)));
    }
    Grid::through(&points, metres).filter(|_| 2 * steady > strokes.len())
}
