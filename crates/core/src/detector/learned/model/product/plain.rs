//! The product in plain arithmetic, for any processor.

use super::{Call, Job, TILE, Unit};

#[derive(Clone, Copy, Debug)]
pub(in super::super) struct Plain;

impl Plain {
    /// Adding this rounds to a whole number, and leaves that in the low bits.
    pub(super) const ROUNDER: f32 = 12_582_912.0;

    /// Where this stands in for a processor's own instructions, there are none.
    #[cfg(not(any(target_arch = "aarch64", target_arch = "x86_64", target_feature = "simd128")))]
    pub(super) fn available() -> impl Iterator<Item = Self> {
        core::iter::empty()
    }

    pub(super) fn run(self, job: impl Job) {
        pulp::NullaryFnOnce::call(Call::<_, _, 2>(job, self));
    }
}

impl Unit for Plain {
    type Inputs = [i16; 2];
    type Weights = [[i16; 2]; TILE];
    type Sums = [i32; TILE];
    const ZERO: Self::Sums = [0; TILE];

    fn pack(weight: impl Fn(usize, usize) -> i8) -> Self::Weights {
        core::array::from_fn(|output| [0, 1].map(|input| weight(input, output).into()))
    }

    #[inline(always)]
    fn quantise(self, values: &[f32; TILE], scale: f32) -> [i16; TILE] {
        values.map(|value| ((value * scale).clamp(i16::MIN.into(), i16::MAX.into()) + Self::ROUNDER).to_bits() as i16)
    }

    #[inline(always)]
    fn multiply_add(self, inputs: Self::Inputs, weights: Self::Weights, mut sums: Self::Sums) -> Self::Sums {
        for (sum, weights) in sums.iter_mut().zip(weights) {
            let product = |n: usize| i32::from(inputs[n]) * i32::from(weights[n]);
            *sum = sum.wrapping_add(product(0).wrapping_add(product(1)));
        }
        sums
    }

    #[inline(always)]
    fn total(self, sums: Self::Sums) -> [i32; TILE] {
        sums
    }
}
