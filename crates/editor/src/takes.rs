//! The editor's takes: the one that is captured or opened, and the app's recording.

use crate::host::{Host, System};
use crate::take::{Converted, Request, Saved, View};
use crate::theme::{AMBER, TEXT};
use crate::{Editor, Page};
use anyhow::{Result, ensure};
use egui::{Color32, Rect, Ui};
use pluckwire_settings::setup::Setup;
use pluckwire_take::{Format, Origin, Search};
use std::path::{Path, PathBuf};

pub(crate) enum Next {
    Captured,
    File(PathBuf),
    Recording(PathBuf, Box<Converted>),
}

pub(crate) fn shown<'a>(page: Page, take: &'a Option<View>, recording: &'a Option<View>) -> Option<&'a View> {
    match page {
        Page::Live => None,
        Page::Take => take.as_ref(),
        Page::Recording => recording.as_ref(),
    }
}

/// What was found in a take, or why it should not be trusted, and where it is kept.
pub(crate) fn findings(view: &View) -> Option<(String, Color32)> {
    let (doubt, found) = (view.take().doubt(), view.take().description());
    let found = (!found.is_empty()).then(|| format!("Found: {found}."));
    let kept = view.path().and_then(Path::file_name).map(|name| format!("Your work is kept in {}.", name.display()));
    let text = Vec::from_iter(doubt.map(|it| format!("Warning: {it}.")).or(found).into_iter().chain(kept)).join(" ");
    (!text.is_empty()).then_some((text, if doubt.is_some() { AMBER } else { TEXT }))
}

impl Editor {
    fn views(&self) -> impl Iterator<Item = &View> {
        [&self.recording, &self.take].into_iter().flatten()
    }

    /// Whether a take is being played on the built-in sound.
    pub fn is_sounding(&self) -> bool {
        self.views().any(View::is_sounding)
    }

    /// Stops any take that is being played.
    pub fn stop(&mut self) {
        [&mut self.recording, &mut self.take].into_iter().flatten().for_each(View::stop);
    }

    pub fn plays_recording(&self) -> bool {
        self.views().any(View::plays_recording)
    }

    /// Whether work on a take goes on in the background.
    pub fn is_busy(&self) -> bool {
        self.next.is_some()
            || self.views().any(|view| view.is_busy() || view.has_unsaved_edits() && view.danger().is_none())
    }

    /// Saves the takes of some pages, and asks if that fails. Gives `None` while it waits, and then whether they may go.
    pub fn may_discard(&mut self, pages: &[Page], context: &egui::Context, system: &dyn System) -> Option<bool> {
        for (page, view) in [(Page::Take, &mut self.take), (Page::Recording, &mut self.recording)] {
            if let Some(view) = view.as_mut().filter(|_| pages.contains(&page))
                && !view.may_go(context, system)?
            {
                return Some(false);
            }
        }
        Some(true)
    }

    pub fn has_unsaved_edits(&self) -> bool {
        self.views().any(View::has_unsaved_edits)
    }

    /// Saves the takes, for when the editor must go and there is nobody to ask.
    pub fn rescue(&mut self, system: &dyn System) -> Result<()> {
        [&mut self.recording, &mut self.take]
            .into_iter()
            .flatten()
            .map(|view| view.keep(system))
            .fold(Ok(()), Result::and)
    }

    /// Opens a take's file in the next frame.
    pub fn open_take(&mut self, path: PathBuf) {
        self.next = Some(Next::File(path));
    }

    /// Shows a recording's take in the next frame, and keeps it from then on.
    pub fn open_recording(&mut self, file: PathBuf, converted: Converted) {
        self.next = Some(Next::Recording(file, Box::new(converted)));
    }

    pub(crate) fn show_recording(&mut self, file: &Path, converted: Converted) {
        let view = self.take.insert(View::of_recording(file, converted, self.monitor.cues.clone()));
        view.keep_as(file.file_stem().unwrap_or_default().to_string_lossy().into());
        self.page = Page::Take;
    }

    pub fn shown_take(&self) -> Option<&View> {
        shown(self.page, &self.take, &self.recording)
    }

    /// Puts the take away without saving it.
    pub fn discard_take(&mut self) -> Option<View> {
        self.take.take()
    }

    /// The take that is shown, if it is waiting for its recording.
    pub fn take_without_sound(&mut self) -> Option<&mut View> {
        self.take.as_mut().filter(|view| self.page == Page::Take && view.missing_sound().is_some())
    }

    pub(crate) fn open_file(&mut self, path: &Path, system: &dyn System) -> Result<()> {
        // Two views of one file would replace each other's work.
        if self.recording.as_ref().is_some_and(|view| view.path() == Some(path)) {
            self.page = Page::Recording;
        } else {
            (self.take, self.page) = (Some(View::open(path, self.monitor.cues.clone(), system)?), Page::Take);
        }
        Ok(())
    }

    /// Saves the notes that were sent as they are, shows them, and begins to hear their sound again.
    pub(crate) fn capture(&mut self, setup: Setup, system: &dyn System) -> Result<Saved> {
        let mut take = self.monitor.memory.take(setup.tracking);
        take.find_tuning(Search::unless_changed(&setup.tracking));
        ensure!(!take.notes.is_empty(), "Nothing was saved: no note was played in the last ten minutes");
        let grid = if let Origin::Capture(grid) = &take.origin { grid.clone() } else { None };
        self.page = Page::Take;
        let view = self.take.insert(View::new("Take".into(), take, self.monitor.cues.clone()));
        let saved = view.write(grid.as_ref(), Format::Midi, system, false)?;
        view.keep_as(saved.path.file_stem().unwrap_or_default().to_string_lossy().into());
        view.hear_again(&self.monitor.memory, saved.path.with_extension("wav"), setup.tracking, system)?;
        Ok(saved)
    }

    /// Shows the take of the page, if it has one.
    pub(crate) fn show_take(&mut self, ui: &mut Ui, rect: Rect, setup: &Setup, host: &dyn Host) {
        let (system, status, mut is_shown) = (host.system(), &mut self.status, false);
        for (page, view) in [(Page::Take, &mut self.take), (Page::Recording, &mut self.recording)] {
            let Some(view) = view else { continue };
            view.follow(&setup.tracking);
            if page != self.page {
                view.stop();
                view.attend(ui.ctx(), system, status);
                continue;
            }
            let format = *view.format.get_or_insert_with(|| system.format());
            let request = view.show(ui, rect, system);
            view.attend(ui.ctx(), system, status);
            let remembered = view.format.filter(|&it| it != format).map_or(Ok(()), |it| system.remember_format(it));
            is_shown = !matches!(request, Some(Request::Close));
            let converted = match request {
                Some(Request::Convert) => view.convert_again(setup.tracking, system),
                _ => Ok(()),
            };
            remembered.and(converted).unwrap_or_else(|error| status.tell(Err(error)));
            match request {
                Some(Request::Close) => view.stop(),
                Some(Request::Save) => _ = status.offer(view.save(system, false)),
                Some(Request::Drag) if status.offer(view.save(system, true)) => status.drag(host),
                _ => {}
            }
        }
        if !is_shown && std::mem::replace(&mut self.page, Page::Live) != Page::Live {
            ui.ctx().request_repaint();
        }
    }
}
