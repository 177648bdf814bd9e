//! Learns to tell a pick from a slur through an amplifier. Each change of note is labelled by how the level rises in the
//! clean take, and is then heard through random amounts of distortion.

use crate::corpus;
use crate::perceptron::Perceptron;
use crate::scenes::{effects, troubles};
use anyhow::{Context, Result};
use pluckwire_core::{ANALYSIS_RATE, Instrument, Settings, Timing};
use pluckwire_scoring::{Random, files};
use pluckwire_take::articulation::{excerpt::Excerpt, pick::Change};
use pluckwire_take::{PlayedNote, Tracker};
use rayon::prelude::*;
use std::path::{Path, PathBuf};

const LEARNER: Perceptron = Perceptron { units: 32, classes: 2, steps: 3_000_000, blur: 0.35 };
/// Each take is heard this many times, and as it is the first few.
const COPIES: usize = 14;
const CLEAN_COPIES: usize = 3;
/// The samples of a speaker's or a room's response that are used.
const RESPONSE: usize = 300;
/// In distortion, a note's start is misjudged by a standard deviation of this many seconds.
const JITTER: f32 = 0.004;

/// Whether a change is slurred, unless its rise in decibels leaves a doubt. Where other strings ring, or a key is
/// repeated, a pick raises the level less.
fn label(change: &Change, rise: f32) -> Option<bool> {
    let doubt = match change.keys[0] == change.keys[1] {
        true => 5.0..8.0,
        false if change.others > 0 => 8.0..12.0,
        false => 15.0..20.0,
    };
    (!doubt.contains(&rise) && change.others < 4).then_some(rise < doubt.start)
}

fn examples(path: &Path, speakers: &[Vec<f32>], seed: u64) -> Result<Vec<(usize, Vec<f32>)>> {
    let (audio, mut settings, random) = (corpus::audio(path)?, Settings::default(), &mut Random::new(seed));
    let is_bass = path.file_stem().is_some_and(|name| name.to_string_lossy().ends_with("-bass"));
    (settings.timing, settings.instrument) =
        (Timing::Aligned, if is_bass { Instrument::Bass } else { Instrument::Guitar });
    let mut tracker = Tracker::new(ANALYSIS_RATE as u32, settings, Tracker::USUAL_BLOCK)?;
    tracker.push(&[&audio]);
    let (notes, mut clean, mut examples) = (tracker.finish().notes, Excerpt::default(), Vec::new());
    clean.push(&audio);
    let changes = (0..notes.len()).filter_map(|index| Change::to(&notes, index));
    let labelled = Vec::from_iter(changes.filter_map(|it| Some((it, label(&it, it.rise(&clean))?))));
    // A note on another string is picked. Distortion hides the older one, so that it seems to have ended.
    let crossing = |[old, new]: &[PlayedNote; 2]| {
        let is_crossing = old.key.abs_diff(new.key) <= 5 && new.start > old.start + 0.06 && old.end > new.start + 0.06;
        let change = Change { time: new.start, keys: [old.key, new.key], others: 0 };
        (is_crossing && notes.iter().filter(|it| it.start < new.start && it.end > new.start).count() == 1)
            .then_some((change, false))
    };
    let crossings = Vec::from_iter(notes.array_windows().filter_map(crossing));
    for copy in 0..COPIES {
        let (mut audio, mut sound) = (audio.clone(), Excerpt::default());
        if copy >= CLEAN_COPIES {
            troubles::drive(&mut audio, random.scaled(6.0, 600.0), random);
            if random.chance(0.5) {
                effects::convolve(&mut audio, &random.pick(speakers)[..]);
            }
        }
        sound.push(&audio);
        for &(change, is_slurred) in labelled.iter().chain(crossings.iter().filter(|_| copy >= CLEAN_COPIES)) {
            // Repeated keys and chords are many, and seldom in doubt.
            if change.keys[0] != change.keys[1] && change.others == 0 || random.chance(0.15) {
                let time = change.time + f64::from(JITTER * random.normal());
                examples.push((is_slurred.into(), Change { time, ..change }.features(&sound)));
            }
        }
    }
    Ok(examples)
}

pub fn make(folder: &Path, output: &Path) -> Result<()> {
    let players = files::entries(&folder.join("playing"))?.into_iter().chain([folder.join("takes")]);
    let paths: Vec<PathBuf> = players.map(|it| files::recordings(&it)).collect::<Result<Vec<_>>>()?.concat();
    let speaker = |path: &PathBuf| {
        // The first milliseconds after its peak colour the sound, and do not delay it.
        let response = corpus::audio(path)?;
        let peak = response.iter().fold(0.0, |peak, it| it.abs().max(peak));
        Ok(response.into_iter().skip_while(|it| it.abs() < 0.2 * peak).take(RESPONSE).collect())
    };
    let speakers = files::recordings(&folder.join("responses"))?.iter().map(speaker).collect::<Result<Vec<_>>>()?;
    let all = paths.par_iter().enumerate().map(|(seed, path)| examples(path, &speakers, seed as u64));
    let all = all.collect::<Result<Vec<_>>>()?.concat();
    println!("{} examples, of which {} are slurred", all.len(), all.iter().filter(|it| it.0 == 1).count());
    std::fs::write(output, LEARNER.learn(all).as_flattened()).with_context(|| output.display().to_string())
}
