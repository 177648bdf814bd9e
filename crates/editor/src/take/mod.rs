//! A whole take in the window: to hear, to correct, to put on a grid, and to keep.

mod canvas;
mod editing;
mod hearing;
mod keeping;
mod keys;
mod layout;
mod note_bar;
mod playback;
mod pointer;
mod roll;
mod ruler;
mod saving;
mod sound;
mod stretch;
mod tablature;
mod toolbar;
mod waveform;

pub use hearing::{Audio, Converted};
pub(crate) use saving::Saved;
pub use sound::Sound;
pub use waveform::Waveform;

use crate::host::System;
use crate::job::Job;
use crate::status::Status;
use crate::theme;
use anyhow::Result;
use editing::NoteId;
use egui::{Rect, Ui};
use layout::Layout;
use playback::Playback;
use pluckwire_core::Settings;
use pluckwire_player::audition::Cues;
use pluckwire_settings::setup::{CONTROLS, Setup};
use pluckwire_take::file::{Document, SoundFile};
use pluckwire_take::{Edits, Export, Format, Grid, PlayedNote, Sheet, Take};
use std::ops::Range;
use std::sync::Arc;
use tablature::Tablature;

/// So many grids are remembered, so that undoing a change of the grid brings back the very same one.
const GRIDS: usize = 64;

/// What the user has asked for, beside edits.
pub(crate) enum Request {
    Save,
    Drag,
    Close,
    /// To convert its recording anew, under the present settings.
    Convert,
}

pub struct View {
    title: String,
    take: Arc<Take>,
    /// A captured take's other notes: those that were sent live, or else those that were heard again.
    other_take: Option<(Arc<Take>, bool)>,
    sound_file: Option<SoundFile>,
    audio: Option<Audio>,
    hearing: Option<Job<(Option<Take>, Audio, SoundFile)>>,
    /// Whether that work only reads a recording that it has had before.
    seeks_sound: bool,
    /// The share that is done of a conversion that the app has begun.
    pub converting: Option<f32>,
    /// Whether the app converts it again whenever a setting changes.
    pub is_converted_by_app: bool,
    /// The settings of the controls when they were first followed, and last.
    opened_with: Option<Settings>,
    followed: Option<Settings>,
    edits: Edits,
    /// Every finished state of the edits, and the place of the present one.
    history: Vec<Edits>,
    present: usize,
    /// It counts the changes of anything that a file depends on.
    revision: u64,
    keeper: keeping::Keeper,
    /// Grids with the edits that gave them, the present one last, and the work on the next.
    grids: Vec<(Edits, Option<Grid>)>,
    finding: Option<Job<(Edits, Option<Grid>)>>,
    layout: Layout,
    /// A guitar's or a bass's tablature, the revision of which it is exact, and the work on the exact one.
    tablature: Option<Tablature>,
    exact: Option<u64>,
    writing: Option<Job<(u64, Option<Sheet>)>>,
    shows_tablature: bool,
    /// In seconds: what is in view, where playing and typing start, and what is looped and saved.
    window: Range<f64>,
    cursor: f64,
    selection: Option<Range<f64>>,
    /// The string on which a fret is typed.
    string: u8,
    picked: Vec<NoteId>,
    input: keys::Input,
    drag: Option<pointer::Drag>,
    playback: Playback,
    /// What has gone wrong since the last frame.
    trouble: Option<anyhow::Error>,
    /// The format that is saved, once the last one has been looked up.
    pub(crate) format: Option<Format>,
}

impl View {
    pub fn new(title: String, take: Take, cues: Arc<Cues>) -> Self {
        let (layout, span) = (Layout::new(&take, &Edits::default(), None), take.span());
        Self {
            title,
            take: Arc::new(take),
            other_take: None,
            sound_file: None,
            audio: None,
            hearing: None,
            seeks_sound: false,
            converting: None,
            is_converted_by_app: false,
            opened_with: None,
            followed: None,
            edits: Edits::default(),
            history: vec![Edits::default()],
            present: 0,
            revision: 0,
            keeper: Default::default(),
            grids: Vec::new(),
            finding: None,
            window: layout.extent.clone(),
            layout,
            tablature: None,
            exact: None,
            writing: None,
            shows_tablature: false,
            cursor: span.start,
            selection: None,
            string: 0,
            picked: Vec::new(),
            input: Default::default(),
            drag: None,
            playback: Playback::new(cues),
            trouble: None,
            format: None,
        }
    }

    fn of(Document { title, take, edits, grid, sound }: Document, cues: Arc<Cues>) -> Self {
        let mut view = Self::new(title, take, cues);
        (view.history, view.grids, view.sound_file) = (vec![edits.clone()], vec![(edits.clone(), grid)], sound);
        view.edits = edits;
        view.lay_out();
        view
    }

    /// Takes other notes of the same playing. The edits stay, and a view of the whole take stays whole.
    fn replace(&mut self, take: Arc<Take>) -> Arc<Take> {
        let length = |times: &Range<f64>| times.end - times.start;
        let shows_all = length(&self.window) > 0.999 * length(&self.layout.extent);
        (self.finding, self.grids, self.picked) = Default::default();
        let old = std::mem::replace(&mut self.take, take);
        self.tablature = None;
        self.lay_out();
        if shows_all {
            self.window = self.layout.extent.clone();
        }
        old
    }

    /// Takes up those changes of the controls that say where its notes go and how they are written.
    pub fn follow(&mut self, now: &Settings) {
        self.opened_with.get_or_insert(*now);
        let Some(last) = self.followed.replace(*now).filter(|last| last != now) else { return };
        let [last, now, mut merged] =
            [last, *now, self.take.settings].map(|tracking| Setup { tracking, ..Setup::default() });
        CONTROLS
            .iter()
            .filter(|it| (it.get)(&last) != (it.get)(&now))
            .for_each(|it| (it.set)(&mut merged, (it.get)(&now)));
        let settings = self.take.settings_following(&merged.tracking);
        if settings != self.take.settings {
            self.tablature.take_if(|_| settings.fretboard() != self.take.settings.fretboard());
            Arc::make_mut(&mut self.take).settings = settings;
            self.lay_out();
        }
    }

    pub(crate) fn take(&self) -> &Take {
        &self.take
    }

    pub fn is_playing(&self) -> bool {
        self.playback.is_playing()
    }

    pub fn plays_recording(&self) -> bool {
        self.playback.plays_recording()
    }

    /// Whether it plays the built-in sound.
    pub fn is_sounding(&self) -> bool {
        self.playback.plays_sound()
    }

    pub fn stop(&mut self) {
        self.playback.stop();
    }

    fn grid(&self) -> Option<&Grid> {
        self.grids.last().and_then(|(_, grid)| grid.as_ref())
    }

    fn is_finding(&self) -> bool {
        self.grids.last().is_none_or(|(edits, _)| !edits.has_grid_of(&self.edits))
    }

    /// Whether work goes on that will change what it shows or keeps.
    pub fn is_busy(&self) -> bool {
        self.is_finding() || self.is_writing() || self.hearing.is_some() || self.keeper.is_saving()
    }

    fn is_writing(&self) -> bool {
        self.take.is_fretted() && self.exact != Some(self.revision)
    }

    /// Brings the roll up to date, and the tablature too, as far as that can be done at once.
    fn lay_out(&mut self) {
        self.revision += 1;
        self.layout = Layout::new(&self.take, &self.edits, self.grid());
        if let Some(earlier) = self.tablature.take() {
            let export = Export::whole(&self.take, &self.edits, self.grid(), "");
            self.tablature = export.sheet(true, Some(&earlier.sheet)).ok().map(Tablature::new);
        }
        self.play_on();
    }

    /// Plays from the cursor, to the end of the selection or of the take.
    fn play(&mut self) {
        let span = self.selection.clone().unwrap_or(self.layout.span.clone());
        let from = if span.contains(&self.cursor) { (self.cursor - 0.03).max(span.start) } else { span.start };
        let Layout { notes, indices, sources, .. } = &self.layout;
        let played =
            notes.iter().zip(indices).map(|(note, &index)| PlayedNote { key: sources[index].key, ..note.clone() });
        let sound = self.audio.as_ref().zip(self.sound_file.as_ref()).map(|it| (it.0.sound.clone(), it.1.times.start));
        self.trouble =
            self.playback.start((from, span), played, self.take.settings, sound).err().or(self.trouble.take());
    }

    fn play_or_stop(&mut self) {
        if self.playback.is_playing() { self.stop() } else { self.play() }
    }

    /// Lets what is playing take up a change.
    fn play_on(&mut self) {
        if self.playback.is_playing() {
            let cursor = self.cursor;
            self.cursor = self.playback.time().map_or(cursor, |time| time + 0.03);
            self.play();
            self.cursor = cursor;
        }
    }

    /// Goes back or on by a step.
    fn travel(&mut self, steps: isize) {
        self.remember();
        self.present = self.present.saturating_add_signed(steps).min(self.history.len() - 1);
        self.edits = self.history[self.present].clone();
    }

    fn remember(&mut self) {
        if self.edits != self.history[self.present] {
            self.present += 1;
            self.history.splice(self.present.., [self.edits.clone()]);
        }
    }

    /// Brings the history, the grid, the roll and the tablature up to date with the edits.
    fn settle(&mut self, is_dragging: bool, system: &dyn System) -> Result<()> {
        if !is_dragging {
            self.remember();
        }
        let found =
            Job::collect(&mut self.finding).transpose().inspect_err(|_| self.grids.push((self.edits.clone(), None)))?;
        let known = self.grids.iter().rposition(|it| it.0.has_grid_of(&self.edits)).filter(|_| self.is_finding());
        let grid = known.map(|index| self.grids.remove(index)).or(found);
        if grid.is_some() || self.layout.edits != self.edits {
            self.grids.extend(grid);
            self.grids.drain(..self.grids.len().saturating_sub(GRIDS));
            self.keeper.is_wanted |= self.layout.edits != self.edits;
            self.lay_out();
        }
        let (take, edits) = (&self.take, &self.edits);
        if self.is_finding() && self.finding.is_none() {
            let (take, edits) = (take.clone(), edits.clone());
            self.finding = Some(Job::start(system, move |_| Ok((edits.clone(), edits.grid(&take))))?);
        }
        let written = Job::collect(&mut self.writing).transpose().inspect_err(|_| self.exact = Some(self.revision))?;
        if let Some((revision, sheet)) = written.filter(|it| it.0 == self.revision) {
            (self.exact, self.tablature) = (Some(revision), sheet.map(Tablature::new));
        }
        if self.is_writing() && !self.is_finding() && self.writing.is_none() {
            let (take, edits, grid, revision) = (take.clone(), edits.clone(), self.grid().cloned(), self.revision);
            let write =
                move |_: &_| Ok((revision, Export::whole(&take, &edits, grid.as_ref(), "").sheet(true, None).ok()));
            self.writing = Some(Job::start(system, write)?);
        }
        Ok(())
    }

    /// Does what must go on whether or not it is shown.
    pub(crate) fn attend(&mut self, context: &egui::Context, system: &dyn System, status: &mut Status) {
        let (is_dragging, time) = context.input(|input| (input.pointer.any_down(), input.time));
        let outcomes = [
            self.collect_sound(status),
            self.settle(is_dragging, system),
            self.playback.feed(),
            self.keep_in_time(time, system),
            self.trouble.take().map_or(Ok(()), Err),
        ];
        outcomes.into_iter().filter_map(Result::err).for_each(|error| status.tell(Err(error)));
        if self.playback.is_busy() || self.is_busy() {
            context.request_repaint_after(crate::BUSY_FRAME);
        }
    }

    pub(crate) fn show(&mut self, ui: &mut Ui, card: Rect, system: &dyn System) -> Option<Request> {
        theme::card(ui.painter(), card);
        let (bars, below) = card.shrink(6.0).split_top_bottom_at_y(card.top() + 6.0 + toolbar::HEIGHT);
        let (request, edits) = (self.toolbar(ui, bars, system.has_folders()), self.present);
        self.canvas(ui, below);
        self.dialogs(ui.ctx(), system);
        if self.edits != self.layout.edits || edits != self.present {
            ui.ctx().request_repaint();
        }
        request
    }
}
