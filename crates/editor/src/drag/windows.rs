//! OLE's drag of one file.
//!
//! It runs a loop of its own until the button comes up, which must not happen inside a frame of the window's toolkit.
//! So a timer starts it from the thread's own loop.

#![allow(unsafe_code, reason = "Windows has only a C interface")]

use anyhow::{Result, bail, ensure};
use raw_window_handle::{RawWindowHandle, WindowHandle};
use std::cell::Cell;
use std::path::Path;
use windows::Win32::Foundation::*;
use windows::Win32::System::Com::IDataObject;
use windows::Win32::System::Ole::{
    DROPEFFECT, DROPEFFECT_COPY, DoDragDrop, IDropSource, IDropSource_Impl, OleInitialize,
};
use windows::Win32::System::SystemServices::{MK_LBUTTON, MODIFIERKEYS_FLAGS};
use windows::Win32::UI::Shell::{BHID_DataObject, IShellItem, SHCreateItemFromParsingName};
use windows::Win32::UI::WindowsAndMessaging::{KillTimer, PostMessageW, SetTimer, WM_LBUTTONUP};
use windows::core::{BOOL, HRESULT, HSTRING, implement};

/// Our timer among the window's. It dies with the window.
const TIMER: usize = 0x706c_7764;

thread_local! {
    static WAITING: Cell<Option<IDataObject>> = const { Cell::new(None) };
}

#[implement(IDropSource)]
struct Source;

impl IDropSource_Impl for Source_Impl {
    fn QueryContinueDrag(&self, escape: BOOL, keys: MODIFIERKEYS_FLAGS) -> HRESULT {
        match (escape.as_bool(), keys.contains(MK_LBUTTON)) {
            (true, _) => DRAGDROP_S_CANCEL,
            (false, false) => DRAGDROP_S_DROP,
            (false, true) => S_OK,
        }
    }

    fn GiveFeedback(&self, _: DROPEFFECT) -> HRESULT {
        DRAGDROP_S_USEDEFAULTCURSORS
    }
}

pub fn start(file: &Path, window: WindowHandle) -> Result<()> {
    let RawWindowHandle::Win32(handle) = window.as_raw() else { bail!("the window is not Win32's") };
    // SAFETY: The name lasts for the call, and the handle is borrowed from a live window of this thread.
    unsafe {
        OleInitialize(None)?;
        let item: IShellItem = SHCreateItemFromParsingName(&HSTRING::from(file), None)?;
        WAITING.set(Some(item.BindToHandler(None, &BHID_DataObject)?));
        ensure!(SetTimer(Some(HWND(handle.hwnd.get() as _)), TIMER, 0, Some(drag)) != 0, "no timer is free");
    }
    Ok(())
}

extern "system" fn drag(window: HWND, _: u32, timer: usize, _: u32) {
    // SAFETY: Windows calls with a live window, and a message to one that has closed since is only refused.
    unsafe {
        _ = KillTimer(Some(window), timer);
        if let Some(file) = WAITING.take() {
            _ = DoDragDrop(&file, &IDropSource::from(Source), DROPEFFECT_COPY, &mut DROPEFFECT::default());
            // The drag has taken the button's release, which the toolkit still waits for.
            _ = PostMessageW(Some(window), WM_LBUTTONUP, WPARAM(0), LPARAM(0));
        }
    }
}
