//! The product on NEON. Its dot products take only bytes, so each input's two bytes have sums of their own.

use super::{Call, Job, TILE, Unit};
use core::arch::aarch64::{int8x16_t, int16x4_t, int16x8_t, int32x4_t};
use pulp::aarch64::Neon;
use pulp::bytemuck::cast;

pulp::simd_type! {
    pub(in super::super) struct Dot {
        neon: "neon",
        dot_products: "dotprod",
    }
}

#[derive(Clone, Copy, Debug)]
pub(in super::super) enum Special {
    Dot(Neon, Dot),
    Neon(Neon),
}

impl Special {
    pub(super) fn available() -> impl Iterator<Item = Self> {
        let dot = Neon::try_new().zip(Dot::try_new()).map(|(neon, dot)| Self::Dot(neon, dot));
        [dot, Neon::try_new().map(Self::Neon)].into_iter().flatten()
    }

    pub(super) fn run(self, job: impl Job) {
        match self {
            Self::Dot(neon, dot) => dot.vectorize(Call::<_, _, 3>(job, (neon, dot))),
            Self::Neon(neon) => neon.vectorize(Call::<_, _, 4>(job, neon)),
        }
    }
}

impl Unit for Neon {
    type Inputs = int16x4_t;
    /// By input, and then by output.
    type Weights = [[int16x8_t; 2]; 4];
    type Sums = [int32x4_t; 4];
    const ZERO: Self::Sums = pulp::cast!([0_i32; TILE]);

    fn pack(weight: impl Fn(usize, usize) -> i8) -> Self::Weights {
        cast::<[[i16; TILE]; 4], _>(core::array::from_fn(|input| core::array::from_fn(|n| weight(input, n).into())))
    }

    #[inline(always)]
    fn quantise(self, values: &[f32; TILE], scale: f32) -> [i16; TILE] {
        let (neon, [a, b, c, d]) = (self.neon, cast(*values));
        let whole = |values| neon.vcvtnq_s32_f32(neon.vmulq_n_f32(values, scale));
        let pack = |low, high| neon.vqmovn_high_s32(neon.vqmovn_s32(whole(low)), whole(high));
        cast([pack(a, b), pack(c, d)])
    }

    #[inline(always)]
    fn multiply_add(self, inputs: Self::Inputs, weights: Self::Weights, sums: Self::Sums) -> Self::Sums {
        #[inline(always)]
        fn one<const LANE: i32>(
            Neon { neon }: Neon,
            inputs: int16x4_t,
            [low, high]: [int16x8_t; 2],
            [a, b, c, d]: [int32x4_t; 4],
        ) -> [int32x4_t; 4] {
            [
                neon.vmlal_lane_s16::<LANE>(a, neon.vget_low_s16(low), inputs),
                neon.vmlal_high_lane_s16::<LANE>(b, low, inputs),
                neon.vmlal_lane_s16::<LANE>(c, neon.vget_low_s16(high), inputs),
                neon.vmlal_high_lane_s16::<LANE>(d, high, inputs),
            ]
        }
        let sums = one::<1>(self, inputs, weights[1], one::<0>(self, inputs, weights[0], sums));
        one::<3>(self, inputs, weights[3], one::<2>(self, inputs, weights[2], sums))
    }

    #[inline(always)]
    fn total(self, sums: Self::Sums) -> [i32; TILE] {
        cast(sums)
    }
}

impl Dot {
    /// Adds to each of four sums the products of its four weights with the four bytes at `LANE`.
    #[inline(always)]
    fn add<const LANE: i32>(self, sums: int32x4_t, weights: int8x16_t, bytes: int8x16_t) -> int32x4_t {
        #[inline]
        #[target_feature(enable = "neon,dotprod")]
        #[allow(unsafe_code, reason = "the intrinsic is not stable, and NEON needs twice the steps without it")]
        fn sdot<const LANE: i32>(mut sums: int32x4_t, weights: int8x16_t, bytes: int8x16_t) -> int32x4_t {
            // SAFETY: The instruction touches only the registers that it is given.
            unsafe {
                core::arch::asm!(
                    "sdot {0:v}.4s, {1:v}.16b, {2:v}.4b[{3}]",
                    inout(vreg) sums, in(vreg) weights, in(vreg) bytes, const LANE,
                    options(pure, nomem, nostack, preserves_flags),
                );
            }
            sums
        }
        // SAFETY: A `Dot` exists only on a processor that has dot products.
        #[allow(unsafe_code, reason = "as above")]
        unsafe {
            sdot::<LANE>(sums, weights, bytes)
        }
    }
}

impl Unit for (Neon, Dot) {
    /// Eight inputs' low bytes, and then their high ones.
    type Inputs = int8x16_t;
    /// By four outputs, by four inputs, by output, and by input.
    type Weights = [[int8x16_t; 2]; 4];
    /// By four outputs: the sums of low bytes, and of high ones.
    type Sums = [[int32x4_t; 2]; 4];
    const ZERO: Self::Sums = pulp::cast!([0_i32; 2 * TILE]);
    /// This gives a low byte a sign, as the weights have.
    const OFFSET: i32 = 128;

    fn pack(weight: impl Fn(usize, usize) -> i8) -> Self::Weights {
        let vector = |outputs, inputs| core::array::from_fn(|n| weight(inputs + n % 4, outputs + n / 4));
        [0, 4, 8, 12].map(|outputs| [0, 4].map(|inputs| cast::<[i8; 16], _>(vector(outputs, inputs))))
    }

    #[inline(always)]
    fn quantise(self, values: &[f32; TILE], scale: f32) -> [i16; TILE] {
        self.0.quantise(values, scale)
    }

    #[inline(always)]
    fn arrange(self, inputs: &mut [Self::Inputs]) {
        let (neon, order) = (self.0.neon, cast([0_u8, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15]));
        inputs.iter_mut().for_each(|it| *it = neon.vqtbl1q_s8(neon.veorq_s8(*it, cast([128_i16; 8])), order));
    }

    #[inline(always)]
    fn multiply_add(self, inputs: Self::Inputs, weights: Self::Weights, mut sums: Self::Sums) -> Self::Sums {
        let dot = self.1;
        for ([low, high], [first, second]) in sums.iter_mut().zip(weights) {
            *low = dot.add::<1>(dot.add::<0>(*low, first, inputs), second, inputs);
            *high = dot.add::<3>(dot.add::<2>(*high, first, inputs), second, inputs);
        }
        sums
    }

    #[inline(always)]
    fn total(self, [a, b, c, d]: Self::Sums) -> [i32; TILE] {
        let total = |[low, high]: [int32x4_t; 2]| self.0.neon.vmlaq_n_s32(low, high, 256);
        cast([total(a), total(b), total(c), total(d)])
    }
}
