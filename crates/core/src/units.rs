//! Quantities that would be easy to confuse as bare numbers.

/// The rate at which every detector works, in samples a second.
pub const ANALYSIS_RATE: f32 = 16_000.0;

/// A frequency.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Hz(pub f32);

/// A pitch on the MIDI scale, where 69.0 is 440 Hz and the fraction counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Semitones(pub f32);

/// A gain, or a level relative to full scale.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Decibels(pub f32);

/// A length of time.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Seconds(pub f32);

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
        (self.0 - other.0).abs()
    }
}

impl Decibels {
    /// The level of an amplitude, where 1.0 is 0 dB. Silence gives -200 dB.
    pub fn from_amplitude(amplitude: f32) -> Self {
        Self(20.0 * libm::log10f(amplitude.max(1e-10)))
    }

    /// The amplitude of this level.
    pub fn amplitude(self) -> f32 {
        libm::powf(10.0, self.0 / 20.0)
    }
}

impl Seconds {
    /// The nearest whole number of samples at the analysis rate.
    pub(crate) const fn samples(self) -> usize {
        (self.0 * ANALYSIS_RATE + 0.5) as usize
    }

    /// The length of some samples at the analysis rate.
    pub(crate) const fn of(samples: usize) -> Self {
        Self(samples as f32 / ANALYSIS_RATE)
    }
}
