//! One layer of the network, applied to some keys: a matrix product on the vector unit.

use super::frame::KEYS;
use crate::dsp::{Vectors, load, store};
use alloc::{vec, vec::Vec};
use pulp::{Simd, WithSimd};

/// Keys are worked on in groups of this many, which share each load of the weights.
pub const GROUP: usize = 4;
/// The rows of some keys.
pub type Group = [usize; GROUP];
/// Every key.
pub const ALL_KEYS: [Group; KEYS / GROUP] = {
    let (mut groups, mut key) = ([[0; GROUP]; KEYS / GROUP], 0);
    while key < KEYS {
        groups[key / GROUP][key % GROUP] = key;
        key += 1;
    }
    groups
};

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
    #[cfg(feature = "internals")]
    pub fn apply(&self, vectors: Vectors, inputs: &[Inputs], out: &mut [f32]) {
        let groups = (0..out.len() / self.columns).step_by(GROUP).map(|first| core::array::from_fn(|n| first + n));
        vectors.run(Product { matrix: self, groups, inputs, out });
    }
}

/// A way to multiply by the weights of a layer.
pub trait Layer {
    /// Its working memory.
    type Scratch;

    /// Sets the row of `out` of each of these keys to its inputs times the weights.
    fn multiply(
        &self,
        vectors: Vectors,
        keys: &[Group],
        inputs: &[Inputs],
        scratch: &mut Self::Scratch,
        out: &mut [f32],
    );
}

impl Layer for Matrix {
    type Scratch = ();

    fn multiply(&self, vectors: Vectors, keys: &[Group], inputs: &[Inputs], (): &mut (), out: &mut [f32]) {
        vectors.run(Product { matrix: self, groups: keys.iter().copied(), inputs, out });
    }
}

struct Product<'a, G> {
    matrix: &'a Matrix,
    groups: G,
    inputs: &'a [Inputs<'a>],
    out: &'a mut [f32],
}

impl<G: Iterator<Item = Group>> Product<'_, G> {
    /// Works in tiles of some keys by `N` vectors of outputs, whose sums stay in registers.
    #[inline(always)]
    fn tiles<S: Simd, const N: usize>(self, simd: S) {
        let outputs = self.matrix.columns;
        for group in self.groups {
            for column in (0..outputs).step_by(N * S::F32_LANES) {
                let mut sums = [[simd.splat_f32s(0.0); N]; GROUP];
                let mut rows = self.matrix.values.chunks_exact(outputs);
                for &Inputs { values, stride, width } in self.inputs {
                    let own = |n: usize| &values[group[n] * stride..][..width];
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
                for (key, sums) in group.into_iter().zip(sums) {
                    store::<S, N>(&mut self.out[key * outputs + column..], sums);
                }
            }
        }
    }
}

impl<G: Iterator<Item = Group>> WithSimd for Product<'_, G> {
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
    /// The listeners.
    pub keys: &'a [Group],
    /// The result, by key.
    pub heard: &'a mut [[f32; WIDTH]],
    /// By key.
    pub shared: &'a [[f32; WIDTH]],
    /// By the speaker's key less the listener's, from `1 - KEYS` up.
    pub intervals: &'a [[f32; WIDTH]],
}

impl<const WIDTH: usize> IntervalMix<'_, WIDTH> {
    #[inline(always)]
    fn tiles<S: Simd, const N: usize>(self, simd: S) {
        for group in self.keys {
            let own = |n: usize| &self.intervals[KEYS - 1 - group[n]..][..KEYS];
            let intervals = [own(0), own(1), own(2), own(3)];
            for column in (0..WIDTH).step_by(N * S::F32_LANES) {
                let mut sums = [[simd.splat_f32s(0.0); N]; GROUP];
                for (speaker, shared) in self.shared[..KEYS].iter().enumerate() {
                    let shared = load::<S, N>(&shared[column..]);
                    for (sums, intervals) in sums.iter_mut().zip(&intervals) {
                        let weights = load::<S, N>(&intervals[speaker][column..]);
                        for n in 0..N {
                            sums[n] = simd.mul_add_e_f32s(shared[n], weights[n], sums[n]);
                        }
                    }
                }
                for (&key, sums) in group.iter().zip(sums) {
                    store::<S, N>(&mut self.heard[key][column..], sums);
                }
            }
        }
    }
}

impl<const WIDTH: usize> WithSimd for IntervalMix<'_, WIDTH> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        if WIDTH.is_multiple_of(2 * S::F32_LANES) { self.tiles::<S, 2>(simd) } else { self.tiles::<S, 1>(simd) }
    }
}
