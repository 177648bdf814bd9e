//! Joins the performer and MIDI: from the stream of notes to the messages that a synth gets.

use crate::midi::{self, Event, Message, Midi, Routing, Spacer};
use crate::notes::Expression;
use crate::performer::Performer;
use crate::settings::Settings;
use crate::stream::NoteEvent;

/// What an [`Engine`](crate::Engine) or a [`MidiSender`] gives out. Offsets are samples of the present block.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Output {
    /// A note as it was played, whatever is made of it.
    Played {
        /// The sample at which it is known.
        offset: usize,
        /// What the note does.
        event: NoteEvent,
    },
    /// A note as a synth plays it: transposed, moved into the scale, and held by Legato or Hold.
    Performed {
        /// The sample at which it is sent. Behind an announcement, that may lie in the next block.
        offset: usize,
        /// What the note does.
        event: NoteEvent,
        /// Its MIDI channel, counted from 0.
        channel: u8,
    },
    /// A MIDI message.
    Midi(Event),
}

impl Output {
    /// The sample of the block that it belongs to.
    pub fn offset(mut self) -> usize {
        *self.offset_mut()
    }

    fn offset_mut(&mut self) -> &mut usize {
        let (Self::Played { offset, .. } | Self::Performed { offset, .. } | Self::Midi(Event { offset, .. })) = self;
        offset
    }

    /// Moves the output later in the block by `samples`.
    pub(crate) fn later(mut self, samples: usize) -> Self {
        *self.offset_mut() += samples;
        self
    }
}

/// Turns a stream of notes into MIDI. An [`Engine`](crate::Engine) has one, and another can play stored notes in the
/// same way.
///
/// Give it the events of each step, and then end the step. A step lasts [`Settings::step_time`].
pub struct MidiSender {
    /// The settings under which the notes that leave now were played.
    settings: Settings,
    performer: Performer,
    port: Port,
}

/// Everything after the performer.
struct Port {
    midi: Midi,
    spacer: Spacer,
    rate: f32,
    /// The samples before the block.
    clock: u64,
}

/// Whether the notes that began under the old settings must end under the new.
pub(crate) fn interrupts(old: &Settings, new: &Settings) -> bool {
    new.restarts_detector(old) || new.input_channel != old.input_channel || Routing::of(new) != Routing::of(old)
}

type Sink<'a> = &'a mut dyn FnMut(Output);

fn plain(offset: usize, message: Message) -> Event {
    Event { offset, message, lateness: 0, slurred: false, position: None }
}

impl Port {
    fn play(&mut self, event: NoteEvent, channel: u8, offset: usize, tuning_ratio: f32, sink: Sink) {
        let Self { midi, spacer, rate, clock } = self;
        let channel = midi.play(event, channel, &mut |message| {
            let mut sent = plain(offset, message);
            if let NoteEvent::Start { lateness, expression, position, .. } = event {
                sent.lateness = (lateness.0 * *rate / tuning_ratio) as usize;
                if matches!(message, Message::NoteOn { .. }) {
                    (sent.slurred, sent.position) = (expression.slurred, position);
                }
            }
            spacer.push(*clock, sent, &mut |event| sink(Output::Midi(event)));
        });
        let offset = spacer.busy_until().map_or(offset, |due| due.saturating_sub(*clock) as usize);
        sink(Output::Performed { offset, event, channel });
    }

    /// Sends the messages that belong to no note.
    fn send(&mut self, offset: usize, sink: Sink, messages: impl FnOnce(&mut Midi, &mut dyn FnMut(Message))) {
        let Self { midi, spacer, clock, .. } = self;
        messages(midi, &mut |message| spacer.push(*clock, plain(offset, message), &mut |it| sink(Output::Midi(it))));
    }
}

impl MidiSender {
    /// A sender whose offsets count `rate` samples a second.
    pub fn new(rate: f32, settings: Settings) -> Self {
        let settings = settings.clamped();
        let port = Port { midi: Midi::new(Routing::of(&settings)), spacer: Spacer::new(rate), rate, clock: 0 };
        Self { settings, performer: Performer::default(), port }
    }

    /// Takes an event of a note as it was played.
    pub fn play(&mut self, event: NoteEvent, offset: usize, sink: Sink) {
        let ratio = self.settings.tuning_ratio();
        let play = &mut |event, channel| self.port.play(event, channel, offset, ratio, sink);
        self.performer.take(event, &self.settings, play);
    }

    /// Ends a step.
    pub fn end_step(&mut self, offset: usize, sink: Sink) {
        self.performer.tick(&self.settings, &mut |event, channel| self.port.play(event, channel, offset, 1.0, sink));
        self.port.send(offset, sink, |midi, mut send| midi.tick(&mut send));
    }

    /// Ends a block of `length` samples. Later offsets count from there.
    pub fn end_block(&mut self, length: usize, sink: Sink) {
        let Port { spacer, clock, .. } = &mut self.port;
        spacer.flush(*clock, *clock + length as u64, &mut |event| sink(Output::Midi(event)));
        *clock += length as u64;
    }

    /// Announces the bend range, or the MPE zone, without waiting for a note.
    pub fn announce(&mut self, offset: usize, sink: Sink) {
        self.port.send(offset, sink, |midi, mut send| midi.announce(&mut send));
    }

    /// Ends every note, and leaves the synth as it was found. Nothing is left to send afterwards.
    pub fn finish(&mut self, offset: usize, sink: Sink) {
        self.restart(self.settings, offset, sink);
        self.drain(offset, sink);
    }

    /// Sends the messages that wait for a later sample, for when none may come.
    pub(crate) fn drain(&mut self, offset: usize, sink: Sink) {
        let Port { spacer, clock, .. } = &mut self.port;
        let send = &mut |event| sink(Output::Midi(event));
        spacer.flush(*clock, *clock + offset as u64, send);
        spacer.drain(offset, send);
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The notes that sound, at the pitch that a synth gives them.
    pub(crate) fn lines(&self) -> impl Iterator<Item = Expression> + Clone {
        self.performer.lines()
    }

    /// Ends every note, leaves the synth as it was found, and starts afresh under new settings.
    pub(crate) fn restart(&mut self, settings: Settings, offset: usize, sink: Sink) {
        self.performer.end_all(&mut |event, channel| self.port.play(event, channel, offset, 1.0, sink));
        self.port.send(offset, sink, |midi, mut send| midi.restart(Routing::of(&settings), &mut send));
        self.settings = settings;
    }

    /// Takes settings under which the notes can go on.
    pub(crate) fn configure(&mut self, settings: Settings) {
        self.settings = settings;
    }

    pub(crate) fn panic(&mut self, sink: Sink) {
        self.port.send(0, sink, |_, mut send| midi::panic(&mut send));
    }
}
