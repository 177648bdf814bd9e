//! What the network says of each key.

use super::frame::{Frame, KEYS};
use super::network::OUTPUTS;
use crate::units::{Decibels, Seconds, Semitones};

/// What one unit of the level output means.
pub const LEVEL_UNIT: Decibels = Decibels(20.0);
/// The age output is linear up to about this, and logarithmic beyond.
const AGE_UNIT: Seconds = Seconds(0.02);

/// The network's outputs, in their order. The first five are log-odds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Output {
    /// A note rings on this key that has not been started, or has been struck again since.
    Start,
    /// A note sounds on this key. If the key is held: its note goes on, wherever it has been bent.
    Sounds,
    /// A note that is held on the next key has been bent to this one.
    Arrives,
    /// The note that is held on this key was really played.
    Genuine,
    /// A note has just been struck here, whatever is held.
    Attack,
    /// The note's level, relative to the frame's reference.
    Level,
    /// The time since its attack.
    Age,
    /// The semitones from this key to the pitch that a sung or blown note is meant to have.
    Aim,
}

/// The chance that some log-odds stand for.
pub fn probability(log_odds: f32) -> f32 {
    1.0 / (1.0 + libm::expf(-log_odds))
}

/// The output that stands for an age.
#[cfg(feature = "internals")]
pub fn age_output(age: Seconds) -> f32 {
    2.0 * libm::log1pf(0.5 * age / AGE_UNIT)
}

/// One key's [`Output`]s.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Verdict {
    pub genuine: f32,
    pub attack: f32,
    pub level: Decibels,
    pub age: Seconds,
}

/// One frame's outputs, read by MIDI key.
pub struct Report<'a> {
    /// What the network heard.
    pub frame: &'a Frame,
    /// What it said.
    pub outputs: &'a [[f32; OUTPUTS]; KEYS],
}

impl Report<'_> {
    /// One output of a key. A key that the network does not judge is surely silent.
    pub(super) fn read(&self, key: u8, output: Output) -> f32 {
        self.outputs
            .get(usize::from(key).wrapping_sub(self.frame.lowest_key))
            .map_or(f32::MIN, |it| it[output as usize])
    }

    /// The number of keys that are expected to have just been struck.
    pub(super) fn struck(&self) -> f32 {
        self.outputs.iter().map(|outputs| probability(outputs[Output::Attack as usize])).sum()
    }

    /// The pitch that a sung or blown note on a key is meant to have.
    pub(super) fn aim(&self, key: u8) -> Option<Semitones> {
        let offset = self.read(key, Output::Aim);
        (!self.frame.is_plucked).then(|| Semitones(f32::from(key) + offset.clamp(-1.5, 1.5)))
    }

    pub(super) fn verdict(&self, key: u8) -> Verdict {
        /// The reference is the signal's peak so far, which a note passes only early in its attack.
        const HEADROOM: Decibels = Decibels(6.0);
        let level = (self.read(key, Output::Level) * LEVEL_UNIT).min(HEADROOM);
        Verdict {
            genuine: self.read(key, Output::Genuine),
            attack: self.read(key, Output::Attack),
            level: self.frame.reference + level,
            age: 2.0 * AGE_UNIT * libm::expm1f(0.5 * self.read(key, Output::Age).clamp(0.0, 5.0)),
        }
    }
}
