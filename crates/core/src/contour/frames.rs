//! Contours from the detectors that judge each frame by itself.

use crate::detector::codebook::{Codebook, Pursuit};
use crate::detector::least_squares::HarmonicFit;
use crate::dsp::{Decimator, History};
use crate::error::Error;
use crate::settings::Instrument;
use crate::time::{ANALYSIS_RATE, HOP};
use crate::units::{Hz, Seconds};
use core::ops::RangeInclusive;

/// The least-squares fit of a sliding segment.
pub(super) struct Fits {
    signal: Decimator,
    fit: HarmonicFit,
    length: usize,
}

impl Fits {
    /// A frame is voiced if the fit explains this share of it.
    const VOICED: f32 = 0.8;
    /// The segment holds this many periods of the lowest pitch, if the fit can take so many samples.
    const PERIODS: f32 = 2.0;

    pub fn new(range: RangeInclusive<Hz>) -> Result<Self, Error> {
        let factor =
            [8, 4, 2].into_iter().find(|&factor| ANALYSIS_RATE / factor as f32 >= 3.5 * range.end().0).unwrap_or(1);
        let (rate, mut signal) = (ANALYSIS_RATE / factor as f32, Decimator::new(HarmonicFit::LONGEST));
        signal.tune(factor, (0.5 * range.start().0 / rate, 0.7), (0.3, 0.6));
        let length = ((Self::PERIODS * rate / range.start().0) as usize).clamp(64, HarmonicFit::LONGEST);
        Ok(Self { signal, fit: HarmonicFit::new(rate, range)?, length })
    }

    pub fn delay(&self) -> Seconds {
        Seconds::of(self.length * self.signal.factor() / 2)
    }

    pub fn push(&mut self, hop: &[f32; HOP]) {
        self.signal.push(hop);
    }

    /// The newest frame's pitch and confidence.
    pub fn pitch(&mut self) -> Option<(Hz, f32)> {
        let fit = self.fit.estimate(self.signal.latest(self.length))?;
        Some((fit.frequency, 1.0 - fit.residual)).filter(|found| found.1 > Self::VOICED)
    }
}

/// The codebook's sources in a sliding frame.
pub(super) struct Sources {
    history: History,
    pursuit: Pursuit,
    length: usize,
    most: usize,
}

impl Sources {
    pub fn new(range: RangeInclusive<Hz>, instrument: Instrument, most: usize) -> Result<Self, Error> {
        let length = Pursuit::frame_length(instrument);
        Ok(Self {
            history: History::new(length),
            pursuit: Pursuit::new(ANALYSIS_RATE, range, Codebook::of(instrument))?,
            length,
            most,
        })
    }

    pub fn delay(&self) -> Seconds {
        Seconds::of(self.length / 2)
    }

    pub fn push(&mut self, hop: &[f32; HOP]) {
        self.history.extend(hop);
    }

    /// The newest frame's pitches, each with its share of the energy.
    pub fn pitches(&mut self) -> impl Iterator<Item = (Hz, f32)> {
        self.pursuit
            .estimate(self.history.latest(self.length), self.most)
            .iter()
            .map(|source| (source.frequency, source.share))
    }
}
