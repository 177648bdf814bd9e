//! Tells mains hum from a note, for the moment after it appears and before the gate has risen over it.

use crate::detector::Tone;
use crate::settings::Settings;
use crate::units::{Decibels, Hz};

/// The harmonics of 50 and 60 Hz that can dominate hum. Each lies at least 35 cents from any key.
const MAINS: [f32; 8] = [50.0, 60.0, 100.0, 120.0, 150.0, 180.0, 200.0, 240.0];
/// In semitones.
const TOLERANCE: f32 = 0.2;
const LOUDEST_HUM: Decibels = Decibels(-36.0);

pub(super) fn is_hum(tone: &Tone, settings: &Settings) -> bool {
    let near = |hz: &f32| Hz(hz / settings.tuning_ratio()).pitch().distance(tone.pitch) < TOLERANCE;
    tone.level < LOUDEST_HUM && MAINS.iter().any(near)
}
