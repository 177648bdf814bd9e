//! A note as it was played.

use pluckwire_core::{Position, Stiffness};
use std::sync::Arc;

/// A string is bent if it stays this many semitones up for this many seconds.
const BENT: f32 = 0.65;
const LASTING: f32 = 0.05;

/// A bend as a score writes it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bend {
    pub semitones: u8,
    pub is_released: bool,
}

/// How loud and how bright a note is, each from 0 to 127.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level {
    pub loudness: u8,
    pub timbre: u8,
}

#[derive(Clone, Debug, PartialEq)]
pub struct PlayedNote {
    pub start: f64,
    pub end: f64,
    pub key: u8,
    pub velocity: u8,
    /// Whether it began without a pick.
    pub is_slurred: bool,
    /// The number of its sound, which it shares with the note before if the pitch has only stepped to another key.
    pub tone: u32,
    /// Where it was played, as the engine guessed at its start.
    pub position: Option<Position>,
    /// The string that the user has put it on.
    pub named_string: Option<u8>,
    /// How stiff its string is, if it was plucked and lasted long enough to tell.
    pub stiffness: Option<Stiffness>,
    /// The calibrated chance that it was really played, if the detector could tell.
    pub confidence: Option<f32>,
    /// Its bend in semitones and its level, from each time on. Those times count from its start.
    pub bends: Arc<[(f32, f32)]>,
    pub levels: Arc<[(f32, Level)]>,
}

impl PlayedNote {
    /// A note that is picked, and holds its pitch.
    pub fn plain(start: f64, end: f64, key: u8) -> Self {
        let (bends, levels, position, named_string, stiffness, confidence) = Default::default();
        // No two notes of one key start within a microsecond, so each gets a tone of its own.
        let tone = ((1e6 * start) as u64 as u32) << 7 | u32::from(key);
        Self {
            start,
            end,
            key,
            velocity: 90,
            is_slurred: false,
            tone,
            position,
            named_string,
            stiffness,
            confidence,
            bends,
            levels,
        }
    }

    pub fn length(&self) -> f64 {
        self.end - self.start
    }

    /// The bend that a score would write on it, if any.
    pub fn bend(&self) -> Option<Bend> {
        let curve = Vec::from_iter(self.bends.iter().take_while(|bend| f64::from(bend.0) < self.length()));
        let (first, last) = (curve.first()?.1, curve.last()?.1);
        let ends = curve.iter().skip(1).map(|next| next.0).chain([self.length() as f32]);
        let steps = Vec::from_iter(curve.iter().zip(ends).map(|((time, bend), end)| (bend - first, end - time)));
        let lasts = |least: f32| steps.iter().filter(|step| step.0 >= least).map(|step| step.1).sum::<f32>() >= LASTING;
        let semitones = (1..=4_u8).rev().find(|&whole| lasts(f32::from(whole - 1) + BENT))?;
        Some(Bend { semitones, is_released: last - first < 0.35 })
    }

    /// Its bend as it starts, in semitones.
    pub fn first_bend(&self) -> f32 {
        self.bends.first().map_or(0.0, |first| first.1)
    }
}
