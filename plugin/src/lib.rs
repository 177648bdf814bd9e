//! Pluckwire as a CLAP and VST3 plugin. It only translates between the host and the [`Engine`].

mod audio_through;
mod outbox;
mod params;
mod state;

use audio_through::AudioThrough;
use nice_plug::prelude::*;
use outbox::Outbox;
use params::Parameters;
use pluckwire_core::Engine;
use std::sync::Arc;

#[derive(Default)]
struct Pluckwire {
    params: Arc<Parameters>,
    /// `None` until the host has given a sample rate.
    engine: Option<Engine>,
    /// Outlives the engine, so that notes which sound across a change of rate still end.
    outbox: Outbox,
    through: AudioThrough,
    stereo_input: bool,
    was_bypassed: bool,
    was_playing: bool,
}

const fn layout(inputs: u32, outputs: u32, name: &'static str) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(inputs),
        main_output_channels: NonZeroU32::new(outputs),
        names: PortNames { layout: Some(name), ..PortNames::const_default() },
        ..AudioIOLayout::const_default()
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
        if let Some(mut old) = self.engine.take() {
            old.release(|event| self.outbox.keep(outbox::translate(event)));
        }
        self.stereo_input = layout.main_input_channels.is_some_and(|channels| channels.get() > 1);
        self.through = AudioThrough::new(config.sample_rate);
        self.engine =
            Engine::new(config.sample_rate, self.params.settings()).inspect_err(|error| nice_error!("{error}")).ok();
        self.engine.is_some()
    }

    fn reset(&mut self) {
        self.engine.iter_mut().for_each(Engine::reset);
        self.through.reset();
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let Some(engine) = &mut self.engine else { return ProcessStatus::KeepAlive };
        let (bypassed, playing) = (self.params.bypass.value(), context.transport().playing);
        engine.set_settings(self.params.settings());
        if self.params.format.take_loaded() || (bypassed && !self.was_bypassed) {
            engine.reset();
        }
        if playing && !self.was_playing && !bypassed || self.outbox.take_lost_controller() {
            engine.announce_bend_range();
        }
        (self.was_bypassed, self.was_playing) = (bypassed, playing);

        let mut block = self.outbox.open(context);
        match buffer.as_slice_immutable() {
            _ if bypassed => engine.release(|event| block.send(event)),
            [left, right, ..] if self.stereo_input => engine.process_stereo(left, right, |event| block.send(event)),
            [only, ..] => engine.process(only, |event| block.send(event)),
            [] => {}
        }
        block.close();
        self.through.process(buffer.as_slice(), self.stereo_input, self.params.mute.value() && !bypassed);
        // A host that put the plugin to sleep in silence could leave a note on.
        ProcessStatus::KeepAlive
    }
}

impl ClapPlugin for Pluckwire {
    const CLAP_ID: &'static str = "org.pluckwire.pluckwire";
    const CLAP_DESCRIPTION: Option<&'static str> = Some("Play any synth from a guitar or bass");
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
