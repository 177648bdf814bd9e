//! Waits until enough of each plucked note has sounded, and then has its stiffness measured, one step in each hop.

use crate::detector::{Inharmonicity, Stiffness};
use crate::dsp::History;
use crate::time::HOP;
use crate::units::Seconds;
use arrayvec::ArrayVec;

/// The sound that is kept: the look-ahead, a note's own stretch, and its wait behind the rest of a chord.
const KEPT: Seconds = Seconds(0.512);
/// No more notes than this wait at once.
const WAITING: usize = 12;

/// Times are in samples at the analysis rate.
#[derive(Clone, Copy)]
struct Waiting {
    key: u8,
    bend: f32,
    /// How many notes started before it.
    number: u32,
    /// The stretch that is measured, which is cut short if the note ends.
    from: u64,
    until: u64,
    /// A bit for each key that has sounded with it.
    others: u128,
}

/// A note that has been measured.
pub(super) struct Measured {
    pub key: u8,
    pub starts_since: u8,
    pub stiffness: Stiffness,
}

pub(super) struct Listener {
    sound: History,
    /// The samples so far, and how many of them the stream of notes lags by.
    heard: u64,
    lag: u64,
    started: u32,
    sounding: u128,
    waiting: ArrayVec<Waiting, WAITING>,
    measuring: Option<Waiting>,
    meter: Inharmonicity,
}

impl Listener {
    pub fn new() -> Self {
        let (sound, waiting, meter) = (History::new(KEPT.samples()), ArrayVec::new(), Inharmonicity::new());
        Self { sound, heard: 0, lag: 0, started: 0, sounding: 0, waiting, measuring: None, meter }
    }

    /// Takes a hop of sound, which is `lag` ahead of the stream of notes.
    pub fn push(&mut self, hop: &[f32; HOP], lag: Seconds) {
        self.sound.extend(hop);
        (self.heard, self.lag) = (self.heard + HOP as u64, lag.samples() as u64);
    }

    fn now(&self) -> u64 {
        self.heard.saturating_sub(self.lag)
    }

    /// Counts a note that starts, and has it measured if it is plucked.
    pub fn start(&mut self, key: u8, bend: f32, lateness: Seconds, is_plucked: bool) {
        let from =
            (self.now() + Inharmonicity::AFTER_ATTACK.samples() as u64).saturating_sub(lateness.samples() as u64);
        let until = from + Inharmonicity::LONGEST.samples() as u64;
        self.waiting.iter_mut().filter(|old| old.until > from).for_each(|old| old.others |= 1 << (key & 127));
        if is_plucked {
            _ = self.waiting.try_push(Waiting { key, bend, number: self.started, from, until, others: self.sounding });
        }
        (self.started, self.sounding) = (self.started.wrapping_add(1), self.sounding | 1 << (key & 127));
    }

    pub fn end(&mut self, key: u8) {
        let now = self.now();
        self.sounding &= !(1 << (key & 127));
        self.waiting.iter_mut().filter(|note| note.key == key).for_each(|note| note.until = note.until.min(now));
    }

    /// Does one hop's share of the work.
    pub fn work(&mut self) -> Option<Measured> {
        if let Some(note) = self.measuring {
            let stiffness = self.meter.advance()?;
            self.measuring = None;
            let starts_since = self.started.wrapping_sub(note.number).wrapping_sub(1).try_into().ok()?;
            return Some(Measured { key: note.key, starts_since, stiffness });
        }
        let now = self.now();
        let note = self.waiting.pop_at(self.waiting.iter().position(|note| note.until <= now)?)?;
        let (age, length) = ((self.heard - note.from.min(self.heard)) as usize, note.until.saturating_sub(note.from));
        if age <= KEPT.samples() && length >= Inharmonicity::SHORTEST.samples() as u64 {
            let others = (0..128).filter(|key| note.others >> key & 1 == 1);
            self.meter.begin(self.sound.latest(age).get(..length as usize)?, note.key, note.bend, others);
            self.measuring = Some(note);
        }
        None
    }
}
