//! The signal that is fitted: band-limited and decimated, with the fit that goes with it.
//!
//! A bass is a guitar an octave lower, so it is decimated twice as much, and all lengths in samples stay the same.

use super::harmonic_fit::{Fit, HarmonicFit};
use crate::dsp::Decimator;
use crate::settings::Instrument;
use crate::time::{ANALYSIS_RATE, HOP};
use crate::units::Hz;

/// Enough for a segment and the stretch before its attack.
const KEPT: usize = 3 * HarmonicFit::LONGEST;
/// A sounding pitch is fitted to this many periods, and to no less than [`SHORTEST_WINDOW`]. It lags by half of that.
const WINDOW_PERIODS: f32 = 3.5;
const SHORTEST_WINDOW: usize = milliseconds(27.5);
/// How far the pitch is sought either way, as a fraction: this over the periods in the window, which keeps the trials
/// on one peak, within limits that let it keep up with a fast bend.
const REACH: f32 = 0.12;
const LEAST_REACH: f32 = 0.02;
const MOST_REACH: f32 = 0.04;

/// The band's samples in this many milliseconds on a guitar. On a bass they last twice as long.
pub(super) const fn milliseconds(count: f32) -> usize {
    (count * 8.0) as usize
}

pub(crate) struct Band {
    instrument: Instrument,
    signal: Decimator,
    fit: HarmonicFit,
}

impl Band {
    pub fn new() -> Self {
        let instrument = Instrument::Guitar;
        let mut band = Self { instrument, signal: Decimator::new(KEPT), fit: HarmonicFit::untuned() };
        band.tune(instrument);
        band
    }

    fn tune(&mut self, instrument: Instrument) {
        // A gentle tilt turns down a guitar body's thump, and a bass's upper partials, which are sharp and too many to
        // fit.
        let (factor, low, high) = if instrument.profile().is_deep { (4, 0.01, 0.13) } else { (2, 0.046, 0.2) };
        self.instrument = instrument;
        self.signal.tune(factor, (low, 0.3), (high, 0.6));
        self.fit.tune(self.rate(), instrument.frequencies());
    }

    pub fn push(&mut self, hop: &[f32; HOP], instrument: Instrument) {
        if instrument != self.instrument {
            self.tune(instrument);
        }
        self.signal.push(hop);
    }

    /// The band's samples in one hop.
    pub fn hop(&self) -> usize {
        HOP / self.signal.factor()
    }

    pub fn rate(&self) -> f32 {
        ANALYSIS_RATE / self.signal.factor() as f32
    }

    /// The band's samples in one period.
    pub fn period(&self, frequency: Hz) -> f32 {
        self.rate() / frequency.0
    }

    /// How badly the newest `length` samples continue a waveform of this frequency from at least `ago` samples back:
    /// 0 if they repeat it, and 1 if they are unrelated.
    pub fn mismatch(&self, length: usize, ago: usize, frequency: Hz) -> f32 {
        let period = self.period(frequency);
        let lag = libm::roundf(libm::ceilf(ago as f32 / period) * period) as usize;
        let pairs = self.signal.latest(length).iter().zip(self.signal.latest(length + lag));
        let (difference, energy) =
            pairs.fold((0.0, 1e-20), |(d, e), (a, b)| (d + (a - b) * (a - b), e + a * a + b * b));
        difference / energy
    }

    /// The best pitch of the newest `length` samples.
    pub fn estimate(&mut self, length: usize) -> Option<Fit> {
        self.fit.estimate(self.signal.latest(length))
    }

    /// See [`HarmonicFit::stronger_string`].
    pub fn stronger_string(&self, fit: &Fit) -> Option<Hz> {
        self.fit.stronger_string(fit)
    }

    /// The best pitch of the newest `length` samples within `reach` of a frequency, as a fraction of it.
    pub fn near(&mut self, length: usize, frequency: Hz, reach: f32) -> Option<Fit> {
        self.fit.near(self.signal.latest(length), frequency, reach)
    }

    /// The samples in which a note of this frequency and age is followed.
    pub fn window(&self, frequency: Hz, age: usize) -> usize {
        let periods = (WINDOW_PERIODS * self.period(frequency)) as usize;
        periods.max(SHORTEST_WINDOW).min(age).min(HarmonicFit::LONGEST)
    }

    /// The fit of a sounding note, which had this frequency a moment ago.
    pub fn follow(&mut self, frequency: Hz, age: usize) -> Option<Fit> {
        let length = self.window(frequency, age);
        self.near(length, frequency, (REACH * self.period(frequency) / length as f32).clamp(LEAST_REACH, MOST_REACH))
    }

    /// How well a frequency fits the `length` samples that ended `ago` samples back.
    pub fn at(&mut self, length: usize, ago: usize, frequency: Hz) -> Fit {
        let samples = self.signal.latest(length + ago);
        self.fit.at(&samples[..length.min(samples.len())], frequency)
    }

    pub fn reset(&mut self) {
        self.signal.reset();
    }
}
