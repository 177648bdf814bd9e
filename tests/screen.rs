//! A host's window on the X server, a mouse, and a camera.

use std::time::{Duration, Instant};
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::*;
use x11rb::protocol::xtest::ConnectionExt as _;
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

pub struct Screen {
    server: RustConnection,
    root: Window,
}

pub struct Picture {
    pub size: [u32; 2],
    pixels: Vec<[u8; 3]>,
}

impl Picture {
    /// The pixels of nearly this colour.
    pub fn count(&self, colour: [u8; 3]) -> usize {
        self.pixels.iter().filter(|pixel| pixel.iter().zip(colour).all(|(a, b)| a.abs_diff(b) < 6)).count()
    }

    /// The part from a row down.
    pub fn below(&self, top: u32) -> Self {
        Self { size: [self.size[0], self.size[1] - top], pixels: self.pixels[(top * self.size[0]) as usize..].to_vec() }
    }

    /// Keeps it for people to look at.
    pub fn save(&self, name: &str) {
        let path = std::env::current_exe().unwrap().ancestors().nth(3).unwrap().join(format!("tmp/{name}.png"));
        let mut encoder = png::Encoder::new(std::fs::File::create(path).unwrap(), self.size[0], self.size[1]);
        encoder.set_color(png::ColorType::Rgb);
        encoder.write_header().unwrap().write_image_data(self.pixels.as_flattened()).unwrap();
    }
}

impl Screen {
    #[allow(clippy::new_without_default, reason = "it connects")]
    pub fn new() -> Self {
        let (server, screen) = x11rb::connect(None).expect("these tests need an X server");
        Self { root: server.setup().roots[screen].root, server }
    }

    pub fn window(&self, left: i16, [width, height]: [u32; 2]) -> Window {
        let (window, class) = (self.server.generate_id().unwrap(), WindowClass::INPUT_OUTPUT);
        let look = CreateWindowAux::new().background_pixel(0xff00ff).event_mask(EventMask::KEY_PRESS);
        self.server
            .create_window(0, window, self.root, left, 0, width as u16, height as u16, 0, class, 0, &look)
            .unwrap();
        self.server.map_window(window).unwrap().check().unwrap();
        window
    }

    pub fn resize(&self, window: Window, [width, height]: [u32; 2]) {
        let size = ConfigureWindowAux::new().width(width).height(height);
        self.server.configure_window(window, &size).unwrap().check().unwrap();
    }

    pub fn show(&self, window: Window, shows: bool) {
        if shows { self.server.map_window(window) } else { self.server.unmap_window(window) }.unwrap().check().unwrap();
    }

    /// Presses and releases the key with this code.
    pub fn tap(&self, key: u8) {
        for kind in [KEY_PRESS_EVENT, KEY_RELEASE_EVENT] {
            self.server.xtest_fake_input(kind, key, 0, self.root, 0, 0, 0).unwrap().check().unwrap();
        }
    }

    /// The codes of the keys that the host's windows have been given since the last call.
    pub fn keys_received(&self) -> Vec<u8> {
        let events = std::iter::from_fn(|| self.server.poll_for_event().unwrap());
        events.filter_map(|event| if let Event::KeyPress(key) = event { Some(key.detail) } else { None }).collect()
    }

    pub fn children(&self, window: Window) -> usize {
        self.server.query_tree(window).unwrap().reply().unwrap().children.len()
    }

    pub fn picture(&self, window: Window) -> Picture {
        let GetGeometryReply { width, height, .. } = self.server.get_geometry(window).unwrap().reply().unwrap();
        let image =
            self.server.get_image(ImageFormat::Z_PIXMAP, window, 0, 0, width, height, !0).unwrap().reply().unwrap();
        let pixels = image.data.as_chunks().0.iter().map(|&[blue, green, red, _]| [red, green, blue]).collect();
        Picture { size: [width.into(), height.into()], pixels }
    }

    pub fn point(&self, [x, y]: [i16; 2]) {
        self.server.xtest_fake_input(MOTION_NOTIFY_EVENT, 0, 0, self.root, x, y, 0).unwrap().check().unwrap();
    }

    pub fn button(&self, down: bool) {
        let kind = if down { BUTTON_PRESS_EVENT } else { BUTTON_RELEASE_EVENT };
        self.server.xtest_fake_input(kind, 1, 0, self.root, 0, 0, 0).unwrap().check().unwrap();
    }

    fn atom(&self, name: &str) -> Atom {
        self.server.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom
    }

    /// The window with this title, once it shows.
    pub fn find(&self, title: &str) -> Option<Window> {
        let is_it = |&window: &Window| {
            let name =
                self.server.get_property(false, window, AtomEnum::WM_NAME, AtomEnum::ANY, 0, 64).ok()?.reply().ok()?;
            let state = self.server.get_window_attributes(window).ok()?.reply().ok()?.map_state;
            Some(name.value == title.as_bytes() && state == MapState::VIEWABLE)
        };
        self.server
            .query_tree(self.root)
            .unwrap()
            .reply()
            .unwrap()
            .children
            .into_iter()
            .find(|it| is_it(it) == Some(true))
    }

    fn tell(&self, window: Window, kind: &str, data: [u32; 5]) {
        let message = ClientMessageEvent::new(32, window, self.atom(kind), data);
        self.server.send_event(false, window, EventMask::NO_EVENT, message).unwrap().check().unwrap();
    }

    /// As a window manager does.
    pub fn ask_to_close(&self, window: Window) {
        self.tell(window, "WM_PROTOCOLS", [self.atom("WM_DELETE_WINDOW"), 0, 0, 0, 0]);
    }

    /// Ends the connection of the window's program, as `xkill` does.
    pub fn cut_off(&self, window: Window) {
        self.server.kill_client(window).unwrap().check().unwrap();
    }

    /// Drops a list of addresses, as a file manager does.
    pub fn drop_on(&self, window: Window, addresses: &str) {
        let (source, list) = (self.window(1500, [1, 1]), self.atom("text/uri-list"));
        self.server.set_selection_owner(source, self.atom("XdndSelection"), 0_u32).unwrap();
        self.tell(window, "XdndEnter", [source, 5 << 24, list, 0, 0]);
        self.tell(window, "XdndPosition", [source, 0, 200 << 16 | 200, 0, self.atom("XdndActionCopy")]);
        let mut events = std::iter::repeat_with(|| self.server.wait_for_event().unwrap());
        let request = events.find_map(|event| if let Event::SelectionRequest(it) = event { Some(it) } else { None });
        let SelectionRequestEvent { requestor, selection, target, property, time, .. } = request.unwrap();
        self.server.change_property8(PropMode::REPLACE, requestor, property, target, addresses.as_bytes()).unwrap();
        let response_type = SELECTION_NOTIFY_EVENT;
        let notice = SelectionNotifyEvent { response_type, sequence: 0, time, requestor, selection, target, property };
        self.server.send_event(false, requestor, EventMask::NO_EVENT, notice).unwrap();
        self.tell(window, "XdndDrop", [source, 0, 0, 0, 0]);
    }

    /// Lets a window take drops. `entered` is called once a drag is over it, and the dropped address is returned.
    pub fn receive_drop(&self, window: Window, begin: impl FnOnce(), entered: impl Fn()) -> String {
        self.server.change_property32(PropMode::REPLACE, window, self.atom("XdndAware"), AtomEnum::ATOM, &[5]).unwrap();
        let (list, end) = (self.atom("text/uri-list"), Instant::now() + Duration::from_secs(60));
        begin();
        while Instant::now() < end {
            match self.server.poll_for_event().unwrap() {
                Some(Event::ClientMessage(message)) if message.type_ == self.atom("XdndPosition") => {
                    let (source, accepted) =
                        (message.data.as_data32()[0], [window, 1, 0, 0, self.atom("XdndActionCopy")]);
                    self.tell(source, "XdndStatus", accepted);
                    entered();
                }
                Some(Event::ClientMessage(message)) if message.type_ == self.atom("XdndDrop") => {
                    self.server
                        .convert_selection(window, self.atom("XdndSelection"), list, list, 0_u32)
                        .unwrap()
                        .check()
                        .unwrap();
                }
                Some(Event::SelectionNotify(_)) => {
                    let value =
                        self.server.get_property(true, window, list, list, 0, 4096).unwrap().reply().unwrap().value;
                    return String::from_utf8(value).unwrap();
                }
                _ => std::thread::sleep(Duration::from_millis(5)),
            }
        }
        panic!("nothing was dropped");
    }
}
