//! The player that every shell is built around, and what it keeps of the messages that it sends.
//!
//! Not a stable API: programs should use `pluckwire-core`.
#![doc(hidden)]

pub mod audition;
pub mod capture;
mod log;
mod pedal;
mod player;
pub mod roll;
pub mod telemetry;
mod tracker;

pub use log::{Log, Monitor, Sent};
pub use pedal::Pedal;
pub use player::Player;
pub use tracker::Tracker;
