//! The network at work: each instrument's weights, what it remembers, and the keys that it attends to.

use super::attention::{self, Attention};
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
    attention: Attention,
    layers: Box<Activations>,
    /// A glance runs on a copy, since the network was trained on steps of a whole frame.
    glance_layers: Box<Activations>,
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
            attention: Attention::default(),
            layers: Activations::new(),
            glance_layers: Activations::new(),
            lowest_key: 0,
        }
    }
}

impl Judge {
    /// What the network says of a frame or a glance, while the decoder holds what it does.
    pub fn step<'a>(
        &'a mut self,
        frame: &'a Frame,
        decoder: &Decoder,
        instrument: Instrument,
        is_hurried: bool,
    ) -> Report<'a> {
        part::move_rows(
            &mut self.layers.state,
            core::mem::replace(&mut self.lowest_key, frame.lowest_key),
            frame.lowest_key,
        );
        decoder.describe(frame.lowest_key, &mut self.layers.feedback);
        // A voice can move to another key without a stir, and so can a bent string or a slack one on a bass.
        let keys = match instrument {
            Instrument::Guitar if is_hurried && !decoder.is_bending() => self.attention.choose(frame, &self.layers),
            _ => &ALL_KEYS,
        };
        let layers = if frame.is_glance {
            self.glance_layers.branch_from(&self.layers);
            &mut self.glance_layers
        } else {
            &mut self.layers
        };
        let weights = match instrument {
            Instrument::Guitar => &mut self.guitar,
            Instrument::Bass => &mut self.bass,
            Instrument::Voice | Instrument::Wind => &mut self.breath,
        };
        weights.step(self.vectors, layers, frame, keys);
        Report { frame, outputs: &layers.outputs }
    }

    /// Whether the last frame came close to starting a note.
    pub fn expects_note(&self) -> bool {
        attention::expects_note(&self.layers)
    }

    pub fn reset(&mut self) {
        self.layers.reset();
        self.attention = Attention::default();
    }
}
