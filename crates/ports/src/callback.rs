//! The audio thread, under any driver.

use crate::bus::Bus;
use crate::stream::Health;
use anyhow::Result;
use pluckwire_core::Message;
use pluckwire_player::{Log, Player};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

/// The most frames that are worked on at once.
pub const PIECE: usize = 128;
/// A gain takes this many seconds from nothing to full, so that it does not click.
const FADE: f32 = 0.02;

pub struct Callback {
    player: Player,
    log: Log,
    mixer: Mixer,
    bus: Arc<Bus>,
    health: Arc<Health>,
    was_playing_recording: bool,
    has_ended: bool,
}

impl Callback {
    /// `sound_rate` is that of the output.
    pub fn new(rate: u32, sound_rate: u32, bus: &Arc<Bus>, health: &Arc<Health>) -> Result<Self> {
        let mut setup = bus.values.setup();
        // A Panic that is asked for from the start goes off in the first block.
        setup.tracking.panic = false;
        let (player, mixer) = (Player::new(rate as f32, sound_rate as f32, setup)?, Mixer::new(rate, sound_rate));
        bus.rate.store(rate, SeqCst);
        let (log, bus, health) = (bus.monitor.log(), bus.clone(), health.clone());
        Ok(Self { player, log, mixer, bus, health, was_playing_recording: false, has_ended: false })
    }

    /// Takes a block of one channel or two. Gives messages with their offsets, and the output's samples.
    pub fn process(
        &mut self,
        left: &[f32],
        right: Option<&[f32]>,
        mut send: impl FnMut(usize, Message),
        mut sound: impl FnMut(f32),
    ) {
        if self.health.is_abandoned.load(SeqCst) {
            return;
        }
        let plays_recording = self.obey();
        let Self { player, log, mixer, bus, .. } = self;
        for start in (0..left.len()).step_by(PIECE) {
            let (piece, mut recorded) = (start..left.len().min(start + PIECE), [[0.0; PIECE]; 2]);
            let (mut left, mut right) = (&left[piece.clone()], right.and_then(|right| right.get(piece.clone())));
            if plays_recording {
                for (index, frame) in bus.recording.receiver.try_iter().take(piece.len()).enumerate() {
                    [recorded[0][index], recorded[1][index]] = frame;
                }
                (left, right) = (&recorded[0][..piece.len()], Some(&recorded[1][..piece.len()]));
            }
            // An instrument is on one side of an interface, and a recording on both.
            mixer.hear(left, right, if plays_recording { 0.5 } else { 1.0 });
            let (time, rate) = (log.time(), f64::from(bus.rate.load(SeqCst)));
            let deliver = |offset: usize, message: Message| {
                send(start + offset, message);
                let sent = (time + offset as f64 / rate, message);
                bus.flags.overflowed.fetch_or(bus.outgoing.sender.try_send(sent).is_err(), SeqCst);
            };
            player.process(left, right, log, deliver, |clarinet| clarinet.iter().for_each(|&it| sound(mixer.next(it))));
        }
    }

    /// Takes what the other threads ask, at the start of a block. Tells whether a recording plays.
    fn obey(&mut self) -> bool {
        let (flags, setup) = (&self.bus.flags, self.bus.values.setup());
        self.health.blocks.fetch_add(1, SeqCst);
        self.health.stopped.store(self.has_ended, SeqCst);
        self.has_ended = self.health.stop.load(SeqCst);
        let plays_recording = flags.plays_recording.load(SeqCst) || flags.plays_take.load(SeqCst);
        let has_new_source = std::mem::replace(&mut self.was_playing_recording, plays_recording) != plays_recording;
        let is_interrupted = flags.interrupts.swap(false, SeqCst) || has_new_source;
        if setup.tracking.panic {
            flags.pedal.store(false, SeqCst);
        }
        self.player.configure(setup, is_interrupted, self.has_ended);
        self.player.hear_pedal(&[0xb0, 64, 127 * u8::from(flags.pedal.load(SeqCst))]);
        if is_interrupted {
            self.player.announce_bend_range();
        }
        let is_audible = !self.has_ended && (plays_recording || !flags.is_muted.load(SeqCst));
        let has_dry = plays_recording || flags.plays_input.load(SeqCst);
        self.mixer.goals = [f32::from(has_dry) * setup.dry_gain(), is_audible.into()];
        plays_recording
    }
}

/// Adds the input's own sound to the clarinet's, at the clarinet's rate.
struct Mixer {
    /// The newest input, in a ring.
    input: [f32; 2 * PIECE],
    heard: usize,
    /// Where the ring is read, and how far that moves for each sample of the output.
    position: f64,
    pace: f64,
    /// The gain of the input and of the whole: now, and as wanted.
    gains: [f32; 2],
    goals: [f32; 2],
    fade_step: f32,
}

impl Mixer {
    fn new(rate: u32, sound_rate: u32) -> Self {
        let (input, pace) = ([0.0; 2 * PIECE], f64::from(rate) / f64::from(sound_rate));
        // Reading starts two samples behind, so that the one after each place has always come.
        let (position, fade_step) = ((input.len() - 2) as f64, 1.0 / (FADE * sound_rate as f32));
        Self { input, heard: 0, position, pace, gains: [0.0; 2], goals: [0.0; 2], fade_step }
    }

    fn hear(&mut self, left: &[f32], right: Option<&[f32]>, gain: f32) {
        for (index, left) in left.iter().enumerate() {
            let sum = gain * (left + right.map_or(0.0, |right| right[index]));
            self.input[self.heard] = if sum.is_finite() { sum } else { 0.0 };
            self.heard = (self.heard + 1) % self.input.len();
        }
    }

    fn next(&mut self, clarinet: f32) -> f32 {
        let [before, after] = [0, 1].map(|step| self.input[(self.position as usize + step) % self.input.len()]);
        let dry = before + (after - before) * self.position.fract() as f32;
        self.position = (self.position + self.pace) % self.input.len() as f64;
        for (gain, goal) in self.gains.iter_mut().zip(self.goals) {
            *gain = goal.clamp(*gain - self.fade_step, *gain + self.fade_step);
        }
        (self.gains[1] * (clarinet + self.gains[0] * dry)).clamp(-1.0, 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use pluckwire_settings::setup::Setup;

    fn output(rate: u32, sound_rate: u32, prepare: impl Fn(&Bus)) -> Vec<f32> {
        let (bus, mut sound) = (Bus::new(&Setup::default(), || {}), Vec::new());
        let mut callback = Callback::new(rate, sound_rate, &bus, &Arc::default()).unwrap();
        prepare(&bus);
        let sine = Vec::from_iter((0..rate / 5).map(|n| 0.5 * (2000.0 * n as f32 / rate as f32).sin()));
        sine.chunks(333).for_each(|block| callback.process(block, None, |_, _| {}, |sample| sound.push(sample)));
        sound
    }

    #[test]
    fn the_input_is_heard_whole_at_any_pair_of_rates_but_only_when_asked_for_and_not_muted() {
        for (rate, sound_rate) in [(48_000, 48_000), (44_100, 48_000), (96_000, 44_100), (16_000, 192_000)] {
            let sound = output(rate, sound_rate, |bus| bus.flags.plays_input.store(true, SeqCst));
            assert_eq!(sound.len() as u32, sound_rate / 5);
            let expected = |n: usize| 0.5 * (2000.0 * (n as f32 / sound_rate as f32 - 2.0 / rate as f32)).sin();
            assert!((sound.len() / 2..sound.len()).all(|n| (sound[n] - expected(n)).abs() < 0.002), "{rate}");
        }
        let muted =
            |bus: &Bus| [&bus.flags.plays_input, &bus.flags.is_muted].iter().for_each(|it| it.store(true, SeqCst));
        assert!([output(48_000, 48_000, |_| {}), output(48_000, 48_000, muted)].concat().iter().all(|it| *it == 0.0));
    }
}
