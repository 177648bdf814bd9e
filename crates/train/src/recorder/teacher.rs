//! Distillation (Hinton et al., 2015): another network's outputs take the place of the labels.
//!
//! It lets a network that has been pruned, or that learns something new, keep what the teacher does well. The teacher hears
//! an overdriven scene without its amplifier.

use super::targets::{REVIEWED_FRAMES, Row, Target};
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
    features: Option<Features>,
    weight: f32,
}

impl Teacher {
    pub fn new(network: Arc<Network>, weight: f32) -> Self {
        Self { state: network.state(), network, features: None, weight }
    }

    /// Sets the targets of the frame that ends at the sample `end`. It must be called for every frame in turn.
    pub fn teach(&mut self, scene: &Scene, end: usize, frame: &Frame, decoder: &Decoder, rows: &mut [Row; KEYS]) {
        let sound = &scene.dry.as_ref().unwrap_or(&scene.audio)[..end];
        let hops = sound[end - FRAME_SAMPLES..].as_chunks::<HOP>().0.iter().filter(|_| scene.dry.is_some());
        let hear = |hop| self.features.get_or_insert_default().push(hop, scene.conditioning).cloned();
        let dry = hops.filter_map(hear).last();
        let frame = dry.as_ref().unwrap_or(frame);
        let outputs = self.network.step(&mut self.state, frame, &decoder.feedback(frame));
        let is_soft = scene.is_plucked() && is_soft(sound, decoder.usual());
        let (held, is_doubted) = (decoder.held(), scene.dry.is_some() || scene.is_ideal);
        let weight = if is_doubted { DOUBTED * self.weight } else { self.weight };
        for (key, (row, said)) in (scene.conditioning.first_key()..).zip(rows.iter_mut().zip(outputs)) {
            let logits = [
                // Only the labels tell a touch from a soft note.
                (Output::Start, !is_soft),
                (Output::Rescue, !is_soft),
                (Output::Attack, !is_soft),
                (Output::Sounds, scene.dry.is_none()),
                (Output::Genuine, held.iter().any(|it| usize::from(it.tone.key) == key && it.frames < REVIEWED_FRAMES)),
                (Output::Arrives, held.iter().any(|it| key.abs_diff(it.tone.key.into()) == 1)),
            ];
            for output in logits.iter().filter(|it| it.1).map(|it| it.0 as usize) {
                // A label that weighs as much as the teacher is against an error that a player minds most.
                let label = Some(row[output]).filter(|label| is_doubted || label.weight >= self.weight);
                row[output] = together(label.unwrap_or_default(), Target { value: sigmoid(said[output]), weight });
            }
            for output in MEASURES.iter().filter(|_| !is_soft && scene.dry.is_none()).map(|&output| output as usize) {
                row[output] = Target { value: said[output], weight: self.weight * row[output].weight };
            }
        }
    }
}

/// The target whose loss is the sum of two others'.
fn together(label: Target, taught: Target) -> Target {
    let weight = label.weight + taught.weight;
    Target { value: (label.weight * label.value + taught.weight * taught.value) / weight, weight }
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
    fn start(scene: &Scene, key: usize, weight: f32) -> Target {
        let network = Network::read(profile(Instrument::Guitar).weights).unwrap();
        let (mut teacher, mut features) = (Teacher::new(Arc::new(network), weight), Features::default());
        let hops = scene.audio.as_chunks::<HOP>().0.iter().zip(1..50);
        let targets = hops.filter_map(|(hop, count)| {
            let (frame, mut rows) = (features.push(hop, scene.conditioning)?, [[LABEL; _]; KEYS]);
            teacher.teach(scene, count * HOP, frame, &Decoder::default(), &mut rows);
            Some(rows[key - scene.conditioning.first_key()][Output::Start as usize])
        });
        targets.max_by(|a, b| a.value.total_cmp(&b.value)).unwrap()
    }

    #[test]
    fn the_teacher_replaces_lighter_labels_unless_the_sound_is_soft_ideal_or_overdriven() {
        for key in (40..80).step_by(13) {
            let scene = |level| Scene { audio: pluck(key, level), ..Scene::silent() };
            let taught = start(&scene(-12.0), key, 10.0);
            assert!(taught.value > 0.9 && taught.weight == 10.0, "{taught:?}");
            assert_eq!(start(&scene(-40.0), key, 10.0), LABEL);
            let equals = start(&scene(-12.0), key, LABEL.weight);
            assert!(equals.weight == 4.0 && (equals.value - 0.5 * taught.value).abs() < 1e-5, "{equals:?}");

            let ideal = start(&Scene { is_ideal: true, ..scene(-12.0) }, key, 10.0);
            assert!(ideal.weight == 5.0 && (ideal.value - 0.6 * taught.value).abs() < 1e-5, "{ideal:?}");
            // It hears only the dry sound, whatever the amplifier has made of that.
            assert_eq!(start(&Scene { dry: Some(pluck(key, -12.0)), ..Scene::silent() }, key, 10.0), ideal);
        }
    }
}
