//! Puts the editor in the host's window.
//!
//! The window opens at the size that the project remembers, and from then on follows the host's frame. It never asks
//! for another size: Ardour ignores that, Qtractor crops the editor, and DawDreamer may crash.

mod app;
mod keys;
#[cfg_attr(target_os = "linux", path = "x11.rs")]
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
use pluckwire_editor::{Editor, LARGEST, SMALLEST, USUAL};
use pluckwire_player::Monitor;
use std::error::Error;
use std::sync::Arc;

/// What the plugin and its window share.
pub struct Link {
    /// The way to the host's parameters, once a window has been open.
    pub host: Mutex<Option<GuiContext>>,
    /// It is watched while the window is open.
    monitor: Monitor,
    /// The size of the last window.
    size: Mutex<Option<baseview::WindowSize>>,
    native: Mutex<Option<native::Native>>,
}

impl Link {
    pub fn new(monitor: Monitor) -> Self {
        Self { host: Mutex::default(), monitor, size: Mutex::default(), native: Mutex::default() }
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

impl editor::Editor for Window {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        scale: Option<f64>,
        host: GuiContext,
        _: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Handle>, Box<dyn Error>> {
        let state = EguiEditorState::from_size(self.remembered_size(), 1.0);
        let settings = EguiNiceSettings::new().with_tile("Pluckwire").with_resize_hint(self.resize_hint());
        let (editor, params, link) = (self.editor.clone(), self.params.clone(), self.link.clone());
        let app = App { editor, params, link, main_thread: self.main_thread.clone() };
        let toolkit = nice_plug_egui::create_egui_editor(state, RepaintNotifier::new(), settings, app);
        let SpawnedEditor { handle, window } =
            toolkit.ok_or("no editor")?.spawn(parent, wait_for_parent, scale, host, None)?;
        self.link.monitor.watch(true);
        Ok(SpawnedEditor { handle: Handle(handle), window: Open { window, link: self.link.clone() } })
    }

    fn size(&self) -> NativeSize<u32> {
        match *self.link.size.lock() {
            Some(size) if self.link.monitor.is_watched() => {
                NativeSize::from_logical_or_physical(size.logical, size.physical)
            }
            last => NativeSize::from_size(self.remembered_size().into(), last.map_or(1.0, |size| size.scale_factor)),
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

    // The window asks nothing of the host's thread, and reads the parameters anew in each frame.
    fn host_main_thread_callback(&self, _: &Open) {}
    fn param_value_changed(&self, _: &str, _: f32) {}
    fn param_modulation_changed(&self, _: &str, _: f32) {}
}
