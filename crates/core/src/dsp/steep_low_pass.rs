//! The filter for changes of rate.

use super::Biquad;
use core::f32::consts::PI;

const SECTIONS: usize = 4;
/// `asinh(1 / ε) / order` for 0.5 dB of ripple.
const RIPPLE_ANGLE: f32 = 0.221_77;

/// An eighth-order Chebyshev low-pass. It is minimum-phase, and 50 dB down at one and a half times its edge.
#[derive(Clone, Debug)]
pub(crate) struct SteepLowPass([Biquad; SECTIONS]);

impl SteepLowPass {
    /// `edge` is in cycles a sample.
    pub fn new(edge: f32) -> Self {
        let edge = libm::tanf(PI * edge);
        Self(core::array::from_fn(|section| {
            let angle = PI * (2 * (SECTIONS - section) - 1) as f32 / (4 * SECTIONS) as f32;
            let real = libm::sinhf(RIPPLE_ANGLE) * libm::sinf(angle);
            let radius = libm::hypotf(real, libm::coshf(RIPPLE_ANGLE) * libm::cosf(angle));
            Biquad::low_pass(libm::atanf(edge * radius) / PI, radius / (2.0 * real))
        }))
    }

    #[inline(always)]
    pub fn step(&mut self, sample: f32) -> f32 {
        self.0.iter_mut().fold(sample, |x, section| section.step(x))
    }

    pub fn reset(&mut self) {
        self.0.iter_mut().for_each(Biquad::reset);
    }
}
