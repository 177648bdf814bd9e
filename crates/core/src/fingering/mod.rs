//! Which string a note was played on. The sound does not tell, so it is inferred from the notes around it.
//!
//! A small network rates each position by itself, and a [`Hand`] adds what it costs to get there. [`Live`] takes the
//! best at once. Whole takes are searched outside the core.
#![allow(missing_docs, reason = "it is not a stable API")]

pub mod features;
mod hand;

pub use crate::settings::fretboard::{Fretboard, Position};
pub use hand::Hand;

use arrayvec::ArrayVec;
use features::{CONTEXT, INPUTS, Surroundings};

/// A note as it was played. Times are in seconds, and one that still sounds ends at infinity.
#[derive(Clone, Copy, Debug)]
pub struct NoteToFinger {
    pub start: f64,
    pub end: f64,
    pub key: u8,
    pub is_slurred: bool,
}

/// One hidden layer of rectifiers, whose outputs count for a position and against it in turn. Its weights are signed
/// bytes, a row for each input.
#[derive(Clone, Copy)]
pub struct Network<'a>(pub &'a [[u8; Network::WIDTH]; INPUTS]);

impl Network<'static> {
    pub const WIDTH: usize = 32;
    /// What a weight of 1 stands for.
    pub const UNIT: f32 = 1.0 / 64.0;
    pub const BUILT_IN: Self = match include_bytes!("../../assets/fingering.bin").as_chunks().0.first_chunk() {
        Some(rows) => Self(rows),
        None => panic!("the weights do not fit the inputs"),
    };

    /// The weight of a hidden unit in the output.
    pub fn vote(unit: usize) -> f32 {
        if unit.is_multiple_of(2) { 0.5 } else { -0.5 }
    }
}

impl Network<'_> {
    /// Each position of the note at an index, with its cost in nats beside the best one's.
    pub fn costs(self, notes: &[NoteToFinger], index: usize, board: &Fretboard) -> ArrayVec<(Position, f32), 8> {
        let add = |sums: &mut [f32; Network::WIDTH], input: usize, value: f32| {
            sums.iter_mut()
                .zip(&self.0[input])
                .for_each(|(sum, weight)| *sum += value * f32::from(weight.cast_signed()));
        };
        let (surroundings, mut common) = (Surroundings::of(notes, index), [0.0; Network::WIDTH]);
        surroundings.common(|input, value| add(&mut common, input, value));
        let rate = |position: Position| {
            let mut sums = common;
            surroundings.at(board, position, |input, value| add(&mut sums, input, value));
            let votes = sums.iter().enumerate().map(|(unit, sum)| sum.max(0.0) * Network::vote(unit));
            (position, -Network::UNIT * votes.sum::<f32>())
        };
        let mut costs: ArrayVec<_, 8> = board.positions(notes[index].key).map(rate).collect();
        let least = costs.iter().map(|it| it.1).fold(f32::MAX, f32::min);
        costs.iter_mut().for_each(|it| it.1 -= least);
        costs
    }
}

/// Fingers notes as they come.
#[derive(Default)]
pub struct Live {
    notes: ArrayVec<NoteToFinger, { CONTEXT + 1 }>,
    hand: Hand,
}

impl Live {
    /// `None` if the tuning lacks the note, or the rest of its strum has left it no place.
    pub fn start(&mut self, note: NoteToFinger, board: &Fretboard, network: Network) -> Option<Position> {
        if self.notes.is_full() {
            self.notes.remove(0);
        }
        self.notes.push(note);
        let mut choices = network.costs(&self.notes, self.notes.len() - 1, board);
        choices.retain(|choice| !self.hand.is_blocked(&note, choice.0));
        choices.iter_mut().for_each(|(position, cost)| *cost += self.hand.cost(&note, Some(*position)));
        let (position, _) = choices.into_iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
        self.hand.play(note, position);
        Some(position)
    }

    /// Ends the notes whose keys are chosen.
    pub fn end(&mut self, time: f64, ends: impl Fn(u8) -> bool) {
        self.notes.iter_mut().filter(|note| ends(note.key)).for_each(|note| note.end = note.end.min(time));
        self.hand.clone().notes().filter(|it| ends(it.0.key)).for_each(|(_, at)| self.hand.end(at.string, time));
    }
}
