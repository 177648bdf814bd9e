//! A layer's matrix product, in integers: weights of 8 bits times inputs of 16. Such sums do not round, so every
//! processor gives the same bits, in whatever order it adds them.
//!
//! A step whose weights are all zero is skipped, and training prunes many.
//!
//! Inputs cannot do with 8 bits, since one layer reads values of about 1 beside others of over 100.

#[cfg(target_arch = "aarch64")]
mod arm;
mod plain;
#[cfg(test)]
mod tests;
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
mod wasm;
#[cfg(target_arch = "x86_64")]
mod x86;

use super::layout::{Slot, TILE};
use super::weights::Matrix;
use crate::detector::learned::features::KEYS;
use alloc::{boxed::Box, format, string::String, vec, vec::Vec};
use plain::Plain;
use pulp::bytemuck::{Pod, bytes_of, cast_slice, cast_slice_mut};

#[cfg(target_arch = "aarch64")]
use arm::Special;
#[cfg(not(any(target_arch = "aarch64", target_arch = "x86_64", target_feature = "simd128")))]
use plain::Plain as Special;
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
use wasm::Special;
#[cfg(target_arch = "x86_64")]
use x86::Special;

/// The most inputs whose sum holds in 32 bits, whatever they are.
const MOST_INPUTS: usize = 512;

/// A key's inputs side by side, as 16-bit numbers, with a tile to spare. All layers' rows have this one length, so a
/// kernel finds a group's from one register.
type Row = [u128; (MOST_INPUTS + TILE) * size_of::<i16>() / size_of::<u128>()];

/// The instructions that multiply.
#[derive(Clone, Copy, Debug)]
pub(super) enum Backend {
    Special(Special),
    Plain,
}

impl Backend {
    /// The backends that this processor has, the fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        Special::available().map(Self::Special).chain([Self::Plain])
    }

    pub fn detect() -> Self {
        Self::available().next().unwrap_or(Self::Plain)
    }

    fn run(self, job: impl Job) {
        match self {
            Self::Special(special) => special.run(job),
            Self::Plain => Plain.run(job),
        }
    }
}

/// What is done in the same way on every unit. `GROUP` keys are worked on at once, as many as its registers hold.
trait Job {
    fn on<U: Unit, const GROUP: usize>(self, unit: U);
}

/// A job, in the form that is compiled for a unit's instructions.
struct Call<J, U, const GROUP: usize>(J, U);

impl<J: Job, U: Unit, const GROUP: usize> pulp::NullaryFnOnce for Call<J, U, GROUP> {
    type Output = ();

    #[inline(always)]
    fn call(self) {
        self.0.on::<_, GROUP>(self.1);
    }
}

/// The instructions that a product needs, on one tile of outputs.
trait Unit: Copy {
    /// The inputs of one step, as [`Self::quantise`] and [`Self::arrange`] leave them.
    type Inputs: Pod;
    /// A step's weights.
    type Weights: Pod;
    type Sums: Copy;
    const ZERO: Self::Sums;
    const STEP: usize = size_of::<Self::Inputs>() / size_of::<i16>();
    /// What [`Self::arrange`] takes from each input.
    const OFFSET: i32 = 0;

    /// Lays out the weight of each of a step's inputs, for each output.
    fn pack(weight: impl Fn(usize, usize) -> i8) -> Self::Weights;

    /// Scales, rounds to the nearest or else to even, and saturates.
    fn quantise(self, values: &[f32; TILE], scale: f32) -> [i16; TILE];

    #[inline(always)]
    fn arrange(self, _: &mut [Self::Inputs]) {}

    fn multiply_add(self, inputs: Self::Inputs, weights: Self::Weights, sums: Self::Sums) -> Self::Sums;

    fn total(self, sums: Self::Sums) -> [i32; TILE];
}

/// The weights of [`TILE`] outputs.
#[derive(Clone)]
struct Tile {
    /// The steps that have any weight, in rising order.
    steps: Vec<u8>,
    /// Those steps' weights, in the unit's own order, and aligned for its vectors.
    weights: Vec<Aligned>,
    /// What the inputs' offset takes from each sum, and what then turns it into the output.
    offsets: [i32; TILE],
    scales: [f32; TILE],
}

#[cfg(target_arch = "x86_64")]
type Aligned = core::arch::x86_64::__m512i;
#[cfg(not(target_arch = "x86_64"))]
type Aligned = [u128; 4];

/// A matrix in a backend's own form.
#[derive(Clone)]
pub(super) struct Linear {
    backend: Backend,
    /// An input of one becomes this.
    input_scale: f32,
    /// Inputs beyond the matrix's own, which fill the last step, have weights of zero.
    steps: usize,
    tiles: Vec<Tile>,
}

impl Linear {
    /// Inputs saturate at `±clip`.
    pub fn new(backend: Backend, matrix: &Matrix, clip: f32) -> Result<Self, String> {
        if !clip.is_normal() || clip < 0.0 {
            return Err("its clip must be above zero".into());
        }
        if matrix.rows() > MOST_INPUTS {
            return Err(format!("it reads over {MOST_INPUTS} values"));
        }
        let mut linear = Self { backend, input_scale: f32::from(i16::MAX) / clip, steps: 0, tiles: Vec::new() };
        backend.run(Packing { linear: &mut linear, matrix });
        Ok(linear)
    }

    /// The matrix's columns, padded to whole tiles.
    pub fn columns(&self) -> usize {
        TILE * self.tiles.len()
    }

    /// The multiply-adds of one product.
    #[cfg(feature = "internals")]
    pub fn multiply_adds(&self, inputs: &[Slot]) -> usize {
        struct Count<'a>(&'a Linear, usize, &'a mut usize);
        impl Job for Count<'_> {
            fn on<U: Unit, const GROUP: usize>(self, _: U) {
                let keys = |&step: &u8| if usize::from(step) * U::STEP < self.1 { KEYS } else { 1 };
                *self.2 = TILE * U::STEP * self.0.tiles.iter().flat_map(|tile| &tile.steps).map(keys).sum::<usize>();
            }
        }
        let mut count = 0;
        self.backend.run(Count(self, own_width(inputs), &mut count));
        count
    }

    /// Each key's clipped inputs times the matrix, in rows of [`Self::columns`].
    pub fn multiply<'a>(&self, inputs: &[Slot], activations: &[f32], scratch: &'a mut Scratch) -> &'a mut [f32] {
        let sums = &mut scratch.sums[..KEYS * self.columns()];
        self.backend.run(Product { linear: self, inputs, activations, rows: &mut scratch.rows, sums });
        sums
    }
}

/// How many values come before the last inputs that all keys share.
fn own_width(inputs: &[Slot]) -> usize {
    inputs.iter().rev().skip_while(|slot| slot.is_shared()).map(|slot| slot.width).sum()
}

/// What turns a column's weights into whole numbers. The largest gets all 8 bits.
fn factor(matrix: &Matrix, column: usize) -> f32 {
    f32::from(i8::MAX) / (0..matrix.rows()).map(|row| matrix.at(row, column).abs()).fold(1e-9, f32::max)
}

/// The matrix's columns, and after them what their rounding loses. The sum of the two results is good to 15 bits.
pub(super) fn with_remainders(matrix: &Matrix) -> Matrix {
    let factors = Vec::from_iter((0..matrix.columns).map(|column| factor(matrix, column)));
    let remainder = |(weight, factor): (&f32, &f32)| weight - libm::roundf(weight * factor) / factor;
    let rows = matrix.values.chunks(matrix.columns);
    let values = rows.flat_map(|row| row.iter().copied().chain(row.iter().zip(&factors).map(remainder))).collect();
    Matrix { columns: 2 * matrix.columns, values }
}

struct Packing<'a> {
    linear: &'a mut Linear,
    matrix: &'a Matrix,
}

impl Job for Packing<'_> {
    fn on<U: Unit, const GROUP: usize>(self, _: U) {
        let Self { linear, matrix } = self;
        linear.steps = matrix.rows().div_ceil(U::STEP);
        for first in (0..matrix.columns).step_by(TILE) {
            let factors: [f32; TILE] = core::array::from_fn(|n| factor(matrix, first + n));
            let weight = |row: usize, n: usize| libm::roundf(matrix.at(row, first + n) * factors[n]) as i8;
            let pack = |step: u8| U::pack(|row, n| weight(usize::from(step) * U::STEP + row, n));
            let has_weight = |(_, weights): &(u8, U::Weights)| bytes_of(weights).iter().any(|&byte| byte != 0);
            let all = (0..=u8::MAX).take(linear.steps).map(|step| (step, pack(step)));
            let (steps, packed): (Vec<_>, Vec<_>) = all.filter(has_weight).unzip();
            let mut weights = vec![pulp::bytemuck::Zeroable::zeroed(); size_of_val(&packed[..]) / size_of::<Aligned>()];
            cast_slice_mut::<Aligned, u8>(&mut weights).copy_from_slice(cast_slice(&packed));
            linear.tiles.push(Tile {
                steps,
                weights,
                offsets: core::array::from_fn(|n| {
                    (0..matrix.rows()).map(|row| U::OFFSET * weight(row, n) as i32).sum()
                }),
                scales: factors.map(|factor| 1.0 / (factor * linear.input_scale)),
            });
        }
    }
}

struct Product<'a> {
    linear: &'a Linear,
    inputs: &'a [Slot],
    activations: &'a [f32],
    rows: &'a mut [Row; KEYS],
    sums: &'a mut [f32],
}

impl Product<'_> {
    /// Lays each key's inputs side by side, a tile at a time. A tile that reaches past its input is overwritten by the
    /// next. From the place `shared` on, only the first key gets them.
    #[inline(always)]
    fn gather(&mut self, unit: impl Unit, shared: usize) {
        let (scale, mut to) = (self.linear.input_scale, 0);
        for slot in self.inputs {
            for done in (0..slot.width).step_by(TILE) {
                let (values, at) = (&self.activations[slot.start + done..], (to + done).min(MOST_INPUTS));
                let (mut from, mut tile) = (0, [0; TILE]);
                let Some(last) = values.len().checked_sub(TILE) else { continue };
                for row in &mut self.rows[..if at < shared { KEYS } else { 1 }] {
                    if let Some(own) = values[from.min(last)..].first_chunk() {
                        tile = unit.quantise(own, scale);
                    }
                    cast_slice_mut(row)[at..][..TILE].copy_from_slice(&tile);
                    from += slot.stride;
                }
            }
            to += slot.width;
        }
    }
}

impl Job for Product<'_> {
    /// Works on a group of keys by one tile of outputs at a time, whose sums stay in registers. They begin with the
    /// last inputs, if those are the same for all keys.
    #[inline(always)]
    fn on<U: Unit, const GROUP: usize>(mut self, unit: U) {
        const { assert!(KEYS.is_multiple_of(GROUP) && MOST_INPUTS / U::STEP <= 1 << u8::BITS) };
        let (steps, tiles) = (self.linear.steps.min(MOST_INPUTS / U::STEP), &self.linear.tiles);
        let own = own_width(self.inputs).div_ceil(U::STEP).min(steps);
        self.gather(unit, own * U::STEP);
        self.rows.iter_mut().for_each(|row| unit.arrange(&mut cast_slice_mut(row)[..steps]));
        // No step lies beyond a row, and the remainder shows the compiler that.
        let inputs = |row: &Row, step: u8| cast_slice::<_, U::Inputs>(row)[usize::from(step) % (MOST_INPUTS / U::STEP)];
        let (groups, out) = (self.rows.as_chunks::<GROUP>().0, self.sums.as_chunks_mut::<TILE>().0);
        for (number, tile) in tiles.iter().enumerate() {
            let weights = cast_slice::<_, U::Weights>(&tile.weights);
            let (own, shared) = tile.steps.split_at(tile.steps.partition_point(|&step| usize::from(step) < own));
            let mut first = U::ZERO;
            for (&step, &weights) in shared.iter().zip(&weights[own.len()..]) {
                first = unit.multiply_add(inputs(&self.rows[0], step), weights, first);
            }
            for (group, out) in groups.iter().zip(out.chunks_exact_mut(GROUP * tiles.len())) {
                let mut sums = [first; GROUP];
                for (&step, &weights) in own.iter().zip(weights) {
                    for (sums, row) in sums.iter_mut().zip(group) {
                        *sums = unit.multiply_add(inputs(row, step), weights, *sums);
                    }
                }
                for (key, sums) in sums.into_iter().enumerate() {
                    let (mut sums, out) = (unit.total(sums), &mut out[key * tiles.len() + number]);
                    if U::OFFSET != 0 {
                        sums.iter_mut().zip(tile.offsets).for_each(|(sum, offset)| *sum = sum.wrapping_add(offset));
                    }
                    let mut scaled = tile.scales;
                    scaled.iter_mut().zip(sums).for_each(|(scale, sum)| *scale *= sum as f32);
                    *out = scaled;
                }
            }
        }
    }
}

/// Nothing but the steps of a product, in the nearest cache, and their multiply-adds: the fastest that a layer could go.
#[cfg(feature = "internals")]
pub fn peak_kernel() -> (impl FnMut(), usize) {
    use core::hint::black_box;
    use pulp::bytemuck::Zeroable;

    struct Steps<'a>(&'a mut usize);
    impl Job for Steps<'_> {
        #[inline(always)]
        fn on<U: Unit, const GROUP: usize>(self, unit: U) {
            const STEPS: usize = 128;
            let (weights, inputs) = black_box(([U::Weights::zeroed(); STEPS], [[U::Inputs::zeroed(); GROUP]; STEPS]));
            let mut sums = [U::ZERO; GROUP];
            for _ in 0..black_box(STEPS) {
                for (&weights, inputs) in black_box(&weights).iter().zip(&inputs) {
                    for (sums, &inputs) in sums.iter_mut().zip(inputs) {
                        *sums = unit.multiply_add(inputs, weights, *sums);
                    }
                }
            }
            *self.0 = STEPS * STEPS * black_box(sums).len() * U::STEP * TILE;
        }
    }
    let (backend, mut multiply_adds) = (Backend::detect(), 0);
    backend.run(Steps(&mut multiply_adds));
    (move || backend.run(Steps(&mut 0)), multiply_adds)
}

/// Whether this processor has a kernel of its own, and all of its kernels give the same bits. The unit tests show that
/// too, but they cannot run in a browser.
#[cfg(feature = "internals")]
pub fn kernels_agree() -> bool {
    let noise = |count: usize, most: f32| Vec::from_iter((0..count).map(|n| most * libm::sinf((n * n % 9973) as f32)));
    (1..40).chain([255, MOST_INPUTS]).all(|rows| {
        let (matrix, inputs) = (Matrix { columns: 37, values: noise(rows * 37, 1.0) }, noise(KEYS * rows + TILE, 5.0));
        let product = |backend| {
            let (linear, slots) =
                (Linear::new(backend, &matrix, 4.0).ok()?, [Slot { start: 0, stride: rows, width: rows }]);
            Some(linear.multiply(&slots, &inputs, &mut Scratch::new(linear.columns())).to_vec())
        };
        let found = Vec::from_iter(Backend::available().filter_map(product));
        found.len() > 1 && found.iter().all(|it| *it == found[0])
    })
}

/// The working memory of one layer at a time.
pub(super) struct Scratch {
    rows: Box<[Row; KEYS]>,
    sums: Vec<f32>,
}

impl Scratch {
    /// Room for layers with at most so many results for each key.
    pub fn new(columns: usize) -> Self {
        Self { rows: Box::new([[0; _]; KEYS]), sums: vec![0.0; KEYS * columns] }
    }

    /// Room for each key's results.
    pub fn sums(&mut self, columns: usize) -> &mut [f32] {
        &mut self.sums[..KEYS * columns]
    }
}
