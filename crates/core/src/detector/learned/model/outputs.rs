//! What the network predicts for each key.

use crate::detector::learned::features::{Frame, KEYS};
use crate::units::{Decibels, Seconds, Semitones};

/// What one unit of the level output means.
pub const LEVEL_UNIT: Decibels = Decibels(20.0);
/// What one unit of the loudness output means. It is smaller, because errors of a few dB matter.
pub const LOUDNESS_UNIT: Decibels = Decibels(8.0);
/// The age output is linear up to about this, and logarithmic beyond.
const AGE_UNIT: Seconds = Seconds(0.02);

/// A column of the network's last layer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Output {
    /// The logit that a note has just begun on this key which has not been started. The key may be held from before.
    Start,
    /// The logit that a note sounds on this key. If the key is held: that its note goes on, wherever it is bent.
    Sounds,
    /// The logit that a note which is held on the next key has been bent to this one.
    Arrives,
    /// The logit that the note which is held on this key was really played.
    Genuine,
    /// The logit that a note has just been struck here, whatever is held.
    Attack,
    /// The note's level, relative to the frame's reference.
    Level,
    /// The time since the note's attack.
    Age,
    /// The semitones from this key to the pitch that a sung or blown note is meant to have.
    Aim,
    /// The logit that a note rings on this key which began too long ago to be on time, and has never been started.
    Rescue,
    /// The RMS of a plucked note's first 80 ms, relative to the frame's reference. Most of that is yet to come.
    Loudness,
}

impl Output {
    /// The outputs' names in recipes and in the weights' files, in the order of the columns.
    pub const NAMES: [&str; 10] =
        ["start", "sounds", "arrives", "genuine", "attack", "level", "age", "aim", "rescue", "loudness"];
}

/// The last layer's values, by row and [`Output`].
pub type Outputs = [[f32; Output::NAMES.len()]; KEYS];

/// The probability that a logit stands for.
pub fn sigmoid(logit: f32) -> f32 {
    1.0 / (1.0 + libm::expf(-logit))
}

/// The output that stands for an age.
#[cfg(any(test, feature = "internals"))]
pub fn age_output(age: Seconds) -> f32 {
    2.0 * libm::log1pf(0.5 * age / AGE_UNIT)
}

/// One key's outputs, in their units. A key that the network has no row for is surely silent.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Prediction {
    key: u8,
    row: [f32; Output::NAMES.len()],
    reference: Decibels,
}

impl Prediction {
    pub fn of(key: u8, outputs: &Outputs, frame: &Frame) -> Self {
        let row = frame.row(key).map_or([f32::MIN; Output::NAMES.len()], |row| outputs[row]);
        Self { key, row, reference: frame.reference }
    }

    pub fn logit(&self, output: Output) -> f32 {
        self.row[output as usize]
    }

    pub fn level(&self) -> Decibels {
        /// The reference is the signal's peak so far, which a note passes only early in its attack.
        const HEADROOM: Decibels = Decibels(6.0);
        self.reference + (self.row[Output::Level as usize] * LEVEL_UNIT).min(HEADROOM)
    }

    pub fn loudness(&self) -> Decibels {
        self.reference + self.row[Output::Loudness as usize].clamp(-6.0, 2.5) * LOUDNESS_UNIT
    }

    pub fn age(&self) -> Seconds {
        2.0 * AGE_UNIT * libm::expm1f(0.5 * self.row[Output::Age as usize].clamp(0.0, 5.0))
    }

    pub fn aim(&self) -> Semitones {
        Semitones(f32::from(self.key) + self.row[Output::Aim as usize].clamp(-1.5, 1.5))
    }
}
