//! Remembers the last ten minutes of tracked MIDI and of the host's clock, whether or not the editor is open.

mod bars;
mod ring;
mod take;

use crate::Sent;
use bars::Bars;
use pluckwire_core::{Message, Settings};
use pluckwire_take::Take;
use ring::Ring;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use take::HostClock;

/// In seconds.
const MEMORY: f64 = 600.0;
/// The engine sends under 800 messages a second.
const MESSAGES: usize = 1 << 19;
/// A tempo that moves is noted this often, in seconds, which the ring has room for.
const CLOCK_PERIOD: f64 = 0.04;
const CLOCKS: usize = 1 << 14;
/// The host has jumped when it is this many beats from where it was heading.
const JUMP: f64 = 0.05;
/// It has drifted when it is this many beats from there.
const DRIFT: f64 = 0.001;

/// Times are in seconds of processed audio, and are stored as their bits.
pub struct Memory {
    messages: Ring<2>,
    clocks: Ring<4>,
    now: AtomicU64,
}

impl Default for Memory {
    fn default() -> Self {
        Self { messages: Ring::new(MESSAGES), clocks: Ring::new(CLOCKS), now: AtomicU64::new(0) }
    }
}

/// What a host says of its song. It may leave out any of it, or make no sense.
#[derive(Clone, Copy, Default)]
pub struct Song {
    pub tempo: Option<f64>,
    pub signature: Option<(i32, i32)>,
    /// While the transport runs: the block's place and its bar line, in quarter notes.
    pub place: Option<(f64, f64)>,
}

/// The audio thread's end.
pub(crate) struct Capture {
    memory: Arc<Memory>,
    bars: Bars,
    last: Option<HostClock>,
    /// No message is put before an earlier one, as a longer latency would have it.
    latest: f64,
}

/// The host's clock, with the usual values for any that it lacks or that make no sense.
fn clock(time: f64, song: Song, bars: &mut Bars) -> HostClock {
    let part = |part: i32| u8::try_from(part).ok().filter(|&part| part > 0);
    let signature = song.signature.and_then(|(count, unit)| Some([part(count)?, part(unit)?]));
    let signature = signature.filter(|[_, unit]| unit.is_power_of_two()).unwrap_or(HostClock::STEADY.signature);
    let tempo = song.tempo.filter(|tempo| (4.0..=2000.0).contains(tempo)).unwrap_or(HostClock::STEADY.tempo);
    let clock = HostClock { time, tempo, signature, place: None };
    HostClock { place: bars.place(clock, song.place.filter(|(beat, line)| (beat - line).is_finite())), ..clock }
}

fn is_news(new: &HostClock, old: &HostClock) -> bool {
    let astray = match (old.place, new.place) {
        (Some(old_place), Some(place)) => {
            let ahead = (place - old_place - old.beats_until(new.time)).rem_euclid(old.bar());
            ahead.min(old.bar() - ahead)
        }
        (None, Some(_)) => f64::MAX,
        (_, None) => 0.0,
    };
    let moved = astray > DRIFT || new.tempo != old.tempo;
    new.signature != old.signature || astray > JUMP || moved && new.time >= old.time + CLOCK_PERIOD
}

impl Capture {
    pub fn new(memory: Arc<Memory>) -> Self {
        Self { memory, bars: Bars::default(), last: None, latest: f64::MIN }
    }

    pub fn follow(&mut self, time: f64, song: Song) {
        let clock = clock(time, song, &mut self.bars);
        if self.last.is_none_or(|last| is_news(&clock, &last)) {
            let [time, tempo, place] = [time, clock.tempo, clock.place.unwrap_or(f64::NAN)].map(f64::to_bits);
            self.memory.clocks.push([time, tempo, place, u16::from_le_bytes(clock.signature).into()]);
            self.last = Some(clock);
        }
    }

    pub fn midi(&mut self, sent: Sent) {
        let ([status, first, second], [a, b, c, d]) = (sent.message.to_bytes(), (sent.lateness as f32).to_le_bytes());
        self.latest = self.latest.max(sent.time);
        let rest = u64::from_le_bytes([status, first, second, sent.is_slurred.into(), a, b, c, d]);
        self.memory.messages.push([self.latest.to_bits(), rest]);
    }

    pub fn advance(&mut self, time: f64) {
        self.memory.now.store(time.to_bits(), Ordering::Release);
    }
}

fn unpack([time, rest]: [u64; 2]) -> Sent {
    let [status, first, second, slurred, lateness @ ..] = rest.to_le_bytes();
    let channel = status & 0x0f;
    let message = match status >> 4 {
        0x8 => Message::NoteOff { channel, key: first },
        0x9 => Message::NoteOn { channel, key: first, velocity: second },
        0xb => Message::ControlChange { channel, controller: first, value: second },
        0xd => Message::ChannelPressure { channel, value: first },
        _ => Message::PitchBend { channel, value: u16::from(second) << 7 | u16::from(first) },
    };
    let lateness = f32::from_le_bytes(lateness).into();
    Sent { lateness, is_slurred: slurred == 1, ..Sent::plain(f64::from_bits(time), message) }
}

impl Memory {
    /// The seconds of audio so far.
    pub fn now(&self) -> f64 {
        f64::from_bits(self.now.load(Ordering::Acquire))
    }

    /// What it remembers, as notes on the host's grid if there was one.
    pub fn take(&self, settings: Settings) -> Take {
        let mut events: Vec<Sent> = self.messages.copy().into_iter().map(unpack).collect();
        let now = self.now().max(events.last().map_or(0.0, |last| last.time));
        events.retain(|event| event.time >= now - MEMORY);
        let unpack = |[time, tempo, place, signature]: [u64; 4]| HostClock {
            time: f64::from_bits(time),
            tempo: f64::from_bits(tempo),
            signature: (signature as u16).to_le_bytes(),
            place: Some(f64::from_bits(place)).filter(|place| !place.is_nan()),
        };
        let clocks: Vec<HostClock> = self.clocks.copy().into_iter().map(unpack).collect();
        take::of(&events, &clocks, now, settings)
    }
}
