//! Some seconds of a recording at the analysis rate, and what can be measured in them. Times are the recording's.

use pluckwire_core::ANALYSIS_RATE;
use pluckwire_core::recognition::Biquad;
use std::ops::Range;

/// The treble, where a pick is heard, lies over this many hertz.
const TREBLE: f32 = 2000.0;
/// Rumble under this many hertz is ignored.
const RUMBLE: f32 = 30.0;

#[derive(Clone, Copy)]
pub enum Band {
    Whole,
    Treble,
}

pub struct Excerpt {
    /// The samples that have been dropped from its start.
    dropped: usize,
    bands: [(Biquad, Vec<f32>); 2],
}

impl Default for Excerpt {
    fn default() -> Self {
        Self { dropped: 0, bands: [RUMBLE, TREBLE].map(|hz| (Biquad::high_pass(hz / ANALYSIS_RATE, 0.7), Vec::new())) }
    }
}

fn samples(seconds: f64) -> usize {
    (seconds * f64::from(ANALYSIS_RATE)).round() as usize
}

impl Excerpt {
    pub fn push(&mut self, sound: &[f32]) {
        self.bands.iter_mut().for_each(|(filter, kept)| kept.extend(sound.iter().map(|&it| filter.step(it))));
    }

    pub fn end(&self) -> f64 {
        (self.dropped + self.bands[0].1.len()) as f64 / f64::from(ANALYSIS_RATE)
    }

    pub fn drop_until(&mut self, time: f64) {
        let count = samples(time).saturating_sub(self.dropped).min(self.bands[0].1.len());
        self.bands.iter_mut().for_each(|band| drop(band.1.drain(..count)));
        self.dropped += count;
    }

    fn during(&self, band: Band, times: Range<f64>) -> &[f32] {
        let kept = &self.bands[band as usize].1;
        let [start, end] = [times.start, times.end].map(|it| samples(it).saturating_sub(self.dropped).min(kept.len()));
        &kept[start..end.max(start)]
    }

    /// The mean power, in decibels.
    pub fn level(&self, band: Band, times: Range<f64>) -> f32 {
        let sound = self.during(band, times);
        10.0 * (sound.iter().map(|it| it * it).sum::<f32>() / sound.len().max(1) as f32 + 1e-12).log10()
    }

    /// How far the highest sample lies over the mean power, in decibels. Distortion lowers that.
    pub fn crest(&self, times: Range<f64>) -> f32 {
        let peak = self.during(Band::Whole, times.clone()).iter().fold(1e-6, |peak, it| it.abs().max(peak));
        20.0 * peak.log10() - self.level(Band::Whole, times)
    }

    /// How like the sound is to itself about `lag` seconds later, from -1 to 1. The lag may be negative.
    pub fn likeness(&self, band: Band, times: Range<f64>, lag: f64) -> f32 {
        let own = self.during(band, times.clone());
        let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
        // A string may be a quarter of a semitone from its key.
        let reach = samples(0.015 * lag.abs()).max(1) as i32;
        let like = |shift: i32| {
            let lag = lag + f64::from(shift) / f64::from(ANALYSIS_RATE);
            let other = self.during(band, times.start + lag..times.end + lag);
            dot(own, other) / (dot(own, own) * dot(other, other) + 1e-20).sqrt()
        };
        (-reach..=reach).map(like).fold(-1.0, f32::max)
    }
}
