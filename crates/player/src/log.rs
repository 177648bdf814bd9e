//! Tells the editor and Capture what the player sends.

use crate::audition::{Audition, Cues};
use crate::capture::{Capture, Memory, Song};
use crate::telemetry::{self, Report, Telemetry, Wake};
use crossbeam_channel::{Receiver, Sender};
use pluckwire_core::{Engine, Event, Message, Position};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A message, with its time and the estimated time since its attack, in seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sent {
    pub time: f64,
    pub message: Message,
    pub lateness: f64,
    /// For a note-on, as in an [`Event`].
    pub is_slurred: bool,
    pub position: Option<Position>,
}

impl Sent {
    /// A message of which no more is known.
    pub fn plain(time: f64, message: Message) -> Self {
        Self { time, message, lateness: 0.0, is_slurred: false, position: None }
    }

    /// An event at a time, from an engine of a sample rate.
    pub(crate) fn of(event: Event, time: f64, rate: f64) -> Self {
        let Event { message, lateness, slurred: is_slurred, position, .. } = event;
        Self { time, message, lateness: lateness as f64 / rate, is_slurred, position }
    }
}

/// The other threads' end. It outlives any one audio thread.
#[derive(Clone)]
pub struct Monitor {
    pub memory: Arc<Memory>,
    pub cues: Arc<Cues>,
    /// Only poll it, since a parked receiver would make the audio thread take a lock.
    pub reports: Receiver<Report>,
    sender: Sender<Report>,
    is_watched: Arc<AtomicBool>,
    wake: Wake,
}

impl Monitor {
    /// The audio thread calls `wake` when there is something new to see, so it must do no more than set a flag.
    pub fn new(wake: impl Fn() + Send + Sync + 'static) -> Self {
        let (sender, reports) = crossbeam_channel::bounded(telemetry::CAPACITY);
        Self {
            memory: Arc::default(),
            cues: Arc::default(),
            reports,
            sender,
            is_watched: Arc::default(),
            wake: Arc::new(wake),
        }
    }

    /// Reports are made, and a take is played, only while someone watches.
    pub fn watch(&self, is_watched: bool) {
        self.is_watched.store(is_watched, Relaxed);
        self.cues.begin();
    }

    pub fn is_watched(&self) -> bool {
        self.is_watched.load(Relaxed)
    }

    /// The reports that have come so far.
    pub fn news(&self) -> impl Iterator<Item = Report> {
        self.reports.try_iter().take(self.reports.len())
    }

    /// An audio thread's end, whose time goes on from the last one's. Only one may be in use at a time.
    pub fn log(&self) -> Log {
        let telemetry = Telemetry::new(self.sender.clone(), self.is_watched.clone(), self.wake.clone());
        Log {
            capture: Capture::new(self.memory.clone()),
            telemetry,
            audition: Audition::new(self.cues.clone()),
            time: self.memory.now(),
        }
    }
}

/// The audio thread's end.
pub struct Log {
    capture: Capture,
    pub telemetry: Telemetry,
    pub(crate) audition: Audition,
    /// The seconds of audio so far.
    time: f64,
}

impl Log {
    /// Notes where the host's song is, at the start of a block.
    pub fn follow(&mut self, song: Song) {
        self.capture.follow(self.time, song);
    }

    pub fn time(&self) -> f64 {
        self.time
    }

    /// An event of the audio that is being processed, on this log's clock.
    pub fn stamp(&self, event: Event, rate: f64) -> Sent {
        Sent::of(event, self.time + event.offset as f64 / rate, rate)
    }

    pub(crate) fn midi(&mut self, sent: Sent, latency: f64) {
        self.telemetry.midi(sent);
        self.capture.midi(Sent { time: sent.time - latency, ..sent });
    }

    pub(crate) fn advance(&mut self, seconds: f64, engine: &Engine) {
        self.time += seconds;
        self.telemetry.meter(self.time, engine);
        self.capture.advance(self.time);
    }
}
