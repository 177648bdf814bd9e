//! A recording's peaks, at every scale.

use std::ops::Range;

/// The peaks of the finest scale, a second, and how many of one scale make one of the next.
const RATE: f64 = 400.0;
const STEP: usize = 8;
const SCALES: usize = 5;

pub struct Waveform {
    scales: [Vec<f32>; SCALES],
    sample_rate: f64,
    samples: u64,
    loudest: f32,
}

impl Waveform {
    pub fn new(sample_rate: u32) -> Self {
        Self { scales: Default::default(), sample_rate: sample_rate.into(), samples: 0, loudest: 1e-6 }
    }

    pub fn push(&mut self, samples: &[f32]) {
        for piece in samples.chunks(16) {
            let (peak, mut index) = (
                piece.iter().fold(0.0, |peak: f32, sample| peak.max(sample.abs())),
                (self.samples as f64 * RATE / self.sample_rate) as usize,
            );
            for scale in &mut self.scales {
                scale.resize(index + 1, 0.0);
                scale[index] = scale[index].max(peak);
                index /= STEP;
            }
            (self.samples, self.loudest) = (self.samples + piece.len() as u64, self.loudest.max(peak));
        }
    }

    pub fn seconds(&self) -> f64 {
        self.samples as f64 / self.sample_rate
    }

    /// The peak of about a stretch of seconds, as a share of the loudest.
    pub fn peak(&self, times: Range<f64>) -> f32 {
        let scale = (((times.end - times.start) * RATE).log(STEP as f64) as usize).min(SCALES - 1);
        let index = |time: f64| (time * RATE) as usize / STEP.pow(scale as u32);
        let peaks = self.scales[scale].iter().take(index(times.end) + 1).skip(index(times.start));
        if times.end < 0.0 { 0.0 } else { peaks.copied().fold(0.0, f32::max) / self.loudest }
    }
}
