//! The kinds of layer. `training/trainer/layers.py` has the same kinds for training, and the reference outputs in each
//! file of weights hold the two to each other.

use super::intervals;
use super::layout::{Layout, Slot, TILE};
use super::product::{Backend, Linear, Scratch, with_remainders};
use super::weights::{Kind, LayerSpec, Matrix, WeightsFile};
use crate::detector::learned::features::KEYS;
use crate::dsp::{Vectors, inverse_root};
use alloc::{format, string::String, vec::Vec};

/// A layer's kind, with its weights.
#[derive(Clone)]
pub(super) enum Operation {
    Dense { weights: Linear, residual: Option<Slot>, linear: bool },
    Gated { weights: Linear },
    Intervals { weights: Vec<f32> },
    Max,
    Mean,
}

/// Shaped like tanh, and far cheaper.
#[inline(always)]
fn squash(x: f32) -> f32 {
    x * inverse_root(1.0 + x * x)
}

/// Moves the inputs that all keys share to the end, each with its rows of the matrix. There they are multiplied once.
fn shared_last(inputs: &mut [Slot], matrix: Matrix) -> Matrix {
    let is_shared = inputs.iter().flat_map(|slot| core::iter::repeat_n(slot.is_shared(), slot.width));
    let mut rows = Vec::from_iter(is_shared.zip(matrix.values.chunks(matrix.columns)));
    rows.sort_by_key(|row| row.0);
    inputs.sort_by_key(|slot| slot.is_shared());
    Matrix { columns: matrix.columns, values: rows.iter().flat_map(|row| row.1).copied().collect() }
}

impl Operation {
    /// It may put `inputs` in another order.
    pub fn new(
        spec: &LayerSpec,
        inputs: &mut [Slot],
        layout: &Layout,
        file: &WeightsFile,
        backend: Backend,
    ) -> Result<Self, String> {
        let (name, width, fan_in) = (&spec.name, spec.width, inputs.iter().map(|slot| slot.width).sum());
        let like_itself = |slots: &[Slot]| match slots {
            &[only] if only.stride == width => Ok(only),
            _ => Err(format!("it needs one input with {width} values for each key")),
        };
        Ok(match &spec.kind {
            &Kind::Dense { clip, ref residual, linear } => {
                let matrix = shared_last(inputs, file.matrix(name, fan_in, width)?);
                Self::Dense {
                    // The outputs have weights of 15 beside others of 0.1, and thresholds right after them.
                    weights: Linear::new(backend, &if linear { with_remainders(&matrix) } else { matrix }, clip)?,
                    residual: residual.as_ref().map(|other| like_itself(&[layout.find(other)?])).transpose()?,
                    linear,
                }
            }
            Kind::Gated { clip } => {
                let matrix = shared_last(inputs, file.matrix(name, fan_in, 2 * width)?);
                Self::Gated { weights: Linear::new(backend, &matrix, *clip)? }
            }
            Kind::Intervals {} if !width.is_multiple_of(TILE) => {
                return Err(format!("its width must be a multiple of {TILE}"));
            }
            Kind::Intervals {} => {
                like_itself(inputs)?;
                Self::Intervals { weights: file.matrix(name, 2 * KEYS - 1, width)?.values }
            }
            Kind::Max {} => like_itself(inputs).map(|_| Self::Max)?,
            Kind::Mean {} => like_itself(inputs).map(|_| Self::Mean)?,
        })
    }

    /// The room that it needs for each key's results, before they go to its slot.
    pub fn columns(&self) -> usize {
        match self {
            Self::Dense { weights, .. } | Self::Gated { weights } => weights.columns(),
            Self::Intervals { weights } => weights.len() / (2 * KEYS - 1),
            Self::Max | Self::Mean => 0,
        }
    }

    #[cfg(feature = "internals")]
    pub fn multiply_adds(&self, inputs: &[Slot]) -> usize {
        match self {
            Self::Dense { weights, .. } | Self::Gated { weights } => weights.multiply_adds(inputs),
            _ => self.columns() * KEYS * KEYS,
        }
    }

    /// Reads `inputs` of the activations, and writes `own`.
    pub fn run(&self, vectors: Vectors, inputs: &[Slot], own: Slot, activations: &mut [f32], scratch: &mut Scratch) {
        let width = own.width;
        vectors.widen(
            #[inline(always)]
            || match self {
                Self::Dense { weights, residual, linear } => {
                    let sums = weights.multiply(inputs, activations, scratch);
                    if let Some(residual) = residual {
                        let rows = activations[residual.span()].chunks_exact(width);
                        for (sums, row) in sums.chunks_exact_mut(weights.columns()).zip(rows) {
                            sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += value);
                        }
                    }
                    let rows = activations[own.span()].chunks_exact_mut(width);
                    for (row, sums) in rows.zip(sums.chunks_exact(weights.columns())) {
                        if *linear {
                            let parts = sums.iter().zip(&sums[width..]);
                            row.iter_mut().zip(parts).for_each(|(it, (sum, remainder))| *it = sum + remainder);
                        } else {
                            row.iter_mut().zip(sums).for_each(|(it, &sum)| *it = if sum > 0.0 { sum } else { 0.0 });
                        }
                    }
                }
                Self::Gated { weights } => {
                    let sums = weights.multiply(inputs, activations, scratch);
                    sums.iter_mut().for_each(|sum| *sum = squash(*sum));
                    let rows = activations[own.span()].chunks_exact_mut(width);
                    for (row, sums) in rows.zip(sums.chunks_exact(weights.columns())) {
                        let (gates, candidates) = sums.split_at(width);
                        for (value, (gate, candidate)) in row.iter_mut().zip(gates.iter().zip(candidates)) {
                            *value += (0.5 + 0.5 * gate) * (candidate - *value);
                        }
                    }
                }
                Self::Intervals { weights } => {
                    let sums = scratch.sums(width);
                    intervals::mix(vectors, weights, &activations[inputs[0].span()], sums);
                    activations[own.span()].copy_from_slice(sums);
                }
                Self::Max => pool(inputs[0], own, activations, scratch, f32::max),
                Self::Mean => {
                    pool(inputs[0], own, activations, scratch, |sum, it| sum + it);
                    activations[own.span()].iter_mut().for_each(|sum| *sum /= KEYS as f32);
                }
            },
        );
    }
}

/// Folds the rows of all keys into one.
#[inline(always)]
fn pool(input: Slot, own: Slot, activations: &mut [f32], scratch: &mut Scratch, fold: impl Fn(f32, f32) -> f32) {
    let (first, others) = activations[input.span()].split_at(own.width);
    let pooled = &mut scratch.sums(own.width)[..own.width];
    pooled.copy_from_slice(first);
    for row in others.chunks_exact(own.width) {
        pooled.iter_mut().zip(row).for_each(|(pooled, &value)| *pooled = fold(*pooled, value));
    }
    activations[own.span()].copy_from_slice(pooled);
}
