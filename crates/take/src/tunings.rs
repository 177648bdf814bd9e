//! Finds how a guitar or a bass is tuned, and where its capo is.
//!
//! Each tuning that could play the take's notes is tried on some of them. It is rated by how common it is, by how well
//! the notes' stiffness fits its strings, and by how easily a hand plays them there.

use crate::findings::Search;
use crate::strings::{Fingering, finger_once};
use crate::{PlayedNote, Take};

/// A tuning is tried on this many runs of this many notes.
const RUNS: usize = 4;
const RUN: usize = 30;
/// The nats for each semitone by which the lowest string is tuned lower than any note needs.
const UNUSED: f32 = 2.0;
/// A tuning is not tried if it starts so many nats behind another.
const RIVAL: f32 = 9.5;
/// The weights of the stiffness and of the hand's costs, which are not independent from note to note.
const STIFFNESS: f32 = 0.7;
const HAND: f32 = 0.12;
/// The nats that a tuning gains for each distinct note on an open string.
const OPEN: f32 = 0.5;
/// The nats for a note that cannot be played, if it is sure and lasts this many seconds.
const UNPLAYABLE: f32 = 12.0;
const SOLID: f64 = 0.12;
/// It is surest if its partials show a string stiffer than this, as a wrong octave's do not.
const THICK: f32 = -10.5;
/// This share of any take's notes may be low by mistake.
const WRONG_NOTES: f32 = 0.001;
/// A capo is sought up to this fret.
const HIGHEST_CAPO: u8 = 9;
/// This share of the notes must ring at the capo in shapes that no finger would bar.
const OPEN_SHAPES: f64 = 0.08;
/// Notes ring together if they share this many seconds. Only so many notes either side can.
const TOGETHER: f64 = 0.05;
const NEIGHBOURS: usize = 6;
/// It must hold this share of the notes, on this many strings, with next to none behind it.
const CAPO_SHARE: f64 = 0.33;
const CAPO_STRINGS: u32 = 4;
const BEHIND_CAPO: f64 = 0.02;

#[derive(Debug, PartialEq)]
pub struct Tuning {
    pub name: &'static str,
    /// The open strings, the highest first.
    pub keys: &'static [u8],
    /// In nats, beside the standard tuning.
    rarity: f32,
}

impl Tuning {
    pub(crate) fn named(name: &str, instrument: pluckwire_core::Instrument) -> Option<&'static Self> {
        if instrument.is_deep() { BASS } else { GUITAR }.iter().find(|it| it.name == name)
    }
}

const fn tuning(name: &'static str, keys: &'static [u8], rarity: f32) -> Tuning {
    Tuning { name, keys, rarity }
}

static GUITAR: &[Tuning] = &[
    tuning("standard tuning", &[64, 59, 55, 50, 45, 40], 0.0),
    tuning("drop D", &[64, 59, 55, 50, 45, 38], 5.0),
    tuning("E flat tuning", &[63, 58, 54, 49, 44, 39], 7.0),
    tuning("D standard", &[62, 57, 53, 48, 43, 38], 8.0),
    tuning("DADGAD", &[62, 57, 55, 50, 45, 38], 9.0),
    tuning("open G", &[62, 59, 55, 50, 43, 38], 9.0),
    tuning("open D", &[62, 57, 54, 50, 45, 38], 9.0),
    tuning("open E", &[64, 59, 56, 52, 47, 40], 12.0),
    tuning("drop C sharp", &[63, 58, 54, 49, 44, 37], 8.0),
    tuning("C sharp standard", &[61, 56, 52, 47, 42, 37], 11.0),
    tuning("drop C", &[62, 57, 53, 48, 43, 36], 8.0),
    tuning("C standard", &[60, 55, 51, 46, 41, 36], 11.0),
    tuning("open C", &[64, 60, 55, 48, 43, 36], 11.0),
    tuning("7 strings", &[64, 59, 55, 50, 45, 40, 35], 9.0),
    tuning("drop B", &[61, 56, 52, 47, 42, 35], 11.0),
    tuning("7 strings, drop A", &[64, 59, 55, 50, 45, 40, 33], 13.0),
    tuning("8 strings", &[64, 59, 55, 50, 45, 40, 35, 30], 14.0),
];

static BASS: &[Tuning] = &[
    tuning("4 strings", &[43, 38, 33, 28], 0.0),
    tuning("4 strings, E flat tuning", &[42, 37, 32, 27], 7.0),
    tuning("4 strings, drop D", &[43, 38, 33, 26], 6.0),
    tuning("5 strings", &[43, 38, 33, 28, 23], 6.5),
];

impl Tuning {
    fn lowest(&self) -> u8 {
        self.keys[self.keys.len() - 1]
    }
}

/// What the notes that lie under a key cost.
fn unplayable(notes: &[PlayedNote], lowest: u8) -> f32 {
    let weight = |note: &PlayedNote| {
        let clarity = note.stiffness.filter(|it| it.octaves > THICK).map_or(0.0, |it| it.clarity);
        note.confidence.unwrap_or(1.0) * (note.length() / SOLID).min(1.0) as f32 * (0.3 + 0.7 * clarity)
    };
    let low: f32 = notes.iter().filter(|note| note.key < lowest).map(weight).sum();
    UNPLAYABLE * (low - WRONG_NOTES * notes.len() as f32).max(0.0)
}

/// Runs of notes from all over a take. One of them has its lowest note.
fn sample(notes: &[PlayedNote]) -> Vec<PlayedNote> {
    let runs = Vec::from_iter(notes.chunks(RUN));
    let lowest = (0..runs.len()).min_by_key(|&run| runs[run].iter().map(|note| note.key).min());
    let is_chosen = |&run: &usize| Some(run) == lowest || run.is_multiple_of(runs.len().div_ceil(RUNS));
    (0..runs.len()).filter(is_chosen).flat_map(|run| runs[run].iter().cloned()).collect()
}

/// The lowest fret that is played, if open chords are played from there as they are from the nut.
fn capo(notes: &[PlayedNote]) -> Option<u8> {
    let places = Vec::from_iter(notes.iter().filter_map(|note| note.position));
    let share = |count: usize| count as f64 / places.len() as f64;
    let is_clear = |&fret: &u8| share(places.iter().filter(|it| it.fret < fret).count()) <= BEHIND_CAPO;
    let fret = (1..=HIGHEST_CAPO + 1).take_while(is_clear).last().filter(|&fret| fret <= HIGHEST_CAPO)?;
    let held = || places.iter().filter(|it| it.fret == fret);
    let strings = held().fold(0_u8, |all, it| all | 1 << it.string).count_ones();
    // A finger can bar the same fret, but hardly under a bass note that lies well above it, as in the shapes of G and C.
    let needs_capo = |&index: &usize| {
        let (own, near) =
            (&notes[index], &notes[index.saturating_sub(NEIGHBOURS)..notes.len().min(index + NEIGHBOURS)]);
        let ringing = || near.iter().filter(|other| other.start.max(own.start) + TOGETHER < other.end.min(own.end));
        let bass = ringing().min_by_key(|other| other.key).and_then(|bass| bass.position);
        let is_held = own.position.is_some_and(|it| it.fret == fret);
        is_held && ringing().count() >= 3 && bass.is_some_and(|it| it.string >= 4 && it.fret >= fret + 2)
    };
    let has_open_shapes = share((0..notes.len()).filter(needs_capo).count()) >= OPEN_SHAPES;
    (has_open_shapes && share(held().count()) >= CAPO_SHARE && strings >= CAPO_STRINGS).then_some(fret)
}

impl Take {
    /// Finds what a search asks for of its tuning and its capo, and takes that into its settings.
    pub fn find_tuning(&mut self, search: Search) {
        if !search.strings || !self.is_fretted() || self.notes.is_empty() {
            return;
        }
        let (all, settings) = (if self.settings.instrument.is_deep() { BASS } else { GUITAR }, self.settings);
        // The lowest string is as high as it can be and still play the notes, or a little lower.
        let misses = |tuning: &Tuning| unplayable(&self.notes, tuning.lowest() + settings.capo);
        let fewest = all.iter().map(misses).fold(f32::MAX, f32::min);
        let playing = all.iter().filter(|it| misses(it) < fewest + UNPLAYABLE / 2.0);
        let Some(needed) = playing.map(Tuning::lowest).max() else { return };
        let below = |tuning: &Tuning| needed.saturating_sub(tuning.lowest());
        let cost = |tuning: &Tuning| tuning.rarity + misses(tuning) + UNUSED * f32::from(below(tuning).min(4));
        let least = all.iter().map(cost).fold(f32::MAX, f32::min);
        let rivals = Vec::from_iter(all.iter().filter(|it| cost(it) < least + RIVAL));
        let mut sample = sample(&self.notes);
        sample.retain(|note| note.key >= needed + settings.capo);
        let rate = |tuning: &'static Tuning| {
            let (mut notes, mut settings) = (sample.clone(), settings);
            settings.tune_to(tuning.keys);
            let Fingering { strings, fit, effort, .. } = finger_once(&mut notes, &settings);
            let open = notes.iter().filter(|note| note.position.is_some_and(|it| it.fret == 0));
            let open = open.fold(0_u128, |keys, note| keys | 1 << note.key).count_ones() as f32;
            (cost(tuning) - STIFFNESS * fit + HAND * effort - OPEN * open, tuning, strings.kind(), notes)
        };
        let Some((_, tuning, kind, notes)) = rivals.into_iter().map(rate).min_by(|a, b| a.0.total_cmp(&b.0)) else {
            return;
        };
        let capo = capo(&notes).filter(|fret| unplayable(&self.notes, tuning.lowest() + fret) < UNPLAYABLE / 2.0);
        (self.findings.tuning, self.findings.string_kind) = (Some(tuning), kind);
        self.findings.capo = capo.filter(|_| search.capo && !settings.instrument.is_deep());
        self.findings.tune(&mut self.settings);
    }
}
