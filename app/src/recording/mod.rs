//! A recording that has been opened: it is converted in the background, shown, and played.

mod convert;
mod play;
mod sound;

use anyhow::{Context, Result, anyhow};
use convert::Converted;
use pluckwire_core::{Settings, Timing};
use pluckwire_editor::job::Job;
use pluckwire_editor::take::{Passage, View};
use pluckwire_editor::{Desktop, Editor, Page};
use pluckwire_ports::Bus;
use pluckwire_take::{Search, Take};
use sound::Sound;
use std::path::PathBuf;
use std::sync::Arc;

pub struct Recording {
    pub file: PathBuf,
    /// What plays: a passage that the take's view has asked for, or else all of it as if live.
    pub playing: Option<Job<()>>,
    passage: Option<Passage>,
    pub converting: Option<Job<Converted>>,
    /// Whether the settings that have their usual values are found from its sound.
    pub detects: bool,
    /// What the last conversion was begun with.
    settings: Option<(Settings, Search)>,
    sound: Option<Arc<Sound>>,
    desktop: Desktop,
}

impl Recording {
    pub fn new(file: PathBuf, desktop: Desktop) -> Self {
        Self {
            file,
            playing: None,
            passage: None,
            converting: None,
            detects: true,
            settings: None,
            sound: None,
            desktop,
        }
    }

    pub fn plays_as_if_live(&self) -> bool {
        self.playing.is_some() && self.passage.is_none()
    }

    pub fn play(&mut self, bus: &Arc<Bus>) -> Result<()> {
        let (bus, file) = (bus.clone(), self.file.clone());
        (self.playing, self.passage) = (None, None);
        self.playing = Some(Job::start(&self.desktop, move |it| {
            play::as_if_live(&file, &bus, it).context(file.display().to_string())
        })?);
        Ok(())
    }

    /// Converts it anew, unless that has been done with settings that give the same notes.
    pub fn convert(&mut self, mut settings: Settings) -> Result<()> {
        (settings.timing, settings.hold, settings.panic) = (Timing::Aligned, false, false);
        let search = if self.detects { Search::unless_changed(&settings) } else { Search::default() };
        let is_other = |last: (Settings, Search)| last.1 != search || !Take::is_tracked_alike(&last.0, &settings);
        if self.settings.replace((settings, search)).is_none_or(is_other) {
            let file = self.file.clone();
            self.converting = None;
            let work = move |progress: &_| {
                convert::convert(&file, settings, search, progress).context(file.display().to_string())
            };
            self.converting = Some(Job::start(&self.desktop, work)?);
        }
        Ok(())
    }

    /// Hands the editor what has been converted, and plays what it asks for.
    pub fn attend(&mut self, editor: &mut Editor, bus: &Arc<Bus>) -> Result<()> {
        if let Some(Converted { take, waveform, sound, warning }) = Job::collect(&mut self.converting).transpose()? {
            let (name, title) = (self.file.file_name().unwrap_or_default(), self.file.file_stem().unwrap_or_default());
            if let Some(view) = &mut editor.recording {
                view.replace(take, waveform);
            } else {
                let view = View::new(title.to_string_lossy().into(), take, Some(waveform), bus.monitor.cues.clone());
                (editor.recording, editor.page) = (Some(view), Page::Recording);
                warning.into_iter().for_each(|it| editor.status.tell(Err(anyhow!("{}: {it}", name.display()))));
            }
            self.sound = Some(Arc::new(sound));
        }
        let ended = Job::collect(&mut self.playing);
        if let Some((view, sound)) = editor.recording.as_mut().zip(self.sound.clone()) {
            if ended.is_some() && self.passage.is_some() {
                view.stop();
            }
            if view.passage() != self.passage.as_ref() || view.is_playing() && self.plays_as_if_live() {
                (self.playing, self.passage) = (None, view.passage().cloned());
                let (bus, passage) = (bus.clone(), self.passage.clone());
                let start = |passage| {
                    Job::start(&self.desktop, move |progress| play::passage(&sound, &passage, &bus, progress))
                };
                self.playing = passage.map(start).transpose()?;
            }
            view.follow_recording(self.playing.as_ref().map(|job| job.progress.seconds()));
            view.converting = self.converting.as_ref().map(|job| job.progress.share());
        }
        ended.unwrap_or(Ok(()))
    }
}
