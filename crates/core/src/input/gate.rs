//! The level below which nothing is a note: the player's setting, or the noise floor if that is higher.

use crate::detector::{HOP, hops};
use crate::dsp::{History, peak};
use crate::units::{Decibels, Seconds};

/// Longer than a period of hum or of any note, so that the level does not ripple.
const LEVEL_HOPS: usize = hops(Seconds(0.04));
/// A level that holds for this long, within [`STEADY`], while no note sounds, is noise.
const STEADY_HOPS: usize = hops(Seconds(0.4));
const STEADY: Decibels = Decibels(5.0);
/// Anything louder is never taken for noise. The floor starts here, so that hum from the first sample is no note.
const HIGHEST_FLOOR: Decibels = Decibels(-40.0);
/// The gate's height over the floor.
const MARGIN: Decibels = Decibels(6.0);

pub(crate) struct Gate {
    peaks: History,
    hops_heard: usize,
    level: Decibels,
    floor: f32,
    /// Whether a level as low as noise has been heard between notes.
    is_measured: bool,
    /// The lowest and highest level of the present steady stretch, and its length in hops.
    steady: (f32, f32, usize),
}

impl Gate {
    pub fn new() -> Self {
        Self {
            peaks: History::new(LEVEL_HOPS),
            hops_heard: 0,
            level: Decibels::from_amplitude(0.0),
            floor: HIGHEST_FLOOR.0,
            is_measured: false,
            steady: (0.0, 0.0, 0),
        }
    }

    /// Follows the noise through one hop, and returns the gate's level.
    pub fn push(&mut self, hop: &[f32; HOP], playing: bool, setting: Decibels) -> Decibels {
        self.peaks.push(peak(hop));
        self.hops_heard = LEVEL_HOPS.min(self.hops_heard + 1);
        self.level = Decibels::from_amplitude(peak(self.peaks.latest(LEVEL_HOPS)));
        let level = self.level.0;
        let (lowest, highest, length) = (self.steady.0.min(level), self.steady.1.max(level), self.steady.2 + 1);
        self.steady = (lowest, highest, length);
        if playing || highest - lowest > STEADY.0 {
            self.steady = (level, level, 0);
        } else if length == STEADY_HOPS {
            self.floor = lowest.min(HIGHEST_FLOOR.0);
            self.steady = (level, level, 0);
        }
        if self.hops_heard == LEVEL_HOPS {
            self.floor = self.floor.min(level);
            self.is_measured |= !playing && level < HIGHEST_FLOOR.0;
        }
        // A note that is there from the first sample says nothing of the noise, and must not be cut off as noise.
        if playing && !self.is_measured {
            self.floor = f32::MIN;
        }
        self.threshold(setting)
    }

    pub fn threshold(&self, setting: Decibels) -> Decibels {
        Decibels(setting.0.max(self.floor + MARGIN.0))
    }

    /// The input's recent peak.
    pub fn level(&self) -> Decibels {
        self.level
    }

    pub fn reset(&mut self) {
        self.peaks.reset();
        (self.hops_heard, self.floor, self.is_measured, self.steady) = (0, HIGHEST_FLOOR.0, false, (0.0, 0.0, 0));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after_a_second(gate: &mut Gate, level: f32, playing: bool) -> f32 {
        let hop = [Decibels(level).amplitude(); HOP];
        (0..500).map(|_| gate.push(&hop, playing, Decibels(-70.0)).0.round()).last().unwrap()
    }

    #[test]
    fn follows_noise_up_and_down_but_not_a_note() {
        let mut gate = Gate::new();
        assert_eq!(after_a_second(&mut gate, -100.0, false), -70.0);
        assert_eq!(after_a_second(&mut gate, -50.0, true), -70.0);
        assert_eq!(after_a_second(&mut gate, -50.0, false), -44.0);
        assert_eq!(after_a_second(&mut gate, -10.0, false), -34.0);
        assert_eq!(after_a_second(&mut gate, -60.0, false), -54.0);
    }
}
