//! The part of the settings that a detector may know.

use super::{Instrument, Settings, Timing};
use crate::units::Decibels;
use core::ops::RangeInclusive;

/// What a detector is asked to find.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Detection {
    pub instrument: Instrument,
    /// The most notes that are wanted at once.
    pub voices: usize,
    /// The keys on which a note can start.
    pub compass: RangeInclusive<u8>,
    pub sensitivity: f32,
    /// Whether a tone's start can later be taken back or moved onto its attack, so that a bolder or later one is safe.
    pub is_revocable: bool,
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
            is_revocable: false,
            gate: settings.gate,
            brightness: settings.mpe,
        }
    }

    /// For the detector of an engine.
    pub fn in_engine(settings: &Settings) -> Self {
        Self { is_revocable: settings.timing == Timing::Aligned, ..Self::alone(settings) }
    }
}
