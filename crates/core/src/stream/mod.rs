//! The stream of notes, as they were played. MIDI, the built-in sound, the roll and a take are all made from it.
//!
//! It is made from the gestures that have passed the look-ahead. Each note gets its string here, and the gestures of a
//! note that hindsight has dropped are left out.

mod event;

pub use event::NoteEvent;

use crate::fingering::{Live, Network, NoteToFinger};
use crate::notes::Gesture;
use crate::settings::Settings;
use crate::time::HOP_TIME;
use crate::units::Seconds;

pub(crate) struct Stream {
    /// For each key on which a note sounds, the id of its tone.
    sounding: [Option<u32>; 128],
    /// The tone of the last note that ended, which goes on if it is only stepping to another key.
    ended: Option<u32>,
    fingering: Live,
    /// In seconds.
    now: f64,
}

impl Default for Stream {
    fn default() -> Self {
        Self { sounding: [None; 128], ended: None, fingering: Live::default(), now: 0.0 }
    }
}

impl Stream {
    /// The event that a gesture stands for, if any. `lateness` is how long after its attack a start comes.
    pub fn take(&mut self, gesture: Gesture, lateness: Seconds, settings: &Settings) -> Option<NoteEvent> {
        let tone = &mut self.sounding[usize::from(gesture.key() & 127)];
        match (gesture, *tone) {
            (Gesture::Start { key, velocity, bend, mut expression, .. }, None) => {
                *tone = Some(expression.id);
                expression.slurred |= self.ended == *tone;
                let note = NoteToFinger { start: self.now, end: f64::INFINITY, key, is_slurred: expression.slurred };
                let finger = || self.fingering.start(note, &settings.fretboard(), Network::BUILT_IN);
                let position = settings.instrument.is_plucked().then(finger).flatten();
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
                self.ended.map(|_| NoteEvent::End { key })
            }
            _ => None,
        }
    }

    /// Ends every note.
    pub fn end_all(&mut self, mut play: impl FnMut(NoteEvent)) {
        let keys = (0..).zip(&mut self.sounding).filter_map(|(key, tone)| tone.take().map(|_| key));
        keys.for_each(|key| play(NoteEvent::End { key }));
        self.fingering.end(self.now, |_| true);
    }

    /// Ends a hop.
    pub fn tick(&mut self) {
        self.now += f64::from(HOP_TIME.0);
    }
}
