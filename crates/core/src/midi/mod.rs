//! From gestures to MIDI: the channel, transposition, the bend range and its announcement, and thinning.

mod message;

pub use message::{Event, Message};

use crate::detector::hops;
use crate::notes::Gesture;
use crate::settings::Settings;
use crate::units::Seconds;

const WHEEL_CENTRE: u16 = 8192;
/// The wheel is sent at most this often, which is under 200 times a second.
const BEND_HOPS: usize = hops(Seconds(0.006));
/// The smallest move of the wheel that is worth sending, in semitones.
const SMALLEST_BEND: f32 = 0.02;
/// After this long without a note, the next one announces the range again, for a synth that was loaded meanwhile.
const SILENCE_HOPS: usize = hops(Seconds(2.0));

/// The settings that decide what a gesture becomes. No note may outlive a change of these.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Routing {
    channel: u8,
    transpose: i8,
    /// `None` while bends are off.
    bend_range: Option<u8>,
}

impl Routing {
    pub fn of(settings: &Settings) -> Self {
        let bend_range = settings.bend.then_some(settings.bend_range);
        Self { channel: settings.midi_channel - 1, transpose: settings.transpose, bend_range }
    }
}

pub(crate) struct Midi {
    routing: Routing,
    /// The bend that was last sent, in semitones.
    bend: f32,
    sounding: usize,
    hops_since_bend: usize,
    hops_of_silence: usize,
}

impl Midi {
    pub fn new(routing: Routing) -> Self {
        Self { routing, bend: 0.0, sounding: 0, hops_since_bend: 0, hops_of_silence: SILENCE_HOPS }
    }

    pub fn routing(&self) -> Routing {
        self.routing
    }

    /// Centres the wheel and starts afresh. End the notes first.
    pub fn restart(&mut self, routing: Routing, send: &mut impl FnMut(Message)) {
        if self.bend != 0.0 {
            self.move_wheel(0.0, send);
        }
        let range_changed = routing.bend_range != self.routing.bend_range;
        *self = Self::new(routing);
        if range_changed {
            self.announce_range(send);
        }
    }

    /// Counts one hop of time.
    pub fn tick(&mut self) {
        self.hops_since_bend = self.hops_since_bend.saturating_add(1);
        self.hops_of_silence = if self.sounding > 0 { 0 } else { self.hops_of_silence.saturating_add(1) };
    }

    pub fn play(&mut self, gesture: Gesture, send: &mut impl FnMut(Message)) {
        let Routing { channel, transpose, bend_range } = self.routing;
        let transposed = |key: u8| key.checked_add_signed(transpose).filter(|key| *key < 128);
        match gesture {
            Gesture::Start { key, velocity, bend, .. } => {
                let Some(key) = transposed(key) else { return };
                if self.hops_of_silence >= SILENCE_HOPS {
                    self.announce_range(send);
                }
                if self.sounding == 0 {
                    self.move_wheel(bend, send);
                }
                (self.sounding, self.hops_of_silence) = (self.sounding + 1, 0);
                send(Message::NoteOn { channel, key, velocity });
            }
            Gesture::End { key } => {
                let Some(key) = transposed(key) else { return };
                self.sounding -= 1;
                send(Message::NoteOff { channel, key });
            }
            Gesture::Bend(bend) => {
                let range = f32::from(bend_range.unwrap_or(0));
                let bend = bend.clamp(-range, range);
                if self.sounding > 0 && self.hops_since_bend >= BEND_HOPS && (bend - self.bend).abs() >= SMALLEST_BEND {
                    self.move_wheel(bend, send);
                }
            }
        }
    }

    /// Sets registered parameter 0, then selects none, so that stray data entry cannot change it.
    pub fn announce_range(&self, send: &mut impl FnMut(Message)) {
        let Routing { channel, bend_range: Some(range), .. } = self.routing else { return };
        for (controller, value) in [(101, 0), (100, 0), (6, range), (38, 0), (101, 127), (100, 127)] {
            send(Message::ControlChange { channel, controller, value });
        }
    }

    fn move_wheel(&mut self, bend: f32, send: &mut impl FnMut(Message)) {
        let Routing { channel, bend_range: Some(range), .. } = self.routing else { return };
        let value = libm::roundf(f32::from(WHEEL_CENTRE) * (1.0 + bend / f32::from(range))) as u16;
        (self.bend, self.hops_since_bend) = (bend, 0);
        send(Message::PitchBend { channel, value: value.min(2 * WHEEL_CENTRE - 1) });
    }
}
