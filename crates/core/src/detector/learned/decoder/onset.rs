//! Refines the time of a note's onset.
//!
//! A note is sent on the first frame that is sure of it, and that frame's guess of its age is rough. The mean over all
//! the frames that hear an attack is nearer, and hardly depends on which frame came first.

use crate::detector::learned::model::outputs::{Output, Prediction, sigmoid};
use crate::units::Seconds;

/// The frames that are asked.
const FRAMES: usize = 11;
/// A frame counts for less the older it thinks the note, by a factor of e in this time.
const FADING: Seconds = Seconds(0.02);
/// No attack is moved by more than this.
const FURTHEST: Seconds = Seconds(0.025);
/// With less weight in all, the note was found long after its attack, and its age stands.
const LEAST_WEIGHT: f32 = 0.05;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct OnsetEstimate {
    frames: usize,
    weight: f32,
    /// The weighted sum of how much older each frame thinks the note than it was taken to be.
    older: Seconds,
}

impl OnsetEstimate {
    /// Takes a frame, in which the note is taken to be of this age. Gives the correction once, after the last frame.
    pub fn hear(&mut self, prediction: &Prediction, age: Seconds) -> Option<Seconds> {
        if self.frames == FRAMES {
            return None;
        }
        let sure = sigmoid(prediction.logit(Output::Attack));
        let weight = sure * sure * libm::expf(-prediction.age().max(Seconds(0.0)) / FADING);
        self.frames += 1;
        self.weight += weight;
        self.older += weight * (prediction.age() - age);
        (self.frames == FRAMES && self.weight > LEAST_WEIGHT)
            .then(|| (self.older / self.weight).clamp(-FURTHEST, FURTHEST))
    }
}
