//! What the audio thread tells the editor. It never waits, and says nothing while the window is shut.

use crossbeam_channel::{Receiver, Sender};
use pluckwire_common::take::Sent;
use pluckwire_core::{Engine, Meter};

/// Over four seconds of the densest playing.
const CAPACITY: usize = 4096;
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

pub struct Telemetry {
    sender: Sender<Report>,
    is_open: Box<dyn Fn() -> bool + Send>,
    watched: bool,
    lost: bool,
    next_reading: f64,
}

impl Telemetry {
    /// The receiver must only poll, since a parked one would make the sender take a lock.
    pub fn new(is_open: impl Fn() -> bool + Send + 'static) -> (Self, Receiver<Report>) {
        let (sender, receiver) = crossbeam_channel::bounded(CAPACITY);
        (Self { sender, is_open: Box::new(is_open), watched: false, lost: false, next_reading: 0.0 }, receiver)
    }

    pub fn begin_block(&mut self) {
        self.watched = (self.is_open)();
    }

    pub fn midi(&mut self, sent: Sent) {
        if self.watched {
            self.send(Report::Midi(sent));
        }
    }

    pub fn meter(&mut self, time: f64, engine: &Engine) {
        if self.watched && time >= self.next_reading {
            self.next_reading = time + METER_PERIOD;
            self.send(Report::Meter { time, meter: engine.meter(), held: engine.settings().hold });
        }
    }

    /// One such report waits at a time, however small the blocks.
    pub fn wrong_rate(&mut self, rate: f32) {
        if self.watched && self.sender.is_empty() {
            self.send(Report::WrongRate(rate));
        }
    }

    fn send(&mut self, report: Report) {
        self.lost = self.lost && self.sender.try_send(Report::Gap).is_err() || self.sender.try_send(report).is_err();
    }
}
