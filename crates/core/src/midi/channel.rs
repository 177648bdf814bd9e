//! The continuous controllers of one MIDI channel, thinned.

use super::Message;
use crate::time::hops;
use crate::units::Seconds;

const WHEEL_CENTRE: u16 = 8192;
/// The smallest move of the wheel that is worth sending, in semitones, and of a controller, in its own steps.
const SMALLEST_BEND: f32 = 0.02;
const SMALLEST_STEP: u8 = 2;
/// The wheel and each controller are sent at most this often while two notes share the cable, and less often for more.
/// That is under 700 messages a second, of the 1,040 that a MIDI cable carries.
const BEND_HOPS: usize = hops(Seconds(0.006));
const CONTROLLER_HOPS: usize = hops(Seconds(0.014));

/// Where a value from 0 to 127 goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Destination {
    Pressure,
    Controller(u8),
}

/// When a value may be sent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Pace {
    Now,
    /// When it has changed enough, and its turn has come among this many notes.
    Among(usize),
}

impl Pace {
    fn allows(self, changed: bool, waited: usize, interval: usize) -> bool {
        match self {
            Self::Now => true,
            Self::Among(notes) => changed && waited >= interval * notes.div_ceil(2),
        }
    }
}

/// What was last sent.
#[derive(Clone, Copy, Debug, Default)]
struct Last<T> {
    value: T,
    hops_ago: usize,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Channel {
    pub number: u8,
    /// In semitones.
    bend: Last<f32>,
    /// The loudness, then the brightness.
    values: [Last<u8>; 2],
    /// Its notes, or those of the zone that it manages: how many sound, the loudness of the loudest in this hop, and
    /// whether any has been sent.
    pub sounding: usize,
    pub loudest: Option<u8>,
    pub has_sent_loudness: bool,
    /// As a member of a zone: its note, the hops since its last note ended, and whether its range is still to be announced.
    pub key: Option<u8>,
    pub idle_hops: usize,
    pub owes_range: bool,
}

impl Channel {
    pub fn new(number: u8) -> Self {
        Self { number, ..Self::default() }
    }

    pub fn tick(&mut self) {
        let [loudness, brightness] = &mut self.values;
        for hops in [&mut self.bend.hops_ago, &mut loudness.hops_ago, &mut brightness.hops_ago, &mut self.idle_hops] {
            *hops = hops.saturating_add(1);
        }
    }

    pub fn is_bent(&self) -> bool {
        self.bend.value != 0.0
    }

    pub fn centre(&mut self, send: &mut impl FnMut(Message)) {
        if self.is_bent() {
            self.bend(0.0, 1, Pace::Now, send);
        }
    }

    pub fn bend(&mut self, bend: f32, range: u8, pace: Pace, send: &mut impl FnMut(Message)) {
        let range = f32::from(range);
        let bend = bend.clamp(-range, range);
        if pace.allows((bend - self.bend.value).abs() >= SMALLEST_BEND, self.bend.hops_ago, BEND_HOPS) {
            let value = libm::roundf(f32::from(WHEEL_CENTRE) * (1.0 + bend / range)) as u16;
            self.bend = Last { value: bend, hops_ago: 0 };
            send(Message::PitchBend { channel: self.number, value: value.min(2 * WHEEL_CENTRE - 1) });
        }
    }

    pub fn loudness(&mut self, to: Destination, value: u8, pace: Pace, send: &mut impl FnMut(Message)) {
        self.control(0, to, value, pace, send);
    }

    pub fn brightness(&mut self, value: u8, pace: Pace, send: &mut impl FnMut(Message)) {
        /// MPE's third dimension.
        const TIMBRE: u8 = 74;
        self.control(1, Destination::Controller(TIMBRE), value, pace, send);
    }

    fn control(&mut self, slot: usize, to: Destination, value: u8, pace: Pace, send: &mut impl FnMut(Message)) {
        let (channel, last) = (self.number, self.values[slot]);
        if pace.allows(value.abs_diff(last.value) >= SMALLEST_STEP, last.hops_ago, CONTROLLER_HOPS) {
            self.values[slot] = Last { value, hops_ago: 0 };
            send(match to {
                Destination::Pressure => Message::ChannelPressure { channel, value },
                Destination::Controller(controller) => Message::ControlChange { channel, controller, value },
            });
        }
    }

    /// Sets registered parameter 0.
    pub fn announce_range(&mut self, semitones: u8, send: &mut impl FnMut(Message)) {
        self.owes_range = false;
        self.set_parameter(0, &[(6, semitones), (38, 0)], send);
    }

    /// MPE's configuration message: this channel manages a zone of so many others.
    pub fn announce_zone(&self, members: u8, send: &mut impl FnMut(Message)) {
        self.set_parameter(6, &[(6, members)], send);
    }

    /// The parameter stays selected. VST3 keeps one value of a controller at a time, so a synth would see only the
    /// deselection.
    fn set_parameter(&self, parameter: u8, data: &[(u8, u8)], send: &mut impl FnMut(Message)) {
        for &(controller, value) in [(101, 0), (100, parameter)].iter().chain(data) {
            send(Message::ControlChange { channel: self.number, controller, value });
        }
    }
}
