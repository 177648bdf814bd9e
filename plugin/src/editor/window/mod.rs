//! Puts the editor in the host's window.

use super::{Editor, LARGEST, SMALLEST, USUAL, drag};
use crate::Pluckwire;
use egui::{Context, Id, Ui, Vec2, ViewportCommand};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::{ResizeHint, dpi::LogicalSize};
use nice_plug::params::persist::PersistentField;
use nice_plug::prelude::{AsyncExecutor, PluginApi};
use nice_plug_egui::baseview::HandlerError;
use nice_plug_egui::resizable_window::ResizableWindow;
use nice_plug_egui::{EguiEditor, EguiEditorState, EguiNiceSettings, Frame, NiceEguiApp, RepaintNotifier};
use parking_lot::Mutex;
use std::sync::Arc;
use std::time::Duration;

/// While notes scroll, and otherwise.
const FRAMES: (Duration, Duration) = (Duration::from_millis(16), Duration::from_millis(50));

/// The way to the host's parameters, once a window has been open.
pub type Host = Arc<Mutex<Option<GuiContext>>>;

pub struct Window {
    editor: Editor,
    host: Host,
    main_thread: AsyncExecutor<Pluckwire>,
    /// The size that the project remembers has been asked for.
    restored: bool,
}

fn logical(size: Vec2) -> LogicalSize<f32> {
    LogicalSize::new(size.x, size.y)
}

impl Window {
    pub fn state() -> Arc<EguiEditorState> {
        EguiEditorState::from_size(logical(USUAL), 1.0)
    }

    pub fn create(
        state: Arc<EguiEditorState>,
        editor: Editor,
        host: Host,
        main_thread: AsyncExecutor<Pluckwire>,
    ) -> Option<EguiEditor<Self>> {
        let hint = ResizeHint::resizable().with_min_max_logical_size(Some(logical(SMALLEST)), Some(logical(LARGEST)));
        let settings = EguiNiceSettings::new().with_tile("Pluckwire").with_resize_hint(hint);
        let window = Self { editor, host, main_thread, restored: false };
        nice_plug_egui::create_egui_editor(state, RepaintNotifier::new(), settings, window)
    }

    fn remember_size(&mut self, context: &Context) {
        let (size, stored) = (context.content_rect().size(), &self.editor.params.window);
        let wanted = stored.map(|size| Vec2::from(size.map(f32::from)));
        if !std::mem::replace(&mut self.restored, true) && wanted != Vec2::ZERO && wanted != size.round() {
            context.send_viewport_cmd(ViewportCommand::InnerSize(wanted.clamp(SMALLEST, LARGEST)));
        } else {
            stored.set([size.x, size.y].map(|side| side.round() as u16));
        }
    }
}

impl NiceEguiApp for Window {
    fn build(&mut self, context: Context, host: GuiContext, _: &mut Frame) -> Result<(), HandlerError> {
        self.editor.open(&context);
        (*self.host.lock(), self.restored) = (Some(host), false);
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, frame: &mut Frame) {
        self.remember_size(ui.ctx());
        let (Some(host), params) = (self.host.lock().clone(), self.editor.params.clone()) else { return };
        // Under X11 the window has a thread of its own, and VST3 takes edits only on the host's.
        let edit = |change| match host.plugin_api() {
            PluginApi::Vst3 if cfg!(target_os = "linux") => self.main_thread.execute_gui(change),
            _ => params.change(&host.param_setter(), change),
        };
        let window = ResizableWindow::new(Id::unique("window")).min_size(SMALLEST).max_size(LARGEST);
        if let Some(file) = window.show(ui, |ui| self.editor.show(ui, &edit)).inner
            && let Err(error) = drag::start(file, frame)
        {
            self.editor.status.tell(Err(error.context("cannot drag the take")));
        }
        ui.ctx().request_repaint_after(if self.editor.history.roll.notes.is_empty() { FRAMES.1 } else { FRAMES.0 });
    }
}
