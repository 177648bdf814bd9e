//! The network's kernels in floats, for any vector unit.

use super::backend::{TILE, gather};
use super::{Slot, weights::Matrix};
use crate::detector::learned::features::KEYS;
use crate::dsp::{Vectors, load, store};
use alloc::vec::Vec;
use pulp::{Simd, WithSimd};

/// Keys are worked on in groups of this many, which share each load of the weights.
const GROUP: usize = 4;

#[derive(Clone)]
pub(super) struct FloatMatrix {
    clip: f32,
    rows: usize,
    /// Padded to whole tiles.
    columns: usize,
    values: Vec<f32>,
}

impl FloatMatrix {
    pub fn new(matrix: &Matrix, clip: f32) -> Self {
        let (rows, columns) = (matrix.rows(), matrix.columns.next_multiple_of(TILE));
        Self { clip, rows, columns, values: (0..rows * columns).map(|n| matrix.at(n / columns, n % columns)).collect() }
    }

    pub fn multiply(&self, vectors: Vectors, inputs: &[Slot], activations: &[f32], rows: &mut [f32], sums: &mut [f32]) {
        vectors.widen(
            #[inline(always)]
            || gather(inputs, activations, self.rows, rows, |tile| tile.map(|it| it.min(self.clip).max(-self.clip))),
        );
        vectors.run(Product { matrix: self, rows, sums });
    }
}

struct Product<'a> {
    matrix: &'a FloatMatrix,
    rows: &'a [f32],
    sums: &'a mut [f32],
}

impl Product<'_> {
    /// Works on a group of keys by `N` vectors of outputs at a time, whose sums stay in registers.
    #[inline(always)]
    fn tiles<S: Simd, const N: usize>(self, simd: S) {
        let FloatMatrix { rows: inputs, columns, ref values, .. } = *self.matrix;
        for (group, out) in self.rows.chunks_exact(GROUP * inputs).zip(self.sums.chunks_exact_mut(GROUP * columns)) {
            let own = |key: usize| &group[key * inputs..][..inputs];
            let own = [own(0), own(1), own(2), own(3)];
            for column in (0..columns).step_by(N * S::F32_LANES) {
                let mut sums = [[simd.splat_f32s(0.0); N]; GROUP];
                for (index, row) in (0..inputs).zip(values.chunks_exact(columns)) {
                    let weights = load::<S, N>(&row[column..]);
                    for (sums, own) in sums.iter_mut().zip(&own) {
                        let input = simd.splat_f32s(own[index]);
                        for (sum, &weight) in sums.iter_mut().zip(&weights) {
                            *sum = simd.mul_add_e_f32s(input, weight, *sum);
                        }
                    }
                }
                for (key, sums) in sums.into_iter().enumerate() {
                    store::<S, N>(&mut out[key * columns + column..], sums);
                }
            }
        }
    }
}

impl WithSimd for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match self.matrix.columns {
            columns if columns.is_multiple_of(3 * S::F32_LANES) => self.tiles::<S, 3>(simd),
            _ => self.tiles::<S, 2>(simd),
        }
    }
}

/// Sets each key's row of `sums` to the sum of all keys' `rows`, each weighted by its interval from that key.
/// `weights` has a row for each interval, from `1 - KEYS` semitones up. Rows are whole tiles.
pub(super) fn mix_intervals(vectors: Vectors, weights: &[f32], rows: &[f32], sums: &mut [f32]) {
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
                            sums[n] = simd.mul_add_e_f32s(values[n], weights[n], sums[n]);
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
