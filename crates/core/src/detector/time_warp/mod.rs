//! The `time-warp` detector: pitch that moves.
//!
//! After S. Stone, P. Steiner and P. Birkholz, "A Time-Warping Pitch Tracking Algorithm considering fast f0 changes",
//! Interspeech 2017. Each frame is resampled under nine warps, from −4 to +4 octaves a second. The warp that makes it
//! most periodic gives 14 candidates, and a Viterbi search picks a path through those and an unvoiced one.
//!
//! [`Contour`](crate::Contour) gives the paper's result: an estimate every 10 ms, by the full search. [`TimeWarp`] is the
//! live detector, which searches with a fixed lag, and cuts the contour into tones at gaps, leaps, picks and tongued dips.
//!
//! # The paper's symbols
//!
//! | paper | here |
//! |---|---|
//! | w, r | `slope` in octaves a second, `ratio` |
//! | L, N, k | the frame's length, `span`, `lag` |
//! | p (equation 6) | `aperiodicity` |
//! | C_oct, V_B, C_octJ, C_VU | `octave_cost`, `voicing_bias`, `jump_cost`, `switch_cost` |
//!
//! # Departures
//!
//! - Equation 4 is rearranged so that no warp is the identity, and equation 5 takes the length in seconds.
//! - Equation 9 has the lowest pitch times the lag inside its logarithm, as in Praat.
//! - The frame is sized by the lowest pitch, and its newest samples are the ones correlated, so that it is early. An
//!   estimate's time is the centre of those samples.
//! - The signal is low-passed, and frames that are quiet or near the noise lean to unvoiced. The constants are
//!   heuristics, chosen on development recordings.
//!
//! # Delay and cost
//!
//! An estimate is about 0.6 periods of the lowest pitch old, and 10 ms more for each frame of lag. The live detector
//! makes up for that with the slope. Each frame costs 27 FFTs, whatever the sound.

mod costs;
mod frame;
mod tones;
mod tracker;
mod viterbi;

pub use tones::TimeWarp;
pub(crate) use tracker::{Estimate, Lag, WarpTracker};
