//! Saving a take, and asking before its edits are lost.

use super::View;
use crate::dialogs::{buttons, modal};
use crate::host::System;
use crate::status::Status;
use anyhow::{Context, Result, ensure};
use pluckwire_take::{Export, Format, Grid};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// A file that has been saved among the takes.
pub(crate) struct Saved {
    pub path: PathBuf,
    /// What to say of it.
    pub message: String,
    /// The title and the bytes of the same file without its program change, if it has one. That is what is dragged.
    for_a_track: Option<(String, Vec<u8>)>,
}

impl Saved {
    pub fn file_to_drag(&mut self, system: &dyn System) -> Result<&Path> {
        if let Some((title, bytes)) = &self.for_a_track {
            (self.path, self.for_a_track) = (system.save_take(title, Format::Midi.extension(), bytes)?, None);
        }
        Ok(&self.path)
    }
}

impl View {
    /// Whether it has been changed since all of it was last saved.
    pub fn has_unsaved_edits(&self) -> bool {
        self.edits != self.saved
    }

    /// Writes the selection, or else all of it, as a new file.
    pub(crate) fn save(&mut self, system: &dyn System, is_dragged: bool) -> Result<Saved> {
        self.save_part(self.selection.clone(), system, is_dragged)
    }

    /// Writes all of it as a new file.
    pub(crate) fn save_whole(&mut self, system: &dyn System) -> Result<Saved> {
        self.save_part(None, system, false)
    }

    fn save_part(&mut self, selection: Option<Range<f64>>, system: &dyn System, is_dragged: bool) -> Result<Saved> {
        let grid = if self.is_finding() { self.edits.grid(&self.take) } else { self.grid().cloned() };
        let saved = self.write(grid.as_ref(), selection.clone(), system, is_dragged)?;
        if selection.is_none() {
            self.saved = self.edits.clone();
        }
        Ok(saved)
    }

    pub(crate) fn write(
        &self,
        grid: Option<&Grid>,
        selection: Option<Range<f64>>,
        system: &dyn System,
        is_dragged: bool,
    ) -> Result<Saved> {
        let Self { take, edits, title, format, .. } = self;
        let export =
            |is_dragged| Export { take, edits, grid, selection: selection.clone(), title, is_dragged }.write(*format);
        let save = || {
            let written = export(is_dragged)?;
            ensure!(written.count > 0, "there is no note to save");
            let for_a_track = (*format == Format::Midi && !is_dragged).then(|| export(true)).transpose()?;
            let for_a_track = for_a_track.filter(|it| it.bytes != written.bytes).map(|it| (title.clone(), it.bytes));
            let path = system.save_take(title, format.extension(), &written.bytes)?;
            let notes = if written.count == 1 { "1 note".into() } else { format!("{} notes", written.count) };
            let mut message = format!("Saved {notes} to {}", path.display());
            if !written.warnings.is_empty() {
                message += &format!(", but {}", written.warnings.join(", and "));
            }
            Ok(Saved { path, message, for_a_track })
        };
        save().context("Nothing was saved")
    }

    /// Asks whether to save the edits, if there are any. Gives `None` while it waits, and then whether the take may go.
    pub(crate) fn may_go(&mut self, context: &egui::Context, system: &dyn System, status: &mut Status) -> Option<bool> {
        if !self.has_unsaved_edits() {
            return Some(true);
        }
        let is_asking = modal(context, "Save your edits?", 420.0, |ui| {
            ui.label(format!("You have edited {} since it was last saved.", self.title));
            buttons(ui, |ui| {
                if ui
                    .button("Save edits")
                    .on_hover_text("Saves the whole take as a new file among your takes.")
                    .clicked()
                {
                    status.offer(self.save_whole(system));
                    return true;
                }
                let discards = ui.button("Discard edits").clicked();
                if discards {
                    self.saved = self.edits.clone();
                }
                ui.button("Cancel").clicked() || discards
            })
        });
        (!is_asking).then(|| !self.has_unsaved_edits())
    }
}
