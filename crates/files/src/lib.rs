//! Writes files whole or not at all, MIDI files among them.
//!
//! Not a stable API: programs should use `pluckwire-core`.
#![doc(hidden)]

pub mod growing;
pub mod midi_file;
pub mod output;
