//! The filter for changes of rate.

use super::biquad::{DENORMAL_GUARD, bilinear};
use core::f64::consts::PI;
use pulp::num_complex::Complex;

const SECTIONS: usize = 4;
/// `asinh(1 / ε) / order` for 0.5 dB of ripple.
const RIPPLE_ANGLE: f64 = 0.221_77;

/// A value for each section.
type Sections = [f32; SECTIONS];

/// An eighth-order Chebyshev low-pass. It is minimum-phase, and 50 dB down at one and a half times its edge.
///
/// It is the sum of its partial fractions, so that the sections run side by side in one vector.
#[derive(Clone, Debug)]
pub(crate) struct SteepLowPass {
    zeros: [Sections; 3],
    poles: [Sections; 2],
    inputs: [f32; 2],
    outputs: [Sections; 2],
}

impl SteepLowPass {
    /// `edge` is in cycles a sample.
    pub fn new(edge: f32) -> Self {
        let analog: [_; SECTIONS] = core::array::from_fn(|section| {
            let (sin, cos) = libm::sincos(PI * (2 * section + 1) as f64 / (4 * SECTIONS) as f64);
            Complex::new(-libm::sinh(RIPPLE_ANGLE) * sin, libm::cosh(RIPPLE_ANGLE) * cos)
        });
        let sections = analog.map(|pole| {
            let others = analog.iter().filter(|&&other| other != pole);
            let factors = others.map(|other| other.norm_sqr() / ((pole - other) * (pole - other.conj())));
            // At its own pole, a section's numerator is all the rest of the filter.
            let rest: Complex<f64> = factors.product::<Complex<f64>>() * pole.norm_sqr();
            let slope = rest.im / pole.im;
            bilinear([0.0, slope, rest.re - slope * pole.re], [1.0, -2.0 * pole.re, pole.norm_sqr()], edge)
        });
        Self {
            zeros: core::array::from_fn(|n| sections.map(|(zeros, _)| zeros[n])),
            poles: core::array::from_fn(|n| sections.map(|(_, poles)| poles[n])),
            inputs: [0.0; 2],
            outputs: [[0.0; SECTIONS]; 2],
        }
    }

    #[inline(always)]
    pub fn step(&mut self, sample: f32) -> f32 {
        let Self { zeros, poles, inputs, outputs } = self;
        let mut new = [0.0; SECTIONS];
        for (n, new) in new.iter_mut().enumerate() {
            let feed = zeros[0][n] * sample + zeros[1][n] * inputs[0] + (zeros[2][n] * inputs[1] + DENORMAL_GUARD);
            *new = feed - poles[1][n] * outputs[1][n] - poles[0][n] * outputs[0][n];
        }
        (*inputs, *outputs) = ([sample, inputs[0]], [new, outputs[0]]);
        (new[0] + new[2]) + (new[1] + new[3])
    }

    pub fn reset(&mut self) {
        (self.inputs, self.outputs) = Default::default();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn its_gain_is_chebyshevs_at_every_edge() {
        for (edge, ratio) in
            [0.008, 0.03, 0.133, 0.45].into_iter().flat_map(|edge| (1..30).map(move |n| (edge, 0.1 * f64::from(n))))
        {
            let (mut filter, angle) =
                (SteepLowPass::new(edge), 2.0 * libm::atan(ratio * libm::tan(PI * f64::from(edge))));
            let term = |n: i32| {
                let (sin, cos) = libm::sincos(angle * f64::from(n));
                Complex::new(cos, sin) * f64::from(filter.step((n == 0).into()))
            };
            let power = (0..8000).map(term).sum::<Complex<f64>>().norm_sqr();
            let ripple =
                if ratio < 1.0 { libm::cos(8.0 * libm::acos(ratio)) } else { libm::cosh(8.0 * libm::acosh(ratio)) };
            let expected = 1.122 / (1.0 + 0.122 * ripple * ripple);
            assert!((libm::sqrt(power) - libm::sqrt(expected)).abs() < 1e-3, "{ratio} times {edge}");
        }
    }
}
