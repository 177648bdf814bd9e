//! What JACK's own threads call.

use crate::bus::Bus;
use crate::callback::Callback;
use crate::sounding::Sounding;
use crate::stream::Health;
use anyhow::Result;
use jack::{AudioIn, AudioOut, Client, ClientStatus, Control, Frames, MidiIn, MidiOut, Port, ProcessScope};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

pub struct Process {
    callback: Callback,
    bus: Arc<Bus>,
    inputs: [Port<AudioIn>; 2],
    sound: Port<AudioOut>,
    synth: Port<MidiOut>,
    pedal: Port<MidiIn>,
    sounding: Sounding,
    /// Whether a message did not fit in the last buffer.
    lost: bool,
}

impl Process {
    pub fn new(client: &Client, bus: &Arc<Bus>, health: &Arc<Health>) -> Result<Self> {
        let input = |name: &str| client.register_port(name, AudioIn::default());
        Ok(Self {
            callback: Callback::new(client.sample_rate(), client.sample_rate(), bus, health)?,
            bus: bus.clone(),
            inputs: [input("in_1")?, input("in_2")?],
            sound: client.register_port("clarinet", AudioOut::default())?,
            synth: client.register_port("midi_out", MidiOut::default())?,
            pedal: client.register_port("midi_in", MidiIn::default())?,
            sounding: Sounding::default(),
            lost: false,
        })
    }
}

impl jack::ProcessHandler for Process {
    fn process(&mut self, _: &Client, scope: &ProcessScope) -> Control {
        self.pedal.iter(scope).for_each(|event| self.bus.hear_pedal(event.bytes));
        let (mut writer, owed) = (self.synth.writer(scope), std::mem::take(&mut self.lost).then_some(self.sounding));
        let mut send = |offset: usize, message: pluckwire_core::Message| match writer
            .write(&jack::RawMidi { time: offset as Frames, bytes: &message.to_bytes()[..message.size()] })
        {
            Ok(()) => self.sounding.hear(message),
            Err(_) => self.lost = true,
        };
        owed.into_iter().flat_map(Sounding::endings).for_each(|message| send(0, message));
        let mut out = self.sound.as_mut_slice(scope).iter_mut();
        let [left, right] = self.inputs.each_ref().map(|port| port.as_slice(scope));
        self.callback.process(left, Some(right), send, |sample| out.next().into_iter().for_each(|out| *out = sample));
        out.for_each(|out| *out = 0.0);
        Control::Continue
    }
}

pub struct Notices {
    pub bus: Arc<Bus>,
    pub health: Arc<Health>,
    pub rate: Frames,
    /// Set when any port comes or goes.
    pub ports_changed: Arc<AtomicBool>,
}

impl jack::NotificationHandler for Notices {
    // SAFETY: This may run as a signal handler does. It only stores a pointer, and nothing else waits on that cell.
    #[allow(unsafe_code, reason = "JACK reports a dead server in no other way")]
    unsafe fn shutdown(&mut self, _: ClientStatus, _: &str) {
        _ = self.health.fault.set("the JACK server has stopped".into());
    }

    fn sample_rate(&mut self, _: &Client, rate: Frames) -> Control {
        if rate != self.rate {
            _ = self.health.fault.set(format!("JACK's sample rate has changed to {rate} Hz").into());
        }
        Control::Continue
    }

    fn port_registration(&mut self, _: &Client, _: jack::PortId, _: bool) {
        self.ports_changed.store(true, SeqCst);
    }

    fn xrun(&mut self, _: &Client) -> Control {
        self.bus.dropouts.fetch_add(1, SeqCst);
        Control::Continue
    }
}
