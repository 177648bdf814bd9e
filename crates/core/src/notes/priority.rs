//! Which note of a chord is played in mono.

use super::voice::Voice;
use crate::settings::Priority;
use crate::time::{HOP_TIME, STRUM};
use crate::units::{Decibels, Seconds};

/// A note that has been sent gives way only to one of its chord that is this much stronger.
const CLEARLY_STRONGER: Decibels = Decibels(6.0);
/// Chords are being played until this long after the last one's note has ended.
const CHORDING: Seconds = Seconds(0.3);
/// Among chords, a string that lies this many semitones behind the last one's note is probably not the next one's. So it
/// waits for a better one, until it is this old.
const BEHIND: f32 = 5.0;
const PATIENCE: Seconds = Seconds(0.05);

/// What becomes of a tone that is ready to start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Turn {
    Starts,
    /// A better string of its chord may be about to come.
    Waits,
    /// It belongs to the chord of the note that sounds, and loses to it.
    Loses,
    /// It is a new stroke on the chord of the note that sounds, so that note is struck again.
    Restrikes,
}

/// The greater wins.
pub(super) fn rank(voice: &Voice, priority: Priority) -> f32 {
    match priority {
        Priority::Strongest => voice.tone.level.0,
        Priority::Lowest => -f32::from(voice.tone.key),
        Priority::Highest => voice.tone.key.into(),
        Priority::Newest => -voice.tone.age.0,
    }
}

/// What is remembered of the last note's chord.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Chord {
    /// The note's rank, and a bit for each key that has lost to it.
    rank: f32,
    others: u128,
    /// The time since its last stroke, and since the note ended.
    age: Seconds,
    silence: Seconds,
}

impl Chord {
    /// Begins a hop.
    pub fn tick(&mut self, is_playing: bool) {
        (self.age, self.silence) =
            (self.age + HOP_TIME, if is_playing { Seconds(0.0) } else { self.silence + HOP_TIME });
        if self.silence > CHORDING {
            self.others = 0;
        }
    }

    /// `old` is the note that sounds, if any does.
    pub fn turn(&self, new: &Voice, old: Option<&Voice>, priority: Priority) -> Turn {
        let (own, age) = (rank(new, priority), new.tone.age);
        let loses = |loses: bool| if loses { Turn::Loses } else { Turn::Starts };
        match (priority, old.map(|old| (old.tone.age, rank(old, priority)))) {
            // The notes of a quick run can be as close as the strings of a strum, so here a chord has half that time.
            (Priority::Strongest, Some((old_age, level))) => {
                loses(old_age < age + 0.5 * STRUM && own < level + CLEARLY_STRONGER.0)
            }
            (Priority::Strongest | Priority::Newest, old) => loses(old.is_some_and(|(_, rank)| rank >= own)),
            (_, Some((_, rank))) if rank > own && self.age < age + STRUM => Turn::Loses,
            _ if self.others != 0 && own <= self.rank - BEHIND && age < PATIENCE => Turn::Waits,
            (_, Some((_, rank))) if rank > own && self.others >> new.tone.key & 1 == 1 => Turn::Restrikes,
            _ => Turn::Starts,
        }
    }

    /// Notes what has become of a tone.
    pub fn follow(&mut self, voice: &Voice, turn: Turn, priority: Priority) {
        let rank = rank(voice, priority);
        match turn {
            Turn::Starts if rank != self.rank => *self = Self { rank, age: voice.tone.age, ..Self::default() },
            Turn::Starts | Turn::Restrikes => self.age = voice.tone.age,
            Turn::Loses => self.others |= 1 << (voice.tone.key & 127),
            Turn::Waits => {}
        }
    }
}
