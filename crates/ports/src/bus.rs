//! What the audio thread shares with the others. It outlives any one device.

use crossbeam_channel::{Receiver, Sender, bounded};
use pluckwire_player::{Monitor, Pedal, Sent};
use pluckwire_settings::{setup::Setup, values::Values};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::SeqCst};

/// Over ten seconds of the densest playing.
const MESSAGES: usize = 16_384;
/// The frames of a recording that wait to be played: a third of a second at 48 kHz.
const FRAMES: usize = 1 << 14;

/// A bounded channel. Nobody may block on either end, since that would make the audio thread take a lock.
pub struct Channel<T> {
    pub sender: Sender<T>,
    pub receiver: Receiver<T>,
}

impl<T> Channel<T> {
    fn new(capacity: usize) -> Self {
        let (sender, receiver) = bounded(capacity);
        Self { sender, receiver }
    }
}

#[derive(Default)]
pub struct Flags {
    /// Set it to end the notes, and to announce the bend range again.
    pub interrupts: AtomicBool,
    /// Whether [`Bus::recording`] stands in for the input.
    pub plays_recording: AtomicBool,
    /// Whether the input's own sound goes to the output. A recording's always does.
    pub plays_input: AtomicBool,
    /// Silences the output while the input is heard.
    pub is_muted: AtomicBool,
    /// Whether a message did not fit in its channel.
    pub(crate) overflowed: AtomicBool,
    pub(crate) pedal: AtomicBool,
}

pub struct Bus {
    pub values: Values,
    pub monitor: Monitor,
    pub flags: Flags,
    /// Frames of two channels, at [`Self::rate`].
    pub recording: Channel<[f32; 2]>,
    /// The rate of the audio that last ran, in Hz.
    pub rate: AtomicU32,
    pub dropouts: AtomicU64,
    pub(crate) outgoing: Channel<Sent>,
}

impl Bus {
    /// `wake` is the [`Monitor`]'s.
    pub fn new(setup: &Setup, wake: impl Fn() + Send + Sync + 'static) -> Arc<Self> {
        Arc::new(Self {
            values: Values::new(setup),
            monitor: Monitor::new(wake),
            flags: Flags::default(),
            recording: Channel::new(FRAMES),
            rate: AtomicU32::new(0),
            dropouts: AtomicU64::new(0),
            outgoing: Channel::new(MESSAGES),
        })
    }

    /// Takes a message from the footswitch's port.
    pub(crate) fn hear_pedal(&self, message: &[u8]) {
        let mut pedal = Pedal { down: self.flags.pedal.load(SeqCst) };
        pedal.hear(message);
        self.flags.pedal.store(pedal.down, SeqCst);
    }
}
