//! A segment's projections on sinusoids: the paper's W and X, for any frequencies.
//!
//! Time is counted from the segment's centre. Sines and cosines are then orthogonal, so Q is zero, and each needs
//! only half of the samples: the cosines the even part of the segment, and the sines the odd part.

use crate::dsp::{Vectors, load, sin_cos, store};
use alloc::vec::Vec;
use pulp::{Simd, WithSimd};

/// Frequencies are worked on in groups of this many, a multiple of every vector width.
pub(super) const LANES: usize = 8;
pub(super) type Lanes = [f32; LANES];

/// The sum of `cos(2π f m)` over a centred segment, with `f` in cycles a sample. P, Q and R all follow from it.
#[inline(always)]
pub(super) fn dirichlet(frequency: f32, length: f32) -> f32 {
    sin_cos(0.5 * frequency * length).0 / sin_cos(0.5 * frequency).0
}

/// The inverses of the paper's R and P: the energies of a cosine and a sine of this frequency.
#[inline(always)]
pub(super) fn inverse_energies(frequency: f32, length: f32) -> (f32, f32) {
    let imbalance = dirichlet(2.0 * frequency, length);
    (2.0 / (length + imbalance), 2.0 / (length - imbalance))
}

/// A segment, folded about its centre.
pub(super) struct Segment {
    vectors: Vectors,
    /// From the centre outwards: the sum of each pair of samples, and the later less the earlier.
    pub even: Vec<f32>,
    pub odd: Vec<f32>,
    pub length: usize,
    pub energy: f32,
}

impl Segment {
    pub fn new(vectors: Vectors, longest: usize) -> Self {
        let half = || Vec::with_capacity(longest.div_ceil(2));
        Self { vectors, even: half(), odd: half(), length: 0, energy: 0.0 }
    }

    /// Takes new samples, no more than the longest that it was built for.
    pub fn set(&mut self, samples: &[f32]) {
        self.length = samples.len();
        self.energy = self.vectors.dot(samples, samples);
        let pairs = samples[self.length / 2..].iter().zip(samples[..self.length.div_ceil(2)].iter().rev());
        self.even.clear();
        self.even.extend(pairs.clone().map(|(later, earlier)| later + earlier));
        self.odd.clear();
        self.odd.extend(pairs.map(|(later, earlier)| later - earlier));
        if self.length % 2 == 1 {
            self.even[0] *= 0.5;
        }
    }

    /// The time of the first pair from the centre, in samples.
    pub fn first_time(length: usize) -> f32 {
        if length.is_multiple_of(2) { 0.5 } else { 0.0 }
    }

    /// The projections on a cosine and a sine of each frequency, in cycles a sample.
    pub fn project(&self, frequencies: &[Lanes], cosines: &mut [Lanes], sines: &mut [Lanes]) {
        self.vectors.run(Project {
            segment: self,
            frequencies: frequencies.as_flattened(),
            cosines: cosines.as_flattened_mut(),
            sines: sines.as_flattened_mut(),
        });
    }

    /// The energy that the best sinusoid of each frequency explains. The paper's e* is the rest.
    pub fn explained(&self, frequencies: Lanes) -> Lanes {
        let (mut cosines, mut sines) = ([[0.0; LANES]], [[0.0; LANES]]);
        self.project(&[frequencies], &mut cosines, &mut sines);
        core::array::from_fn(|lane| {
            let (cosine, sine) = inverse_energies(frequencies[lane], self.length as f32);
            cosines[0][lane] * cosines[0][lane] * cosine + sines[0][lane] * sines[0][lane] * sine
        })
    }
}

/// Clenshaw's recurrence, which needs no table and no sine inside its loop.
struct Project<'a> {
    segment: &'a Segment,
    frequencies: &'a [f32],
    cosines: &'a mut [f32],
    sines: &'a mut [f32],
}

impl Project<'_> {
    /// Runs `2 * N` independent recurrences. Two steps at a time overwrite each term in turn, so that none is moved.
    #[inline(always)]
    fn recur<S: Simd, const N: usize>(&self, simd: S, twice_cos: [S::f32s; N]) -> [[S::f32s; N]; 4] {
        let Segment { even, odd, .. } = self.segment;
        let ((even_pairs, even_end), (odd_pairs, odd_end)) = (even.as_chunks::<2>(), odd.as_chunks::<2>());
        let [even_end, odd_end] = [even_end, odd_end].map(|end| end.first().copied().unwrap_or(0.0));
        let zeros = [simd.splat_f32s(0.0); N];
        let mut terms = [[simd.splat_f32s(even_end); N], zeros, [simd.splat_f32s(odd_end); N], zeros];
        for (even, odd) in even_pairs.iter().zip(odd_pairs).rev() {
            for (newer, older, sample) in [(0, 1, even[1]), (2, 3, odd[1]), (1, 0, even[0]), (3, 2, odd[0])] {
                for (n, &factor) in twice_cos.iter().enumerate() {
                    let rest = simd.sub_f32s(simd.splat_f32s(sample), terms[older][n]);
                    terms[older][n] = simd.mul_add_e_f32s(factor, terms[newer][n], rest);
                }
            }
        }
        terms
    }

    /// Does `N` vectors of frequencies at a time from `first` on, while they fit, and returns the next.
    #[inline(always)]
    fn tiles<S: Simd, const N: usize>(&mut self, simd: S, mut first: usize) -> usize {
        const WIDEST: usize = 3 * LANES;
        let (width, is_centred_on_a_sample) = (N * S::F32_LANES, self.segment.length % 2 == 1);
        while first + width <= self.frequencies.len() {
            // Every sine and cosine that is needed follows from those of half a sample.
            let [mut half_sines, mut half_cosines, mut twice_cos] = [[0.0; WIDEST]; 3];
            for (n, &frequency) in self.frequencies[first..first + width].iter().enumerate() {
                (half_sines[n], half_cosines[n]) = sin_cos(0.5 * frequency);
                twice_cos[n] = 2.0 - 4.0 * half_sines[n] * half_sines[n];
            }
            // The last two terms of the even part's recurrence, then of the odd part's.
            let mut last = [[0.0; WIDEST]; 4];
            for (values, terms) in last.iter_mut().zip(self.recur::<S, N>(simd, load::<S, N>(&twice_cos))) {
                store::<S, N>(values, terms);
            }
            let outputs = self.cosines[first..first + width].iter_mut().zip(&mut self.sines[first..first + width]);
            for (n, (cosine, sine)) in outputs.enumerate() {
                let (sin, cos) = (half_sines[n], half_cosines[n]);
                (*cosine, *sine) = match is_centred_on_a_sample {
                    true => (last[0][n] - 0.5 * twice_cos[n] * last[1][n], 2.0 * sin * cos * last[3][n]),
                    false => ((last[0][n] - last[1][n]) * cos, (last[2][n] + last[3][n]) * sin),
                };
            }
            first += width;
        }
        first
    }
}

impl WithSimd for Project<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        if S::F32_LANES > LANES {
            // Another crate in the build has turned on wider vectors than a group fills.
            return self.with_simd(pulp::Scalar);
        }
        let first = self.tiles::<S, 3>(simd, 0);
        let first = self.tiles::<S, 2>(simd, first);
        self.tiles::<S, 1>(simd, first);
    }
}

/// The projection of 300 samples on 24 harmonics of eight fundamentals, and its multiply-adds.
#[cfg(feature = "internals")]
pub fn kernel() -> (impl FnMut(), usize) {
    use super::harmonics::HARMONICS;
    const LENGTH: usize = 300;
    let (mut segment, frequencies) = (Segment::new(Vectors::detect(), LENGTH), [[0.1; LANES]; HARMONICS]);
    segment.set(&[0.1; LENGTH]);
    let [mut cosines, mut sines] = [frequencies; 2];
    (move || segment.project(&frequencies, core::hint::black_box(&mut cosines), &mut sines), LENGTH * HARMONICS * LANES)
}
