//! Plays one scene through the product's features, network and decoder, a stretch at a time.

use super::gradient::{Record, loss};
use super::teacher::{Costs, Lesson, TAUGHT, Tally, Target, Teacher};
use crate::scenes::{FRAMES, Scene};
use pluckwire_core::detector::HOP;
use pluckwire_core::internals::{
    Activations, Decoder, FRAME, Features, KEYS, OUTPUTS, Report, Rows, STATE, Thresholds, Vectors, Weights,
};
use std::ops::Range;

/// How a scene is listened to.
pub struct Conditions {
    pub thresholds: Thresholds,
    pub costs: Costs,
    /// The values of each key's context that the network must do without.
    pub withheld: Range<usize>,
}

pub struct Lane {
    scene: Scene,
    conditions: Conditions,
    features: Features,
    state: Box<Rows<STATE>>,
    decoder: Decoder,
    teacher: Teacher,
    frames: usize,
}

impl Lane {
    pub fn new(scene: Scene, conditions: Conditions) -> Self {
        let (features, state, teacher) =
            (Features::default(), Box::new([[0.0; STATE]; KEYS]), Teacher::new(&scene, conditions.costs));
        Self { scene, conditions, features, state, decoder: Decoder::default(), teacher, frames: 0 }
    }

    pub fn frames_left(&self) -> usize {
        FRAMES - self.frames
    }

    pub fn tally(&self) -> Tally {
        self.teacher.tally
    }

    /// Plays the next frames, keeps them in `records`, and gives their loss.
    pub fn play(&mut self, vectors: Vectors, weights: &Weights, frames: usize, records: &mut Vec<Record>) -> f32 {
        let (mut lesson, mut total): (Lesson, f32) = ([[Target::default(); TAUGHT]; KEYS], 0.0);
        let hops = &self.scene.audio.as_chunks::<HOP>().0[2 * self.frames..][..2 * frames];
        for (index, hop) in hops.iter().enumerate() {
            let Some(frame) = self.features.push(hop, self.scene.part) else { continue };
            if index / 2 == records.len() {
                records.push(Record {
                    frame: frame.clone(),
                    layers: Activations::new(),
                    slopes: [[0.0; OUTPUTS]; KEYS],
                });
            }
            let Record { frame: heard, layers, slopes } = &mut records[index / 2];
            heard.clone_from(frame);
            heard.context.iter_mut().for_each(|context| context[self.conditions.withheld.clone()].fill(0.0));
            layers.state = *self.state;
            self.decoder.describe(heard.lowest_key, &mut layers.feedback);
            layers.step(vectors, weights, heard);
            *self.state = layers.state;
            self.frames += 1;
            self.teacher.teach(&self.scene, self.frames as f32 * FRAME.0, heard, self.decoder.held(), &mut lesson);
            total += loss(&layers.outputs, &lesson, slopes);
            let compass = heard.lowest_key as u8 + u8::from(heard.is_plucked)..=(heard.lowest_key + KEYS - 1) as u8;
            self.decoder.update(
                &Report { frame: heard, outputs: &layers.outputs },
                self.conditions.thresholds,
                compass,
            );
        }
        total
    }
}
