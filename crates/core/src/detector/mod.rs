//! What sounds now. Detectors measure, and know nothing of MIDI.
//!
//! Each takes [`HOP`] samples at a time at the [analysis rate](crate::ANALYSIS_RATE), and reports [`Tone`]s.

pub mod least_squares;

use crate::settings::Settings;
use crate::units::{Decibels, Seconds, Semitones};

/// The samples in one step of every detector: 2 ms.
pub const HOP: usize = 32;

/// The whole hops in a length of time.
pub(crate) const fn hops(time: Seconds) -> usize {
    time.samples() / HOP
}

/// One pitched sound, at one moment.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Tone {
    /// The same for as long as the sound lasts, however its pitch moves. A new attack has a new number.
    pub id: u32,
    /// Its pitch now.
    pub pitch: Semitones,
    /// Its peak level now.
    pub level: Decibels,
    /// The time since its attack.
    pub age: Seconds,
}

/// A method of finding tones in a stream. Neither call allocates, and the work of each is bounded.
pub trait Detect {
    /// Takes the next samples, which must be finite, and returns the tones that sound at their end.
    ///
    /// Of the settings, a detector reads the instrument and the sensitivity. Reset it when the instrument changes.
    fn push(&mut self, hop: &[f32; HOP], settings: &Settings) -> &[Tone];

    /// Forgets all that it has heard.
    fn reset(&mut self);
}
