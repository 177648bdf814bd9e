//! The product on AVX2 and AVX-512, two inputs a step. With VNNI the compiler makes one instruction of each
//! multiplication and the addition after it, so the code is the same.

use super::{Call, Job, Plain, TILE, Unit};
use core::arch::x86_64::{__m256i, __m512i};
use pulp::bytemuck::cast;
use pulp::x86::{V3, V4};

pulp::simd_type! {
    pub(in super::super) struct Avx512Vnni {
        foundation: "avx512f",
        words: "avx512bw",
        doublewords: "avx512dq",
        conflicts: "avx512cd",
        lengths: "avx512vl",
        vnni: "avx512vnni",
    }
}

#[derive(Clone, Copy, Debug)]
pub(in super::super) enum Special {
    Avx512Vnni(V4, Avx512Vnni),
    Avx512(V4),
    Avx2(V3),
}

impl Special {
    pub(super) fn available() -> impl Iterator<Item = Self> {
        let vnni = V4::try_new().zip(Avx512Vnni::try_new()).map(|(unit, vnni)| Self::Avx512Vnni(unit, vnni));
        [vnni, V4::try_new().map(Self::Avx512), V3::try_new().map(Self::Avx2)].into_iter().flatten()
    }

    pub(super) fn run(self, job: impl Job) {
        match self {
            Self::Avx512Vnni(unit, vnni) => vnni.vectorize(Call::<_, _, 12>(job, unit)),
            Self::Avx512(unit) => unit.vectorize(Call::<_, _, 12>(job, unit)),
            Self::Avx2(unit) => unit.vectorize(Call::<_, _, 5>(job, unit)),
        }
    }
}

impl Unit for V3 {
    type Inputs = i32;
    type Weights = [__m256i; 2];
    type Sums = [__m256i; 2];
    const ZERO: Self::Sums = pulp::cast!([0_i32; TILE]);

    fn pack(weight: impl Fn(usize, usize) -> i8) -> Self::Weights {
        cast(Plain::pack(weight))
    }

    #[inline(always)]
    fn quantise(self, values: &[f32; TILE], scale: f32) -> [i16; TILE] {
        let (V3 { avx, avx2, .. }, [low, high], scale) = (self, cast(*values), self.avx._mm256_set1_ps(scale));
        let low = avx._mm256_cvtps_epi32(avx._mm256_mul_ps(low, scale));
        let high = avx._mm256_cvtps_epi32(avx._mm256_mul_ps(high, scale));
        // Packing saturates, and leaves its quarters out of order.
        cast(avx2._mm256_permute4x64_epi64::<0b11_01_10_00>(avx2._mm256_packs_epi32(low, high)))
    }

    #[inline(always)]
    fn multiply_add(self, pair: i32, [low, high]: Self::Weights, sums: Self::Sums) -> Self::Sums {
        let (avx2, pair) = (self.avx2, self.avx._mm256_set1_epi32(pair));
        let products = [avx2._mm256_madd_epi16(pair, low), avx2._mm256_madd_epi16(pair, high)];
        [avx2._mm256_add_epi32(sums[0], products[0]), avx2._mm256_add_epi32(sums[1], products[1])]
    }

    #[inline(always)]
    fn total(self, sums: Self::Sums) -> [i32; TILE] {
        cast(sums)
    }
}

impl Unit for V4 {
    type Inputs = i32;
    type Weights = __m512i;
    type Sums = __m512i;
    const ZERO: Self::Sums = pulp::cast!([0_i32; TILE]);

    fn pack(weight: impl Fn(usize, usize) -> i8) -> Self::Weights {
        cast(Plain::pack(weight))
    }

    #[inline(always)]
    fn quantise(self, values: &[f32; TILE], scale: f32) -> [i16; TILE] {
        let avx = self.avx512f;
        cast(avx._mm512_cvtsepi32_epi16(
            avx._mm512_cvtps_epi32(avx._mm512_mul_ps(cast(*values), avx._mm512_set1_ps(scale))),
        ))
    }

    #[inline(always)]
    fn multiply_add(self, pair: i32, weights: Self::Weights, sums: Self::Sums) -> Self::Sums {
        let products = self.avx512bw._mm512_madd_epi16(self.avx512f._mm512_set1_epi32(pair), weights);
        self.avx512f._mm512_add_epi32(sums, products)
    }

    #[inline(always)]
    fn total(self, sums: Self::Sums) -> [i32; TILE] {
        cast(sums)
    }
}
