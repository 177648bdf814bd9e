//! The end of the engine that sends: the look-ahead if timing is aligned, the stream of notes, and then MIDI.

use crate::notes::{Gesture, LookAhead};
use crate::sender::{MidiSender, Output, interrupts};
use crate::settings::Settings;
use crate::stream::Stream;
use crate::time::HOP;
use crate::units::{Seconds, Semitones};

/// Offsets are samples of the present block.
pub(crate) struct Outlet {
    look_ahead: LookAhead,
    stream: Stream,
    pub sender: MidiSender,
    rate: f32,
    /// The samples before the block.
    clock: u64,
}

type Sink<'a> = &'a mut dyn FnMut(Output);

/// Passes a gesture that is final into the stream of notes, and that on to MIDI.
fn pass(stream: &mut Stream, sender: &mut MidiSender, gesture: Gesture, lateness: Seconds, offset: usize, sink: Sink) {
    if let Some(event) = stream.take(gesture, lateness, sender.settings()) {
        sink(Output::Played { offset, event });
        sender.play(event, offset, sink);
    }
}

impl Outlet {
    pub fn new(rate: f32, settings: Settings) -> Self {
        let (look_ahead, sender) = (LookAhead::new(rate), MidiSender::new(rate, settings));
        Self { look_ahead, stream: Stream::new(&settings), sender, rate, clock: 0 }
    }

    /// When something that happens at an offset is due to leave, unless that is at once.
    fn due(&self, offset: usize) -> Option<u64> {
        let latency = self.sender.settings().timing.latency(self.rate);
        (latency > 0).then_some(self.clock + (offset + latency) as u64)
    }

    /// Takes new settings of the same timing, at the start of a block. They wait their turn with the notes.
    pub fn configure(&mut self, settings: Settings, sink: Sink) {
        match self.due(0) {
            Some(due) => self.look_ahead.push_settings(due, settings),
            None => self.obey(settings, 0, sink),
        }
    }

    fn obey(&mut self, settings: Settings, offset: usize, sink: Sink) {
        match interrupts(self.sender.settings(), &settings) {
            true => self.end_notes(settings, offset, sink),
            false => self.sender.configure(settings),
        }
    }

    fn end_notes(&mut self, settings: Settings, offset: usize, sink: Sink) {
        self.stream.end_all(|event| sink(Output::Played { offset, event }));
        self.sender.restart(settings, offset, sink);
    }

    /// Drops what waits in the look-ahead, ends every note, and leaves the synth as it was found.
    pub fn restart(&mut self, settings: Settings, offset: usize, sink: Sink) {
        self.look_ahead.clear();
        self.end_notes(settings, offset, sink);
    }

    pub fn play(&mut self, gesture: Gesture, offset: usize, sink: Sink) {
        let (late, due) =
            (if let Gesture::Start { late, .. } = gesture { late } else { Seconds(0.0) }, self.due(offset));
        let Self { look_ahead, stream, sender, rate, .. } = self;
        let Some(due) = due else { return pass(stream, sender, gesture, late, offset, sink) };
        let attack = due.saturating_sub((late.0 * *rate / sender.settings().tuning_ratio()) as u64);
        look_ahead.push(attack, gesture, &mut |early| pass(stream, sender, early, Seconds(0.0), offset, sink));
    }

    /// Takes the hop of sound that the next gestures come from. It has been lowered by `detuning`.
    pub fn listen(&mut self, hop: &[f32; HOP], detuning: Semitones) {
        let settings = self.sender.settings();
        let lag = settings.timing.latency(self.rate) as f32 / self.rate * settings.tuning_ratio();
        let lag = if detuning.0 == 0.0 { lag } else { lag * libm::exp2f(detuning.0 / 12.0) };
        self.stream.listen(hop, Seconds(lag), detuning);
    }

    /// Ends a hop.
    pub fn tick(&mut self, offset: usize, sink: Sink) {
        // What is due before the middle of the next hop is nearer to this one.
        let now = self.clock + offset as u64 + (0.001 * self.rate) as u64;
        while let Some(settings) = self.look_ahead.pop_settings(now) {
            self.obey(settings, offset, sink);
        }
        let Self { look_ahead, stream, sender, .. } = self;
        let settings = *sender.settings();
        look_ahead.pop(now, &settings, &mut |gesture| pass(stream, sender, gesture, Seconds(0.0), offset, sink));
        stream.tick().into_iter().for_each(|event| sink(Output::Played { offset, event }));
        sender.end_step(offset, sink);
    }

    pub fn end_block(&mut self, length: usize, sink: Sink) {
        self.sender.end_block(length, sink);
        self.clock += length as u64;
    }
}
