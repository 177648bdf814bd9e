//! All the detectors, so that the settings can choose another without allocating.

use super::{Detect, MOST_TONES, Tone, brightness::Brightness};
use super::{codebook::MultiPitch, learned::Learned, least_squares::LeastSquares, time_warp::TimeWarp};
use crate::settings::{Detector, Settings};
use crate::time::HOP;
use arrayvec::ArrayVec;

#[derive(Default)]
pub(crate) struct Bank {
    least_squares: LeastSquares,
    time_warp: TimeWarp,
    codebook: MultiPitch,
    learned: Learned,
    brightness: Brightness,
    tones: ArrayVec<Tone, MOST_TONES>,
}

impl Bank {
    fn chosen(&mut self, settings: &Settings) -> &mut dyn Detect {
        match settings.detector_in_use() {
            Detector::LeastSquares => &mut self.least_squares,
            Detector::TimeWarp => &mut self.time_warp,
            Detector::Codebook => &mut self.codebook,
            Detector::Learned | Detector::Auto => &mut self.learned,
        }
    }

    /// The tones of the chosen detector, with their brightness if that is sent.
    pub fn push(&mut self, hop: &[f32; HOP], settings: &Settings) -> &[Tone] {
        self.tones = self.chosen(settings).push(hop, settings).iter().copied().collect();
        self.brightness.push(hop, if settings.mpe { &mut self.tones } else { &mut [] });
        &self.tones
    }

    /// Readies the chosen detector for a fresh start.
    pub fn reset(&mut self, settings: &Settings) {
        self.chosen(settings).reset();
        self.brightness.reset();
    }
}
