//! Follows a sounding note: its fine pitch, and whether it is still there.

use super::band::{Band, milliseconds};
use super::harmonic_fit::Fit;
use crate::units::Hz;

/// The time from one step to the next.
pub(super) const STEP: usize = milliseconds(4.0);
const REMEMBERED_STEPS: usize = 16;
/// The note is lost while this share of the energy is something else, and has ended after [`LOST_STEPS`] of that.
const LOST: f32 = 0.5;
const LOST_STEPS: usize = 12;
/// The fit is upset when its residual is this many times its recent best, and [`UPSET_FLOOR`] more.
const UPSET: f32 = 3.0;
const UPSET_FLOOR: f32 = 0.08;
/// Shares of the loudest remembered power. A string goes flat as it is released, so its pitch is held while it fades.
const FADING: f32 = 0.5;
const DAMPED: f32 = 0.08;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Status {
    Holds,
    /// Something else may have begun.
    Changed,
    Ended,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Follower {
    /// The recent fits, newest first.
    fits: [Fit; REMEMBERED_STEPS],
    /// The frequency that is reported: it waits while the fit is in doubt.
    pub frequency: Hz,
    /// Samples of the band since the attack.
    pub age: usize,
    lost_steps: usize,
}

impl Follower {
    pub fn new(fit: Fit, age: usize) -> Self {
        Self { fits: [fit; REMEMBERED_STEPS], frequency: fit.frequency, age, lost_steps: 0 }
    }

    /// The note's frequency a window ago, before whatever is now disturbing it.
    pub fn earlier_frequency(&self) -> Hz {
        self.fits[REMEMBERED_STEPS / 2].frequency
    }

    /// Fits the newest window. While `disturbed`, another note may be starting, and the pitch is held.
    pub fn step(&mut self, band: &mut Band, disturbed: bool) -> Status {
        let Some(fit) = band.follow(self.fits[0].frequency, self.age) else { return Status::Ended };
        let best_residual = self.fits[3..].iter().map(|fit| fit.residual).fold(1.0, f32::min);
        let loudest = self.fits.iter().map(|fit| fit.power).fold(0.0, f32::max);

        let lost = fit.residual > LOST;
        let upset = fit.residual > UPSET * best_residual + UPSET_FLOOR;
        let fading = fit.power < FADING * loudest;
        self.fits.rotate_right(1);
        self.fits[0] = if lost { Fit { frequency: self.frequency, ..fit } } else { fit };
        self.lost_steps = if lost { self.lost_steps + 1 } else { 0 };
        if !(lost || upset || disturbed || fading) {
            self.frequency = fit.frequency;
        }
        if fit.power < DAMPED * loudest || self.lost_steps > LOST_STEPS {
            Status::Ended
        } else if lost || upset {
            Status::Changed
        } else {
            Status::Holds
        }
    }
}
