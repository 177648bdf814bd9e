//! What the audio thread tells the editor. It never waits, and says nothing while the window is shut.

use crate::Sent;
use crossbeam_channel::Sender;
use pluckwire_core::{Engine, Meter};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Over four seconds of the densest playing.
pub(crate) const CAPACITY: usize = 4096;
/// The seconds from one reading of the meter to the next.
const METER_PERIOD: f64 = 0.01;

/// Times are in seconds of processed audio.
#[derive(Clone, Copy, Debug)]
pub enum Report {
    Meter {
        time: f64,
        meter: Meter,
        held: bool,
    },
    Midi(Sent),
    /// The host runs at this sample rate, at which nothing can be tracked.
    WrongRate(f32),
    /// Reports were lost before this one.
    Gap,
}

pub(crate) type Wake = Arc<dyn Fn() + Send + Sync>;

pub struct Telemetry {
    sender: Sender<Report>,
    is_watched: Arc<AtomicBool>,
    wake: Wake,
    lost: bool,
    next_reading: f64,
}

impl Telemetry {
    pub(crate) fn new(sender: Sender<Report>, is_watched: Arc<AtomicBool>, wake: Wake) -> Self {
        Self { sender, is_watched, wake, lost: false, next_reading: 0.0 }
    }

    pub(crate) fn midi(&mut self, sent: Sent) {
        if self.is_watched.load(Relaxed) {
            self.send(Report::Midi(sent));
        }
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

    fn send(&mut self, report: Report) {
        if matches!(report, Report::Midi(_))
            || matches!(report, Report::Meter { meter, .. } if meter.level > meter.gate)
        {
            (self.wake)();
        }
        self.lost = self.lost && self.sender.try_send(Report::Gap).is_err() || self.sender.try_send(report).is_err();
    }
}
