//! Loads the training folder: sampled notes, scores and labelled takes, all at the analysis rate.

mod hearing;
mod labels;
pub mod sound_font;
pub mod takes;

use anyhow::{Result, ensure};
use pluckwire_core::internals::{FRAME_SAMPLES, Resampler, peak};
use pluckwire_core::{ANALYSIS_RATE, Decibels};
use pluckwire_scoring::files::{self, rows};
use rayon::prelude::*;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::Path;

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Sustained,
    Staccato,
    Hammer,
    Release,
    Noise,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum Family {
    Electric,
    Acoustic,
    Bass,
    Wind,
}

/// One recorded note or noise, scaled to a peak of one.
#[derive(Clone)]
pub struct Sample {
    pub kind: Kind,
    pub pitch: Option<f32>,
    pub audio: Vec<f32>,
    /// The index of the attack.
    pub attack: usize,
    /// The index at which a listener would say that the note has died.
    pub end: usize,
}

impl Sample {
    /// A note has died once it is this far below its peak.
    pub const DEAD: Decibels = Decibels(-42.0);

    pub fn new(kind: Kind, pitch: Option<f32>, mut audio: Vec<f32>, attack: usize) -> Self {
        let gain = peak(&audio).max(1e-9).recip();
        audio.iter_mut().for_each(|x| *x *= gain);
        let dead = if kind == Kind::Staccato { Decibels(-24.0) } else { Self::DEAD }.amplitude();
        let end =
            audio.chunks(FRAME_SAMPLES).rposition(|hop| peak(hop) > dead).map_or(0, |hop| (hop + 1) * FRAME_SAMPLES);
        Self { kind, pitch, audio, attack, end }
    }
}

#[derive(Clone)]
pub struct Instrument {
    pub family: Family,
    pub samples: Vec<Sample>,
}

/// A note of a score or of a take's labels. Times are in seconds.
#[derive(Clone, Debug, Default)]
pub struct ScoreNote {
    pub onset: f32,
    pub offset: f32,
    pub pitch: f32,
    /// Semitones away from `pitch`, every [`BEND_STEP`] seconds. The last value holds.
    pub bend: Vec<f32>,
    /// Sounded by the fretting hand, not picked.
    pub slurred: bool,
    /// From 1, the high E, or 0 if it is not known.
    pub string: u8,
    /// How much harder than its neighbours it is played, in dB.
    pub force: f32,
    /// The onset tolerance: how many seconds the true attack may be from `onset`.
    pub tolerance: f32,
    /// It may not have been played at all.
    pub optional: bool,
    /// For how many seconds after its offset it may ring on.
    pub tail: f32,
    /// In a real take: a rough amplitude of its harmonics, every [`LEVEL_STEP`] seconds from its onset.
    pub levels: Vec<f32>,
}

pub const BEND_STEP: f32 = 0.02;
pub const LEVEL_STEP: f32 = 0.016;

impl ScoreNote {
    /// Whether the fretting hand alone could have come to it from another note.
    pub fn follows(&self, before: &Self) -> bool {
        let touches = before.string == self.string && (before.offset - self.onset).abs() < 0.03;
        touches && (0.5..4.5).contains(&(before.pitch - self.pitch).abs())
    }

    /// The pitch at `age` seconds after the onset.
    pub fn pitch_at(&self, age: f32) -> f32 {
        let position = (age / BEND_STEP).max(0.0);
        let at = |index: usize| self.bend.get(index).or(self.bend.last()).copied().unwrap_or(0.0);
        self.pitch + at(position as usize) * (1.0 - position.fract()) + at(position as usize + 1) * position.fract()
    }
}

/// A performance: its notes in order and, for a real take, its sound.
pub struct Performance {
    pub name: String,
    pub notes: Vec<ScoreNote>,
    pub audio: Vec<f32>,
}

#[derive(Deserialize)]
struct SampleRow {
    file: String,
    instrument: String,
    family: Family,
    kind: Kind,
    midi: Option<f32>,
    attack_s: Option<f32>,
}

#[derive(Deserialize)]
struct NoteRow {
    take: String,
    onset_s: f32,
    offset_s: f32,
    midi: f32,
    #[serde(default)]
    string: u8,
    #[serde(default)]
    cents_every_20ms: String,
}

impl NoteRow {
    fn note(&self) -> ScoreNote {
        let mut cents: Vec<f32> = self.cents_every_20ms.split_whitespace().filter_map(|x| x.parse().ok()).collect();
        // The labellers' pitch tracker strays as a note is released, and now and then for a single frame.
        cents.truncate(cents.len().saturating_sub(3));
        let median = |three: &[f32]| three[0].max(three[1]).min(three[0].min(three[1]).max(three[2]));
        let bend: Vec<f32> = cents.windows(3).map(|three| (median(three) / 100.0).clamp(-4.0, 4.0)).collect();
        let pitch = if bend.is_empty() { self.midi } else { self.midi.round() };
        ScoreNote {
            onset: self.onset_s,
            offset: self.offset_s,
            pitch,
            bend,
            string: self.string,
            ..ScoreNote::default()
        }
    }
}

pub fn audio(path: &Path) -> Result<Vec<f32>> {
    let (samples, rate) = pluckwire_files::audio::read_mono(path)?;
    Ok(at_analysis_rate(&samples, rate as f32))
}

pub fn at_analysis_rate(samples: &[f32], rate: f32) -> Vec<f32> {
    let (mut resampler, mut out) = (Resampler::new(rate), Vec::new());
    for &sample in samples {
        resampler.push(sample);
        out.extend(std::iter::from_fn(|| resampler.pop()));
    }
    out
}

/// The instruments of `notes.csv`.
pub fn instruments(folder: &Path) -> Result<Vec<Instrument>> {
    let mut instruments = BTreeMap::new();
    let load = |row: SampleRow| {
        let attack = (row.attack_s.unwrap_or(0.0) * ANALYSIS_RATE) as usize;
        Ok((Sample::new(row.kind, row.midi, audio(&folder.join(&row.file))?, attack), row))
    };
    for (sample, row) in rows(&folder.join("notes.csv"))?.into_par_iter().map(load).collect::<Result<Vec<_>>>()? {
        let new = || Instrument { family: row.family, samples: Vec::new() };
        instruments.entry(row.instrument.clone()).or_insert_with(new).samples.push(sample);
    }
    Ok(instruments.into_values().collect())
}

/// The performances of `scores.csv`, without sound.
pub fn scores(folder: &Path) -> Result<Vec<Performance>> {
    let mut scores = BTreeMap::<String, Vec<ScoreNote>>::new();
    for row in rows::<NoteRow>(&folder.join("scores.csv"))? {
        scores.entry(row.take.clone()).or_default().push(row.note());
    }
    Ok(scores.into_iter().map(|(name, notes)| Performance { name, notes, audio: Vec::new() }).collect())
}

/// The impulse responses in `responses`, from their direct sound on, each with its name.
pub fn responses(folder: &Path) -> Result<Vec<(String, Vec<f32>)>> {
    let response = |path: &Path| {
        let (name, mut taps) = (path.file_stem().unwrap_or_default().to_string_lossy().into_owned(), audio(path)?);
        let loudest = peak(&taps);
        taps.drain(..taps.iter().position(|tap| tap.abs() > 0.3 * loudest).unwrap_or(0).saturating_sub(3));
        Ok((name, taps))
    };
    let paths = files::recordings(&folder.join("responses"))?;
    ensure!(!paths.is_empty(), "{}: no responses", folder.display());
    paths.iter().map(|path| response(path)).collect()
}
