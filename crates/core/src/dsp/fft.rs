//! The Fourier transform of real signals: `realfft` with the standard library, `microfft` without.

use alloc::{vec, vec::Vec};

pub(crate) type Complex = microfft::Complex32;

/// A transform of one size, a power of two from 256 to 4,096, with its working memory.
pub(crate) struct RealFft {
    input: Vec<f32>,
    output: Vec<Complex>,
    #[cfg(feature = "std")]
    plan: (alloc::sync::Arc<dyn realfft::RealToComplex<f32>>, Vec<Complex>),
}

impl RealFft {
    pub fn new(size: usize) -> Self {
        assert!(size.is_power_of_two() && (256..=4096).contains(&size));
        Self {
            input: vec![0.0; size],
            output: vec![Complex::default(); size / 2 + 1],
            #[cfg(feature = "std")]
            plan: {
                let plan = realfft::RealFftPlanner::new().plan_fft_forward(size);
                let scratch = plan.make_scratch_vec();
                (plan, scratch)
            },
        }
    }

    /// The bins from 0 to half the size of `samples` times `window`, padded with zeros.
    pub fn windowed(&mut self, samples: &[f32], window: &[f32]) -> &[Complex] {
        let (head, padding) = self.input.split_at_mut(samples.len());
        for ((slot, sample), weight) in head.iter_mut().zip(samples).zip(window) {
            *slot = sample * weight;
        }
        padding.fill(0.0);
        #[cfg(feature = "std")]
        {
            // The only error is a wrong length, and `new` sized the buffers.
            let _ = self.plan.0.process_with_scratch(&mut self.input, &mut self.output, &mut self.plan.1);
        }
        #[cfg(not(feature = "std"))]
        portable(&mut self.input, &mut self.output);
        &self.output
    }
}

#[cfg(any(test, not(feature = "std")))]
fn portable(input: &mut [f32], output: &mut [Complex]) {
    use microfft::real::{rfft_256, rfft_512, rfft_1024, rfft_2048, rfft_4096};
    let bins: Option<&[Complex]> = match input.len() {
        256 => input.first_chunk_mut().map(|x| &rfft_256(x)[..]),
        512 => input.first_chunk_mut().map(|x| &rfft_512(x)[..]),
        1024 => input.first_chunk_mut().map(|x| &rfft_1024(x)[..]),
        2048 => input.first_chunk_mut().map(|x| &rfft_2048(x)[..]),
        _ => input.first_chunk_mut().map(|x| &rfft_4096(x)[..]),
    };
    if let Some(bins) = bins {
        output[..bins.len()].copy_from_slice(bins);
        // `microfft` packs the real bin at half the rate into the imaginary part of the first.
        output[bins.len()] = Complex::new(core::mem::take(&mut output[0].im), 0.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_libraries_agree_at_every_size() {
        let mut random = fastrand::Rng::with_seed(1);
        for size in [256, 512, 1024, 2048, 4096] {
            let mut signal: Vec<f32> = (0..size).map(|_| random.f32() - 0.5).collect();
            let fast = RealFft::new(size).windowed(&signal, &vec![1.0; size]).to_vec();
            let mut plain = vec![Complex::default(); size / 2 + 1];
            portable(&mut signal, &mut plain);
            assert!(fast.iter().zip(&plain).all(|(a, b)| (a - b).norm_sqr() < 1e-7), "size {size}");
        }
    }
}
