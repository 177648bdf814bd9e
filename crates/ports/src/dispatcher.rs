//! The thread that does what the audio thread may not: it sends to the system's MIDI port, and writes the recording.

use crate::bus::Bus;
use crate::sounding::Sounding;
use anyhow::{Result, anyhow};
use midir::MidiOutputConnection;
use parking_lot::Mutex;
use pluckwire_core::Message;
use pluckwire_files::midi_file::MidiFile;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::thread::JoinHandle;
use std::time::Duration;

/// The most that polling adds to a note's delay.
const POLL: Duration = Duration::from_micros(400);
/// Without a port nothing is urgent.
const SLOW_POLL: Duration = Duration::from_millis(20);
/// The most playing that a recording loses if the program is killed, in seconds.
const SAVING: f64 = 0.25;

pub struct Dispatcher {
    thread: JoinHandle<()>,
    state: Arc<Mutex<State>>,
}

struct State {
    bus: Arc<Bus>,
    /// `None` once it has refused a message.
    port: Option<MidiOutputConnection>,
    /// A recording that fails does not stop the playing.
    record: Result<Option<MidiFile>>,
    sounding: Sounding,
    /// The time of the first message that the recording has not saved.
    unsaved: Option<f64>,
    is_finished: bool,
}

impl State {
    fn deliver(&mut self, time: f64, message: Message) {
        self.sounding.hear(message);
        self.port.take_if(|port| port.send(&message.to_bytes()[..message.size()]).is_err());
        self.unsaved.get_or_insert(time);
        if let Ok(Some(file)) = &mut self.record
            && let Err(error) = file.write(time, message)
        {
            self.record = Err(error);
        }
    }

    /// Delivers what has come, and then the end of every note if that is asked for.
    fn serve(&mut self, ends_notes: bool) {
        let now = self.bus.monitor.memory.now();
        while let Ok(sent) = self.bus.outgoing.receiver.try_recv() {
            self.deliver(sent.time, sent.message);
        }
        // What was lost may have been the end of a note.
        if self.bus.flags.overflowed.swap(false, SeqCst) || ends_notes {
            self.sounding.endings().for_each(|message| self.deliver(now, message));
        }
        if self.unsaved.take_if(|since| now > *since + SAVING).is_some()
            && let Ok(Some(file)) = &mut self.record
            && let Err(error) = file.save(now, self.sounding.endings())
        {
            self.record = Err(error);
        }
    }
}

impl Dispatcher {
    pub fn start(bus: Arc<Bus>) -> Result<Self> {
        let state = State {
            bus,
            port: None,
            record: Ok(None),
            sounding: Sounding::default(),
            unsaved: None,
            is_finished: false,
        };
        let state = Arc::new(Mutex::new(state));
        let shared = Arc::downgrade(&state);
        let serve = move || {
            let state = shared.upgrade()?;
            let mut state = state.lock();
            state.serve(false);
            (!state.is_finished).then_some(if state.port.is_some() { POLL } else { SLOW_POLL })
        };
        let run = move || std::iter::from_fn(serve).for_each(std::thread::sleep);
        Ok(Self { thread: std::thread::Builder::new().name("dispatcher".into()).spawn(run)?, state })
    }

    /// Leaves the old port's synth at rest, and sends to another from now on.
    pub fn set_port(&self, port: Option<MidiOutputConnection>) {
        let mut state = self.state.lock();
        state.serve(true);
        state.port = port;
        state.bus.flags.interrupts.store(true, SeqCst);
    }

    pub fn has_port(&self) -> bool {
        self.state.lock().port.is_some()
    }

    pub fn record(&self, file: MidiFile) {
        self.state.lock().record = Ok(Some(file));
    }

    pub fn end_notes(&self) {
        self.state.lock().serve(true);
    }

    /// Tells whether the recording was written.
    pub fn finish(self) -> Result<()> {
        self.state.lock().is_finished = true;
        self.thread.join().map_err(|_| anyhow!("the thread that sends MIDI failed"))?;
        let mut state = self.state.lock();
        std::mem::replace(&mut state.record, Ok(None))?
            .map_or(Ok(()), |file| file.finish(state.bus.monitor.memory.now()))
    }
}
