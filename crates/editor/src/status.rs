//! The line at the bottom: what has just happened, and the last take, to drag away.

use crate::host::{Folder, Host};
use crate::take::{Saved, View};
use crate::theme::{BLUE, DIM, RED, SMALL};
use anyhow::{Context, Result};
use egui::{Align, Button, Color32, CursorIcon, Label, Layout, Rect, RichText, Sense, Ui, UiBuilder};
use std::path::Path;

/// The seconds for which a message stays, unless the pointer rests on it.
const READING: f64 = 12.0;

#[derive(Default)]
pub struct Status {
    message: Option<(String, Color32)>,
    /// When the message was first shown.
    since: Option<f64>,
    take: Option<Saved>,
    /// The points that its text took in the last frame.
    pub(crate) text_height: f32,
}

impl Status {
    pub fn tell(&mut self, outcome: Result<String>) {
        self.since = None;
        self.message = Some(outcome.map_or_else(|error| (format!("{error:#}"), RED), |message| (message, DIM)));
    }

    /// Adds a sentence to the message that is shown.
    pub(crate) fn add(&mut self, sentence: &str) {
        let (old, colour) = self
            .message
            .take()
            .map_or((String::new(), DIM), |(text, colour)| (format!("{}. ", text.trim_end_matches('.')), colour));
        (self.message, self.since) = (Some((old + sentence, colour)), None);
    }

    /// Tells of a file that has been saved, and offers it to be dragged. Returns whether there was one.
    pub(crate) fn offer(&mut self, saved: Result<Saved>) -> bool {
        let is_saved = saved.is_ok();
        let message = saved.map(|saved| self.take.insert(saved).message.clone());
        self.tell(message);
        is_saved
    }

    /// Whether a file is the one that is offered.
    pub fn offers(&self, file: &Path) -> bool {
        self.take.as_ref().is_some_and(|take| take.path.file_name() == file.file_name())
    }

    /// Starts to drag the file that is offered.
    pub(crate) fn drag(&mut self, host: &dyn Host) {
        let Some(take) = &mut self.take else { return };
        let dragged = take.file_to_drag(host.system()).and_then(|file| host.drag(file));
        dragged.context("The take cannot be dragged").unwrap_or_else(|error| self.tell(Err(error)));
    }

    /// Shows a warning, unless there is a message to show. What is dragged from here is the take that is shown, if any.
    pub(crate) fn show(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        warning: Option<(&str, Color32)>,
        shown: Option<&View>,
        host: &dyn Host,
    ) {
        let ui = &mut ui.new_child(UiBuilder::new().max_rect(rect).layout(Layout::right_to_left(Align::Center)));
        ui.spacing_mut().button_padding.y = 2.0;
        if let Some(take) = self.take.as_ref().filter(|_| host.system().has_folders()).map(|take| take.path.clone()) {
            if ui.button(RichText::new("Open folder").size(SMALL)).on_hover_text(take.display().to_string()).clicked() {
                self.tell(host.system().reveal(Folder::Takes));
            }
            let changed = shown.filter(|view| !self.take.as_ref().is_some_and(|saved| view.is_saved_as(saved)));
            let text = match take.extension().is_some_and(|end| end == "mid") {
                _ if changed.is_some() => "Drag this take".into(),
                true => format!("Drag {} into your DAW", take.file_stem().unwrap_or_default().display()),
                false => format!("Drag {}", take.file_name().unwrap_or_default().display()),
            };
            let chip = Button::new(RichText::new(text).size(SMALL).color(BLUE)).fill(BLUE.gamma_multiply(0.16));
            if ui.add(chip.sense(Sense::drag())).on_hover_cursor(CursorIcon::Grab).drag_started()
                && changed.is_none_or(|view| self.offer(view.save(host.system(), true)))
            {
                self.drag(host);
            }
        }
        let time = ui.input(|input| input.time);
        let since = *self.since.get_or_insert(time);
        self.message.take_if(|_| (time - since).abs() > READING && !ui.rect_contains_pointer(rect));
        let message = self.message.as_ref().map(|(text, colour)| (text.as_str(), *colour));
        let usual = ("Pluckwire remembers your last ten minutes of playing. Press Capture to save and see them.", DIM);
        let danger = shown.and_then(View::danger).map(|text| (text, RED));
        let (text, colour) = danger.or(message).or(warning).unwrap_or(usual);
        let label = Label::new(RichText::new(text).size(SMALL).color(colour)).wrap();
        let height = ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(label)).inner.rect.height();
        if std::mem::replace(&mut self.text_height, height) != height {
            ui.ctx().request_repaint();
        }
    }
}
