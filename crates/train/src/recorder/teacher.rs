//! Distillation (Hinton et al., 2015): another network's outputs take the place of the labels.
//!
//! It lets a network that has been pruned, or that learns something new, keep what the teacher does well. The teacher hears
//! an overdriven scene without its amplifier.

use super::targets::{HeldKey, REVIEWED_FRAMES, Row, Target};
use crate::scenes::Scene;
use pluckwire_core::Decibels;
use pluckwire_core::detector::HOP;
use pluckwire_core::internals::{
    Decoder, FRAME_SAMPLES, Features, Frame, KEYS, Network, Output, State, UsualLevel, peak, sigmoid,
};
use std::sync::Arc;

/// On ideal strings and through an amplifier, the labels count too, and the teacher keeps this share of its weight.
const DOUBTED: f32 = 0.3;
/// The outputs that are no logits, and that mean something only where the labels ask for them.
const MEASURES: [Output; 4] = [Output::Level, Output::Age, Output::Aim, Output::Loudness];
/// The sound's level is its peak over this many frames.
const LEVEL_FRAMES: usize = 4;

pub struct Teacher {
    network: Arc<Network>,
    state: State,
    /// Those of the dry sound, in an overdriven scene.
    features: Features,
    weight: f32,
}

impl Teacher {
    pub fn new(network: Arc<Network>, weight: f32) -> Self {
        Self { state: network.state(), network, features: Features::default(), weight }
    }

    /// Sets the targets of the frame that ends at the sample `end`. It must be called for every frame in turn.
    pub fn teach(&mut self, scene: &Scene, end: usize, frame: &Frame, decoder: &mut Decoder, rows: &mut [Row; KEYS]) {
        let sound = &scene.dry.as_ref().unwrap_or(&scene.audio)[..end];
        let hops = sound[end - FRAME_SAMPLES..].as_chunks::<HOP>().0.iter().filter(|_| scene.dry.is_some());
        let dry = hops.filter_map(|hop| self.features.push(hop, scene.conditioning).cloned()).last();
        let frame = dry.as_ref().unwrap_or(frame);
        let outputs = self.network.step(&mut self.state, frame, &decoder.feedback(frame));
        let is_soft = scene.is_plucked() && is_soft(sound, *decoder.usual());
        let held = Vec::from_iter(decoder.held().iter().map(HeldKey::from));
        let is_doubted = scene.dry.is_some() || scene.is_ideal;
        for (key, (row, said)) in (scene.conditioning.first_key()..).zip(rows.iter_mut().zip(outputs)) {
            let logits = [
                // Only the labels tell a touch from a soft note.
                (Output::Start, !is_soft),
                (Output::Rescue, !is_soft),
                (Output::Attack, !is_soft),
                (Output::Sounds, scene.dry.is_none()),
                (Output::Genuine, held.iter().any(|it| it.key == key && it.frames < REVIEWED_FRAMES)),
                (Output::Arrives, held.iter().any(|it| it.key.abs_diff(key) == 1)),
            ];
            for output in logits.iter().filter(|it| it.1).map(|it| it.0 as usize) {
                let taught = Target { value: sigmoid(said[output]), weight: self.weight };
                row[output] = if is_doubted { beside(row[output], taught) } else { taught };
            }
            for output in MEASURES.map(|output| output as usize) {
                let value = if is_soft || is_doubted { row[output].value } else { said[output] };
                row[output] = Target { value, weight: self.weight * row[output].weight };
            }
        }
    }
}

/// The target whose loss is that of the label and of a doubted teacher together.
fn beside(label: Target, taught: Target) -> Target {
    let weight = label.weight + DOUBTED * taught.weight;
    Target { value: (label.weight * label.value + DOUBTED * taught.weight * taught.value) / weight, weight }
}

/// Whether the end of a sound may be a touch.
fn is_soft(sound: &[f32], usual: UsualLevel) -> bool {
    let level = peak(&sound[sound.len().saturating_sub(LEVEL_FRAMES * FRAME_SAMPLES)..]);
    usual.softness(Decibels::from_amplitude(level)) > 0.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenes::LENGTH;
    use pluckwire_core::{ANALYSIS_RATE, Instrument, internals::profile};
    use pluckwire_scoring::signals::Timbre;

    const LABEL: Target = Target { value: 0.0, weight: 2.0 };

    /// A pluck after ten frames of silence.
    fn pluck(key: usize, level: f32) -> Vec<f32> {
        let sound = Timbre::string().render(ANALYSIS_RATE.into(), 4000, |_| key as f64);
        let (mut audio, gain) = (vec![0.0; LENGTH], Decibels(level).amplitude() / peak(&sound));
        audio[10 * FRAME_SAMPLES..].iter_mut().zip(sound).for_each(|(to, sample)| *to = gain * sample);
        audio
    }

    /// The highest target for a start on a key, where the labels ask for none.
    fn start(scene: &Scene, key: usize) -> Target {
        let network = Network::read(profile(Instrument::Guitar).weights).unwrap();
        let (mut teacher, mut features) = (Teacher::new(Arc::new(network), 10.0), Features::default());
        let hops = scene.audio.as_chunks::<HOP>().0.iter().zip(1..50);
        let targets = hops.filter_map(|(hop, count)| {
            let (frame, mut rows) = (features.push(hop, scene.conditioning)?, [[LABEL; _]; KEYS]);
            teacher.teach(scene, count * HOP, frame, &mut Decoder::default(), &mut rows);
            Some(rows[key - scene.conditioning.first_key()][Output::Start as usize])
        });
        targets.max_by(|a, b| a.value.total_cmp(&b.value)).unwrap()
    }

    #[test]
    fn the_teacher_replaces_the_labels_unless_the_sound_is_soft_ideal_or_overdriven() {
        for key in (40..80).step_by(13) {
            let scene = |level| Scene { audio: pluck(key, level), ..Scene::silent() };
            let taught = start(&scene(-12.0), key);
            assert!(taught.value > 0.9 && taught.weight == 10.0, "{taught:?}");
            assert_eq!(start(&scene(-40.0), key), LABEL);

            let ideal = start(&Scene { is_ideal: true, ..scene(-12.0) }, key);
            assert!(ideal.weight == 5.0 && (ideal.value - 0.6 * taught.value).abs() < 1e-5, "{ideal:?}");
            // It hears only the dry sound, whatever the amplifier has made of that.
            assert_eq!(start(&Scene { dry: Some(pluck(key, -12.0)), ..Scene::silent() }, key), ideal);
        }
    }
}
