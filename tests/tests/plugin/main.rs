//! The built bundles in real hosts. These are debug builds, in which any allocation on the audio thread aborts.

mod clarinet;
mod features;
mod hosts;
mod interruptions;
mod playing;
mod soak;
mod state;
mod unruly;
#[cfg(any(target_os = "linux", windows))]
#[cfg_attr(windows, path = "window_win32/mod.rs")]
mod window;
