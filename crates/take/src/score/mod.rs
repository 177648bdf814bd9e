//! A take as chords, rests and ties in bars: simple enough to read, and not exact to the millisecond.

mod accidentals;
pub mod beams;
mod engraving;
mod events;
pub mod guitar_pro;
mod harmony;
pub mod musicxml;
mod pace;
mod rhythm;
pub mod tab;
pub mod tidy;
mod transposition;
mod values;
mod voices;

pub use engraving::Span;
pub use events::{Event, Head, Link};
pub use pace::Pace;
pub use transposition::Transposition;

use crate::{Export, Grid, KeySignature, Metre, PlayedNote};
use pluckwire_core::Instrument;
use pluckwire_core::fingering::Fretboard;
use rhythm::Rhythm;
use std::ops::Range;
use values::Value;

/// The ticks of a quarter note: three for a thirty-second note, and four for a sextuplet.
pub const QUARTER: i64 = 24;

/// One written chord or rest.
pub struct Piece {
    pub value: Value,
    /// The index of its event, unless it is a rest, and whether it is the first and the last of that event's pieces.
    pub event: Option<usize>,
    pub is_first: bool,
    pub is_last: bool,
}

pub struct Measure {
    pub metre: Metre,
    /// A pickup has only the end of its bar.
    pub ticks: Range<i64>,
    pub is_pickup: bool,
    pub pace: Option<Pace>,
    /// One voice, or a melody and then its bass.
    pub voices: Vec<Vec<Piece>>,
}

pub struct Score {
    title: String,
    instrument: Instrument,
    /// Without one there is no tablature.
    pub board: Option<Fretboard>,
    /// As it is written, which for a transposing instrument is not as it sounds.
    pub key: KeySignature,
    transposition: Transposition,
    pub is_swung: bool,
    /// Those of the upper voice, and then those of the lower.
    pub events: Vec<Event>,
    pub measures: Vec<Measure>,
    grid: Grid,
    /// The place of tick 0.
    origin: f64,
    /// How many notes are not written because they are only frets on the way of a slide.
    pub slid_over: usize,
}

impl Score {
    /// There must be a note.
    pub fn new(
        export: &Export,
        notes: &[PlayedNote],
        (grid, key): (&Grid, KeySignature),
        board: Option<Fretboard>,
    ) -> Self {
        let is_fretted = export.take.is_fretted();
        let transposition = if board.is_none() { export.edits.transposition } else { Transposition::Concert };
        let (mut played, slid_over) = events::of(notes, board, is_fretted);
        let (key, raised) = (key.moved(transposition.semitones() as i8), transposition.semitones());
        played.iter_mut().flat_map(|event| &mut event.heads).for_each(|head| head.key = (head.key + raised).min(127));

        let mut rhythm = Rhythm::new(&played, grid, export.edits.step);
        let mut events = rhythm.place(played);
        let capo = board.filter(|_| is_fretted).map_or(0, |board| board.capo());
        harmony::name(&mut events, &rhythm, (key, capo), &export.edits.chords);
        let (mut voices, doubled) = voices::split(events, &rhythm, is_fretted);
        voices.iter_mut().for_each(|voice| events::join(voice));
        pace::hold(&mut voices[0], &rhythm);

        let ticks = || voices.iter().flatten().map(|event| &event.ticks);
        let written = ticks().map(|it| it.start).min().unwrap_or(0)..ticks().map(|it| it.end).max().unwrap_or(0);
        rhythm.bars.retain(|bar| bar.ticks.end > written.start && bar.ticks.start < written.end);
        let measure = |(index, (bar, pace)): (usize, (&rhythm::Bar, Option<Pace>))| {
            let start = if index == 0 { opening(&rhythm, written.start) } else { bar.ticks.start };
            let count = 1 + usize::from(doubled.iter().any(|it| it.contains(&bar.ticks.start)));
            let voice = |own: usize| pieces(bar, start, &voices[own], own * voices[0].len());
            Measure {
                metre: bar.metre,
                ticks: start..bar.ticks.end,
                is_pickup: start > bar.ticks.start,
                pace: pace.filter(|_| export.grid.is_some()),
                voices: (0..count).map(voice).collect(),
            }
        };
        let measures = rhythm.bars.iter().zip(pace::marks(&rhythm)).enumerate().map(measure).collect();
        // Neither XML nor a line of text can hold these.
        let is_unwritable = |letter: char| letter.is_control() || ['\u{fffe}', '\u{ffff}'].contains(&letter);
        Self {
            title: export.title.replace(is_unwritable, "\u{fffd}"),
            instrument: export.take.settings.instrument,
            board,
            key,
            transposition,
            is_swung: rhythm.swing.is_some(),
            events: voices.into_iter().flatten().collect(),
            measures,
            grid: grid.clone(),
            origin: rhythm.origin,
            slid_over,
        }
    }

    pub fn time(&self, tick: i64) -> f64 {
        self.grid.time(self.origin + tick as f64 / QUARTER as f64)
    }

    pub fn sounding_key(&self) -> KeySignature {
        self.key.moved(-(self.transposition.semitones() as i8))
    }

    /// The first tempo in quarter notes a minute, if there is a steady beat.
    pub fn tempo(&self) -> Option<f64> {
        let Some(Pace::Tempo(tempo)) = self.measures[0].pace else { return None };
        Some(tempo)
    }

    /// How many notes are written, and how many of those have a fret. Tied notes count once.
    pub fn count(&self) -> (usize, usize) {
        let heads = || self.events.iter().flat_map(|event| &event.heads);
        (heads().count(), heads().filter(|head| head.position.is_some()).count())
    }
}

/// The tick at which a score begins whose first note is at `first`. Notes that only lead up to the second bar get a short
/// bar, unless the recording itself was cut at the bar line before them.
fn opening(rhythm: &Rhythm, first: i64) -> i64 {
    let bar = &rhythm.bars[0];
    let cell =
        bar.cells.iter().rfind(|cell| cell.ticks.start <= first).filter(|cell| cell.ticks.start > bar.ticks.start);
    match cell.filter(|_| rhythm.bars.len() > 1 && !rhythm.is_cut()) {
        Some(cell) if cell.is_triplet() => cell.ticks.start,
        Some(cell) => first - (first - cell.ticks.start) % (QUARTER / 2),
        None => bar.ticks.start,
    }
}

/// The pieces of one voice in a bar, from a tick on. The voice's events are counted from `offset`.
fn pieces(bar: &rhythm::Bar, mut now: i64, events: &[Event], offset: usize) -> Vec<Piece> {
    let (mut pieces, first) = (Vec::new(), events.partition_point(|event| event.ticks.end <= bar.ticks.start));
    let rest = |value| Piece { value, event: None, is_first: true, is_last: true };
    let sounding = (offset + first..).zip(&events[first..]).take_while(|(_, event)| event.ticks.start < bar.ticks.end);
    for (index, Event { ticks, .. }) in sounding {
        let own = ticks.start.max(now)..ticks.end.min(bar.ticks.end);
        pieces.extend(values::split(bar, now..own.start, true).into_iter().map(rest));
        now = own.end;
        pieces.extend(values::split(bar, own, false).into_iter().map(|value| {
            let (is_first, is_last) = (value.ticks.start == ticks.start, value.ticks.end == ticks.end);
            Piece { value, event: Some(index), is_first, is_last }
        }));
    }
    pieces.extend(values::split(bar, now..bar.ticks.end, true).into_iter().map(rest));
    pieces
}
