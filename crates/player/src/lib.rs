//! The player that every shell is built around, and what it keeps of the notes that are played.
//!
//! Not a stable API: programs should use `pluckwire-core`.
#![doc(hidden)]

pub mod audition;
pub mod capture;
pub mod feed;
mod log;
mod pedal;
mod player;
pub mod relay;
pub mod telemetry;

pub use log::{Log, Monitor};
pub use pedal::Pedal;
pub use player::Player;
