//! The events of the stream of notes.

use crate::detector::Stiffness;
use crate::notes::Expression;
use crate::settings::fretboard::Position;
use crate::units::Seconds;

/// One moment in the life of a note. No two notes sound on one key at once, so the key says which note is meant.
///
/// In each step of the engine, every note that sounds gets a [`Self::Express`]. A [`Self::Bend`] comes before it if the
/// note is free to bend, which on one MIDI channel means that it sounds alone.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum NoteEvent {
    /// A note starts.
    Start {
        /// Its MIDI key.
        key: u8,
        /// How hard it was played, from 1 to 127.
        velocity: u8,
        /// The semitones from its key to its pitch.
        bend: f32,
        /// How it sounds.
        expression: Expression,
        /// The estimated time since its attack, which is 0 when timing is aligned.
        lateness: Seconds,
        /// Where it was probably played, on a guitar or a bass.
        position: Option<Position>,
    },
    /// A note has this pitch now.
    Bend {
        /// The key that it started on.
        key: u8,
        /// The semitones from that key to its pitch.
        bend: f32,
    },
    /// A note sounds like this now.
    Express {
        /// The key that it started on.
        key: u8,
        /// How it sounds.
        expression: Expression,
    },
    /// Enough of a plucked note has been heard to tell its string. That takes about 140 ms, so it may have ended.
    Heard {
        /// The key that it started on.
        key: u8,
        /// How many other notes have started since it did.
        starts_since: u8,
        /// How stiff its string is.
        stiffness: Stiffness,
        /// The position that its start gave.
        guessed: Option<Position>,
        /// Where it is now believed to have been played.
        position: Option<Position>,
    },
    /// A note ends.
    End {
        /// The key that it started on.
        key: u8,
    },
}

impl NoteEvent {
    /// The key of the note that it belongs to.
    pub fn key(mut self) -> u8 {
        *self.key_mut()
    }

    pub(crate) fn key_mut(&mut self) -> &mut u8 {
        let (Self::Start { key, .. }
        | Self::Bend { key, .. }
        | Self::Express { key, .. }
        | Self::Heard { key, .. }
        | Self::End { key }) = self;
        key
    }
}
