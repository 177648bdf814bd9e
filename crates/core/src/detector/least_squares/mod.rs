//! The `least-squares` detector: the earliest pitch from the shortest segment.
//!
//! After A. Choi, "Real-Time Fundamental Frequency Estimation by Least-Square Fitting", IEEE Transactions on Speech
//! and Audio Processing, 1997. There are three layers:
//!
//! | type | what it does |
//! |---|---|
//! | [`SinusoidFit`], [`three_trough_rule`] | the paper's algorithm |
//! | [`HarmonicFit`] | lets the troughs propose fundamentals, and fits all harmonics of each jointly |
//! | [`LeastSquares`] | the live detector: finds attacks, grows a segment until the fit is sure, and follows the note |
//!
//! # The paper's symbols
//!
//! | paper | here |
//! |---|---|
//! | N | `length` |
//! | ω | `frequency`, in cycles a sample |
//! | P, R | `inverse_energies` gives their inverses, in closed form |
//! | Q | zero, since time is counted from the segment's centre |
//! | −W, −X | the projections `sines` and `cosines` |
//! | e\* | `error`, which is `energy` less `explained` = W²/P + X²/R |
//!
//! # Departures
//!
//! The paper's 90% test discards real troughs, its three-trough rule is too weak for real strings, and its ceiling of
//! 1,771 Hz is too low for E6. [`TroughTest::Printed`] and [`three_trough_rule`] keep the first two for comparison.
//! The detector's thresholds are heuristics, chosen on development recordings.
//!
//! # Delay and cost
//!
//! A note needs 1.8 periods and about 10 ms at least. The full fit runs up to once a hop, for at most 52 ms after an attack
//! (104 ms on a bass). A sounding note costs one small fit every 4 ms, and silence only the filters.

mod band;
mod follower;
mod harmonic_fit;
mod harmonics;
mod probe;
mod search;
mod segment;
mod sinusoid_fit;
mod tracker;
mod troughs;

pub(super) use band::Band;
pub use harmonic_fit::{Fit, HarmonicFit};
pub(super) use probe::Probe;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub use segment::kernel;
pub use sinusoid_fit::{SinusoidFit, Trough, TroughTest, three_trough_rule};
pub use tracker::LeastSquares;
