//! What a detector reports, and all that the later parts know of it.

use crate::units::{Decibels, Seconds, Semitones};

/// One pitched sound, at one moment.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Tone {
    /// A number that stays the same for as long as the sound lasts, however its pitch moves. A new attack has a new number.
    pub id: u32,
    /// The MIDI key that it is on now. A hard pluck can be nearer to the next one, before it settles.
    pub key: u8,
    /// Its pitch now.
    pub pitch: Semitones,
    /// Its peak level now.
    pub level: Decibels,
    /// The time since its attack.
    pub age: Seconds,
    /// Whether it began without an attack of its own, as a hammer-on or a slur does.
    pub slurred: bool,
    /// How long ago the sound had this pitch, since a pitch is measured over a stretch of time.
    pub(crate) lag: Seconds,
    /// From 0, a sine, to 1. The engine measures it when it is needed.
    pub(crate) brightness: f32,
    /// The logit that it was really played, if the detector can tell.
    pub(crate) confidence: Option<f32>,
    /// The pitch that a sung or blown note is meant to have, if the detector can tell that from the pitch now.
    pub(crate) aim: Option<Semitones>,
    /// The RMS that its first 80 ms will have, if the detector can foretell that.
    pub(crate) loudness: Option<Decibels>,
    /// For one hop: how much earlier its attack was than its age says, now that more has been heard.
    pub(crate) onset_correction: Option<Seconds>,
    pub(crate) traits: Traits,
}

/// What a tone's measures can be trusted for. They hold for its whole life.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Traits {
    /// Its first pitches may be most of a semitone off, however high it is.
    pub starts_rough: bool,
    /// Its level rises with its own attack alone, and within milliseconds.
    pub level_follows_attack: bool,
}
