//! The harmonic fit as evidence for another detector: the best pitch since the last attack, however doubtful.

use super::band::{Band, milliseconds};
use super::harmonic_fit::Fit;
use super::search::{Cause, Search};
use crate::detector::attack::AttackFinder;
use crate::settings::Instrument;
use crate::time::HOP;
use crate::units::{Seconds, Semitones};

/// A false alarm only shortens the segment, so these are low.
const ATTACK_RISES: [f32; 2] = [1.6, 1.8];
const LONGEST_PERIOD: usize = milliseconds(18.0);
/// A rise this soon after an attack is part of it, unless it is [`LOUDER`] times as loud.
const SAME_ATTACK: usize = milliseconds(24.0);
const LOUDER: f32 = 2.2;
const SHORTEST: usize = milliseconds(4.0);
/// Once the segment has stopped growing, it is fitted on one call in this many.
const RESTING_CALLS: usize = 8;

/// What the fit says now.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reading {
    pub pitch: Semitones,
    /// The share of the segment's energy that the pitch explains.
    pub explained: f32,
    /// By how many bits a sample it beats the best other pitch.
    pub margin: f32,
    pub periods: f32,
}

pub(crate) struct Probe {
    band: Band,
    attacks: AttackFinder,
    search: Search,
    reading: Reading,
    calls: usize,
}

impl Probe {
    pub fn new() -> Self {
        let (attacks, search) = (AttackFinder::new(ATTACK_RISES), Search::new(Cause::Swell, 0));
        Self { band: Band::new(), attacks, search, reading: Reading::default(), calls: 0 }
    }

    pub fn push(&mut self, hop: &[f32; HOP], instrument: Instrument) {
        self.band.push(hop, instrument);
        let step = self.band.hop();
        self.search.age = self.search.age.saturating_add(step);
        let (attack, peak) = (self.attacks.push(hop, LONGEST_PERIOD / step), self.attacks.peak(1));
        if let Some(age) = attack.filter(|_| self.search.age >= SAME_ATTACK || peak > LOUDER * self.search.peak) {
            (self.search, self.reading) = (Search::new(Cause::Attack, age * step / HOP), Reading::default());
        }
        self.search.peak = self.search.peak.max(peak);
    }

    /// Fits the segment, if it is worth it.
    pub fn fit(&mut self) {
        self.calls = (self.calls + 1) % RESTING_CALLS;
        let length = self.search.length();
        if length >= SHORTEST && (self.calls == 0 || !self.search.is_over()) {
            let read = |fit: Fit, band: &Band| Reading {
                pitch: fit.frequency.pitch(),
                explained: 1.0 - fit.residual,
                margin: fit.margin,
                periods: length as f32 / band.period(fit.frequency),
            };
            self.reading = self.band.estimate(length).map(|fit| read(fit, &self.band)).unwrap_or_default();
        }
    }

    pub fn reading(&self) -> Reading {
        self.reading
    }

    /// The time since the last attack.
    pub fn age(&self) -> Seconds {
        Seconds(self.search.age as f32 / self.band.rate())
    }

    pub fn reset(&mut self) {
        self.band.reset();
        self.attacks.reset();
        (self.search, self.reading, self.calls) = (Search::new(Cause::Swell, 0), Reading::default(), 0);
    }
}
