//! The guitar phrase that the program and the page play for someone who has no guitar at hand.

use crate::signals::{Take, Timbre};

/// A blues lick in E. Each note has its start and length in seconds, its key, its level in dBFS, and the semitones
/// by which it is bent.
pub const PHRASE: [(f64, f64, u8, f64, f64); 12] = [
    (0.20, 0.40, 40, -9.0, 0.0),
    (0.65, 0.20, 52, -14.0, 0.0),
    (0.85, 0.20, 55, -16.0, 0.0),
    (1.05, 0.20, 57, -13.0, 0.0),
    (1.25, 0.17, 59, -15.0, 0.0),
    (1.45, 0.20, 59, -12.0, 0.0),
    (1.65, 0.20, 62, -14.0, 0.0),
    (1.85, 0.70, 69, -8.0, 2.0),
    (2.60, 0.20, 67, -18.0, 0.0),
    (2.80, 0.20, 64, -20.0, 0.0),
    (3.00, 0.35, 76, -12.0, 0.0),
    (3.45, 0.80, 52, -10.0, 0.0),
];

pub fn play(rate: f64) -> Take {
    let mut take = Take::silence(rate, 4.5);
    for (start, length, key, level, bend) in PHRASE {
        let pitch = |time: f64| f64::from(key) + bend * ((time - 0.15) / 0.25).clamp(0.0, 1.0);
        take.white_noise(start, 0.002, level - 18.0).play(&Timbre::string(), start, length, level, pitch);
    }
    take
}
