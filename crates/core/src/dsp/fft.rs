//! The Fourier transform of real signals, by a complex one of half the size: `rustfft` with the standard library,
//! `microfft` without.
//!
//! The last step, which parts the even samples' spectrum from the odd ones', is done here. The libraries' own is not
//! vectorised, and takes longer than the transform.

use super::{Vectors, sin_cos};
use alloc::{vec, vec::Vec};
use pulp::bytemuck::cast_slice_mut;
use pulp::{Simd, WithSimd};

pub(crate) type Complex = microfft::Complex32;

/// A transform of one size, a power of two from 256 to 4,096, with its working memory.
pub(crate) struct RealFft {
    vectors: Vectors,
    /// The samples, two to a number, and then their transform.
    pairs: Vec<Complex>,
    /// What each of its bins counts in the result. The bin that mirrors it counts one minus that.
    shares: Vec<Complex>,
    output: Vec<Complex>,
    #[cfg(feature = "std")]
    plan: (alloc::sync::Arc<dyn rustfft::Fft<f32>>, Vec<Complex>),
}

impl RealFft {
    pub fn new(size: usize) -> Self {
        assert!(size.is_power_of_two() && (256..=4096).contains(&size));
        let share = |bin: usize| {
            let (sin, cos) = sin_cos(bin as f32 / size as f32);
            Complex::new(0.5 - 0.5 * sin, -0.5 * cos)
        };
        Self {
            vectors: Vectors::detect(),
            pairs: vec![Complex::default(); size / 2],
            shares: (0..size / 2).map(share).collect(),
            output: vec![Complex::default(); size / 2 + 1],
            #[cfg(feature = "std")]
            plan: {
                let plan = plan(size / 2);
                let scratch = vec![Complex::default(); plan.get_inplace_scratch_len()];
                (plan, scratch)
            },
        }
    }

    /// The bins from 0 to half the size of `samples` times `window`, padded with zeros.
    pub fn windowed(&mut self, samples: &[f32], window: &[f32]) -> &[Complex] {
        let (head, padding) = cast_slice_mut::<_, f32>(&mut self.pairs).split_at_mut(samples.len());
        self.vectors.widen(
            #[inline(always)]
            || head.iter_mut().zip(samples).zip(window).for_each(|((slot, sample), weight)| *slot = sample * weight),
        );
        padding.fill(0.0);
        #[cfg(feature = "std")]
        self.plan.0.process_with_scratch(&mut self.pairs, &mut self.plan.1);
        #[cfg(not(feature = "std"))]
        portable(&mut self.pairs);
        self.vectors.run(Untangle { pairs: &self.pairs, shares: &self.shares, output: &mut self.output });
        &self.output
    }
}

/// The general planner would add the code for SSE and for every other size, which is slow to compile.
#[cfg(feature = "std")]
fn plan(size: usize) -> alloc::sync::Arc<dyn rustfft::Fft<f32>> {
    use rustfft::{FftDirection, FftPlannerAvx, FftPlannerNeon, FftPlannerWasmSimd, algorithm::Radix4};
    let avx = FftPlannerAvx::new().map(|mut planner| planner.plan_fft_forward(size));
    let vectorised = avx
        .or_else(|()| FftPlannerNeon::new().map(|mut planner| planner.plan_fft_forward(size)))
        .or_else(|()| FftPlannerWasmSimd::new().map(|mut planner| planner.plan_fft_forward(size)));
    vectorised.unwrap_or_else(|()| alloc::sync::Arc::new(Radix4::new(size, FftDirection::Forward)))
}

struct Untangle<'a> {
    pairs: &'a [Complex],
    shares: &'a [Complex],
    output: &'a mut [Complex],
}

impl WithSimd for Untangle<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { pairs, shares, output } = self;
        // The output first holds the bins that mirror its own.
        output[0] = pairs[0];
        output[1..].iter_mut().zip(pairs.iter().rev()).for_each(|(mirror, pair)| *mirror = *pair);
        output[pairs.len()] = Complex::new(pairs[0].re - pairs[0].im, 0.0);
        let own = S::as_simd_c32s(pairs).0.iter().zip(S::as_simd_c32s(shares).0);
        for (bin, (&own, &share)) in S::as_mut_simd_c32s(output).0.iter_mut().zip(own) {
            let mirror = simd.conj_c32s(*bin);
            *bin = simd.mul_add_e_c32s(share, simd.sub_c32s(own, mirror), mirror);
        }
    }
}

#[cfg(not(feature = "std"))]
fn portable(pairs: &mut [Complex]) {
    use microfft::complex::{cfft_128, cfft_256, cfft_512, cfft_1024, cfft_2048};
    match pairs.len() {
        128 => pairs.first_chunk_mut().map(|x| _ = cfft_128(x)),
        256 => pairs.first_chunk_mut().map(|x| _ = cfft_256(x)),
        512 => pairs.first_chunk_mut().map(|x| _ = cfft_512(x)),
        1024 => pairs.first_chunk_mut().map(|x| _ = cfft_1024(x)),
        _ => pairs.first_chunk_mut().map(|x| _ = cfft_2048(x)),
    };
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_bin_is_the_plain_sum_at_every_size_on_every_vector_unit() {
        let mut random = fastrand::Rng::with_seed(1);
        for size in [256, 512, 1024, 2048, 4096] {
            let signal: Vec<f32> = (0..201).map(|_| random.f32() - 0.5).collect();
            for vectors in [Vectors::detect(), Vectors::scalar()] {
                let mut fft = RealFft { vectors, ..RealFft::new(size) };
                fft.windowed(&vec![1.0; size], &vec![1.0; size]);
                for (bin, found) in fft.windowed(&signal, &[2.0; 201]).iter().enumerate() {
                    let term = |(n, sample): (usize, &f32)| {
                        let (sin, cos) = sin_cos((n * bin % size) as f32 / size as f32);
                        Complex::new(cos, -sin) * (2.0 * sample)
                    };
                    let plain: Complex = signal.iter().enumerate().map(term).sum();
                    assert!((found - plain).norm_sqr() < 1e-8, "bin {bin} of {size}");
                }
            }
        }
    }
}
