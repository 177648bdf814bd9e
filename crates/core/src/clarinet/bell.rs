//! What leaves the instrument, through its open holes and its bell.
//!
//! The bore resonates at odd harmonics, and the open holes let out the high ones best. The flow past the reed has the
//! even harmonics too. The high ones escape, and far lower ones once the register hole is open, since it lies
//! where they are strong. That is why a low note is hollow and a high one is not.

use crate::units::{Hz, Semitones};
use core::f32::consts::{PI, TAU};

/// How one register radiates.
#[derive(Clone, Copy)]
struct Register {
    key: f32,
    /// Less escapes under this many times the fundamental, and over this frequency.
    low_cut: f32,
    high_cut: f32,
    /// How much of the flow escapes, and the frequency under which less does.
    vent: f32,
    vent_cut: f32,
}

/// From the chalumeau through the throat to the clarion, fitted to recorded notes. Between them it changes gradually, so
/// that a bend has no break.
const REGISTERS: [Register; 7] = [
    Register { key: 40.0, low_cut: 3.0, high_cut: 3200.0, vent: 1.5, vent_cut: 8000.0 },
    Register { key: 52.0, low_cut: 4.8, high_cut: 3150.0, vent: 2.7, vent_cut: 8000.0 },
    Register { key: 60.0, low_cut: 3.15, high_cut: 2600.0, vent: 1.75, vent_cut: 13000.0 },
    Register { key: 65.0, low_cut: 1.92, high_cut: 1484.0, vent: 5.0, vent_cut: 12660.0 },
    Register { key: 68.0, low_cut: 1.5, high_cut: 1590.0, vent: 2.75, vent_cut: 8150.0 },
    Register { key: 73.0, low_cut: 1.75, high_cut: 1400.0, vent: 3.3, vent_cut: 2200.0 },
    Register { key: 84.0, low_cut: 1.5, high_cut: 1430.0, vent: 3.5, vent_cut: 1900.0 },
];
/// The high cut's damping, which is that of a Butterworth filter.
const DAMPING: f32 = 1.43;
/// The power of the bore's first, third and fifth harmonic.
const ODD_POWERS: [f32; 3] = [1.0, 0.08, 0.015];

impl Register {
    fn at(Semitones(key): Semitones) -> Self {
        let above = REGISTERS.iter().position(|it| it.key > key).unwrap_or(REGISTERS.len() - 1).max(1);
        let (low, high) = (REGISTERS[above - 1], REGISTERS[above]);
        let share = ((key - low.key) / (high.key - low.key)).clamp(0.0, 1.0);
        let between = |field: fn(Self) -> f32| field(low) + share * (field(high) - field(low));
        Self {
            key,
            low_cut: between(|it| it.low_cut),
            high_cut: between(|it| it.high_cut),
            vent: between(|it| it.vent),
            vent_cut: between(|it| it.vent_cut),
        }
    }
}

/// A high-pass whose state closes a share of its gap in each sample.
#[derive(Clone, Copy, Debug, Default)]
struct LowCut {
    speed: f32,
    state: f32,
}

impl LowCut {
    #[inline(always)]
    fn next(&mut self, sample: f32) -> f32 {
        self.state += self.speed * (sample - self.state);
        sample - self.state
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Bell {
    vent_cut: LowCut,
    low_cut: LowCut,
    vent: f32,
    /// The high cut, as a state-variable filter, which may be tuned while it runs.
    warp: f32,
    scale: f32,
    states: [f32; 2],
}

impl Bell {
    /// Readies it for a note, with its high cut moved by some octaves. `step` is the time from one sample to the next.
    /// Gives the gain that makes the note as loud as the bore's wave.
    pub fn tune(&mut self, note: Hz, octaves: f32, step: f32) -> f32 {
        let Register { low_cut, high_cut, vent, vent_cut, .. } = Register::at(note.pitch());
        let high_cut = (high_cut * libm::exp2f(octaves)).max(note.0).min(0.45 / step);
        let speed = |hz: f32| 1.0 - libm::expf(-TAU * hz * step);
        (self.vent_cut.speed, self.low_cut.speed, self.vent) = (speed(vent_cut), speed(low_cut * note.0), vent);
        self.warp = libm::tanf(PI * high_cut * step);
        self.scale = 1.0 / (1.0 + self.warp * (self.warp + DAMPING));
        let passed = |(power, number): (&f32, f32)| {
            let (low, high) = (low_cut / number, number * note.0 / high_cut);
            power / ((1.0 + low * low) * (1.0 + high * high * high * high))
        };
        1.0 / libm::sqrtf(ODD_POWERS.iter().zip([1.0, 3.0, 5.0]).map(passed).sum())
    }

    /// Takes the wave that arrives at the open holes, and the pressure that the flow makes in the bore.
    #[inline(always)]
    pub fn next(&mut self, arriving: f32, blown: f32) -> f32 {
        let escaping = self.low_cut.next(arriving - 0.5 * blown + self.vent * self.vent_cut.next(blown));
        let [band_state, low_state] = self.states;
        let band = self.scale * (band_state + self.warp * (escaping - low_state));
        let low = low_state + self.warp * band;
        self.states = [2.0 * band - band_state, 2.0 * low - low_state];
        low
    }
}
