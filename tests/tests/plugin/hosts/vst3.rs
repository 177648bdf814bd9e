//! The VST3 bundle in `vst3-host`.

use super::{Host, LARGEST_BLOCK, Timed};
use vst3_host::audio::{AudioBuffers, SpeakerArrangement};
use vst3_host::{MidiEvent, Plugin, Vst3Host};

const ROOT_UNIT: i32 = 0;

pub struct Vst3 {
    pub plugin: Plugin,
    outputs: usize,
}

impl Vst3 {
    pub fn new() -> Self {
        let mut host = Vst3Host::builder().block_size(LARGEST_BLOCK).build().unwrap();
        let mut plugin = host.load_plugin(pluckwire_tests::bundle("vst3")).unwrap();
        plugin.set_playing(false).unwrap();
        Self { plugin, outputs: 0 }
    }
}

impl Host for Vst3 {
    fn activate(&mut self, rate: f64, inputs: usize, outputs: usize) {
        let speakers = |channels| [if channels == 1 { SpeakerArrangement::MONO } else { SpeakerArrangement::STEREO }];
        self.plugin.stop_processing().unwrap();
        self.plugin.set_bus_arrangements(&speakers(inputs), &speakers(outputs)).unwrap();
        self.plugin.reconfigure(rate, LARGEST_BLOCK).unwrap();
        self.plugin.start_processing().unwrap();
        self.outputs = outputs;
    }

    fn process(&mut self, audio: &[&[f32]], midi: &[Timed]) -> (Vec<Vec<f32>>, Vec<Timed>) {
        for (time, message) in midi {
            match *message {
                // The format's way is the root unit's program list. `vst3-host` would first try a controller 130.
                [0xc0..=0xcf, program, _] => self.plugin.select_program(ROOT_UNIT, program.into()).unwrap(),
                _ => {
                    self.plugin.send_midi_event_at(MidiEvent::from_midi_bytes(message).unwrap(), *time as i32).unwrap()
                }
            }
        }
        let mut buffers = AudioBuffers::new(audio.len(), self.outputs, audio[0].len(), self.plugin.sample_rate());
        buffers.inputs = audio.iter().map(|channel| channel.to_vec()).collect();
        self.plugin.process_audio(&mut buffers).unwrap();
        let bytes = |message| match message {
            MidiEvent::NoteOn { channel, note, velocity } => [0x90 | channel.as_index(), note, velocity],
            MidiEvent::NoteOff { channel, note, velocity } => [0x80 | channel.as_index(), note, velocity],
            MidiEvent::ControlChange { channel, controller, value } => [0xb0 | channel.as_index(), controller, value],
            MidiEvent::PitchBend { channel, value } => {
                [0xe0 | channel.as_index(), value as u8 & 0x7f, (value >> 7) as u8]
            }
            MidiEvent::ChannelAftertouch { channel, pressure } => [0xd0 | channel.as_index(), pressure, 0],
            MidiEvent::ProgramChange { channel, program } => [0xc0 | channel.as_index(), program, 0],
            other => panic!("unexpected {other:?}"),
        };
        let events = self.plugin.take_output_events();
        (
            buffers.outputs,
            events.iter().map(|event| (event.sample_offset as usize, bytes(event.to_midi().unwrap()))).collect(),
        )
    }

    fn set(&mut self, name: &str, share: f64) {
        let id = self.plugin.get_parameters().unwrap().into_iter().find(|parameter| parameter.name == name).unwrap().id;
        self.plugin.set_parameter(id, share).unwrap();
    }

    fn shown(&mut self) -> Vec<(String, String)> {
        let all = self.plugin.get_parameters().unwrap();
        assert!(all.iter().all(|it| !it.name.starts_with("MIDI CC ") || it.value == it.default));
        // The format also makes a hidden parameter of every MIDI controller, and one that selects a program.
        let visible = all.into_iter().filter(|it| !it.name.starts_with("MIDI CC ") && it.name != "Program");
        visible.map(|p| (p.name, self.plugin.format_parameter(p.id, p.value).unwrap() + &p.unit)).collect()
    }

    fn latency(&mut self) -> usize {
        self.plugin.service_host_requests().unwrap();
        self.plugin.latency_samples() as usize
    }

    fn reset(&mut self) {
        self.plugin.stop_processing().unwrap();
        self.plugin.start_processing().unwrap();
    }

    fn start_transport(&mut self) {
        self.plugin.set_playing(true).unwrap();
    }

    fn save(&mut self) -> Vec<u8> {
        self.plugin.save_state().unwrap()
    }

    fn load(&mut self, state: &[u8]) {
        self.plugin.load_state(state).unwrap();
    }
}
