//! Renders scenes: a few seconds of playing, with the truth about every note.

mod chords;
mod drill;
mod effects;
mod ensemble;
mod frets;
mod guitarist;
mod harvest;
mod lines;
mod phrases;
mod player;
mod singer;
mod stage;
mod strings;
mod takes;
mod wind_player;

pub use stage::{Act, Stage};

use crate::corpus::Note;
use pluckwire_core::internals::{FRAME_SAMPLES, Part};
use pluckwire_core::{ANALYSIS_RATE, Instrument};
use std::ops::Range;

/// The frames in a scene.
pub const FRAMES: usize = 1920;
const LENGTH: usize = FRAMES * FRAME_SAMPLES;
const SECONDS: f32 = LENGTH as f32 / ANALYSIS_RATE;

/// A note as it sounded.
pub struct Played {
    pub note: Note,
    /// Its own peak in each frame from the onset. Empty in a real take, where that is unknown.
    pub envelope: Vec<f32>,
}

pub struct Scene {
    pub audio: Vec<f32>,
    pub notes: Vec<Played>,
    /// What the detector is told that it hears.
    pub part: Part,
    /// The times, in seconds, of which nothing is known.
    pub unlabelled: Vec<Range<f32>>,
}

impl Scene {
    fn scale(&mut self, gain: f32) {
        let envelopes = self.notes.iter_mut().flat_map(|played| &mut played.envelope);
        self.audio.iter_mut().chain(envelopes).for_each(|x| *x *= gain);
    }

    pub fn silent() -> Self {
        Self { audio: vec![0.0; LENGTH], notes: Vec::new(), part: Instrument::Guitar.into(), unlabelled: Vec::new() }
    }
}
