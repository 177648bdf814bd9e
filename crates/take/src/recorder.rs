//! Joins a stream of messages into notes, each with the bends and controllers that belong to it.

use crate::{Note, Origin, Take};
use pluckwire_core::{Message, Settings};

/// The controllers that announce a bend range or a zone.
const ANNOUNCING: [u8; 4] = [6, 38, 100, 101];

/// A note that sounds: its place among all, and its bends and controllers so far.
struct Sounding {
    index: usize,
    bends: Vec<(f32, f32)>,
    controls: Vec<(f32, Message)>,
}

#[derive(Clone, Copy)]
struct Channel {
    /// In semitones.
    range: f32,
    bend: f32,
    /// The registered parameter that is selected.
    parameter: u8,
}

pub struct Recorder {
    settings: Settings,
    notes: Vec<Note>,
    sounding: Vec<Sounding>,
    channels: [Channel; 16],
    /// Controllers of this moment that no note has claimed. They prepare one that is about to start.
    waiting: Vec<Message>,
    now: f64,
}

impl Recorder {
    pub fn new(settings: Settings) -> Self {
        let channels = [Channel { range: settings.wheel_range().into(), bend: 0.0, parameter: 127 }; 16];
        Self { settings, notes: Vec::new(), sounding: Vec::new(), channels, waiting: Vec::new(), now: f64::MIN }
    }

    /// Takes the next message. `is_slurred` tells of a note-on.
    pub fn hear(&mut self, time: f64, message: Message, is_slurred: bool) {
        if time > self.now {
            self.settle();
            self.now = time;
        }
        let (now, number) = (self.now, message.to_bytes()[0] & 15);
        let channel = &mut self.channels[usize::from(number)];
        match message {
            Message::NoteOn { key, velocity, .. } => {
                let bends = vec![(0.0, channel.bend)];
                self.end(number, key);
                let controls = self.waiting.drain(..).map(|message| (0.0, message)).collect();
                self.sounding.push(Sounding { index: self.notes.len(), bends, controls });
                self.notes.push(Note { velocity, channel: number, is_slurred, ..Note::plain(now, now, key) });
            }
            Message::NoteOff { key, .. } => {
                self.settle();
                self.end(number, key);
            }
            Message::PitchBend { value, .. } => {
                channel.bend = channel.range * (f32::from(value) / 8192.0 - 1.0);
                for own in self.sounding.iter_mut().filter(|it| self.notes[it.index].channel == number) {
                    own.bends.push(((now - self.notes[own.index].start) as f32, channel.bend));
                }
            }
            Message::ControlChange { controller: 100, value, .. } => channel.parameter = value,
            Message::ControlChange { controller: 6, value, .. } if channel.parameter == 0 => {
                channel.range = value.into()
            }
            Message::ControlChange { controller, .. } if ANNOUNCING.contains(&controller) || is_panic(controller) => {}
            _ => self.waiting.push(message),
        }
    }

    /// Gives each waiting controller to the newest note of its channel, or else of any.
    fn settle(&mut self) {
        for message in self.waiting.drain(..) {
            let is_own = |it: &&mut Sounding| self.notes[it.index].channel == message.to_bytes()[0] & 15;
            if let Some(owner) = self.sounding.iter_mut().max_by_key(is_own) {
                owner.controls.push(((self.now - self.notes[owner.index].start) as f32, message));
            }
        }
    }

    fn end(&mut self, channel: u8, key: u8) {
        let is_it = |it: &Sounding| (self.notes[it.index].channel, self.notes[it.index].key) == (channel, key);
        if let Some(Sounding { index, bends, controls }) =
            self.sounding.iter().position(is_it).map(|at| self.sounding.remove(at))
        {
            let note = &mut self.notes[index];
            (note.end, note.bends, note.controls) = (self.now, bends.into(), controls.into());
        }
    }

    /// Ends the notes that still sound.
    pub fn finish(mut self, time: f64, origin: Origin) -> Take {
        self.settle();
        self.now = self.now.max(time);
        while let Some(&Note { channel, key, .. }) = self.sounding.last().map(|it| &self.notes[it.index]) {
            self.end(channel, key);
        }
        self.notes.retain(|note| note.end > note.start);
        Take { notes: self.notes, settings: self.settings, origin }
    }
}

/// The pedal, and the messages that silence a channel.
fn is_panic(controller: u8) -> bool {
    controller == 64 || controller >= 120
}
