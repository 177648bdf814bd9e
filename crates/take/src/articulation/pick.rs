//! Whether a note was picked, or came from the one before by a hammer-on, a pull-off or a slide.
//!
//! On a clean guitar a pick stops the string, so the level dips and rises. Distortion irons that out, but the sound still
//! stops repeating for a moment. A small network has learned to hear that from clean takes and driven copies of them.

use super::excerpt::{Band, Excerpt};
use crate::PlayedNote;
use pluckwire_core::Semitones;

/// The sound is measured in this many frames on each side of the change, which lie so many seconds apart.
const FRAMES: i8 = 8;
const HOP: f64 = 0.004;
pub const INPUTS: usize = 6 * (2 * FRAMES as usize + 1) + 7;
/// For each hidden unit: its offset, a weight for each input, and its votes for a pick and for a slur.
const WEIGHTS: &[u8] = include_bytes!("../../assets/pick.bin");
/// The log odds from which a note counts as slurred, and from which one that repeats a key counts as no new note.
const SLURRED: f32 = -0.2;
const UNBROKEN: f32 = 2.0;
/// Heavy distortion also hides other strings, so that more notes seem to meet. The odds must be this much higher for each
/// decibel by which the crest factor lies under that of a clean guitar, up to three.
const DRIVEN: f32 = 1.3;
const CLEAN: f32 = 8.0;

/// One note that gives way to another, as it would on one string.
#[derive(Clone, Copy)]
pub struct Change {
    pub time: f64,
    pub keys: [u8; 2],
    /// How many other notes sound then.
    pub others: usize,
}

impl Change {
    /// The change that leads to the note at an index, if there is one.
    pub fn to(notes: &[PlayedNote], index: usize) -> Option<Self> {
        let (note, before) = (&notes[index], &notes[index.saturating_sub(8)..index]);
        let old = before
            .iter()
            .filter(|old| note.played().meets(&old.played()))
            .min_by_key(|old| old.key.abs_diff(note.key))?;
        let around = &notes[index.saturating_sub(8)..notes.len().min(index + 6)];
        let others = around.iter().filter(|it| it.start < note.start + 0.05 && it.end > note.start + 0.05).count();
        Some(Self { time: note.start, keys: [old.key, note.key], others: others.saturating_sub(1) })
    }

    fn periods(&self) -> [f64; 2] {
        self.keys.map(|key| 1.0 / f64::from(Semitones(key.into()).hz().0))
    }

    /// The level of each frame. Each lasts whole periods of the lower note, or the level would ripple.
    fn levels(&self, sound: &Excerpt, band: Band) -> Vec<f32> {
        let period = self.periods()[0].max(self.periods()[1]);
        let half = 0.5 * period * (0.006 / period).ceil();
        let middles = (-FRAMES..=FRAMES).map(|frame| self.time + HOP * f64::from(frame));
        middles.map(|middle| sound.level(band, middle - half..middle + half)).collect()
    }

    /// The decibels by which the whole sound and its treble rise, together.
    pub fn rise(&self, sound: &Excerpt) -> f32 {
        let rise = |band| {
            let step = |(lowest, most): (f32, f32), level: f32| (lowest.min(level), most.max(level - lowest));
            self.levels(sound, band).into_iter().fold((f32::MAX, 0.0), step).1
        };
        rise(Band::Whole) + rise(Band::Treble)
    }

    pub fn features(&self, sound: &Excerpt) -> Vec<f32> {
        let ([old, new], mut inputs) = (self.periods(), Vec::with_capacity(INPUTS));
        for band in [Band::Whole, Band::Treble] {
            let levels = self.levels(sound, band);
            let mean = levels.iter().sum::<f32>() / levels.len() as f32;
            inputs.extend(levels.iter().map(|level| (0.2 * (level - mean)).asinh()));
            for middle in (-FRAMES..=FRAMES).map(|frame| self.time + HOP * f64::from(frame)) {
                let unlikeness = |lag: f64| (1.01 - sound.likeness(band, middle - HOP..middle + HOP, lag)).ln();
                inputs.extend([-old, new].map(unlikeness));
            }
        }
        let [from, to] = self.keys;
        inputs.extend([self.rise(sound).sqrt(), sound.crest(self.time - 0.1..self.time + 0.1), to.into()]);
        inputs.extend([from == to, from < to, from.abs_diff(to) == 1, self.others > 0].map(f32::from));
        inputs
    }

    pub fn is_slurred(&self, sound: &Excerpt) -> bool {
        if self.others > 3 {
            return false;
        }
        let inputs = self.features(sound);
        let vote = |row: &[[u8; 4]; INPUTS + 3]| {
            let [offset, weights @ .., picked, slurred] = row.map(f32::from_le_bytes);
            weights.iter().zip(&inputs).fold(offset, |sum, (weight, it)| sum + weight * it).max(0.0)
                * (slurred - picked)
        };
        let odds: f32 = WEIGHTS.as_chunks().0.as_chunks().0.iter().map(vote).sum();
        let drive = (CLEAN - sound.crest(self.time - 0.1..self.time + 0.1)).clamp(0.0, 3.0);
        odds > if self.keys[0] == self.keys[1] { UNBROKEN } else { SLURRED + DRIVEN * drive }
    }
}
