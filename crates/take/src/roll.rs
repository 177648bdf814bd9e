//! The notes that a synth plays, for a piano roll or a list.

use pluckwire_core::{NoteEvent, Position, Settings};
use std::collections::VecDeque;

/// A bend is kept when it has moved this many semitones from the last.
const SMALLEST_BEND: f32 = 0.03;

/// A note after the performer: transposed, moved into the scale, and held. Times are in seconds.
pub struct PerformedNote {
    pub channel: u8,
    pub key: u8,
    pub velocity: u8,
    pub start: f64,
    /// `None` while it sounds.
    pub end: Option<f64>,
    /// From its attack to its start.
    pub delay: f64,
    pub position: Option<Position>,
    /// The chance that it was really played, which only a take knows.
    pub confidence: Option<f32>,
    /// Times, and the semitones of bend from each on.
    pub bends: VecDeque<(f64, f32)>,
}

#[derive(Default)]
pub struct Roll {
    /// In the order of their starts.
    pub notes: VecDeque<PerformedNote>,
    /// No note before this place still sounds.
    first_sounding: usize,
}

impl Roll {
    /// Takes an event that was performed on a channel under these settings.
    pub fn hear(&mut self, time: f64, event: NoteEvent, channel: u8, settings: &Settings) {
        let reach = if settings.bend { settings.wheel_range().into() } else { 0.0 };
        self.first_sounding += self.notes.range(self.first_sounding..).take_while(|note| note.end.is_some()).count();
        let is_own =
            |note: &&mut PerformedNote| note.end.is_none() && (note.channel, note.key) == (channel, event.key());
        match (event, self.notes.range_mut(self.first_sounding..).find(is_own)) {
            (NoteEvent::Start { key, velocity, bend, position, lateness, .. }, _) => {
                let (bends, delay) = (VecDeque::from([(time, bend.clamp(-reach, reach))]), lateness.0.into());
                self.notes.push_back(PerformedNote {
                    channel,
                    key,
                    velocity,
                    start: time,
                    end: None,
                    delay,
                    position,
                    confidence: None,
                    bends,
                });
            }
            (NoteEvent::End { .. }, Some(note)) => note.end = Some(time),
            (NoteEvent::Bend { bend, .. }, Some(note)) => {
                let bend = bend.clamp(-reach, reach);
                if note.bends.back().is_none_or(|last| (last.1 - bend).abs() > SMALLEST_BEND) {
                    note.bends.push_back((time, bend));
                }
            }
            _ => {}
        }
    }

    /// Moves the note that sounds at a position which was only guessed.
    pub fn correct(&mut self, guessed: Position, heard: Option<Position>) {
        let own =
            self.notes.range_mut(self.first_sounding..).rfind(|it| it.end.is_none() && it.position == Some(guessed));
        own.into_iter().for_each(|note| note.position = heard);
    }

    pub fn end_all(&mut self, time: f64) {
        self.notes.iter_mut().for_each(|note| _ = note.end.get_or_insert(time));
    }

    /// Drops the notes and bends that were over before a time.
    pub fn forget(&mut self, before: f64) {
        self.notes.retain(|note| note.end.is_none_or(|end| end > before));
        self.first_sounding = 0;
        for note in &mut self.notes {
            while note.bends.get(1).is_some_and(|(time, _)| *time < before) {
                note.bends.pop_front();
            }
        }
    }
}
