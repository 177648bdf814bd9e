//! Plays a stretch of a take, once or in a loop: its notes by cues for the audio thread, or its recording by the app.

use pluckwire_core::{Message, Output, Settings};
use pluckwire_player::audition::{Cue, Cues, Target};
use pluckwire_take::{PlayedNote, Replay};
use std::ops::Range;
use std::sync::Arc;

/// The seconds from one cue to the next at most, so that the playhead moves smoothly.
const TICK: f64 = 0.02;

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Recording,
    Clarinet,
    Port,
}

/// What is played, in seconds.
#[derive(Clone, Debug, PartialEq)]
pub struct Passage {
    pub from: f64,
    /// It ends with this stretch, or else goes back to its start.
    pub span: Range<f64>,
    pub loops: bool,
    /// It differs at each start.
    turn: u32,
}

pub struct Playback {
    cues: Arc<Cues>,
    pub source: Source,
    pub loops: bool,
    passage: Option<Passage>,
    /// The messages of the stretch, the index of the next, and the time of the last cue.
    messages: Vec<(f64, Message)>,
    next: usize,
    cued: f64,
    recording: Option<f64>,
}

impl Playback {
    pub fn new(cues: Arc<Cues>, source: Source) -> Self {
        Self { cues, source, loops: false, passage: None, messages: Vec::new(), next: 0, cued: 0.0, recording: None }
    }

    pub fn is_playing(&self) -> bool {
        self.passage.is_some()
    }

    pub fn passage(&self) -> Option<&Passage> {
        self.passage.as_ref().filter(|_| self.source == Source::Recording)
    }

    pub fn follow_recording(&mut self, time: Option<f64>) {
        self.recording = time;
    }

    pub fn time(&self) -> Option<f64> {
        self.cues.time().filter(|_| self.is_playing()).or(self.recording)
    }

    pub fn start(&mut self, from: f64, span: Range<f64>, notes: impl Iterator<Item = PlayedNote>, settings: Settings) {
        let passage = Passage { from, span: span.clone(), loops: self.loops, turn: self.cues.begin() };
        let passage = self.passage.insert(passage);
        if self.source == Source::Recording {
            return;
        }
        let inside = notes.filter(|note| span.contains(&note.start));
        let notes = Vec::from_iter(inside.map(|note| PlayedNote { end: note.end.min(span.end), ..note }));
        self.messages.clear();
        Replay { notes: &notes, settings, times: span.clone(), announces_ahead: true }.run(|time, output| {
            if let Output::Midi(event) = output {
                self.messages.push((time.clamp(span.start, span.end), event.message));
            }
        });
        (self.next, self.cued) = (self.messages.partition_point(|(time, _)| *time < from), from);
        // The bend range is announced before the first note, and playing may start after that.
        let passed = self.messages[..self.next].iter().map(|(_, message)| *message);
        let announcement = passed.take_while(|message| matches!(message, Message::ControlChange { .. }));
        for message in announcement {
            self.cues.push(Cue {
                turn: passage.turn,
                wait: 0.0,
                time: from,
                message: Some((self.source.target(), message)),
            });
        }
    }

    pub fn stop(&mut self) {
        if self.passage.take().is_some() {
            self.cues.begin();
        }
    }

    /// Fills the audio thread's queue, and notices the end.
    pub fn feed(&mut self) {
        let Some(Passage { span, loops, turn, .. }) = self.passage.clone().filter(|_| self.source != Source::Recording)
        else {
            return;
        };
        while turn == self.cues.turn() {
            if self.cued >= span.end && self.next == self.messages.len() {
                if !loops || span.end - span.start < TICK {
                    break;
                }
                (self.next, self.cued) = (0, span.start);
            }
            let tick = (self.cued + TICK).min(span.end);
            let due = self.messages.get(self.next).filter(|(time, _)| *time <= tick);
            let (time, message) = (due.map_or(tick, |due| due.0), due.map(|due| (self.source.target(), due.1)));
            if !self.cues.push(Cue { turn, wait: (time - self.cued).max(0.0), time, message }) {
                return;
            }
            (self.next, self.cued) = (self.next + usize::from(message.is_some()), time);
        }
        if turn != self.cues.turn() || self.cues.is_empty() {
            self.stop();
        }
    }
}

impl Source {
    fn target(self) -> Target {
        if self == Self::Port { Target::Port } else { Target::Clarinet }
    }
}

impl Drop for Playback {
    fn drop(&mut self) {
        self.stop();
    }
}
