//! Tells mains hum from a note, for the moment after it appears and before the gate has risen over it.

use crate::detector::Tone;
use crate::settings::{Detector, Settings};
use crate::units::{Decibels, Hz, Seconds};

/// The harmonics of 50 and 60 Hz that can dominate hum. Each lies at least 35 cents from any key.
const MAINS: [f32; 8] = [50.0, 60.0, 100.0, 120.0, 150.0, 180.0, 200.0, 240.0];
/// In semitones.
const TOLERANCE: f32 = 0.2;
/// A pitch as low as the mains itself takes this long to measure, and until then has this tolerance.
const ROUGH: (Seconds, f32) = (Seconds(0.12), 0.7);
const LOUDEST_HUM: Decibels = Decibels(-36.0);

pub(super) fn is_hum(tone: &Tone, settings: &Settings) -> bool {
    let near = |hz: f32, tolerance: f32| Hz(hz / settings.tuning_ratio()).pitch().distance(tone.pitch) < tolerance;
    // The codebook's first frames are too short to place the next harmonics either.
    let rough = if settings.detector_in_use() == Detector::Codebook { MAINS.len() } else { 2 };
    let maybe = tone.age < ROUGH.0 && MAINS[..rough].iter().any(|&hz| near(hz, ROUGH.1));
    tone.level < LOUDEST_HUM && (maybe || MAINS.iter().any(|&hz| near(hz, TOLERANCE)))
}
