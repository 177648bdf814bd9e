//! The line at the bottom: what has just happened, and the last take, to drag away.

use crate::theme::{BLUE, DIM, RED, SMALL};
use anyhow::{Context, Result};
use egui::{Align, Button, Color32, CursorIcon, Label, Layout, Rect, RichText, Sense, Ui, UiBuilder};
use std::path::{Path, PathBuf};

/// The seconds for which a message stays, unless the pointer rests on it.
const READING: f64 = 12.0;

#[derive(Default)]
pub struct Status {
    message: Option<(String, Color32)>,
    /// When the message was first shown.
    since: Option<f64>,
    pub take: Option<PathBuf>,
}

impl Status {
    pub fn tell(&mut self, outcome: Result<String>) {
        self.since = None;
        self.message = Some(outcome.map_or_else(|error| (format!("{error:#}"), RED), |message| (message, DIM)));
    }

    /// Tells of a file that has been saved, and gives it.
    pub(crate) fn offer(&mut self, saved: Result<(PathBuf, String)>) -> Option<PathBuf> {
        let file = saved.as_ref().ok().map(|(file, _)| file.clone());
        self.take = file.clone().or(self.take.take());
        self.tell(saved.map(|(_, message)| message));
        file
    }

    /// Opens a folder in the system's file manager.
    pub fn reveal(&mut self, folder: &Path) {
        let open = || {
            std::fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
            let lead = if open::that_detached(folder).is_ok() { "" } else { "No file manager was found. " };
            Ok(format!("{lead}The folder is {}", folder.display()))
        };
        self.tell(open());
    }

    /// Shows a warning, unless there is a message to show. Returns the take if the user has begun to drag it.
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, warning: Option<(&str, Color32)>) -> Option<PathBuf> {
        let ui = &mut ui.new_child(UiBuilder::new().max_rect(rect).layout(Layout::right_to_left(Align::Center)));
        ui.spacing_mut().button_padding.y = 2.0;
        let mut dragged = None;
        if let Some(take) = self.take.clone() {
            if ui.button(RichText::new("Open folder").size(SMALL)).on_hover_text(take.display().to_string()).clicked() {
                self.reveal(take.parent().unwrap_or(&take));
            }
            let text = match take.extension().is_some_and(|end| end == "mid") {
                true => format!("Drag {} into your DAW", take.file_stem().unwrap_or_default().display()),
                false => format!("Drag {}", take.file_name().unwrap_or_default().display()),
            };
            let chip = Button::new(RichText::new(text).size(SMALL).color(BLUE)).fill(BLUE.gamma_multiply(0.16));
            dragged =
                ui.add(chip.sense(Sense::drag())).on_hover_cursor(CursorIcon::Grab).drag_started().then_some(take);
        }
        let time = ui.input(|input| input.time);
        let since = *self.since.get_or_insert(time);
        self.message.take_if(|_| (time - since).abs() > READING && !ui.rect_contains_pointer(rect));
        let message = self.message.as_ref().map(|(text, colour)| (text.as_str(), *colour));
        let usual = ("The last ten minutes of your playing are always remembered: Capture saves and shows them.", DIM);
        let (text, colour) = message.or(warning).unwrap_or(usual);
        let label = Label::new(RichText::new(text).size(SMALL).color(colour)).truncate();
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(label));
        dragged
    }
}
