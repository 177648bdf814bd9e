//! Tells of a fatal error. On Windows the app has no console of its own.

#![cfg_attr(windows, allow(unsafe_code, reason = "Windows has only a C interface"))]

use std::io::Write;

/// Borrows the terminal that started the app, if one did, for `--help`.
pub fn attach() {
    #[cfg(windows)]
    {
        use windows::Win32::System::Console::{ATTACH_PARENT_PROCESS, AttachConsole};
        // SAFETY: It takes no pointer.
        _ = unsafe { AttachConsole(ATTACH_PARENT_PROCESS) };
    }
}

pub fn report(error: &anyhow::Error) {
    _ = writeln!(std::io::stderr(), "error: {error:#}");
    #[cfg(windows)]
    {
        use windows::Win32::UI::WindowsAndMessaging::{MB_ICONERROR, MessageBoxW};
        use windows::core::{HSTRING, w};
        // SAFETY: Both texts last for the call.
        unsafe { MessageBoxW(None, &HSTRING::from(format!("{error:#}")), w!("Pluckwire"), MB_ICONERROR) };
    }
}
