//! Outside X11 the toolkit needs no help.

use nice_plug_egui::{Frame, baseview};

pub enum Native {}

impl Native {
    pub fn of(_: &Frame) -> Option<Self> {
        None
    }

    pub fn attend(&mut self, _: bool) -> bool {
        match *self {}
    }

    pub fn close(self, _: &baseview::Window) {
        match self {}
    }
}
