//! Tells a pitch that is being bent from one that only jitters.

use crate::units::Semitones;

/// A step from one frame to the next counts for no more than this many semitones, so that one jump is no bend.
const LARGEST_STEP: f32 = 0.015;
/// The mean step closes this share of the way to each new one.
const MEAN_RATE: f32 = 0.25;
/// The mean step of a bend: a semitone and a quarter in a second.
const BENDING: f32 = 0.005;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Glide {
    mean_step: f32,
}

impl Glide {
    pub fn hear(&mut self, step: Semitones) {
        self.mean_step += MEAN_RATE * (step.0.clamp(-LARGEST_STEP, LARGEST_STEP) - self.mean_step);
    }

    pub fn is_bending(self) -> bool {
        self.mean_step.abs() > BENDING
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bends(steps: impl Fn(usize) -> f32) -> bool {
        let mut glide = Glide::default();
        (0..10).any(|frame| {
            glide.hear(Semitones(steps(frame)));
            glide.is_bending()
        })
    }

    #[test]
    fn a_run_of_steps_is_a_bend_and_a_jump_or_a_jitter_is_not() {
        for size in [-0.5, -0.02, 0.02, 0.1, 0.5] {
            assert!(bends(|_| size), "{size}");
            assert!(!bends(|frame| if frame == 3 { size } else { 0.0 }), "{size}");
            assert!(!bends(|frame| if frame % 2 == 0 { size } else { -size }), "{size}");
        }
    }
}
