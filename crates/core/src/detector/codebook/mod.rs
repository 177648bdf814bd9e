//! The `codebook` detector: several continuous pitches that share harmonics.
//!
//! After M. W. Hansen, J. R. Jensen and M. G. Christensen, "Multi-Pitch Estimation of Audio Recordings Using a
//! Codebook-Based Approach", EUSIPCO 2016. For each candidate pitch, the harmonics' least-squares amplitudes are
//! replaced by the nearest scaled codeword, with their phases kept. The candidate that then leaves the least residual
//! is subtracted, and the search repeats. A subharmonic of two notes has gaps that no real instrument has, so no
//! codeword fits it.
//!
//! | type | what it does |
//! |---|---|
//! | [`Codebook`] | the harmonic amplitudes that a family of instruments can have |
//! | [`Pursuit`] | the paper's algorithm, on one frame |
//! | [`MultiPitch`] | the live detector: a frame every 8 ms, joined into tones |
//!
//! # The paper's symbols
//!
//! | paper | here |
//! |---|---|
//! | ω₀, L, M | `frequency`, [`HARMONICS`], the number of [`Source`]s |
//! | r | the `spectrum`, from which sources are subtracted |
//! | Â, Ã (equations 16 to 20) | `measured`, and its quantised form from `Codebook::nearest` |
//! | equation 21 | the largest `explained`, which is ⟨Â, c⟩² for a codeword c of unit norm |
//!
//! # Departures
//!
//! - The frame is Hann-weighted. Its harmonics are then nearly orthogonal, so equation 16 is a reading of the spectrum.
//! - The search is on a grid of 10 cents, and only its best peaks are refined.
//! - A codeword is scaled to no more than ten times the measured fundamental.
//! - No more is subtracted from a harmonic than is there, and each source is estimated again without the others.
//! - The paper is told the number of sources. Here a source must explain a share of the frame's energy: a heuristic.
//!
//! # Delay and cost
//!
//! The frame grows from an attack, and must hold 2.5 periods and resolve the notes: 40 to 70 ms for most. Each source
//! costs two searches of the grid, and a frame of more than four is finished in the next hop.

mod book;
mod keyboard;
mod pursuit;
mod tracker;

pub use book::{Codebook, HARMONICS};
pub(super) use keyboard::{GRID_BANDS, fit_keys};
pub use pursuit::{Pursuit, Source};
pub use tracker::MultiPitch;
