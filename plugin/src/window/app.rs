//! What the window does in each frame.

use super::{Link, keys::Keys, native::Native};
use crate::Pluckwire;
use crate::params::{Editing, Parameters};
use egui::{CentralPanel, Context, Ui};
use nice_plug::context::gui::GuiContext;
use nice_plug::params::persist::PersistentField;
use nice_plug::prelude::{AsyncExecutor, PluginApi};
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{Frame, NiceEguiApp};
use parking_lot::Mutex;
use pluckwire_editor::{Editor, drag};
use std::sync::{Arc, atomic::Ordering::Relaxed};

pub struct App {
    pub editor: Arc<Mutex<Editor>>,
    pub params: Arc<Parameters>,
    pub link: Arc<Link>,
    pub main_thread: AsyncExecutor<Pluckwire>,
}

impl NiceEguiApp for App {
    fn build(&mut self, context: Context, host: GuiContext, frame: &mut Frame) -> Result<(), HandlerError> {
        self.editor.lock().open(&context);
        (*self.link.host.lock(), *self.link.native.lock()) = (Some(host), Native::of(frame));
        self.resized(frame.baseview_window().size());
        Ok(())
    }

    fn resized(&mut self, size: WindowSize) {
        self.params.window.set([size.logical.width, size.logical.height].map(|side| side.round() as u16));
        *self.link.size.lock() = Some(size);
    }

    fn ui(&mut self, ui: &mut Ui, frame: &mut Frame) {
        let is_used = Keys::wanted(ui.ctx()).are_used(ui.ctx());
        // Ardour only hides a window that is closed. With no frame asked for, none comes until it shows again.
        let is_hidden = self.link.native.lock().as_mut().is_some_and(|native| !native.attend(is_used));
        self.link.is_hidden.store(is_hidden, Relaxed);
        if is_hidden {
            return;
        }
        let (Some(host), mut editor) = (self.link.host.lock().clone(), self.editor.lock()) else { return };
        // Under X11 the window has a thread of its own, and VST3 takes edits only on the host's.
        let send = &|change| match host.plugin_api() {
            PluginApi::Vst3 if cfg!(target_os = "linux") => self.main_thread.execute_gui(crate::Task::Edit(change)),
            _ => self.params.change(&host.param_setter(), change),
        };
        let drag = &|file: &_| drag::start(file, frame.baseview_window());
        let host = Editing { params: &self.params, send, drag, desktop: &self.link.desktop };
        CentralPanel::no_frame().show(ui, |ui| editor.show(ui, &host));
        let wanted = Keys::wanted(ui.ctx());
        frame.set_key_capture(wanted.capture());
        self.link.native.lock().iter_mut().for_each(|native| native.settle_focus(wanted, ui.ctx()));
    }
}
