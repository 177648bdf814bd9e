//! Drags a file out of the window.

#[cfg_attr(target_os = "linux", path = "x11.rs")]
#[cfg_attr(target_os = "macos", path = "macos.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

use anyhow::{Result, anyhow};
use raw_window_handle::HasWindowHandle;
use std::path::Path;

/// Call it while the mouse button is down.
pub fn start(file: &Path, window: &impl HasWindowHandle) -> Result<()> {
    let window = window.window_handle().map_err(|error| anyhow!("{error}"))?;
    system::start(&std::path::absolute(file)?, window)
}
