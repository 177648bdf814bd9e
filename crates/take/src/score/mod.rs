//! A take as one voice of chords, rests and ties in bars: simple enough to read, and not exact to the millisecond.

mod accidentals;
mod beams;
mod engraving;
mod events;
pub mod guitar_pro;
pub mod musicxml;
mod rhythm;
pub mod tab;
mod values;

use crate::chord::Chord;
use crate::{Export, Grid, KeySignature, Metre, PlayedNote};
use events::Event;
use pluckwire_core::Instrument;
use pluckwire_core::fingering::Fretboard;
use rhythm::Rhythm;
use std::ops::Range;
use values::Value;

/// The ticks of a quarter note: three for a thirty-second note, and four for a sextuplet.
const QUARTER: i64 = 24;
/// A stretch has a chord's name if more notes than this sound at once, on average while any does.
const POLYPHONY: f64 = 1.8;

/// One written chord or rest.
struct Piece {
    value: Value,
    /// The index of its event, unless it is a rest, and whether it is the first and the last of that event's pieces.
    event: Option<usize>,
    is_first: bool,
    is_last: bool,
    name: Option<Chord>,
}

struct Measure {
    metre: Metre,
    length: i64,
    pieces: Vec<Piece>,
}

pub struct Score {
    title: String,
    instrument: Instrument,
    /// Without one there is no tablature.
    board: Option<Fretboard>,
    key: KeySignature,
    /// In quarter notes a minute, if there is a steady beat.
    tempo: Option<f64>,
    is_swung: bool,
    events: Vec<Event>,
    measures: Vec<Measure>,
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
        let (strokes, slid_over) = events::of(notes, board, export.take.is_fretted());
        let Rhythm { bars, events, is_swung } = Rhythm::of(strokes, grid, export.edits.step);
        let mut measures = Vec::from_iter(bars.iter().map(|bar| Measure {
            metre: bar.metre,
            length: bar.ticks.end - bar.ticks.start,
            pieces: pieces(bar, &events),
        }));
        name_chords(&mut measures, &events);
        let times = notes.first().map_or(0.0, |it| it.start)..notes.last().map_or(0.0, |it| it.start);
        // Neither XML nor a line of text can hold these.
        let is_unwritable = |letter: char| letter.is_control() || ['\u{fffe}', '\u{ffff}'].contains(&letter);
        Self {
            title: export.title.replace(is_unwritable, "\u{fffd}"),
            instrument: export.take.settings.instrument,
            board,
            key,
            tempo: export.grid.map(|grid| grid.mean_tempo(times)),
            is_swung,
            events,
            measures,
            slid_over,
        }
    }

    /// How many notes are written, and how many of those have a fret. Tied notes count once.
    pub fn count(&self) -> (usize, usize) {
        let heads = || self.events.iter().flat_map(|event| &event.heads);
        (heads().count(), heads().filter(|head| head.position.is_some()).count())
    }
}

/// The events that sound in a stretch of ticks, with their indices.
fn sounding(events: &[Event], ticks: Range<i64>) -> impl Iterator<Item = (usize, &Event)> {
    let first = events.partition_point(|event| event.ticks.end <= ticks.start);
    (first..).zip(&events[first..]).take_while(move |(_, event)| event.ticks.start < ticks.end)
}

fn pieces(bar: &rhythm::Bar, events: &[Event]) -> Vec<Piece> {
    let (mut pieces, mut now) = (Vec::new(), bar.ticks.start);
    let rest = |value| Piece { value, event: None, is_first: true, is_last: true, name: None };
    for (index, Event { ticks, .. }) in sounding(events, bar.ticks.clone()) {
        let own = ticks.start.max(now)..ticks.end.min(bar.ticks.end);
        pieces.extend(values::split(bar, now..own.start, true).into_iter().map(rest));
        now = own.end;
        pieces.extend(values::split(bar, own, false).into_iter().map(|value| {
            let (is_first, is_last) = (value.ticks.start == ticks.start, value.ticks.end == ticks.end);
            Piece { value, event: Some(index), is_first, is_last, name: None }
        }));
    }
    pieces.extend(values::split(bar, now..bar.ticks.end, true).into_iter().map(rest));
    pieces
}

/// Names the harmony of each half of a bar, where it changes.
fn name_chords(measures: &mut [Measure], events: &[Event]) {
    let mut last: Option<Chord> = None;
    for Measure { metre, length, pieces } in measures {
        let start = pieces.first().map_or(0, |piece| piece.value.ticks.start);
        let part = if metre.count.is_multiple_of(2) { (*length + 1) / 2 } else { *length };
        let half = |piece: &Piece| (piece.value.ticks.start - start) / part;
        for pieces in pieces.chunk_by_mut(|a, b| half(a) == half(b)) {
            let own = Vec::from_iter(pieces.iter().filter(|it| it.is_first).filter_map(|it| Some(&events[it.event?])));
            let keys = Vec::from_iter(own.iter().flat_map(|event| event.ringing.iter().copied()));
            let is_polyphonic =
                keys.iter().map(|it| it.1).sum::<f64>() > POLYPHONY * own.iter().map(|it| it.heard).sum::<f64>();
            let chord = Chord::of(keys).filter(|_| is_polyphonic).map(|chord| Chord { bass: chord.root, ..chord });
            // A strum that misses the third is still the last chord.
            let is_part =
                |new: &Chord| last.is_some_and(|old| old == *new || old.root == new.root && new.kind.suffix == "5");
            if let Some(piece) = pieces.iter_mut().find(|piece| piece.event.is_some() && piece.is_first) {
                piece.name = chord.filter(|chord| !is_part(chord));
                last = piece.name.or(last);
            }
        }
    }
}
