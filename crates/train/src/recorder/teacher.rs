//! Distillation (Hinton et al., 2015): the built-in network's opinion counts beside the labels.
//!
//! It lets a network that has been pruned, or that learns something new, keep what the built-in one does well.

use super::targets::{Levels, Row};
use crate::scenes::Scene;
use pluckwire_core::Decibels;
use pluckwire_core::internals::{FRAME_SAMPLES, Feedback, Frame, KEYS, Network, Output, State, peak, profile};

/// The outputs that mean something on every key.
const TAUGHT: [Output; 4] = [Output::Start, Output::Rescue, Output::Sounds, Output::Attack];
/// The sound's level is its peak over this many frames.
const LEVEL_FRAMES: usize = 4;

pub struct Teacher {
    network: Network,
    state: State,
    weight: f32,
}

impl Teacher {
    /// An overdriven scene has none, since the labels know far better there.
    pub fn of(scene: &Scene, weight: f32) -> Option<Self> {
        let weights = (weight > 0.0 && !scene.is_overdriven).then(|| profile(scene.conditioning.instrument).weights)?;
        let network = Network::read(weights).ok()?;
        Some(Self { state: network.state(), network, weight })
    }

    /// Adds its opinion of the frame at the end of `sound` to the targets. A sound as soft as a touch is left to the labels.
    pub fn advise(
        &mut self,
        sound: &[f32],
        frame: &Frame,
        feedback: &Feedback,
        levels: Levels,
        rows: &mut [Row; KEYS],
    ) {
        let outputs = self.network.step(&mut self.state, frame, feedback);
        let level = Decibels::from_amplitude(peak(&sound[sound.len().saturating_sub(LEVEL_FRAMES * FRAME_SAMPLES)..]));
        if levels.usual.softness(level) > 0.0 {
            return;
        }
        for (row, logits) in rows.iter_mut().zip(outputs) {
            for output in TAUGHT.map(|output| output as usize) {
                let (target, weight) = (&mut row[output], self.weight);
                target.value = (target.weight * target.value + weight / (1.0 + (-logits[output]).exp()))
                    / (target.weight + weight);
                target.weight += weight;
            }
        }
    }
}
