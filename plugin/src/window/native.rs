//! On macOS the toolkit needs no help.

use super::keys::Keys;
use nice_plug_egui::{Frame, baseview};

pub fn usual_scale() -> f64 {
    1.0
}

pub enum Native {}

impl Native {
    pub fn of(_: &Frame) -> Option<Self> {
        None
    }

    pub fn attend(&mut self, _: bool) -> bool {
        match *self {}
    }

    pub fn settle_focus(&mut self, _: Keys, _: &egui::Context) {}

    pub fn close(self, _: &baseview::Window) {
        match self {}
    }
}
