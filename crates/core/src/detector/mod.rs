//! What sounds now. Detectors measure, and know nothing of MIDI.
//!
//! Each takes [`HOP`] samples at a time at the [analysis rate](crate::ANALYSIS_RATE), and reports [`Tone`]s.

mod attack;
mod bank;
mod brightness;
pub mod codebook;
mod inharmonicity;
pub mod learned;
pub mod least_squares;
mod rest;
pub mod time_warp;
mod tone;

pub(crate) use bank::Bank;
pub(crate) use inharmonicity::Inharmonicity;
pub use inharmonicity::Stiffness;

pub use crate::time::HOP;
pub use tone::Tone;
pub(crate) use tone::Traits;

use crate::settings::{Detection, Settings};

/// The most tones that a detector reports at once: six strings, and some that are just ending.
pub(crate) const MOST_TONES: usize = 10;

/// How many times the usual evidence a note needs at a sensitivity: from twice to half.
fn caution(sensitivity: f32) -> f32 {
    libm::exp2f(1.0 - 2.0 * sensitivity)
}

/// A method of finding tones in a stream. Neither call allocates, and the work of each is bounded.
pub trait Detect {
    /// Takes the next samples, which must be finite, and returns the tones that sound at their end.
    ///
    /// Of the settings, a detector reads the instrument, the mode, the lowest note and the sensitivity. Reset it when
    /// the instrument changes.
    fn push(&mut self, hop: &[f32; HOP], settings: &Settings) -> &[Tone];

    /// Forgets all that it has heard.
    fn reset(&mut self);
}

/// What each built-in detector does behind [`Detect`], knowing only the settings that concern it.
trait Method {
    fn hear(&mut self, hop: &[f32; HOP], detection: &Detection) -> &[Tone];

    fn forget(&mut self);
}

macro_rules! detect_by_method {
    ($($detector:ty),*) => {$(
        impl Detect for $detector {
            fn push(&mut self, hop: &[f32; HOP], settings: &Settings) -> &[Tone] {
                Method::hear(self, hop, &Detection::alone(settings))
            }

            fn reset(&mut self) {
                Method::forget(self);
            }
        }
    )*};
}

detect_by_method!(least_squares::LeastSquares, time_warp::TimeWarp, codebook::MultiPitch, learned::Learned);
