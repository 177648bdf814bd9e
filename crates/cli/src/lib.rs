//! The files of the `pluckwire` program, shared with the project's own tools. Not a stable API: programs should use
//! `pluckwire-core`.
#![doc(hidden)]

pub mod audio;
pub mod midi_file;
pub mod output;
pub mod performance;
pub mod score;
pub mod wav_file;
