//! The thread that does what the audio thread may not: it sends to the system's MIDI port, and writes the recording.

use crate::bus::Bus;
use crate::sounding::Sounding;
use anyhow::Result;
use midir::MidiOutputConnection;
use parking_lot::Mutex;
use pluckwire_core::Message;
use pluckwire_files::growing::GrowingMidiFile;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

/// The most that polling adds to a note's delay.
const POLL: Duration = Duration::from_micros(400);
/// Without a port nothing is urgent.
const SLOW_POLL: Duration = Duration::from_millis(20);
/// The most playing that a recording loses if the program is killed, in seconds.
const SAVING: f64 = 0.25;
/// The seconds from one repetition to the next, while the port refuses messages.
const RETRY: f64 = 1.0;

pub struct Dispatcher {
    state: Arc<Mutex<State>>,
}

struct State {
    bus: Arc<Bus>,
    port: Option<MidiOutputConnection>,
    /// Whether a message has been refused since `checked`. One listener may refuse what the others take.
    was_refused: bool,
    checked: f64,
    /// The messages in a row that have been refused.
    refusals: usize,
    /// A recording that fails does not stop the playing.
    record: Result<Option<GrowingMidiFile>>,
    sounding: Sounding,
    /// The time of the first message that the recording has not saved.
    unsaved: Option<f64>,
    complaint: Option<String>,
}

impl State {
    fn send(&mut self, message: Message) {
        let is_refused = self.port.as_mut().is_some_and(|it| it.send(&message.to_bytes()[..message.size()]).is_err());
        self.was_refused |= is_refused;
        self.refusals = if is_refused { self.refusals + 1 } else { 0 };
    }

    fn save(&mut self, time: f64) {
        if let Ok(Some(file)) = &mut self.record
            && let Err(error) = file.save(time, self.sounding.endings())
        {
            self.complaint = Some(format!("the recording has stopped, and keeps what was saved: {error:#}"));
            self.record = Err(error);
        }
    }

    fn deliver(&mut self, time: f64, message: Message) {
        self.sounding.hear(message);
        self.send(message);
        self.unsaved.get_or_insert(time);
        self.record.iter_mut().flatten().for_each(|file| file.write(time, message));
    }

    /// Delivers what has come, and then the end of every note if that is asked for.
    fn serve(&mut self, ends_notes: bool) {
        let now = self.bus.monitor.memory.now();
        while let Ok((time, message)) = self.bus.outgoing.receiver.try_recv() {
            self.deliver(time, message);
        }
        // What was lost may have been the end of a note.
        if self.bus.flags.overflowed.swap(false, SeqCst) || ends_notes {
            self.sounding.endings().for_each(|message| self.deliver(now, message));
        }
        if now > self.checked + RETRY {
            self.checked = now;
            match std::mem::take(&mut self.was_refused) {
                true => self.sounding.repeats().for_each(|message| self.send(message)),
                false => self.sounding.settle(),
            }
        }
        if self.unsaved.take_if(|since| now > *since + SAVING).is_some() {
            self.save(now);
        }
    }
}

impl Dispatcher {
    pub fn start(bus: Arc<Bus>) -> Result<Self> {
        let state = Arc::new(Mutex::new(State {
            bus,
            port: None,
            was_refused: false,
            checked: 0.0,
            refusals: 0,
            record: Ok(None),
            sounding: Sounding::default(),
            unsaved: None,
            complaint: None,
        }));
        let shared = Arc::downgrade(&state);
        let serve = move || {
            let state = shared.upgrade()?;
            let mut state = state.lock();
            if catch_unwind(AssertUnwindSafe(|| state.serve(false))).is_err() {
                state.complaint = Some("sending MIDI has failed, which is a fault of Pluckwire's".into());
                state.bus.flags.overflowed.store(true, SeqCst);
            }
            Some(if state.port.is_some() { POLL } else { SLOW_POLL })
        };
        let run = move || std::iter::from_fn(serve).for_each(std::thread::sleep);
        std::thread::Builder::new().name("dispatcher".into()).spawn(run)?;
        Ok(Self { state })
    }

    /// Leaves the old port's synth at rest, and sends to another from now on.
    pub fn set_port(&self, port: Option<MidiOutputConnection>) {
        let mut state = self.state.lock();
        state.serve(true);
        state.sounding.farewells().for_each(|message| state.send(message));
        (state.port, state.refusals) = (port, 0);
        // It may be the same synth, which has been plugged in again.
        state.sounding.doubt();
        state.sounding.repeats().for_each(|message| state.send(message));
        state.bus.flags.interrupts.store(true, SeqCst);
    }

    /// What the audio thread has sent.
    #[cfg(target_os = "linux")]
    pub fn sounding(&self) -> Sounding {
        self.state.lock().sounding
    }

    /// Whether the port takes nothing any more, as when its device has been plugged in anew.
    pub fn is_port_dead(&self) -> bool {
        self.state.lock().refusals > 1
    }

    pub fn complaint(&self) -> Option<String> {
        self.state.lock().complaint.take()
    }

    pub fn record(&self, file: GrowingMidiFile) {
        self.state.lock().record = Ok(Some(file));
    }

    pub fn end_notes(&self) {
        self.state.lock().serve(true);
    }

    /// Tells whether the recording was written.
    pub fn finish_recording(&self) -> Result<()> {
        let mut state = self.state.lock();
        std::mem::replace(&mut state.record, Ok(None))?
            .map_or(Ok(()), |file| file.finish(state.bus.monitor.memory.now()))
    }
}

impl Drop for Dispatcher {
    fn drop(&mut self) {
        self.set_port(None);
    }
}
