//! Reads audio files, and writes MIDI and other files whole or not at all.
//!
//! Not a stable API: programs should use `pluckwire-core`.
#![doc(hidden)]

pub mod audio;
pub mod growing;
pub mod midi_file;
pub mod output;
