//! The sections of a recipe that this side of the trainer reads. The trainer sends them as JSON.

use crate::scenes::SceneKind;
use anyhow::{Context, Result};
use pluckwire_core::internals::{PROFILES, Profile};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(Deserialize)]
pub struct Recipe {
    pub seed: u64,
    /// The instruments that the weights are for, by their names in the table of instruments.
    pub instruments: Vec<String>,
    /// The weights of a network whose outputs take the place of most labels.
    pub teacher: Option<PathBuf>,
    pub batch: Batch,
    pub data: Data,
    pub targets: TargetWeights,
    pub evaluation: Evaluation,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Batch {
    /// The scenes that a step takes a window of.
    pub rollouts: usize,
    /// The frames of a window, which is as far as gradients reach back.
    pub frames: usize,
    /// How many groups of rollouts take turns, so that consecutive steps hear different playing.
    pub groups: usize,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Data {
    /// Each kind's share of the scenes.
    pub mix: BTreeMap<SceneKind, u32>,
    /// The real takes whose paths in `train/` begin so are scored, and never trained on.
    pub held_out: Vec<String>,
    /// The real takes whose paths in `train/` contain any of these are not used at all.
    pub left_out: Vec<String>,
    /// A General MIDI sound font, whose guitars, basses and winds are played too.
    pub sound_font: Option<PathBuf>,
    /// The chance that a scene's pitch fit is withheld, and likewise its codebook's fit. A network that can do without
    /// an input shows what that input is worth.
    pub withheld: f32,
    #[serde(default)]
    pub chances: Chances,
}

/// The chance that something more happens in a scene of a plucked instrument.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Chances {
    /// The pick touches strings before it plucks them.
    pub touches: f32,
    /// A hand settles on the strings, or leaves them, in the pauses.
    pub hands: f32,
    /// After a pause, the playing goes on far more softly.
    pub soft_passage: f32,
    /// It is played through an overdriven amplifier.
    pub amplifier: f32,
}

/// What a frame counts in the losses of the outputs `start` and `rescue`.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TargetWeights {
    /// A start on a free key whose pitch class sounds.
    pub false_positive_in_harmony: f32,
    /// A start outside the harmony.
    pub false_positive: f32,
    /// A start outside the harmony while a chord is being struck.
    pub false_positive_in_strum: f32,
    /// A start while nothing is played.
    pub false_positive_in_silence: f32,
    /// A start on a held note that only rings, or has been bent to this key.
    pub retrigger: f32,
    /// No start on a new note: at its attack, halfway, and as it is about to be late. A rising weight asks for a start at once
    /// only if it is sure, and for the best guess before the deadline.
    pub false_negative: [f32; 3],
    /// No rescue of a note that is already late: a recent one, an older one of a new pitch class, and an older one that
    /// doubles a held note.
    pub rescue: [f32; 3],
    /// What the recipe's teacher says, if it has one. This counts for every output.
    pub teacher: f32,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Evaluation {
    /// About this many seconds of the real takes that are trained on are scored, spread over the players.
    pub training_seconds: f64,
    /// Development sets that are scored too, by their folders in the corpus.
    pub suites: Vec<PathBuf>,
}

impl Recipe {
    pub fn profiles(&self) -> Result<Vec<&'static Profile>> {
        self.instruments.iter().map(|name| profile(name)).collect()
    }
}

pub fn profile(name: &str) -> Result<&'static Profile> {
    let found = PROFILES.iter().find(|profile| profile.name == name);
    found.with_context(|| format!("{name} is none of the instruments {:?}", PROFILES.each_ref().map(|it| it.name)))
}
