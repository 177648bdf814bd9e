//! A layer in 16-bit integers, of which AVX2 multiplies twice as many as floats in a cycle.
//!
//! NEON does not, short of 8 bits, which would need other training. So other processors keep the floats.

use super::features::KEYS;
use super::layer::{Inputs, Layer, Matrix};
use crate::dsp::Vectors;
use alloc::vec::Vec;
use pulp::bytemuck::{cast, cast_slice};
use pulp::x86::V3;

use core::arch::x86_64::__m256i;

/// The magnitudes of one output's weights add up to this, so that its sum holds in 32 bits whatever the inputs.
const COLUMN_SUM: f32 = 65_000.0;
/// A tile of the output: so many keys by two vectors of eight.
const KEYS_AT_ONCE: usize = 5;
const COLUMNS_AT_ONCE: usize = 16;
/// Room for the widest layer's inputs, and for the widest part of them.
const WIDEST: usize = super::network::GATHERED + super::network::FEEDBACK;
const WIDEST_PART: usize = super::network::LOCAL;

/// The weights of some outputs.
#[derive(Clone)]
struct Tile {
    /// For each two inputs, each output's two weights.
    weights: Vec<[__m256i; 2]>,
    /// What turns each sum into the output.
    scales: [f32; COLUMNS_AT_ONCE],
}

/// The inputs of all keys as integers, key after key.
#[derive(Clone)]
#[repr(align(64))]
pub struct Scratch {
    rows: [i16; KEYS * WIDEST],
    part: [i16; KEYS * WIDEST_PART],
}

impl Default for Scratch {
    fn default() -> Self {
        Self { rows: [0; KEYS * WIDEST], part: [0; KEYS * WIDEST_PART] }
    }
}

#[derive(Clone)]
pub struct IntegerMatrix {
    simd: V3,
    /// An input of one becomes this.
    input_scale: f32,
    tiles: Vec<Tile>,
}

impl IntegerMatrix {
    /// The matrix has an even number of rows. Inputs saturate at `±reach`.
    pub fn new(simd: V3, matrix: &Matrix, reach: f32) -> Self {
        let input_scale = f32::from(i16::MAX) / reach;
        let rows = || matrix.values.chunks_exact(matrix.columns);
        let factor = |column: usize| {
            let (sum, most) = rows()
                .fold((1e-9, 1e-9_f32), |(sum, most), row| (sum + row[column].abs(), most.max(row[column].abs())));
            (COLUMN_SUM / sum).min(f32::from(i16::MAX) / most)
        };
        let tile = |first: usize| {
            let factors: [f32; COLUMNS_AT_ONCE] = core::array::from_fn(|column| factor(first + column));
            let pair = |(even, odd): (&[f32], &[f32])| {
                let weight = |n: usize| libm::roundf([even, odd][n % 2][first + n / 2] * factors[n / 2]) as i16;
                cast(core::array::from_fn::<_, { 2 * COLUMNS_AT_ONCE }, _>(weight))
            };
            let weights = rows().step_by(2).zip(rows().skip(1).step_by(2)).map(pair).collect();
            Tile { weights, scales: factors.map(|factor| 1.0 / (factor * input_scale)) }
        };
        Self { simd, input_scale, tiles: (0..matrix.columns).step_by(COLUMNS_AT_ONCE).map(tile).collect() }
    }
}

impl Layer for IntegerMatrix {
    type Scratch = Scratch;

    fn multiply(&self, vectors: Vectors, inputs: &[Inputs], scratch: &mut Scratch, out: &mut [f32]) {
        vectors.widen(
            #[inline(always)]
            || {
                let width = self.convert(inputs, scratch);
                for (number, tile) in self.tiles.iter().enumerate() {
                    let groups = scratch.rows[..KEYS * width].chunks_exact(KEYS_AT_ONCE * width);
                    for (rows, out) in
                        groups.zip(out.chunks_exact_mut(KEYS_AT_ONCE * COLUMNS_AT_ONCE * self.tiles.len()))
                    {
                        let outputs = self.sum(tile, cast_slice(rows));
                        for (outputs, out) in
                            outputs.iter().zip(out.as_chunks_mut().0[number..].iter_mut().step_by(self.tiles.len()))
                        {
                            *out = *outputs;
                        }
                    }
                }
            },
        );
    }
}

impl IntegerMatrix {
    /// Lays each key's inputs side by side, and gives how many there are.
    #[inline(always)]
    fn convert(&self, inputs: &[Inputs], Scratch { rows, part }: &mut Scratch) -> usize {
        #[inline(always)]
        fn spread<const WIDTH: usize>(part: &[i16], stride: usize, rows: &mut [i16], row: usize) {
            (0..KEYS).for_each(|key| rows[key * row..][..WIDTH].copy_from_slice(&part[key * stride..][..WIDTH]));
        }
        let (V3 { avx, avx2, .. }, row, mut first) = (self.simd, inputs.iter().map(|it| it.width).sum(), 0);
        for &Inputs { values, stride, width } in inputs {
            // Every part is a whole number of sixteens. Packing saturates, and leaves its quarters out of order.
            let floats = values[..(KEYS - 1) * stride + width].as_chunks::<16>().0;
            for (integers, &floats) in part.as_chunks_mut::<16>().0.iter_mut().zip(floats) {
                let ([low, high], scale) = (cast::<_, [_; 2]>(floats), avx._mm256_set1_ps(self.input_scale));
                let low = avx._mm256_cvtps_epi32(avx._mm256_mul_ps(low, scale));
                let high = avx._mm256_cvtps_epi32(avx._mm256_mul_ps(high, scale));
                *integers = cast(avx2._mm256_permute4x64_epi64::<0b11_01_10_00>(avx2._mm256_packs_epi32(low, high)));
            }
            // A copy of a known length needs no call.
            match width {
                8 => spread::<8>(part, stride, &mut rows[first..], row),
                12 => spread::<12>(part, stride, &mut rows[first..], row),
                _ => (0..width)
                    .step_by(16)
                    .for_each(|at| spread::<16>(&part[at..], stride, &mut rows[first + at..], row)),
            }
            first += width;
        }
        row
    }

    /// `rows` holds the inputs of some keys, two to a number. The sums stay in registers.
    #[inline(always)]
    fn sum(&self, tile: &Tile, rows: &[i32]) -> [[f32; COLUMNS_AT_ONCE]; KEYS_AT_ONCE] {
        let (V3 { avx, avx2, .. }, pairs) = (self.simd, tile.weights.len());
        let row = |key: usize| &rows[key * pairs..][..pairs];
        let (rows, mut sums) =
            ([row(0), row(1), row(2), row(3), row(4)], [[avx._mm256_setzero_si256(); 2]; KEYS_AT_ONCE]);
        for (pair, weights) in (0..pairs).zip(&tile.weights) {
            for (sums, row) in sums.iter_mut().zip(&rows) {
                let inputs = avx._mm256_set1_epi32(row[pair]);
                for (sum, &weights) in sums.iter_mut().zip(weights) {
                    *sum = avx2._mm256_add_epi32(*sum, avx2._mm256_madd_epi16(inputs, weights));
                }
            }
        }
        let ([low_scales, high_scales], mut outputs) =
            (cast::<_, [_; 2]>(tile.scales), [[0.0; COLUMNS_AT_ONCE]; KEYS_AT_ONCE]);
        for (outputs, [low, high]) in outputs.iter_mut().zip(sums) {
            let (low, high) = (avx._mm256_cvtepi32_ps(low), avx._mm256_cvtepi32_ps(high));
            *outputs = cast([avx._mm256_mul_ps(low, low_scales), avx._mm256_mul_ps(high, high_scales)]);
        }
        outputs
    }
}
