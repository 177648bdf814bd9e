//! Each key's sum over all keys, with a weight for each interval. No multiplication is fused with its addition, which
//! some processors could not do, so all round alike.

use super::layout::TILE;
use crate::detector::learned::features::KEYS;
use crate::dsp::{Vectors, load, store};
use pulp::{Simd, WithSimd};

/// Keys are worked on in groups of this many, which share each load of the values.
const GROUP: usize = 4;

/// Sets each key's row of `sums` to the sum of all keys' `rows`, each weighted by its interval from that key.
/// `weights` has a row for each interval, from `1 - KEYS` semitones up. Rows are whole tiles.
pub(super) fn mix(vectors: Vectors, weights: &[f32], rows: &[f32], sums: &mut [f32]) {
    vectors.run(IntervalMix { weights: weights.as_chunks().0, rows: rows.as_chunks().0, sums: sums.as_chunks_mut().0 });
}

struct IntervalMix<'a> {
    weights: &'a [[f32; TILE]],
    rows: &'a [[f32; TILE]],
    sums: &'a mut [[f32; TILE]],
}

impl WithSimd for IntervalMix<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let tiles = self.rows.len() / KEYS;
        for (first, tile) in (0..KEYS).step_by(GROUP).flat_map(|first| (0..tiles).map(move |tile| (first, tile))) {
            let own = |key: usize| &self.weights[(KEYS - 1 - first - key) * tiles..][..self.rows.len()];
            let weights = [own(0), own(1), own(2), own(3)];
            for lane in (0..TILE).step_by(2 * S::F32_LANES) {
                let (mut sums, mut at) = ([[simd.splat_f32s(0.0); 2]; GROUP], tile);
                while at < self.rows.len() {
                    let values = load::<S, 2>(&self.rows[at][lane..]);
                    for (sums, weights) in sums.iter_mut().zip(&weights) {
                        let weights = load::<S, 2>(&weights[at][lane..]);
                        for n in 0..2 {
                            sums[n] = simd.add_f32s(simd.mul_f32s(values[n], weights[n]), sums[n]);
                        }
                    }
                    at += tiles;
                }
                for (key, sums) in (first..).zip(sums) {
                    store::<S, 2>(&mut self.sums[key * tiles + tile][lane..], sums);
                }
            }
        }
    }
}
