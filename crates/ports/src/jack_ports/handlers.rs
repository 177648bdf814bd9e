//! What JACK's own threads call.

use crate::bus::Bus;
use crate::callback::Callback;
use crate::sounding::Sounding;
use crate::stream::Health;
use anyhow::Result;
use jack::{AudioIn, AudioOut, Client, ClientStatus, Control, Frames, MidiIn, MidiOut, Port, PortId, ProcessScope};
use pluckwire_core::Message;
use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Instant;

/// What JACK has told of its graph. Each is cleared by whoever acts on it.
#[derive(Default)]
pub struct News {
    /// A port has come or gone.
    pub of_ports: AtomicBool,
    /// A connection has been made or cut.
    pub of_connections: AtomicBool,
    /// Something has been connected to our MIDI output.
    pub of_listener: AtomicBool,
}

pub struct Process {
    callback: Callback,
    bus: Arc<Bus>,
    inputs: [Port<AudioIn>; 2],
    sound: Port<AudioOut>,
    synth: Port<MidiOut>,
    pedal: Port<MidiIn>,
    health: Arc<Health>,
    news: Arc<News>,
    sounding: Sounding,
    /// The server's time at which the next block should begin, and the drop-outs so far.
    expected: Option<(Frames, u64)>,
    /// Whether a message did not fit in the last buffer.
    has_overflowed: bool,
    /// The samples since anything may have been lost, or since the ends of notes were last taken as delivered.
    calm: Frames,
    /// Whether the ends are to be repeated once more. A new connection may carry nothing in its first blocks.
    owes_repeat: bool,
    /// When the last block began. The server's own clock stands still while the server does.
    last_block: Option<Instant>,
}

impl Process {
    /// `sounding` is what earlier clients have sent.
    pub fn new(client: &Client, notices: &Notices, sounding: Sounding) -> Result<Self> {
        let Notices { bus, health, news, .. } = notices;
        let input = |name: &str| client.register_port(name, AudioIn::default());
        Ok(Self {
            callback: Callback::new(client.sample_rate(), client.sample_rate(), bus, health)?,
            bus: bus.clone(),
            inputs: [input("in_1")?, input("in_2")?],
            sound: client.register_port("clarinet", AudioOut::default())?,
            synth: client.register_port("midi_out", MidiOut::default())?,
            pedal: client.register_port("midi_in", MidiIn::default())?,
            health: health.clone(),
            news: news.clone(),
            sounding,
            expected: None,
            has_overflowed: false,
            calm: 0,
            owes_repeat: false,
            last_block: None,
        })
    }

    /// Whether so long has passed since the last block that the pedal may have come up unheard.
    fn has_stalled(&mut self, scope: &ProcessScope) -> bool {
        /// In seconds. A single drop-out is shorter, and hardly ever takes a message of the pedal with it.
        const STALL: f64 = 0.05;
        let (now, block) = (Instant::now(), f64::from(scope.n_frames()) / f64::from(self.bus.rate.load(SeqCst)));
        self.last_block.replace(now).is_some_and(|last| (now - last).as_secs_f64() > block + STALL)
    }

    /// Whether the listeners may have missed a message. What is written in a block that ends too late reaches nobody.
    fn may_have_lost(&mut self, scope: &ProcessScope, rate: Frames) -> bool {
        let (now, dropouts) = (scope.last_frame_time(), self.bus.dropouts.load(SeqCst));
        let expected = self.expected.replace((now.wrapping_add(scope.n_frames()), dropouts));
        let has_listener = self.news.of_listener.swap(false, SeqCst);
        if has_listener {
            self.sounding.doubt();
        }
        let may_have = std::mem::take(&mut self.has_overflowed) || has_listener || expected != Some((now, dropouts));
        self.calm = if may_have { 0 } else { self.calm + scope.n_frames() };
        if self.calm > rate {
            self.sounding.settle();
            self.calm = 0;
        }
        let is_due = self.calm > rate / 2 && std::mem::take(&mut self.owes_repeat);
        self.owes_repeat |= may_have;
        may_have || is_due
    }
}

impl jack::ProcessHandler for Process {
    fn process(&mut self, _: &Client, scope: &ProcessScope) -> Control {
        // JACK 2 cancels this thread too, which aborts the process if it is in here. It cannot be made to wait.
        if self.health.is_closing.load(SeqCst) {
            self.synth.writer(scope);
            self.sound.as_mut_slice(scope).fill(0.0);
            self.health.is_idle.store(true, SeqCst);
            return Control::Continue;
        }
        if self.has_stalled(scope) {
            self.bus.lift_pedal();
        }
        self.pedal.iter(scope).for_each(|event| self.bus.hear_pedal(event.bytes));
        let repeats = self.may_have_lost(scope, self.bus.rate.load(SeqCst)).then_some(self.sounding);
        // The last of these blocks may be lost too, so each has them.
        let farewells = self.health.stopped.load(SeqCst).then_some(self.sounding);
        // A client that was given up in a stall may wake, and then owes the ends of its notes.
        let endings = self.health.is_abandoned.load(SeqCst).then_some(self.sounding);
        let mut writer = self.synth.writer(scope);
        let mut write = |offset: usize, message: Message| {
            let event = jack::RawMidi { time: offset as Frames, bytes: &message.to_bytes()[..message.size()] };
            self.has_overflowed |= writer.write(&event).is_err();
        };
        repeats.into_iter().flat_map(Sounding::repeats).for_each(|message| write(0, message));
        farewells.into_iter().flat_map(Sounding::farewells).for_each(|message| write(0, message));
        let mut send = |offset: usize, message: Message| {
            self.sounding.hear(message);
            write(offset, message);
        };
        endings.into_iter().flat_map(Sounding::endings).for_each(|message| send(0, message));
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
    pub news: Arc<News>,
    /// The full names of our MIDI ports.
    pub midi_out: String,
    pub midi_in: String,
}

/// JACK 2 closes a client by cancelling the thread of its notices wherever that is, just as it tells of the connections
/// that have gone. Inside a handler, that aborts the process. After this the thread ends only while it waits for news.
#[allow(unsafe_code, reason = "the `jack` crate catches the unwinding of a cancelled thread, which aborts")]
fn defer_cancellation() {
    const DEFERRED: c_int = 0;
    unsafe extern "C" {
        fn pthread_setcanceltype(kind: c_int, before: *mut c_int) -> c_int;
    }
    // SAFETY: It sets a flag of the calling thread, and writes the old one to a place that outlives the call.
    unsafe { pthread_setcanceltype(DEFERRED, &mut 0) };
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

    fn graph_reorder(&mut self, _: &Client) -> Control {
        defer_cancellation();
        Control::Continue
    }

    fn port_registration(&mut self, _: &Client, _: PortId, _: bool) {
        self.news.of_ports.store(true, SeqCst);
    }

    fn ports_connected(&mut self, client: &Client, from: PortId, to: PortId, are_connected: bool) {
        let names = [from, to].map(|port| client.port_by_id(port).and_then(|it| it.name().ok()));
        let touches = |ours: &String| names.iter().flatten().any(|name| name == ours);
        self.news.of_listener.fetch_or(are_connected && touches(&self.midi_out), SeqCst);
        if !are_connected && touches(&self.midi_in) {
            self.bus.lift_pedal();
        }
        self.news.of_connections.store(true, SeqCst);
    }

    fn xrun(&mut self, _: &Client) -> Control {
        self.bus.dropouts.fetch_add(1, SeqCst);
        Control::Continue
    }
}
