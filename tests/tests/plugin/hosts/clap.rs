//! The CLAP bundle in `clack-host`.

use super::{Host, LARGEST_BLOCK, Timed};
use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::latency::{HostLatency, HostLatencyImpl, PluginLatency};
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::state::PluginState;
use clack_host::events::event_types::{MidiEvent, ParamValueEvent, TransportEvent, TransportFlags};
use clack_host::events::io::{OutputEventBuffer, TryPushError};
use clack_host::events::{EventFlags, spaces::CoreEventSpace};
use clack_host::prelude::*;
use clack_host::process::StartedPluginAudioProcessor;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

pub struct Clap {
    pub audio: AudioThread,
    pub instance: PluginInstance<Handlers>,
}

pub struct AudioThread {
    processor: Option<StartedPluginAudioProcessor<Handlers>>,
    changes: EventBuffer,
    outputs: usize,
    playing: bool,
    /// How many more events the host takes before it refuses.
    pub room: usize,
}

pub struct Handlers;

/// What the plugin has asked for.
#[derive(Default)]
pub struct Requests {
    pub restart: AtomicBool,
    /// How often it has said that its latency has changed.
    pub latencies: AtomicUsize,
}

pub struct MainThread<'a>(&'a Requests);

impl HostHandlers for Handlers {
    type Shared<'a> = Requests;
    type MainThread<'a> = MainThread<'a>;
    type AudioProcessor<'a> = ();

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Requests) {
        builder.register::<HostGui>().register::<HostLatency>();
    }
}

impl SharedHandler<'_> for Requests {
    fn request_restart(&self) {
        self.restart.store(true, Ordering::SeqCst);
    }
    fn request_process(&self) {}
    fn request_callback(&self) {}
}

impl HostGuiImpl for Requests {
    fn request_resize(&self, _: GuiSize) -> Result<(), HostError> {
        panic!("the editor asks for a size, which some hosts do not survive")
    }
    fn resize_hints_changed(&self) {}
    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }
    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }
    fn closed(&self, _: bool) {}
}

impl<'a> MainThreadHandler<'a> for MainThread<'a> {}

impl HostLatencyImpl for MainThread<'_> {
    fn changed(&self) {
        self.0.latencies.fetch_add(1, Ordering::SeqCst);
    }
}

struct Collector<'a> {
    room: &'a mut usize,
    midi: Vec<Timed>,
}

impl OutputEventBuffer for Collector<'_> {
    fn try_push(&mut self, event: &UnknownEvent) -> Result<(), TryPushError> {
        *self.room = self.room.checked_sub(1).ok_or(TryPushError::new())?;
        let note = |status: u8, at: Pckn, velocity: f64| {
            [status | at.raw_channel() as u8, at.raw_key() as u8, (velocity * 127.0).round() as u8]
        };
        let message = match event.as_core_event() {
            Some(CoreEventSpace::NoteOn(on)) => note(0x90, on.pckn(), on.velocity()),
            Some(CoreEventSpace::NoteOff(off)) => note(0x80, off.pckn(), off.velocity()),
            Some(CoreEventSpace::Midi(midi)) => midi.data(),
            _ => return Ok(()),
        };
        self.midi.push((event.header().time() as usize, message));
        Ok(())
    }
}

impl Clap {
    #[allow(unsafe_code)]
    pub fn new() -> Self {
        // SAFETY: Loading a library runs its code, so there is no safe way. This one was just built from this checkout.
        let entry = unsafe { PluginEntry::load(pluckwire_tests::bundle("clap")) }.unwrap();
        let info = HostInfo::new("Tests", "Pluckwire", "", "0").unwrap();
        let instance = PluginInstance::new(
            |_| Requests::default(),
            |requests| MainThread(requests),
            &entry,
            c"org.pluckwire.pluckwire",
            &info,
        )
        .unwrap();
        let changes = EventBuffer::new();
        Self { audio: AudioThread { processor: None, changes, outputs: 0, playing: false, room: usize::MAX }, instance }
    }

    pub fn try_load(&mut self, mut state: &[u8]) -> bool {
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginState>().unwrap().load(&plugin, &mut state).is_ok()
    }

    pub fn choose_layout(&mut self, inputs: usize, outputs: usize) {
        let (plugin, mut buffer) = (self.instance.plugin_handle(), AudioPortsConfigBuffer::new());
        let configs: PluginAudioPortsConfig = plugin.get_extension().unwrap();
        let wanted = (0..configs.count(&plugin)).find_map(|index| {
            let config = configs.get(&plugin, index, &mut buffer)?;
            let channels = [config.main_input?, config.main_output?].map(|port| port.channel_count as usize);
            (channels == [inputs, outputs]).then_some(config.id)
        });
        configs.select(&plugin, wanted.unwrap()).unwrap();
    }

    pub fn deactivate(&mut self) {
        if let Some(processor) = self.audio.processor.take() {
            self.instance.deactivate(processor.stop_processing());
        }
    }

    /// Each parameter's name, id and highest value.
    fn parameters(&mut self) -> Vec<(String, ClapId, f64)> {
        let (plugin, mut buffer) = (self.instance.plugin_handle(), ParamInfoBuffer::new());
        let params: PluginParams = plugin.get_extension().unwrap();
        let describe = |index| {
            let info = params.get_info(&plugin, index, &mut buffer).unwrap();
            (String::from_utf8_lossy(info.name).into_owned(), info.id, info.max_value)
        };
        (0..params.count(&plugin)).map(describe).collect()
    }
}

impl AudioThread {
    pub fn process(&mut self, audio: &[&[f32]], midi: &[Timed]) -> (Vec<Vec<f32>>, Vec<Timed>) {
        let mut inputs: Vec<Vec<f32>> = audio.iter().map(|channel| channel.to_vec()).collect();
        let mut outputs = vec![vec![7.0; audio[0].len()]; self.outputs];
        midi.iter().for_each(|&(time, message)| self.changes.push(&MidiEvent::new(time as u32, 0, message)));
        let (mut input_ports, mut output_ports) = (AudioPorts::with_capacity(2, 1), AudioPorts::with_capacity(2, 1));
        let from = AudioPortBufferType::f32_input_only(inputs.iter_mut().map(InputChannel::variable));
        let to = AudioPortBufferType::f32_output_only(outputs.iter_mut().map(Vec::as_mut_slice));
        let mut collector = Collector { room: &mut self.room, midi: Vec::new() };
        let status = self.processor.as_mut().unwrap().process(
            &input_ports.with_input_buffers([AudioPortBuffer { latency: 0, channels: from }]),
            &mut output_ports.with_output_buffers([AudioPortBuffer { latency: 0, channels: to }]),
            &self.changes.as_input(),
            &mut OutputEvents::from_buffer(&mut collector),
            None,
            self.playing.then(playing_transport).as_ref(),
        );
        assert_eq!(status.unwrap(), ProcessStatus::Continue);
        self.changes.clear();
        (outputs, collector.midi)
    }
}

impl Drop for Clap {
    fn drop(&mut self) {
        self.deactivate();
    }
}

impl Host for Clap {
    fn activate(&mut self, rate: f64, inputs: usize, outputs: usize) {
        self.deactivate();
        self.choose_layout(inputs, outputs);
        let config =
            PluginAudioConfiguration { sample_rate: rate, min_frames_count: 1, max_frames_count: LARGEST_BLOCK as u32 };
        self.audio.processor = Some(self.instance.activate(|_, _| (), config).unwrap().start_processing().unwrap());
        self.audio.outputs = outputs;
    }

    fn process(&mut self, audio: &[&[f32]], midi: &[Timed]) -> (Vec<Vec<f32>>, Vec<Timed>) {
        self.audio.process(audio, midi)
    }

    fn latency(&mut self) -> usize {
        self.instance.call_on_main_thread_callback();
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginLatency>().unwrap().get(&plugin) as usize
    }

    fn set(&mut self, name: &str, share: f64) {
        let (_, id, highest) = self.parameters().into_iter().find(|parameter| parameter.0 == name).unwrap();
        self.audio.changes.push(&ParamValueEvent::new(0, id, Pckn::match_all(), share * highest));
    }

    fn shown(&mut self) -> Vec<(String, String)> {
        let (parameters, plugin, mut text) = (self.parameters(), self.instance.plugin_handle(), [0; 64]);
        let params: PluginParams = plugin.get_extension().unwrap();
        let show = |(name, id, _)| {
            let text = params.value_to_text(&plugin, id, params.get_value(&plugin, id).unwrap(), &mut text).unwrap();
            (name, String::from_utf8_lossy(text).into_owned())
        };
        parameters.into_iter().map(show).collect()
    }

    fn reset(&mut self) {
        self.audio.processor.as_mut().unwrap().reset();
    }

    fn start_transport(&mut self) {
        self.audio.playing = true;
    }

    fn save(&mut self) -> Vec<u8> {
        let (plugin, mut state) = (self.instance.plugin_handle(), Vec::new());
        plugin.get_extension::<PluginState>().unwrap().save(&plugin, &mut state).unwrap();
        state
    }

    fn load(&mut self, state: &[u8]) {
        assert!(self.try_load(state));
    }
}

fn playing_transport() -> TransportEvent {
    TransportEvent {
        header: EventHeader::new_core(0, EventFlags::empty()),
        flags: TransportFlags::IS_PLAYING,
        song_pos_beats: Default::default(),
        song_pos_seconds: Default::default(),
        tempo: 120.0,
        tempo_inc: 0.0,
        loop_start_beats: Default::default(),
        loop_end_beats: Default::default(),
        loop_start_seconds: Default::default(),
        loop_end_seconds: Default::default(),
        bar_start: Default::default(),
        bar_number: 0,
        time_signature_numerator: 4,
        time_signature_denominator: 4,
    }
}
