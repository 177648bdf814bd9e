//! Saves a take as MIDI or as a score.

use super::View;
use crate::host::System;
use anyhow::{Context, Result, ensure};
use pluckwire_take::{Edits, Export, Format, Grid, Take};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A file that has been saved among the takes.
pub(crate) struct Saved {
    pub path: PathBuf,
    /// What to say of it.
    pub message: String,
    /// The title and the bytes of the same file without its program change, if it has one. That is what is dragged.
    for_a_track: Option<(String, Vec<u8>)>,
    /// What it was made of.
    state: (Arc<Take>, Edits, Option<Range<f64>>, Format),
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
    /// Whether a file has it as it is now, in the format that is chosen.
    pub(crate) fn is_saved_as(&self, saved: &Saved) -> bool {
        let (take, edits, selection, format) = &saved.state;
        Arc::ptr_eq(take, &self.take)
            && (edits, selection, format) == (&self.edits, &self.selection, &self.format.unwrap_or(*format))
    }

    /// Writes the selection, or else all of it, as a new file.
    pub(crate) fn save(&self, system: &dyn System, is_dragged: bool) -> Result<Saved> {
        let grid = if self.is_finding() { self.edits.grid(&self.take) } else { self.grid().cloned() };
        self.write(grid.as_ref(), self.format.unwrap_or_else(|| system.format()), system, is_dragged)
    }

    pub(crate) fn write(
        &self,
        grid: Option<&Grid>,
        format: Format,
        system: &dyn System,
        is_dragged: bool,
    ) -> Result<Saved> {
        let Self { take, edits, title, selection, .. } = self;
        let sound = self.sound_file.as_ref();
        let export = |is_dragged| {
            Export { take, edits, grid, selection: selection.clone(), title, sound, is_dragged }.write(format)
        };
        let save = || {
            let written = export(is_dragged)?;
            ensure!(written.count > 0, "there is no note to save");
            let for_a_track = (format == Format::Midi && !is_dragged).then(|| export(true)).transpose()?;
            let for_a_track = for_a_track.filter(|it| it.bytes != written.bytes).map(|it| (title.clone(), it.bytes));
            let path = system.save_take(title, format.extension(), &written.bytes)?;
            let notes = if written.count == 1 { "1 note".into() } else { format!("{} notes", written.count) };
            let mut message = format!("Saved {notes} to {}", path.display());
            if !written.warnings.is_empty() {
                message += &format!(", but {}", written.warnings.join(", and "));
            }
            let state = (take.clone(), edits.clone(), selection.clone(), format);
            Ok(Saved { path, message, for_a_track, state })
        };
        save().context("Nothing was saved")
    }
}
