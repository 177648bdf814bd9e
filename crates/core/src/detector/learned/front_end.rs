//! The half of the detector that depends on the sound alone, so that another thread can run it ahead on a recording.

use super::{features::Features, frame::Frame, part::Part};
use crate::settings::{Instrument, Settings};
use crate::time::HOP;
use alloc::{collections::VecDeque, vec::Vec};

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

    /// See [`Features::glance`].
    pub fn glance(&mut self, expects_note: bool) -> Option<&Frame> {
        self.features.glance(self.part, expects_note)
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

/// Frames that another thread's front end has made of the same hops, with every glance that could be wanted.
#[derive(Default)]
pub(super) struct Prepared {
    pub batches: VecDeque<Vec<Frame>>,
    /// The place in the first batch, and whether the next hop ends a frame.
    next: usize,
    is_due: bool,
}

impl Prepared {
    pub fn push(&mut self) -> Option<&Frame> {
        self.is_due = !self.is_due;
        if self.is_due { None } else { self.next_if(|_| true) }
    }

    /// Call this after every hop that gave no frame.
    pub fn glance(&mut self, expects_note: bool) -> Option<&Frame> {
        self.next_if(|frame| frame.is_glance).filter(|frame| frame.stir.is_worth_a_glance(expects_note))
    }

    fn next_if(&mut self, is_due: fn(&&Frame) -> bool) -> Option<&Frame> {
        while self.batches.pop_front_if(|batch| self.next >= batch.len()).is_some() {
            self.next = 0;
        }
        let frame = self.batches.front()?.get(self.next).filter(is_due)?;
        self.next += 1;
        Some(frame)
    }
}
