//! The matrix products that only training needs.

use pluckwire_core::internals::{Inputs, Matrix, Vectors, load, store};
use pulp::{Simd, WithSimd};

/// The first `rows` rows of a matrix, transposed.
pub fn transposed(matrix: &Matrix, rows: usize) -> Matrix {
    let values = (0..matrix.columns * rows).map(|n| matrix.values[n % rows * matrix.columns + n / rows]).collect();
    Matrix { columns: rows, values }
}

/// A matrix's rows, as the inputs of a product.
pub fn rows(matrix: &Matrix) -> Inputs<'_> {
    Inputs { values: &matrix.values, stride: matrix.columns, width: matrix.columns }
}

/// Adds the transposed inputs times `slopes` to `sum`. That is a layer's gradient, if `slopes` is its outputs'.
/// Each of the inputs is a multiple of four wide.
pub fn add_outer(vectors: Vectors, sum: &mut Matrix, inputs: &[Inputs], slopes: &[f32]) {
    /// Most keys are silent and know it. Leaving out rows whose squares add up to less saves much of the work.
    const NEGLIGIBLE: f32 = 1e-6;
    let mut rows = Vec::with_capacity(slopes.len() / sum.columns);
    rows.extend(slopes.chunks_exact(sum.columns).enumerate().filter(|(_, row)| vectors.dot(row, row) > NEGLIGIBLE));
    vectors.run(Outer { sum, inputs, rows: &rows });
}

struct Outer<'a> {
    sum: &'a mut Matrix,
    inputs: &'a [Inputs<'a>],
    /// The slopes that count, each with its key.
    rows: &'a [(usize, &'a [f32])],
}

impl Outer<'_> {
    /// Works in tiles of four rows by `N` vectors, whose sums stay in registers.
    #[inline(always)]
    fn tiles<S: Simd, const N: usize>(self, simd: S) {
        let columns = self.sum.columns;
        let groups = self.inputs.iter().flat_map(|it| (0..it.width).step_by(4).map(|n| (&it.values[n..], it.stride)));
        for ((values, stride), rows) in groups.zip(self.sum.values.chunks_exact_mut(4 * columns)) {
            for column in (0..columns).step_by(N * S::F32_LANES) {
                let mut sums = [[simd.splat_f32s(0.0); N]; 4];
                for (n, sums) in sums.iter_mut().enumerate() {
                    *sums = load::<S, N>(&rows[n * columns + column..]);
                }
                for &(key, slopes) in self.rows {
                    let (slopes, inputs) = (load::<S, N>(&slopes[column..]), &values[key * stride..][..4]);
                    for (sums, &input) in sums.iter_mut().zip(inputs) {
                        let input = simd.splat_f32s(input);
                        for (sum, &slope) in sums.iter_mut().zip(&slopes) {
                            *sum = simd.mul_add_e_f32s(input, slope, *sum);
                        }
                    }
                }
                for (n, &sums) in sums.iter().enumerate() {
                    store::<S, N>(&mut rows[n * columns + column..], sums);
                }
            }
        }
    }
}

impl WithSimd for Outer<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match self.sum.columns {
            columns if columns.is_multiple_of(3 * S::F32_LANES) => self.tiles::<S, 3>(simd),
            columns if columns.is_multiple_of(2 * S::F32_LANES) => self.tiles::<S, 2>(simd),
            _ => self.tiles::<S, 1>(simd),
        }
    }
}
