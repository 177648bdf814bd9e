//! One layer of the network, applied to every key: a matrix product on the vector unit.

use super::features::KEYS;
use crate::dsp::{Vectors, load, store};
use alloc::{vec, vec::Vec};
use pulp::{Simd, WithSimd};

/// Rows that share each load of the weights.
const ROWS_AT_ONCE: usize = 4;

/// Some of a layer's inputs: key `k` reads `width` values from `values[k * stride..]`.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    /// Those of all keys.
    pub values: &'a [f32],
    /// From one key's first value to the next one's.
    pub stride: usize,
    /// How many each key reads.
    pub width: usize,
}

impl<'a> Inputs<'a> {
    /// Each key's own row.
    pub fn rows<const WIDTH: usize>(rows: &'a [[f32; WIDTH]]) -> Self {
        Self { values: rows.as_flattened(), stride: WIDTH, width: WIDTH }
    }
}

/// Weights, by input and then by output.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    /// A multiple of 16, which is the widest vector.
    pub columns: usize,
    /// Row after row.
    pub values: Vec<f32>,
}

impl Matrix {
    /// A matrix of zeros.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { columns, values: vec![0.0; rows * columns] }
    }

    /// Sets each row of `out`, of which there must be a multiple of four, to its inputs times the matrix.
    pub fn apply(&self, vectors: Vectors, inputs: &[Inputs], out: &mut [f32]) {
        vectors.run(Product { matrix: self, inputs, out });
    }
}

/// A way to multiply by the weights of a layer.
pub trait Layer {
    /// Its working memory.
    type Scratch;

    /// Sets each key's row of `out` to its inputs times the weights.
    fn multiply(&self, vectors: Vectors, inputs: &[Inputs], scratch: &mut Self::Scratch, out: &mut [f32]);
}

impl Layer for Matrix {
    type Scratch = ();

    fn multiply(&self, vectors: Vectors, inputs: &[Inputs], (): &mut (), out: &mut [f32]) {
        self.apply(vectors, inputs, out);
    }
}

struct Product<'a> {
    matrix: &'a Matrix,
    inputs: &'a [Inputs<'a>],
    out: &'a mut [f32],
}

impl Product<'_> {
    /// Works in tiles of some keys by `N` vectors of outputs, whose sums stay in registers.
    #[inline(always)]
    fn tiles<S: Simd, const N: usize>(self, simd: S) {
        let outputs = self.matrix.columns;
        for key in (0..self.out.len() / outputs).step_by(ROWS_AT_ONCE) {
            for column in (0..outputs).step_by(N * S::F32_LANES) {
                let mut sums = [[simd.splat_f32s(0.0); N]; ROWS_AT_ONCE];
                let mut rows = self.matrix.values.chunks_exact(outputs);
                for &Inputs { values, stride, width } in self.inputs {
                    let own = |n: usize| &values[(key + n) * stride..][..width];
                    let own = [own(0), own(1), own(2), own(3)];
                    for (index, row) in (0..width).zip(&mut rows) {
                        let weights = load::<S, N>(&row[column..]);
                        for (sums, own) in sums.iter_mut().zip(&own) {
                            let input = simd.splat_f32s(own[index]);
                            for (sum, &weight) in sums.iter_mut().zip(&weights) {
                                *sum = simd.mul_add_e_f32s(input, weight, *sum);
                            }
                        }
                    }
                }
                for (n, &sums) in sums.iter().enumerate() {
                    store::<S, N>(&mut self.out[(key + n) * outputs + column..], sums);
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
            outputs if outputs.is_multiple_of(3 * S::F32_LANES) => self.tiles::<S, 3>(simd),
            outputs if outputs.is_multiple_of(2 * S::F32_LANES) => self.tiles::<S, 2>(simd),
            _ => self.tiles::<S, 1>(simd),
        }
    }
}

/// Each key's sum of all keys' shared channels, weighted by the interval between the two.
pub struct IntervalMix<'a, const WIDTH: usize> {
    /// The result, by key.
    pub heard: &'a mut [[f32; WIDTH]],
    /// By key.
    pub shared: &'a [[f32; WIDTH]],
    /// By the speaker's key less the listener's, from `1 - KEYS` up.
    pub intervals: &'a [[f32; WIDTH]],
}

impl<const WIDTH: usize> WithSimd for IntervalMix<'_, WIDTH> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        const LISTENERS: usize = 10;
        for (first, heard) in (0..).step_by(LISTENERS).zip(self.heard.as_chunks_mut::<LISTENERS>().0) {
            for column in (0..WIDTH).step_by(S::F32_LANES) {
                let mut sums = [simd.splat_f32s(0.0); LISTENERS];
                let weights = self.intervals[KEYS - LISTENERS - first..].array_windows::<LISTENERS>();
                for (shared, weights) in self.shared.iter().zip(weights) {
                    let [shared] = load::<S, 1>(&shared[column..]);
                    for (sum, weights) in sums.iter_mut().zip(weights.iter().rev()) {
                        *sum = simd.mul_add_e_f32s(shared, load::<S, 1>(&weights[column..])[0], *sum);
                    }
                }
                heard.iter_mut().zip(sums).for_each(|(heard, sum)| store::<S, 1>(&mut heard[column..], [sum]));
            }
        }
    }
}
