//! The audio thread: one block from the host, through the engine, and back.

use crate::Pluckwire;
use crate::capture::Capture;
use crate::delay::Delay;
use crate::mixer::Mixer;
use crate::outbox::{Block, Outbox};
use crate::params::Parameters;
use crate::telemetry::Telemetry;
use nice_plug::prelude::*;
use pluckwire_common::{pedal::Pedal, setup::Setup, take::Sent};
use pluckwire_core::{Engine, Event, Settings, Timing, clarinet::Clarinet};

/// What depends on the sample rate.
struct Core {
    engine: Engine,
    clarinet: Clarinet,
    mixer: Mixer,
    /// The host's settings as of the last block.
    setup: Setup,
    /// What the engine is given, before the pedal.
    tracking: Settings,
    bypassed: bool,
    playing: bool,
    pedal: Pedal,
}

pub struct Processor {
    rate: f64,
    stereo_input: bool,
    /// `None` unless the rate is one that can be tracked at.
    core: Option<Core>,
    /// These outlive the core, so that notes which sound across a change of rate still end.
    outbox: Outbox,
    delay: Delay,
    record: Record,
}

/// Those who are told what is sent, and the seconds of audio so far.
struct Record {
    capture: Capture,
    telemetry: Telemetry,
    time: f64,
}

impl Record {
    /// Notes an event at a sample of the block.
    fn midi(&mut self, offset: usize, event: Event, rate: f64, latency: usize) {
        let [time, lateness, latency] = [offset, event.lateness, latency].map(|samples| samples as f64 / rate);
        let sent = Sent { time: self.time + time, message: event.message, lateness };
        self.telemetry.midi(sent);
        self.capture.midi(Sent { time: sent.time - latency, ..sent });
    }
}

impl Processor {
    pub fn new(capture: Capture, telemetry: Telemetry) -> Self {
        let record = Record { capture, telemetry, time: 0.0 };
        Self { rate: 0.0, stereo_input: false, core: None, outbox: Outbox::default(), delay: Delay::default(), record }
    }

    /// Gives the latency in samples.
    pub fn activate(&mut self, rate: f32, stereo_input: bool, setup: Setup) -> usize {
        let mut tracking = setup.tracking;
        tracking.panic = false;
        if let Some(mut old) = self.core.take() {
            // Under the new settings, the old engine also closes an MPE zone that is no longer wanted.
            old.engine.set_settings(tracking);
            old.engine.release(|event| {
                self.record.midi(0, event, self.rate, self.delay.latency());
                self.outbox.keep(event.message.to_bytes());
            });
        }
        (self.rate, self.stereo_input) = (rate.into(), stereo_input);
        let parts = Engine::new(rate, tracking).ok().zip(Clarinet::new(rate, setup.clarinet_settings()).ok());
        self.core = parts.map(|(engine, clarinet)| Core {
            engine,
            clarinet,
            mixer: Mixer::new(rate),
            setup,
            tracking,
            bypassed: false,
            playing: false,
            pedal: Pedal::default(),
        });
        self.delay.allocate(self.core.as_ref().map_or(0, |_| Timing::Aligned.latency(rate)));
        self.delay.restart(self.core.as_ref().map_or(0, |core| core.engine.latency()));
        self.delay.latency()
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
        self.record.telemetry.begin_block();
        self.record.telemetry.wrong_rate(self.rate as f32);
    }

    pub fn reset(&mut self) {
        if let Some(core) = &mut self.core {
            core.engine.reset();
            core.clarinet.reset();
            core.mixer.reset();
            core.pedal = Pedal::default();
        }
        self.delay.restart(self.delay.latency());
    }

    pub fn process(
        &mut self,
        params: &Parameters,
        channels: &mut [&mut [f32]],
        context: &mut impl ProcessContext<Pluckwire>,
    ) {
        let Self { rate, stereo_input, core: Some(core), outbox, delay, record } = self else {
            return self.stand_aside(channels, context);
        };
        let (rate, stereo_input, last_timing) = (*rate, *stereo_input, core.setup.tracking.timing);
        // CLAP lets the latency change only across a restart.
        let keeps_latency = context.plugin_api() == PluginApi::Clap;
        core.obey(params, context.transport().playing, keeps_latency);
        if !keeps_latency {
            context.set_latency_samples(core.engine.latency() as u32);
        } else if ![last_timing, core.tracking.timing].contains(&core.setup.tracking.timing) {
            context.request_restart();
        }
        if outbox.take_lost_controller() {
            core.engine.announce_bend_range();
        }
        if core.engine.latency() != delay.latency() {
            delay.restart(core.engine.latency());
        }
        record.telemetry.begin_block();
        record.capture.begin_block(record.time, context.transport());

        // The block is cut wherever the clarinet may get a new order, so that its sound does not depend on the size.
        let (mut block, mut start, length) = (outbox.open(context), 0, channels.first().map_or(0, |it| it.len()));
        let dry_gain = if core.bypassed { 1.0 } else { core.setup.dry_gain() };
        while start < length {
            core.pass_through(&mut block, delay, start, start);
            let step_end = start + core.engine.samples_to_next_step();
            let end = step_end.min(block.next_incoming()).min(delay.next_due()).min(length);
            let mut send = |event: Event| {
                record.midi(start + event.offset, event, rate, delay.latency());
                block.send(start + event.offset, event.message.to_bytes());
            };
            match &*channels {
                _ if core.bypassed && start == 0 => {
                    core.engine.release(&mut send);
                    core.engine.process(&[], send);
                }
                _ if core.bypassed => {}
                [left, right, ..] if stereo_input => {
                    core.engine.process_stereo(&left[start..end], &right[start..end], send)
                }
                [only, ..] => core.engine.process(&only[start..end], send),
                [] => {}
            }
            delay.delay_audio(channels, start..end);
            core.mixer.process(channels, start..end, stereo_input, dry_gain, &mut core.clarinet);
            if core.clarinet_is_on() && end == step_end {
                core.clarinet.follow(&core.engine);
            }
            record.telemetry.meter(record.time + end as f64 / rate, &core.engine);
            start = end;
        }
        core.pass_through(&mut block, delay, usize::MAX, length.saturating_sub(1));
        delay.end_block(length);
        record.time += length as f64 / rate;
        record.capture.end_block(record.time);
    }
}

impl Core {
    fn clarinet_is_on(&self) -> bool {
        self.setup.clarinet_on && !self.bypassed
    }

    /// Takes the parameters and the transport, at the start of a block.
    fn obey(&mut self, params: &Parameters, playing: bool, keeps_latency: bool) {
        let (setup, bypassed, clarinet_was_on) = (params.setup(), params.bypass.value(), self.clarinet_is_on());
        let loaded = params.format.take_loaded();
        let panics = setup.tracking.panic && !self.setup.tracking.panic && !loaded;
        let interrupted = loaded || bypassed && !self.bypassed;
        let timing = if keeps_latency { self.tracking.timing } else { setup.tracking.timing };
        self.tracking = setup.tracking;
        (self.tracking.panic, self.tracking.timing) = (panics, timing);
        if playing && !self.playing && !bypassed {
            self.engine.announce_bend_range();
        }
        (self.setup, self.bypassed, self.playing) = (setup, bypassed, playing);
        if panics {
            self.pedal = Pedal::default();
        }
        self.engine.set_settings(self.pedal.press(self.tracking));
        if interrupted {
            self.engine.reset();
        }
        if panics || clarinet_was_on && !self.clarinet_is_on() {
            self.clarinet.release();
        }
        self.clarinet.set_settings(setup.clarinet_settings());
    }

    /// Takes the incoming MIDI up to a sample, and sends on, at `now`, what is due by then.
    fn pass_through<C: ProcessContext<Pluckwire>>(
        &mut self,
        block: &mut Block<C>,
        delay: &mut Delay,
        until: usize,
        now: usize,
    ) {
        while let Some(message) = delay.pop(now) {
            self.hand_over(message);
            block.send(now, message);
        }
        while let Some(event) = block.take_incoming(until) {
            for message in crate::outbox::as_midi(&event) {
                if self.pedal.hear(&message) {
                    self.engine.set_settings(self.pedal.press(self.tracking));
                }
                if delay.latency() == 0 {
                    self.hand_over(message);
                    // The framework cannot send a choke on, so it becomes a note-off.
                    if matches!(event, NoteEvent::Choke { .. }) {
                        block.send(now, message);
                    }
                } else if let Some(overflow) = delay.push(now, message) {
                    self.hand_over(overflow);
                    block.send(now, overflow);
                }
            }
            if delay.latency() == 0 {
                block.deliver(event);
            }
        }
    }

    /// Gives incoming MIDI to the clarinet. While that is off it still learns the controllers and the bend range.
    fn hand_over(&mut self, message: [u8; 3]) {
        if self.clarinet_is_on() || !matches!(message, [0x90..=0x9f, _, 1..=127]) {
            self.clarinet.midi(&message);
        }
    }
}
