//! Quantities that would be easy to confuse as bare numbers.

use core::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

/// A frequency.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, serde::Serialize, serde::Deserialize)]
pub struct Hz(pub f32);

/// A pitch on the MIDI scale, where 69.0 is 440 Hz and the fraction counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, serde::Serialize, serde::Deserialize)]
pub struct Semitones(pub f32);

/// A gain, or a level relative to full scale.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, serde::Serialize, serde::Deserialize)]
pub struct Decibels(pub f32);

/// A length of time.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, serde::Serialize, serde::Deserialize)]
pub struct Seconds(pub f32);

/// Quantities of one unit add and compare, scale by a number, and divide to give one.
macro_rules! arithmetic {
    ($($unit:ident),+) => {$(
        impl Add for $unit {
            type Output = Self;
            #[inline]
            fn add(self, other: Self) -> Self {
                Self(self.0 + other.0)
            }
        }

        impl Sub for $unit {
            type Output = Self;
            #[inline]
            fn sub(self, other: Self) -> Self {
                Self(self.0 - other.0)
            }
        }

        impl AddAssign for $unit {
            #[inline]
            fn add_assign(&mut self, other: Self) {
                self.0 += other.0;
            }
        }

        impl SubAssign for $unit {
            #[inline]
            fn sub_assign(&mut self, other: Self) {
                self.0 -= other.0;
            }
        }

        impl Neg for $unit {
            type Output = Self;
            #[inline]
            fn neg(self) -> Self {
                Self(-self.0)
            }
        }

        impl Mul<f32> for $unit {
            type Output = Self;
            #[inline]
            fn mul(self, factor: f32) -> Self {
                Self(self.0 * factor)
            }
        }

        impl Mul<$unit> for f32 {
            type Output = $unit;
            #[inline]
            fn mul(self, quantity: $unit) -> $unit {
                quantity * self
            }
        }

        impl Div<f32> for $unit {
            type Output = Self;
            #[inline]
            fn div(self, divisor: f32) -> Self {
                Self(self.0 / divisor)
            }
        }

        impl Div for $unit {
            type Output = f32;
            #[inline]
            fn div(self, other: Self) -> f32 {
                self.0 / other.0
            }
        }

        impl $unit {
            /// The smaller of the two.
            #[inline]
            pub fn min(self, other: Self) -> Self {
                Self(self.0.min(other.0))
            }

            /// The larger of the two.
            #[inline]
            pub fn max(self, other: Self) -> Self {
                Self(self.0.max(other.0))
            }

            /// The nearest value from `lowest` to `highest`.
            #[inline]
            pub fn clamp(self, lowest: Self, highest: Self) -> Self {
                self.max(lowest).min(highest)
            }

            /// Its size, without its sign.
            #[inline]
            pub fn abs(self) -> Self {
                Self(self.0.abs())
            }
        }
    )+};
}

arithmetic!(Hz, Semitones, Decibels, Seconds);

impl Hz {
    /// The pitch of this frequency.
    pub fn pitch(self) -> Semitones {
        Semitones(69.0 + 12.0 * libm::log2f(self.0 / 440.0))
    }
}

impl Semitones {
    /// The frequency of this pitch.
    pub fn hz(self) -> Hz {
        Hz(440.0 * libm::exp2f((self.0 - 69.0) / 12.0))
    }

    /// The pitch of a MIDI key.
    pub(crate) fn of(key: u8) -> Self {
        Self(key.into())
    }

    /// The nearest MIDI key.
    pub(crate) fn key(self) -> u8 {
        libm::roundf(self.0) as u8
    }

    /// How sharp a pluck near this pitch usually starts, in semitones. The lowest strings are the slackest.
    pub(crate) fn attack_sharpness(self) -> f32 {
        (0.014 * (48.0 - self.0)).clamp(0.03, 0.2)
    }

    /// The key that a pluck which starts at this pitch will settle on.
    pub(crate) fn plucked_key(self) -> f32 {
        libm::roundf(self.0 - self.attack_sharpness())
    }

    /// How far apart two pitches are, in semitones.
    pub(crate) fn distance(self, other: Self) -> f32 {
        (self - other).abs().0
    }
}

impl Decibels {
    /// Lower than any level.
    pub(crate) const LOWEST: Self = Self(f32::MIN);

    /// The level of an amplitude, where 1.0 is 0 dB. Silence gives -200 dB.
    pub fn from_amplitude(amplitude: f32) -> Self {
        Self(20.0 * libm::log10f(amplitude.max(1e-10)))
    }

    /// The amplitude of this level.
    pub fn amplitude(self) -> f32 {
        libm::exp2f(self.0 * (core::f32::consts::LOG2_10 / 20.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_do_the_arithmetic_of_their_numbers() {
        let (a, b) = (Seconds(3.0), Seconds(0.5));
        assert_eq!([a + b, a - b, -a, a * 2.0, 2.0 * b, a / 2.0], [3.5, 2.5, -3.0, 6.0, 1.0, 1.5].map(Seconds));
        assert_eq!((a / b, a.min(b), a.max(b), (b - a).abs(), a.clamp(-b, b)), (6.0, b, a, Seconds(2.5), b));
    }
}
