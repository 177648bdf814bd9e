//! Whole notes from a stream of messages.

use crate::Sent;
use pluckwire_core::{Message, Position, Settings};
use std::collections::VecDeque;

/// A bend is kept when it has moved this many semitones from the last.
const SMALLEST_BEND: f32 = 0.03;

/// Times are in seconds.
pub struct Note {
    pub channel: u8,
    pub key: u8,
    pub velocity: u8,
    pub start: f64,
    /// `None` while it sounds.
    pub end: Option<f64>,
    /// From its attack to its start.
    pub delay: f64,
    pub position: Option<Position>,
    /// Times, and the semitones of bend from each on.
    pub bends: VecDeque<(f64, f32)>,
}

#[derive(Default)]
pub struct Roll {
    /// In the order of their starts.
    pub notes: VecDeque<Note>,
    /// Each channel's bend, in semitones.
    wheels: [f32; 16],
}

impl Roll {
    /// Takes a message that was sent under these settings.
    pub fn hear(&mut self, Sent { time, message, lateness, position, .. }: Sent, settings: &Settings) {
        let sounding = self.notes.iter_mut().filter(|note| note.end.is_none());
        match message {
            Message::NoteOn { channel, key, velocity } => {
                let bends = VecDeque::from([(time, self.wheels[usize::from(channel)])]);
                self.notes.push_back(Note {
                    channel,
                    key,
                    velocity,
                    start: time,
                    end: None,
                    delay: lateness,
                    position,
                    bends,
                });
            }
            Message::NoteOff { channel, key } => {
                sounding.filter(|it| (it.channel, it.key) == (channel, key)).for_each(|it| it.end = Some(time));
            }
            Message::PitchBend { channel, value } => {
                let bend = f32::from(settings.wheel_range()) * (f32::from(value) / 8192.0 - 1.0);
                self.wheels[usize::from(channel)] = bend;
                for note in sounding.filter(|note| note.channel == channel) {
                    if note.bends.back().is_none_or(|last| (last.1 - bend).abs() > SMALLEST_BEND) {
                        note.bends.push_back((time, bend));
                    }
                }
            }
            _ => {}
        }
    }

    /// Takes out the oldest note, if it has ended, with its end.
    pub fn pop_ended(&mut self) -> Option<(Note, f64)> {
        let end = self.notes.front()?.end?;
        self.notes.pop_front().map(|note| (note, end))
    }

    pub fn end_all(&mut self, time: f64) {
        self.notes.iter_mut().for_each(|note| _ = note.end.get_or_insert(time));
    }

    /// Drops the notes and bends that were over before a time.
    pub fn forget(&mut self, before: f64) {
        self.notes.retain(|note| note.end.is_none_or(|end| end > before));
        for note in &mut self.notes {
            while note.bends.get(1).is_some_and(|(time, _)| *time < before) {
                note.bends.pop_front();
            }
        }
    }
}
