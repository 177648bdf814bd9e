//! The half of the detector that depends on the sound alone, so that another thread can run it ahead on a recording.

use super::{features::Features, frame::Frame, part::Part};
use crate::settings::{Instrument, Settings};
use crate::time::HOP;

pub(crate) struct FrontEnd {
    features: Features,
    part: Part,
}

impl Default for FrontEnd {
    fn default() -> Self {
        Self { features: Features::default(), part: Instrument::default().into() }
    }
}

impl FrontEnd {
    /// Gives a frame for every second hop.
    pub fn push(&mut self, hop: &[f32; HOP], settings: &Settings) -> Option<&Frame> {
        (self.part.instrument, self.part.is_duet) = (settings.instrument, settings.most_notes() > 1);
        self.features.contour().into_iter().for_each(|pitch| self.part.follow(pitch));
        self.features.push(hop, self.part)
    }

    /// Lets two silent hops pass.
    pub fn skip(&mut self) {
        self.features.skip();
    }

    pub fn reset(&mut self) {
        self.features.reset();
        self.part.is_high = false;
    }
}
