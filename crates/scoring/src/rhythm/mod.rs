//! Written music, and performances of it whose rhythm is known. The model of rhythm learns from them, and is scored on them.
//!
//! Places and lengths are in quarter notes, and place 0 is a bar line.

mod accompaniment;
mod performance;

pub use accompaniment::accompany;
pub use performance::{Performed, Player};

use crate::files;
use anyhow::{Context, Result};
use serde::Deserialize;
use std::path::Path;

/// The player of GuitarSet whose rhythm is not learned from, so that it can be scored.
pub const HELD_OUT: &str = "00";

#[derive(Clone, Copy, Debug)]
pub struct Written {
    pub place: f64,
    pub length: f64,
    pub key: u8,
}

#[derive(Clone, Debug)]
pub struct Piece {
    /// The beats of a bar, and whether each is a dotted quarter note instead of a plain one.
    pub beats: u8,
    pub is_compound: bool,
    /// In the order of their places.
    pub notes: Vec<Written>,
}

impl Piece {
    pub fn beat(&self) -> f64 {
        if self.is_compound { 1.5 } else { 1.0 }
    }

    pub fn bar(&self) -> f64 {
        self.beat() * f64::from(self.beats)
    }

    /// Its time signature, such as 6/8.
    pub fn metre(&self) -> String {
        if self.is_compound { format!("{}/8", 3 * self.beats) } else { format!("{}/4", self.beats) }
    }

    /// The length that this share of the steps from one place to the next do not exceed.
    pub fn step(&self, share: f64) -> f64 {
        let mut steps =
            Vec::from_iter(self.notes.windows(2).map(|it| it[1].place - it[0].place).filter(|it| *it > 0.01));
        steps.sort_by(f64::total_cmp);
        steps.get((share * steps.len() as f64) as usize).copied().unwrap_or(1.0)
    }

    pub fn sort(&mut self) {
        self.notes.sort_by(|a, b| a.place.total_cmp(&b.place));
    }
}

/// A traditional melody, as a book has it.
pub struct Tune {
    pub piece: Piece,
    /// The sharps of its key signature.
    pub sharps: i8,
}

#[derive(Deserialize)]
struct Row {
    tune: String,
    metre: String,
    sharps: i8,
    place: f64,
    length: f64,
    midi: u8,
}

/// Reads a list that `training/tunes.py` has made.
pub fn tunes(path: &Path) -> Result<Vec<Tune>> {
    let rows: Vec<Row> = files::rows(path).context("training/tunes.py makes the lists of tunes")?;
    let tune = |rows: &[Row]| {
        let (count, unit) = rows[0].metre.split_once('/').context("a tune has no time signature")?;
        let (count, is_compound) = (count.parse::<u8>()?, unit == "8");
        let notes = rows.iter().map(|row| Written { place: row.place, length: row.length, key: row.midi }).collect();
        let piece = Piece { beats: if is_compound { count / 3 } else { count }, is_compound, notes };
        Ok(Tune { piece, sharps: rows[0].sharps })
    };
    rows.chunk_by(|a, b| a.tune == b.tune).map(tune).collect()
}
