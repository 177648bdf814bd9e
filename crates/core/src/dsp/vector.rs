//! Inner loops on the processor's vector unit, chosen at run time: AVX2 with FMA, NEON, or plain arithmetic.

use pulp::{Simd, WithSimd};

/// A handle to the vector instructions in which this processor works on floats.
///
/// On x86 those are AVX2's even where there is AVX-512. A sum's rounding depends on the width of the vectors, and the
/// same take should give the same notes on every x86 processor.
#[derive(Clone, Copy, Debug)]
pub struct Vectors(Option<Unit>);

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
type Unit = pulp::x86::V3;
#[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
type Unit = pulp::Arch;

impl Vectors {
    /// Asks the processor.
    pub fn detect() -> Self {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        return Self(Unit::try_new());
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
        return Self(Some(Unit::new()));
    }

    /// The path that a processor without vector instructions takes.
    #[cfg(test)]
    pub fn scalar() -> Self {
        Self(None)
    }

    /// Runs a kernel that is written for any vector width.
    #[inline(always)]
    pub fn run<K: WithSimd>(self, kernel: K) -> K::Output {
        match self.0 {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Some(unit) => Simd::vectorize(unit, kernel),
            #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
            Some(unit) => unit.dispatch(kernel),
            None => Simd::vectorize(pulp::Scalar, kernel),
        }
    }

    /// Runs plain loops, compiled for the wide instructions. Mark the closure `#[inline(always)]`.
    #[inline(always)]
    pub fn widen<T>(self, loops: impl FnOnce() -> T) -> T {
        self.run(loops)
    }

    /// The sum of the products of two slices of one length.
    pub fn dot(self, a: &[f32], b: &[f32]) -> f32 {
        self.run(Dot(a, b))
    }

    /// Sets `out[j]` to the sum over `i` of `weights[i] * rows[i * stride + j]`.
    ///
    /// With a stride of one, that is a cross-correlation.
    pub fn combine_rows(self, out: &mut [f32], weights: &[f32], rows: &[f32], stride: usize) {
        self.run(CombineRows { out, weights, rows, stride });
    }
}

/// The first `N` vectors of a slice.
#[inline(always)]
pub fn load<S: Simd, const N: usize>(values: &[f32]) -> [S::f32s; N] {
    let vectors = S::as_simd_f32s(&values[..N * S::F32_LANES]).0;
    let mut loaded = [vectors[0]; N];
    loaded.copy_from_slice(vectors);
    loaded
}

/// Writes vectors over the start of a slice.
#[inline(always)]
pub fn store<S: Simd, const N: usize>(values: &mut [f32], vectors: [S::f32s; N]) {
    S::as_mut_simd_f32s(&mut values[..N * S::F32_LANES]).0.copy_from_slice(&vectors);
}

struct Dot<'a>(&'a [f32], &'a [f32]);

impl WithSimd for Dot<'_> {
    type Output = f32;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f32 {
        let ((a, a_tail), (b, b_tail)) = (S::as_simd_f32s(self.0), S::as_simd_f32s(self.1));
        let mut sums = [simd.splat_f32s(0.0); 2];
        for (&a, &b) in a.iter().zip(b) {
            // Taking turns keeps two multiply-adds in flight.
            sums = [sums[1], simd.mul_add_e_f32s(a, b, sums[0])];
        }
        let tail: f32 = a_tail.iter().zip(b_tail).map(|(a, b)| a * b).sum();
        simd.reduce_sum_f32s(simd.add_f32s(sums[0], sums[1])) + tail
    }
}

struct CombineRows<'a> {
    out: &'a mut [f32],
    weights: &'a [f32],
    rows: &'a [f32],
    stride: usize,
}

impl CombineRows<'_> {
    /// Fills tiles of `N` vectors from `column` on, while they fit, and returns the next column.
    #[inline(always)]
    fn tiles<S: Simd, const N: usize>(&mut self, simd: S, mut column: usize) -> usize {
        while column + N * S::F32_LANES <= self.out.len() {
            let mut sums = [simd.splat_f32s(0.0); N];
            for (row, &weight) in self.weights.iter().enumerate() {
                let (weight, values) =
                    (simd.splat_f32s(weight), load::<S, N>(&self.rows[row * self.stride + column..]));
                for (sum, value) in sums.iter_mut().zip(&values) {
                    *sum = simd.mul_add_e_f32s(weight, *value, *sum);
                }
            }
            store::<S, N>(&mut self.out[column..], sums);
            column += N * S::F32_LANES;
        }
        column
    }
}

impl WithSimd for CombineRows<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let column = self.tiles::<S, 8>(simd, 0);
        let column = self.tiles::<S, 4>(simd, column);
        let column = self.tiles::<S, 2>(simd, column);
        let column = self.tiles::<S, 1>(simd, column);
        self.tiles::<pulp::Scalar, 1>(pulp::Scalar, column);
    }
}

/// Nothing but independent multiply-adds, and how many: the fastest that the vector unit can go.
#[cfg(feature = "internals")]
pub fn peak_kernel() -> (impl FnMut(), usize) {
    struct Chains;
    impl WithSimd for Chains {
        type Output = usize;

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> usize {
            const STEPS: usize = 4096;
            let (mut sums, factor) = core::hint::black_box(([simd.splat_f32s(1.0); 12], simd.splat_f32s(0.5)));
            for _ in 0..STEPS {
                sums.iter_mut().for_each(|sum| *sum = simd.mul_add_e_f32s(*sum, factor, factor));
            }
            STEPS * core::hint::black_box(sums).len() * S::F32_LANES
        }
    }
    let vectors = Vectors::detect();
    (move || _ = vectors.run(Chains), vectors.run(Chains))
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::{vec, vec::Vec};

    fn noise(length: usize, seed: u64) -> Vec<f32> {
        let mut random = fastrand::Rng::with_seed(seed);
        (0..length).map(|_| random.f32() - 0.5).collect()
    }

    #[test]
    fn dot_matches_a_plain_loop_at_every_length() {
        for length in 0..70 {
            let (a, b) = (noise(length, 1), noise(length, 2));
            let plain: f32 = a.iter().zip(&b).map(|(a, b)| a * b).sum();
            for vectors in [Vectors::detect(), Vectors::scalar()] {
                assert!((vectors.dot(&a, &b) - plain).abs() < 1e-5);
            }
        }
    }

    #[test]
    fn combined_rows_match_a_plain_loop_at_every_width() {
        for (width, stride) in (0..140).flat_map(|width| [(width, 1), (width, width + 3)]) {
            let (weights, rows) = (noise(13, 3), noise(12 * stride + width, 4));
            for vectors in [Vectors::detect(), Vectors::scalar()] {
                let mut out = vec![9.0; width];
                vectors.combine_rows(&mut out, &weights, &rows, stride);
                for (j, value) in out.iter().enumerate() {
                    let plain: f32 = (0..13).map(|i| weights[i] * rows[i * stride + j]).sum();
                    assert!((value - plain).abs() < 1e-5);
                }
            }
        }
    }
}
