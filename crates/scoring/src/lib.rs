//! Scores notes against labels, for the manual's figures, training and the tests. `docs/figures.md` defines each
//! figure. Not a stable API.
//!
//! Times are in seconds, and pitches are on the MIDI scale.

pub mod bootstrap;
pub mod chords;
mod errors;
mod figures;
pub mod files;
pub mod floors;
mod matching;
mod notes;
mod suite;
mod take;

pub use errors::ErrorKind;
pub use figures::{COLUMNS, Figures, figures, table};
pub use matching::pair;
pub use notes::{Label, Span, Transcript};
pub use suite::Suite;
pub use take::TakeScore;
