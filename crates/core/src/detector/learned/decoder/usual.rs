//! How loud this player's notes usually are.
//!
//! A pick's first touch, or a hand that settles, sounds like a note that is far softer than the others. The features
//! forget a level within seconds, so the decoder keeps this one, through any pause.

use crate::units::Decibels;

/// What is assumed until a note has been played: the peak of a well set input.
const AT_FIRST: Decibels = Decibels(-12.0);
/// A sound may be a touch from this far under the usual level, and cannot be told from one at this far.
const SOFT: [Decibels; 2] = [Decibels(15.0), Decibels(22.0)];
/// It is the mean of about this many notes.
const NOTES: f32 = 5.0;

/// The peak level of the last few notes.
#[derive(Clone, Copy, Debug)]
pub struct UsualLevel {
    level: Decibels,
    notes: f32,
}

impl Default for UsualLevel {
    fn default() -> Self {
        Self { level: AT_FIRST, notes: 0.0 }
    }
}

impl UsualLevel {
    /// As after many notes of this level.
    #[cfg(feature = "internals")]
    pub fn after(level: Decibels) -> Self {
        Self { level, notes: NOTES }
    }

    /// From 0 to 1: how far a sound with this peak is as soft as a touch.
    pub fn softness(self, peak: Decibels) -> f32 {
        ((self.level - peak - SOFT[0]) / (SOFT[1] - SOFT[0])).clamp(0.0, 1.0)
    }

    pub(super) fn level(self) -> Decibels {
        self.level
    }

    /// Whether any note has been played.
    pub(super) fn is_known(self) -> bool {
        self.notes > 0.0
    }

    pub(super) fn learn(&mut self, peak: Decibels) {
        self.notes = (self.notes + 1.0).min(NOTES);
        self.level += (peak.min(Decibels(0.0)) - self.level) / self.notes;
    }
}
