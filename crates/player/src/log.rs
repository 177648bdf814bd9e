//! Tells the editor and Capture what the player sends.

use crate::capture::{Capture, Memory, Song};
use crate::telemetry::{self, Report, Telemetry, Wake};
use crossbeam_channel::{Receiver, Sender};
use pluckwire_core::{Engine, Event, Message};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A message, with its time and the estimated time since its attack, in seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sent {
    pub time: f64,
    pub message: Message,
    pub lateness: f64,
}

/// The other threads' end. It outlives any one audio thread.
#[derive(Clone)]
pub struct Monitor {
    pub memory: Arc<Memory>,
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
        Self { memory: Arc::default(), reports, sender, is_watched: Arc::default(), wake: Arc::new(wake) }
    }

    /// Reports are made only while someone watches.
    pub fn watch(&self, is_watched: bool) {
        self.is_watched.store(is_watched, Relaxed);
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
        Log { capture: Capture::new(self.memory.clone()), telemetry, time: self.memory.now() }
    }
}

/// The audio thread's end.
pub struct Log {
    capture: Capture,
    pub telemetry: Telemetry,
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
        Sent {
            time: self.time + event.offset as f64 / rate,
            message: event.message,
            lateness: event.lateness as f64 / rate,
        }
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
