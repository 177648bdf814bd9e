//! A whole take: its notes, beat, strings, key and chords, and the files that are made of them. `docs/dev/methods.md`
//! has the methods. None of it runs on the audio thread.
//!
//! Times are in seconds. Not a stable API: programs should use `pluckwire-core`.
#![doc(hidden)]

pub mod articulation;
pub mod beat;
pub mod chord;
mod chord_name;
mod echo;
mod edits;
mod export;
pub mod file;
mod findings;
mod grid;
mod key;
mod midi;
mod note;
mod quantize;
mod recorder;
pub mod recording;
mod replay;
mod roll;
pub mod score;
mod sheet;
pub mod strings;
pub mod strokes;
mod technique;
mod tracker;
mod tunings;

pub use chord_name::ChordName;
pub use edits::{Change, Edits, Technique, Tempo};
pub use export::{Export, Format, Written};
pub use findings::{Findings, Search};
pub use grid::{Anchor, Bar, Grid, Knot, Metre};
pub use key::{KeySignature, string_name};
pub use note::{Level, PlayedNote, Touch};
pub use quantize::Step;
pub use recorder::Recorder;
pub use replay::Replay;
pub use roll::{PerformedNote, Roll};
pub use score::Transposition;
pub use sheet::Sheet;
pub use technique::Bend;
pub use tracker::Tracker;

use pluckwire_core::Settings;

/// Notes as they were played. Every file is made from a take, its settings and its [`Edits`] alone.
#[derive(Clone, Debug)]
pub struct Take {
    /// In the order of their starts.
    pub notes: Vec<PlayedNote>,
    /// The settings under which it was tracked, and under which its notes are sent.
    pub settings: Settings,
    pub origin: Origin,
    pub findings: Findings,
    /// The times at which damped strings were struck. They have no pitch, so only a score shows them.
    pub dead_notes: Vec<f64>,
}

#[derive(Clone, Debug)]
pub enum Origin {
    /// A recording of so many seconds, whose times a file must keep.
    Recording(f64),
    /// What was played, with the host's grid if there was one.
    Capture(Option<Grid>),
}

impl Take {
    pub fn new(notes: Vec<PlayedNote>, settings: Settings, origin: Origin) -> Self {
        Self { notes, settings, origin, findings: Findings::default(), dead_notes: Vec::new() }
    }

    /// Makes all of it later by some seconds.
    pub fn delay(&mut self, seconds: f64) {
        self.notes.iter_mut().for_each(|note| (note.start, note.end) = (note.start + seconds, note.end + seconds));
        self.dead_notes.iter_mut().for_each(|time| *time += seconds);
    }

    pub fn is_fretted(&self) -> bool {
        self.settings.instrument.is_plucked()
    }

    /// Some of its notes, on the keys that they are sent on. Those that are not sent are left out.
    pub fn as_sent(&self, notes: &[PlayedNote]) -> Vec<PlayedNote> {
        let moved = |note: &PlayedNote| {
            Some(PlayedNote { key: self.settings.sent_key(note.key, note.first_bend())?, ..note.clone() })
        };
        notes.iter().filter_map(moved).collect()
    }

    /// Its own settings, with those taken from `now` that say where the notes go and how they are written.
    pub fn settings_following(&self, now: &Settings) -> Settings {
        let mut own = Self::without_effect_on_tracking(self.settings, now);
        (own.midi_channel, own.mpe, own.channel_per_string) = (now.midi_channel, now.mpe, now.channel_per_string);
        (own.split_note, own.split_channel) = (now.split_note, now.split_channel);
        (own.strings, own.custom_strings, own.capo) = (now.strings, now.custom_strings, now.capo);
        self.findings.tune(&mut own);
        own
    }

    /// Whether a recording gives the same notes, as they were played, under two settings.
    pub fn is_tracked_alike(one: &Settings, other: &Settings) -> bool {
        Self::without_effect_on_tracking(*one, other) == *other
    }

    /// `own`, with those settings of `other` that cannot change what is heard.
    fn without_effect_on_tracking(mut own: Settings, other: &Settings) -> Settings {
        (own.transpose, own.octave, own.split_octave) = (other.transpose, other.octave, other.split_octave);
        (own.key, own.scale, own.loudness) = (other.key, other.scale, other.loudness);
        own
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
