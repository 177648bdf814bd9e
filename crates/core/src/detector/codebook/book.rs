//! Codebooks of harmonic amplitudes.

use crate::dsp::{Vectors, load, store};
use crate::settings::Instrument;
use arrayvec::ArrayVec;
use pulp::{Simd, WithSimd};

/// The harmonics in a codeword.
pub const HARMONICS: usize = 10;

/// The magnitudes of a source's harmonics.
pub(super) type Magnitudes = [f32; HARMONICS];

/// The shapes that the harmonics of a source may take.
#[derive(Clone, Debug)]
pub struct Codebook {
    /// The codewords, each of unit norm.
    pub(super) words: ArrayVec<Magnitudes, { Self::MOST_WORDS }>,
    /// The codewords again, arranged harmonic by harmonic.
    columns: [[f32; Self::MOST_WORDS]; HARMONICS],
}

impl Codebook {
    /// The most codewords in a codebook.
    pub const MOST_WORDS: usize = 32;

    /// A codebook of these magnitudes, at any scale. Silent ones, and any after [`Self::MOST_WORDS`], are left out.
    pub fn new(words: impl IntoIterator<Item = [f32; HARMONICS]>) -> Self {
        let unit = |word: Magnitudes| {
            let norm = libm::sqrtf(dot(&word, &word));
            norm.is_normal().then(|| word.map(|magnitude| magnitude.abs() / norm))
        };
        let words: ArrayVec<Magnitudes, { Self::MOST_WORDS }> =
            words.into_iter().filter_map(unit).take(Self::MOST_WORDS).collect();
        Self {
            columns: core::array::from_fn(|k| core::array::from_fn(|n| words.get(n).map_or(0.0, |word| word[k]))),
            words,
        }
    }

    /// No codewords: amplitudes are left as measured, which is plain nonlinear least squares.
    pub fn none() -> Self {
        Self::new([])
    }

    /// The built-in codebook of an instrument's family: guitars, basses, or winds, which also serves the voice.
    pub fn of(instrument: Instrument) -> Self {
        let bytes = instrument.profile().codebook;
        Self::new(bytes.as_chunks().0.as_chunks().0.iter().map(|word| word.map(f32::from_le_bytes)))
    }

    /// The codeword that is most like some magnitudes, and its product with them.
    #[inline(always)]
    fn best_match(&self, measured: &Magnitudes) -> Option<(&Magnitudes, f32)> {
        const PLACE: u32 = Codebook::MOST_WORDS as u32 - 1;
        let mut products = [0.0; Self::MOST_WORDS];
        for (column, magnitude) in self.columns.iter().zip(measured) {
            products.iter_mut().zip(column).for_each(|(product, value)| *product += value * magnitude);
        }
        // Each product carries its place in its lowest bits, so that one maximum finds both without a branch.
        let mut best = 0;
        for (place, product) in products.iter().enumerate() {
            best = best.max((product.to_bits() | PLACE) - place as u32);
        }
        let place = (PLACE - (best & PLACE)) as usize;
        Some((self.words.get(place)?, products[place]))
    }

    /// The nearest scaled codeword, and the energy that it explains.
    #[inline(always)]
    pub(super) fn nearest(&self, measured: &Magnitudes) -> (Magnitudes, f32) {
        let Some((&(mut word), product)) = self.best_match(measured) else {
            return (*measured, dot(measured, measured));
        };
        word.iter_mut().for_each(|magnitude| *magnitude *= scale(product, measured[0]));
        (word, explained(product, measured[0]))
    }

    /// Sets each score to the energy that the best codeword explains of a fundamental's harmonics. Those of score `n`
    /// are `magnitudes[n + offset]`, and there must be a multiple of [`SCORES_AT_ONCE`] scores.
    pub(super) fn explain(
        &self,
        vectors: Vectors,
        magnitudes: &[f32],
        offsets: &[usize; HARMONICS],
        scores: &mut [f32],
    ) {
        vectors.run(Explain { words: &self.words, magnitudes, offsets, scores });
    }
}

/// The widest vector.
pub(super) const SCORES_AT_ONCE: usize = 16;

struct Explain<'a> {
    words: &'a [Magnitudes],
    magnitudes: &'a [f32],
    offsets: &'a [usize; HARMONICS],
    scores: &'a mut [f32],
}

impl Explain<'_> {
    /// Works in tiles of four codewords by `N` vectors of fundamentals, whose sums stay in registers.
    #[inline(always)]
    fn tiles<S: Simd, const N: usize>(self, simd: S) {
        let (groups, rest) = self.words.as_chunks::<4>();
        for first in (0..self.scores.len()).step_by(N * S::F32_LANES) {
            let (mut harmonics, mut best) = ([[simd.splat_f32s(0.0); N]; HARMONICS], [simd.splat_f32s(0.0); N]);
            for (harmonic, offset) in harmonics.iter_mut().zip(self.offsets) {
                *harmonic = load::<S, N>(&self.magnitudes[first + offset..]);
            }
            for words in groups {
                raise(simd, words, &harmonics, &mut best);
            }
            for word in rest {
                raise(simd, core::array::from_ref(word), &harmonics, &mut best);
            }
            store::<S, N>(&mut self.scores[first..], best);
        }
        self.scores
            .iter_mut()
            .zip(self.magnitudes)
            .for_each(|(score, &fundamental)| *score = explained(*score, fundamental));
    }
}

impl WithSimd for Explain<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        if 2 * S::F32_LANES <= SCORES_AT_ONCE { self.tiles::<S, 2>(simd) } else { self.tiles::<S, 1>(simd) }
    }
}

/// Raises `best` to the products of these codewords with the harmonics.
#[inline(always)]
fn raise<S: Simd, const WORDS: usize, const N: usize>(
    simd: S,
    words: &[Magnitudes; WORDS],
    harmonics: &[[S::f32s; N]; HARMONICS],
    best: &mut [S::f32s; N],
) {
    let mut sums = [[simd.splat_f32s(0.0); N]; WORDS];
    for (k, harmonic) in harmonics.iter().enumerate() {
        for (sums, word) in sums.iter_mut().zip(words) {
            for n in 0..N {
                sums[n] = simd.mul_add_e_f32s(simd.splat_f32s(word[k]), harmonic[n], sums[n]);
            }
        }
    }
    for sums in sums {
        for n in 0..N {
            best[n] = simd.max_f32s(best[n], sums[n]);
        }
    }
}

/// The scale of a codeword whose product with the measured magnitudes is `product`.
///
/// The nearest scale is that product. It is limited to ten times the measured fundamental, because some codewords have
/// so little of one that they would fit the subharmonic of a fifth, which has none.
#[inline(always)]
fn scale(product: f32, fundamental: f32) -> f32 {
    product.min(10.0 * fundamental)
}

/// The energy that a codeword explains at that scale.
#[inline(always)]
fn explained(product: f32, fundamental: f32) -> f32 {
    let scale = scale(product, fundamental);
    scale * (2.0 * product - scale)
}

fn dot(a: &Magnitudes, b: &Magnitudes) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_built_in_codeword_lacks_its_fundamental() {
        for instrument in [Instrument::Guitar, Instrument::Bass, Instrument::Wind] {
            let words = Codebook::of(instrument).words;
            assert!(words.is_full() && words.iter().all(|word| word[0] > 0.1), "{instrument:?}");
        }
    }
}
