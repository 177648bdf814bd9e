//! Refines the time of a note's onset.
//!
//! A note is sent on the first frame that is sure of it, and that frame's guess of its age is rough. The mean over all
//! the frames that hear an attack is nearer, and hardly depends on which frame came first.

use super::verdict::{Verdict, probability};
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
    pub fn hear(&mut self, verdict: Verdict, age: Seconds) -> Option<Seconds> {
        if self.frames == FRAMES {
            return None;
        }
        let sure = probability(verdict.attack);
        let weight = sure * sure * libm::expf(-verdict.age.max(Seconds(0.0)) / FADING);
        self.frames += 1;
        self.weight += weight;
        self.older += weight * (verdict.age - age);
        (self.frames == FRAMES && self.weight > LEAST_WEIGHT)
            .then(|| (self.older / self.weight).clamp(-FURTHEST, FURTHEST))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::vec::Vec;

    fn corrections(starts: impl Fn(usize) -> f32) -> Vec<f32> {
        let mut onset = OnsetEstimate::default();
        let frame = |n: usize| {
            let (taken, said) = (0.01 + 0.004 * n as f32, if n < 6 { 0.017 + 0.004 * n as f32 } else { 0.0 });
            onset.hear(Verdict { attack: starts(n), age: Seconds(said), ..Verdict::default() }, Seconds(taken))
        };
        (0..40).filter_map(frame).map(|by| (1000.0 * by.0).round()).collect()
    }

    #[test]
    fn only_frames_that_hear_the_start_correct_it_and_only_once() {
        assert_eq!(corrections(|frame| if frame < 6 { 3.0 } else { -8.0 }), [7.0]);
        assert!(corrections(|_| -8.0).is_empty());
    }
}
