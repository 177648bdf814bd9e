//! A filtered, slower copy of a signal, with its recent past.

use super::{Biquad, History};

pub(crate) struct Decimator {
    factor: usize,
    filters: [Biquad; 3],
    history: History,
}

impl Decimator {
    /// Keeps `capacity` samples. Call [`Self::tune`] before use.
    pub fn new(capacity: usize) -> Self {
        Self { factor: 1, filters: [Biquad::low_pass(0.25, 1.0); 3], history: History::new(capacity) }
    }

    /// Keeps one sample in `factor`, after a high-pass, a low-pass and a guard against aliases. Each filter is given
    /// as its corner, in cycles a kept sample, and its Q.
    pub fn tune(&mut self, factor: usize, high_pass: (f32, f32), low_pass: (f32, f32)) {
        let corner = |cycles: f32| cycles / factor as f32;
        self.factor = factor;
        self.filters = [
            Biquad::high_pass(corner(high_pass.0), high_pass.1),
            Biquad::low_pass(corner(low_pass.0), low_pass.1),
            Biquad::low_pass(corner(0.33), 1.0),
        ];
        self.reset();
    }

    pub fn factor(&self) -> usize {
        self.factor
    }

    /// Takes a multiple of the factor of samples.
    pub fn push(&mut self, samples: &[f32]) {
        // A copy of the filters stays in registers.
        let mut filters = self.filters;
        for group in samples.chunks(self.factor) {
            let filtered = group.iter().fold(0.0, |_, &x| filters.iter_mut().fold(x, |x, filter| filter.step(x)));
            // What the filters leave in silence would square to a denormal number.
            self.history.push(if filtered.abs() < 1e-9 { 0.0 } else { filtered });
        }
        self.filters = filters;
    }

    /// The newest `length` kept samples.
    pub fn latest(&self, length: usize) -> &[f32] {
        self.history.latest(length)
    }

    pub fn reset(&mut self) {
        self.filters.iter_mut().for_each(Biquad::reset);
        self.history.reset();
    }
}
