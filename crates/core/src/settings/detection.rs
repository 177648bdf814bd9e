//! The part of the settings that a detector may know.

use super::{Instrument, Settings, Timing};
use crate::units::Decibels;
use core::ops::RangeInclusive;

/// What aligned timing adds to the sensitivity for a further string of a chord, since it can take a wrong note back.
const CHORD_BOOST: f32 = 0.25;

/// What a detector is asked to find.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Detection {
    pub instrument: Instrument,
    /// The most notes that are wanted at once.
    pub voices: usize,
    /// The keys on which a note can start.
    pub compass: RangeInclusive<u8>,
    pub sensitivity: f32,
    /// The sensitivity while a tone sounds, for a detector that later says how sure it is of each tone.
    pub chord_sensitivity: f32,
    /// The level under which the input is silence.
    pub gate: Decibels,
    /// Whether each tone's brightness is wanted.
    pub brightness: bool,
}

impl Detection {
    /// For a detector that is used by itself.
    pub fn alone(settings: &Settings) -> Self {
        Self {
            instrument: settings.instrument,
            voices: settings.most_notes(),
            compass: settings.compass(),
            sensitivity: settings.sensitivity,
            chord_sensitivity: settings.sensitivity,
            gate: settings.gate,
            brightness: settings.mpe,
        }
    }

    /// For the detector of an engine.
    pub fn in_engine(settings: &Settings) -> Self {
        let can_take_back = settings.timing == Timing::Aligned && settings.instrument.is_plucked();
        let chord_sensitivity = settings.sensitivity + if can_take_back { CHORD_BOOST } else { 0.0 };
        Self { chord_sensitivity, ..Self::alone(settings) }
    }
}
