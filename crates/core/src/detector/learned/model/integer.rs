//! Matrix products in 16-bit integers, of which x86 multiplies twice as many as floats in a cycle. AVX2 and AVX-512
//! give the same bits.
//!
//! NEON gains nothing short of 8 bits, which would need other training. So other processors keep the floats.

use super::backend::{TILE, gather};
use super::{Slot, weights::Matrix};
use alloc::vec::Vec;
use core::arch::x86_64::{__m256i, __m512i};
use pulp::bytemuck::{cast, cast_slice};
use pulp::x86::{V3, V4};

/// The magnitudes of one output's weights add up to this, so that its sum holds in 32 bits whatever the inputs.
const COLUMN_SUM: f32 = 65_000.0;

#[derive(Clone, Copy, Debug)]
pub(super) enum IntegerUnit {
    Avx512(V4),
    Avx2(V3),
}

impl IntegerUnit {
    /// The units that this processor has, the fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [V4::try_new().map(Self::Avx512), V3::try_new().map(Self::Avx2)].into_iter().flatten()
    }
}

/// The weights of [`TILE`] outputs.
#[derive(Clone)]
struct Tile {
    /// For each two inputs, each output's two weights.
    weights: Vec<__m512i>,
    /// What turns each sum into the output.
    scales: [f32; TILE],
}

#[derive(Clone)]
pub(super) struct IntegerMatrix {
    unit: IntegerUnit,
    /// An input of one becomes this.
    input_scale: f32,
    /// Inputs are multiplied two at a time. An odd last one is paired with a weight of zero.
    pairs: usize,
    tiles: Vec<Tile>,
}

impl IntegerMatrix {
    /// Inputs saturate at `±clip`.
    pub fn new(unit: IntegerUnit, matrix: &Matrix, clip: f32) -> Self {
        let (input_scale, pairs) = (f32::from(i16::MAX) / clip, matrix.rows().div_ceil(2));
        let factor = |column: usize| {
            let magnitudes = (0..matrix.rows()).map(|row| matrix.at(row, column).abs());
            let (sum, most) = magnitudes.fold((1e-9, 1e-9_f32), |(sum, most), it| (sum + it, most.max(it)));
            (COLUMN_SUM / sum).min(f32::from(i16::MAX) / most)
        };
        let tile = |first: usize| {
            let factors: [f32; TILE] = core::array::from_fn(|column| factor(first + column));
            let pair = |pair: usize| {
                let weight = |n: usize| libm::roundf(matrix.at(2 * pair + n % 2, first + n / 2) * factors[n / 2]);
                cast(core::array::from_fn::<_, { 2 * TILE }, _>(|n| weight(n) as i16))
            };
            Tile { weights: (0..pairs).map(pair).collect(), scales: factors.map(|factor| 1.0 / (factor * input_scale)) }
        };
        Self { unit, input_scale, pairs, tiles: (0..matrix.columns).step_by(TILE).map(tile).collect() }
    }

    pub fn multiply(&self, inputs: &[Slot], activations: &[f32], rows: &mut [i16], sums: &mut [f32]) {
        /// Makes a closure `FnOnce` alone. Any other is called through a shim that is not inlined, and so is compiled
        /// without the wide instructions.
        fn once(work: impl FnOnce()) -> impl FnOnce() {
            work
        }
        match self.unit {
            IntegerUnit::Avx512(simd) => simd.vectorize(once(
                #[inline(always)]
                || self.multiply_by::<_, 12>(simd, inputs, activations, rows, sums),
            )),
            IntegerUnit::Avx2(simd) => simd.vectorize(once(
                #[inline(always)]
                || self.multiply_by::<_, 4>(simd, inputs, activations, rows, sums),
            )),
        }
    }

    /// Works on `GROUP` keys by one tile of outputs at a time, whose sums stay in registers.
    #[inline(always)]
    fn multiply_by<U: Unit, const GROUP: usize>(
        &self,
        unit: U,
        inputs: &[Slot],
        activations: &[f32],
        rows: &mut [i16],
        out: &mut [f32],
    ) {
        gather(
            inputs,
            activations,
            2 * self.pairs,
            rows,
            #[inline(always)]
            |values| unit.quantise(values, self.input_scale),
        );
        let (rows, out, pairs): (&[i32], _, _) = (cast_slice(rows), out.as_chunks_mut().0, self.pairs);
        for (group, out) in rows.chunks_exact(GROUP * pairs).zip(out.chunks_exact_mut(GROUP * self.tiles.len())) {
            let mut own = [&group[..pairs]; GROUP];
            own.iter_mut().enumerate().for_each(|(key, own)| *own = &group[key * pairs..][..pairs]);
            for (number, tile) in self.tiles.iter().enumerate() {
                let mut sums = [U::ZERO; GROUP];
                for (pair, &weights) in tile.weights[..pairs].iter().enumerate() {
                    for (sums, own) in sums.iter_mut().zip(&own) {
                        *sums = unit.multiply_add(own[pair], weights, *sums);
                    }
                }
                for (key, sums) in sums.into_iter().enumerate() {
                    out[key * self.tiles.len() + number] = unit.scale(sums, tile.scales);
                }
            }
        }
    }
}

/// The instructions that a product needs, on one tile.
trait Unit: Copy {
    type Sums: Copy;
    const ZERO: Self::Sums;

    /// Scales, rounds and saturates.
    fn quantise(self, values: &[f32; TILE], scale: f32) -> [i16; TILE];

    /// Adds two inputs times each output's two weights.
    fn multiply_add(self, pair: i32, weights: __m512i, sums: Self::Sums) -> Self::Sums;

    fn scale(self, sums: Self::Sums, scales: [f32; TILE]) -> [f32; TILE];
}

impl Unit for V3 {
    type Sums = [__m256i; 2];
    const ZERO: Self::Sums = pulp::cast!([0_i32; TILE]);

    #[inline(always)]
    fn quantise(self, values: &[f32; TILE], scale: f32) -> [i16; TILE] {
        let (V3 { avx, avx2, .. }, [low, high], scale) = (self, cast(*values), self.avx._mm256_set1_ps(scale));
        let low = avx._mm256_cvtps_epi32(avx._mm256_mul_ps(low, scale));
        let high = avx._mm256_cvtps_epi32(avx._mm256_mul_ps(high, scale));
        // Packing saturates, and leaves its quarters out of order.
        cast(avx2._mm256_permute4x64_epi64::<0b11_01_10_00>(avx2._mm256_packs_epi32(low, high)))
    }

    #[inline(always)]
    fn multiply_add(self, pair: i32, weights: __m512i, sums: Self::Sums) -> Self::Sums {
        let (avx2, pair, [low, high]) = (self.avx2, self.avx._mm256_set1_epi32(pair), cast(weights));
        let products = [avx2._mm256_madd_epi16(pair, low), avx2._mm256_madd_epi16(pair, high)];
        [avx2._mm256_add_epi32(sums[0], products[0]), avx2._mm256_add_epi32(sums[1], products[1])]
    }

    #[inline(always)]
    fn scale(self, sums: Self::Sums, scales: [f32; TILE]) -> [f32; TILE] {
        let (avx, [low, high]) = (self.avx, cast(scales));
        let sums = [avx._mm256_cvtepi32_ps(sums[0]), avx._mm256_cvtepi32_ps(sums[1])];
        cast([avx._mm256_mul_ps(sums[0], low), avx._mm256_mul_ps(sums[1], high)])
    }
}

impl Unit for V4 {
    type Sums = __m512i;
    const ZERO: Self::Sums = pulp::cast!([0_i32; TILE]);

    #[inline(always)]
    fn quantise(self, values: &[f32; TILE], scale: f32) -> [i16; TILE] {
        let avx = self.avx512f;
        cast(avx._mm512_cvtsepi32_epi16(
            avx._mm512_cvtps_epi32(avx._mm512_mul_ps(cast(*values), avx._mm512_set1_ps(scale))),
        ))
    }

    #[inline(always)]
    fn multiply_add(self, pair: i32, weights: __m512i, sums: Self::Sums) -> Self::Sums {
        let products = self.avx512bw._mm512_madd_epi16(self.avx512f._mm512_set1_epi32(pair), weights);
        self.avx512f._mm512_add_epi32(sums, products)
    }

    #[inline(always)]
    fn scale(self, sums: Self::Sums, scales: [f32; TILE]) -> [f32; TILE] {
        cast(self.avx512f._mm512_mul_ps(self.avx512f._mm512_cvtepi32_ps(sums), cast(scales)))
    }
}
