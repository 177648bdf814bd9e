//! The noise of breath.

/// Turbulence has most of its energy under this frequency, in Hz.
const BAND: f32 = 4000.0;

/// A linear congruential generator, and a low-pass after it.
pub(super) struct Noise {
    seed: u32,
    filtered: f32,
    /// The filter's speed, and the gain that makes up for it.
    smoothing: f32,
    make_up: f32,
}

impl Noise {
    pub fn new(rate: f32) -> Self {
        let smoothing = 1.0 - libm::expf(-core::f32::consts::TAU * BAND / rate);
        Self { seed: 1, filtered: 0.0, smoothing, make_up: libm::sqrtf((2.0 - smoothing) / smoothing) }
    }

    #[inline(always)]
    pub fn next(&mut self) -> f32 {
        self.seed = self.seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        self.filtered += self.smoothing * (self.seed as i32 as f32 / i32::MAX as f32 - self.filtered);
        self.filtered * self.make_up
    }
}
