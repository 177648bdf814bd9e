//! From the host's rate to the analysis rate, with as little delay as possible.
//!
//! An eighth-order Chebyshev low-pass, then cubic interpolation. The filter is minimum-phase: it delays a guitar's
//! partials by about 0.2 ms, where a linear-phase one as steep would take over 1 ms.

use crate::dsp::{SteepLowPass, cubic_weights};
use crate::time::ANALYSIS_RATE;
use crate::units::Hz;

/// Whatever folds back below this edge is down by 50 dB or more.
const PASSBAND_EDGE: Hz = Hz(6400.0);
/// For slow inputs, the edge in cycles a sample: safely below one half.
const HIGHEST_EDGE: f32 = 0.45;
/// One input sample in the fixed-point clock. Integer time cannot drift.
const ONE: i64 = 1 << 32;

/// Converts a stream to the analysis rate.
#[derive(Clone, Debug)]
pub struct Resampler {
    input_rate: f32,
    low_pass: SteepLowPass,
    recent: [f32; 4],
    /// The time of the next output, counted from `recent[1]`.
    due: i64,
    period: i64,
}

impl Resampler {
    /// A resampler for `input_rate` samples a second.
    pub fn new(input_rate: f32) -> Self {
        let low_pass = SteepLowPass::new((PASSBAND_EDGE.0 / input_rate).min(HIGHEST_EDGE));
        let mut resampler = Self { input_rate, low_pass, recent: [0.0; 4], due: ONE, period: ONE };
        resampler.set_stretch(1.0);
        resampler
    }

    /// Makes `stretch` times as many samples, which lowers every pitch by that factor.
    pub fn set_stretch(&mut self, stretch: f32) {
        self.period = (f64::from(self.input_rate) / f64::from(ANALYSIS_RATE * stretch) * ONE as f64) as i64;
    }

    /// Takes one input sample. Call [`Self::pop`] until it is empty before the next.
    #[inline(always)]
    pub fn push(&mut self, sample: f32) {
        let filtered = self.low_pass.step(sample);
        self.recent = [self.recent[1], self.recent[2], self.recent[3], filtered];
        self.due -= ONE;
    }

    /// The next output sample, if the input has reached it.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<f32> {
        (self.due < ONE).then(|| {
            let [a, b, c, d] = cubic_weights(self.due as f32 / ONE as f32);
            self.due += self.period;
            (a * self.recent[0] + b * self.recent[1]) + (c * self.recent[2] + d * self.recent[3])
        })
    }

    /// How many more input samples it takes to make this many outputs, which must be one or more.
    pub(crate) fn inputs_for(&self, outputs: usize) -> usize {
        ((self.due + (outputs as i64 - 1) * self.period) / ONE) as usize
    }

    /// Forgets the signal.
    pub fn reset(&mut self) {
        self.low_pass.reset();
        (self.recent, self.due) = ([0.0; 4], ONE);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{dsp::peak, units::Decibels};
    use alloc::vec::Vec;

    fn resample(rate: f32, input: impl Iterator<Item = f32>) -> Vec<f32> {
        let (mut resampler, mut out) = (Resampler::new(rate), Vec::new());
        for sample in input {
            resampler.push(sample);
            out.extend(core::iter::from_fn(|| resampler.pop()));
        }
        out
    }

    fn gain(rate: f32, hz: f64) -> f32 {
        let sine = (0..rate as usize).map(|n| libm::sin(core::f64::consts::TAU * hz * n as f64 / rate as f64) as f32);
        let out = resample(rate, sine);
        assert!(out.len().abs_diff(16_000) <= 1);
        Decibels::from_amplitude(peak(&out[4000..])).0
    }

    #[test]
    fn passes_partials_and_stops_aliases() {
        for rate in [22_050.0, 44_100.0, 48_000.0, 192_000.0] {
            assert!(gain(rate, 82.0).abs() < 0.6 && gain(rate, 3001.0).abs() < 0.6, "{rate}");
            assert!(gain(rate, 9700.0) < -50.0, "{rate}");
        }
    }

    #[test]
    fn a_click_arrives_within_half_a_millisecond() {
        let out = resample(48_000.0, (0..480).map(|n| if n == 0 { 1.0 } else { 0.0 }));
        assert_eq!(peak(&out[..8]), peak(&out));
    }
}
