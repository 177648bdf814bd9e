//! Cross-correlation by FFT.

use super::{Complex, RealFft};
use alloc::{vec, vec::Vec};

const SIZES: [usize; 4] = [256, 512, 1024, 2048];

pub(crate) struct Correlator {
    ffts: [RealFft; SIZES.len()],
    ones: Vec<f32>,
    bins: Vec<Complex>,
    hartley: Vec<f32>,
}

impl Correlator {
    /// The most samples in a signal.
    pub const LONGEST: usize = SIZES[SIZES.len() - 1];

    pub fn new() -> Self {
        let longest = Self::LONGEST;
        Self {
            ffts: SIZES.map(RealFft::new),
            ones: vec![1.0; longest],
            bins: vec![Complex::default(); longest / 2 + 1],
            hartley: vec![0.0; longest],
        }
    }

    /// Sets `out[lag]` to the sum of `signal[n] * signal[n + lag]` over the first `span` samples.
    /// The signal must reach that far, and `out` may be half as long as it at most.
    #[inline(always)]
    pub fn correlate(&mut self, signal: &[f32], span: usize, out: &mut [f32]) {
        let choice = SIZES.iter().take_while(|&&size| size < signal.len()).count();
        let (fft, size) = (&mut self.ffts[choice], SIZES[choice]);
        self.bins[..=size / 2].copy_from_slice(fft.windowed(&signal[..span], &self.ones));
        self.bins
            .iter_mut()
            .zip(fft.windowed(signal, &self.ones))
            .for_each(|(head, whole)| *head = head.conj() * whole);
        // The Hartley transform is its own inverse, so the forward FFT serves for the way back too.
        let (lower, upper) = self.hartley[..size].split_at_mut(size / 2);
        lower.iter_mut().zip(&self.bins).for_each(|(value, bin)| *value = bin.re - bin.im);
        upper.iter_mut().rev().zip(&self.bins[1..]).for_each(|(value, bin)| *value = bin.re + bin.im);
        let back = fft.windowed(&self.hartley[..size], &self.ones);
        out.iter_mut().zip(back).for_each(|(out, bin)| *out = (bin.re - bin.im) / size as f32);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_a_plain_loop() {
        let mut random = fastrand::Rng::with_seed(1);
        for (span, lags) in [(100, 80), (300, 212), (1100, 900)] {
            let (signal, mut out): (Vec<f32>, _) =
                ((0..span + lags).map(|_| random.f32() - 0.5).collect(), vec![0.0; lags]);
            Correlator::new().correlate(&signal, span, &mut out);
            for (lag, value) in out.into_iter().enumerate() {
                assert!((value - (0..span).map(|n| signal[n] * signal[n + lag]).sum::<f32>()).abs() < 1e-3);
            }
        }
    }
}
