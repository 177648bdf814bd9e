//! A synth for lead and bass: a wave between a sawtooth and a square, through a resonant filter that each note flicks open.

use super::electronic::{Intent, Oscillator};
use super::subtractive::{LowPass, Sawtooth};
use crate::units::Seconds;

/// At 0 the wave is a sawtooth, and at 1 a square.
const SQUARENESS: f32 = 0.4;
/// The filter's corner lies at twice the note's frequency, plus up to so many octaves over this many Hz.
const OCTAVES: f32 = 5.5;
const LOWEST: f32 = 100.0;
/// At the start of a note it lies so many octaves higher, and falls with this time constant.
const FLICK: (f32, Seconds) = (1.5, Seconds(0.12));
const DAMPING: f32 = 0.6;

#[derive(Default)]
pub struct Lead {
    sawtooth: Sawtooth,
    filter: LowPass,
}

impl Oscillator for Lead {
    const ATTACK: Seconds = Seconds(0.002);
    const RELEASE: Seconds = Seconds(0.02);
    const GAIN: f32 = 0.168;

    fn intend(&mut self, &Intent { rate, step, brightness, age }: &Intent, samples: usize) {
        let octaves = OCTAVES * brightness + FLICK.0 * libm::expf(-(age / FLICK.1).min(20.0));
        self.sawtooth.step = step;
        self.filter.aim(2.0 * step + LOWEST * libm::exp2f(octaves) / rate, samples);
    }

    #[inline(always)]
    fn next(&mut self) -> f32 {
        let wave = self.sawtooth.next() - SQUARENESS * self.sawtooth.shifted(0.5);
        self.filter.next(wave, DAMPING)
    }
}
