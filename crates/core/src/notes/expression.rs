//! How a note sounds at one moment.

use crate::detector::Traits;
use crate::units::{Decibels, Semitones};

/// The levels that a loudness of 0 and of 127 stand for.
const SOFTEST: Decibels = Decibels(-60.0);
const LOUDEST: Decibels = Decibels(-3.0);

/// How a note sounds at one moment.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Expression {
    /// The number of the sound that it belongs to. That stays the same when a moving pitch steps to a new note.
    pub id: u32,
    /// Whether it began without a pick or a tongue.
    pub slurred: bool,
    /// Its peak level now.
    pub level: Decibels,
    /// From 0, a sine, to 1. It is measured only under MPE, which sends it.
    pub brightness: f32,
    /// The logit that it was really played, if the detector can tell.
    pub confidence: Option<f32>,
    /// Its exact pitch, or its key if bends are off.
    pub(crate) pitch: Semitones,
    /// Its level at its loudest.
    pub(crate) peak: Decibels,
    /// What it has of the sound's RMS now, if it is sung or blown.
    pub(crate) breath: Option<Decibels>,
    pub(crate) traits: Traits,
}

fn seven_bits(share: f32) -> u8 {
    libm::roundf(127.0 * share.clamp(0.0, 1.0)) as u8
}

impl Expression {
    /// The expression of a stored note, which has this [loudness](Self::loudness) and [timbre](Self::timbre).
    pub fn stored(id: u32, slurred: bool, loudness: u8, timbre: u8) -> Self {
        let level = SOFTEST + f32::from(loudness) / 127.0 * (LOUDEST - SOFTEST);
        let (brightness, pitch, traits) = (f32::from(timbre) / 127.0, Semitones::default(), Traits::default());
        Self { id, slurred, level, brightness, confidence: None, pitch, peak: level, breath: None, traits }
    }

    /// Its level as a controller has it: 0 at -60 dBFS, and 127 at -3 dBFS.
    pub fn loudness(&self) -> u8 {
        seven_bits((self.level - SOFTEST) / (LOUDEST - SOFTEST))
    }

    /// Its brightness as a controller has it, from 0 to 127.
    pub fn timbre(&self) -> u8 {
        seven_bits(self.brightness)
    }
}

#[test]
fn a_stored_expression_has_the_loudness_and_the_timbre_that_it_was_given() {
    for value in 0..128 {
        let expression = Expression::stored(1, false, value, 127 - value);
        assert_eq!((expression.loudness(), expression.timbre()), (value, 127 - value));
    }
}
