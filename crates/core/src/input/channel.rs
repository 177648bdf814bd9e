//! Makes one signal of two.

use super::sane;
use crate::settings::InputChannel;
use crate::units::Seconds;

/// How long the loudness of each side is remembered.
const MEMORY: Seconds = Seconds(1.0);
/// The other side takes over at this many times the power, 6 dB, so that two similar sides never flutter.
const TAKEOVER: f32 = 4.0;
/// Keeps the powers clear of denormal numbers.
const TINY_POWER: f32 = 1e-20;

/// Picks a side, because a sum would halve a guitar on one side and cancel one in opposite polarity.
pub(super) struct ChannelChooser {
    forgetting: f32,
    powers: [f32; 2],
    louder: usize,
}

impl ChannelChooser {
    pub fn new(rate: f32) -> Self {
        Self { forgetting: 1.0 - 1.0 / (MEMORY.0 * rate), powers: [0.0; 2], louder: 0 }
    }

    #[inline(always)]
    pub fn choose(&mut self, channel: InputChannel, sides: [f32; 2]) -> f32 {
        let sides = sides.map(sane);
        match channel {
            InputChannel::Left => sides[0],
            InputChannel::Right => sides[1],
            InputChannel::Both => 0.5 * (sides[0] + sides[1]),
            InputChannel::Auto => {
                for (power, side) in self.powers.iter_mut().zip(sides) {
                    *power = *power * self.forgetting + ((side * side).min(1.0) + TINY_POWER);
                }
                if self.powers[1 - self.louder] > TAKEOVER * self.powers[self.louder] {
                    self.louder = 1 - self.louder;
                }
                sides[self.louder]
            }
        }
    }

    pub fn reset(&mut self) {
        (self.powers, self.louder) = ([0.0; 2], 0);
    }
}
