//! The course of one tone's level.

use crate::time::hops;
use crate::units::{Decibels, Seconds};

/// A note has died when it is this far below its own peak.
const DEAD: Decibels = Decibels(48.0);
/// A level has grown when it has risen by this much.
const GROWN: Decibels = Decibels(1.5);
/// A level still swells while it grows again within this time.
const SWELLING_HOPS: usize = hops(Seconds(0.25));
/// A level is fading when it is this far under its crest.
const FADING: Decibels = Decibels(4.0);
/// The crest falls by this much in a hop.
const CREST_FALL: Decibels = Decibels(0.03);
/// The share of a difference that the smoothed level closes in a hop: a time constant of 20 ms.
const SMOOTHING: f32 = 0.1;

#[derive(Clone, Copy, Debug)]
pub(super) struct Envelope {
    now: Decibels,
    /// Without the ripple of the tone's own period.
    pub smoothed: Decibels,
    /// The highest level.
    pub peak: Decibels,
    /// The highest level, slowly forgotten.
    crest: Decibels,
    /// The last level at which it had grown, and the hops since.
    grown: Decibels,
    hops_since_growth: usize,
}

impl Envelope {
    pub fn new(level: Decibels) -> Self {
        Self { now: level, smoothed: level, peak: level, crest: level, grown: level, hops_since_growth: 0 }
    }

    pub fn hear(&mut self, level: Decibels) {
        self.hops_since_growth = self.hops_since_growth.saturating_add(1);
        if level > self.grown + GROWN {
            (self.grown, self.hops_since_growth) = (level, 0);
        }
        self.smoothed += SMOOTHING * (level - self.smoothed);
        (self.now, self.peak, self.crest) = (level, self.peak.max(level), level.max(self.crest - CREST_FALL));
    }

    pub fn has_died(&self, gate: Decibels) -> bool {
        self.now < gate.max(self.peak - DEAD)
    }

    pub fn is_swelling(&self) -> bool {
        self.hops_since_growth <= SWELLING_HOPS
    }

    pub fn is_fading(&self) -> bool {
        self.now < self.crest - FADING
    }
}
