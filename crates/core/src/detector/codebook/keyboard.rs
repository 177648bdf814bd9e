//! The paper's pursuit on a grid of semitones, as evidence for another detector.
//!
//! It works on magnitudes and refines nothing, so it is cheap enough for every frame.

use super::book::{Codebook, HARMONICS, Magnitudes};
use crate::dsp::{Vectors, root};

/// The semitones from a fundamental to each of its harmonics.
const OFFSETS: [usize; HARMONICS] = [0, 12, 19, 24, 28, 31, 34, 36, 38, 40];
const SOURCES: usize = 6;
/// The keys that are searched, and the bands from the lowest of them to the last harmonic of the highest.
pub(crate) const GRID_KEYS: usize = 64;
pub(crate) const GRID_BANDS: usize = GRID_KEYS + OFFSETS[HARMONICS - 1];

/// Amplitudes, by key.
pub(crate) struct KeyFits {
    /// What each key's best codeword explains of the whole spectrum.
    pub alone: [f32; GRID_KEYS],
    /// What it explained when the pursuit chose it, or nothing.
    pub chosen: [f32; GRID_KEYS],
}

/// Takes the magnitude of each semitone band.
#[inline(always)]
pub(crate) fn fit_keys(vectors: Vectors, codebook: &Codebook, mut residual: [f32; GRID_BANDS]) -> KeyFits {
    let mut fits = KeyFits { alone: explained(vectors, codebook, &residual), chosen: [0.0; GRID_KEYS] };
    for source in 0..SOURCES {
        let scores = if source == 0 { fits.alone } else { explained(vectors, codebook, &residual) };
        let free = (0..GRID_KEYS).filter(|&key| fits.chosen[key] == 0.0);
        let Some(key) = free.max_by_key(|&key| scores[key].to_bits()) else { break };
        fits.chosen[key] = scores[key];
        let measured: Magnitudes = OFFSETS.map(|offset| residual[key + offset]);
        for (offset, magnitude) in OFFSETS.into_iter().zip(codebook.nearest(&measured).0) {
            residual[key + offset] = (residual[key + offset] - magnitude).max(0.0);
        }
    }
    fits
}

#[inline(always)]
fn explained(vectors: Vectors, codebook: &Codebook, magnitudes: &[f32; GRID_BANDS]) -> [f32; GRID_KEYS] {
    let mut best = [0.0; GRID_KEYS];
    codebook.explain(vectors, magnitudes, &OFFSETS, &mut best);
    best.iter_mut().for_each(|energy| *energy = root(*energy));
    best
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Instrument;

    #[test]
    fn both_notes_of_a_fifth_are_chosen_over_their_subharmonic() {
        for root in 12..50 {
            let mut bands = [0.0; GRID_BANDS];
            for (key, (offset, number)) in [root, root + 7]
                .into_iter()
                .flat_map(|key| OFFSETS.into_iter().zip(1_u8..7).map(move |harmonic| (key, harmonic)))
            {
                bands[key + offset] += 1.0 / f32::from(number);
            }
            let chosen = fit_keys(Vectors::detect(), &Codebook::of(Instrument::Guitar), bands).chosen;
            let strong: alloc::vec::Vec<_> = (0..GRID_KEYS).filter(|&key| chosen[key] > 0.7).collect();
            assert_eq!(strong, [root, root + 7], "{chosen:?}");
        }
    }
}
