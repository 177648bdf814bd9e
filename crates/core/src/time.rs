//! The clock that every part shares: the analysis rate, and the hop in which sound moves through the engine.

use crate::units::Seconds;
use core::ops::RangeInclusive;

/// The rate at which every detector works, in samples a second.
pub const ANALYSIS_RATE: f32 = 16_000.0;

/// The samples in one step of every detector: 2 ms.
pub const HOP: usize = 32;

/// The time from one hop to the next.
pub(crate) const HOP_TIME: Seconds = Seconds::of(HOP);

/// Strings whose attacks lie within this time were struck together.
pub(crate) const STRUM: Seconds = Seconds(0.06);

/// The rates at which sound may come in and go out, in Hz.
pub(crate) const SAMPLE_RATES: RangeInclusive<f32> = 8_000.0..=384_000.0;

/// The whole hops in a length of time.
pub(crate) const fn hops(time: Seconds) -> usize {
    time.samples() / HOP
}

impl Seconds {
    /// The nearest whole number of samples at the analysis rate.
    pub(crate) const fn samples(self) -> usize {
        (self.0 * ANALYSIS_RATE + 0.5) as usize
    }

    /// The length of some samples at the analysis rate.
    pub(crate) const fn of(samples: usize) -> Self {
        Self(samples as f32 / ANALYSIS_RATE)
    }
}
