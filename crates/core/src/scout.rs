//! Lets a second thread do about half of the work on a recording. The events stay the same.

use crate::detector::learned::{frame::Frame, front_end::FrontEnd};
use crate::detector::rest::{Rest, Step};
use crate::engine::Engine;
use crate::input::{Block, Input};
use crate::settings::{Detector, Settings};
use alloc::vec::Vec;

/// Hears the samples before its engine does, and computes the network's input. The settings must not change.
pub struct Scout {
    settings: Settings,
    input: Input,
    rest: Rest,
    front_end: FrontEnd,
}

/// What a scout has made of some samples.
pub struct Frames(Vec<Frame>);

impl Scout {
    /// For an engine that has heard nothing yet. `None` if its detector has no work to share.
    pub fn new(engine: &Engine) -> Option<Self> {
        let (settings, mut input) = (engine.settings(), Input::new(engine.rate()));
        input.configure(&settings);
        let scout = || Self { settings, input, rest: Rest::default(), front_end: FrontEnd::default() };
        (settings.detector_in_use() == Detector::Learned).then(scout)
    }

    /// Takes the next samples of one channel or two.
    pub fn process(&mut self, left: &[f32], right: Option<&[f32]>) -> Frames {
        let Self { settings, input, rest, front_end } = self;
        let mut frames = Vec::with_capacity(input.hops_in(left.len()) + 1);
        let mut block = Block::new(left, right);
        while let Some(hop) = input.next_hop(&mut block) {
            rest.push(&hop, settings.gate, |step| match step {
                Step::Hear(hop) => match front_end.push(hop, settings) {
                    Some(frame) => frames.push(frame.clone()),
                    None if settings.is_hurried() => frames.extend(front_end.glance(true).cloned()),
                    None => {}
                },
                Step::Skip => front_end.skip(),
            });
        }
        Frames(frames)
    }
}

impl Frames {
    /// Do this before the engine is given their samples. It then frees memory as it goes, so it is not for real time.
    pub fn hand_to(self, engine: &mut Engine) {
        engine.detectors.learned.take_frames(self.0);
    }
}
