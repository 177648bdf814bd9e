//! The built bundles in real hosts. These are debug builds, in which any allocation on the audio thread aborts.

mod clarinet;
mod hosts;
mod interruptions;
mod playing;
mod state;
