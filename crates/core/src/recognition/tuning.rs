//! How far an instrument is from A4 = 440 Hz: where its steady partials lie between the keys.

use crate::dsp::sin_cos;
use crate::units::Hz;
use core::f32::consts::TAU;

/// Lower partials are measured too roughly, and may be hum. Higher ones lie off the keys, or are stretched by a string.
const PARTIALS: core::ops::Range<f32> = 70.0..1100.0;
/// The partials agree if the mean of their directions is this long.
const AGREEMENT: f32 = 0.45;
/// They must also lie on this many pitch classes, each with this share of the weight, or they may be one bent note.
const FEWEST_CLASSES: usize = 4;
const LEAST_SHARE: f32 = 0.03;

/// Each partial is a direction, with a whole turn for a semitone, so that +49 and -49 cents lie side by side.
#[derive(Clone, Copy, Default)]
pub struct Offsets {
    /// For each half of a semitone in the octave, the weight of the partials.
    weights: [f32; 24],
    sum: (f32, f32),
}

impl Offsets {
    pub(super) fn count(&mut self, hz: f32, weight: f32) {
        if PARTIALS.contains(&hz) {
            let pitch = Hz(hz).pitch().0;
            let (sin, cos) = sin_cos(pitch - pitch as i32 as f32);
            self.sum = (self.sum.0 + weight * sin, self.sum.1 + weight * cos);
            self.weights[(2.0 * pitch + 0.5) as usize % 24] += weight;
        }
    }

    /// The cents by which the instrument is sharp, from -50 to 50, if its partials agree on that.
    pub fn cents(&self) -> Option<f32> {
        let (total, cents) = (self.weights.iter().sum::<f32>(), 100.0 / TAU * libm::atan2f(self.sum.0, self.sum.1));
        // The two halves of each class are those nearest to where the partials lie.
        let class =
            |key: usize| self.weights[2 * key] + self.weights[(2 * key + if cents < 0.0 { 23 } else { 1 }) % 24];
        let classes = (0..12).filter(|&key| class(key) > LEAST_SHARE * total).count();
        (libm::hypotf(self.sum.0, self.sum.1) > AGREEMENT * total && classes >= FEWEST_CLASSES).then_some(cents)
    }
}
