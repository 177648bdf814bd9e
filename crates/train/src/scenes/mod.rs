//! Renders scenes: a few seconds of playing, with the truth about every note.

mod amplifier;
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
pub use handling::LONGEST_TOUCH;
pub use harvest::is_picked;

use crate::corpus::ScoreNote;
use pluckwire_core::internals::{Conditioning, Excitation, FRAME_SAMPLES, profile};
use pluckwire_core::{ANALYSIS_RATE, Decibels, Instrument};
use pluckwire_scoring::Random;
use std::ops::Range;

/// The frames in a scene.
pub const FRAMES: usize = 1920;
pub const LENGTH: usize = FRAMES * FRAME_SAMPLES;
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
    /// The sound without its amplifier, if it is overdriven.
    pub dry: Option<Vec<f32>>,
    /// Whether its sound is computed, with nothing recorded in it, so that its labels leave no doubt.
    pub is_ideal: bool,
}

impl Scene {
    fn scale(&mut self, gain: f32) {
        let envelopes = self.notes.iter_mut().flat_map(|played| &mut played.envelope);
        self.audio.iter_mut().chain(envelopes).for_each(|x| *x *= gain);
    }

    /// The stretches in which no note sounds, in seconds, that are at least so long.
    fn pauses(&self, shortest: f32) -> Vec<Range<f32>> {
        let mut spans = Vec::from_iter(self.notes.iter().map(|it| (it.note.onset, it.note.offset + it.note.tail)));
        spans.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut end = 0.0_f32;
        let before = |(onset, offset): (f32, f32)| {
            let pause = end..onset;
            end = end.max(offset);
            pause
        };
        spans.into_iter().chain([(SECONDS, SECONDS)]).map(before).filter(|it| it.end - it.start >= shortest).collect()
    }

    /// From the end of a pause on, plays far more softly.
    fn soften(&mut self, random: &mut Random) {
        let pauses = Vec::from_iter(self.pauses(0.1).into_iter().filter(|it| it.start > 0.0 && it.end < SECONDS));
        if pauses.is_empty() {
            return;
        }
        let (pause, fall) = (random.pick(&pauses), Decibels(random.between(-34.0, -12.0)));
        for (n, sample) in self.audio.iter_mut().enumerate().skip(player::samples(pause.start)) {
            let done = ((n as f32 / ANALYSIS_RATE - pause.start) / 0.08).min(1.0);
            *sample *= (done * fall).amplitude();
        }
        let later = self.notes.iter_mut().filter(|it| it.note.onset >= pause.end);
        later.flat_map(|it| &mut it.envelope).for_each(|x| *x *= fall.amplitude());
    }

    pub fn is_plucked(&self) -> bool {
        profile(self.conditioning.instrument).excitation == Excitation::Plucked
    }

    pub fn silent() -> Self {
        Self {
            audio: vec![0.0; LENGTH],
            notes: Vec::new(),
            conditioning: Instrument::Guitar.into(),
            dry: None,
            is_ideal: false,
        }
    }
}
