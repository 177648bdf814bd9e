//! The table of settings, from which parameters, controls and flags are made, and presets.
//!
//! Not a stable API: programs should use `pluckwire-core`.
#![doc(hidden)]

pub mod control;
pub mod folders;
pub mod preset;
pub mod preset_folder;
pub mod setup;
mod strings;
pub mod values;
