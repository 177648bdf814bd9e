//! Plays a stretch of a take, once or in a loop, by cues for the audio thread.

use super::sound::Sound;
use super::stretch::Stretch;
use anyhow::Result;
use pluckwire_core::{Message, Output, Settings};
use pluckwire_player::audition::{Cue, Cues, Target};
use pluckwire_take::{PlayedNote, Replay};
use std::ops::Range;
use std::sync::Arc;

/// The seconds from one cue to the next at most, so that the playhead moves smoothly.
const TICK: f64 = 0.02;
/// The seconds for which a note sounds when it is clicked.
const TASTE: f64 = 0.4;

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Recording,
    /// The recording, with the notes on the built-in sound.
    Both,
    Notes,
    Port,
}

/// What is being played. Times are the take's.
struct Passage {
    /// It ends with this stretch, or else goes back to its start.
    span: Range<f64>,
    loops: bool,
    speed: f64,
    turn: u32,
    target: Target,
    /// Whether it is only a note that has been clicked.
    is_taste: bool,
    /// The messages of the stretch, the index of the next, and the time of the last cue.
    messages: Vec<(f64, Message)>,
    next: usize,
    cued: f64,
    recording: Option<Stretch>,
}

pub struct Playback {
    cues: Arc<Cues>,
    pub source: Source,
    pub loops: bool,
    /// From a half to 1.
    pub speed: f64,
    passage: Option<Passage>,
}

impl Playback {
    pub fn new(cues: Arc<Cues>) -> Self {
        Self { cues, source: Source::Notes, loops: false, speed: 1.0, passage: None }
    }

    pub fn is_playing(&self) -> bool {
        self.passage.as_ref().is_some_and(|it| !it.is_taste)
    }

    pub fn plays_recording(&self) -> bool {
        self.passage.as_ref().is_some_and(|it| it.recording.is_some())
    }

    pub fn plays_sound(&self) -> bool {
        self.passage.as_ref().is_some_and(|it| it.target == Target::Sound && !it.messages.is_empty())
    }

    pub fn time(&self) -> Option<f64> {
        self.cues.time().filter(|_| self.is_playing())
    }

    fn begin(&mut self, from: f64, span: Range<f64>, notes: &[PlayedNote], settings: Settings) -> &mut Passage {
        let (turn, mut messages) = (self.cues.begin(), Vec::new());
        let target = if self.source == Source::Port { Target::Port } else { Target::Sound };
        if !notes.is_empty() {
            Replay { notes, settings, times: span.clone(), announces_ahead: true }.run(|time, output| {
                if let Output::Midi(event) = output {
                    messages.push((time.clamp(span.start, span.end), event.message));
                }
            });
        }
        // The bend range is announced before the first note, and playing may start after that.
        let passed = messages.partition_point(|(time, _)| *time < from);
        let announcement = messages[..passed].iter().take_while(|it| matches!(it.1, Message::ControlChange { .. }));
        let again = Vec::from_iter(announcement.map(|it| (from, it.1)));
        messages.splice(passed..passed, again);
        let Self { loops, speed, .. } = *self;
        self.passage.insert(Passage {
            span,
            loops,
            speed,
            turn,
            target,
            is_taste: false,
            messages,
            next: passed,
            cued: from,
            recording: None,
        })
    }

    /// `sound` is the recording, with the time at which it starts.
    pub fn start(
        &mut self,
        (from, span): (f64, Range<f64>),
        notes: impl Iterator<Item = PlayedNote>,
        settings: Settings,
        sound: Option<(Arc<Sound>, f64)>,
    ) -> Result<()> {
        let Self { source, loops, speed, .. } = *self;
        let sound = sound.filter(|_| matches!(source, Source::Recording | Source::Both));
        let inside =
            notes.filter(|note| span.contains(&note.start) && (source != Source::Recording || sound.is_none()));
        let notes = Vec::from_iter(inside.map(|note| PlayedNote { end: note.end.min(span.end), ..note }));
        let rate = self.cues.rate();
        let stretch = |(sound, start): (_, f64)| {
            Stretch::new(sound, from - start, span.start - start..span.end - start, loops, speed, rate)
        };
        let recording = sound.map(stretch).transpose()?;
        self.begin(from, span, &notes, settings).recording = recording;
        Ok(())
    }

    /// Sounds some keys for a moment, unless the take is playing.
    pub fn taste(&mut self, keys: impl Iterator<Item = u8>, settings: Settings) {
        let notes = Vec::from_iter(keys.take(6).map(|key| PlayedNote::plain(TICK, TASTE, key)));
        if !self.is_playing() && !notes.is_empty() {
            let passage = self.begin(0.0, 0.0..TASTE + TICK, &notes, settings);
            (passage.is_taste, passage.loops, passage.speed) = (true, false, 1.0);
        }
    }

    pub fn stop(&mut self) {
        if self.passage.take().is_some() {
            self.cues.begin();
        }
    }

    /// Fills the audio thread's queues, and notices the end.
    pub fn feed(&mut self) -> Result<()> {
        let (cues, Some(own)) = (&self.cues, &mut self.passage) else { return Ok(()) };
        let Passage { turn, ref span, .. } = *own;
        let fed = own.recording.iter_mut().try_for_each(|it| it.feed(cues, turn));
        while turn == cues.turn() && fed.is_ok() {
            if own.cued >= span.end && own.next == own.messages.len() {
                if !own.loops || span.end - span.start < TICK {
                    break;
                }
                (own.next, own.cued) = (0, span.start);
            }
            let tick = (own.cued + TICK).min(span.end);
            let due = own.messages.get(own.next).filter(|(time, _)| *time <= tick);
            let (time, message) = (due.map_or(tick, |due| due.0), due.map(|due| (own.target, due.1)));
            if !cues.push(Cue { turn, wait: (time - own.cued).max(0.0) / own.speed, time, message }) {
                return Ok(());
            }
            (own.next, own.cued) = (own.next + usize::from(message.is_some()), time);
        }
        if turn != cues.turn() || cues.is_empty() || fed.is_err() {
            self.stop();
        }
        fed
    }

    pub fn is_busy(&self) -> bool {
        self.passage.is_some()
    }
}

impl Drop for Playback {
    fn drop(&mut self) {
        self.stop();
    }
}
