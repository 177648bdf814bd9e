//! The files and threads of a desktop system, which the plugin and the app both give the editor.

use crate::convert::{self, Hear};
use crate::host::{Folder, System};
use crate::job::{Job, Progress};
use crate::take::{Audio, Converted, Sound};
use anyhow::{Context, Result};
use pluckwire_core::Settings;
use pluckwire_files::audio::Input;
use pluckwire_files::output::{self, Destination};
use pluckwire_settings::preset::Preset;
use pluckwire_settings::preset_folder::{self, OwnPreset};
use pluckwire_take::file::{Document, EXTENSION};
use pluckwire_take::{Format, Search};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;

/// The files that remember the format of the last export, and the recent takes that lie in other folders.
const FORMAT: &str = "last-format.txt";
const OTHER_TAKES: &str = "recent-takes.txt";
const RECENT: usize = 12;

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

/// Keeps the sound that some work goes through. It is in a scratch file, since an hour is too much for memory.
fn keeping<T>(progress: &Progress, work: impl FnOnce(Hear) -> Result<T>) -> Result<(T, Audio)> {
    let mut audio = None;
    let result = work(&mut |recording, samples, share| {
        progress.set(Some(share), share * recording.seconds());
        if audio.is_none() {
            let file = tempfile::tempfile().context("cannot make a scratch file")?;
            audio = Some(Audio::new(Sound::new(file, recording.rate())));
        }
        audio.iter_mut().try_for_each(|audio| audio.push(samples))
    })?;
    Ok((result, audio.context("it has no sound")?))
}

impl Desktop {
    fn note(&self, name: &str) -> String {
        std::fs::read_to_string(self.home.join(name)).unwrap_or_default()
    }

    fn write_note(&self, name: &str, text: &str) -> Result<()> {
        std::fs::create_dir_all(&self.home).with_context(|| format!("cannot make {}", self.home.display()))?;
        output::write(&self.home.join(name), text.as_bytes())
    }

    /// Lists a take among the recent ones, unless it is in the folder that they are looked for in anyway.
    fn remember_take(&self, path: &Path) {
        let (old, Ok(own)) = (self.note(OTHER_TAKES), std::path::absolute(path)) else { return };
        let line = own.to_string_lossy();
        if !own.starts_with(self.folder(Folder::Takes)) && old.lines().next() != Some(&line) {
            let lines = [&*line].into_iter().chain(old.lines().filter(|old| *old != line)).take(RECENT);
            // The list is a convenience, and the take itself is safe.
            _ = self.write_note(OTHER_TAKES, &Vec::from_iter(lines).join("\n"));
        }
    }
}

impl System for Desktop {
    fn shared(&self) -> Arc<dyn System> {
        Arc::new(self.clone())
    }

    fn has_folders(&self) -> bool {
        true
    }

    fn folder(&self, folder: Folder) -> PathBuf {
        self.home.join(folder.name())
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

    fn keep_take(&self, path: Option<&Path>, stem: &str, bytes: &[u8]) -> Result<PathBuf> {
        let new_in = |folder: PathBuf| {
            let path = folder.join(format!("{stem}.{EXTENSION}"));
            let plain = std::fs::create_dir_all(&folder).is_ok()
                && Destination { path: path.clone(), may_replace: false }.write(bytes).is_ok();
            if plain { Ok(path) } else { output::write_numbered(&folder, stem, EXTENSION, bytes) }
        };
        let own = path.filter(|path| output::write(path, bytes).is_ok());
        let kept = own.map_or_else(|| new_in(self.folder(Folder::Takes)), |path| Ok(path.into()))?;
        self.remember_take(&kept);
        Ok(kept)
    }

    fn read_take(&self, path: &Path) -> Result<Document> {
        Document::read(path).inspect(|_| self.remember_take(path))
    }

    fn recent_takes(&self) -> Vec<PathBuf> {
        let own = self.folder(Folder::Takes).read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        let others = self.note(OTHER_TAKES);
        let all = own.chain(others.lines().map(PathBuf::from)).filter(|path| output::ends_in(path, &[EXTENSION]));
        let dated = BTreeSet::from_iter(all.filter_map(|path| Some((path.metadata().ok()?.modified().ok()?, path))));
        dated.into_iter().rev().take(RECENT).map(|it| it.1).collect()
    }

    fn read_sound(&self, path: &Path) -> Result<Job<Audio>> {
        let input = Input::from(path);
        Job::start(self, |progress| Ok(keeping(progress, |hear| convert::read(input, &|| progress.check(), hear))?.1))
    }

    fn convert(
        &self,
        path: &Path,
        samples: Option<Vec<i16>>,
        settings: Settings,
        search: Search,
    ) -> Result<Job<Converted>> {
        let path = path.to_owned();
        Job::start(self, move |progress| {
            if let Some(samples) = samples {
                let file = Destination { path: path.clone(), may_replace: false };
                file.write(&convert::wav(&samples)?[..]).context("The take's sound was not saved")?;
            }
            let work = |hear: Hear| convert::convert(Input::from(&path), settings, search, &|| progress.check(), hear);
            let ((take, warning), audio) = keeping(progress, work).with_context(|| path.display().to_string())?;
            Ok(Converted { take, audio, warning })
        })
    }

    fn format(&self) -> Format {
        Format::named(self.note(FORMAT).trim())
    }

    fn remember_format(&self, format: Format) -> Result<()> {
        self.write_note(FORMAT, format.extension())
    }

    fn spawn(&self, work: Box<dyn FnOnce() + Send>) -> Result<Box<dyn Send>> {
        Ok(Box::new(Joined(Some(std::thread::Builder::new().name("job".into()).spawn(work)?))))
    }
}
