//! Remembers the last ten minutes of notes, of sound and of the host's clock, whether or not the editor is open.

mod bars;
mod clock;
mod record;
mod ring;
mod sound;

use bars::Bars;
use clock::HostClock;
use pluckwire_core::{NoteEvent, Settings};
use pluckwire_take::{Origin, Recorder, Take};
use record::Record;
use ring::Ring;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// In seconds.
const MEMORY: f64 = 600.0;
/// The notes that sound take turns at having their changes noted, one in so many seconds.
const TURN: f64 = 0.002;
/// There is room for a change in every turn, and for the starts, strings and ends of forty notes a second.
const RECORDS: usize = (MEMORY * (1.0 / TURN + 120.0)) as usize;
/// A tempo that moves is noted this often, in seconds, which the ring has room for.
const CLOCK_PERIOD: f64 = 0.04;
const CLOCKS: usize = 1 << 14;
/// The host has jumped when it is this many beats from where it was heading.
const JUMP: f64 = 0.05;
/// It has drifted when it is this many beats from there.
const DRIFT: f64 = 0.001;

/// Times are in seconds of processed audio, and are stored as their bits.
pub struct Memory {
    records: Ring<3>,
    clocks: Ring<4>,
    sound: sound::SoundRing,
    now: AtomicU64,
}

impl Default for Memory {
    fn default() -> Self {
        Self {
            records: Ring::new(RECORDS),
            clocks: Ring::new(CLOCKS),
            sound: Default::default(),
            now: AtomicU64::new(0),
        }
    }
}

/// A piece of one memory, which brings another up to date.
#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) enum Update {
    Record([u64; 3]),
    Sound([u64; sound::WORDS]),
    Now(f64),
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
    /// No event is put before an earlier one, as a longer latency would have it.
    latest: f64,
    /// There is one for each key.
    notes: Box<[Noted; 128]>,
    sounding: u8,
}

/// A note's present bend, and its bend, loudness and timbre as they were last noted, with the time of that.
#[derive(Clone, Copy, Default)]
struct Noted {
    bend: f32,
    last: (f32, u8, u8),
    time: f64,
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
        memory.records.push(Record::EndAll.pack(memory.now()));
        let notes = Box::new([Noted::default(); 128]);
        Self { memory, bars: Bars::default(), last: None, latest: f64::MIN, notes, sounding: 0 }
    }

    pub fn follow(&mut self, time: f64, song: Song) {
        let clock = clock(time, song, &mut self.bars);
        if self.last.is_none_or(|last| is_news(&clock, &last)) {
            let [time, tempo, place] = [time, clock.tempo, clock.place.unwrap_or(f64::NAN)].map(f64::to_bits);
            self.memory.clocks.push([time, tempo, place, u16::from_le_bytes(clock.signature).into()]);
            self.last = Some(clock);
        }
    }

    /// Takes an event of the stream of notes.
    pub fn hear(&mut self, time: f64, event: NoteEvent) {
        self.latest = self.latest.max(time);
        let (now, note) = (self.latest, &mut self.notes[usize::from(event.key() & 127)]);
        let record = match event {
            NoteEvent::Start { key, velocity, bend, expression, lateness, position } => {
                *note = Noted { bend, last: (bend, expression.loudness(), expression.timbre()), time: now };
                self.sounding += 1;
                Record::Start { key, velocity, bend, expression, lateness, position }
            }
            NoteEvent::Bend { bend, .. } => return note.bend = bend,
            NoteEvent::Express { key, expression } => {
                let (state, turns) =
                    ((note.bend, expression.loudness(), expression.timbre()), f64::from(self.sounding));
                if state == note.last || now < note.time + (turns - 0.5) * TURN {
                    return;
                }
                (note.last, note.time) = (state, now);
                Record::Change { key, bend: note.bend, expression }
            }
            NoteEvent::Heard { key, starts_since, stiffness, .. } => Record::Heard { key, starts_since, stiffness },
            NoteEvent::End { key } => {
                self.sounding = self.sounding.saturating_sub(1);
                Record::End { key }
            }
            _ => return,
        };
        self.memory.records.push(record.pack(now));
    }

    /// Takes a hop of the input, which begins at about a time.
    pub fn record(&self, time: f64, hop: &[f32; sound::HOP]) {
        self.memory.sound.push(time, hop);
    }

    pub fn advance(&mut self, time: f64) {
        self.memory.now.store(time.to_bits(), Ordering::Release);
    }
}

impl Memory {
    /// The seconds of audio so far.
    pub fn now(&self) -> f64 {
        f64::from_bits(self.now.load(Ordering::Acquire))
    }

    /// The notes and the sound that have come since the last call with these counts. A browser has no host's clock.
    pub(crate) fn updates(&self, [records, hops]: &mut [u64; 2]) -> impl Iterator<Item = Update> {
        let sound = self.sound.0.since(hops).map(Update::Sound);
        self.records.since(records).map(Update::Record).chain(sound).chain([Update::Now(self.now())])
    }

    pub(crate) fn update(&self, update: Update) {
        match update {
            Update::Record(words) => self.records.push(words),
            Update::Sound(words) => self.sound.0.push(words),
            Update::Now(time) => self.now.store(time.to_bits(), Ordering::Release),
        }
    }

    /// The input during some times, at the analysis rate.
    pub fn sound(&self, times: std::ops::Range<f64>) -> Vec<i16> {
        self.sound.copy(times)
    }

    /// What it remembers, as notes on the host's grid if there was one.
    pub fn take(&self, settings: Settings) -> Take {
        let (records, mut recorder) = (self.records.copy(), Recorder::new(settings));
        let now = self.now().max(records.last().map_or(0.0, record::time));
        let recent = records.into_iter().filter(|words| record::time(words) >= now - MEMORY);
        recent.for_each(|words| record::replay(words, &mut recorder));
        let unpack = |[time, tempo, place, signature]: [u64; 4]| HostClock {
            time: f64::from_bits(time),
            tempo: f64::from_bits(tempo),
            signature: (signature as u16).to_le_bytes(),
            place: Some(f64::from_bits(place)).filter(|place| !place.is_nan()),
        };
        let clocks: Vec<HostClock> = self.clocks.copy().into_iter().map(unpack).collect();
        recorder.finish(now, Origin::Capture(clock::grid(&clocks)))
    }
}
