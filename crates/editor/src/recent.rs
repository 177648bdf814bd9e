//! The menu of takes that were worked on lately.

use crate::dialogs::ask;
use crate::host::{Folder, System};
use crate::status::Status;
use crate::theme::DIM;
use egui::{RichText, Ui};
use std::path::PathBuf;

#[derive(Default)]
pub struct Recent {
    /// The takes, while the menu is open.
    takes: Option<Vec<PathBuf>>,
    /// The path of another take, while it is being typed.
    path: Option<String>,
}

impl Recent {
    /// Gives a take that has been chosen.
    pub fn show(&mut self, ui: &mut Ui, system: &dyn System, status: &mut Status) -> Option<PathBuf> {
        let (mut chosen, listed) = (None, self.takes.take());
        let menu = ui.menu_button("Takes", |ui| {
            let takes = self.takes.insert(listed.unwrap_or_else(|| system.recent_takes()));
            if takes.is_empty() {
                ui.label(RichText::new("Takes that you capture or edit appear here.").color(DIM));
            }
            egui::ScrollArea::vertical().max_height(400.0).show(ui, |ui| {
                for take in takes.iter() {
                    let name = take.file_stem().unwrap_or_default().to_string_lossy();
                    chosen = ui
                        .button(name)
                        .on_hover_text(take.display().to_string())
                        .clicked()
                        .then(|| take.clone())
                        .or(chosen.take());
                }
            });
            if !system.has_folders() {
                return;
            }
            ui.separator();
            if ui.button("Open another take…").clicked() {
                self.path = Some(String::new());
            }
            if ui.button("Show the folder").clicked() {
                status.tell(system.reveal(Folder::Takes));
            }
        });
        menu.response.on_hover_text("Opens a take that you have worked on.");
        let Some(mut path) = self.path.take() else { return chosen };
        let answer = ask(ui.ctx(), "Open a take", "Type or paste the place of a .pluckwire-take file.", &mut path);
        self.path = answer.is_none().then(|| path.clone());
        (answer == Some(true)).then(|| path.trim().trim_matches('"').into())
    }
}
