//! A recording that has been opened: it is converted in the background, shown, and played.

mod play;

use anyhow::{Context, Result, anyhow};
use pluckwire_core::Settings;
use pluckwire_editor::job::Job;
use pluckwire_editor::take::{Converted, View};
use pluckwire_editor::{Desktop, Editor, Page, System, convert};
use pluckwire_ports::Bus;
use pluckwire_take::{Search, Take};
use std::path::PathBuf;
use std::sync::Arc;

pub struct Recording {
    pub file: PathBuf,
    /// The work of playing it as if live.
    pub playing: Option<Job<()>>,
    pub converting: Option<Job<Converted>>,
    /// Whether the settings that have their usual values are found from its sound.
    pub detects: bool,
    /// What the last conversion was begun with.
    settings: Option<(Settings, Search)>,
    desktop: Desktop,
}

impl Recording {
    pub fn new(file: PathBuf, desktop: Desktop) -> Self {
        Self { file, playing: None, converting: None, detects: true, settings: None, desktop }
    }

    pub fn play(&mut self, bus: &Arc<Bus>) -> Result<()> {
        let (bus, file) = (bus.clone(), self.file.clone());
        self.playing = None;
        self.playing = Some(Job::start(&self.desktop, move |it| {
            play::as_if_live(&file, &bus, it).context(file.display().to_string())
        })?);
        Ok(())
    }

    /// Converts it anew, unless that has been done with settings that give the same notes.
    pub fn convert(&mut self, settings: Settings) -> Result<()> {
        let settings = convert::aligned(settings);
        let search = if self.detects { Search::unless_changed(&settings) } else { Search::default() };
        let is_other = |last: (Settings, Search)| last.1 != search || !Take::is_tracked_alike(&last.0, &settings);
        if self.settings.replace((settings, search)).is_none_or(is_other) {
            self.converting = None;
            self.converting = Some(self.desktop.convert(&self.file, None, settings, search)?);
        }
        Ok(())
    }

    /// Hands the editor what has been converted.
    pub fn attend(&mut self, editor: &mut Editor, bus: &Bus) -> Result<()> {
        if let Some(mut converted) = Job::collect(&mut self.converting).transpose()? {
            if let Some(view) = &mut editor.recording {
                view.convert_to(converted);
            } else {
                let name = self.file.file_name().unwrap_or_default().display();
                converted.warning.take().into_iter().for_each(|it| editor.status.tell(Err(anyhow!("{name}: {it}"))));
                let mut view = View::of_recording(&self.file, converted, bus.monitor.cues.clone());
                view.is_converted_by_app = true;
                (editor.recording, editor.page) = (Some(view), Page::Recording);
            }
        }
        if let Some(view) = &mut editor.recording {
            self.playing.take_if(|_| view.is_playing());
            view.converting = self.converting.as_ref().map(|job| job.progress.share());
        }
        Job::collect(&mut self.playing).unwrap_or(Ok(()))
    }
}
