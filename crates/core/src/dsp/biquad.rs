//! Second-order filter sections.

use core::f64::consts::PI;

/// One second-order section, in direct form I, whose feedback path is the shortest.
#[derive(Clone, Copy, Debug)]
pub struct Biquad {
    zeros: [f32; 3],
    poles: [f32; 2],
    inputs: [f32; 2],
    outputs: [f32; 2],
}

/// Added at every step, so that a filter left in silence settles here and not among the slow denormal numbers.
pub(super) const DENORMAL_GUARD: f32 = 1e-15;

/// The zeros' and the poles' coefficients of a ratio of quadratics in `s`, where `s = j` at `frequency`.
pub(super) fn bilinear(top: [f64; 3], bottom: [f64; 3], frequency: f32) -> ([f32; 3], [f32; 2]) {
    let k = libm::tan(PI * f64::from(frequency));
    let transform = |[a, b, c]: [f64; 3]| [a + b * k + c * k * k, 2.0 * (c * k * k - a), a - b * k + c * k * k];
    let (top, bottom) = (transform(top), transform(bottom));
    let scaled = |x: f64| (x / bottom[0]) as f32;
    (top.map(scaled), [bottom[1], bottom[2]].map(scaled))
}

impl Biquad {
    /// The bilinear transform of `(n[0] s² + n[1] s + n[2]) / (s² + s / q + 1)`, where `s = j` at `frequency`
    /// (in cycles a sample).
    pub fn from_analog(n: [f32; 3], frequency: f32, q: f32) -> Self {
        let (zeros, poles) = bilinear(n.map(f64::from), [1.0, 1.0 / f64::from(q), 1.0], frequency);
        Self { zeros, poles, inputs: [0.0; 2], outputs: [0.0; 2] }
    }

    /// A low-pass with its corner at `frequency`, in cycles a sample.
    pub fn low_pass(frequency: f32, q: f32) -> Self {
        Self::from_analog([0.0, 0.0, 1.0], frequency, q)
    }

    /// A high-pass with its corner at `frequency`, in cycles a sample.
    pub fn high_pass(frequency: f32, q: f32) -> Self {
        Self::from_analog([1.0, 0.0, 0.0], frequency, q)
    }

    /// Filters one sample.
    #[inline(always)]
    pub fn step(&mut self, x: f32) -> f32 {
        let feed =
            self.zeros[0] * x + self.zeros[1] * self.inputs[0] + (self.zeros[2] * self.inputs[1] + DENORMAL_GUARD);
        let y = feed - self.poles[1] * self.outputs[1] - self.poles[0] * self.outputs[0];
        self.inputs = [x, self.inputs[0]];
        self.outputs = [y, self.outputs[0]];
        y
    }

    /// Forgets the signal.
    pub fn reset(&mut self) {
        (self.inputs, self.outputs) = ([0.0; 2], [0.0; 2]);
    }
}
