//! What the audio thread tells the editor. It never waits, and says nothing while the window is shut.

use crossbeam_channel::Sender;
use pluckwire_core::recognition::Logits;
use pluckwire_core::{Engine, Meter, NoteEvent};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Over four seconds of the densest playing.
pub(crate) const CAPACITY: usize = 4096;
/// The seconds from one reading of the meter to the next.
const METER_PERIOD: f64 = 0.01;
/// A bend is reported when it has moved by this many semitones.
const SMALLEST_BEND: f32 = 0.03;

/// Times are in seconds of processed audio.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub enum Report {
    Meter {
        time: f64,
        meter: Meter,
        held: bool,
    },
    /// A note starts, bends or ends, as a synth plays it.
    Note {
        time: f64,
        event: NoteEvent,
        channel: u8,
    },
    /// Enough of a note has been heard to tell its string. This is always a [`NoteEvent::Heard`].
    Heard(NoteEvent),
    /// The chance that the last few seconds were each class of sound.
    Sound(Logits),
    /// The host runs at this sample rate, at which nothing can be tracked.
    WrongRate(f32),
    /// Reports were lost before this one, or the audio has stopped.
    Gap,
}

pub(crate) type Wake = Arc<dyn Fn() + Send + Sync>;

pub struct Telemetry {
    sender: Sender<Report>,
    is_watched: Arc<AtomicBool>,
    wake: Wake,
    lost: bool,
    next_reading: f64,
    /// The last bend that was reported for each key, in semitones.
    bends: [f32; 128],
}

impl Telemetry {
    pub(crate) fn new(sender: Sender<Report>, is_watched: Arc<AtomicBool>, wake: Wake) -> Self {
        Self { sender, is_watched, wake, lost: false, next_reading: 0.0, bends: [0.0; 128] }
    }

    pub(crate) fn note(&mut self, time: f64, event: NoteEvent, channel: u8) {
        if !self.is_watched.load(Relaxed) {
            return;
        }
        let shown = &mut self.bends[usize::from(event.key() & 127)];
        match event {
            NoteEvent::Start { bend, .. } => *shown = bend,
            NoteEvent::Bend { bend, .. } if (bend - *shown).abs() > SMALLEST_BEND => *shown = bend,
            NoteEvent::End { .. } => {}
            _ => return,
        }
        self.send(Report::Note { time, event, channel });
    }

    /// Takes an event of the notes as they were played.
    pub(crate) fn played(&mut self, event: NoteEvent) {
        if matches!(event, NoteEvent::Heard { .. }) && self.is_watched.load(Relaxed) {
            self.send(Report::Heard(event));
        }
    }

    pub(crate) fn is_watched(&self) -> bool {
        self.is_watched.load(Relaxed)
    }

    pub(crate) fn meter(&mut self, time: f64, engine: &Engine) {
        if self.is_watched.load(Relaxed) && time >= self.next_reading {
            self.next_reading = time.max(self.next_reading + METER_PERIOD);
            self.send(Report::Meter { time, meter: engine.meter(), held: engine.settings().hold });
        }
    }

    /// One such report waits at a time, however small the blocks.
    pub fn wrong_rate(&mut self, rate: f32) {
        if self.is_watched.load(Relaxed) && self.sender.is_empty() {
            self.send(Report::WrongRate(rate));
        }
    }

    pub(crate) fn send(&mut self, report: Report) {
        if matches!(report, Report::Note { .. })
            || matches!(report, Report::Meter { meter, .. } if meter.level > meter.gate)
        {
            (self.wake)();
        }
        self.lost = self.lost && self.sender.try_send(Report::Gap).is_err() || self.sender.try_send(report).is_err();
    }
}
