//! Chooses the arithmetic in which this processor multiplies by a layer's weights fastest.

use super::float::FloatMatrix;
#[cfg(target_arch = "x86_64")]
use super::integer::{IntegerMatrix, IntegerUnit};
use super::{Slot, weights::Matrix};
use crate::detector::learned::features::KEYS;
use crate::dsp::Vectors;
use alloc::{string::String, vec, vec::Vec};

/// Kernels read inputs and write outputs this many at a time, which fills the widest vector.
pub(super) const TILE: usize = 16;

#[derive(Clone, Copy, Debug)]
pub(super) enum Backend {
    Floats,
    #[cfg(target_arch = "x86_64")]
    Integers(IntegerUnit),
}

impl Backend {
    /// The backends that this processor can run, the fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let integers = IntegerUnit::available().map(Self::Integers);
        #[cfg(not(target_arch = "x86_64"))]
        let integers = core::iter::empty();
        integers.chain([Self::Floats])
    }

    pub fn detect() -> Self {
        Self::available().next().unwrap_or(Self::Floats)
    }

    pub fn prepare(self, matrix: &Matrix, clip: f32) -> Result<Linear, String> {
        if !clip.is_normal() || clip < 0.0 {
            return Err("its clip must be above zero".into());
        }
        let weights = match self {
            Self::Floats => Prepared::Floats(FloatMatrix::new(matrix, clip)),
            #[cfg(target_arch = "x86_64")]
            Self::Integers(unit) => Prepared::Integers(IntegerMatrix::new(unit, matrix, clip)),
        };
        Ok(Linear { columns: matrix.columns.next_multiple_of(TILE), weights })
    }
}

#[derive(Clone)]
enum Prepared {
    Floats(FloatMatrix),
    #[cfg(target_arch = "x86_64")]
    Integers(IntegerMatrix),
}

/// A matrix in a backend's own form.
#[derive(Clone)]
pub(super) struct Linear {
    columns: usize,
    weights: Prepared,
}

impl Linear {
    /// The matrix's columns, padded to whole tiles.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// Each key's clipped inputs times the matrix, in rows of [`Self::columns`].
    pub fn multiply<'a>(
        &self,
        vectors: Vectors,
        inputs: &[Slot],
        activations: &[f32],
        scratch: &'a mut Scratch,
    ) -> &'a mut [f32] {
        let sums = &mut scratch.sums[..KEYS * self.columns];
        match &self.weights {
            Prepared::Floats(matrix) => matrix.multiply(vectors, inputs, activations, &mut scratch.inputs, sums),
            #[cfg(target_arch = "x86_64")]
            Prepared::Integers(matrix) => {
                matrix.multiply(inputs, activations, pulp::bytemuck::cast_slice_mut(&mut scratch.inputs), sums);
            }
        }
        sums
    }
}

/// The working memory of one layer at a time.
pub(super) struct Scratch {
    /// Each key's inputs side by side, as the backend's own numbers.
    inputs: Vec<f32>,
    sums: Vec<f32>,
}

impl Scratch {
    /// Room for layers with at most so many inputs and results for each key.
    pub fn new(inputs: usize, columns: usize) -> Self {
        Self { inputs: vec![0.0; KEYS * inputs + TILE], sums: vec![0.0; KEYS * columns] }
    }

    /// Room for each key's results.
    pub fn sums(&mut self, columns: usize) -> &mut [f32] {
        &mut self.sums[..KEYS * columns]
    }

    /// Room for one key's inputs.
    pub fn row(&mut self, width: usize) -> &mut [f32] {
        &mut self.inputs[..width]
    }
}

/// Lays each key's inputs side by side in rows of `row_length`, converted a tile at a time. A tile that reaches past
/// its input is overwritten by the next, and `rows` has a tile to spare at its end.
#[inline(always)]
pub(super) fn gather<T: Copy>(
    inputs: &[Slot],
    activations: &[f32],
    row_length: usize,
    rows: &mut [T],
    convert: impl Fn(&[f32; TILE]) -> [T; TILE],
) {
    for key in 0..KEYS {
        let mut to = key * row_length;
        for &Slot { start, stride, width } in inputs {
            let (from, mut done) = (start + key * stride, 0);
            while done < width {
                let values = activations.get(from + done..).and_then(<[f32]>::first_chunk);
                if let Some((values, tile)) = values.zip(rows.get_mut(to + done..).and_then(<[T]>::first_chunk_mut)) {
                    *tile = convert(values);
                }
                done += TILE;
            }
            to += width;
        }
    }
}
