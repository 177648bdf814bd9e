//! A pad: a sawtooth between two softer ones that are slightly out of tune, through a gentle filter.

use super::electronic::{Intent, Oscillator};
use super::subtractive::{LowPass, Sawtooth};
use crate::units::Seconds;

/// Each sawtooth's frequency beside the note's, and its level. The middle one keeps the beating shallow.
const SAWTEETH: [(f32, f32); 3] = [(1.0, 1.0), (1.004, 0.3), (0.9965, -0.3)];
/// The filter's corner lies at twice the note's frequency, plus up to so many octaves over this many Hz.
const OCTAVES: f32 = 5.0;
const LOWEST: f32 = 100.0;
const DAMPING: f32 = 1.3;

#[derive(Default)]
pub struct Pad {
    sawteeth: [Sawtooth; 3],
    filter: LowPass,
}

impl Oscillator for Pad {
    const ATTACK: Seconds = Seconds(0.05);
    const RELEASE: Seconds = Seconds(0.2);
    const GAIN: f32 = 0.225;

    fn intend(&mut self, &Intent { rate, step, brightness, .. }: &Intent, samples: usize) {
        self.sawteeth.iter_mut().zip(SAWTEETH).for_each(|(sawtooth, (ratio, _))| sawtooth.step = ratio * step);
        self.filter.aim(2.0 * step + LOWEST * libm::exp2f(OCTAVES * brightness) / rate, samples);
    }

    #[inline(always)]
    fn next(&mut self) -> f32 {
        let sum = self.sawteeth.iter_mut().zip(SAWTEETH).map(|(sawtooth, (_, level))| level * sawtooth.next()).sum();
        self.filter.next(sum, DAMPING)
    }
}
