//! The spectrum of a Hann-windowed frame, in which sinusoids can be read and subtracted at any frequency.
//!
//! Its positive frequencies are the analytic signal. Frequencies are in cycles a sample, and phases are those at the
//! frame's centre.

use super::{Complex, RealFft, Vectors, sin_cos, turning_point};
use alloc::{vec, vec::Vec};
use core::ops::Range;

const SIZE: usize = 4096;
/// The window's main lobe reaches this far either way, in cycles a frame.
const LOBE: f32 = 2.0;

/// The spectrum of one frame.
pub struct Spectrum {
    vectors: Vectors,
    fft: RealFft,
    window: Vec<f32>,
    bins: Vec<Complex>,
    powers: Vec<f32>,
}

impl Default for Spectrum {
    fn default() -> Self {
        let (bins, powers) = (vec![Complex::default(); Self::BINS], vec![0.0; Self::BINS]);
        Self {
            vectors: Vectors::detect(),
            fft: RealFft::new(SIZE),
            window: Vec::with_capacity(Self::LONGEST),
            bins,
            powers,
        }
    }
}

impl Spectrum {
    /// The most samples in a frame. The rest of the transform is padding, which lets bins be interpolated.
    pub const LONGEST: usize = 1536;
    pub(crate) const BINS: usize = SIZE / 2;

    /// The position of a frequency among the bins.
    pub(crate) fn position(frequency: f32) -> f32 {
        frequency * SIZE as f32
    }

    /// The frequency of a bin.
    #[inline(always)]
    pub(crate) fn frequency(bin: usize) -> f32 {
        bin as i32 as f32 / SIZE as f32
    }

    /// Measures the powers of the last [`Self::LONGEST`] of these samples. That is enough to find peaks.
    pub fn measure(&mut self, samples: &[f32]) {
        self.transform::<false>(samples);
    }

    /// Measures a spectrum with its phases, which are needed to read and subtract sinusoids.
    pub(crate) fn analyse(&mut self, samples: &[f32]) {
        self.transform::<true>(samples);
    }

    fn transform<const WITH_PHASES: bool>(&mut self, samples: &[f32]) {
        let samples = &samples[samples.len().saturating_sub(Self::LONGEST)..];
        let length = samples.len() as f32;
        self.vectors.widen(
            #[inline(always)]
            || {
                if self.window.len() != samples.len() {
                    // Scaled so that a sinusoid's bin holds its amplitude.
                    let weight = |n: i32| (2.0 - 2.0 * sin_cos((n as f32 + 0.5) / length).1) / length;
                    self.window.clear();
                    self.window.extend((0..samples.len() as i32).map(weight));
                }
                let raw = self.fft.windowed(samples, &self.window);
                self.powers.iter_mut().zip(raw).for_each(|(power, raw)| *power = raw.norm_sqr());
                if WITH_PHASES {
                    for (index, (bin, raw)) in self.bins.iter_mut().zip(raw).enumerate() {
                        let (sin, cos) = sin_cos(index as i32 as f32 * (length - 1.0) / (2 * SIZE) as f32);
                        *bin = raw * Complex::new(cos, sin);
                    }
                }
            },
        );
    }

    /// Sinusoids closer than this blur into each other.
    pub(crate) fn resolution(&self) -> f32 {
        LOBE / self.window.len().max(1) as f32
    }

    /// The squared amplitude at each bin.
    pub(crate) fn powers(&self) -> &[f32] {
        &self.powers
    }

    /// The sum of the squared amplitudes of all that is in the frame.
    pub(crate) fn energy(&self) -> f32 {
        /// The window's equivalent noise bandwidth, in cycles a frame.
        const BANDWIDTH: f32 = 1.5;
        // Eight sums side by side do not wait for each other.
        let sums = self
            .powers
            .as_chunks::<8>()
            .0
            .iter()
            .fold([0.0; 8], |sums, row| core::array::from_fn(|n| sums[n] + row[n]));
        sums.iter().sum::<f32>() * self.window.len() as f32 / (BANDWIDTH * SIZE as f32)
    }

    /// The weighted least-squares amplitude and phase of a sinusoid. Zero above half the rate.
    #[inline(always)]
    pub(crate) fn at(&self, frequency: f32) -> Complex {
        let position = Self::position(frequency);
        let (index, fraction) = (position as i32 as usize, position - position as i32 as f32);
        match self.bins.get(index..) {
            Some([below, above, ..]) => below * (1.0 - fraction) + above * fraction,
            _ => Complex::default(),
        }
    }

    /// The frequency and amplitude of the highest peak within `reach` of a frequency.
    pub fn peak_near(&self, frequency: f32, reach: f32) -> Option<(f32, f32)> {
        let first = (Self::position(frequency - reach) as usize).saturating_sub(1);
        let near = self.powers.get(first..Self::position(frequency + reach) as usize + 3)?;
        let peaks = near.array_windows::<3>().enumerate().filter(|(_, [a, b, c])| a < b && b >= c);
        let (index, powers) = peaks.max_by(|a, b| a.1[1].total_cmp(&b.1[1]))?;
        let amplitudes = powers.map(libm::sqrtf);
        Some((((first + index + 1) as f32 + turning_point(amplitudes)) / SIZE as f32, amplitudes[1]))
    }

    /// Adds a sinusoid, as its main lobe and first side lobes. Gives the bins that it has changed.
    pub(crate) fn add(&mut self, frequency: f32, amplitude: Complex) -> Range<usize> {
        let (length, reach) = (self.window.len() as f32, 1.5 * self.resolution());
        let end = Self::BINS.min(Self::position(frequency + reach) as usize);
        let span = end.min(Self::position(frequency - reach) as usize + 1)..end;
        let bins = self.bins[span.clone()].iter_mut().zip(&mut self.powers[span.clone()]);
        self.vectors.widen(
            #[inline(always)]
            || {
                for (index, (bin, power)) in bins.enumerate() {
                    // The shift keeps clear of the formula's removable poles, at 0 and ±1.
                    let exact = (Self::frequency(span.start + index) - frequency).abs() * length;
                    let distance = if (exact < 1e-3) | ((exact - 1.0).abs() < 1e-3) { exact + 2e-3 } else { exact };
                    let lobe =
                        sin_cos(0.5 * distance).0 / (core::f32::consts::PI * distance * (1.0 - distance * distance));
                    *bin += amplitude * lobe;
                    *power = bin.norm_sqr();
                }
            },
        );
        span
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sinusoid_is_measured_and_subtracted() {
        for (length, frequency) in [(200, 0.0731), (1024, 0.01234), (1536, 0.25)] {
            let sine: Vec<f32> = (0..length).map(|n| 0.5 * sin_cos(frequency * n as f32 + 0.1).0).collect();
            let mut spectrum = Spectrum::default();
            spectrum.analyse(&sine);
            let (found, amplitude) = spectrum.peak_near(1.01 * frequency, 0.03 * frequency).unwrap();
            assert!((found / frequency - 1.0).abs() < 3e-4 && (amplitude - 0.5).abs() < 0.02);
            assert!((spectrum.energy() - 0.25).abs() < 0.005);
            spectrum.add(frequency, -spectrum.at(frequency));
            assert!(spectrum.energy() < 0.25 * 1e-3);
        }
    }
}
