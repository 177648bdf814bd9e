//! Runs a network. Its graph and shapes come from its file, so a new layer of a known kind needs no change here.
//!
//! The values of all inputs and layers lie in one slice, the activations, and each has its [`Slot`] there.

mod intervals;
mod layers;
mod layout;
pub(crate) mod outputs;
mod product;
mod shared;
#[cfg(test)]
mod tests;
mod weights;

use super::decoder::Feedback;
use super::features::{Frame, Input, KEYS};
use crate::dsp::Vectors;
use alloc::{format, string::String, vec, vec::Vec};
use layers::Operation;
use layout::{Layout, Slot, TILE};
use outputs::{Output, Outputs};
use product::{Backend, Scratch};
#[cfg(feature = "internals")]
pub use product::{kernels_agree, peak_kernel};
use weights::{LayerSpec, WeightsFile};

#[derive(Clone)]
struct Layer {
    name: String,
    every: usize,
    phase: usize,
    inputs: Vec<Slot>,
    operation: Operation,
    slot: Slot,
}

/// A model and its weights, ready for this processor.
#[derive(Clone)]
pub struct Network {
    vectors: Vectors,
    /// Where each of a frame's inputs goes in the activations.
    inputs: Vec<usize>,
    layers: Vec<Layer>,
    /// How many of the layers lead up to the outputs. The others work for later frames.
    urgent: usize,
    outputs: Slot,
    length: usize,
}

/// What a network remembers of one stream of sound.
pub struct State {
    activations: Vec<f32>,
    scratch: Scratch,
    /// The frames that are finished, and whether another has given its outputs.
    frames: usize,
    is_unfinished: bool,
    /// The MIDI key of the layers' first row.
    first_key: usize,
}

impl State {
    /// Forgets what was heard.
    pub fn reset(&mut self) {
        self.activations.fill(0.0);
        (self.frames, self.is_unfinished) = (0, false);
    }
}

/// All that a model can read: the features, and then the decoder's feedback.
pub fn inputs<'a>(frame: &'a Frame, feedback: &'a Feedback) -> impl Iterator<Item = Input<'a>> {
    frame.inputs().chain(feedback.inputs())
}

impl Network {
    /// Reads a file of weights.
    ///
    /// # Errors
    /// If the file is damaged, or its model asks for an input, an output or a kind of layer that is not known.
    pub fn read(bytes: &[u8]) -> Result<Self, String> {
        Self::read_for(bytes, Vectors::detect(), Backend::detect())
    }

    fn read_for(bytes: &[u8], vectors: Vectors, backend: Backend) -> Result<Self, String> {
        let file = WeightsFile::open(bytes)?;
        let mut layout = Layout { layers: &file.layers, slots: Vec::new(), length: 0 };
        let place = |input: Input| layout.add(input.name, input.values.len() / input.width, input.width);
        let inputs = inputs(&Frame::BLANK, &Feedback::BLANK).map(place).collect::<Result<_, _>>()?;
        for spec in &file.layers {
            layout.add(&spec.name, spec.kind.rows(), spec.width)?;
        }
        let layer = |spec: &LayerSpec| {
            let &LayerSpec { ref name, width, every, phase, .. } = spec;
            if width == 0 || spec.inputs.is_empty() || phase >= every {
                return Err("it needs a width, an input, and a phase that is less than `every`".into());
            }
            let mut inputs = spec.inputs.iter().map(|tap| layout.tap(tap)).collect::<Result<Vec<_>, _>>()?;
            let operation = Operation::new(spec, &mut inputs, &layout, &file, backend)?;
            Ok(Layer { name: name.clone(), every, phase, inputs, operation, slot: layout.find(name)? })
        };
        let named = |spec| layer(spec).map_err(|error: String| format!("the layer {}: {error}", spec.name));
        let layers = file.layers.iter().map(named).collect::<Result<Vec<_>, _>>()?;
        let last = layers.iter().position(|it| it.name == "outputs" && it.slot.stride == Output::NAMES.len());
        let last = last.ok_or("a layer called outputs must have a value for each key and output")?;
        let (urgent, outputs) = (last + 1, layers[last].slot);
        // A kernel reads whole tiles, which may reach past the last slot.
        Ok(Self { vectors, inputs, layers, urgent, outputs, length: layout.length + TILE })
    }

    /// The state of a stream that has not begun.
    pub fn state(&self) -> State {
        let columns = self.layers.iter().map(|layer| layer.operation.columns().max(layer.slot.width));
        let scratch = Scratch::new(columns.max().unwrap_or(0));
        State { activations: vec![0.0; self.length], scratch, frames: 0, is_unfinished: false, first_key: 0 }
    }

    /// Takes a frame, and what the decoder held before it.
    pub fn step<'a>(&self, state: &'a mut State, frame: &Frame, feedback: &Feedback) -> &'a Outputs {
        self.finish(state);
        self.follow_keys(state, frame.first_key());
        for (input, &start) in inputs(frame, feedback).zip(&self.inputs) {
            state.activations[start..][..input.values.len()].copy_from_slice(input.values);
        }
        self.run(&self.layers[..self.urgent], state);
        state.is_unfinished = true;
        const SILENT: Outputs = [[f32::MIN; Output::NAMES.len()]; KEYS];
        state.activations[self.outputs.span()].as_chunks().0.first_chunk().unwrap_or(&SILENT)
    }

    /// Runs the last frame's layers that come after its outputs. The next step would, but a call between the two spreads
    /// the work.
    pub fn finish(&self, state: &mut State) {
        if core::mem::take(&mut state.is_unfinished) {
            self.run(&self.layers[self.urgent..], state);
            state.frames = state.frames.wrapping_add(1);
        }
    }

    fn run(&self, layers: &[Layer], State { activations, scratch, frames, .. }: &mut State) {
        for layer in layers.iter().filter(|layer| *frames % layer.every == layer.phase) {
            layer.operation.run(self.vectors, &layer.inputs, layer.slot, activations, scratch);
        }
    }

    /// Keeps each row with its key when the first key moves.
    fn follow_keys(&self, state: &mut State, first_key: usize) {
        let rows = (KEYS + first_key - core::mem::replace(&mut state.first_key, first_key)) % KEYS;
        for Layer { slot, .. } in self.layers.iter().filter(|_| rows != 0) {
            state.activations[slot.span()].rotate_left(rows * slot.stride);
        }
    }

    /// Each layer's name, width and values after a finished frame, from which training runs the same frames again.
    #[cfg(feature = "internals")]
    pub fn activations<'a>(&'a self, state: &'a State) -> impl Iterator<Item = (&'a str, usize, &'a [f32])> {
        self.layers.iter().map(|layer| (layer.name.as_str(), layer.slot.width, &state.activations[layer.slot.span()]))
    }

    /// The mean number of multiply-adds in a frame.
    #[cfg(feature = "internals")]
    pub fn multiply_adds(&self) -> usize {
        self.layers.iter().map(|layer| layer.operation.multiply_adds(&layer.inputs) / layer.every).sum()
    }
}

/// One frame of the guitar's network, and its multiply-adds.
#[cfg(feature = "internals")]
pub fn kernel() -> (impl FnMut(), usize) {
    let network = Network::read(crate::settings::Instrument::Guitar.profile().weights).expect("a test reads it");
    let (mut state, multiply_adds, frame) = (network.state(), network.multiply_adds(), Frame::BLANK);
    (move || _ = network.step(&mut state, core::hint::black_box(&frame), &Feedback::BLANK), multiply_adds)
}
