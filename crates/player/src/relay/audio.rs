//! The end that plays.

use super::{News, Order, Packet, items};
use crate::feed::{PIECE, SoundPiece};
use crate::{Log, Monitor, Player};
use pluckwire_core::{Error, Message};
use pluckwire_settings::setup::Setup;
use pluckwire_settings::values::Values;
use std::sync::atomic::Ordering::SeqCst;

/// A packet without MIDI goes out after this many seconds.
const PERIOD: f64 = 0.01;

/// Only [`AudioEnd::new`] allocates.
pub struct AudioEnd {
    player: Player,
    monitor: Monitor,
    log: Log,
    values: Values,
    setup: Setup,
    is_interrupted: bool,
    /// The last turn that it was told of, and the cues and the pieces of sound that have come in it.
    turn: u32,
    received: [usize; 2],
    /// How much of Capture's memory has been sent, and when the last packet was.
    seen: [u64; 2],
    sent: f64,
    packet: Packet,
}

impl AudioEnd {
    pub fn new(rate: f32) -> Result<Self, Error> {
        let (setup, monitor) = (Setup::default(), Monitor::new(|| {}));
        monitor.watch(true);
        Ok(Self {
            player: Player::new(rate, rate, setup)?,
            log: monitor.log(),
            turn: monitor.cues.turn(),
            monitor,
            values: Values::new(&setup),
            setup,
            is_interrupted: false,
            received: [0; 2],
            seen: [0; 2],
            sent: 0.0,
            packet: Packet::new(),
        })
    }

    /// Takes a packet from the editor's end.
    pub fn receive(&mut self, packet: &[u8]) {
        let cues = &self.monitor.cues;
        for order in items(packet) {
            match order {
                Order::Set(control, value) => self.values.set(control, value),
                Order::Interrupt => self.is_interrupted = true,
                Order::Turn(turn) => {
                    cues.begin();
                    cues.turn.store(turn, SeqCst);
                    (self.turn, self.received) = (turn, [0; 2]);
                }
                Order::Cue(cue) => self.received[0] += usize::from(cues.push(cue)),
                Order::Sound { turn, due, samples: halves } => {
                    let mut samples = [0.0; PIECE];
                    samples.copy_from_slice(halves.as_flattened());
                    self.received[1] += usize::from(cues.push_sound(SoundPiece { turn, due, samples }));
                }
            }
        }
        self.setup = self.values.setup();
    }

    /// Plays a block, and gives a packet for the editor's end, which is empty while nothing is due.
    pub fn process(&mut self, left: &[f32], right: Option<&[f32]>, output: &mut [f32]) -> &[u8] {
        let Self { player, monitor, log, packet, .. } = self;
        let is_interrupted = std::mem::take(&mut self.is_interrupted);
        player.configure(self.setup, is_interrupted, false);
        if is_interrupted {
            player.announce_bend_range();
        }
        let mut output = output.iter_mut();
        let send = |_, message: Message| packet.push(News::Midi(message.to_bytes()));
        player.process(left, right, log, send, |sound| sound.iter().zip(&mut output).for_each(|(it, out)| *out = *it));
        output.for_each(|out| *out = 0.0);
        if packet.length > 0 || log.time() >= self.sent + PERIOD {
            self.sent = log.time();
            monitor.news().for_each(|report| packet.push(News::Report(report)));
            monitor.memory.updates(&mut self.seen).for_each(|update| packet.push(News::Capture(update)));
            let cues = &monitor.cues;
            packet.push(News::Progress {
                turn: self.turn,
                is_cancelled: cues.turn() != self.turn,
                time: cues.time.load(SeqCst),
                rate: cues.rate(),
                taken: [self.received[0] - cues.receiver.len(), self.received[1] - cues.sound.1.len()],
            });
        }
        packet.finish()
    }
}
