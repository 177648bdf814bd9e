//! What the editor is shown in. The editor reaches settings, files, threads and dragging only through this.

use crate::job::Job;
use crate::take::{Audio, Converted};
use anyhow::Result;
use pluckwire_core::Settings;
use pluckwire_settings::folders;
use pluckwire_settings::preset::Preset;
use pluckwire_settings::preset_folder::OwnPreset;
use pluckwire_take::{Format, Search, file::Document};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// One step of a user's move of a control.
#[derive(Clone, Copy)]
pub enum Edit {
    Begin,
    Set(f32),
    /// Takes a value without waiting for the host to send it back.
    Assume(f32),
    End,
}

/// The plugin, the app or the page. A control is named by its place in the table of settings.
pub trait Host {
    fn get(&self, control: usize) -> f32;
    fn edit(&self, control: usize, step: Edit);
    /// A preset has been loaded, which ends the notes.
    fn mark_loaded(&self);
    fn is_bypassed(&self) -> bool;
    /// Starts to drag a file out of the window, while the mouse button is down.
    fn drag(&self, file: &Path) -> Result<()>;
    fn system(&self) -> &dyn System;
}

#[derive(Clone, Copy)]
pub enum Folder {
    Presets,
    Takes,
}

impl Folder {
    pub fn name(self) -> &'static str {
        match self {
            Self::Presets => folders::PRESETS,
            Self::Takes => folders::TAKES,
        }
    }
}

/// The user's files, and threads.
pub trait System: Send + Sync {
    /// Itself, for work that goes on beside the window's.
    fn shared(&self) -> Arc<dyn System>;
    /// Whether the user can see its files in folders, and drag them. A browser downloads them instead.
    fn has_folders(&self) -> bool;
    /// Where a folder is, to tell the user.
    fn folder(&self, folder: Folder) -> PathBuf;
    /// Shows a folder to the user, and gives what to say of that.
    fn reveal(&self, folder: Folder) -> Result<String>;
    fn presets(&self) -> Vec<OwnPreset>;
    fn read_preset(&self, path: &Path) -> Result<Preset>;
    /// Where a preset of this name would go, and whether one is there.
    fn preset_path(&self, name: &str) -> Result<(PathBuf, bool)>;
    fn save_preset(&self, path: &Path, preset: &Preset) -> Result<()>;
    /// Saves a file among the takes, under a numbered name that no other has.
    fn save_take(&self, stem: &str, extension: &str, bytes: &[u8]) -> Result<PathBuf>;
    /// Replaces a take's own file. If it has none, or that cannot be written, it gets a new one. Gives the file.
    fn keep_take(&self, path: Option<&Path>, stem: &str, bytes: &[u8]) -> Result<PathBuf>;
    fn read_take(&self, path: &Path) -> Result<Document>;
    /// The takes that were worked on last, the latest first.
    fn recent_takes(&self) -> Vec<PathBuf>;
    fn read_sound(&self, path: &Path) -> Result<Job<Audio>>;
    /// Converts a recording. If there are samples, which have the analysis rate, it is first made of those.
    fn convert(
        &self,
        path: &Path,
        samples: Option<Vec<i16>>,
        settings: Settings,
        search: Search,
    ) -> Result<Job<Converted>>;
    /// The format that was chosen last.
    fn format(&self) -> Format;
    fn remember_format(&self, format: Format) -> Result<()>;
    /// Starts some work beside the window's. Dropping what this gives waits for the work to end.
    fn spawn(&self, work: Box<dyn FnOnce() + Send>) -> Result<Box<dyn Send>>;
}
