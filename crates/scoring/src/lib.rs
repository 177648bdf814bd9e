//! Makes synthetic takes, and scores notes against labels, for the manual's figures, training and the tests. `docs/dev/figures.md` defines each
//! figure. Not a stable API.
//!
//! Times are in seconds, and pitches are on the MIDI scale.

pub mod bootstrap;
pub mod chords;
pub mod demo;
mod errors;
mod figures;
pub mod files;
pub mod floors;
#[cfg(feature = "records")]
pub mod known_failures;
mod matching;
mod notes;
mod random;
#[cfg(feature = "records")]
pub mod rates;
pub mod rhythm;
pub mod signals;
mod suite;
mod take;

pub use errors::ErrorKind;
pub use figures::{COLUMNS, Figures, figures, percentile, table};
pub use matching::pair;
pub use notes::{Label, Span, Transcript};
pub use random::Random;
pub use suite::Suite;
pub use take::TakeScore;

/// Whether the network runs in the arithmetic with which the known failures and the rates were recorded. In any other,
/// a borderline case may fall either way.
#[cfg(feature = "records")]
fn is_reference_arithmetic() -> bool {
    #[cfg(target_arch = "x86_64")]
    return std::arch::is_x86_feature_detected!("avx2") && std::arch::is_x86_feature_detected!("fma");
    #[cfg(not(target_arch = "x86_64"))]
    return false;
}

/// Whether the checks of the weights only print, so that one run shows all that new weights change.
#[cfg(feature = "records")]
fn is_survey() -> bool {
    std::env::var_os("PLUCKWIRE_SURVEY").is_some()
}
