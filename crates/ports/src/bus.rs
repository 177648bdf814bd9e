//! What the audio thread shares with the others. It outlives any one device.

use anyhow::{Context, Result};
use crossbeam_channel::{Receiver, Sender, bounded};
use pluckwire_core::Message;
use pluckwire_player::{Monitor, Pedal};
use pluckwire_settings::{folders, preset_folder, setup::Setup, values::Values};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32, AtomicU64, Ordering::SeqCst};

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
    /// Whether the editor plays a take's recording. The input is not heard meanwhile, so nothing can feed back.
    pub plays_take: AtomicBool,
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
    /// The messages that have been sent, each with its time in seconds.
    pub(crate) outgoing: Channel<(f64, Message)>,
    /// The last program change that has not been obeyed, counted from 1, or else 0.
    program: AtomicU8,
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
            program: AtomicU8::new(0),
        })
    }

    /// Takes a message from the footswitch's port.
    pub(crate) fn hear_pedal(&self, message: &[u8]) {
        let mut pedal = Pedal { down: self.flags.pedal.load(SeqCst) };
        pedal.hear(message);
        self.flags.pedal.store(pedal.down, SeqCst);
        if let [0xc0..=0xcf, program @ ..0x80, ..] = *message {
            self.program.store(program + 1, SeqCst);
        }
    }

    /// Ends Hold, because the message with which its pedal came up may have been lost.
    pub(crate) fn lift_pedal(&self) {
        self.flags.pedal.store(false, SeqCst);
    }

    /// Loads the preset that the footswitch has asked for since the last call, if any, and gives its name.
    pub fn obey_footswitch(&self) -> Result<Option<String>> {
        let Some(program) = self.program.swap(0, SeqCst).checked_sub(1) else { return Ok(None) };
        let switched = preset_folder::switch(self.values.setup(), program, &folders::presets());
        Ok(switched.context("the foot switch changed nothing")?.map(|(name, setup)| {
            self.values.set_all(&setup);
            self.flags.interrupts.store(true, SeqCst);
            name
        }))
    }
}
