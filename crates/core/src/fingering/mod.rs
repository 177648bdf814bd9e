//! Which string a note was played on.
//!
//! A small network rates each position by the notes around it, a [`Hand`] adds what it costs to get there, and a
//! [`StringSet`] adds what the note's stiffness says. [`Live`] decides at once. Whole takes are searched outside the core.
#![allow(missing_docs, reason = "it is not a stable API")]

pub mod features;
mod habit;
mod hand;
mod live;
mod string_set;

pub use crate::settings::fretboard::{Fretboard, Position};
pub use hand::Hand;
pub use live::Live;
pub use string_set::StringSet;

use arrayvec::ArrayVec;
use features::{INPUTS, Surroundings};

/// A note as it was played. Times are in seconds, and one that still sounds ends at infinity.
#[derive(Clone, Copy, Debug)]
pub struct NoteToFinger {
    pub start: f64,
    pub end: f64,
    pub key: u8,
    pub is_slurred: bool,
}

/// Each position of a note, with its cost in nats.
pub type Costs = ArrayVec<(Position, f32), { Fretboard::MOST_STRINGS }>;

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
    pub fn costs(self, notes: &[NoteToFinger], index: usize, board: &Fretboard) -> Costs {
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
        let mut costs: Costs = board.positions(notes[index].key).map(rate).collect();
        let least = costs.iter().map(|it| it.1).fold(f32::MAX, f32::min);
        costs.iter_mut().for_each(|it| it.1 -= least);
        costs
    }
}
