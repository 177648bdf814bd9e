//! The joint least-squares fit of all harmonics of a fundamental, for eight fundamentals side by side.
//!
//! In a short segment the harmonics overlap, so they cannot be fitted one by one. Their inner products have a closed
//! form, and one factorisation gives the fit for every number of harmonics at once.
//!
//! The cosines of the harmonics are polynomials in the cosine of the fundamental, and so are the sines but for a common
//! factor. Made orthogonal, they obey a recurrence of three terms. So each column of the factor follows from the two
//! before it, as in the modified Chebyshev algorithm, and the work grows with the square of the harmonics, not the cube.

use super::segment::{LANES, Lanes, Segment};
use crate::dsp::{Vectors, load, sin_cos, store};
use pulp::{Simd, WithSimd};

/// The most harmonics that are fitted.
pub(super) const HARMONICS: usize = 24;
/// No harmonic is fitted above this many cycles a sample.
const CEILING: f32 = 0.43;
/// Added to each harmonic's own energy, as a fraction, to keep the solution stable near one period of signal.
const RIDGE: f32 = 1e-4;

/// How many harmonics of a fundamental, in cycles a sample, are fitted.
pub(super) fn harmonic_count(fundamental: f32) -> usize {
    ((CEILING / fundamental) as usize).clamp(1, HARMONICS)
}

/// `gains[k][lane]` is the further energy that harmonic `k + 1` explains, once those below it are fitted.
/// It has no meaning beyond a lane's [`harmonic_count`].
pub(super) fn gains(vectors: Vectors, segment: &Segment, fundamentals: Lanes) -> [Lanes; HARMONICS] {
    let count = fundamentals.into_iter().map(harmonic_count).max().unwrap_or(1);
    let frequencies: [Lanes; HARMONICS] = core::array::from_fn(|k| fundamentals.map(|f| f * (k + 1) as f32));
    let (mut cosines, mut sines) = ([[0.0; LANES]; HARMONICS], [[0.0; LANES]; HARMONICS]);
    segment.project(&frequencies[..count], &mut cosines, &mut sines);
    let (length, mut gains) = (segment.length as f32, [[0.0; LANES]; HARMONICS]);
    let projections = [&cosines[..count], &sines[..count]];
    vectors.run(Factorise { fundamentals, length, projections, gains: &mut gains });
    gains
}

struct Factorise<'a> {
    fundamentals: Lanes,
    length: f32,
    /// On each harmonic's cosine, and on its sine.
    projections: [&'a [Lanes]; 2],
    gains: &'a mut [Lanes; HARMONICS],
}

/// A value for each multiple of the fundamental, from none to the sum of the two highest harmonics.
type Multiples<S> = [<S as Simd>::f32s; 2 * HARMONICS + 1];

impl WithSimd for Factorise<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        if S::F32_LANES > LANES {
            // Another crate in the build has turned on wider vectors than a group fills.
            return self.with_simd(pulp::Scalar);
        }
        for lane in (0..LANES).step_by(S::F32_LANES) {
            let overlaps = self.overlaps(simd, lane);
            self.add_gains::<S, true>(simd, lane, &overlaps);
            self.add_gains::<S, false>(simd, lane, &overlaps);
        }
    }
}

impl Factorise<'_> {
    #[inline(always)]
    fn count(&self) -> usize {
        self.projections[0].len().min(HARMONICS)
    }

    /// Half of [`dirichlet`](super::segment::dirichlet) at each multiple. The inner product of harmonics `j` and `k` is
    /// that at `j - k`, plus that at `j + k` for cosines, and minus it for sines.
    #[inline(always)]
    fn overlaps<S: Simd>(&self, simd: S, lane: usize) -> Multiples<S> {
        let (mut overlaps, half) = ([simd.splat_f32s(0.5 * self.length * (1.0 + RIDGE)); _], simd.splat_f32s(0.5));
        // The angles of the numerator and the denominator each turn by their first step again and again.
        let mut steps = [[half; 2]; 2];
        for (step, length) in steps.iter_mut().zip([self.length, 1.0]) {
            let [mut sines, mut cosines] = [[0.0; LANES]; 2];
            for n in 0..LANES {
                (sines[n], cosines[n]) = sin_cos(0.5 * self.fundamentals[n] * length);
            }
            *step = [load::<S, 1>(&sines[lane..])[0], load::<S, 1>(&cosines[lane..])[0]];
        }
        let mut angles = steps;
        for overlap in &mut overlaps[1..2 * self.count() + 1] {
            *overlap = simd.mul_f32s(half, simd.div_f32s(angles[0][0], angles[1][0]));
            for ([sin, cos], [step_sin, step_cos]) in angles.iter_mut().zip(steps) {
                (*sin, *cos) = (
                    simd.mul_add_e_f32s(*sin, step_cos, simd.mul_f32s(*cos, step_sin)),
                    simd.mul_add_e_f32s(*cos, step_cos, simd.mul_f32s(*sin, simd.neg_f32s(step_sin))),
                );
            }
        }
        overlaps
    }

    /// Adds what the cosines or the sines explain.
    ///
    /// The recurrence of the cosines needs a constant term before them, which is no harmonic. Its amplitude is held at
    /// zero, by substituting for it as for a second signal.
    #[inline(always)]
    fn add_gains<S: Simd, const ARE_COSINES: bool>(&mut self, simd: S, lane: usize, overlaps: &Multiples<S>) {
        let (count, zero, one) = (self.count(), simd.splat_f32s(0.0), simd.splat_f32s(1.0));
        // The inner products of the newest orthogonal term with each multiple, and those of the term before.
        let mut columns: [Multiples<S>; 2] = [[zero; _]; 2];
        let [mut column, mut older] = columns.each_mut();
        let [mut signal, mut constant] = [[zero; HARMONICS + 1]; 2];
        let inverse_first = simd.div_f32s(one, overlaps[0]);
        let mut inverse_older = if ARE_COSINES { simd.add_f32s(inverse_first, inverse_first) } else { zero };
        let first_step = simd.neg_f32s(simd.mul_f32s(overlaps[1], inverse_older));
        for k in 1..2 * count {
            (column[k], older[k]) = match ARE_COSINES {
                true => (
                    simd.mul_add_e_f32s(first_step, overlaps[k], simd.add_f32s(overlaps[k - 1], overlaps[k + 1])),
                    overlaps[k],
                ),
                false => (simd.sub_f32s(overlaps[k - 1], overlaps[k + 1]), zero),
            };
        }
        for (k, projection) in (1..count + 1).zip(self.projections[usize::from(!ARE_COSINES)]) {
            [signal[k]] = load::<S, 1>(&projection[lane..]);
            constant[k] = simd.neg_f32s(simd.mul_f32s(overlaps[k], inverse_first));
        }
        // The amplitude that the constant would take, negated, and the energy that it has of its own.
        let (mut offset, mut freedom) = (zero, simd.add_f32s(overlaps[0], overlaps[0]));
        for k in 1..count + 1 {
            let (mut new, mut energy) = (signal[k], column[k]);
            let inverse = simd.div_f32s(one, energy);
            if ARE_COSINES {
                let tied = simd.mul_f32s(constant[k], freedom);
                (new, energy) =
                    (simd.mul_add_e_f32s(constant[k], offset, new), simd.mul_add_e_f32s(constant[k], tied, energy));
                let share = simd.div_f32s(tied, energy);
                offset = simd.sub_f32s(offset, simd.mul_f32s(share, new));
                freedom = simd.mul_f32s(freedom, simd.div_f32s(column[k], energy));
            }
            let [gain] = load::<S, 1>(&self.gains[k - 1][lane..]);
            store::<S, 1>(&mut self.gains[k - 1][lane..], [simd.mul_add_e_f32s(new, simd.div_f32s(new, energy), gain)]);

            let minus_inverse = simd.neg_f32s(inverse);
            let (own, own_constant) =
                (simd.mul_f32s(signal[k], minus_inverse), simd.mul_f32s(constant[k], minus_inverse));
            for higher in k + 1..count + 1 {
                signal[higher] = simd.mul_add_e_f32s(own, column[higher], signal[higher]);
                if ARE_COSINES {
                    constant[higher] = simd.mul_add_e_f32s(own_constant, column[higher], constant[higher]);
                }
            }
            let of_older = simd.neg_f32s(simd.mul_f32s(column[k], inverse_older));
            let of_own = simd.mul_f32s(simd.mul_add_e_f32s(of_older, older[k], column[k + 1]), minus_inverse);
            for (older, &[below, at, above]) in
                older[k + 1..].iter_mut().zip(column[k..2 * count + 1 - k].array_windows())
            {
                *older =
                    simd.mul_add_e_f32s(of_own, at, simd.mul_add_e_f32s(of_older, *older, simd.add_f32s(below, above)));
            }
            (column, older, inverse_older) = (older, column, inverse);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::vec::Vec;

    /// The energy that each harmonic adds, by Gram-Schmidt on the sampled sinusoids, in double precision.
    fn reference(x: &[f32], fundamental: f32) -> Vec<f32> {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let x: Vec<f64> = x.iter().copied().map(f64::from).collect();
        let mut basis: Vec<Vec<f64>> = Vec::new();
        let mut gain = |k: usize, phase: f64| {
            let omega = core::f64::consts::TAU * f64::from(fundamental) * k as f64;
            let mut wave: Vec<f64> = (0..x.len()).map(|n| libm::sin(omega * n as f64 + phase)).collect();
            for other in &basis {
                let share = dot(&wave, other) / dot(other, other);
                wave.iter_mut().zip(other).for_each(|(w, o)| *w -= share * o);
            }
            let gain = dot(&wave, &x).powi(2) / dot(&wave, &wave);
            basis.push(wave);
            gain as f32
        };
        (1..=harmonic_count(fundamental)).map(|k| gain(k, 0.0) + gain(k, 1.5)).collect()
    }

    #[test]
    fn the_gains_of_less_than_a_period_still_add_up_to_no_more_than_there_is() {
        let mut random = fastrand::Rng::with_seed(6);
        for length in (8..200).step_by(3) {
            let (fundamentals, phase) = (core::array::from_fn(|_| 0.006 + random.f32() / length as f32), random.f32());
            let x: Vec<f32> =
                (0..length).map(|n| sin_cos(phase + fundamentals[0] * n as f32).0 + 0.1 * random.f32()).collect();
            let mut segment = Segment::new(Vectors::detect(), length);
            segment.set(&x);
            let found = gains(Vectors::detect(), &segment, fundamentals);
            for (lane, fundamental) in fundamentals.into_iter().enumerate() {
                let shares = found[..harmonic_count(fundamental)].iter().map(|gain| gain[lane] / segment.energy);
                assert!(shares.clone().all(|share| share >= 0.0) && shares.sum::<f32>() < 1.01, "{length} {lane}");
            }
        }
    }

    #[test]
    fn matches_a_plain_reference_on_every_vector_unit() {
        let mut random = fastrand::Rng::with_seed(5);
        for length in [97, 160, 340] {
            let x: Vec<f32> = (0..length).map(|_| random.f32() - 0.5).collect();
            let fundamentals = [1.2, 1.5, 2.0, 2.7, 4.1, 7.0, 11.3, 15.9].map(|periods| periods / length as f32);
            for vectors in [Vectors::detect(), Vectors::scalar()] {
                let mut segment = Segment::new(vectors, length);
                segment.set(&x);
                let found = gains(vectors, &segment, fundamentals);
                for (lane, fundamental) in fundamentals.into_iter().enumerate() {
                    for (k, expected) in reference(&x, fundamental).into_iter().enumerate() {
                        assert!((found[k][lane] - expected).abs() < 2e-4 * segment.energy, "{length} {lane} {k}");
                    }
                }
            }
        }
    }
}
