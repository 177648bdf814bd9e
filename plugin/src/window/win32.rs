//! What the toolkit leaves undone on Windows. Its hook takes every key while its window has the focus, which a click
//! gives it. So the focus goes back to the host whenever the editor wants no keys.

#![allow(unsafe_code, reason = "Windows has only a C interface")]

use super::keys::Keys;
use egui::{Context, Event, Key};
use nice_plug_egui::{Frame, baseview};
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use windows::Win32::Foundation::{HWND, LPARAM, WPARAM};
use windows::Win32::Graphics::Gdi::{GetDC, GetDeviceCaps, LOGPIXELSX, ReleaseDC};
use windows::Win32::UI::Input::KeyboardAndMouse::{GetFocus, SetFocus, VK_SPACE};
use windows::Win32::UI::WindowsAndMessaging::{GetParent, PostMessageW, WM_KEYDOWN, WM_KEYUP};

/// The main display's scale as this host sees it. A VST3 host sizes its frame before there is a window to ask.
pub fn usual_scale() -> f64 {
    // SAFETY: The screen's context is taken and given back, and no pointer is passed.
    unsafe {
        let screen = GetDC(None);
        let dots_an_inch = GetDeviceCaps(Some(screen), LOGPIXELSX);
        ReleaseDC(None, screen);
        f64::from(dots_an_inch.max(96)) / 96.0
    }
}

pub struct Native {
    window: isize,
    /// What the editor wanted in the last frame.
    wanted: Keys,
}

impl Native {
    pub fn of(frame: &Frame) -> Option<Self> {
        let RawWindowHandle::Win32(handle) = frame.baseview_window().window_handle().ok()?.as_raw() else {
            return None;
        };
        Some(Self { window: handle.hwnd.get(), wanted: Keys::None })
    }

    /// Windows paints no hidden window, so this one shows.
    pub fn attend(&mut self, _: bool) -> bool {
        true
    }

    /// Call it at the end of a frame.
    pub fn settle_focus(&mut self, mut wanted: Keys, context: &Context) {
        let is_press = |event: &Event| matches!(event, Event::Key { key: Key::Space, pressed: true, .. });
        let lends_space = wanted == Keys::Knob && context.input(|input| input.events.iter().any(is_press));
        if lends_space {
            context.memory_mut(|memory| memory.stop_text_input());
            wanted = Keys::None;
        }
        let (own, is_pressed) = (HWND(self.window as _), context.input(|input| input.pointer.any_down()));
        // SAFETY: This is the window's own thread, and the calls take only handles, which Windows checks.
        unsafe {
            let Ok(parent) = GetParent(own) else { return };
            if wanted == Keys::None && GetFocus() == own && !is_pressed {
                _ = SetFocus(Some(parent));
            } else if wanted != Keys::None && self.wanted == Keys::None {
                _ = SetFocus(Some(own));
            }
            for message in [WM_KEYDOWN, WM_KEYUP].into_iter().filter(|_| lends_space) {
                _ = PostMessageW(Some(parent), message, WPARAM(VK_SPACE.0.into()), LPARAM(1));
            }
        }
        self.wanted = wanted;
    }

    pub fn close(self, _: &baseview::Window) {}
}
