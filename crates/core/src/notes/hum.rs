//! Tells mains hum from a note, for the moment after it appears and before the gate has risen over it.

use crate::detector::Tone;
use crate::settings::Settings;
use crate::units::{Decibels, Hz, Seconds};

/// The harmonics of 50 and 60 Hz that can dominate hum. Each lies at least 35 cents from any key.
const MAINS: [Hz; 8] = [Hz(50.0), Hz(60.0), Hz(100.0), Hz(120.0), Hz(150.0), Hz(180.0), Hz(200.0), Hz(240.0)];
/// Hum lies within this many semitones of one of [`MAINS`].
const TOLERANCE: f32 = 0.2;
/// Hum lies within this many semitones while its pitch is still rough.
const ROUGH_TOLERANCE: f32 = 0.7;
/// A pitch is rough for this long, if it is under [`ALWAYS_ROUGH`] or its tone says so.
const ROUGH_TIME: Seconds = Seconds(0.12);
const ALWAYS_ROUGH: Hz = Hz(80.0);
const LOUDEST_HUM: Decibels = Decibels(-36.0);

pub(super) fn is_hum(tone: &Tone, settings: &Settings) -> bool {
    let is_near = |mains: Hz| {
        let is_rough = tone.age < ROUGH_TIME && (tone.traits.starts_rough || mains < ALWAYS_ROUGH);
        let distance = (mains / settings.tuning_ratio()).pitch().distance(tone.pitch);
        distance < if is_rough { ROUGH_TOLERANCE } else { TOLERANCE }
    };
    tone.level < LOUDEST_HUM && MAINS.into_iter().any(is_near)
}
