//! A network's file, in the `safetensors` format: its graph as JSON under the key `model`, and a tensor for each layer
//! that has weights. Training also stores its recipes and some reference outputs there.

use super::outputs::Output;
use crate::detector::learned::features::KEYS;
use alloc::{format, string::String, vec::Vec};
use safetensors::{Dtype, SafeTensors};
use serde::Deserialize;

/// A kind of layer, as a file describes it. Inputs saturate at `±clip`, which is the range of their 16 bits.
#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum Kind {
    /// A matrix product, plus the values of the layer `residual`, and then a rectifier unless it is `linear`.
    Dense { clip: f32, residual: Option<String>, linear: bool },
    /// A recurrent cell with one gate, which says how far each value moves towards a candidate. It has no reset gate.
    Gated { clip: f32 },
    /// Each key's sum over all keys, channel by channel, with a weight for each interval: a depthwise convolution.
    Intervals {},
    /// Each channel's highest value on any key.
    Max {},
    /// Each channel's mean over the keys.
    Mean {},
}

impl Kind {
    /// One for each key, or one for them all.
    pub fn rows(&self) -> usize {
        match self {
            Self::Dense { .. } | Self::Gated { .. } | Self::Intervals {} => KEYS,
            Self::Max {} | Self::Mean {} => 1,
        }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Graph {
    layers: Vec<LayerSpec>,
    outputs: Vec<String>,
}

/// One layer of the graph. Layers run in their order, and the last gives the outputs.
#[derive(Deserialize)]
pub(super) struct LayerSpec {
    pub name: String,
    /// The values in each of its rows.
    pub width: usize,
    /// What it reads, side by side. Of itself or a later layer, it reads the values that were left by an earlier frame.
    pub inputs: Vec<Tap>,
    /// It runs in one frame of this many, and keeps its values in the others.
    pub every: usize,
    /// Which of those frames it runs in. Slow layers take different ones, which spreads the work.
    pub phase: usize,
    #[serde(flatten)]
    pub kind: Kind,
}

/// Each key reads the row of an input or a layer that lies `offset` semitones above it, or zeros if there is none.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Tap {
    pub source: String,
    pub offset: i8,
}

/// Weights, by input and then by output.
pub(super) struct Matrix {
    pub columns: usize,
    pub values: Vec<f32>,
}

impl Matrix {
    pub fn rows(&self) -> usize {
        self.values.len() / self.columns
    }

    /// Zero outside the matrix, so that a kernel can pad it to whole vectors.
    pub fn at(&self, row: usize, column: usize) -> f32 {
        if column < self.columns { self.values.get(row * self.columns + column).copied().unwrap_or(0.0) } else { 0.0 }
    }
}

pub(super) struct WeightsFile<'a> {
    tensors: SafeTensors<'a>,
    pub layers: Vec<LayerSpec>,
}

impl<'a> WeightsFile<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, String> {
        let damaged = |error| format!("the weights' file is damaged: {error}");
        let (_, header) = SafeTensors::read_metadata(bytes).map_err(damaged)?;
        let graph = header.metadata().as_ref().and_then(|it| it.get("model")).ok_or("the file describes no model")?;
        let Graph { layers, outputs } = serde_json::from_str(graph).map_err(|error| format!("the model: {error}"))?;
        if outputs != Output::NAMES {
            return Err(format!("the model's outputs are {outputs:?}, but the decoder reads {:?}", Output::NAMES));
        }
        Ok(Self { tensors: SafeTensors::deserialize(bytes).map_err(damaged)?, layers })
    }

    pub fn matrix(&self, name: &str, rows: usize, columns: usize) -> Result<Matrix, String> {
        let tensor = self.tensors.tensor(name).map_err(|_| format!("the file has no tensor {name}"))?;
        if tensor.dtype() != Dtype::F32 || tensor.shape() != [rows, columns] {
            return Err(format!("the tensor {name} is {:?}, not {rows} by {columns} floats", tensor.shape()));
        }
        let values = Vec::from_iter(tensor.data().as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)));
        match values.iter().all(|value| value.is_finite()) {
            true => Ok(Matrix { columns, values }),
            false => Err(format!("the tensor {name} has a value that is not finite")),
        }
    }
}
