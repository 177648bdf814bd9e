//! Measures a frame of sound every 32 ms, and counts what it is like.

use super::peaks::{self, Peaks};
use super::statistics::{Measure, Statistics};
use super::tuning::Offsets;
use crate::dsp::{History, RealFft, Vectors, fast_log2, peak, root, sin_cos};
use crate::time::{ANALYSIS_RATE, HOP};
use alloc::{vec, vec::Vec};

/// The samples of a frame, which resolves a bass's lowest harmonics, and those from one frame to the next.
const SIZE: usize = 2048;
const STEP: usize = 512;
const BIN_HZ: f32 = ANALYSIS_RATE / SIZE as f32;
/// Peaks are sought under this bin, at 4 kHz. The bass ends at this one, at 1 kHz.
const TREBLE_END: usize = SIZE / 4;
const BASS_END: usize = SIZE / 16;
/// A frame has no sound under this mean square, or this many dB under the recent peak.
const SILENT: f32 = 1e-11;
const DEEPEST: f32 = 35.0;
/// The recent peak falls by this many dB in a frame.
const FALL: f32 = 0.1;
/// A peak is the same as one in the last frame if it lies within this many cents. It is steady within this many.
const SAME: f32 = 100.0;
const STEADY: f32 = 6.0;
/// A peak is strong if it has this share of the strongest one's amplitude.
const STRONG: f32 = 0.08;

fn decibels(power: f32) -> f32 {
    3.0103 * fast_log2(power + 1e-20)
}

pub struct Analyser {
    pub statistics: Statistics,
    pub offsets: Offsets,
    vectors: Vectors,
    sound: History,
    fft: RealFft,
    window: Vec<f32>,
    powers: Vec<f32>,
    /// The samples since the last frame.
    waited: usize,
    /// Of the last frame: its peaks, and its level and treble in dB.
    peaks: Peaks,
    levels: [f32; 2],
    recent_peak: f32,
}

impl Default for Analyser {
    fn default() -> Self {
        Self {
            statistics: Statistics::default(),
            offsets: Offsets::default(),
            vectors: Vectors::detect(),
            sound: History::new(SIZE),
            fft: RealFft::new(SIZE),
            window: (0..SIZE).map(|n| (1.0 - sin_cos((n as f32 + 0.5) / SIZE as f32).1) / SIZE as f32).collect(),
            powers: vec![0.0; SIZE / 2],
            waited: 0,
            peaks: Peaks::new(),
            levels: [decibels(0.0); 2],
            recent_peak: decibels(0.0),
        }
    }
}

impl Analyser {
    /// The frames in a second.
    pub const FRAME_RATE: f32 = ANALYSIS_RATE / STEP as f32;

    /// Takes a hop, and gives whether it has counted a frame.
    pub fn push(&mut self, hop: &[f32; HOP]) -> bool {
        self.sound.extend(hop);
        self.waited = (self.waited + HOP) % STEP;
        self.waited == 0 && self.count_levels().map(|weight| self.count_spectrum(weight)).is_some()
    }

    /// Forgets what it has counted.
    pub fn forget(&mut self) {
        (self.statistics, self.offsets) = Default::default();
    }

    /// Forgets the sound too.
    pub fn reset(&mut self) {
        self.forget();
        self.sound.reset();
        self.peaks.clear();
        (self.waited, self.levels, self.recent_peak) = (0, [decibels(0.0); 2], decibels(0.0));
    }

    /// Gives the frame's weight, unless it has no sound.
    fn count_levels(&mut self) -> Option<f32> {
        let (frame, newest) = (self.sound.latest(SIZE), self.sound.latest(STEP));
        let power = self.vectors.dot(frame, frame) / SIZE as f32;
        let energy = self.vectors.dot(newest, newest);
        // This is the energy of the differences between neighbouring samples.
        let (earlier, later) = (&newest[..STEP - 1], &newest[1..]);
        let treble = self.vectors.dot(earlier, earlier) + self.vectors.dot(later, later)
            - 2.0 * self.vectors.dot(earlier, later);
        let before = core::mem::replace(&mut self.levels, [energy, treble.max(0.0)].map(decibels));
        self.recent_peak = (self.recent_peak - FALL).max(decibels(power));
        let depth = self.recent_peak - decibels(power);
        if power < SILENT || depth > DEEPEST {
            self.peaks.clear();
            return None;
        }
        let (weight, highest, counts) = (root(root(power)), peak(frame), &mut self.statistics);
        (counts.frames, counts.weight) = (counts.frames + 1.0, counts.weight + weight);
        counts.count(Measure::Step, self.levels[0] - before[0], weight);
        counts.count(Measure::TrebleStep, self.levels[1] - before[1], weight);
        counts.count(Measure::Depth, depth, weight);
        counts.count(Measure::Crest, decibels(highest * highest / power), weight);
        Some(weight)
    }

    fn count_spectrum(&mut self, weight: f32) {
        let spectrum = self.fft.windowed(self.sound.latest(SIZE), &self.window);
        self.powers.iter_mut().zip(spectrum).for_each(|(power, bin)| *power = bin.norm_sqr());
        let (powers, counts) = (&self.powers, &mut self.statistics);
        let total = powers.iter().sum::<f32>() + 1e-20;
        let mut start = 3;
        while start < powers.len() {
            let end = powers.len().min(start + 1 + start / 4);
            let share = powers[start..end].iter().sum::<f32>() / total;
            counts.count(Measure::Band, 0.5 * (start + end - 1) as f32 * BIN_HZ, weight * root(share));
            start = end;
        }
        for (measure, band) in [(Measure::LowValleys, 4..BASS_END), (Measure::HighValleys, BASS_END..TREBLE_END)] {
            for part in powers[band].chunks(64) {
                let mean = part.iter().map(|&power| decibels(power)).sum::<f32>() / part.len() as f32;
                counts.count(measure, decibels(peak(part)) - mean, weight);
            }
        }
        let peaks = peaks::find(&powers[..TREBLE_END], BIN_HZ);
        self.count_peaks(&peaks, weight);
        self.peaks = peaks;
    }

    fn count_peaks(&mut self, peaks: &Peaks, weight: f32) {
        let (Some(series), counts) = (peaks::series(peaks), &mut self.statistics) else { return };
        counts.count(Measure::Fundamental, series.fundamental, weight * series.share * series.share);
        counts.count(Measure::Harmonicity, series.share, weight);
        series.high_share.into_iter().for_each(|share| counts.count(Measure::HighHarmonicity, share, weight));
        let strong = peaks.iter().filter(|peak| peak.amplitude > STRONG * peaks[0].amplitude);
        counts.count(Measure::Lowest, strong.map(|peak| peak.hz).fold(f32::MAX, f32::min), weight);
        let total: f32 = peaks.iter().map(|peak| peak.amplitude).sum();
        for peak in peaks {
            let nearest = self.peaks.iter().min_by(|a, b| (a.hz - peak.hz).abs().total_cmp(&(b.hz - peak.hz).abs()));
            let cents = nearest.map_or(SAME, |old| 1731.0 * (old.hz / peak.hz - 1.0).abs());
            let own = weight * peak.amplitude / total;
            counts.count(Measure::Glide, cents, own);
            if let Some(old) = nearest.filter(|_| cents < SAME) {
                counts.count(Measure::Swell, 2.0 * decibels(peak.amplitude / old.amplitude), own);
            }
            if cents < STEADY {
                self.offsets.count(peak.hz, own);
            }
        }
    }
}
