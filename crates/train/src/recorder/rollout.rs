//! Plays one scene through the core's features, network and decoder, a window at a time.

use super::Arrays;
use super::targets::{Levels, Targets};
use super::teacher::Teacher;
use crate::recipe::Recipe;
use crate::scenes::{FRAMES, Scene};
use pluckwire_core::Decibels;
use pluckwire_core::detector::HOP;
use pluckwire_core::internals::{
    Decoder, FRAME, Features, KEYS, Network, Output, State, Thresholds, UsualLevel, inputs, peak, profile,
};
use pluckwire_scoring::Random;

pub struct Rollout {
    scene: Scene,
    features: Features,
    /// Whether the pitch fit is withheld, and whether the codebook's fit is.
    withheld: [bool; 2],
    state: State,
    decoder: Decoder,
    thresholds: Thresholds,
    targets: Targets,
    teacher: Option<Teacher>,
    frames: usize,
}

/// What was played before a scene: nothing, more of the same, or a louder passage.
fn earlier_playing(scene: &Scene, random: &mut Random) -> UsualLevel {
    let louder = match random.whole(0, 9) {
        0..3 => return UsualLevel::default(),
        3 => random.between(0.0, 30.0),
        _ if scene.notes.is_empty() => random.between(0.0, 30.0),
        _ => 3.0 * random.normal() - 3.0,
    };
    UsualLevel::after((Decibels::from_amplitude(peak(&scene.audio)) + Decibels(louder)).min(Decibels(0.0)))
}

impl Rollout {
    /// The decoder has all its rules, at a random sensitivity. Bold and timid ones make mistakes of both kinds.
    pub fn new(
        scene: Scene,
        network: &Network,
        teacher: Option<Teacher>,
        recipe: &Recipe,
        random: &mut Random,
    ) -> Self {
        let (sensitivity, is_revocable) = (random.between(0.2, 0.8), random.chance(0.3));
        let mut thresholds = profile(scene.conditioning.instrument).thresholds_at(sensitivity, is_revocable);
        thresholds.restrike += random.between(-0.7, 0.7);
        thresholds.end += random.between(-0.8, 0.8);
        let decoder = Decoder::after(earlier_playing(&scene, random));
        Self {
            features: Features::default(),
            withheld: [(); 2].map(|()| random.chance(recipe.data.withheld)),
            state: network.state(),
            decoder,
            thresholds,
            targets: Targets::new(&scene, recipe.targets),
            teacher,
            frames: 0,
            scene,
        }
    }

    pub fn frames_left(&self) -> usize {
        FRAMES - self.frames
    }

    /// Plays the next frames, and records the network's state before them, and each one's inputs and targets.
    pub fn record(&mut self, network: &Network, frames: usize, arrays: &mut Arrays) {
        arrays.clear();
        network.activations(&self.state).for_each(|(name, width, values)| arrays.push("state", name, width, values));
        let (conditioning, profile) = (self.scene.conditioning, profile(self.scene.conditioning.instrument));
        for hop in &self.scene.audio.as_chunks::<HOP>().0[2 * self.frames..][..2 * frames] {
            let Some(mut frame) = self.features.push(hop, conditioning).cloned() else { continue };
            if self.withheld[0] {
                (frame.least_squares, frame.time_warp) = ([Default::default(); KEYS], [Default::default(); KEYS]);
            }
            if self.withheld[1] {
                frame.codebook = [Default::default(); KEYS];
            }
            self.frames += 1;
            let feedback = self.decoder.feedback(&frame);
            inputs(&frame, &feedback).for_each(|input| arrays.push("input", input.name, input.width, input.values));

            let levels = Levels { reference: frame.reference, usual: self.decoder.usual() };
            let (time, held) = (self.frames as f32 * FRAME.0, self.decoder.held().iter().map(Into::into));
            let mut targets = self.targets.of_frame(&self.scene, time, levels, &Vec::from_iter(held));
            if let Some(teacher) = &mut self.teacher {
                teacher.teach(&self.scene, 2 * HOP * self.frames, &frame, &self.decoder, &mut targets);
            }
            let values = targets.map(|row| row.map(|target| target.value));
            let weights = targets.map(|row| row.map(|target| target.weight));
            arrays.push("target", "values", Output::NAMES.len(), values.as_flattened());
            arrays.push("target", "weights", Output::NAMES.len(), weights.as_flattened());

            let outputs = network.step(&mut self.state, &frame, &feedback);
            self.decoder.update(outputs, &frame, self.thresholds, profile.lowest_on_request..=*profile.range.end());
            network.finish(&mut self.state);
        }
    }
}
