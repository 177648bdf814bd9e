//! A whole take: its notes, beat, strings, key and chords, and the files that are made of them. `docs/takes.md` has the
//! methods. None of it runs on the audio thread.
//!
//! Times are in seconds. Not a stable API: programs should use `pluckwire-core`.
#![doc(hidden)]

pub mod beat;
pub mod chord;
mod edits;
mod export;
mod grid;
mod key;
pub mod midi;
mod quantize;
mod recorder;
mod score;
pub mod strings;
mod strokes;

pub use edits::{Edits, Tempo};
pub use export::{Export, Format, Written};
pub use grid::{Bar, Grid, Knot, Metre};
pub use key::KeySignature;
pub use quantize::Step;
pub use recorder::Recorder;

use pluckwire_core::{Instrument, Message, Settings};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq)]
pub struct Note {
    pub start: f64,
    pub end: f64,
    pub key: u8,
    pub velocity: u8,
    pub channel: u8,
    /// Whether it began without a pick.
    pub is_slurred: bool,
    /// Its bend in semitones, and the pressure and controllers that go with it, each with the time since its start.
    pub bends: Arc<[(f32, f32)]>,
    pub controls: Arc<[(f32, Message)]>,
}

impl Note {
    /// One that is picked, and holds its pitch.
    pub fn plain(start: f64, end: f64, key: u8) -> Self {
        let (bends, controls) = Default::default();
        Self { start, end, key, velocity: 90, channel: 0, is_slurred: false, bends, controls }
    }

    pub fn length(&self) -> f64 {
        self.end - self.start
    }
}

#[derive(Clone, Debug)]
pub struct Take {
    /// In the order of their starts.
    pub notes: Vec<Note>,
    /// Those under which it was tracked.
    pub settings: Settings,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub enum Origin {
    /// A recording of so many seconds, whose times a file must keep.
    Recording(f64),
    /// What was played, with the host's grid if there was one.
    Capture(Option<Grid>),
}

impl Take {
    pub fn is_fretted(&self) -> bool {
        matches!(self.settings.instrument, Instrument::Guitar | Instrument::Bass)
    }

    /// All of a recording, or from a captured take's first note to its last.
    pub fn span(&self) -> std::ops::Range<f64> {
        let start = self.notes.first().map_or(0.0, |note| note.start);
        match self.origin {
            Origin::Recording(seconds) => 0.0..seconds,
            Origin::Capture(_) => start..self.notes.iter().map(|note| note.end).fold(start, f64::max),
        }
    }
}
