//! The audio thread: one block from the host, through the player, and back.

use crate::delay::Delay;
use crate::mixer::Mixer;
use crate::outbox::{Block, Outbox, as_midi};
use crate::params::Parameters;
use crate::{Pluckwire, Task};
use nice_plug::prelude::*;
use pluckwire_core::{Message, Timing};
use pluckwire_player::{Log, Player, capture::Song};
use pluckwire_settings::setup::Setup;
use std::ops::Range;

/// The most samples that are tracked and then mixed at once, since the mix replaces the input.
const PIECE: usize = 64;

pub struct Processor {
    rate: f32,
    stereo_input: bool,
    /// `None` unless the rate is one that can be tracked at.
    active: Option<Active>,
    /// These outlive the player, so that notes which sound across a change of rate still end.
    outbox: Outbox,
    delay: Delay,
    log: Log,
}

/// What depends on the sample rate.
struct Active {
    player: Player,
    mixer: Mixer,
    /// As of the last block: the timing that the host asked for, and whether its transport ran.
    asked_timing: Timing,
    was_playing: bool,
}

impl Processor {
    pub fn new(log: Log) -> Self {
        Self { rate: 0.0, stereo_input: false, active: None, outbox: Outbox::default(), delay: Delay::default(), log }
    }

    /// Gives the latency in samples.
    pub fn activate(&mut self, rate: f32, stereo_input: bool, setup: Setup) -> usize {
        if let Some(Active { mut player, .. }) = self.active.take() {
            // Under the new settings, the old player also closes an MPE zone that is no longer wanted.
            player.configure(setup, true, false);
            player.release(&mut self.log, |_, message| self.outbox.keep(message.to_bytes()));
        }
        (self.rate, self.stereo_input) = (rate, stereo_input);
        self.active = Player::new(rate, rate, setup).ok().map(|player| Active {
            player,
            mixer: Mixer::new(rate, stereo_input),
            asked_timing: setup.tracking.timing,
            was_playing: false,
        });
        self.delay.allocate(self.active.as_ref().map_or(0, |_| Timing::Aligned.latency(rate)));
        self.delay.restart(self.active.as_ref().map_or(0, |active| active.player.latency()));
        self.delay.latency()
    }

    pub fn reset(&mut self) {
        if let Some(active) = &mut self.active {
            active.player.reset();
            active.mixer.reset();
        }
        self.delay.restart(self.delay.latency());
    }

    pub fn process(
        &mut self,
        params: &Parameters,
        channels: &mut [&mut [f32]],
        context: &mut impl ProcessContext<Pluckwire>,
    ) {
        let Self { stereo_input, active: Some(active), outbox, delay, log, .. } = self else {
            return self.stand_aside(channels, context);
        };
        active.obey(params, context);
        if outbox.take_lost_controller() {
            active.player.announce_bend_range();
        }
        if active.player.latency() != delay.latency() {
            delay.restart(active.player.latency());
        }
        log.follow(song(context.transport()));

        // The block is cut at each incoming event, so that the clarinet's sound does not depend on its size.
        let (mut block, mut start, length) = (outbox.open(context), 0, channels.first().map_or(0, |it| it.len()));
        while start < length {
            pass_through(&mut active.player, &mut block, delay, start, start);
            let piece = start..length.min(start + PIECE).min(block.next_incoming()).min(delay.next_due());
            let send = |offset: usize, message: Message| block.send(start + offset, message.to_bytes());
            let clarinet =
                active.track(&channels[..channels.len().min(1 + usize::from(*stereo_input))], &piece, log, send);
            delay.delay_audio(channels, piece.clone());
            active.mixer.process(channels, piece.clone(), active.player.dry_gain(), &clarinet[..piece.len()]);
            start = piece.end;
        }
        pass_through(&mut active.player, &mut block, delay, usize::MAX, length.saturating_sub(1));
        delay.end_block(length);
    }

    /// At a rate that cannot be tracked, the sound and the incoming MIDI pass, and the editor is told why.
    fn stand_aside(&mut self, channels: &mut [&mut [f32]], context: &mut impl ProcessContext<Pluckwire>) {
        if let (false, [left, right]) = (self.stereo_input, channels) {
            right.copy_from_slice(left);
        }
        let mut block = self.outbox.open(context);
        std::iter::from_fn(|| self.delay.pop(usize::MAX - 1)).for_each(|message| block.send(0, message));
        while let Some(event) = block.take_incoming(usize::MAX) {
            block.deliver(event);
        }
        self.log.telemetry.wrong_rate(self.rate);
    }
}

impl Active {
    /// Takes the parameters and the transport, at the start of a block.
    fn obey(&mut self, params: &Parameters, context: &mut impl ProcessContext<Pluckwire>) {
        let (mut setup, is_bypassed, is_playing) = (params.setup(), params.bypass.value(), context.transport().playing);
        let (asked, in_force) = (setup.tracking.timing, self.player.setup().tracking.timing);
        // CLAP lets the latency change only across a restart.
        let is_clap = context.plugin_api() == PluginApi::Clap;
        if is_clap {
            setup.tracking.timing = in_force;
        }
        self.player.configure(setup, params.format.take_loaded(), is_bypassed);
        if !is_clap {
            context.set_latency_samples(self.player.latency() as u32);
        } else if asked != in_force && asked != self.asked_timing {
            context.request_restart();
        }
        if is_playing && !self.was_playing && !is_bypassed {
            self.player.announce_bend_range();
        }
        (self.asked_timing, self.was_playing) = (asked, is_playing);
    }

    /// Plays a piece of the inputs, and gives the clarinet's sound.
    fn track(
        &mut self,
        inputs: &[&mut [f32]],
        piece: &Range<usize>,
        log: &mut Log,
        send: impl FnMut(usize, Message),
    ) -> [f32; PIECE] {
        let (side, mut clarinet) = (|index: usize| inputs.get(index).map(|input| &input[piece.clone()]), [0.0; PIECE]);
        let mut free = clarinet.iter_mut();
        let keep = |sound: &[f32]| sound.iter().zip(&mut free).for_each(|(sample, place)| *place = *sample);
        self.player.process(side(0).unwrap_or_default(), side(1), log, send, keep);
        clarinet
    }
}

fn song(transport: &Transport) -> Song {
    let line = transport.bar_start_pos_beats().unwrap_or(0.0);
    Song {
        tempo: transport.tempo,
        signature: transport.time_sig_numerator.zip(transport.time_sig_denominator),
        place: transport.pos_beats().filter(|_| transport.playing).map(|beat| (beat, line)),
    }
}

/// Takes the incoming MIDI up to a sample, and sends on, at `now`, what is due by then.
fn pass_through<C: ProcessContext<Pluckwire>>(
    player: &mut Player,
    block: &mut Block<C>,
    delay: &mut Delay,
    until: usize,
    now: usize,
) {
    while let Some(message) = delay.pop(now) {
        player.play(message);
        block.send(now, message);
    }
    while let Some(event) = block.take_incoming(until) {
        for message in as_midi(&event) {
            player.hear_pedal(&message);
            if let ([0xc0..=0xcf, program, _], true) = (message, player.setup().program_change) {
                block.ask(Task::Program(program));
            }
            if delay.latency() == 0 {
                player.play(message);
                // The framework cannot send a choke on, so it becomes a note-off.
                if matches!(event, NoteEvent::Choke { .. }) {
                    block.send(now, message);
                }
            } else if let Some(overflow) = delay.push(now, message) {
                player.play(overflow);
                block.send(now, overflow);
            }
        }
        if delay.latency() == 0 {
            block.deliver(event);
        }
    }
}
