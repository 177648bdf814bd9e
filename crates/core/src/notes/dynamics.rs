//! The loudness of the whole sound, as the ear has it: an RMS, where a tone's level is a peak.

use crate::dsp::Power;
use crate::time::{HOP, HOP_TIME, hops};
use crate::units::{Decibels, Seconds, Semitones};

/// The ear judges an attack by this much of it.
pub(super) const ATTACK: Seconds = Seconds(0.08);
/// A pluck's peak lies about this far over the RMS of its attack. Velocities are set in peaks, as a meter shows them.
pub(super) const CREST_FACTOR: Decibels = Decibels(8.0);
/// A note that was found as late as any can be has its attack within this time.
const MEMORY: Seconds = Seconds(0.3);
/// Strings are being damped while the RMS over a period of the lowest is this far under a crest that falls by 50 dB a
/// second. None dies so fast by itself.
const DAMPING_HOPS: usize = hops(Seconds(0.032));
const DAMPED: Decibels = Decibels(2.0);
const CREST_FALL: Decibels = Decibels(0.1);
/// A line's loudness is taken over the fewest whole periods that last this long.
const SHORTEST: Seconds = Seconds(0.009);

pub(super) struct Dynamics {
    power: Power,
    crest: Decibels,
    is_damped: bool,
}

impl Default for Dynamics {
    fn default() -> Self {
        Self { power: Power::new(hops(MEMORY)), crest: Decibels::LOWEST, is_damped: false }
    }
}

impl Dynamics {
    pub fn push(&mut self, hop: &[f32; HOP]) {
        self.power.push(hop);
        let level = self.power.level(0..DAMPING_HOPS);
        self.crest = level.max(self.crest - CREST_FALL);
        self.is_damped = level < self.crest - DAMPED;
    }

    pub fn is_damped(&self) -> bool {
        self.is_damped
    }

    /// The RMS of an attack that began so long ago, once all of it has been heard.
    pub fn of_attack(&self, age: Seconds) -> Option<Decibels> {
        (ATTACK..=MEMORY).contains(&age).then(|| self.power.level(hops(age).saturating_sub(hops(ATTACK))..hops(age)))
    }

    /// The RMS now, without the ripple of a pitch.
    pub fn now(&self, pitch: Semitones) -> Decibels {
        let period = Seconds(1.0 / pitch.hz().0);
        let length = libm::roundf(libm::ceilf(SHORTEST / period) * (period / HOP_TIME)) as usize;
        self.power.level(0..length.clamp(1, DAMPING_HOPS))
    }
}
