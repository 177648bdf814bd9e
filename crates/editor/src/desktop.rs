//! The files and threads of a desktop system, which the plugin and the app both give the editor.

use crate::host::{Folder, System};
use anyhow::{Context, Result};
use pluckwire_files::output;
use pluckwire_settings::folders;
use pluckwire_settings::preset::Preset;
use pluckwire_settings::preset_folder::{self, OwnPreset};
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;

#[derive(Clone)]
pub struct Desktop {
    /// The folder for presets and takes.
    pub home: PathBuf,
}

/// A thread that is waited for when this is dropped. A plugin may not be unloaded while a thread of its own runs.
struct Joined(Option<JoinHandle<()>>);

impl Drop for Joined {
    fn drop(&mut self) {
        _ = self.0.take().map(JoinHandle::join);
    }
}

impl System for Desktop {
    fn folder(&self, folder: Folder) -> PathBuf {
        self.home.join(match folder {
            Folder::Presets => folders::PRESETS,
            Folder::Takes => folders::TAKES,
        })
    }

    fn reveal(&self, folder: Folder) -> Result<String> {
        let folder = self.folder(folder);
        std::fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        let lead = if open::that_detached(&folder).is_ok() { "" } else { "No file manager was found. " };
        Ok(format!("{lead}The folder is {}", folder.display()))
    }

    fn presets(&self) -> Vec<OwnPreset> {
        preset_folder::numbered(&self.folder(Folder::Presets))
    }

    fn read_preset(&self, path: &Path) -> Result<Preset> {
        Preset::read(path)
    }

    fn preset_path(&self, name: &str) -> Result<(PathBuf, bool)> {
        preset_folder::path_for(name, &self.folder(Folder::Presets)).map(|path| (path.clone(), path.exists()))
    }

    fn save_preset(&self, path: &Path, preset: &Preset) -> Result<()> {
        preset_folder::save(path, preset)
    }

    fn save_take(&self, stem: &str, extension: &str, bytes: &[u8]) -> Result<PathBuf> {
        output::write_numbered(&self.folder(Folder::Takes), stem, extension, bytes)
    }

    fn spawn(&self, work: Box<dyn FnOnce() + Send>) -> Result<Box<dyn Send>> {
        Ok(Box::new(Joined(Some(std::thread::Builder::new().name("job".into()).spawn(work)?))))
    }
}
