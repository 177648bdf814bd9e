//! The product on WebAssembly's SIMD, two inputs a step. More inputs or more keys at once are slower, since they no
//! longer fit the registers that a browser has to spare.

use super::{Call, Job, Plain, TILE, Unit};
use core::arch::wasm32::{
    f32x4_add, f32x4_mul, f32x4_pmax, f32x4_pmin, f32x4_splat, i8x16_shuffle, i32x4_add, i32x4_dot_i16x8, i32x4_splat,
    v128,
};
use pulp::bytemuck::cast;

/// A module cannot ask for these instructions at run time. It is built with them or without them.
#[derive(Clone, Copy, Debug)]
pub(in super::super) struct Special;

impl Special {
    pub(super) fn available() -> impl Iterator<Item = Self> {
        core::iter::once(Self)
    }

    pub(super) fn run(self, job: impl Job) {
        pulp::NullaryFnOnce::call(Call::<_, _, 2>(job, self));
    }
}

impl Unit for Special {
    type Inputs = i32;
    type Weights = [v128; 4];
    type Sums = [v128; 4];
    const ZERO: Self::Sums = pulp::cast!([0_i32; TILE]);

    fn pack(weight: impl Fn(usize, usize) -> i8) -> Self::Weights {
        cast(Plain::pack(weight))
    }

    #[inline(always)]
    fn quantise(self, values: &[f32; TILE], scale: f32) -> [i16; TILE] {
        let [scale, least, most, rounder] =
            [scale, i16::MIN.into(), i16::MAX.into(), Plain::ROUNDER].map(|it| f32x4_splat(it));
        let whole = |values| f32x4_add(f32x4_pmin(f32x4_pmax(f32x4_mul(values, scale), least), most), rounder);
        let pack = |low, high| {
            i8x16_shuffle::<0, 1, 4, 5, 8, 9, 12, 13, 16, 17, 20, 21, 24, 25, 28, 29>(whole(low), whole(high))
        };
        let [a, b, c, d] = cast(*values);
        cast([pack(a, b), pack(c, d)])
    }

    #[inline(always)]
    fn multiply_add(self, pair: i32, weights: Self::Weights, sums: Self::Sums) -> Self::Sums {
        let pair = i32x4_splat(pair);
        let one = |n: usize| i32x4_add(sums[n], i32x4_dot_i16x8(pair, weights[n]));
        [one(0), one(1), one(2), one(3)]
    }

    #[inline(always)]
    fn total(self, sums: Self::Sums) -> [i32; TILE] {
        cast(sums)
    }
}
