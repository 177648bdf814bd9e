//! Follows a guitar that is out of tune as a whole. The detectors then hear it stretched into tune, and their pitches
//! are moved back, so the synth still plays what the settings ask for.
//!
//! It goes by the sound's steady partials. The notes' own pitches mislead, since hard playing is sharp for long stretches.

use crate::recognition::Analyser;
use crate::time::HOP;

/// The tuning is judged after this many seconds of sound, or later if its partials do not agree by then.
const WINDOW: f32 = 1.5;
/// Within so many semitones of the settings, an instrument is tracked well as it is.
const NEAR: core::ops::RangeInclusive<f32> = -0.2..=0.24;
/// A new estimate is ignored unless it differs by this many semitones.
const SMALLEST_CHANGE: f32 = 0.1;
/// The stretch moves by at most this many semitones in a hop, which is too slow for a detector to take for a bend.
const PACE: f32 = 0.001;

#[derive(Default)]
pub(super) struct Detuning {
    /// In semitones: the stretch now, and where it is going.
    pub followed: f32,
    aim: f32,
    analyser: Analyser,
}

impl Detuning {
    /// Takes a hop of sound, which has been stretched already.
    pub fn follow(&mut self, hop: &[f32; HOP]) {
        let is_counted = self.analyser.push(hop);
        let seconds = self.analyser.statistics.frames / Analyser::FRAME_RATE;
        let cents = (is_counted && seconds >= WINDOW).then(|| self.analyser.offsets.cents()).flatten();
        // Nothing that is heard while the stretch moves is counted.
        if cents.is_some() || seconds > 4.0 * WINDOW || self.followed != self.aim {
            self.analyser.forget();
        }
        if let Some(cents) = cents.filter(|it| it.abs() > 100.0 * SMALLEST_CHANGE) {
            let offset = (self.followed + cents / 100.0).clamp(-0.5, 0.5);
            self.aim = if NEAR.contains(&offset) { 0.0 } else { offset };
        }
        self.followed = self.aim.clamp(self.followed - PACE, self.followed + PACE);
    }

    pub fn reset(&mut self) {
        self.analyser.reset();
        (self.followed, self.aim) = (0.0, 0.0);
    }
}
