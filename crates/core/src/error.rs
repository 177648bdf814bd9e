//! Why something could not be built.

use crate::time::SAMPLE_RATES;
use core::fmt;

/// Why an engine or an analyser could not be built.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// The sample rate is outside [`Engine::SAMPLE_RATES`](crate::Engine::SAMPLE_RATES).
    SampleRate(f32),
    /// A segment of this many samples is too short or too long to analyse.
    SegmentLength(usize),
    /// The range of frequencies is empty, or reaches too low or too high.
    FrequencyRange,
    /// The detector gives no contour, or not for that many voices.
    NoSuchContour,
    /// The built-in weights of this instrument cannot be read, so this build of the library is broken.
    Weights(&'static str),
}

pub(crate) fn check_rate(rate: f32) -> Result<(), Error> {
    if SAMPLE_RATES.contains(&rate) { Ok(()) } else { Err(Error::SampleRate(rate)) }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::SampleRate(rate) => {
                let (lowest, highest) = SAMPLE_RATES.into_inner();
                write!(f, "a sample rate of {rate} Hz is not supported: it must be from {lowest} to {highest} Hz")
            }
            Self::SegmentLength(length) => write!(f, "a segment of {length} samples is too short or too long"),
            Self::FrequencyRange => write!(f, "the range of frequencies is empty, or reaches too low or too high"),
            Self::Weights(instrument) => write!(f, "the built-in weights for the {instrument} cannot be read"),
            Self::NoSuchContour => write!(
                f,
                "time-warp and least-squares give the contour of one voice, codebook of up to six, and learned none"
            ),
        }
    }
}

impl core::error::Error for Error {}
