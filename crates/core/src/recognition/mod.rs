//! What kind of sound is playing, and how it is tuned, from a few seconds of it. No note needs to be found first.
//!
//! An [`Analyser`] counts what each frame of sound is like into [`Statistics`], and a [`Classifier`] reads those.
#![allow(missing_docs, reason = "it is not a stable API")]

mod classifier;
mod frame;
mod peaks;
mod statistics;
mod tuning;

pub use classifier::{Class, Classifier, Logits};
pub use frame::Analyser;
pub use statistics::{FEATURES, Statistics};
pub use tuning::Offsets;

use crate::input::{Block, Input};
use crate::settings::Settings;
use crate::units::Semitones;

/// An analyser behind an engine's input, for sound at any rate.
pub struct Listener {
    input: Input,
    pub analyser: Analyser,
}

impl Listener {
    /// Of the settings, it reads the input's channel.
    pub fn new(rate: f32, settings: &Settings) -> Self {
        let mut listener = Self { input: Input::new(rate), analyser: Analyser::default() };
        listener.configure(settings);
        listener
    }

    pub fn configure(&mut self, settings: &Settings) {
        self.input
            .configure(&Settings { input_channel: settings.input_channel, ..Settings::default() }, Semitones(0.0));
    }

    /// Takes one channel or two, and calls `counted` after each frame.
    pub fn push(&mut self, left: &[f32], right: Option<&[f32]>, mut counted: impl FnMut(&mut Analyser)) {
        let mut block = Block::new(left, right);
        while let Some(hop) = self.input.next_hop(&mut block) {
            if self.analyser.push(&hop) {
                counted(&mut self.analyser);
            }
        }
    }
}
