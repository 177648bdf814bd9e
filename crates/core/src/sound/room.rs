//! A small room: four delays that feed each other and lose their treble.

use alloc::{vec, vec::Vec};

/// The delays in seconds. They share no period, so no note rings out over the others.
const DELAYS: [f32; 4] = [0.0173, 0.0239, 0.0313, 0.0419];
/// The seconds in which the sound falls by 60 dB, and those after which it is over.
const DECAY: f32 = 0.7;
const TAIL: f32 = 1.0;
/// The walls absorb what lies over this frequency, in Hz.
const WALLS: f32 = 4500.0;
/// The gain of the room's sound with its knob at the top, where it is about as loud as the direct sound.
const WETTEST: f32 = 0.35;
/// The gain takes this many seconds from nothing to full.
const FADE: f32 = 0.05;
/// A level under this becomes zero, so that no echo dies away through the slow subnormal numbers.
const FAINTEST: f32 = 1e-20;

fn unless_faint(level: f32) -> f32 {
    if level.abs() < FAINTEST { 0.0 } else { level }
}

struct Line {
    samples: Vec<f32>,
    next: usize,
    feedback: f32,
    dull: f32,
}

pub(super) struct Room {
    lines: [Line; 4],
    rate: f32,
    absorption: f32,
    /// The knob, as far as it has been followed.
    amount: f32,
    /// The samples until the last sound has died away.
    ringing: usize,
}

impl Room {
    pub fn new(rate: f32) -> Self {
        let line = |delay: f32| Line {
            samples: vec![0.0; (delay * rate) as usize],
            next: 0,
            feedback: libm::powf(1e-3, delay / DECAY),
            dull: 0.0,
        };
        let absorption = 1.0 - libm::expf(-core::f32::consts::TAU * WALLS / rate);
        Self { lines: DELAYS.map(line), rate, absorption, amount: 0.0, ringing: 0 }
    }

    pub fn is_silent(&self) -> bool {
        self.ringing == 0
    }

    pub fn empty(&mut self) {
        for line in &mut self.lines {
            line.samples.fill(0.0);
            line.dull = 0.0;
        }
        self.ringing = 0;
    }

    /// Adds the room's sound to a sample. `amount` is from 0 to 1.
    #[inline]
    pub fn next(&mut self, sample: f32, amount: f32) -> f32 {
        if sample != 0.0 && amount > 0.0 {
            self.ringing = (TAIL * self.rate) as usize;
        }
        match self.ringing {
            0 => return sample,
            1 => self.empty(),
            _ => self.ringing -= 1,
        }
        let step = 1.0 / (FADE * self.rate);
        self.amount = amount.clamp(self.amount - step, self.amount + step);
        let [a, b, c, d] = self.lines.each_mut().map(|line| {
            line.dull = unless_faint(line.dull + self.absorption * (line.samples[line.next] - line.dull));
            line.dull
        });
        // A Hadamard matrix mixes them without loss.
        let mixed = [a + b + c + d, a - b + c - d, a + b - c - d, a - b - c + d];
        for (line, mixed) in self.lines.iter_mut().zip(mixed) {
            line.samples[line.next] = line.feedback * (sample + 0.5 * mixed);
            line.next = if line.next + 1 == line.samples.len() { 0 } else { line.next + 1 };
        }
        sample + unless_faint(WETTEST * self.amount * mixed[1])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_echoes_of_a_click_are_never_subnormal() {
        for (click, amount) in [(0.5, 1.0), (1e-15, 1.0), (1e-15, 1e-25)] {
            let mut room = Room::new(48_000.0);
            room.next(click, amount);
            while !room.is_silent() {
                assert!(!room.next(0.0, amount).is_subnormal(), "{click} at {amount}");
                assert!(room.lines.iter().all(|line| !line.dull.is_subnormal()), "{click} at {amount}");
            }
        }
    }
}
