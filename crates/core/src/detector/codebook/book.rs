//! Codebooks of harmonic amplitudes.

use crate::settings::Instrument;
use arrayvec::ArrayVec;

/// The harmonics in a codeword.
pub const HARMONICS: usize = 10;

/// The magnitudes of a source's harmonics.
pub(super) type Magnitudes = [f32; HARMONICS];

/// The shapes that the harmonics of a source may take.
#[derive(Clone, Debug)]
pub struct Codebook {
    /// Each of unit norm.
    pub(super) words: ArrayVec<Magnitudes, { Self::MOST_WORDS }>,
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
        Self { words: words.into_iter().filter_map(unit).take(Self::MOST_WORDS).collect() }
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
    pub(super) fn nearest(&self, measured: &Magnitudes) -> Magnitudes {
        let best = self.words.iter().map(|word| (dot(word, measured), word)).max_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or(*measured, |(likeness, word)| word.map(|magnitude| scale(likeness, measured[0]) * magnitude))
    }
}

/// The scale of a codeword whose product with the measured magnitudes is `likeness`.
///
/// The nearest scale is that product. It is limited to ten times the measured fundamental, because some codewords have
/// so little of one that they would fit the subharmonic of a fifth, which has none.
pub(super) fn scale(likeness: f32, fundamental: f32) -> f32 {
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
