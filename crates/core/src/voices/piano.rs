//! An electric piano, by frequency modulation: a bark that mellows as the note rings, and the ping of the tine.

use super::electronic::{Intent, Oscillator, Ramp};
use crate::dsp::sin_cos;
use crate::units::Seconds;

/// The deepest modulation of the bark and of the tine, in turns, and the time constants with which they fade.
const BARK: (f32, Seconds) = (0.3, Seconds(0.7));
const TINE: (f32, Seconds) = (0.06, Seconds(0.04));
/// The share of the bark that stays.
const LASTING: f32 = 0.3;
const TINE_HARMONIC: f32 = 7.0;
/// Over this frequency in Hz, notes are modulated less, as a short tine is purer.
const PURE: f32 = 700.0;

#[derive(Default)]
pub struct Piano {
    phase: f32,
    step: f32,
    bark: Ramp,
    tine: Ramp,
}

impl Oscillator for Piano {
    const ATTACK: Seconds = Seconds(0.002);
    const RELEASE: Seconds = Seconds(0.05);
    const DECAY: Seconds = Seconds(1.5);
    const GAIN: f32 = 0.235;

    fn intend(&mut self, &Intent { rate, step, brightness, age }: &Intent, samples: usize) {
        let depth = brightness * brightness * (PURE / (step * rate)).min(1.0);
        self.step = step;
        self.bark.aim(depth * BARK.0 * (LASTING + (1.0 - LASTING) * libm::expf(-(age / BARK.1).min(20.0))), samples);
        self.tine.aim(depth * TINE.0 * libm::expf(-(age / TINE.1).min(20.0)), samples);
    }

    #[inline(always)]
    fn next(&mut self) -> f32 {
        self.phase += self.step - f32::from(self.phase >= 1.0);
        let modulation =
            self.bark.next() * sin_cos(self.phase).0 + self.tine.next() * sin_cos(TINE_HARMONIC * self.phase).0;
        sin_cos(self.phase + modulation).0
    }
}
