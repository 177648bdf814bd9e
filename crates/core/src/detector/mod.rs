//! What sounds now. Detectors measure, and know nothing of MIDI.
//!
//! Each takes [`HOP`] samples at a time at the [analysis rate](crate::ANALYSIS_RATE), and reports [`Tone`]s.

mod attack;
mod bank;
mod brightness;
pub mod codebook;
pub mod learned;
pub mod least_squares;
pub mod time_warp;

pub(crate) use bank::Bank;

use crate::settings::Settings;
use crate::units::{Decibels, Seconds, Semitones};

/// The samples in one step of every detector: 2 ms.
pub const HOP: usize = 32;

/// The most tones that a detector reports at once: six strings, and some that are just ending.
pub(crate) const MOST_TONES: usize = 10;

/// The whole hops in a length of time.
pub(crate) const fn hops(time: Seconds) -> usize {
    time.samples() / HOP
}

/// How many times the usual evidence a note needs at a sensitivity: from twice to half.
fn caution(sensitivity: f32) -> f32 {
    libm::exp2f(1.0 - 2.0 * sensitivity)
}

/// One pitched sound, at one moment.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Tone {
    /// The same for as long as the sound lasts, however its pitch moves. A new attack has a new number.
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
    /// From 0, a sine, to 1. The engine measures it when it is needed.
    pub(crate) brightness: f32,
    /// The log-odds that it sounds now, from a detector that can tell.
    pub(crate) sureness: Option<f32>,
    /// The pitch that a sung or blown note is meant to have, from a detector that can tell.
    pub(crate) aim: Option<Semitones>,
    /// For one hop: how much earlier its attack was than its age says, now that more has been heard.
    pub(crate) revision: Option<Seconds>,
}

/// A method of finding tones in a stream. Neither call allocates, and the work of each is bounded.
pub trait Detect {
    /// Takes the next samples, which must be finite, and returns the tones that sound at their end.
    ///
    /// Of the settings, a detector reads the instrument, the mode, the timing and the sensitivity. Reset it when the instrument
    /// changes.
    fn push(&mut self, hop: &[f32; HOP], settings: &Settings) -> &[Tone];

    /// Forgets all that it has heard.
    fn reset(&mut self);
}
