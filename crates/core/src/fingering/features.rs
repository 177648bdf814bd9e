//! What the network is told of a note and its neighbours. It is all laid out on the fretboard, so it suits any tuning.

use super::{Fretboard, NoteToFinger, Position};
use crate::time::STRUM;
use arrayvec::ArrayVec;

/// How many notes before and after a note are looked at.
pub const CONTEXT: usize = 48;
/// A neighbour is seen from a position if it can be played within so many frets of it.
const REACH: i32 = 4;
const FRETS: usize = 2 * REACH as usize + 1;
/// The network knows the six strings of a guitar, and the steps between them.
const STRINGS: usize = 6;
const CROSSINGS: usize = 2 * STRINGS - 1;
/// Intervals are told apart up to this many semitones.
const WIDEST: i32 = 24;
const INTERVALS: usize = 2 * WIDEST as usize + 1;
const PLACES: usize = Fretboard::FRETS as usize + 1;
/// A neighbour's weight falls to this share with each note between, for the phrase and for the passage.
const PHRASE: f32 = 0.75;
const PASSAGE: f32 = 0.96;
/// A weight under this is left out.
const FAINT: f32 = 0.02;
/// Neighbours are more than this many seconds apart only across a pause, in which the hand may move.
const PAUSE: f64 = 0.6;

/// How a note relates to the one in question, on one side of it.
#[derive(Clone, Copy)]
enum Relation {
    Strummed,
    Overlapping,
    Next,
    Phrase,
    Passage,
}

/// Each relation, before and after.
const RELATIONS: usize = 10;
const BY_INTERVAL: usize = 0;
const BY_STEP: usize = BY_INTERVAL + RELATIONS * INTERVALS;
const BY_OPEN_STRING: usize = BY_STEP + RELATIONS * CROSSINGS * FRETS;
const BY_PLACE: usize = BY_OPEN_STRING + RELATIONS * CROSSINGS;
const BY_FRET: usize = BY_PLACE + STRINGS * PLACES;
const BY_STRING: usize = BY_FRET + PLACES;
pub const INPUTS: usize = BY_STRING + STRINGS;

/// For each relation, how much of each key there is around a note.
pub struct Surroundings {
    key: u8,
    neighbours: ArrayVec<(u8, u8, f32), { 4 * CONTEXT }>,
}

impl Surroundings {
    /// Of the note at an index, among notes in the order of their starts.
    pub fn of(notes: &[NoteToFinger], index: usize) -> Self {
        let own = notes[index];
        let mut weights = [[0.0; 128]; RELATIONS];
        let (before, after) = weights.split_at_mut(RELATIONS / 2);
        weigh(before, own, notes[..index].iter().rev());
        weigh(after, own, notes[index + 1..].iter());
        let keys = |(relation, row): (u8, [f32; 128])| (0..128).zip(row).map(move |(key, it)| (relation, key, it));
        let neighbours = (0..).zip(weights).flat_map(keys).filter(|it| it.2 > FAINT);
        Self { key: own.key, neighbours: neighbours.take(4 * CONTEXT).collect() }
    }

    fn neighbours(&self) -> impl Iterator<Item = (usize, u8, f32)> {
        self.neighbours.iter().map(|&(relation, key, weight)| (relation.into(), key, weight))
    }

    /// The inputs that are the same wherever the note is played, as indices and values.
    pub fn common(&self, mut input: impl FnMut(usize, f32)) {
        for (relation, key, weight) in self.neighbours() {
            let interval = (i32::from(key) - i32::from(self.key)).clamp(-WIDEST, WIDEST) + WIDEST;
            input(BY_INTERVAL + relation * INTERVALS + interval as usize, weight);
        }
    }

    /// The inputs of one position.
    pub fn at(&self, board: &Fretboard, position: Position, mut input: impl FnMut(usize, f32)) {
        // A bass has a guitar's lowest strings, and further low strings are like the sixth.
        let string = (usize::from(position.string) + STRINGS.saturating_sub(board.strings().len())).min(STRINGS - 1);
        let fret = usize::from(position.fret);
        [BY_PLACE + string * PLACES + fret, BY_FRET + fret, BY_STRING + string]
            .into_iter()
            .for_each(|it| input(it, 1.0));
        for (relation, key, weight) in self.neighbours() {
            for other in board.positions(key) {
                let crossing = (usize::from(other.string) + STRINGS - 1).wrapping_sub(position.string.into());
                let (row, step) = (relation * CROSSINGS + crossing.min(CROSSINGS), i32::from(other.fret) - fret as i32);
                match other.fret {
                    _ if crossing >= CROSSINGS => {}
                    0 => input(BY_OPEN_STRING + row, weight),
                    _ if step.abs() <= REACH => input(BY_STEP + row * FRETS + (step + REACH) as usize, weight),
                    _ => {}
                }
            }
        }
    }
}

/// Weighs the notes on one side, the nearest first.
fn weigh<'a>(weights: &mut [[f32; 128]], own: NoteToFinger, others: impl Iterator<Item = &'a NoteToFinger>) {
    let (mut next, mut phrase, mut passage, mut last) = (1.0, 0.7, 0.25, own.start);
    for other in others.take(CONTEXT) {
        if (other.start - core::mem::replace(&mut last, other.start)).abs() > PAUSE {
            (next, phrase) = (0.5 * next, 0.5 * phrase);
        }
        let is_strummed = (other.start - own.start).abs() < STRUM.0.into();
        let overlaps = !is_strummed && other.overlaps(&own);
        for (relation, weight) in [
            (Relation::Strummed, is_strummed.into()),
            (Relation::Overlapping, overlaps.into()),
            (Relation::Next, core::mem::take(&mut next)),
            (Relation::Phrase, phrase),
            (Relation::Passage, passage),
        ] {
            let sum = &mut weights[relation as usize][usize::from(other.key & 127)];
            *sum += weight * (1.0 - *sum);
        }
        (phrase, passage) = (PHRASE * phrase, PASSAGE * passage);
    }
}
