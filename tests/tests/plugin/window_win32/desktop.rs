//! A host's window on Windows, a mouse and a keyboard.

use std::cell::RefCell;
use std::time::{Duration, Instant};
use windows::Win32::Foundation::*;
use windows::Win32::Graphics::Gdi::ClientToScreen;
use windows::Win32::System::Com::{DVASPECT_CONTENT, FORMATETC, IDataObject, TYMED_HGLOBAL};
use windows::Win32::System::Ole::*;
use windows::Win32::System::SystemServices::MODIFIERKEYS_FLAGS;
use windows::Win32::UI::Input::KeyboardAndMouse::*;
use windows::Win32::UI::Shell::{DragQueryFileW, HDROP};
use windows::Win32::UI::WindowsAndMessaging::*;
use windows::core::{Ref, Result, implement, w};

thread_local! {
    /// The keys that reached a host's window, and the files that were dropped on one.
    pub static KEYS: RefCell<Vec<VIRTUAL_KEY>> = RefCell::default();
    pub static DROPPED: RefCell<Vec<String>> = RefCell::default();
}

extern "system" fn procedure(window: HWND, message: u32, first: WPARAM, second: LPARAM) -> LRESULT {
    if message == WM_KEYDOWN {
        KEYS.with_borrow_mut(|keys| keys.push(VIRTUAL_KEY(first.0 as u16)));
    }
    // SAFETY: The system's arguments go on unchanged.
    unsafe { DefWindowProcW(window, message, first, second) }
}

pub struct Frame(pub HWND);

impl Frame {
    /// A window without a border, of a host that knows the display's scale.
    pub fn new(left: i32, [width, height]: [i32; 2]) -> Self {
        let class = WNDCLASSW { lpfnWndProc: Some(procedure), lpszClassName: w!("host"), ..Default::default() };
        // SAFETY: The class lasts for the call, and its name for ever.
        unsafe {
            RegisterClassW(&class);
            let (name, style) = (class.lpszClassName, WS_POPUP | WS_VISIBLE);
            let window =
                CreateWindowExW(Default::default(), name, name, style, left, 0, width, height, None, None, None, None);
            let window = window.unwrap();
            _ = SetForegroundWindow(window);
            Self(window)
        }
    }

    pub fn size_of_child(&self) -> [i32; 2] {
        let mut area = RECT::default();
        // SAFETY: The place for the answer lasts for the call.
        unsafe { GetClientRect(GetWindow(self.0, GW_CHILD).unwrap(), &mut area) }.unwrap();
        [area.right, area.bottom]
    }

    /// A place in the window, on the screen.
    pub fn place(&self, [x, y]: [i32; 2]) -> [i32; 2] {
        let mut place = POINT { x, y };
        // SAFETY: The place lasts for the call.
        unsafe { ClientToScreen(self.0, &mut place) }.unwrap();
        [place.x, place.y]
    }

    pub fn take_drops(&self) {
        // SAFETY: The window is this thread's, and the system keeps the target alive.
        unsafe { OleInitialize(None).and_then(|()| RegisterDragDrop(self.0, &IDropTarget::from(Target))) }.unwrap();
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        // SAFETY: The window is this thread's.
        _ = unsafe { DestroyWindow(self.0) };
    }
}

pub fn know_the_scale() {
    // SAFETY: It takes no pointer.
    _ = unsafe { SetProcessDPIAware() };
}

/// Runs the thread's windows for a while.
pub fn wait(seconds: f64) {
    let (end, mut message) = (Instant::now() + Duration::from_secs_f64(seconds), MSG::default());
    while Instant::now() < end {
        // SAFETY: The message lasts for the calls.
        unsafe {
            if PeekMessageW(&mut message, None, 0, 0, PM_REMOVE).as_bool() {
                _ = TranslateMessage(&message);
                DispatchMessageW(&message);
            } else {
                std::thread::sleep(Duration::from_millis(2));
            }
        }
    }
}

pub fn point([x, y]: [i32; 2]) {
    // SAFETY: Neither takes a pointer. The second tells windows of the move.
    unsafe {
        SetCursorPos(x, y).unwrap();
        mouse_event(MOUSEEVENTF_MOVE, 0, 0, 0, 0);
    }
}

pub fn button(down: bool) {
    // SAFETY: It takes no pointer.
    unsafe { mouse_event(if down { MOUSEEVENTF_LEFTDOWN } else { MOUSEEVENTF_LEFTUP }, 0, 0, 0, 0) };
}

pub fn click(place: [i32; 2]) {
    point(place);
    for down in [true, false] {
        wait(0.5);
        button(down);
    }
    wait(1.0);
}

pub fn tap(key: VIRTUAL_KEY) {
    for flags in [KEYBD_EVENT_FLAGS(0), KEYEVENTF_KEYUP] {
        // SAFETY: Neither takes a pointer.
        unsafe { keybd_event(key.0 as u8, MapVirtualKeyW(key.0.into(), MAPVK_VK_TO_VSC) as u8, flags, 0) };
        wait(0.5);
    }
}

#[implement(IDropTarget)]
struct Target;

#[allow(clippy::not_unsafe_ptr_arg_deref)]
impl IDropTarget_Impl for Target_Impl {
    fn DragEnter(
        &self,
        _: Ref<IDataObject>,
        keys: MODIFIERKEYS_FLAGS,
        at: &POINTL,
        effect: *mut DROPEFFECT,
    ) -> Result<()> {
        self.DragOver(keys, at, effect)
    }

    fn DragOver(&self, _: MODIFIERKEYS_FLAGS, _: &POINTL, effect: *mut DROPEFFECT) -> Result<()> {
        // SAFETY: The system asks for this to be filled in.
        unsafe { effect.write(DROPEFFECT_COPY) };
        Ok(())
    }

    fn DragLeave(&self) -> Result<()> {
        Ok(())
    }

    fn Drop(&self, data: Ref<IDataObject>, _: MODIFIERKEYS_FLAGS, _: &POINTL, _: *mut DROPEFFECT) -> Result<()> {
        let (aspect, medium, mut name) = (DVASPECT_CONTENT.0, TYMED_HGLOBAL.0 as u32, [0; 512]);
        let format =
            FORMATETC { cfFormat: CF_HDROP.0, dwAspect: aspect, lindex: -1, tymed: medium, ..Default::default() };
        // SAFETY: A list of files comes in the medium that was asked for.
        let length = unsafe { DragQueryFileW(HDROP(data.ok()?.GetData(&format)?.u.hGlobal.0), 0, Some(&mut name)) };
        DROPPED.with_borrow_mut(|files| files.push(String::from_utf16_lossy(&name[..length as usize])));
        Ok(())
    }
}
