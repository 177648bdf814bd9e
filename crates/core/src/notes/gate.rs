//! The level below which nothing is a note: the player's setting, or the noise floor if that is higher.

use crate::dsp::{History, peak};
use crate::time::hops;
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

/// A stretch in which the level has hardly moved.
#[derive(Clone, Copy, Default)]
struct Plateau {
    lowest: Decibels,
    highest: Decibels,
    hops: usize,
}

impl Plateau {
    fn starting_at(level: Decibels) -> Self {
        Self { lowest: level, highest: level, hops: 0 }
    }

    fn extended_by(self, level: Decibels) -> Self {
        Self { lowest: self.lowest.min(level), highest: self.highest.max(level), hops: self.hops + 1 }
    }
}

pub(crate) struct Gate {
    peaks: History,
    hops_heard: usize,
    level: Decibels,
    floor: Decibels,
    /// Whether a level as low as noise has been heard between notes.
    is_measured: bool,
    plateau: Plateau,
}

impl Default for Gate {
    fn default() -> Self {
        Self {
            peaks: History::new(LEVEL_HOPS),
            hops_heard: 0,
            level: Decibels::from_amplitude(0.0),
            floor: HIGHEST_FLOOR,
            is_measured: false,
            plateau: Plateau::default(),
        }
    }
}

impl Gate {
    /// Follows the noise through a hop with this peak amplitude, and returns the gate's level.
    pub fn push(&mut self, hop_peak: f32, playing: bool, setting: Decibels) -> Decibels {
        self.peaks.push(hop_peak);
        self.hops_heard = LEVEL_HOPS.min(self.hops_heard + 1);
        self.level = Decibels::from_amplitude(peak(self.peaks.latest(LEVEL_HOPS)));
        self.plateau = self.plateau.extended_by(self.level);
        if playing || self.plateau.highest - self.plateau.lowest > STEADY {
            self.plateau = Plateau::starting_at(self.level);
        } else if self.plateau.hops == STEADY_HOPS {
            self.floor = self.plateau.lowest.min(HIGHEST_FLOOR);
            self.plateau = Plateau::starting_at(self.level);
        }
        if self.hops_heard == LEVEL_HOPS {
            self.floor = self.floor.min(self.level);
            self.is_measured |= !playing && self.level < HIGHEST_FLOOR;
        }
        // A note that is there from the first sample says nothing of the noise, and must not be cut off as noise.
        if playing && !self.is_measured {
            self.floor = Decibels::LOWEST;
        }
        self.threshold(setting)
    }

    pub fn threshold(&self, setting: Decibels) -> Decibels {
        setting.max(self.floor + MARGIN)
    }

    /// The input's recent peak.
    pub fn level(&self) -> Decibels {
        self.level
    }

    pub fn reset(&mut self) {
        self.peaks.reset();
        (self.hops_heard, self.floor, self.is_measured, self.plateau) = (0, HIGHEST_FLOOR, false, Plateau::default());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after_a_second(gate: &mut Gate, level: f32, playing: bool) -> f32 {
        let peak = Decibels(level).amplitude();
        (0..500).map(|_| gate.push(peak, playing, Decibels(-70.0)).0.round()).last().unwrap()
    }

    #[test]
    fn follows_noise_up_and_down_but_not_a_note() {
        let mut gate = Gate::default();
        assert_eq!(after_a_second(&mut gate, -100.0, false), -70.0);
        assert_eq!(after_a_second(&mut gate, -50.0, true), -70.0);
        assert_eq!(after_a_second(&mut gate, -50.0, false), -44.0);
        assert_eq!(after_a_second(&mut gate, -10.0, false), -34.0);
        assert_eq!(after_a_second(&mut gate, -60.0, false), -54.0);
    }
}
