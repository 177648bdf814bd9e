//! A whole take in the window: to hear, to put on a grid, to rid of wrong notes, and to save.

mod canvas;
mod layout;
mod playback;
mod saving;
mod strings;
mod toolbar;
mod waveform;

pub use playback::Passage;
pub(crate) use saving::Saved;
pub use waveform::Waveform;

use crate::host::System;
use crate::job::Job;
use crate::status::Status;
use crate::theme;
use anyhow::Result;
use egui::{Rect, Ui};
use layout::Layout;
use playback::{Playback, Source};
use pluckwire_core::Settings;
use pluckwire_player::audition::Cues;
use pluckwire_take::{Edits, Format, Grid, PlayedNote, Take};
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

/// What the user has asked for, beside edits.
pub(crate) enum Request {
    Save,
    Drag,
    Close,
}

pub struct View {
    title: String,
    take: Arc<Take>,
    waveform: Option<Waveform>,
    /// The share that is done of a new conversion.
    pub converting: Option<f32>,
    edits: Edits,
    /// The edits as they were when all of it was last saved.
    saved: Edits,
    /// Every finished state of the edits, and the place of the present one.
    history: Vec<Edits>,
    present: usize,
    /// The grid, with the edits that gave it, and the work on the next.
    grid: Option<(Edits, Option<Grid>)>,
    finding: Option<Job<(Edits, Option<Grid>)>>,
    layout: Layout,
    /// In seconds: what is in view, where playing starts, and what is looped and saved.
    window: Range<f64>,
    cursor: f64,
    selection: Option<Range<f64>>,
    /// Indices into the take's notes.
    picked: BTreeSet<usize>,
    fingered: Option<strings::Fingered>,
    playback: Playback,
    format: Format,
}

impl View {
    /// Only a recording has a waveform.
    pub fn new(title: String, take: Take, waveform: Option<Waveform>, cues: Arc<Cues>) -> Self {
        let (layout, span) = (Layout::new(&take, &Edits::default(), None), take.span());
        let source = if waveform.is_some() { Source::Recording } else { Source::Clarinet };
        Self {
            title,
            take: Arc::new(take),
            waveform,
            converting: None,
            edits: Edits::default(),
            saved: Edits::default(),
            history: vec![Edits::default()],
            present: 0,
            grid: None,
            finding: None,
            window: layout.extent.clone(),
            layout,
            cursor: span.start,
            selection: None,
            picked: BTreeSet::new(),
            fingered: None,
            playback: Playback::new(cues, source),
            format: Format::Midi,
        }
    }

    /// Takes a new conversion of the same recording. The edits stay.
    pub fn replace(&mut self, take: Take, waveform: Waveform) {
        (self.take, self.waveform, self.finding, self.grid) = (Arc::new(take), Some(waveform), None, None);
        self.picked.clear();
        self.lay_out();
    }

    /// Takes up the settings that say where its notes go and how they are written.
    pub fn follow(&mut self, now: &Settings) {
        let settings = self.take.settings_following(now);
        if settings != self.take.settings {
            Arc::make_mut(&mut self.take).settings = settings;
            self.lay_out();
        }
    }

    pub(crate) fn take(&self) -> &Take {
        &self.take
    }

    /// What the app is to play of the recording itself.
    pub fn passage(&self) -> Option<&Passage> {
        self.playback.passage()
    }

    /// Says where in the recording the app plays, or that it does not.
    pub fn follow_recording(&mut self, time: Option<f64>) {
        self.playback.follow_recording(time);
    }

    pub fn is_playing(&self) -> bool {
        self.playback.is_playing()
    }

    /// Whether it plays the clarinet.
    pub fn is_sounding(&self) -> bool {
        self.playback.is_playing() && self.playback.source == Source::Clarinet
    }

    pub fn stop(&mut self) {
        self.playback.stop();
    }

    fn grid(&self) -> Option<&Grid> {
        self.grid.as_ref().and_then(|(_, grid)| grid.as_ref())
    }

    fn is_finding(&self) -> bool {
        self.grid.as_ref().is_none_or(|(edits, _)| !edits.has_grid_of(&self.edits))
    }

    fn lay_out(&mut self) {
        (self.layout, self.fingered) = (Layout::new(&self.take, &self.edits, self.grid()), None);
        self.play_on();
    }

    /// Plays from the cursor, to the end of the selection or of the take.
    fn play(&mut self) {
        let span = self.selection.clone().unwrap_or(self.take.span());
        let from = if span.contains(&self.cursor) { self.cursor } else { span.start };
        let played =
            |(note, &index): (&PlayedNote, &usize)| PlayedNote { key: self.take.notes[index].key, ..note.clone() };
        self.playback.start(
            from,
            span,
            self.layout.notes.iter().zip(&self.layout.indices).map(played),
            self.take.settings,
        );
    }

    /// Lets what is playing take up a change.
    fn play_on(&mut self) {
        if self.playback.is_playing() {
            let cursor = self.cursor;
            self.cursor = self.playback.time().unwrap_or(cursor);
            self.play();
            self.cursor = cursor;
        }
    }

    fn delete_picked(&mut self) {
        std::mem::take(&mut self.picked)
            .into_iter()
            .for_each(|index| self.edits.delete(&self.take.notes[index], &self.take));
    }

    /// Goes back or on by a step.
    fn travel(&mut self, steps: isize) {
        self.present = self.present.saturating_add_signed(steps).min(self.history.len() - 1);
        self.edits = self.history[self.present].clone();
    }

    /// Brings the history, the grid and the layout up to date with the edits.
    fn settle(&mut self, is_dragging: bool, system: &dyn System) -> Result<()> {
        if !is_dragging && self.edits != self.history[self.present] {
            self.present += 1;
            self.history.splice(self.present.., [self.edits.clone()]);
        }
        let found = Job::collect(&mut self.finding);
        if found.is_some() || self.layout.edits != self.edits {
            let outcome = found.transpose().map(|found| self.grid = found.or(self.grid.take()));
            outcome.inspect_err(|_| self.grid = Some((self.edits.clone(), None)))?;
            self.lay_out();
        }
        if self.is_finding() && self.finding.is_none() {
            let (take, edits) = (self.take.clone(), self.edits.clone());
            self.finding = Some(Job::start(system, move |_| Ok((edits.clone(), edits.grid(&take))))?);
        }
        Ok(())
    }

    pub(crate) fn show(
        &mut self,
        ui: &mut Ui,
        card: Rect,
        system: &dyn System,
        status: &mut Status,
    ) -> Option<Request> {
        theme::card(ui.painter(), card);
        let (bars, below) = card.shrink(6.0).split_top_bottom_at_y(card.top() + 6.0 + toolbar::HEIGHT);
        let request = self.toolbar(ui, bars);
        self.canvas(ui, below);
        self.settle(ui.input(|input| input.pointer.any_down()), system).unwrap_or_else(|error| status.tell(Err(error)));
        self.playback.feed();
        if self.playback.time().is_some() || self.playback.is_playing() || self.is_finding() {
            ui.ctx().request_repaint_after(crate::BUSY_FRAME);
        }
        request
    }
}
