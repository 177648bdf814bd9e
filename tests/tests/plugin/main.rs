//! The built bundles in real hosts. These are debug builds, in which any allocation on the audio thread aborts.

mod clarinet;
mod features;
mod hosts;
mod interruptions;
mod playing;
mod soak;
mod state;
mod unruly;
#[cfg(target_os = "linux")]
mod window;
