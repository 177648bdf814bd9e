//! Puts the editor in the host's window.
//!
//! The window opens at the size that the project remembers, and from then on follows the host's frame. Only on Windows,
//! where the display's scale is known too late, does it ask for another size. Elsewhere Ardour ignores that, Qtractor
//! crops the editor, and DawDreamer may crash.

mod app;
mod frame;
mod keys;
#[cfg_attr(target_os = "linux", path = "x11.rs")]
#[cfg_attr(windows, path = "win32.rs")]
mod native;

use crate::Pluckwire;
use crate::params::Parameters;
use app::App;
use egui::Vec2;
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{self, EditorHandle, HostMethods, ParentWindowHandle, ResizeHint, SpawnedEditor};
use nice_plug::params::persist::PersistentField;
use nice_plug::prelude::AsyncExecutor;
use nice_plug_egui::{EguiEditorHandle, EguiEditorState, EguiNiceSettings, RepaintNotifier, baseview};
use parking_lot::Mutex;
use pluckwire_editor::{Desktop, Editor, LARGEST, SMALLEST, USUAL};
use pluckwire_player::Monitor;
use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// What the plugin and its window share.
pub struct Link {
    /// The way to the host's parameters, once a window has been open.
    pub host: Mutex<Option<GuiContext>>,
    /// It is watched while the window is open.
    pub monitor: Monitor,
    desktop: Desktop,
    repaint: RepaintNotifier,
    /// Whether the last frame found the window hidden. Sound must not wake it then.
    is_hidden: Arc<AtomicBool>,
    /// The size of the last window.
    size: Mutex<Option<baseview::WindowSize>>,
    native: Mutex<Option<native::Native>>,
}

impl Default for Link {
    fn default() -> Self {
        let (repaint, is_hidden) = (RepaintNotifier::new(), Arc::<AtomicBool>::default());
        let monitor = Monitor::new({
            let (repaint, is_hidden) = (repaint.clone(), is_hidden.clone());
            move || repaint.request_repaint_with(!is_hidden.load(Relaxed))
        });
        let desktop = Desktop { home: pluckwire_settings::folders::home() };
        Self {
            host: Mutex::default(),
            monitor,
            desktop,
            repaint,
            is_hidden,
            size: Mutex::default(),
            native: Mutex::default(),
        }
    }
}

pub struct Window {
    editor: Arc<Mutex<Editor>>,
    params: Arc<Parameters>,
    link: Arc<Link>,
    main_thread: AsyncExecutor<Pluckwire>,
}

fn logical(size: Vec2) -> LogicalSize<f32> {
    LogicalSize::new(size.x, size.y)
}

impl Window {
    pub fn new(
        editor: Editor,
        params: Arc<Parameters>,
        link: Arc<Link>,
        main_thread: AsyncExecutor<Pluckwire>,
    ) -> Self {
        Self { params, editor: Arc::new(Mutex::new(editor)), link, main_thread }
    }

    fn remembered_size(&self) -> LogicalSize<f32> {
        let stored = self.params.window.map(|size| Vec2::from(size.map(f32::from)));
        logical(if stored == Vec2::ZERO { USUAL } else { stored.clamp(SMALLEST, LARGEST) })
    }
}

/// The editor outlives its window, so edits last until the host removes the plugin. It cannot ask about them then.
impl Drop for Window {
    fn drop(&mut self) {
        if let Err(error) = self.editor.lock().rescue(&self.link.desktop) {
            nice_plug::nice_error!("the edits of the take are lost: {error:#}");
        }
    }
}

impl editor::Editor for Window {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        scale: Option<f64>,
        host: GuiContext,
        frame: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Handle>, Box<dyn Error>> {
        let state = EguiEditorState::from_size(self.remembered_size(), 1.0);
        let settings = EguiNiceSettings::new().with_tile("Pluckwire").with_resize_hint(self.resize_hint());
        let (editor, params, link) = (self.editor.clone(), self.params.clone(), self.link.clone());
        let app = App { editor, params, link, main_thread: self.main_thread.clone() };
        let toolkit = nice_plug_egui::create_egui_editor(state, self.link.repaint.clone(), settings, app);
        // Where Windows leaves the scale to a host that names none, it must be the one that `size` went by.
        let scale = scale.or_else(|| cfg!(windows).then(native::usual_scale));
        let frame = frame.filter(|_| cfg!(windows)).map(|methods| frame::already_of(self.size(), methods));
        let SpawnedEditor { handle, window } =
            toolkit.ok_or("no editor")?.spawn(parent, wait_for_parent, scale, host, frame)?;
        self.link.monitor.watch(true);
        Ok(SpawnedEditor { handle: Handle(handle), window: Open { window, link: self.link.clone() } })
    }

    fn size(&self) -> NativeSize<u32> {
        match *self.link.size.lock() {
            Some(size) if self.link.monitor.is_watched() => {
                NativeSize::from_logical_or_physical(size.logical, size.physical)
            }
            last => NativeSize::from_size(
                self.remembered_size().into(),
                last.map_or_else(native::usual_scale, |size| size.scale_factor),
            ),
        }
    }

    fn resize_hint(&self) -> ResizeHint {
        ResizeHint::resizable().with_min_max_logical_size(Some(logical(SMALLEST)), Some(logical(LARGEST)))
    }
}

/// The toolkit's window, for as long as the host keeps it.
pub struct Open {
    window: baseview::Window,
    link: Arc<Link>,
}

impl Drop for Open {
    fn drop(&mut self) {
        self.link.monitor.watch(false);
        let native = self.link.native.lock().take();
        native.into_iter().for_each(|native| native.close(&self.window));
    }
}

/// The toolkit's handle, for an [`Open`] window.
pub struct Handle(EguiEditorHandle);

impl EditorHandle for Handle {
    type Window = Open;
    type Error = baseview::Error;

    /// Only the framework's standalone program calls this, and a host runs its own loop.
    fn run_until_closed(open: Open) -> Result<(), Self::Error> {
        open.window.show()
    }

    fn set_parent(&self, parent: ParentWindowHandle, open: &Open) -> Result<(), Self::Error> {
        self.0.set_parent(parent, &open.window)
    }

    fn show(&self, open: &Open) -> Result<(), Self::Error> {
        self.0.show(&open.window)
    }

    fn hide(&self, open: &Open) -> Result<(), Self::Error> {
        self.0.hide(&open.window)
    }

    fn set_size(&self, size: NativeSize<u32>, open: &Open) -> Result<(), Self::Error> {
        self.0.set_size(size, &open.window)
    }

    fn adjust_size(&self, size: NativeSize<u32>, open: &Open) -> Option<NativeSize<u32>> {
        self.0.adjust_size(size, &open.window)
    }

    fn set_fallback_scale_factor(&self, scale: f64, open: &Open) -> Result<(), Self::Error> {
        self.0.set_fallback_scale_factor(scale, &open.window)
    }

    fn host_main_thread_callback(&self, open: &Open) {
        if cfg!(windows) {
            self.0.host_main_thread_callback(&open.window);
        }
    }

    fn state_changed(&self) {
        self.0.state_changed();
    }

    fn param_value_changed(&self, id: &str, share: f32) {
        self.0.param_value_changed(id, share);
    }

    fn param_modulation_changed(&self, id: &str, offset: f32) {
        self.0.param_modulation_changed(id, offset);
    }
}
