//! Pluckwire as a CLAP and VST3 plugin. It only translates between the host and the player.

mod advice;
mod delay;
mod entry;
mod mixer;
mod outbox;
mod params;
mod processor;
mod programs;
mod state;
#[cfg(test)]
mod tests;
mod window;

use nice_plug::prelude::*;
use params::Parameters;
use pluckwire_editor::Editor;
use pluckwire_settings::folders;
use processor::Processor;
use programs::Switchboard;
use std::sync::Arc;
use window::{Link, Window};

struct Pluckwire {
    params: Arc<Parameters>,
    processor: Processor,
    /// Until the host asks for it.
    editor: Option<Editor>,
    link: Arc<Link>,
    switchboard: Arc<Switchboard>,
}

/// What is done on the host's main thread, where the framework can reach that.
#[derive(Clone, Copy)]
enum Task {
    Edit(params::Change),
    /// A program change has come.
    Program(u8),
}

impl Default for Pluckwire {
    fn default() -> Self {
        let link = Arc::new(Link::default());
        let monitor = link.monitor.clone();
        let editor = Editor::new(monitor.clone(), &advice::ADVICE);
        Self {
            params: Arc::default(),
            processor: Processor::new(monitor.log()),
            editor: Some(editor),
            link,
            switchboard: Switchboard::new(),
        }
    }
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
    /// Room for a host that sends all 2,080 of VST3's controllers in one block, as Ardour does when it opens a project.
    const INPUT_EVENT_CAPACITY: usize = 4096;
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = Window;
    type SysExMessage = ();
    type BackgroundTask = Task;

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    fn filter_state(state: &mut PluginState) {
        state::upgrade(state);
    }

    fn editor(&mut self, main_thread: AsyncExecutor<Self>) -> Option<Self::Editor> {
        #[cfg(target_os = "macos")]
        if !objc2::available!(macos = 14.0) {
            nice_warn!("Pluckwire's editor needs macOS 14 or later, so the host's own controls are shown");
            return None;
        }
        Some(Window::new(self.editor.take()?, self.params.clone(), self.link.clone(), main_thread))
    }

    fn task_executor(&mut self) -> TaskExecutor<Self> {
        let (params, link, switchboard) = (self.params.clone(), self.link.clone(), self.switchboard.clone());
        Box::new(move |task| match task {
            Task::Edit(change) => {
                let host = link.host.lock().clone();
                host.into_iter().for_each(|host| params.change(&host.param_setter(), change));
            }
            Task::Program(program) => programs::load(program, &folders::presets(), &params, &switchboard),
        })
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        host: &mut impl ActivateContext<Self>,
    ) -> bool {
        let stereo_input = layout.main_input_channels.is_some_and(|channels| channels.get() > 1);
        let latency = self.processor.activate(config.sample_rate, stereo_input, self.params.setup()) as u32;
        match host.plugin_api() {
            PluginApi::Clap => entry::clap::LATENCY.set(latency),
            _ => host.set_latency_samples(latency),
        }
        true
    }

    fn reset(&mut self) {
        self.processor.reset();
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        self.processor.process(&self.params, buffer.as_slice(), context);
        if let Some(program) = self.switchboard.take_request() {
            context.execute_gui(Task::Program(program));
        }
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
