//! From the notes that were played to those that are sent: range, transposition, scale lock, split, legato and hold.
//!
//! Each event leaves with its channel, which under MPE is the zone's manager.

use crate::notes::Expression;
use crate::settings::fretboard::Position;
use crate::settings::{Scale, Settings};
use crate::stream::NoteEvent;
use crate::time::{STRUM, hops};
use crate::units::{Seconds, Semitones};
use arrayvec::ArrayVec;

/// Six notes, and one that overlaps them.
const MOST_NOTES: usize = 7;
/// In legato a note waits this long for the next, since a finger or pick stops a string before the next one speaks.
const GRACE_HOPS: usize = hops(Seconds(0.04));
/// In legato a note overlaps the next by this much. Some hosts put a note-off before a note-on of the same sample.
const OVERLAP_HOPS: usize = hops(Seconds(0.01));
/// Hold takes in new notes for this long, so that a strum which the pedal falls into is frozen whole.
const CATCH_HOPS: usize = hops(Seconds(0.1));

#[derive(Clone, Copy, Debug)]
struct SentNote {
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
    notes: ArrayVec<SentNote, MOST_NOTES>,
    /// For how long hold has had notes to keep.
    hops_held: usize,
}

impl Performer {
    /// The notes that sound, at the pitch that a synth gives them.
    pub fn lines(&self) -> impl Iterator<Item = Expression> + Clone {
        let line = |note: &SentNote| Expression { pitch: note.expression.pitch + note.shift, ..note.expression };
        self.notes.iter().map(line)
    }

    pub fn take(&mut self, mut event: NoteEvent, settings: &Settings, play: &mut impl FnMut(NoteEvent, u8)) {
        let frozen = settings.hold && self.hops_held > CATCH_HOPS;
        let own = bit(event.key());
        let note = self.notes.iter_mut().find(|note| note.played & own != 0);
        match (event, note) {
            (NoteEvent::End { .. }, Some(note)) => {
                (note.played, note.lingering) = (note.played & !own, if settings.overlaps() { GRACE_HOPS } else { 0 });
                // Under a scale it lasts out the hop, in case it is only stepping to a key that gives the same note.
                if settings.scale == Scale::Off {
                    self.retire(settings, play);
                }
            }
            _ if frozen => {}
            (NoteEvent::Start { key, bend, expression, position, .. }, None) => {
                let channel = self.channel(key, position, settings);
                if let Some(sent) = self.start(key, bend, expression, channel, settings, play) {
                    *event.key_mut() = sent;
                    play(event, channel);
                }
            }
            (NoteEvent::Bend { .. } | NoteEvent::Express { .. }, Some(note)) if note.played & (own - 1) == 0 => {
                if let NoteEvent::Express { key, expression } = event {
                    (note.expression, note.shift) = (expression, Semitones::of(note.sent) - Semitones::of(key));
                }
                *event.key_mut() = note.sent;
                play(event, note.channel);
            }
            _ => {}
        }
    }

    /// Ends a hop.
    pub fn tick(&mut self, settings: &Settings, play: &mut impl FnMut(NoteEvent, u8)) {
        self.retire(settings, play);
        for note in &mut self.notes {
            (note.hops, note.lingering) = (note.hops.saturating_add(1), note.lingering.saturating_sub(1));
        }
        self.hops_held = if settings.hold && !self.notes.is_empty() { self.hops_held.saturating_add(1) } else { 0 };
    }

    /// Ends every note, held or not.
    pub fn end_all(&mut self, play: &mut impl FnMut(NoteEvent, u8)) {
        self.end_where(|_| true, play);
        self.hops_held = 0;
    }

    /// With a channel for each string, a note that has no position takes the lowest string that is free.
    fn channel(&self, key: u8, position: Option<Position>, settings: &Settings) -> u8 {
        if !settings.has_channel_per_string() {
            return settings.channel(key);
        }
        let is_free = |&string: &u8| self.notes.iter().all(|note| note.channel != settings.channel_of_string(string));
        let string = position.map(|it| it.string).or((0..settings.fretboard().strings().len() as u8).rfind(is_free));
        settings.channel_of_string(string.unwrap_or(0))
    }

    /// Makes room for a note, and gives the key that is sent, unless there is nothing new to send.
    fn start(
        &mut self,
        key: u8,
        bend: f32,
        expression: Expression,
        channel: u8,
        settings: &Settings,
        play: &mut impl FnMut(NoteEvent, u8),
    ) -> Option<u8> {
        let sent = settings.sent_key(key, bend)?;
        let shift = Semitones::of(sent) - Semitones::of(key);
        let is_same = |note: &SentNote| (note.sent, note.channel) == (sent, channel);
        let mut new = SentNote { played: bit(key), sent, channel, shift, expression, hops: 0, lingering: 0 };
        if let Some(same) = self.notes.iter_mut().find(|note| is_same(note)) {
            new.played |= same.played;
            // Two strings of one strum that the scale puts on one key give one note.
            if same.expression.id == expression.id || same.played != 0 && same.hops < hops(STRUM) {
                if same.played == 0 {
                    play(NoteEvent::Bend { key: sent, bend }, channel);
                }
                *same = SentNote { hops: same.hops, ..new };
                return None;
            }
        }
        let last = self.notes.last().map(|note| note.sent).filter(|_| settings.overlaps() && !settings.hold);
        let loses_string = |note: &SentNote| settings.has_channel_per_string() && note.channel == channel;
        let gives_way = |note: &SentNote| if note.played == 0 { Some(note.sent) != last } else { loses_string(note) };
        self.end_where(|note| is_same(note) || gives_way(note), play);
        self.notes.iter_mut().for_each(|note| note.lingering = OVERLAP_HOPS);
        self.notes.try_push(new).ok().map(|()| sent)
    }

    fn retire(&mut self, settings: &Settings, play: &mut impl FnMut(NoteEvent, u8)) {
        self.end_where(|note| note.played == 0 && note.lingering == 0 && !settings.hold, play);
    }

    fn end_where(&mut self, ends: impl Fn(&SentNote) -> bool, play: &mut impl FnMut(NoteEvent, u8)) {
        self.notes.retain(|note| {
            let ends = ends(note);
            if ends {
                play(NoteEvent::End { key: note.sent }, note.channel);
            }
            !ends
        });
    }
}
