//! General signal-processing parts, which know nothing of music.

mod biquad;
mod correlator;
mod decimator;
mod fft;
mod history;
mod pool;
mod power;
mod spectrum;
mod steep_low_pass;
mod vector;

use arrayvec::ArrayVec;
pub use biquad::Biquad;
pub(crate) use correlator::Correlator;
pub(crate) use decimator::Decimator;
pub(crate) use fft::{Complex, RealFft};
pub(crate) use history::History;
pub(crate) use pool::Pool;
pub(crate) use power::Power;
pub use spectrum::Spectrum;
pub(crate) use steep_low_pass::SteepLowPass;
#[cfg(feature = "internals")]
pub use vector::peak_kernel;
pub use vector::{Vectors, load, store};

/// Weights of the four samples around a point `fraction` past the second, for cubic Lagrange interpolation.
#[inline]
pub fn cubic_weights(fraction: f32) -> [f32; 4] {
    let (a, b, c, d) = (fraction + 1.0, fraction, fraction - 1.0, fraction - 2.0);
    [b * c * d * (-1.0 / 6.0), a * c * d * 0.5, a * b * d * -0.5, a * b * c * (1.0 / 6.0)]
}

/// Where the parabola through three values turns, from the middle one, which is the highest or the lowest. It is within
/// half a step even where the values are so close that their curvature rounds to nothing.
#[inline]
pub(crate) fn turning_point([a, b, c]: [f32; 3]) -> f32 {
    let (before, after) = ((a - b).abs(), (c - b).abs());
    0.5 * (before - after) / (before + after).max(f32::MIN_POSITIVE)
}

/// The steps from the middle of three values to the top of their parabola, one at most. The middle need not be the
/// highest. `flattest` is the least curvature that is believed.
#[inline]
pub(crate) fn towards_top([below, at, above]: [f32; 3], flattest: f32) -> f32 {
    (0.5 * (above - below) / (2.0 * at - below - above).max(flattest)).clamp(-1.0, 1.0)
}

/// Puts an item into a list of the best `most`, highest score first. A tie goes to the earlier.
#[inline]
pub(crate) fn keep_best<T, const N: usize>(best: &mut ArrayVec<T, N>, most: usize, item: T, score: impl Fn(&T) -> f32) {
    let own = score(&item);
    let place = best.iter().take_while(|other| score(other) >= own).count();
    if place < most.min(N) {
        best.truncate(most.min(N) - 1);
        best.insert(place, item);
    }
}

/// The largest magnitude among some samples.
#[inline]
pub fn peak(samples: &[f32]) -> f32 {
    // The bits of magnitudes sort as the numbers do, and integer maxima vectorise.
    f32::from_bits(samples.iter().map(|x| x.abs().to_bits()).max().unwrap_or(0))
}

/// The base-2 logarithm of a positive number, within 0.0002, in a form that vectorises.
#[inline(always)]
pub(crate) fn fast_log2(x: f32) -> f32 {
    let bits = x.to_bits();
    let exponent = ((bits >> 23) as i32 - 127) as f32;
    let m = f32::from_bits((bits & 0x007f_ffff) | 0x3f80_0000) - 1.0;
    exponent + m * (1.438_07 + m * (-0.674_67 + m * (0.316_91 - m * 0.080_31)))
}

/// One over the square root of a positive number, within a millionth, in a form that vectorises without `std`.
#[inline(always)]
pub(crate) fn inverse_root(x: f32) -> f32 {
    // Halving and negating the exponent gives a guess within 4%, and each of Newton's steps squares the error. A
    // check for overflow would keep debug builds off the vector unit.
    let guess = f32::from_bits(0x5f37_5a86_u32.wrapping_sub(x.to_bits() >> 1));
    (0..3).fold(guess, |y, _| y * (1.5 - 0.5 * x * y * y))
}

/// The square root, likewise. `libm`'s is one instruction, but of a kind that stalls among wide vectors.
#[inline(always)]
pub(crate) fn root(x: f32) -> f32 {
    x * inverse_root(x + 1e-30)
}

/// The sine and cosine of an angle in whole turns, to single precision, in a form that vectorises.
#[inline(always)]
pub(crate) fn sin_cos(turns: f32) -> (f32, f32) {
    /// Adding this and taking it away rounds to a whole number, and leaves that number in the low bits.
    const ROUNDER: f32 = 12_582_912.0;
    let shifted = 4.0 * turns + ROUNDER;
    let x = (4.0 * turns - (shifted - ROUNDER)) * core::f32::consts::FRAC_PI_2;
    let (quadrant, s) = (shifted.to_bits(), x * x);
    let sin = x + x * s * (-1.0 / 6.0 + s * (1.0 / 120.0 + s * (-1.0 / 5040.0 + s * (1.0 / 362_880.0))));
    let cos = 1.0 + s * (-0.5 + s * (1.0 / 24.0 + s * (-1.0 / 720.0 + s * (1.0 / 40_320.0))));
    let (sin, cos) = if quadrant & 1 == 0 { (sin, cos) } else { (cos, -sin) };
    if quadrant & 2 == 0 { (sin, cos) } else { (-sin, -cos) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sine_and_cosine_are_close_in_every_quadrant() {
        for step in -3000..3000 {
            let turns = step as f32 * 0.0137;
            let ((sin, cos), exact) = (sin_cos(turns), libm::sincos(core::f64::consts::TAU * f64::from(turns)));
            assert!((f64::from(sin) - exact.0).abs() < 2e-7 && (f64::from(cos) - exact.1).abs() < 2e-7, "{turns}");
        }
    }

    #[test]
    fn fast_logarithm_is_close() {
        for step in -2000..2000 {
            let x = libm::expf(step as f32 * 0.0173);
            assert!((fast_log2(x) - libm::log2f(x)).abs() < 2e-4, "{x}");
        }
    }

    #[test]
    fn a_turning_point_is_exact_for_a_parabola_and_bounded_on_a_plateau() {
        let parabola = [-1.0_f32, 0.0, 1.0].map(|x| (x - 0.25) * (x - 0.25));
        assert_eq!((turning_point(parabola), turning_point(parabola.map(|y| -y))), (0.25, 0.25));
        assert_eq!((turning_point([1.0_f32.next_up(), 1.0, 1.0]), turning_point([1.0; 3])), (0.5, 0.0));
    }

    #[test]
    fn cubic_interpolation_is_exact_for_a_cubic() {
        let curve = |x: f32| 2.0 * x * x * x - x * x + 0.5;
        let value: f32 = cubic_weights(0.3).iter().zip([-1.0, 0.0, 1.0, 2.0]).map(|(w, x)| w * curve(x)).sum();
        assert!((value - curve(0.3)).abs() < 1e-6);
    }
}
