//! A note as it was played.

use crate::strings::Grip;
use crate::technique::Marks;
use pluckwire_core::{Position, Stiffness};
use std::sync::Arc;

/// How a string was made to sound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Touch {
    Picked,
    Slurred,
    PalmMuted,
    Dead,
}

/// How loud and how bright a note is, each from 0 to 127.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level {
    pub loudness: u8,
    pub timbre: u8,
}

#[derive(Clone, Debug, PartialEq)]
pub struct PlayedNote {
    pub start: f64,
    pub end: f64,
    pub key: u8,
    pub velocity: u8,
    /// Whether it began without a pick or a tongue, as the engine heard it at its start.
    pub is_slurred: bool,
    /// How it was played, if the recording has been gone through again for that.
    pub touch: Option<Touch>,
    /// The number of its sound, which it shares with the note before if the pitch has only stepped to another key.
    pub tone: u32,
    /// Where it was played, as the engine guessed at its start.
    pub position: Option<Position>,
    /// Whether the user has made it or changed it, so that it must be written as it is.
    pub is_edited: bool,
    /// The techniques that the user has set, in place of those that were heard.
    pub marks: Option<Marks>,
    /// The string that the user has put it on.
    pub named_string: Option<u8>,
    /// The shape of the chord that it is part of, once the take has been fingered.
    pub grip: Option<Grip>,
    /// How stiff its string is, if it was plucked and lasted long enough to tell.
    pub stiffness: Option<Stiffness>,
    /// The calibrated chance that it was really played, if the detector could tell.
    pub confidence: Option<f32>,
    /// Its bend in semitones and its level, from each time on. Those times count from its start.
    pub bends: Arc<[(f32, f32)]>,
    pub levels: Arc<[(f32, Level)]>,
}

impl PlayedNote {
    /// A note that is picked, and holds its pitch.
    pub fn plain(start: f64, end: f64, key: u8) -> Self {
        let (bends, levels, position, named_string, stiffness, confidence) = Default::default();
        // No two notes of one key start within a microsecond, so each gets a tone of its own.
        let tone = ((1e6 * start) as u64 as u32) << 7 | u32::from(key);
        Self {
            start,
            end,
            key,
            velocity: 90,
            is_slurred: false,
            touch: None,
            grip: None,
            is_edited: false,
            marks: None,
            tone,
            position,
            named_string,
            stiffness,
            confidence,
            bends,
            levels,
        }
    }

    pub fn length(&self) -> f64 {
        self.end - self.start
    }

    /// How it was played, as far as that is known.
    pub fn touch(&self) -> Touch {
        self.touch.unwrap_or(if self.is_slurred { Touch::Slurred } else { Touch::Picked })
    }

    /// Its bend as it starts, in semitones.
    pub fn first_bend(&self) -> f32 {
        self.bends.first().map_or(0.0, |first| first.1)
    }
}
