//! Renders scenes: a few seconds of playing, with the truth about every note.

pub mod chords;
mod dataset;
mod drill;
pub mod effects;
mod ensemble;
mod frets;
mod guitarist;
mod handling;
mod harvest;
mod lines;
mod phrases;
mod player;
mod resample;
mod singer;
mod slap;
mod strings;
pub mod troubles;
mod tuning;
mod varispeed;
mod wind_player;

pub use dataset::{Dataset, SceneKind};
pub use harvest::is_picked;

use crate::corpus::ScoreNote;
use pluckwire_core::internals::{Conditioning, Excitation, FRAME_SAMPLES, profile};
use pluckwire_core::{ANALYSIS_RATE, Instrument};

/// The frames in a scene.
pub const FRAMES: usize = 1920;
const LENGTH: usize = FRAMES * FRAME_SAMPLES;
const SECONDS: f32 = LENGTH as f32 / ANALYSIS_RATE;

/// A note as it sounded.
pub struct Played {
    pub note: ScoreNote,
    /// Its own peak in each frame from the onset. Empty where that is unknown.
    pub envelope: Vec<f32>,
    /// Whether the envelope is the note's own, and not an estimate from a mixture.
    pub is_exact: bool,
}

pub struct Scene {
    pub audio: Vec<f32>,
    pub notes: Vec<Played>,
    /// What the detector is told that it hears.
    pub conditioning: Conditioning,
}

impl Scene {
    fn scale(&mut self, gain: f32) {
        let envelopes = self.notes.iter_mut().flat_map(|played| &mut played.envelope);
        self.audio.iter_mut().chain(envelopes).for_each(|x| *x *= gain);
    }

    pub fn is_plucked(&self) -> bool {
        profile(self.conditioning.instrument).excitation == Excitation::Plucked
    }

    pub fn silent() -> Self {
        Self { audio: vec![0.0; LENGTH], notes: Vec::new(), conditioning: Instrument::Guitar.into() }
    }
}
