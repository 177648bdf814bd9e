//! The end of the engine that sends: the look-ahead if timing is aligned, the playing features, and then MIDI.

use crate::midi::{self, Event, Midi, Routing};
use crate::notes::{Expression, Gesture, LookAhead, Performer, Route};
use crate::settings::Settings;

/// Offsets are samples of the present block.
pub(crate) struct Output {
    look_ahead: LookAhead,
    sender: Sender,
    rate: f32,
    /// The samples before the block.
    clock: u64,
}

struct Sender {
    /// The settings under which the notes that leave now were played.
    settings: Settings,
    performer: Performer,
    midi: Midi,
}

/// Whether the notes that began under the old settings must end under the new.
pub(crate) fn interrupts(old: &Settings, new: &Settings) -> bool {
    new.restarts_detector(old) || new.input_channel != old.input_channel || Routing::of(new) != Routing::of(old)
}

type Sink<'a> = &'a mut dyn FnMut(Event);

fn at(offset: usize, sink: Sink) -> impl FnMut(midi::Message) {
    move |message| sink(Event { offset, message, lateness: 0, slurred: false, position: None })
}

impl Sender {
    fn play(&mut self, gesture: Gesture, offset: usize, lateness: usize, sink: Sink) {
        self.performer.take(gesture, &self.settings, &mut |gesture, Route { channel, position }| {
            self.midi.play(gesture, channel, &mut |message| {
                let is_start = matches!(message, midi::Message::NoteOn { .. });
                let slurred = is_start && matches!(gesture, Gesture::Start { expression, .. } if expression.slurred);
                sink(Event { offset, message, lateness, slurred, position: position.filter(|_| is_start) });
            });
        });
    }

    fn restart(&mut self, settings: Settings, offset: usize, sink: Sink) {
        let send = &mut at(offset, sink);
        self.performer.end_all(&mut |gesture, route| self.midi.play(gesture, route.channel, send));
        self.midi.restart(Routing::of(&settings), send);
        self.settings = settings;
    }

    fn configure(&mut self, settings: Settings, offset: usize, sink: Sink) {
        if interrupts(&self.settings, &settings) {
            self.restart(settings, offset, sink);
        }
        self.settings = settings;
    }
}

impl Output {
    pub fn new(rate: f32, settings: Settings) -> Self {
        let sender = Sender { settings, performer: Performer::default(), midi: Midi::new(Routing::of(&settings)) };
        Self { look_ahead: LookAhead::new(rate), sender, rate, clock: 0 }
    }

    pub fn lines(&self) -> impl Iterator<Item = Expression> + Clone {
        self.sender.performer.lines()
    }

    /// When something that happens at an offset is due to leave, unless that is at once.
    fn due(&self, offset: usize) -> Option<u64> {
        let latency = self.sender.settings.timing.latency(self.rate);
        (latency > 0).then_some(self.clock + (offset + latency) as u64)
    }

    /// Takes new settings of the same timing, at the start of a block. They wait their turn with the notes.
    pub fn configure(&mut self, settings: Settings, sink: Sink) {
        match self.due(0) {
            Some(due) => self.look_ahead.push_settings(due, settings),
            None => self.sender.configure(settings, 0, sink),
        }
    }

    /// Drops what waits, ends every note, and leaves the synth as it was found.
    pub fn restart(&mut self, settings: Settings, offset: usize, sink: Sink) {
        self.look_ahead.clear();
        self.sender.restart(settings, offset, sink);
    }

    pub fn panic(&mut self, sink: Sink) {
        midi::panic(&mut at(0, sink));
    }

    pub fn announce(&mut self, sink: Sink) {
        self.sender.midi.announce(&mut at(0, sink));
    }

    pub fn play(&mut self, gesture: Gesture, offset: usize, sink: Sink) {
        let late = if let Gesture::Start { late, .. } = gesture { late.0 } else { 0.0 };
        let lateness = (late * self.rate / self.sender.settings.tuning_ratio()) as usize;
        match self.due(offset) {
            Some(due) => {
                let early = &mut |gesture| self.sender.play(gesture, offset, 0, sink);
                self.look_ahead.push(due.saturating_sub(lateness as u64), gesture, early);
            }
            None => self.sender.play(gesture, offset, lateness, sink),
        }
    }

    /// Ends a hop.
    pub fn tick(&mut self, offset: usize, sink: Sink) {
        // What is due before the middle of the next hop is nearer to this one.
        let now = self.clock + offset as u64 + (0.001 * self.rate) as u64;
        while let Some(settings) = self.look_ahead.pop_settings(now) {
            self.sender.configure(settings, offset, sink);
        }
        let settings = self.sender.settings;
        self.look_ahead.pop(now, &settings, &mut |gesture| self.sender.play(gesture, offset, 0, sink));
        let (Sender { performer, midi, .. }, send) = (&mut self.sender, &mut at(offset, sink));
        performer.tick(&settings, &mut |gesture, route| midi.play(gesture, route.channel, send));
        midi.tick(send);
    }

    pub fn end_block(&mut self, length: usize) {
        self.clock += length as u64;
    }
}
