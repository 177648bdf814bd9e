//! The modelled clarinet beside a real one.

use super::performance::Recording;
use super::{built_in, statistics};
use crate::sound;
use anyhow::{Context, Result};
use pluckwire_core::clarinet::{Clarinet, ClarinetSettings};
use pluckwire_core::{Engine, Instrument};
use pluckwire_scoring::signals::{analyse, hz, level};
use pluckwire_scoring::{files, percentile};
use serde::Deserialize;
use std::ops::{Range, RangeInclusive};
use std::path::Path;

/// Levels are compared in frames of this many seconds, where the player is within this many dB of the loudest.
const FRAME: f64 = 0.02;
const PLAYING: f64 = 25.0;
/// The keys of the low, the throat and the upper register.
const REGISTERS: [RangeInclusive<f64>; 3] = [50.0..=64.0, 65.0..=68.0, 69.0..=96.0];
const HARMONICS: usize = 10;
/// The seconds into a note that are analysed.
const STEADY: Range<f64> = 0.4..0.8;
const RATE: f64 = 48_000.0;
const VELOCITY: u8 = 110;

/// Plays the Clarinet preset from real clarinets. Gives the medians, over takes, of the correlation of the two levels,
/// and of the standard deviation of their difference in dB.
pub fn phrasing(takes: &[Recording]) -> Result<(f64, f64)> {
    let mut setup = built_in("clarinet")?;
    setup.tracking.instrument = Instrument::Wind;
    let (mut correlations, mut spreads) = (Vec::new(), Vec::new());
    for Recording { audio, rate } in takes {
        let (mut engine, mut model) = (Engine::new(*rate as f32, setup.tracking)?, Vec::new());
        let mut clarinet = Clarinet::new(*rate as f32, setup.sound_settings().clarinet)?;
        clarinet.accompany(&mut engine, audio, None, drop, |piece| model.extend(piece));
        let levels = |sound: &[f32]| Vec::from_iter(sound.chunks_exact((FRAME * rate) as usize).map(level));
        let (real, model) = (levels(audio), levels(&model));
        let softest = real.iter().copied().fold(f64::MIN, f64::max) - PLAYING;
        // Before a phrase's first note the model is silent. That is the delay, which has its own figure.
        let both = real.into_iter().zip(model).filter(|(real, model)| *real > softest && *model > softest - PLAYING);
        let (real, model): (Vec<_>, Vec<_>) = both.unzip();
        correlations.push(statistics::correlation(&real, &model));
        spreads.push(statistics::standard_deviation(&Vec::from_iter(real.iter().zip(model).map(|(a, b)| a - b))));
    }
    percentile(correlations, 50.0).zip(percentile(spreads, 50.0)).context("there is no line of a clarinet")
}

/// A row of `notes.csv`.
#[derive(Deserialize)]
struct Sample {
    file: String,
    instrument: String,
    midi: Option<f64>,
}

/// For each register, the mean distance in dB between the model's harmonics and the recorded ones. Each harmonic is
/// the median over the register's notes, in dB of the whole sound.
pub fn timbre(folder: &Path) -> Result<[f64; 3]> {
    let samples: Vec<Sample> = files::rows(&folder.join("notes.csv"))?;
    let distance = |keys: &RangeInclusive<f64>| -> Result<f64> {
        let (mut real, mut modelled) = (Vec::new(), Vec::new());
        for Sample { file, instrument, midi } in &samples {
            let Some(key) = midi.filter(|key| instrument == "clarinet" && keys.contains(key)) else { continue };
            real.push(
                harmonics(&Recording::read(&folder.join(file))?, key).with_context(|| format!("{file} is short"))?,
            );
            let (mut clarinet, mut audio) =
                (Clarinet::new(RATE as f32, ClarinetSettings::default())?, vec![0.0; RATE as usize]);
            clarinet.midi(&[0x90, key as u8, VELOCITY]);
            clarinet.render(&mut audio);
            modelled.push(harmonics(&Recording { audio, rate: RATE }, key).context("the model does not speak")?);
        }
        let median = |notes: &[Vec<f64>], n: usize| {
            percentile(notes.iter().filter_map(|note| note.get(n).copied()).collect(), 50.0)
        };
        let distances = (0..HARMONICS).map(|n| Some((median(&real, n)? - median(&modelled, n)?).abs()));
        let sum = distances.sum::<Option<f64>>().with_context(|| format!("no clarinet on the keys {keys:?}"))?;
        Ok(sum / HARMONICS as f64)
    };
    Ok([distance(&REGISTERS[0])?, distance(&REGISTERS[1])?, distance(&REGISTERS[2])?])
}

fn harmonics(Recording { audio, rate }: &Recording, key: f64) -> Option<Vec<f64>> {
    let peak = sound::peak(audio);
    let start = audio.iter().position(|x| x.abs() > 0.05 * peak)?;
    let steady = audio.get(start + (STEADY.start * rate) as usize..start + (STEADY.end * rate) as usize)?;
    Some(analyse(steady, *rate, hz(key)).harmonics)
}
