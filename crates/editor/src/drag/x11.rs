//! The source's side of XDND, X11's protocol for drag and drop.
//!
//! The editor's window has the pointer for as long as the button is down, so a thread with its own connection polls it.

use anyhow::Result;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::time::{Duration, Instant};
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    Atom, AtomEnum, ClientMessageEvent, ConnectionExt, CreateWindowAux, EventMask, KeyButMask, PropMode,
    SELECTION_NOTIFY_EVENT, SelectionNotifyEvent, SelectionRequestEvent, Window, WindowClass,
};
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;
use x11rb::{CURRENT_TIME, NONE};

const VERSION: u32 = 5;
const POLL: Duration = Duration::from_millis(15);
/// How long the target may take to answer, and to fetch the file's name after the drop.
const ANSWER: Duration = Duration::from_millis(500);
const FETCH: Duration = Duration::from_secs(5);

x11rb::atom_manager! {
    Atoms: AtomsCookie {
        XdndAware, XdndSelection, XdndEnter, XdndPosition, XdndStatus, XdndLeave, XdndDrop, XdndFinished,
        XdndActionCopy, TARGETS, URI_LIST: b"text/uri-list",
    }
}

struct Source {
    server: RustConnection,
    atoms: Atoms,
    root: Window,
    /// An unseen window that owns the selection.
    own: Window,
    uri: String,
    /// The target's last answer, or `None` while one is awaited.
    accepted: Option<bool>,
    finished: bool,
}

fn uri(path: &Path) -> String {
    let escaped = |&byte: &u8| match byte {
        b'/' | b'-' | b'.' | b'_' | b'~' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    format!("file://{}\r\n", path.as_os_str().as_bytes().iter().map(escaped).collect::<String>())
}

pub fn start(file: &Path, _: raw_window_handle::WindowHandle) -> Result<()> {
    let (server, screen) = x11rb::connect(None)?;
    let (root, own, atoms) = (server.setup().roots[screen].root, server.generate_id()?, Atoms::new(&server)?.reply()?);
    server.create_window(0, own, root, 0, 0, 1, 1, 0, WindowClass::INPUT_ONLY, 0, &CreateWindowAux::new())?;
    server.set_selection_owner(own, atoms.XdndSelection, CURRENT_TIME)?.check()?;
    let uri = uri(file);
    let source = Source { server, atoms, root, own, uri, accepted: Some(false), finished: false };
    // A target that vanishes ends the drag, as letting go over nothing does.
    std::thread::Builder::new().name("pluckwire-drag".into()).spawn(move || source.run())?;
    Ok(())
}

impl Source {
    fn run(mut self) -> Result<()> {
        let (mut target, mut told, mut down) = (None, None, true);
        while down {
            let pointer = self.server.query_pointer(self.root)?.reply()?;
            let (under, place) =
                (self.target_under_pointer()?, (pointer.root_x as u32) << 16 | u32::from(pointer.root_y as u16));
            down = pointer.mask.contains(KeyButMask::BUTTON1);
            if under != target {
                if let Some((old, _)) = target {
                    self.tell(old, self.atoms.XdndLeave, [0; 4])?;
                }
                if let Some((new, version)) = under {
                    self.tell(new, self.atoms.XdndEnter, [version << 24, self.atoms.URI_LIST, NONE, NONE])?;
                }
                (target, told, self.accepted) = (under, None, Some(false));
            }
            // A refusal is asked again, since a target may decide only once it has seen the file's name.
            if let Some((window, _)) = target.filter(|_| told != Some(place) || self.accepted != Some(true)) {
                self.tell(window, self.atoms.XdndPosition, [0, place, CURRENT_TIME, self.atoms.XdndActionCopy])?;
                (told, self.accepted) = (Some(place), None);
                self.serve(ANSWER, |source| source.accepted.is_some())?;
            }
            self.serve(POLL, |_| false)?;
        }
        match target {
            Some((window, _)) if self.accepted == Some(true) => {
                self.tell(window, self.atoms.XdndDrop, [0, CURRENT_TIME, 0, 0])?;
                self.serve(FETCH, |source| source.finished)
            }
            Some((window, _)) => self.tell(window, self.atoms.XdndLeave, [0; 4]),
            None => Ok(()),
        }
    }

    /// The outermost window under the pointer that takes drops, and the version that both sides speak.
    fn target_under_pointer(&self) -> Result<Option<(Window, u32)>> {
        let mut window = self.root;
        loop {
            window = self.server.query_pointer(window)?.reply()?.child;
            if window == NONE {
                return Ok(None);
            }
            let aware = self.server.get_property(false, window, self.atoms.XdndAware, AtomEnum::ATOM, 0, 1)?.reply()?;
            if let Some(version) = aware.value32().and_then(|mut values| values.next()) {
                return Ok(Some((window, version.min(VERSION))));
            }
        }
    }

    fn tell(&self, target: Window, kind: Atom, [a, b, c, d]: [u32; 4]) -> Result<()> {
        let message = ClientMessageEvent::new(32, target, kind, [self.own, a, b, c, d]);
        Ok(self.server.send_event(false, target, EventMask::NO_EVENT, message)?.check()?)
    }

    /// Answers the target for a while, or until something has come about.
    fn serve(&mut self, time: Duration, done: impl Fn(&Self) -> bool) -> Result<()> {
        let end = Instant::now() + time;
        while !done(self) && Instant::now() < end {
            match self.server.poll_for_event()? {
                Some(Event::SelectionRequest(request)) => self.hand_over(request)?,
                Some(Event::ClientMessage(message)) if message.type_ == self.atoms.XdndStatus => {
                    self.accepted = Some(message.data.as_data32()[1] & 1 == 1);
                }
                Some(Event::ClientMessage(message)) => self.finished |= message.type_ == self.atoms.XdndFinished,
                Some(_) => {}
                None => std::thread::sleep(POLL / 5),
            }
        }
        Ok(())
    }

    fn hand_over(&self, request: SelectionRequestEvent) -> Result<()> {
        let SelectionRequestEvent { requestor, selection, target, mut property, time, .. } = request;
        if target == self.atoms.URI_LIST {
            self.server.change_property8(PropMode::REPLACE, requestor, property, target, self.uri.as_bytes())?;
        } else if target == self.atoms.TARGETS {
            self.server.change_property32(
                PropMode::REPLACE,
                requestor,
                property,
                AtomEnum::ATOM,
                &[self.atoms.URI_LIST],
            )?;
        } else {
            property = NONE;
        }
        let notice = SelectionNotifyEvent {
            response_type: SELECTION_NOTIFY_EVENT,
            sequence: 0,
            time,
            requestor,
            selection,
            target,
            property,
        };
        Ok(self.server.send_event(false, requestor, EventMask::NO_EVENT, notice)?.check()?)
    }
}
