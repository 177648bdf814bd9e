//! A recording that has been dropped on the window.

mod convert;
mod play;

use anyhow::{Context, Result, anyhow};
use pluckwire_core::Settings;
use pluckwire_ports::Bus;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::thread::JoinHandle;

/// How far a job has come, and whether it should stop.
#[derive(Default)]
pub struct Progress {
    /// In thousandths, or 0 while the file's length is unknown.
    share: AtomicU32,
    seconds: AtomicU32,
    is_cancelled: AtomicBool,
}

impl Progress {
    fn set(&self, share: Option<f64>, seconds: f64) {
        self.share.store(share.map_or(0, |share| (1000.0 * share) as u32), Relaxed);
        self.seconds.store(seconds as u32, Relaxed);
    }

    /// From 0 to 1.
    pub fn share(&self) -> f32 {
        self.share.load(Relaxed) as f32 / 1000.0
    }

    /// The place in the recording, as minutes and seconds.
    pub fn clock(&self) -> String {
        let seconds = self.seconds.load(Relaxed);
        format!("{}:{:02}", seconds / 60, seconds % 60)
    }

    fn goes_on(&self) -> bool {
        !self.is_cancelled.load(Relaxed)
    }
}

/// Work on a thread of its own, which is cancelled when this is dropped.
pub struct Job<T> {
    pub progress: Arc<Progress>,
    thread: Option<JoinHandle<Result<T>>>,
}

impl<T: Send + 'static> Job<T> {
    fn start(file: &Path, work: impl FnOnce(&Path, &Progress) -> Result<T> + Send + 'static) -> Result<Self> {
        let (progress, file) = (Arc::<Progress>::default(), file.to_owned());
        let shared = progress.clone();
        let run = move || work(&file, &shared).with_context(|| file.display().to_string());
        Ok(Self { progress, thread: Some(std::thread::Builder::new().name("recording".into()).spawn(run)?) })
    }

    /// Takes a job that has finished, and gives its result.
    fn collect(job: &mut Option<Self>) -> Option<Result<T>> {
        let thread = job.take_if(|job| job.thread.as_ref().is_some_and(JoinHandle::is_finished))?.thread.take()?;
        Some(thread.join().unwrap_or_else(|_| Err(anyhow!("the recording could not be read"))))
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.progress.is_cancelled.store(true, Relaxed);
        _ = self.thread.take().map(JoinHandle::join);
    }
}

pub struct Recording {
    pub file: PathBuf,
    /// It gives what was wrong with the file, if anything was.
    pub playing: Option<Job<Option<String>>>,
    pub converting: Option<Job<convert::Converted>>,
}

impl Recording {
    pub fn new(file: PathBuf) -> Self {
        Self { file, playing: None, converting: None }
    }

    pub fn play(&mut self, bus: &Arc<Bus>) -> Result<()> {
        let bus = bus.clone();
        self.playing = None;
        self.playing = Some(Job::start(&self.file, move |file, progress| play::play(file, &bus, progress))?);
        Ok(())
    }

    /// Begins to write its MIDI, as a new file in a folder.
    pub fn convert(&mut self, settings: Settings, folder: PathBuf) -> Result<()> {
        let work = move |file: &Path, progress: &Progress| convert::convert(file, settings, &folder, progress);
        self.converting = Some(Job::start(&self.file, work)?);
        Ok(())
    }

    /// What a job that has finished has to say, and the MIDI file if it made one.
    pub fn news(&mut self) -> Option<(Result<String>, Option<PathBuf>)> {
        let name = self.file.file_name().unwrap_or_default().display();
        match Job::collect(&mut self.playing) {
            Some(Ok(Some(warning))) => return Some((Err(anyhow!("{name}: {warning}")), None)),
            Some(Err(error)) => return Some((Err(error), None)),
            Some(Ok(None)) | None => {}
        }
        Some(match Job::collect(&mut self.converting)? {
            Ok(convert::Converted { path, notes, warning }) => {
                let warning = warning.map(|warning| format!(". {name}: {warning}")).unwrap_or_default();
                let plural = if notes == 1 { "" } else { "s" };
                (Ok(format!("Saved {notes} note{plural} to {}{warning}", path.display())), Some(path))
            }
            Err(error) => (Err(error.context("Nothing was saved")), None),
        })
    }
}
