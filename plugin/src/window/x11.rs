//! What the toolkit leaves undone under X11, done over a connection of our own.

use super::keys::Keys;
use anyhow::Result;
use nice_plug_egui::{Frame, baseview};
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use std::time::{Duration, Instant};
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    ChangeWindowAttributesAux, ClientMessageEvent, ConnectionExt, EventMask, KEY_PRESS_EVENT, KEY_RELEASE_EVENT,
    KeyPressEvent, MAP_NOTIFY_EVENT, MapNotifyEvent, MapState, Window,
};
use x11rb::{NONE, rust_connection::RustConnection};

/// The scale that is taken before a window has been open.
pub fn usual_scale() -> f64 {
    1.0
}

pub struct Native {
    server: RustConnection,
    window: Window,
    /// By key code: whether the host was told of its press.
    lent: [bool; 256],
}

impl Native {
    pub fn of(frame: &Frame) -> Option<Self> {
        let RawWindowHandle::Xlib(handle) = frame.baseview_window().window_handle().ok()?.as_raw() else { return None };
        let (server, window) = (x11rb::connect(None).ok()?.0, Window::try_from(handle.window).ok()?);
        let keys = ChangeWindowAttributesAux::new().event_mask(EventMask::KEY_PRESS | EventMask::KEY_RELEASE);
        server.change_window_attributes(window, &keys).ok()?.check().ok()?;
        // baseview 0.4 listens for the replies to its requests for a frame only once it has seen the window mapped. If the
        // host is slow to show the window, the first reply is lost, and it never asks again. This tells it at once.
        let mapped = MapNotifyEvent { response_type: MAP_NOTIFY_EVENT, event: window, window, ..Default::default() };
        server.send_event(false, window, EventMask::STRUCTURE_NOTIFY, mapped).ok()?.check().ok()?;
        Some(Self { server, window, lent: [false; 256] })
    }

    /// Hands the host the keys since the last frame, unless the editor has used them. Tells whether the window shows.
    pub fn attend(&mut self, keys_are_used: bool) -> bool {
        let mut attend = || -> Result<bool> {
            // The reply comes after every key that the toolkit has seen.
            let shows = self.server.get_window_attributes(self.window)?.reply()?.map_state == MapState::VIEWABLE;
            while let Some(event) = self.server.poll_for_event()? {
                let (Event::KeyPress(key) | Event::KeyRelease(key)) = event else { continue };
                let lent = &mut self.lent[usize::from(key.detail)];
                // A key that the host has itself sent here has another type, and is not sent back.
                match key.response_type {
                    KEY_PRESS_EVENT if !keys_are_used => *lent = true,
                    KEY_RELEASE_EVENT if *lent => *lent = false,
                    _ => continue,
                }
                self.lend(key)?;
            }
            Ok(shows)
        };
        attend().unwrap_or(true)
    }

    /// Keys go where the pointer is, so the focus does not matter.
    pub fn settle_focus(&mut self, _: Keys, _: &egui::Context) {}

    /// X11 gives a key to the innermost window under the pointer that listens. This sends it on to the next one out.
    fn lend(&self, key: KeyPressEvent) -> Result<()> {
        let mut window = self.server.query_tree(self.window)?.reply()?.parent;
        while window != NONE && window != key.root {
            if self.server.get_window_attributes(window)?.reply()?.all_event_masks.contains(EventMask::KEY_PRESS) {
                let key = KeyPressEvent { event: window, ..key };
                return Ok(self.server.send_event(false, window, EventMask::KEY_PRESS, key)?.check()?);
            }
            window = self.server.query_tree(window)?.reply()?.parent;
        }
        Ok(())
    }

    /// Has the window's thread end by itself. Dropped while it runs, the toolkit warns and does not wait for it.
    pub fn close(self, window: &baseview::Window) {
        const PATIENCE: Duration = Duration::from_secs(2);
        let ask = || -> Result<()> {
            let atom = |name: &[u8]| -> Result<u32> { Ok(self.server.intern_atom(false, name)?.reply()?.atom) };
            let request = ClientMessageEvent::new(
                32,
                self.window,
                atom(b"WM_PROTOCOLS")?,
                [atom(b"WM_DELETE_WINDOW")?, 0, 0, 0, 0],
            );
            Ok(self.server.send_event(false, self.window, EventMask::NO_EVENT, request)?.check()?)
        };
        let (is_asked, end) = (ask().is_ok(), Instant::now() + PATIENCE);
        while is_asked && window.is_open() && Instant::now() < end {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}
