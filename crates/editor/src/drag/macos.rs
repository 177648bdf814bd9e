//! AppKit's drag of one file.
//!
//! The newer call needs a class of our own as its source. A class has one name in a process, so the CLAP and the VST3
//! in one host would both register it. This call needs none.

#![allow(unsafe_code, reason = "the window's view comes as a pointer")]

use anyhow::{Context, Result, bail, ensure};
use objc2_app_kit::NSView;
use objc2_foundation::{NSRect, NSSize, NSString};
use raw_window_handle::{RawWindowHandle, WindowHandle};
use std::path::Path;

pub fn start(file: &Path, window: WindowHandle) -> Result<()> {
    let RawWindowHandle::AppKit(handle) = window.as_raw() else { bail!("the window is not AppKit's") };
    // SAFETY: The handle is borrowed from a live view, and editors draw on the main thread.
    let view: &NSView = unsafe { handle.ns_view.cast().as_ref() };
    let event = view.window().and_then(|window| window.currentEvent()).context("the mouse is not down")?;
    let icon = NSRect::new(view.convertPoint_fromView(event.locationInWindow(), None), NSSize::new(32.0, 32.0));
    let name = NSString::from_str(file.to_str().context("the file's name is not Unicode")?);
    #[allow(deprecated, reason = "its successor needs a class")]
    let has_begun = view.dragFile_fromRect_slideBack_event(&name, icon, true, &event);
    ensure!(has_begun, "the system refused");
    Ok(())
}
