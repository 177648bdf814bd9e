//! Pluckwire as a CLAP and VST3 plugin. It only translates between the host and the [`Engine`].

mod mixer;
mod outbox;
mod params;
mod state;

use mixer::Mixer;
use nice_plug::prelude::*;
use outbox::Outbox;
use params::Parameters;
use pluckwire_core::{Engine, clarinet::Clarinet};
use std::sync::Arc;

#[derive(Default)]
struct Pluckwire {
    params: Arc<Parameters>,
    /// `None` until the host has given a sample rate.
    core: Option<(Engine, Clarinet)>,
    /// Outlives the engine, so that notes which sound across a change of rate still end.
    outbox: Outbox,
    mixer: Mixer,
    stereo_input: bool,
    was_bypassed: bool,
    was_playing: bool,
    clarinet_was_on: bool,
}

const fn layout(inputs: u32, outputs: u32, name: &'static str) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(inputs),
        main_output_channels: NonZeroU32::new(outputs),
        names: PortNames { layout: Some(name), ..PortNames::const_default() },
        ..AudioIOLayout::const_default()
    }
}

/// Gives incoming MIDI to the clarinet. While that is off it still learns the controllers and the bend range.
fn hand_over(clarinet: &mut Clarinet, on: bool, message: &[u8]) {
    if on || !matches!(message, [0x90..=0x9f, ..]) {
        clarinet.midi(message);
    }
}

impl Plugin for Pluckwire {
    const NAME: &'static str = "Pluckwire";
    const VENDOR: &'static str = "Pluckwire";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] =
        &[layout(2, 2, "Stereo"), layout(1, 1, "Mono"), layout(1, 2, "Mono to stereo")];
    const MIDI_INPUT: MidiConfig = MidiConfig::MidiCCs;
    const MIDI_OUTPUT: MidiConfig = MidiConfig::MidiCCs;
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = ();
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    fn filter_state(state: &mut PluginState) {
        state::upgrade(state);
    }

    fn activate(&mut self, layout: &AudioIOLayout, config: &BufferConfig, _: &mut impl ActivateContext<Self>) -> bool {
        if let Some((mut old, _)) = self.core.take() {
            old.release(|event| self.outbox.keep(outbox::translate(event)));
        }
        self.stereo_input = layout.main_input_channels.is_some_and(|channels| channels.get() > 1);
        let rate = config.sample_rate;
        let build =
            || Ok((Engine::new(rate, self.params.settings())?, Clarinet::new(rate, self.params.clarinet_settings())?));
        self.core = build().inspect_err(|error: &pluckwire_core::Error| nice_error!("{error}")).ok();
        self.mixer = Mixer::new(rate);
        self.core.is_some()
    }

    fn reset(&mut self) {
        if let Some((engine, clarinet)) = &mut self.core {
            engine.reset();
            clarinet.reset();
        }
        self.mixer.reset();
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let Some((engine, clarinet)) = &mut self.core else { return ProcessStatus::KeepAlive };
        let (bypassed, playing) = (self.params.bypass.value(), context.transport().playing);
        engine.set_settings(self.params.settings());
        if self.params.format.take_loaded() || (bypassed && !self.was_bypassed) {
            engine.reset();
        }
        if playing && !self.was_playing && !bypassed || self.outbox.take_lost_controller() {
            engine.announce_bend_range();
        }
        let clarinet_on = self.params.clarinet.value() && !bypassed;
        if self.clarinet_was_on && !clarinet_on {
            clarinet.release();
        }
        clarinet.set_settings(self.params.clarinet_settings());
        (self.was_bypassed, self.was_playing, self.clarinet_was_on) = (bypassed, playing, clarinet_on);

        // The block is cut wherever the clarinet may get a new order, so that its sound does not depend on the size.
        let (mut block, mut start, length) = (self.outbox.open(context), 0, buffer.samples());
        let dry_gain = self.params.dry_gain();
        while start < length {
            block.pass_through(start, |message| hand_over(clarinet, clarinet_on, message));
            let step_end = start + engine.samples_to_next_step();
            let end = step_end.min(block.next_incoming()).min(length);
            let send = |event| block.send(start, event);
            match buffer.as_slice_immutable() {
                _ if bypassed && start == 0 => engine.release(send),
                _ if bypassed => {}
                [left, right, ..] if self.stereo_input => {
                    engine.process_stereo(&left[start..end], &right[start..end], send)
                }
                [only, ..] => engine.process(&only[start..end], send),
                [] => {}
            }
            self.mixer.process(buffer.as_slice(), start..end, self.stereo_input, dry_gain, clarinet);
            if clarinet_on && end == step_end {
                clarinet.follow(engine);
            }
            start = end;
        }
        block.pass_through(usize::MAX, |message| hand_over(clarinet, clarinet_on, message));
        // A host that put the plugin to sleep in silence could leave a note on.
        ProcessStatus::KeepAlive
    }
}

impl ClapPlugin for Pluckwire {
    const CLAP_ID: &'static str = "org.pluckwire.pluckwire";
    const CLAP_DESCRIPTION: Option<&'static str> = Some("Play any synth from a guitar, bass, voice or wind instrument");
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::NoteDetector,
        ClapFeature::Utility,
        ClapFeature::Mono,
        ClapFeature::Stereo,
    ];
}

impl Vst3Plugin for Pluckwire {
    const VST3_CLASS_ID: [u8; 16] = *b"PluckwirePitchMi";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = &[Vst3SubCategory::Fx, Vst3SubCategory::Tools];
}

nice_export_clap!(Pluckwire);
nice_export_vst3!(Pluckwire);
