//! AppKit's drag of one file.
//!
//! It runs a loop of its own until the button comes up. Inside a frame, that loop would hand events to a toolkit whose
//! state is still borrowed. So a timer starts it from the thread's own loop.
//!
//! The newer call needs a class of our own as its source. A class has one name in a process, so the CLAP and the VST3
//! in one host would both register it. This call needs none.

#![allow(unsafe_code, reason = "the window's view comes as a pointer, and a timer's block is not checked")]

use anyhow::{Context, Result, bail};
use block2::RcBlock;
use objc2::Message;
use objc2::rc::Retained;
use objc2_app_kit::{NSEvent, NSEventModifierFlags, NSEventType, NSView};
use objc2_foundation::{NSProcessInfo, NSRect, NSRunLoop, NSRunLoopCommonModes, NSSize, NSString, NSTimer};
use raw_window_handle::{RawWindowHandle, WindowHandle};
use std::path::Path;

const LEFT_BUTTON: usize = 1;
const ICON: NSSize = NSSize::new(32.0, 32.0);

pub fn start(file: &Path, window: WindowHandle) -> Result<()> {
    let RawWindowHandle::AppKit(handle) = window.as_raw() else { bail!("the window is not AppKit's") };
    let name = NSString::from_str(file.to_str().context("the file's name is not Unicode")?);
    // SAFETY: The handle is borrowed from a live view. Editors draw on the main thread, and the timer runs its block on
    // this same thread.
    unsafe {
        let view = handle.ns_view.cast::<NSView>().as_ref().retain();
        let block = RcBlock::new(move |_| _ = drag(&view, &name));
        let timer = NSTimer::timerWithTimeInterval_repeats_block(0.0, false, &block);
        NSRunLoop::currentRunLoop().addTimer_forMode(&timer, NSRunLoopCommonModes);
    }
    Ok(())
}

/// Gives `None` if the window has closed, or the button has come up since the frame.
fn drag(view: &NSView, file: &NSString) -> Option<()> {
    let event =
        mouse(view, NSEventType::LeftMouseDragged).filter(|_| NSEvent::pressedMouseButtons() & LEFT_BUTTON != 0)?;
    let icon = NSRect::new(view.convertPoint_fromView(event.locationInWindow(), None), ICON);
    #[allow(deprecated, reason = "its successor needs a class")]
    let has_begun = view.dragFile_fromRect_slideBack_event(file, icon, true, &event);
    // The drag has taken the button's release, which the toolkit still waits for.
    mouse(view, NSEventType::LeftMouseUp).filter(|_| has_begun).map(|release| view.mouseUp(&release))
}

/// An event at the pointer. The window's current event will not do, since outside a handler it may be of any kind.
fn mouse(view: &NSView, kind: NSEventType) -> Option<Retained<NSEvent>> {
    let (window, now) = (view.window()?, NSProcessInfo::processInfo().systemUptime());
    let (place, keys) = (window.mouseLocationOutsideOfEventStream(), NSEventModifierFlags::empty());
    NSEvent::mouseEventWithType_location_modifierFlags_timestamp_windowNumber_context_eventNumber_clickCount_pressure(
        kind,
        place,
        keys,
        now,
        window.windowNumber(),
        None,
        0,
        1,
        1.0,
    )
}
