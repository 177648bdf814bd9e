//! What Pluckwire's plugin and program share. Not a stable API: programs should use `pluckwire-core`.
#![doc(hidden)]

pub mod control;
pub mod folders;
pub mod midi_file;
pub mod output;
pub mod pedal;
pub mod preset;
pub mod roll;
pub mod setup;
pub mod take;
