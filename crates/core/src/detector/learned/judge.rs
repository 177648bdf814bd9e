//! The network at work: each instrument's weights, what it remembers, and the keys that it attends to.

use super::weights::{Fastest, Weights};
use super::{decoder::Decoder, frame::Frame, layer::ALL_KEYS, network::Activations, part, verdict::Report};
use crate::dsp::Vectors;
use crate::settings::Instrument;
use alloc::boxed::Box;

pub(super) struct Judge {
    vectors: Vectors,
    guitar: Fastest,
    bass: Fastest,
    breath: Fastest,
    layers: Box<Activations>,
    /// The key of the layers' first row.
    lowest_key: usize,
}

impl Default for Judge {
    fn default() -> Self {
        let vectors = Vectors::detect();
        let weights = |instrument: Instrument| Fastest::new(vectors, Weights::embedded(instrument));
        Self {
            vectors,
            guitar: weights(Instrument::Guitar),
            bass: weights(Instrument::Bass),
            breath: weights(Instrument::Wind),
            layers: Activations::new(),
            lowest_key: 0,
        }
    }
}

impl Judge {
    /// What the network says of a frame, while the decoder holds what it does.
    pub fn step<'a>(&'a mut self, frame: &'a Frame, decoder: &Decoder, instrument: Instrument) -> Report<'a> {
        part::move_rows(
            &mut self.layers.state,
            core::mem::replace(&mut self.lowest_key, frame.lowest_key),
            frame.lowest_key,
        );
        decoder.describe(frame.lowest_key, &mut self.layers.feedback);
        let (layers, keys) = (&mut self.layers, &ALL_KEYS);
        let weights = match instrument {
            Instrument::Guitar => &mut self.guitar,
            Instrument::Bass => &mut self.bass,
            Instrument::Voice | Instrument::Wind => &mut self.breath,
        };
        weights.step(self.vectors, layers, frame, keys);
        Report { frame, outputs: &layers.outputs }
    }

    pub fn reset(&mut self) {
        self.layers.reset();
    }
}
