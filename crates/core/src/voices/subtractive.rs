//! The parts of a subtractive synth: a sawtooth and a low-pass filter.

use super::electronic::Ramp;

/// A sawtooth whose jump is rounded by a polynomial (Välimäki and Huovilainen's polyBLEP).
#[derive(Default)]
pub struct Sawtooth {
    phase: f32,
    /// In cycles a sample.
    pub step: f32,
}

impl Sawtooth {
    #[inline(always)]
    pub fn next(&mut self) -> f32 {
        self.phase += self.step;
        self.phase -= f32::from(self.phase >= 1.0);
        self.at(self.phase)
    }

    /// The same wave, some share of a cycle later.
    #[inline(always)]
    pub fn shifted(&self, share: f32) -> f32 {
        self.at(self.phase + share - f32::from(self.phase + share >= 1.0))
    }

    #[inline(always)]
    fn at(&self, phase: f32) -> f32 {
        let rounding = |distance: f32| {
            if distance < self.step { (1.0 - distance / self.step) * (1.0 - distance / self.step) } else { 0.0 }
        };
        2.0 * phase - 1.0 + rounding(phase) - rounding(1.0 - phase)
    }
}

/// Chamberlin's state-variable filter, which is stable while its corner is far under the rate.
#[derive(Default)]
pub struct LowPass {
    corner: Ramp,
    low: f32,
    band: f32,
}

impl LowPass {
    /// Moves its corner to a frequency in cycles a sample.
    pub fn aim(&mut self, corner: f32, samples: usize) {
        self.corner.aim(core::f32::consts::TAU * corner.min(0.09), samples);
    }

    /// `damping` is the inverse of its Q.
    #[inline(always)]
    pub fn next(&mut self, sample: f32, damping: f32) -> f32 {
        let corner = self.corner.next();
        self.low += corner * self.band;
        self.band += corner * (sample - self.low - damping * self.band);
        self.low
    }
}
