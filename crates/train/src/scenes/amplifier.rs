//! An overdriven amplifier. The notes keep their labels, though it flattens their attacks and lengthens their ends.

use super::{Scene, effects, resample::resample};
use pluckwire_core::ANALYSIS_RATE;
use pluckwire_core::internals::{Biquad, FRAME, FRAME_SAMPLES, peak};
use pluckwire_scoring::Random;

/// It clips at this many times the analysis rate, since its overtones would else fold back as noise.
const OVERSAMPLING: usize = 3;
/// A stopped string is heard for this many seconds longer at most.
const LINGERING: f32 = 0.08;

/// A valve's soft clipping. With a bias, one side clips first.
pub fn clip(audio: &mut [f32], gain: f32, bias: f32) {
    audio.iter_mut().for_each(|x| *x = (*x * gain + bias).tanh() - bias.tanh());
}

pub fn overdrive(scene: &mut Scene, random: &mut Random) {
    let (dry, audio) = (scene.audio.clone(), &mut scene.audio);
    // Many amplifiers cut the bass before they clip, which keeps a chord from turning to mud.
    if random.chance(0.5) {
        effects::filter(audio, Biquad::high_pass(random.scaled(60.0, 600.0) / ANALYSIS_RATE, 0.4));
    }
    let (drive, bias) = (random.scaled(10.0, 160.0), random.between(-0.3, 0.3).max(0.0));
    let (gain, mut fast) = (drive / peak(audio).max(1e-9), vec![0.0; OVERSAMPLING * audio.len()]);
    resample(audio, 0.0, &mut fast, |_| 1.0 / OVERSAMPLING as f32);
    clip(&mut fast, gain, bias);
    resample(&fast, 0.0, audio, |_| OVERSAMPLING as f32);
    effects::filter(audio, Biquad::low_pass(random.scaled(2800.0, 6500.0) / ANALYSIS_RATE, random.scaled(0.6, 1.2)));
    effects::filter(audio, Biquad::high_pass(random.scaled(40.0, 140.0) / ANALYSIS_RATE, 0.8));

    // Each note keeps its share of the sound. The peaks span a period of the lowest note.
    let around = |audio: &[f32], frame: usize| {
        peak(&audio[frame.saturating_sub(3) * FRAME_SAMPLES..((frame + 4) * FRAME_SAMPLES).min(audio.len())])
    };
    let gains = Vec::from_iter((0..super::FRAMES).map(|frame| around(audio, frame) / around(&dry, frame).max(1e-9)));
    for played in &mut scene.notes {
        for (age, level) in played.envelope.iter_mut().enumerate() {
            *level *= gains[((played.note.onset / FRAME.0 + age as f32) as usize).min(gains.len() - 1)];
        }
        played.note.tail += LINGERING;
    }
    scene.dry = Some(dry);
}

#[test]
fn a_fading_note_is_made_louder_and_its_envelope_follows() {
    use super::player::{played, samples};
    for seed in 0..8 {
        let (mut scene, hz) = (Scene::silent(), 300.0 + 100.0 * seed as f32);
        super::strings::ring(&mut scene.audio[samples(1.0)..], hz, 0.5, 0.0, 2.0, 0.0);
        let note = crate::corpus::ScoreNote { onset: 1.0, offset: 3.0, ..Default::default() };
        scene.notes.push(played(note, &scene.audio, 1.0, 1.0));
        let fall = |scene: &Scene| scene.notes[0].envelope[250] / scene.notes[0].envelope[10];
        let dry = fall(&scene);
        overdrive(&mut scene, &mut Random::new(seed));
        let heard = peak(&scene.audio[samples(2.0)..samples(2.01)]);
        assert!(fall(&scene) > 2.0 * dry && (scene.notes[0].envelope[250] / heard - 1.0).abs() < 0.1, "{seed}");
    }
}
