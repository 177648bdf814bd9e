//! Codebooks of harmonic amplitudes.

use crate::dsp::{Vectors, load, peak, store};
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
    /// Each of unit norm.
    pub(super) words: ArrayVec<Magnitudes, { Self::MOST_WORDS }>,
    /// The same, harmonic by harmonic.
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
        // Little-endian 32-bit floats, word by word.
        let bytes: &[u8] = match instrument {
            Instrument::Guitar => include_bytes!("../../../assets/codebook-guitar.bin"),
            Instrument::Bass => include_bytes!("../../../assets/codebook-bass.bin"),
            Instrument::Voice | Instrument::Wind => include_bytes!("../../../assets/codebook-winds.bin"),
        };
        Self::new(bytes.as_chunks().0.as_chunks().0.iter().map(|word| word.map(f32::from_le_bytes)))
    }

    /// The nearest scaled codeword.
    #[inline(always)]
    pub(super) fn nearest(&self, measured: &Magnitudes) -> Magnitudes {
        let mut products = [0.0; Self::MOST_WORDS];
        for (column, magnitude) in self.columns.iter().zip(measured) {
            products.iter_mut().zip(column).for_each(|(product, value)| *product += value * magnitude);
        }
        let likeness = peak(&products);
        let best = products[..self.words.len()].iter().rposition(|&product| product == likeness);
        best.map_or(*measured, |best| self.words[best].map(|magnitude| scale(likeness, measured[0]) * magnitude))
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

impl WithSimd for Explain<'_> {
    type Output = ();

    /// The harmonics of a vector of fundamentals stay in registers, and four codewords at a time keep the unit busy.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (zero, (groups, rest)) = (simd.splat_f32s(0.0), self.words.as_chunks::<4>());
        for first in (0..self.scores.len()).step_by(S::F32_LANES) {
            let (mut harmonics, mut best) = ([zero; HARMONICS], zero);
            for (harmonic, offset) in harmonics.iter_mut().zip(self.offsets) {
                [*harmonic] = load::<S, 1>(&self.magnitudes[first + offset..]);
            }
            for words in groups {
                best = likest(simd, words, &harmonics, best);
            }
            for word in rest {
                best = likest(simd, core::array::from_ref(word), &harmonics, best);
            }
            store::<S, 1>(&mut self.scores[first..], [best]);
        }
        for (score, &fundamental) in self.scores.iter_mut().zip(self.magnitudes) {
            let scale = scale(*score, fundamental);
            *score = scale * (2.0 * *score - scale);
        }
    }
}

#[inline(always)]
fn likest<S: Simd, const N: usize>(
    simd: S,
    words: &[Magnitudes; N],
    harmonics: &[S::f32s; HARMONICS],
    mut best: S::f32s,
) -> S::f32s {
    let mut sums = [simd.splat_f32s(0.0); N];
    for (k, &harmonic) in harmonics.iter().enumerate() {
        for (sum, word) in sums.iter_mut().zip(words) {
            *sum = simd.mul_add_e_f32s(simd.splat_f32s(word[k]), harmonic, *sum);
        }
    }
    for sum in sums {
        best = simd.max_f32s(best, sum);
    }
    best
}

/// The scale of a codeword whose product with the measured magnitudes is `likeness`.
///
/// The nearest scale is that product. It is limited to ten times the measured fundamental, because some codewords have
/// so little of one that they would fit the subharmonic of a fifth, which has none.
#[inline(always)]
fn scale(likeness: f32, fundamental: f32) -> f32 {
    likeness.min(10.0 * fundamental)
}

pub(super) fn dot(a: &Magnitudes, b: &Magnitudes) -> f32 {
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
