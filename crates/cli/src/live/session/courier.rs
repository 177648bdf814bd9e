//! The thread that does what the audio thread may not: it sends to the system's MIDI port, and writes the recording.

use super::player::{Report, Shared};
use super::sounding::Sounding;
use anyhow::{Result, anyhow};
use crossbeam_channel::Receiver;
use midir::MidiOutputConnection;
use parking_lot::Mutex;
use pluckwire_common::{midi_file::MidiFile, take::Sent};
use pluckwire_core::{Message, Meter};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread::JoinHandle;
use std::time::Duration;

/// The most that polling adds to a note's delay.
const POLL: Duration = Duration::from_micros(400);
/// The most playing that a recording loses if the program is killed, in seconds.
const SAVING: f64 = 0.25;

#[derive(Clone, Copy, Default)]
pub struct Display {
    pub meter: Option<Meter>,
    /// The last note's key, its velocity, and its delay in seconds.
    pub last: Option<(u8, u8, f64)>,
    pub notes: usize,
}

pub struct Courier {
    thread: JoinHandle<Result<()>>,
    display: Arc<Mutex<Display>>,
    finished: Arc<AtomicBool>,
}

struct Round {
    shared: Arc<Shared>,
    port: Option<MidiOutputConnection>,
    /// A recording that fails does not stop the playing.
    record: Result<Option<MidiFile>>,
    sounding: Sounding,
    time: f64,
    /// The time of the first message that the recording has not saved.
    unsaved: Option<f64>,
}

impl Round {
    fn deliver(&mut self, message: Message) {
        self.sounding.hear(message);
        if let Some(Err(error)) = self.port.as_mut().map(|port| port.send(&message.to_bytes()[..message.size()])) {
            self.shared.fault.get_or_init(|| format!("the MIDI port takes no more ({error})").into());
        }
        self.unsaved.get_or_insert(self.time);
        if let Ok(Some(file)) = &mut self.record
            && let Err(error) = file.write(self.time, message)
        {
            self.record = Err(error);
        }
    }

    fn save(&mut self) {
        if self.unsaved.take_if(|since| self.time > *since + SAVING).is_some()
            && let Ok(Some(file)) = &mut self.record
            && let Err(error) = file.save(self.time, self.sounding.endings())
        {
            self.record = Err(error);
        }
    }

    fn end_all(&mut self) {
        self.sounding.endings().for_each(|message| self.deliver(message));
    }

    fn take(&mut self, report: Report, display: &Mutex<Display>) {
        match report {
            Report::Meter(time, meter) => (self.time, display.lock().meter) = (time, Some(meter)),
            Report::Midi(Sent { time, message, lateness }) => {
                self.time = time;
                self.deliver(message);
                if let Message::NoteOn { key, velocity, .. } = message {
                    let mut display = display.lock();
                    (display.last, display.notes) = (Some((key, velocity, lateness)), display.notes + 1);
                }
            }
        }
    }
}

impl Courier {
    pub fn start(
        reports: Receiver<Report>,
        shared: Arc<Shared>,
        port: Option<MidiOutputConnection>,
        record: Option<MidiFile>,
    ) -> Result<Self> {
        let (display, finished) = (Arc::<Mutex<Display>>::default(), Arc::<AtomicBool>::default());
        let (shown, told) = (display.clone(), finished.clone());
        let mut round =
            Round { shared, port, record: Ok(record), sounding: Sounding::default(), time: 0.0, unsaved: None };
        let thread = std::thread::Builder::new().name("courier".into()).spawn(move || {
            let mut last_round = false;
            while !last_round {
                std::thread::sleep(POLL);
                last_round = told.load(SeqCst);
                reports.try_iter().for_each(|report| round.take(report, &shown));
                // What was lost may have been the end of a note.
                if round.shared.overflowed.swap(false, SeqCst) || last_round {
                    round.end_all();
                }
                round.save();
            }
            round.record?.map_or(Ok(()), |file| file.finish(round.time))
        })?;
        Ok(Self { thread, display, finished })
    }

    pub fn display(&self) -> Display {
        *self.display.lock()
    }

    /// Ends whatever still sounds. Gives the number of notes, and whether the recording was written.
    pub fn finish(self) -> (usize, Result<()>) {
        self.finished.store(true, SeqCst);
        let written = self.thread.join().unwrap_or_else(|_| Err(anyhow!("the thread that sends MIDI failed")));
        (self.display.lock().notes, written)
    }
}
