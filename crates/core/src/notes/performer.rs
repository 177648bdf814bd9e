//! From the notes that were played to those that are sent: range, transposition, scale lock, split, legato and hold.
//!
//! Each gesture leaves with its channel.

use super::{Expression, Gesture};
use crate::settings::{Scale, Settings};
use crate::time::{STRUM, hops};
use crate::units::{Seconds, Semitones};
use arrayvec::ArrayVec;

/// Six strings, and a note that overlaps them.
const MOST_NOTES: usize = 7;
/// In legato a note waits this long for the next, since a finger or pick stops a string before the next one speaks.
const GRACE_HOPS: usize = hops(Seconds(0.04));
/// In legato a note overlaps the next by this much. Some hosts put a note-off before a note-on of the same sample.
const OVERLAP_HOPS: usize = hops(Seconds(0.01));
/// Hold takes in new notes for this long, so that a strum which the pedal falls into is frozen whole.
const CATCH_HOPS: usize = hops(Seconds(0.1));

#[derive(Clone, Copy, Debug)]
struct Note {
    /// A bit for each key that is played and gives this note. Under a scale there can be two, and the lower leads.
    played: u128,
    sent: u8,
    channel: u8,
    /// The semitones from the leading key to the one that is sent.
    shift: Semitones,
    expression: Expression,
    hops: usize,
    /// Once let go, the hops until it ends.
    lingering: usize,
}

fn bit(key: u8) -> u128 {
    1 << (key & 127)
}

#[derive(Default)]
pub(crate) struct Performer {
    notes: ArrayVec<Note, MOST_NOTES>,
    /// For how long hold has had notes to keep.
    hops_held: usize,
}

impl Performer {
    /// The notes that sound, at the pitch that a synth gives them.
    pub fn lines(&self) -> impl Iterator<Item = Expression> + Clone {
        let line = |note: &Note| Expression { pitch: note.expression.pitch + note.shift, ..note.expression };
        self.notes.iter().map(line)
    }

    pub fn take(&mut self, mut gesture: Gesture, settings: &Settings, play: &mut impl FnMut(Gesture, u8)) {
        let frozen = settings.hold && self.hops_held > CATCH_HOPS;
        let own = bit(gesture.key());
        let note = self.notes.iter_mut().find(|note| note.played & own != 0);
        match (gesture, note) {
            (Gesture::End { .. }, Some(note)) => {
                (note.played, note.lingering) = (note.played & !own, if settings.overlaps() { GRACE_HOPS } else { 0 });
                // Under a scale it lasts out the hop, in case it is only stepping to a key that gives the same note.
                if settings.scale == Scale::Off {
                    self.retire(settings, play);
                }
            }
            _ if frozen => {}
            (Gesture::Start { key, bend, expression, .. }, None) => {
                if let Some(sent) = self.start(key, bend, expression, settings, play) {
                    *gesture.key_mut() = sent;
                    play(gesture, settings.channel(key));
                }
            }
            (Gesture::Bend { .. } | Gesture::Express { .. }, Some(note)) if note.played & (own - 1) == 0 => {
                if let Gesture::Express { key, expression } = gesture {
                    (note.expression, note.shift) = (expression, Semitones::of(note.sent) - Semitones::of(key));
                }
                *gesture.key_mut() = note.sent;
                play(gesture, note.channel);
            }
            _ => {}
        }
    }

    /// Ends a hop.
    pub fn tick(&mut self, settings: &Settings, play: &mut impl FnMut(Gesture, u8)) {
        self.retire(settings, play);
        for note in &mut self.notes {
            (note.hops, note.lingering) = (note.hops.saturating_add(1), note.lingering.saturating_sub(1));
        }
        self.hops_held = if settings.hold && !self.notes.is_empty() { self.hops_held.saturating_add(1) } else { 0 };
    }

    /// Ends every note, held or not.
    pub fn end_all(&mut self, play: &mut impl FnMut(Gesture, u8)) {
        self.end_where(|_| true, play);
        self.hops_held = 0;
    }

    /// Makes room for a note, and gives the key to send unless there is nothing new to send.
    fn start(
        &mut self,
        key: u8,
        bend: f32,
        expression: Expression,
        settings: &Settings,
        play: &mut impl FnMut(Gesture, u8),
    ) -> Option<u8> {
        let moved = key.checked_add_signed(settings.shift(key)).filter(|&moved| moved < 128 && settings.admits(key))?;
        let sent = settings.scale.nearest(settings.key, moved, bend)?;
        let (shift, channel) = (Semitones::of(sent) - Semitones::of(key), settings.channel(key));
        let is_same = |note: &Note| (note.sent, note.channel) == (sent, channel);
        let mut new = Note { played: bit(key), sent, channel, shift, expression, hops: 0, lingering: 0 };
        if let Some(same) = self.notes.iter_mut().find(|note| is_same(note)) {
            new.played |= same.played;
            // Two strings of one strum that the scale puts on one key give one note.
            if same.expression.id == expression.id || same.played != 0 && same.hops < hops(STRUM) {
                if same.played == 0 {
                    play(Gesture::Bend { key: sent, bend }, channel);
                }
                *same = Note { hops: same.hops, ..new };
                return None;
            }
        }
        let last = self.notes.last().map(|note| note.sent).filter(|_| settings.overlaps() && !settings.hold);
        self.end_where(|note| is_same(note) || note.played == 0 && Some(note.sent) != last, play);
        self.notes.iter_mut().for_each(|note| note.lingering = OVERLAP_HOPS);
        self.notes.try_push(new).ok().map(|()| sent)
    }

    fn retire(&mut self, settings: &Settings, play: &mut impl FnMut(Gesture, u8)) {
        self.end_where(|note| note.played == 0 && note.lingering == 0 && !settings.hold, play);
    }

    fn end_where(&mut self, ends: impl Fn(&Note) -> bool, play: &mut impl FnMut(Gesture, u8)) {
        self.notes.retain(|note| {
            let ends = ends(note);
            if ends {
                play(Gesture::End { key: note.sent }, note.channel);
            }
            !ends
        });
    }
}
