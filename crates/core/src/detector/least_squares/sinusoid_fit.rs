//! Choi's algorithm as printed, for segments of one length.

use super::segment::{LANES, Segment, inverse_energies};
use super::troughs::Deepest;
use crate::dsp::{Vectors, peak, sin_cos};
use crate::error::Error;
use crate::units::Hz;
use alloc::{vec, vec::Vec};
use core::ops::RangeInclusive;

/// The tables grow with the square of the length, to 6 MB at most.
const LENGTHS: RangeInclusive<usize> = 8..=1024;
/// Three troughs of four rounds each are the paper's twelve refinements.
const TROUGHS: usize = 3;
const ROUNDS: usize = 4;

/// Which local minima of the error count as troughs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TroughTest {
    /// The paper's step 3: the error is under 90% of that at both neighbours. That throws real troughs away when
    /// several partials share the energy.
    Printed,
    /// The sinusoid explains at least 8% as much energy as the best one, which is more than a side lobe does.
    Energy,
}

/// A minimum of the error, which marks one partial.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Trough {
    /// The partial's frequency.
    pub frequency: Hz,
    /// The paper's e* there.
    pub error: f32,
}

/// Fits one sinusoid at a time to a rectangular segment, on a grid of 2π/3N with precomputed tables.
///
/// ```
/// use pluckwire_core::Hz;
/// use pluckwire_core::detector::least_squares::{SinusoidFit, TroughTest, three_trough_rule};
///
/// let partial = |k: f32, n: usize| (std::f32::consts::TAU * k * 261.6 * n as f32 / 22_255.0).sin() / k;
/// let c4: Vec<f32> = (0..300).map(|n| partial(1.0, n) + partial(2.0, n) + partial(3.0, n)).collect();
///
/// let mut fit = SinusoidFit::new(22_255.0, 300, Hz(1771.0))?;
/// assert_eq!(fit.grid_points(), 72);
/// let fundamental = three_trough_rule(fit.troughs(&c4, TroughTest::Energy)?).unwrap();
/// assert_eq!(fundamental.pitch().0.round(), 60.0);
/// # Ok::<(), pluckwire_core::Error>(())
/// ```
pub struct SinusoidFit {
    vectors: Vectors,
    rate: f32,
    length: usize,
    segment: Segment,
    /// Cosines and sines by time, then by grid point, each scaled to unit energy.
    tables: [Vec<f32>; 2],
    projections: [Vec<f32>; 2],
    troughs: [Trough; TROUGHS],
}

impl SinusoidFit {
    /// Prepares for segments of `length` samples at `rate`, and partials up to `ceiling`.
    ///
    /// # Errors
    /// If the length is outside 8 to 1,024, or the ceiling is not between zero and half the rate.
    pub fn new(rate: f32, length: usize, ceiling: Hz) -> Result<Self, Error> {
        Self::with_vectors(Vectors::detect(), rate, length, ceiling)
    }

    fn with_vectors(vectors: Vectors, rate: f32, length: usize, ceiling: Hz) -> Result<Self, Error> {
        if !LENGTHS.contains(&length) {
            return Err(Error::SegmentLength(length));
        }
        let points = libm::roundf(ceiling.0 / rate * 3.0 * length as f32) as usize;
        if !(1..3 * length / 2).contains(&points) {
            return Err(Error::FrequencyRange);
        }
        let mut tables = [Vec::new(), Vec::new()];
        for (time, point) in (0..length.div_ceil(2)).flat_map(|time| (1..=points).map(move |point| (time, point))) {
            let frequency = point as f32 / (3 * length) as f32;
            let (sin, cos) = sin_cos(frequency * (time as f32 + Segment::first_time(length)));
            let inverse = inverse_energies(frequency, length as f32);
            tables[0].push(cos * libm::sqrtf(inverse.0));
            tables[1].push(sin * libm::sqrtf(inverse.1));
        }
        let (segment, projections) = (Segment::new(vectors, length), [vec![0.0; points], vec![0.0; points]]);
        Ok(Self { vectors, rate, length, segment, tables, projections, troughs: Default::default() })
    }

    /// The number of frequencies on the grid: the paper's M.
    pub fn grid_points(&self) -> usize {
        self.projections[0].len()
    }

    /// The paper's e*: the squared error that the best sinusoid of this frequency leaves.
    ///
    /// # Errors
    /// If the segment has another length than the one prepared for, or the frequency is not between zero and half
    /// the rate.
    pub fn error(&mut self, segment: &[f32], frequency: Hz) -> Result<f32, Error> {
        self.set(segment)?;
        if frequency.0 > 0.0 && frequency.0 < 0.5 * self.rate {
            Ok(self.segment.energy - self.segment.explained([frequency.0 / self.rate; LANES])[0])
        } else {
            Err(Error::FrequencyRange)
        }
    }

    /// The three deepest troughs, or as many as there are, refined and in order of frequency.
    ///
    /// # Errors
    /// If the segment has another length than the one prepared for.
    pub fn troughs(&mut self, segment: &[f32], test: TroughTest) -> Result<&[Trough], Error> {
        self.set(segment)?;
        let (points, energy) = (self.grid_points(), self.segment.energy);
        let [explained, sines] = &mut self.projections;
        self.vectors.combine_rows(explained, &self.segment.even, &self.tables[0], points);
        self.vectors.combine_rows(sines, &self.segment.odd, &self.tables[1], points);
        explained.iter_mut().zip(sines).for_each(|(cosine, sine)| *cosine = *cosine * *cosine + *sine * *sine);

        let most = peak(explained);
        let admit = |[below, at, above]: [f32; 3]| match test {
            TroughTest::Printed => energy - at < 0.9 * (energy - below.max(above)),
            TroughTest::Energy => at >= 0.08 * most,
        };
        let mut deepest = Deepest::find(explained, 1.0 / (3 * self.length) as f32, TROUGHS, admit);
        deepest.refine(&self.segment, ROUNDS);
        let troughs = &mut self.troughs[..deepest.all().len()];
        for (trough, bracket) in troughs.iter_mut().zip(deepest.all()) {
            *trough = Trough { frequency: Hz(bracket.frequency() * self.rate), error: energy - bracket.explained() };
        }
        troughs.sort_unstable_by(|a, b| a.frequency.0.total_cmp(&b.frequency.0));
        Ok(troughs)
    }

    fn set(&mut self, segment: &[f32]) -> Result<(), Error> {
        if segment.len() != self.length {
            return Err(Error::SegmentLength(segment.len()));
        }
        self.segment.set(segment);
        Ok(())
    }
}

/// The paper's decision: reads troughs, in order of frequency, as harmonics 1, 2, 3 or as 2, 3, 4, whichever agree
/// better on the fundamental.
pub fn three_trough_rule(troughs: &[Trough]) -> Option<Hz> {
    let troughs = &troughs[..troughs.len().min(TROUGHS)];
    let reading = |first: usize| {
        let fundamentals = troughs.iter().zip(first..).map(|(trough, number)| trough.frequency.0 / number as f32);
        let mean = fundamentals.clone().sum::<f32>() / troughs.len() as f32;
        (mean, fundamentals.map(|hz| (hz - mean) * (hz - mean)).sum::<f32>())
    };
    let (from_first, from_second) = (reading(1), reading(2));
    (!troughs.is_empty()).then_some(Hz(if from_first.1 <= from_second.1 { from_first.0 } else { from_second.0 }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use core::f64::consts::TAU;

    const RATE: f32 = 22_255.0;

    /// The paper's equations word for word, in double precision.
    fn printed_error(x: &[f32], hz: f32) -> f32 {
        let omega = TAU * f64::from(hz / RATE);
        let terms = || x.iter().zip(1..).map(|(&x, n)| (f64::from(x), libm::sincos(omega * f64::from(n))));
        let sum = |term: &dyn Fn(f64, f64, f64) -> f64| terms().map(|(x, (sin, cos))| term(x, sin, cos)).sum::<f64>();
        let (p, q, r) = (sum(&|_, s, _| s * s), sum(&|_, s, c| s * c), sum(&|_, _, c| c * c));
        let (w, x) = (-sum(&|x, s, _| x * s), -sum(&|x, _, c| x * c));
        let (a, b) = ((q * x - r * w) / (p * r - q * q), (q * w - p * x) / (p * r - q * q));
        sum(&|x, s, c| (a * s + b * c - x).powi(2)) as f32
    }

    fn partials(length: usize, partials: &[(f32, f32)]) -> Vec<f32> {
        let wave = |n: usize, hz: f32| libm::sin(TAU * f64::from(hz / RATE) * n as f64 + f64::from(hz)) as f32;
        (0..length).map(|n| partials.iter().map(|&(hz, amplitude)| amplitude * wave(n, hz)).sum()).collect()
    }

    #[test]
    fn the_grid_and_the_error_match_the_printed_equations_on_every_vector_unit() {
        for (length, vectors) in [111, 300].into_iter().flat_map(|n| [(n, Vectors::detect()), (n, Vectors::scalar())]) {
            let x = partials(length, &[(196.0, 1.0), (392.0, 0.7), (1003.0, 0.4)]);
            let mut fit = SinusoidFit::with_vectors(vectors, RATE, length, Hz(1771.0)).unwrap();
            fit.troughs(&x, TroughTest::Energy).unwrap();
            let energy = fit.segment.energy;
            for (point, explained) in fit.projections[0].clone().into_iter().enumerate() {
                let hz = (point + 1) as f32 * RATE / (3 * length) as f32;
                assert!((energy - explained - printed_error(&x, hz)).abs() < 1e-4 * energy, "grid at {hz}");
                let between = fit.error(&x, Hz(hz + 7.0)).unwrap();
                assert!((between - printed_error(&x, hz + 7.0)).abs() < 1e-3 * energy, "near {hz}");
            }
        }
    }

    #[test]
    fn refinement_finds_a_sinusoid_within_two_cents() {
        let mut fit = SinusoidFit::new(RATE, 300, Hz(1771.0)).unwrap();
        for hz in [98.0, 196.0, 392.0, 784.0, 1318.5] {
            let found = fit.troughs(&partials(300, &[(hz, 0.5)]), TroughTest::Printed).unwrap();
            assert!(found[0].frequency.pitch().distance(Hz(hz).pitch()) < 0.02, "{hz}: {found:?}");
        }
    }

    #[test]
    fn the_printed_test_loses_troughs_that_the_energy_test_keeps() {
        let x = partials(300, &[(262.0, 1.0), (524.0, 0.5), (786.0, 0.33)]);
        let mut fit = SinusoidFit::new(RATE, 300, Hz(1771.0)).unwrap();
        assert!(fit.troughs(&x, TroughTest::Printed).unwrap().len() < 3);
        assert_eq!(fit.troughs(&x, TroughTest::Energy).unwrap().len(), 3);
    }

    #[test]
    fn the_rule_finds_a_missing_fundamental() {
        let rule = |hz: &[f32]| {
            three_trough_rule(&hz.iter().map(|&hz| Trough { frequency: Hz(hz), error: 0.0 }).collect::<Vec<_>>())
        };
        assert_eq!(rule(&[100.0, 200.0, 300.0]), Some(Hz(100.0)));
        assert_eq!(rule(&[200.0, 300.0, 400.0]), Some(Hz(100.0)));
        assert_eq!(rule(&[440.0]), Some(Hz(440.0)));
        assert_eq!(rule(&[]), None);
    }

    #[test]
    fn wrong_sizes_are_errors() {
        assert_eq!(SinusoidFit::new(RATE, 3, Hz(1000.0)).err(), Some(Error::SegmentLength(3)));
        assert_eq!(SinusoidFit::new(RATE, 300, Hz(RATE)).err(), Some(Error::FrequencyRange));
        let mut fit = SinusoidFit::new(RATE, 300, Hz(1771.0)).unwrap();
        assert_eq!(fit.error(&[0.0; 20], Hz(100.0)), Err(Error::SegmentLength(20)));
    }
}
