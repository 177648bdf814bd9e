//! The clarinet's controls.

use super::ReedModel;
use crate::settings::{Settings, real};
use crate::units::{Decibels, Hz};
use core::ops::RangeInclusive;

/// The settings of a [`Clarinet`](super::Clarinet). Start from [`ClarinetSettings::default`] and change fields.
///
/// Numbers are clamped to their ranges, and one that is not a number takes its default.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClarinetSettings {
    /// The gain, within [`Self::LEVEL`].
    pub level: Decibels,
    /// From 0, a soft and dark reed, to 1, a hard and bright one.
    pub reed: f32,
    /// From 0 to 1: how much air is heard.
    pub breath: f32,
    /// From 0 to 1: vibrato of up to 40 cents, which sets in as a note is held.
    pub vibrato: f32,
    /// From 0, which is dry, to 1: how much of a small room is heard.
    pub room: f32,
    /// For plucked notes: from 0, which follows the string's decay, to 1, which holds the attack's strength.
    pub sustain: f32,
    /// The frequency of A4, within [`Settings::TUNING`].
    pub tuning: Hz,
    /// How the flow past the reed is computed.
    pub model: ReedModel,
    /// Whether [`Clarinet::accompany`](super::Clarinet::accompany) plays the engine's notes. MIDI plays either way.
    pub follows: bool,
}

impl Default for ClarinetSettings {
    fn default() -> Self {
        Self {
            level: Decibels(0.0),
            reed: 0.5,
            breath: 0.2,
            vibrato: 0.0,
            room: 0.0,
            sustain: 0.6,
            tuning: Hz(440.0),
            model: ReedModel::default(),
            follows: true,
        }
    }
}

impl ClarinetSettings {
    /// The range of [`Self::level`], in dB.
    pub const LEVEL: RangeInclusive<f32> = -48.0..=12.0;

    pub(crate) fn clamped(self) -> Self {
        let usual = Self::default();
        Self {
            level: Decibels(real(self.level.0, usual.level.0, Self::LEVEL)),
            reed: real(self.reed, usual.reed, 0.0..=1.0),
            breath: real(self.breath, usual.breath, 0.0..=1.0),
            vibrato: real(self.vibrato, usual.vibrato, 0.0..=1.0),
            room: real(self.room, usual.room, 0.0..=1.0),
            sustain: real(self.sustain, usual.sustain, 0.0..=1.0),
            tuning: Hz(real(self.tuning.0, usual.tuning.0, Settings::TUNING)),
            ..self
        }
    }
}
