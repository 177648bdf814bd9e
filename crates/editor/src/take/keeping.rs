//! Saves a take by itself after each change, and opens one that was saved.

use super::View;
use crate::dialogs::{buttons, modal};
use crate::host::System;
use crate::job::Job;
use anyhow::{Context, Result};
use pluckwire_player::audition::Cues;
use pluckwire_take::file::Document;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// After a save has failed, the next is tried this many seconds later.
const RETRY: f64 = 5.0;

#[derive(Default)]
pub struct Keeper {
    /// Whether there is any work to keep. A recording that has only been looked at has none.
    pub is_wanted: bool,
    /// The name of its file, if that is not its title, and the file once there is one.
    pub stem: Option<String>,
    pub path: Option<PathBuf>,
    /// The revision that the file has.
    kept: Option<u64>,
    saving: Option<Job<(u64, PathBuf)>>,
    /// Why the last save failed, and when.
    failure: Option<(String, f64)>,
}

impl Keeper {
    pub fn is_saving(&self) -> bool {
        self.saving.is_some()
    }
}

impl View {
    /// Opens a take's file. Its recording is read in the background.
    pub(crate) fn open(path: &Path, cues: Arc<Cues>, system: &dyn System) -> Result<Self> {
        let mut view = Self::of(system.read_take(path).with_context(|| path.display().to_string())?, cues);
        view.keeper =
            Keeper { path: Some(path.into()), kept: Some(view.revision), is_wanted: true, ..Keeper::default() };
        if let Some(sound) = view.sound_file.clone() {
            view.find_sound(sound.path, system)?;
        }
        Ok(view)
    }

    /// The file that it is kept in.
    pub fn path(&self) -> Option<&Path> {
        self.keeper.path.as_deref()
    }

    /// Keeps it from now on, in a file of this name.
    pub(crate) fn keep_as(&mut self, stem: String) {
        (self.keeper.stem, self.keeper.is_wanted) = (Some(stem), true);
    }

    /// Whether it has work that its file has not.
    pub fn has_unsaved_edits(&self) -> bool {
        self.layout.edits != self.edits || self.keeper.is_wanted && self.keeper.kept != Some(self.revision)
    }

    /// Why its work is not safe, if it is not.
    pub(crate) fn danger(&self) -> Option<&str> {
        self.keeper.failure.as_ref().map(|it| it.0.as_str())
    }

    /// The work of saving it as it is now, which gives the revision and the file.
    fn saving(&self, system: &dyn System) -> impl FnOnce() -> Result<(u64, PathBuf)> + Send + use<> {
        let (Self { title, take, edits, revision, .. }, system) = (self, system.shared());
        let (title, take, edits, revision) = (title.clone(), take.clone(), edits.clone(), *revision);
        let (grid, sound) = ((!self.is_finding()).then(|| self.grid().cloned()), self.sound_file.clone());
        let (path, stem) = (self.keeper.path.clone(), self.keeper.stem.clone().unwrap_or(title.clone()));
        move || {
            let grid = grid.unwrap_or_else(|| edits.grid(&take));
            let bytes = Document { title, take: Arc::unwrap_or_clone(take), edits, grid, sound }.to_bytes()?;
            Ok((revision, system.keep_take(path.as_deref(), &stem, &bytes)?))
        }
    }

    fn note_saving(&mut self, outcome: Result<(u64, PathBuf)>, time: f64) -> Result<()> {
        let outcome = outcome.context("Your edits are not saved");
        self.keeper.failure = outcome.as_ref().err().map(|error| (format!("{error:#}. Pluckwire keeps trying."), time));
        outcome.map(|(revision, path)| (self.keeper.kept, self.keeper.path) = (Some(revision), Some(path)))
    }

    /// Saves it in the background, if it has changed.
    pub(super) fn keep_in_time(&mut self, time: f64, system: &dyn System) -> Result<()> {
        // The status line shows a failure for as long as it lasts.
        _ = Job::collect(&mut self.keeper.saving).map(|outcome| self.note_saving(outcome, time));
        let is_due = self.keeper.failure.as_ref().is_none_or(|failure| (time - failure.1).abs() > RETRY);
        if self.has_unsaved_edits() && is_due && !self.is_finding() && self.keeper.saving.is_none() {
            let save = self.saving(system);
            self.keeper.saving = Some(Job::start(system, |_| save())?);
        }
        Ok(())
    }

    /// Saves it now, if it has changed.
    pub(crate) fn keep(&mut self, system: &dyn System) -> Result<()> {
        _ = self.keeper.saving.take().map(|job| self.note_saving(job.wait(), 0.0));
        if self.layout.edits != self.edits {
            self.keeper.is_wanted = true;
            self.lay_out();
        }
        if self.has_unsaved_edits() { self.note_saving(self.saving(system)(), 0.0) } else { Ok(()) }
    }

    /// Saves it, and asks what to do if that fails. Gives `None` while it waits, and then whether the take may go.
    pub(crate) fn may_go(&mut self, context: &egui::Context, system: &dyn System) -> Option<bool> {
        if self.danger().is_none() && self.keep(system).is_ok() {
            return Some(true);
        }
        let is_asking = modal(context, "Your edits are not saved", 460.0, |ui| {
            ui.label(format!("{} Make room on the disk, and try again.", self.danger().unwrap_or_default()));
            buttons(ui, |ui| {
                let is_saved = ui.button("Try again").clicked() && self.keep(system).is_ok();
                if ui.button("Discard edits").clicked() {
                    self.keeper = Keeper::default();
                }
                ui.button("Cancel").clicked() || is_saved || !self.keeper.is_wanted
            })
        });
        (!is_asking).then(|| !self.has_unsaved_edits())
    }
}
