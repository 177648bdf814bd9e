//! All the detectors, so that the settings can choose another without allocating.

use super::rest::{Rest, Step};
use super::{MOST_TONES, Method, Tone, brightness::Brightness};
use super::{codebook::MultiPitch, learned::Learned, least_squares::LeastSquares, time_warp::TimeWarp};
use crate::settings::{Detection, Detector};
use crate::time::HOP;
use crate::units::Decibels;
use arrayvec::ArrayVec;

#[derive(Default)]
pub(crate) struct Bank {
    least_squares: LeastSquares,
    time_warp: TimeWarp,
    codebook: MultiPitch,
    pub learned: Learned,
    brightness: Brightness,
    rest: Rest,
    tones: ArrayVec<Tone, MOST_TONES>,
}

impl Bank {
    fn method(&mut self, chosen: Detector) -> &mut dyn Method {
        match chosen {
            Detector::LeastSquares => &mut self.least_squares,
            Detector::TimeWarp => &mut self.time_warp,
            Detector::Codebook => &mut self.codebook,
            Detector::Learned | Detector::Auto => &mut self.learned,
        }
    }

    /// The tones of the chosen detector, with their brightness if that is sent.
    pub fn push(&mut self, hop: &[f32; HOP], chosen: Detector, detection: &Detection) -> &[Tone] {
        let mut rest = core::mem::take(&mut self.rest);
        rest.push(hop, detection.gate, |step| match step {
            Step::Hear(hop) => {
                self.tones = self.method(chosen).hear(hop, detection).iter().copied().collect();
                let least = detection.instrument.profile().pitch_lag;
                self.tones.iter_mut().for_each(|tone| tone.lag = tone.lag.max(least));
                self.brightness.push(hop, if detection.brightness { &mut self.tones } else { &mut [] });
            }
            Step::Skip => {
                self.learned.skip();
                self.least_squares.skip();
            }
        });
        // Whatever a resting detector last reported is silent now.
        for tone in self.tones.iter_mut().filter(|_| rest.is_resting()) {
            (tone.level, tone.onset_correction) = (Decibels::from_amplitude(0.0), None);
        }
        self.rest = rest;
        &self.tones
    }

    /// Readies the chosen detector for a fresh start.
    pub fn reset(&mut self, chosen: Detector) {
        self.method(chosen).forget();
        self.brightness.reset();
        self.rest = Rest::default();
    }
}
