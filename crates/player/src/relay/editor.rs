//! The end that the editor watches.

use super::{News, Order, Packet, items};
use crate::Monitor;
use crate::audition::{CAPACITY, SOUND_CAPACITY};
use crate::feed::{PIECE, SoundPiece};
use crate::telemetry::Telemetry;
use pluckwire_settings::setup::CONTROLS;
use pluckwire_settings::values::Values;
use std::sync::atomic::Ordering::SeqCst;

/// The most cues and pieces of sound in a packet, which has room for them.
const MOST_CUES: usize = 512;
const MOST_PIECES: usize = 128;

pub struct EditorEnd {
    monitor: Monitor,
    telemetry: Telemetry,
    /// What the other end has been told.
    values: [Option<f32>; CONTROLS.len()],
    turn: Option<u32>,
    /// The cues and the pieces of sound that have been sent in this turn, and those that it has taken.
    sent: [usize; 2],
    taken: [usize; 2],
    packet: Packet,
}

impl EditorEnd {
    pub fn new(monitor: Monitor) -> Self {
        let (telemetry, values) = (monitor.log().telemetry, [None; CONTROLS.len()]);
        Self { monitor, telemetry, values, turn: None, sent: [0; 2], taken: [0; 2], packet: Packet::new() }
    }

    /// Ends the notes, and has the bend range announced again.
    pub fn interrupt(&mut self) {
        self.packet.push(Order::Interrupt);
    }

    /// Posts all that the other end has not been told, and has room for.
    pub fn send(&mut self, values: &Values, mut post: impl FnMut(&[u8])) {
        let Self { monitor: Monitor { cues, .. }, packet, sent, taken, .. } = self;
        for (control, told) in self.values.iter_mut().enumerate() {
            let value = values.get(control);
            if told.replace(value) != Some(value) {
                packet.push(Order::Set(control, value));
            }
        }
        if self.turn.replace(cues.turn()) != Some(cues.turn()) {
            (*sent, *taken) = Default::default();
            packet.push(Order::Turn(cues.turn()));
        }
        loop {
            for cue in cues.receiver.try_iter().take(MOST_CUES.min(CAPACITY + taken[0] - sent[0])) {
                packet.push(Order::Cue(cue));
                sent[0] += 1;
            }
            let room = MOST_PIECES.min(SOUND_CAPACITY + taken[1] - sent[1]);
            for SoundPiece { turn, due, samples } in cues.sound.1.try_iter().take(room) {
                let samples = [0, PIECE / 2].map(|first| std::array::from_fn(|index| samples[first + index]));
                packet.push(Order::Sound { turn, due, samples });
                sent[1] += 1;
            }
            match packet.finish() {
                [] => break,
                bytes => post(bytes),
            }
        }
        cues.waits_elsewhere.store(sent[0] > taken[0], SeqCst);
    }

    /// Takes a packet from the audio's end, and gives its MIDI messages.
    pub fn receive(&mut self, packet: &[u8], mut send: impl FnMut([u8; 3])) {
        let Monitor { cues, memory, .. } = &self.monitor;
        for news in items(packet) {
            match news {
                News::Midi(message) => send(message),
                News::Report(report) => self.telemetry.send(report),
                News::Capture(update) => memory.update(update),
                News::Progress { turn, is_cancelled, time, rate, taken } => {
                    cues.rate.store(rate, SeqCst);
                    if turn == cues.turn() && is_cancelled {
                        cues.begin();
                    } else if turn == cues.turn() && self.turn == Some(turn) {
                        self.taken = taken;
                        cues.time.store(time, SeqCst);
                        cues.waits_elsewhere.store(self.sent[0] > taken[0], SeqCst);
                    }
                }
            }
        }
    }
}
