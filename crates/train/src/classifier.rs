//! Learns to name a sound from its statistics, on rendered and real scenes.

use crate::perceptron::Perceptron;
use crate::recipe::{Chances, Data};
use crate::scenes::{Dataset, SceneKind, troubles};
use anyhow::{Context, Result};
use pluckwire_core::ANALYSIS_RATE;
use pluckwire_core::recognition::{Analyser, Class, Classifier, Logits, Statistics};
use pluckwire_scoring::Random;
use rayon::prelude::*;
use std::path::Path;

const LEARNER: Perceptron = Perceptron { units: 64, classes: Class::ALL.len(), steps: 2_000_000, blur: 0.45 };
/// One scene in so many is kept back for the table.
const KEPT_BACK: u64 = 10;

/// Each class's share of the scenes, and each kind's share of those that an instrument plays.
const CLASSES: [(Class, u32); 8] = [
    (Class::Guitar, 34),
    (Class::Bass, 14),
    (Class::Voice, 11),
    (Class::Wind, 14),
    (Class::Band, 9),
    (Class::Drowned, 9),
    (Class::Speech, 7),
    (Class::Noise, 5),
];
const GUITAR: &[(SceneKind, u32)] = &[
    (SceneKind::Playing, 30),
    (SceneKind::Take, 8),
    (SceneKind::Strumming, 6),
    (SceneKind::Score, 12),
    (SceneKind::Chords, 6),
    (SceneKind::Fingerpicking, 4),
    (SceneKind::Riff, 12),
    (SceneKind::Exercises, 10),
    (SceneKind::Licks, 6),
    (SceneKind::IdealStrings, 4),
    (SceneKind::Oscillator, 4),
];
const BASS: &[(SceneKind, u32)] =
    &[(SceneKind::Bass, 12), (SceneKind::BassLine, 2), (SceneKind::LoweredLine, 2), (SceneKind::Slap, 3)];
const VOICE: &[(SceneKind, u32)] = &[(SceneKind::Singing, 5), (SceneKind::Song, 4), (SceneKind::Humming, 1)];
const WIND: &[(SceneKind, u32)] = &[(SceneKind::WindLine, 5), (SceneKind::Duet, 2), (SceneKind::Wind, 1)];

type Example = (Class, Statistics);

/// The sound of a scene of one of some kinds. A bass must play low, and a guitar must not, or nobody could tell.
fn played(dataset: &Dataset, kinds: &[(SceneKind, u32)], random: &mut Random) -> Vec<f32> {
    loop {
        let scene = dataset.scene_of(random.weighted(kinds, |it| it.1 as f32).0, random);
        let mean = scene.notes.iter().map(|it| it.note.pitch).sum::<f32>() / scene.notes.len() as f32;
        if if kinds == BASS { mean < 46.0 } else { mean > 38.0 && !scene.conditioning.instrument.is_deep() } {
            return scene.audio;
        }
    }
}

fn sound(dataset: &Dataset, class: Class, random: &mut Random) -> Vec<f32> {
    match class {
        Class::Guitar => played(dataset, GUITAR, random),
        Class::Bass => played(dataset, BASS, random),
        Class::Voice => played(dataset, VOICE, random),
        Class::Wind => played(dataset, WIND, random),
        Class::Band => {
            let mut mix = played(dataset, GUITAR, random);
            for (kinds, chance) in [(GUITAR, 0.5), (BASS, 0.9), (VOICE, 0.3)] {
                if random.chance(chance) {
                    troubles::join(&mut mix, &played(dataset, kinds, random), random);
                }
            }
            troubles::join(&mut mix, &troubles::drums(random), random);
            mix
        }
        Class::Drowned => {
            let mut audio = played(dataset, &GUITAR[..9], random);
            troubles::drown(&mut audio, random);
            audio
        }
        Class::Speech if random.chance(0.6) => troubles::babble(&played(dataset, &VOICE[..2], random), random),
        Class::Speech => dataset.recorded(troubles::speech(random), random),
        Class::Noise if random.chance(0.5) => dataset.scene_of(SceneKind::Handling, random).audio,
        Class::Noise => troubles::noise(random),
    }
}

/// The statistics of a scene, cut in two at a random time, and of the whole.
fn examples(dataset: &Dataset, seed: u64) -> Vec<Example> {
    let random = &mut Random::new(seed);
    let class = random.weighted(&CLASSES, |it| it.1 as f32).0;
    let audio = sound(dataset, class, random);
    let (head, tail) = audio.split_at((random.between(1.5, 6.0) * ANALYSIS_RATE) as usize);
    let statistics = |part: &[f32]| {
        let mut analyser = Analyser::default();
        part.as_chunks().0.iter().for_each(|hop| _ = analyser.push(hop));
        analyser.statistics
    };
    let all = [head, tail, &audio].map(statistics);
    let has_playing = |part: &&Statistics| part.weight / part.frames > 0.5 * all[2].weight / all[2].frames;
    all.iter().filter(has_playing).map(|part| (class, *part)).collect()
}

pub fn make(folder: &Path, scenes: u64, sound_font: Option<&Path>, output: &Path) -> Result<()> {
    let mix = [GUITAR, BASS, VOICE, WIND].concat().into_iter().collect();
    let data = Data {
        mix,
        held_out: Vec::new(),
        left_out: Vec::new(),
        sound_font: sound_font.map(Into::into),
        withheld: 0.0,
        chances: Chances::default(),
    };
    let dataset = Dataset::load(folder, &data)?;
    let [taught, kept] = [0..scenes, scenes..scenes + scenes / KEPT_BACK]
        .map(|seeds| Vec::from_par_iter(seeds.into_par_iter().flat_map_iter(|seed| examples(&dataset, seed))));
    let weights = LEARNER.learn(taught.iter().map(|it| (it.0 as usize, it.1.features().into())).collect());
    println!("The mean chance, in percent, that new scenes of each class are given for {:?}:", Class::ALL);
    for class in Class::ALL {
        let own = Vec::from_iter(kept.iter().filter(|it| it.0 == class).map(|it| Classifier(&weights).chances(&it.1)));
        let means: Logits = std::array::from_fn(|n| 100.0 * own.iter().map(|it| it[n]).sum::<f32>() / own.len() as f32);
        println!("{:8}{means:3.0?}", format!("{class:?}"));
    }
    std::fs::write(output, weights.as_flattened()).with_context(|| output.display().to_string())
}
