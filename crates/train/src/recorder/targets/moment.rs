//! What is known of one true note in one frame.

use super::Levels;
use crate::scenes::{LONGEST_TOUCH, Played, Scene};
use pluckwire_core::internals::{FRAME, peak};
use pluckwire_core::{ANALYSIS_RATE, Decibels};

/// A note is on time for this many seconds after its attack: on a string, on a string below B1, and for breath.
const WINDOW: f32 = 0.052;
const BASS_WINDOW: f32 = 0.072;
const BREATH_WINDOW: f32 = 0.09;
/// A tone may start this many seconds before its note, at the pick's first touch.
const EARLIEST: f32 = 0.02;
/// A note may be heard for this many seconds after its string is stopped.
const RELEASE: f32 = 0.024;
/// A note that is this far under the sound's recent peak may be lost.
const LOST: Decibels = Decibels(-36.0);

pub struct Moment<'a> {
    /// The note's index in the scene.
    pub index: usize,
    pub played: &'a Played,
    /// Seconds since its labelled onset.
    pub age: f32,
    pub pitch: f32,
    /// In dB relative to the frame's reference, if it is known.
    pub level: Option<f32>,
    /// The seconds for which it is on time.
    pub window: f32,
    /// From 0 to 1: how far the whole sound at its attack is as soft as a touch.
    softness: f32,
}

impl<'a> Moment<'a> {
    /// The notes of a scene that may be heard at a time.
    pub fn all(scene: &'a Scene, time: f32, Levels { reference, usual }: Levels) -> Vec<Self> {
        let moment = |(index, played): (usize, &'a Played)| {
            let Played { note, envelope, .. } = played;
            let age = time - note.onset;
            if age < -EARLIEST - 1.5 * note.tolerance || time > note.offset + release(played).max(note.tail) {
                return None;
            }
            // The peak from a period or so before to a little after, so that a note's first frames foretell its attack.
            let frame = (age / FRAME.0) as usize;
            let own = envelope.iter().take(frame + 6).skip(frame.saturating_sub(6)).copied().reduce(f32::max);
            let level = own.map(|peak| Decibels::from_amplitude(peak).0 - reference.0);
            let window = match scene.is_plucked() {
                true if note.pitch < 35.0 => BASS_WINDOW,
                true => WINDOW,
                false => BREATH_WINDOW,
            };
            let is_young = scene.is_plucked() && age < 2.0 * LONGEST_TOUCH;
            let attack = scene.audio.get((note.onset * ANALYSIS_RATE) as usize..).filter(|_| is_young);
            let attack = attack.and_then(|it| it.get(..(LONGEST_TOUCH * ANALYSIS_RATE) as usize));
            let softness = attack.map_or(0.0, |it| usual.softness(Decibels::from_amplitude(peak(it))));
            Some(Self { index, played, age, pitch: note.pitch_at(age.max(0.02)), level, window, softness })
        };
        scene.notes.iter().enumerate().filter_map(moment).collect()
    }

    pub fn distance(&self, key: usize) -> f32 {
        (self.pitch - key as f32).abs()
    }

    pub fn is_above(&self, level: Decibels) -> bool {
        self.level.is_none_or(|own| own > level.0)
    }

    /// The seconds until its labelled end.
    pub fn left(&self) -> f32 {
        self.played.note.offset - self.played.note.onset - self.age
    }

    /// Whether its label has ended, though its string may ring on.
    pub fn is_tail(&self) -> bool {
        self.left() < -release(self.played)
    }

    pub fn may_have_begun(&self) -> bool {
        self.age > -0.002 - 1.5 * self.played.note.tolerance
    }

    pub fn surely_rings(&self) -> bool {
        let note = &self.played.note;
        let has_begun = self.age >= 0.002 + (note.tolerance - 0.006).max(0.0);
        has_begun && !note.optional && self.left() > 2.0 * note.tolerance.min(0.02) && self.is_above(LOST)
    }

    /// From 0 to 1: how surely it is a note. Only time tells a very soft note from a touch, so nothing is asked of it until then.
    pub fn certainty(&self) -> f32 {
        if self.age < LONGEST_TOUCH { 1.0 - self.softness } else { 1.0 }
    }

    pub fn has_just_outlasted_a_touch(&self) -> bool {
        self.softness > 0.0 && self.age >= LONGEST_TOUCH
    }

    /// Whether a start now would be on time.
    pub fn is_fresh(&self) -> bool {
        self.age < self.window + (self.played.note.tolerance - 0.014).max(0.0)
    }
}

fn release(played: &Played) -> f32 {
    RELEASE + 4.0 * played.note.tolerance.min(0.02)
}
