//! A browser's storage, downloads and workers, as the editor's files and threads.

use crate::worker::Request;
use anyhow::{Context, Result, bail};
use parking_lot::Mutex;
use pluckwire_core::Settings;
use pluckwire_editor::job::{Job, Progress};
use pluckwire_editor::take::{Audio, Converted, Sound};
use pluckwire_editor::{Folder, System, convert};
use pluckwire_files::output::last_number;
use pluckwire_settings::preset::Preset;
use pluckwire_settings::preset_folder::{self, OwnPreset};
use pluckwire_settings::setup::{CONTROLS, Setup};
use pluckwire_take::file::{Document, EXTENSION};
use pluckwire_take::{Format, Search};
use std::collections::BTreeMap;
use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc::Sender};
use wasm_bindgen::prelude::*;

const FORMAT: &str = "last-format.txt";

#[wasm_bindgen(js_namespace = shell)]
extern "C" {
    /// The script tries until this succeeds, and tells the user meanwhile.
    fn store(path: &str, bytes: &[u8]);
    fn remove(path: &str);
    fn download(name: &str, bytes: &[u8]);
    fn start_worker(path: &str, request: &str) -> u32;
    fn stop_worker(id: u32);
}

/// A worker's sound, its take as a file, and its warning.
type Heard = (Audio, Vec<u8>, Option<String>);

#[derive(Default)]
struct State {
    /// A copy of all that is stored but for the recordings, since a browser's storage cannot be waited for. The latest
    /// is last.
    files: Vec<(PathBuf, Vec<u8>)>,
    downloads: Vec<PathBuf>,
    workers: BTreeMap<u32, Work>,
}

struct Work {
    audio: Option<Audio>,
    progress: Arc<Progress>,
    result: Sender<Result<Heard>>,
}

#[derive(Clone, Default)]
pub struct Browser(Arc<Mutex<State>>);

/// Dropping it ends the worker.
struct Worker(u32, Browser);

impl Drop for Worker {
    fn drop(&mut self) {
        stop_worker(self.0);
        self.1.0.lock().workers.remove(&self.0);
    }
}

impl Browser {
    pub fn restore(&self, path: &Path, bytes: Vec<u8>) {
        let files = &mut self.0.lock().files;
        files.retain(|it| it.0 != path);
        files.push((path.into(), bytes));
    }

    pub fn read(&self, path: impl AsRef<Path>) -> Option<Vec<u8>> {
        self.0.lock().files.iter().find(|it| it.0 == path.as_ref()).map(|it| it.1.clone())
    }

    pub fn write(&self, path: impl AsRef<Path>, bytes: &[u8]) {
        if self.read(&path).is_none_or(|old| old != bytes) {
            self.restore(path.as_ref(), bytes.into());
            store(&path.as_ref().to_string_lossy(), bytes);
        }
    }

    pub fn remove(&self, path: &Path) {
        self.0.lock().files.retain(|it| it.0 != path);
        remove(&path.to_string_lossy());
    }

    fn list(&self, folder: Folder) -> Vec<PathBuf> {
        let files = &self.0.lock().files;
        files.iter().rev().map(|it| it.0.clone()).filter(|it| it.starts_with(self.folder(folder))).collect()
    }

    /// A stem with a higher number than any take or download has.
    fn numbered(&self, stem: &str) -> String {
        let (takes, state) = (self.list(Folder::Takes), self.0.lock());
        format!("{stem} {:03}", last_number(stem, takes.into_iter().chain(state.downloads.iter().cloned())) + 1)
    }

    fn start(&self, path: &Path, request: &Request) -> Result<Job<Heard>> {
        let id = start_worker(&path.to_string_lossy(), &serde_json::to_string(request)?);
        let (job, result) = Job::awaiting(Box::new(Worker(id, self.clone())));
        self.0.lock().workers.insert(id, Work { audio: None, progress: job.progress.clone(), result });
        Ok(job)
    }

    /// Takes a worker's next samples.
    pub fn hear(&self, id: u32, rate: u32, samples: &[f32], share: f64) -> Result<()> {
        let workers = &mut self.0.lock().workers;
        let Some(Work { audio, progress, .. }) = workers.get_mut(&id) else { return Ok(()) };
        progress.set(Some(share), 0.0);
        audio.get_or_insert_with(|| Audio::new(Sound::new(Cursor::new(Vec::new()), rate))).push(samples)
    }

    pub fn finish(&self, id: u32, outcome: Result<(Vec<u8>, Option<String>)>) {
        if let Some(Work { audio, result, .. }) = self.0.lock().workers.remove(&id) {
            _ = result.send(outcome.and_then(|(take, warning)| Ok((audio.context("it has no sound")?, take, warning))));
        }
    }
}

impl System for Browser {
    fn shared(&self) -> Arc<dyn System> {
        Arc::new(self.clone())
    }

    fn has_folders(&self) -> bool {
        false
    }

    fn folder(&self, folder: Folder) -> PathBuf {
        folder.name().into()
    }

    fn reveal(&self, _: Folder) -> Result<String> {
        bail!("a browser has no folder to show")
    }

    fn presets(&self) -> Vec<OwnPreset> {
        let own = |path: PathBuf| Some(OwnPreset { name: path.file_stem()?.to_str()?.into(), path, program: None });
        let mut presets = Vec::from_iter(self.list(Folder::Presets).into_iter().filter_map(own));
        presets.sort_by_key(|it| it.name.to_lowercase());
        presets
    }

    fn read_preset(&self, path: &Path) -> Result<Preset> {
        Preset::parse(&self.read(path).context("the preset is gone")?)
    }

    fn preset_path(&self, name: &str) -> Result<(PathBuf, bool)> {
        preset_folder::path_for(name, &self.folder(Folder::Presets)).map(|it| (it.clone(), self.read(it).is_some()))
    }

    fn save_preset(&self, path: &Path, preset: &Preset) -> Result<()> {
        self.write(path, preset.text().as_bytes());
        Ok(())
    }

    fn save_take(&self, stem: &str, extension: &str, bytes: &[u8]) -> Result<PathBuf> {
        let name = format!("{}.{extension}", self.numbered(stem));
        download(&name, bytes);
        self.0.lock().downloads.push(name.clone().into());
        Ok(name.into())
    }

    fn keep_take(&self, path: Option<&Path>, stem: &str, bytes: &[u8]) -> Result<PathBuf> {
        let named = |stem: &str| self.folder(Folder::Takes).join(format!("{stem}.{EXTENSION}"));
        let plain = || Some(named(stem)).filter(|it| self.read(it).is_none());
        let path = path.map(PathBuf::from).or_else(plain).unwrap_or_else(|| named(&self.numbered(stem)));
        self.write(&path, bytes);
        Ok(path)
    }

    fn read_take(&self, path: &Path) -> Result<Document> {
        Document::parse(&self.read(path).context("the take is gone")?)
    }

    fn recent_takes(&self) -> Vec<PathBuf> {
        self.list(Folder::Takes)
    }

    fn read_sound(&self, path: &Path) -> Result<Job<Audio>> {
        Ok(self.start(path, &None)?.map(|heard| Ok(heard?.0)))
    }

    fn convert(
        &self,
        path: &Path,
        samples: Option<Vec<i16>>,
        tracking: Settings,
        search: Search,
    ) -> Result<Job<Converted>> {
        if let Some(samples) = samples {
            store(&path.to_string_lossy(), &convert::wav(&samples)?);
        }
        let values = CONTROLS.iter().map(|it| (it.get)(&Setup { tracking, ..Setup::default() })).collect();
        let name = path.file_name().unwrap_or_default().display().to_string();
        Ok(self.start(path, &Some((values, search)))?.map(|heard| {
            let (audio, take, warning) = heard.context(name)?;
            Ok(Converted { take: Document::parse(&take)?.take, audio, warning })
        }))
    }

    fn format(&self) -> Format {
        Format::named(&String::from_utf8_lossy(&self.read(FORMAT).unwrap_or_default()))
    }

    fn remember_format(&self, format: Format) -> Result<()> {
        self.write(FORMAT, format.extension().as_bytes());
        Ok(())
    }

    /// A page has one thread. What is left for this, such as finding the beat, takes a moment.
    fn spawn(&self, work: Box<dyn FnOnce() + Send>) -> Result<Box<dyn Send>> {
        work();
        Ok(Box::new(()))
    }
}
