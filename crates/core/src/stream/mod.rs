//! The stream of notes, as they were played. MIDI, the built-in sound, the roll and a take are all made from it.
//!
//! It is made from the gestures that have passed the look-ahead. Each note gets its string here, and the gestures of a
//! note that hindsight has dropped are left out.

mod event;
mod listener;

pub use event::NoteEvent;

use crate::fingering::{Fretboard, Live, Network, NoteToFinger};
use crate::notes::Gesture;
use crate::settings::{Instrument, Settings};
use crate::time::{HOP, HOP_TIME};
use crate::units::{Seconds, Semitones};
use listener::{Listener, Measured};

type Rig = (Instrument, Fretboard, [f32; 8]);

fn rig(settings: &Settings) -> Rig {
    (settings.instrument, settings.fretboard(), settings.stiffness)
}

pub(crate) struct Stream {
    /// For each key on which a note sounds, the id of its tone.
    sounding: [Option<u32>; 128],
    /// The tone of the last note that ended, which goes on if it is only stepping to another key.
    ended: Option<u32>,
    fingering: Live,
    /// What the fingering was made for.
    rig: Rig,
    listener: Listener,
    detuning: Semitones,
    /// In seconds.
    now: f64,
}

impl Stream {
    pub fn new(settings: &Settings) -> Self {
        let (fingering, rig, listener) = (Live::new(settings), rig(settings), Listener::new());
        Self { sounding: [None; 128], ended: None, fingering, rig, listener, detuning: Semitones(0.0), now: 0.0 }
    }

    /// Takes a hop of sound, which is `lag` ahead of the gestures and `detuning` lower.
    pub fn listen(&mut self, hop: &[f32; HOP], lag: Seconds, detuning: Semitones) {
        self.detuning = detuning;
        self.listener.push(hop, lag);
    }

    /// The event that a gesture stands for, if any. `lateness` is how long after its attack a start comes.
    pub fn take(&mut self, gesture: Gesture, lateness: Seconds, settings: &Settings) -> Option<NoteEvent> {
        let tone = &mut self.sounding[usize::from(gesture.key() & 127)];
        match (gesture, *tone) {
            (Gesture::Start { key, velocity, bend, mut expression, .. }, None) => {
                *tone = Some(expression.id);
                expression.slurred |= self.ended == *tone;
                let note = NoteToFinger { start: self.now, end: f64::INFINITY, key, is_slurred: expression.slurred };
                if core::mem::replace(&mut self.rig, rig(settings)) != self.rig {
                    self.fingering = Live::new(settings);
                }
                let is_plucked = settings.instrument.is_plucked();
                let position = is_plucked.then(|| self.fingering.start(note, Network::BUILT_IN)).flatten();
                self.listener.start(key, bend - self.detuning.0, lateness, is_plucked);
                Some(NoteEvent::Start { key, velocity, bend, expression, lateness, position })
            }
            (Gesture::Bend { key, bend, .. }, Some(_)) => Some(NoteEvent::Bend { key, bend }),
            (Gesture::Express { key, expression }, Some(_)) => {
                *tone = Some(expression.id);
                Some(NoteEvent::Express { key, expression })
            }
            (Gesture::End { key }, _) => {
                self.ended = tone.take();
                self.fingering.end(self.now, |other| other == key);
                self.listener.end(key);
                self.ended.map(|_| NoteEvent::End { key })
            }
            _ => None,
        }
    }

    /// Ends every note.
    pub fn end_all(&mut self, mut play: impl FnMut(NoteEvent)) {
        let keys = (0..).zip(&mut self.sounding).filter_map(|(key, tone)| tone.take().map(|_| key));
        for key in keys {
            self.listener.end(key);
            play(NoteEvent::End { key });
        }
        self.fingering.end(self.now, |_| true);
    }

    /// Ends a hop, and tells of a note whose string has been heard in it.
    pub fn tick(&mut self) -> Option<NoteEvent> {
        self.now += f64::from(HOP_TIME.0);
        let Measured { key, starts_since, stiffness } = self.listener.work()?;
        let [guessed, position] = self.fingering.hear(starts_since.into(), stiffness);
        Some(NoteEvent::Heard { key, starts_since, stiffness, guessed, position })
    }
}
