//! A layer in 16-bit integers, of which AVX2 multiplies twice as many as floats in a cycle.
//!
//! NEON does not, short of 8 bits, which would need other training. So other processors keep the floats.

use super::frame::KEYS;
use super::layer::{GROUP, Group, Inputs, Layer, Matrix};
use crate::dsp::Vectors;
use alloc::vec::Vec;
use pulp::bytemuck::{cast, cast_slice};
use pulp::x86::V3;

use core::arch::x86_64::__m256i;

/// The magnitudes of one output's weights add up to this, so that its sum holds in 32 bits whatever the inputs.
const COLUMN_SUM: f32 = 65_000.0;
/// A tile of the output is a group of keys by two vectors of eight.
const COLUMNS_AT_ONCE: usize = 16;
/// Room for the widest layer's inputs.
const WIDEST: usize = super::network::GATHERED + super::network::FEEDBACK;

/// The weights of some outputs.
#[derive(Clone)]
struct Tile {
    /// For each two inputs, each output's two weights.
    weights: Vec<[__m256i; 2]>,
    /// What turns each sum into the output.
    scales: [f32; COLUMNS_AT_ONCE],
}

/// The inputs of the keys as integers, key after key.
#[derive(Clone)]
#[repr(align(64))]
pub struct Scratch {
    rows: [i16; KEYS * WIDEST],
}

impl Default for Scratch {
    fn default() -> Self {
        Self { rows: [0; KEYS * WIDEST] }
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
    /// Each part of the inputs is 8 or 12 wide, or a multiple of 16. They saturate at `±reach`.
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

    fn multiply(&self, vectors: Vectors, keys: &[Group], inputs: &[Inputs], scratch: &mut Scratch, out: &mut [f32]) {
        vectors.widen(
            #[inline(always)]
            || {
                let (width, out) = (self.convert(keys.as_flattened(), inputs, scratch), out.as_chunks_mut().0);
                for (number, tile) in self.tiles.iter().enumerate() {
                    for (group, rows) in keys.iter().zip(scratch.rows.chunks_exact(GROUP * width)) {
                        for (key, outputs) in group.iter().zip(self.sum(tile, cast_slice(rows))) {
                            out[key * self.tiles.len() + number] = outputs;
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
    fn convert(&self, keys: &[usize], inputs: &[Inputs], Scratch { rows }: &mut Scratch) -> usize {
        let (row, mut first) = (inputs.iter().map(|it| it.width).sum(), 0);
        for &Inputs { values, stride, width } in inputs {
            for (key, row) in keys.iter().zip(rows.chunks_exact_mut(row)) {
                let (floats, integers) = (&values[key * stride..][..width], &mut row[first..][..width]);
                if width < 16 {
                    // The first eight and the last eight, which overlap.
                    let (Some(&head), Some(&tail)) = (floats.first_chunk(), floats.last_chunk()) else { continue };
                    let both = self.round([head, tail]);
                    integers[..8].copy_from_slice(&both[..8]);
                    integers[width - 8..].copy_from_slice(&both[8..]);
                } else {
                    let pairs = integers.as_chunks_mut().0.iter_mut().zip(floats.as_chunks().0.as_chunks().0);
                    pairs.for_each(|(integers, &floats)| *integers = self.round(floats));
                }
            }
            first += width;
        }
        row
    }

    #[inline(always)]
    fn round(&self, [low, high]: [[f32; 8]; 2]) -> [i16; 16] {
        let (V3 { avx, avx2, .. }, scale) = (self.simd, self.simd.avx._mm256_set1_ps(self.input_scale));
        let low = avx._mm256_cvtps_epi32(avx._mm256_mul_ps(cast(low), scale));
        let high = avx._mm256_cvtps_epi32(avx._mm256_mul_ps(cast(high), scale));
        // Packing saturates, and leaves its quarters out of order.
        cast(avx2._mm256_permute4x64_epi64::<0b11_01_10_00>(avx2._mm256_packs_epi32(low, high)))
    }

    /// `rows` holds the inputs of a group, two to a number. The sums stay in registers.
    #[inline(always)]
    fn sum(&self, tile: &Tile, rows: &[i32]) -> [[f32; COLUMNS_AT_ONCE]; GROUP] {
        let (V3 { avx, avx2, .. }, pairs) = (self.simd, tile.weights.len());
        let row = |key: usize| &rows[key * pairs..][..pairs];
        let (rows, mut sums) = ([row(0), row(1), row(2), row(3)], [[avx._mm256_setzero_si256(); 2]; GROUP]);
        for (pair, weights) in (0..pairs).zip(&tile.weights) {
            for (sums, row) in sums.iter_mut().zip(&rows) {
                let inputs = avx._mm256_set1_epi32(row[pair]);
                for (sum, &weights) in sums.iter_mut().zip(weights) {
                    *sum = avx2._mm256_add_epi32(*sum, avx2._mm256_madd_epi16(inputs, weights));
                }
            }
        }
        let ([low_scales, high_scales], mut outputs) =
            (cast::<_, [_; 2]>(tile.scales), [[0.0; COLUMNS_AT_ONCE]; GROUP]);
        for (outputs, [low, high]) in outputs.iter_mut().zip(sums) {
            let (low, high) = (avx._mm256_cvtepi32_ps(low), avx._mm256_cvtepi32_ps(high));
            *outputs = cast([avx._mm256_mul_ps(low, low_scales), avx._mm256_mul_ps(high, high_scales)]);
        }
        outputs
    }
}
