//! The signal that is fitted: band-limited and decimated, with the fit that goes with it.
//!
//! A bass is a guitar an octave lower, so it is decimated twice as much, and all lengths in samples stay the same.

use super::harmonic_fit::{Fit, HarmonicFit};
use crate::detector::HOP;
use crate::dsp::{Biquad, History};
use crate::settings::Instrument;
use crate::units::{ANALYSIS_RATE, Hz, Semitones};

/// Enough for a segment and the stretch before its attack.
const KEPT: usize = 3 * HarmonicFit::LONGEST;
/// An instrument may be this far out of tune at the ends of its range, in semitones.
const RANGE_SLACK: f32 = 0.6;

/// The band's samples in this many milliseconds on a guitar. On a bass they last twice as long.
pub(super) const fn milliseconds(count: f32) -> usize {
    (count * 8.0) as usize
}

pub(super) struct Band {
    instrument: Instrument,
    filters: [Biquad; 3],
    history: History,
    fit: HarmonicFit,
}

impl Band {
    pub fn new() -> Self {
        let instrument = Instrument::Guitar;
        let mut band =
            Self { instrument, filters: filters(instrument), history: History::new(KEPT), fit: HarmonicFit::untuned() };
        band.tune(instrument);
        band
    }

    fn tune(&mut self, instrument: Instrument) {
        (self.instrument, self.filters) = (instrument, filters(instrument));
        let (low, high) = instrument.range().into_inner();
        self.fit.tune(self.rate(), Semitones(low.0 - RANGE_SLACK).hz()..=Semitones(high.0 + RANGE_SLACK).hz());
    }

    pub fn push(&mut self, hop: &[f32; HOP], instrument: Instrument) {
        if instrument != self.instrument {
            self.tune(instrument);
        }
        for samples in hop.chunks(decimation(self.instrument)) {
            let filtered =
                samples.iter().fold(0.0, |_, &x| self.filters.iter_mut().fold(x, |x, filter| filter.step(x)));
            self.history.push(filtered);
        }
    }

    /// The band's samples in one hop.
    pub fn hop(&self) -> usize {
        HOP / decimation(self.instrument)
    }

    pub fn rate(&self) -> f32 {
        ANALYSIS_RATE / decimation(self.instrument) as f32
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
        let pairs = self.history.latest(length).iter().zip(self.history.latest(length + lag));
        let (difference, energy) =
            pairs.fold((0.0, 1e-20), |(d, e), (a, b)| (d + (a - b) * (a - b), e + a * a + b * b));
        difference / energy
    }

    /// The best pitch of the newest `length` samples.
    pub fn estimate(&mut self, length: usize) -> Option<Fit> {
        self.fit.estimate(self.history.latest(length))
    }

    /// See [`HarmonicFit::stronger_string`].
    pub fn stronger_string(&self, fit: &Fit) -> Option<Hz> {
        self.fit.stronger_string(fit)
    }

    /// The best pitch of the newest `length` samples within `reach` of a frequency, as a fraction of it.
    pub fn near(&mut self, length: usize, frequency: Hz, reach: f32) -> Option<Fit> {
        self.fit.near(self.history.latest(length), frequency, reach)
    }

    /// How well a frequency fits the `length` samples that ended `ago` samples back.
    pub fn at(&mut self, length: usize, ago: usize, frequency: Hz) -> Fit {
        let samples = self.history.latest(length + ago);
        self.fit.at(&samples[..length.min(samples.len())], frequency)
    }

    pub fn reset(&mut self) {
        self.filters.iter_mut().for_each(Biquad::reset);
        self.history.reset();
    }
}

fn decimation(instrument: Instrument) -> usize {
    match instrument {
        Instrument::Guitar => 2,
        Instrument::Bass => 4,
    }
}

/// A gentle tilt, then a guard against aliases. Corners are in cycles a sample of the band.
///
/// The tilt turns down a guitar body's thump, and a bass's upper partials, which are sharp and too many to fit.
fn filters(instrument: Instrument) -> [Biquad; 3] {
    let (low, high) = if instrument == Instrument::Bass { (0.01, 0.13) } else { (0.046, 0.2) };
    let corner = |cycles: f32| cycles / decimation(instrument) as f32;
    [Biquad::high_pass(corner(low), 0.3), Biquad::low_pass(corner(high), 0.6), Biquad::low_pass(corner(0.33), 1.0)]
}
