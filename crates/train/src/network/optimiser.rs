//! First weights, and their steps: Muon (Jordan et al., 2024) for the hidden layers and Adam for the rest.

use super::algebra::{rows, transposed};
use super::course::Course;
use crate::random::Random;
use pluckwire_core::internals::{FEEDBACK, KEYS, Matrix, Output, SHARED, STATE, Vectors, Weights};

const MUON_RATE: f32 = 5e-3;
const MUON_MOMENTUM: f32 = 0.95;
const WEIGHT_DECAY: f32 = 0.02;
const ADAM_RATE: f32 = 3e-3;
const ADAM_MOMENTUM: f32 = 0.9;
const ADAM_MEMORY: f32 = 0.99;
const AVERAGING: f32 = 0.997;
const WARM_UP_STEPS: f32 = 200.0;

/// Random weights, with which a key already hears its harmonics' keys and remembers over many spans of time.
pub fn initial(random: &mut Random) -> Weights {
    const INTERVALS: [isize; SHARED] = [-12, 12, -19, 19, -24, 24, -7, 7, -5, 5, -1, 1, -2, 2, -28, -12];
    let mut weights = Weights::zeros();
    for (name, matrix) in weights.matrices_mut() {
        let inputs = (matrix.values.len() / matrix.columns) as f32;
        matrix.values.fill_with(|| random.normal() / inputs.sqrt() * if name == "intervals" { 0.2 } else { 1.0 });
    }
    for (channel, interval) in INTERVALS.into_iter().enumerate() {
        weights.intervals.values[(KEYS - 1).wrapping_add_signed(interval) * SHARED + channel] = 1.0;
    }
    let gates = biases(&mut weights.unit).iter_mut().take(STATE).enumerate();
    gates.for_each(|(n, bias)| *bias = -3.0 + 4.0 * n as f32 / STATE as f32);
    for rare in [Output::Start, Output::Sounds, Output::Arrives, Output::Attack] {
        biases(&mut weights.out)[rare as usize] = -4.5;
    }
    weights
}

fn biases(matrix: &mut Matrix) -> &mut [f32] {
    let first = matrix.values.len() - FEEDBACK * matrix.columns;
    &mut matrix.values[first..first + matrix.columns]
}

/// All that a run needs to go on.
pub struct Optimiser {
    pub step: u32,
    pub weights: Weights,
    /// The weights' moving average, which is what ships.
    pub averaged: Weights,
    pub momentum: Weights,
    pub variance: Weights,
}

impl Optimiser {
    pub fn new(weights: Weights) -> Self {
        Self { step: 0, averaged: weights.clone(), weights, momentum: Weights::zeros(), variance: Weights::zeros() }
    }

    /// Takes one of `steps` steps against the sum of some gradients, of which only the direction counts.
    pub fn learn(&mut self, vectors: Vectors, gradients: &[Weights], course: &Course, steps: u32) {
        let mut sum = Weights::zeros();
        gradients.iter().for_each(|gradient| combine(&mut sum, gradient, |sum, slope| sum + slope));
        let norm = sum.matrices().iter().flat_map(|(_, it)| &it.values).map(|x| x * x).sum::<f32>().sqrt().max(1e-12);
        self.step += 1;
        let left = (steps + 1 - self.step) as f32 / (course.decay_share * steps as f32);
        let rate = course.rate * (self.step as f32 / WARM_UP_STEPS).min(left).min(1.0);
        let moments = self.momentum.matrices_mut().zip(self.variance.matrices_mut());
        for (((name, matrix), (_, slopes)), ((_, momentum), (_, variance))) in
            self.weights.matrices_mut().zip(sum.matrices_mut()).zip(moments)
        {
            slopes.values.iter_mut().for_each(|slope| *slope /= norm);
            match name {
                "intervals" | "out" => adam(matrix, slopes, momentum, variance, rate * ADAM_RATE),
                _ => muon(vectors, matrix, slopes, momentum, rate * MUON_RATE),
            }
        }
        let kept = AVERAGING.min(1.0 - 10.0 / (10.0 + self.step as f32));
        combine(&mut self.averaged, &self.weights, |mean, weight| weight + kept * (mean - weight));
    }
}

fn combine(into: &mut Weights, other: &Weights, rule: impl Fn(f32, f32) -> f32) {
    for ((_, into), (_, other)) in into.matrices_mut().zip(other.matrices()) {
        into.values.iter_mut().zip(&other.values).for_each(|(into, &other)| *into = rule(*into, other));
    }
}

/// The warm-up stands in for Adam's correction of its first steps.
fn adam(matrix: &mut Matrix, slopes: &Matrix, momentum: &mut Matrix, variance: &mut Matrix, rate: f32) {
    let moments = momentum.values.iter_mut().zip(&mut variance.values);
    for ((weight, &slope), (mean, square)) in matrix.values.iter_mut().zip(&slopes.values).zip(moments) {
        *mean += (1.0 - ADAM_MOMENTUM) * (slope - *mean);
        *square += (1.0 - ADAM_MEMORY) * (slope * slope - *square);
        *weight -= rate * *mean / (square.sqrt() + 1e-8);
    }
}

fn muon(vectors: Vectors, matrix: &mut Matrix, slopes: &mut Matrix, momentum: &mut Matrix, rate: f32) {
    for (slope, mean) in slopes.values.iter_mut().zip(&mut momentum.values) {
        *mean = MUON_MOMENTUM * *mean + *slope;
        *slope += MUON_MOMENTUM * *mean;
    }
    orthogonalise(vectors, slopes);
    let pairs = matrix.values.iter_mut().zip(&slopes.values);
    pairs.for_each(|(weight, slope)| *weight -= rate * (slope + WEIGHT_DECAY * *weight));
}

/// Brings every singular value of a tall matrix near one, by five Newton-Schulz steps.
fn orthogonalise(vectors: Vectors, matrix: &mut Matrix) {
    let (linear, cubic, quintic, size) = (3.4445, -4.775, 2.0315, matrix.columns);
    let norm = matrix.values.iter().map(|x| x * x).sum::<f32>().sqrt() + 1e-12;
    matrix.values.iter_mut().for_each(|x| *x /= norm);
    for _ in 0..5 {
        let (mut gram, mut factor, before) = (Matrix::zeros(size, size), Matrix::zeros(size, size), matrix.clone());
        before.apply(vectors, &[rows(&transposed(&before, before.values.len() / size))], &mut gram.values);
        gram.apply(vectors, &[rows(&gram)], &mut factor.values);
        factor
            .values
            .iter_mut()
            .zip(&gram.values)
            .for_each(|(squared, gram)| *squared = quintic * *squared + cubic * gram);
        factor.values.iter_mut().step_by(size + 1).for_each(|diagonal| *diagonal += linear);
        factor.apply(vectors, &[rows(&before)], &mut matrix.values);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn orthogonalising_evens_out_columns_of_very_different_sizes() {
        let (mut random, mut gram) = (Random::new(1), Matrix::zeros(16, 16));
        let mut matrix =
            Matrix { columns: 16, values: (0..1024).map(|n| random.normal() * (1 + n % 16) as f32).collect() };
        orthogonalise(Vectors::detect(), &mut matrix);
        matrix.apply(Vectors::detect(), &[rows(&transposed(&matrix, 64))], &mut gram.values);
        assert!(gram.values.iter().step_by(17).all(|square| (0.4..1.5).contains(square)), "{gram:?}");
    }
}
