//! What kind of sound is playing, and how it is tuned, from a few seconds of it. No note needs to be found first.
//!
//! An [`Analyser`] counts what each frame of sound is like into [`Statistics`], and a [`Classifier`] reads those.
#![allow(missing_docs, reason = "it is not a stable API")]

mod classifier;
mod frame;
mod peaks;
mod statistics;
mod tuning;

pub use crate::dsp::Biquad;
pub use classifier::{Class, Classifier, Logits};
pub use frame::Analyser;
pub use statistics::{FEATURES, Statistics};
pub use tuning::Offsets;

use crate::input::{Block, Input};
use crate::settings::Settings;
use crate::time::HOP;
use crate::units::Semitones;

/// An engine's input by itself. It gives sound of any rate at the analysis rate, from the channel that an engine follows.
pub struct Resampled(Input);

impl Resampled {
    /// Of the settings, it reads the input's channel.
    pub fn new(rate: f32, settings: &Settings) -> Self {
        let mut resampled = Self(Input::new(rate));
        resampled.configure(settings);
        resampled
    }

    pub fn configure(&mut self, settings: &Settings) {
        self.0.configure(&Settings { input_channel: settings.input_channel, ..Settings::default() }, Semitones(0.0));
    }

    /// Takes one channel or two, and gives each hop that they complete to `hear`.
    pub fn push(&mut self, left: &[f32], right: Option<&[f32]>, mut hear: impl FnMut(&[f32; HOP])) {
        let mut block = Block::new(left, right);
        while let Some(hop) = self.0.next_hop(&mut block) {
            hear(&hop);
        }
    }
}

/// An analyser for sound at any rate.
pub struct Listener {
    pub input: Resampled,
    pub analyser: Analyser,
}

impl Listener {
    pub fn new(rate: f32, settings: &Settings) -> Self {
        Self { input: Resampled::new(rate, settings), analyser: Analyser::default() }
    }

    /// Takes one channel or two, and calls `counted` after each frame.
    pub fn push(&mut self, left: &[f32], right: Option<&[f32]>, mut counted: impl FnMut(&mut Analyser)) {
        self.input.push(left, right, |hop| {
            if self.analyser.push(hop) {
                counted(&mut self.analyser);
            }
        });
    }
}
