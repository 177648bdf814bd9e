//! Reads evenly spaced values, such as bins or lags, on the scale of semitones.

use super::cubic_weights;

/// The value of one band: the largest that it covers, or an interpolated one if the band is narrow.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Pool {
    Empty,
    Between { first: usize, weights: [f32; 4] },
    Largest { first: usize, end: usize },
}

/// A band needs to span this many values for their maximum to be centred on it.
const WIDE: f32 = 1.5;

impl Pool {
    /// The band from `low` to `high` among `count` values, for smooth values of either sign.
    pub fn cubic(low: f32, high: f32, count: usize) -> Self {
        Self::new(low, high, count, cubic_weights)
    }

    /// A pool for powers, whose result must not overshoot below zero.
    pub fn linear(low: f32, high: f32, count: usize) -> Self {
        Self::new(low, high, count, |fraction| [0.0, 1.0 - fraction, fraction, 0.0])
    }

    fn new(low: f32, high: f32, count: usize, weights: fn(f32) -> [f32; 4]) -> Self {
        let centre = 0.5 * (low + high);
        if centre < 1.0 || high + 3.0 > count as f32 {
            Self::Empty
        } else if high - low < WIDE {
            Self::Between { first: centre as usize - 1, weights: weights(centre - libm::floorf(centre)) }
        } else {
            Self::Largest { first: low as usize + 1, end: high as usize + 1 }
        }
    }

    #[inline(always)]
    pub fn read(&self, values: &[f32]) -> f32 {
        match *self {
            Self::Empty => 0.0,
            Self::Between { first, weights: [a, b, c, d] } => {
                let near = &values[first..first + 4];
                (a * near[0] + b * near[1]) + (c * near[2] + d * near[3])
            }
            Self::Largest { first, end } => values[first..end].iter().fold(-1.0, |a, &b| if b > a { b } else { a }),
        }
    }

    /// Pools several sets of values that lie side by side.
    #[inline(always)]
    pub fn read_rows<const N: usize>(&self, rows: &[[f32; N]]) -> [f32; N] {
        let mut values = [0.0; N];
        match *self {
            Self::Empty => {}
            Self::Between { first, weights } => {
                for (row, weight) in rows[first..first + 4].iter().zip(weights) {
                    values.iter_mut().zip(row).for_each(|(value, x)| *value += weight * x);
                }
            }
            Self::Largest { first, end } => {
                values = [-1.0; N];
                for row in &rows[first..end] {
                    values.iter_mut().zip(row).for_each(|(value, &x)| *value = if x > *value { x } else { *value });
                }
            }
        }
        values
    }
}
