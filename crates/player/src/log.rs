//! Tells the editor and Capture of the notes.

use crate::audition::{Audition, Cues};
use crate::capture::{Capture, Memory, Song};
use crate::feed::Feed;
use crate::telemetry::{self, Report, Telemetry, Wake};
use crossbeam_channel::{Receiver, Sender};
use pluckwire_core::{Engine, Output};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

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

    /// Tells the editor that the audio thread has gone, and that its notes have ended with it.
    pub fn interrupt(&self) {
        _ = self.sender.try_send(Report::Gap);
        (self.wake)();
    }

    /// An audio thread's end, whose time goes on from the last one's. Only one may be in use at a time.
    pub fn log(&self) -> Log {
        let telemetry = Telemetry::new(self.sender.clone(), self.is_watched.clone(), self.wake.clone());
        Log {
            capture: Capture::new(self.memory.clone()),
            telemetry,
            audition: Audition::new(self.cues.clone()),
            feed: Some(Feed::new(self.cues.clone())),
            time: self.memory.now(),
        }
    }
}

/// The audio thread's end.
pub struct Log {
    pub(crate) capture: Capture,
    pub telemetry: Telemetry,
    pub(crate) audition: Audition,
    /// It is lent out while a block is played.
    pub(crate) feed: Option<Feed>,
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

    /// Takes what the engine gives out in the audio that is being processed. The engine lags by `latency` seconds.
    pub(crate) fn hear(&mut self, output: Output, rate: f64, latency: f64) {
        let time = self.time + output.offset() as f64 / rate;
        match output {
            Output::Played { event, .. } => {
                self.capture.hear(time - latency, event);
                self.telemetry.played(event);
            }
            Output::Performed { event, channel, .. } => self.telemetry.note(time, event, channel),
            _ => {}
        }
    }

    pub(crate) fn advance(&mut self, seconds: f64, engine: &Engine) {
        self.time += seconds;
        self.telemetry.meter(self.time, engine);
        self.capture.advance(self.time);
    }
}
