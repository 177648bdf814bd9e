//! A take's score as one line of tablature. Each stroke stands over the moment of the recording at which its beat falls.

mod draw;

use super::View;
use super::canvas::Axes;
use super::editing::{NoteId, id};
use egui::{Rect, pos2, vec2};
use pluckwire_take::score::{Event, Head, Piece};
use pluckwire_take::{PlayedNote, Sheet};
use std::ops::Range;

/// In points: the room over the strings and under them, the most from one string to the next, and what a stroke needs.
const ABOVE: f32 = 58.0;
const BELOW: f32 = 46.0;
const SPACING: f32 = 24.0;
const STROKE: f32 = 30.0;

/// A chord or a rest of one voice.
struct Column {
    time: f64,
    measure: usize,
    voice: usize,
    piece: usize,
}

pub struct Tablature {
    pub sheet: Sheet,
    /// In order.
    columns: Vec<Column>,
}

impl Tablature {
    pub fn new(sheet: Sheet) -> Self {
        let mut columns = Vec::new();
        for (measure, own) in sheet.score.measures.iter().enumerate() {
            for (voice, pieces) in own.voices.iter().enumerate() {
                let time = |piece: &Piece| sheet.score.time(piece.value.ticks.start);
                columns.extend(pieces.iter().enumerate().map(|(piece, own)| Column {
                    time: time(own),
                    measure,
                    voice,
                    piece,
                }));
            }
        }
        columns.sort_by(|a, b| a.time.total_cmp(&b.time));
        Self { sheet, columns }
    }

    fn piece(&self, column: &Column) -> &Piece {
        &self.sheet.score.measures[column.measure].voices[column.voice][column.piece]
    }

    fn during(&self, times: Range<f64>) -> &[Column] {
        let after = |time: f64| self.columns.partition_point(|column| column.time < time);
        &self.columns[after(times.start)..after(times.end)]
    }

    /// The events that are struck in the columns of a stretch of time.
    fn events(&self, times: Range<f64>) -> impl Iterator<Item = (&Column, &Event)> {
        self.during(times).iter().filter_map(|column| Some((column, self.sheet.score.struck(self.piece(column))?)))
    }

    pub fn nearest_column(&self, time: f64) -> f64 {
        let after = self.columns.partition_point(|column| column.time < time);
        let near = self.columns[after.saturating_sub(1)..].iter().take(2).map(|column| column.time);
        near.min_by(|a, b| (a - time).abs().total_cmp(&(b - time).abs())).unwrap_or(time)
    }

    pub fn next_column(&self, time: f64, is_forwards: bool) -> f64 {
        let own = self.nearest_column(time);
        let next =
            if is_forwards { self.during(own + 1e-6..f64::MAX).first() } else { self.during(f64::MIN..own).last() };
        next.map_or(own, |column| column.time)
    }

    fn notes(&self, heads: &[Head]) -> Vec<PlayedNote> {
        heads.iter().map(|head| self.sheet.note(head).clone()).collect()
    }

    /// The note on a string of the column that is nearest to a time.
    pub fn note_at(&self, time: f64, string: u8) -> Option<&PlayedNote> {
        let own = self.nearest_column(time);
        let mut heads = self.events(own..own + 1e-6).flat_map(|it| &it.1.heads);
        heads.find(|head| head.position.is_some_and(|it| it.string == string)).map(|head| self.sheet.note(head))
    }

    /// The notes that are struck in a column at, or very near, a time.
    pub fn chord_in_column(&self, time: f64) -> Option<Vec<PlayedNote>> {
        self.events(time - 0.04..time + 0.04).next().map(|it| self.notes(&it.1.heads))
    }

    /// The written chord that has a note which was played at a time.
    pub fn chord_at(&self, start: f64) -> Option<Vec<PlayedNote>> {
        let has_it = |event: &&Event| event.heads.iter().any(|head| self.sheet.note(head).start == start);
        self.events(start - 0.5..start + 0.5).map(|it| it.1).find(has_it).map(|event| self.notes(&event.heads))
    }

    pub fn event_near(&self, time: f64) -> Option<&Event> {
        let near = self.events(time - 4.0..time + 4.0);
        near.min_by(|a, b| (a.0.time - time).abs().total_cmp(&(b.0.time - time).abs())).map(|it| it.1)
    }
}

impl View {
    pub(super) fn shows_tablature(&self) -> bool {
        self.shows_tablature && self.take.is_fretted()
    }

    pub(super) fn shown_tablature(&self) -> Option<&Tablature> {
        self.tablature.as_ref().filter(|_| self.shows_tablature())
    }

    /// The height of the first string, and the distance to the next.
    fn strings(&self, axes: &Axes) -> (f32, f32) {
        let gaps = self.take.settings.fretboard().strings().len().max(2) as f32 - 1.0;
        let spacing = ((axes.rect.height() - ABOVE - BELOW) / gaps).clamp(9.0, SPACING);
        (axes.rect.center().y + 0.5 * (ABOVE - BELOW - gaps * spacing), spacing)
    }

    pub(super) fn string_at(&self, axes: &Axes, y: f32) -> u8 {
        let (top, spacing) = self.strings(axes);
        (((y - top) / spacing).round() as u8).min(self.take.settings.fretboard().strings().len() as u8 - 1)
    }

    /// Where the fret of a string stands at a time.
    fn place(&self, axes: &Axes, time: f64, string: u8) -> Rect {
        let (top, spacing) = self.strings(axes);
        Rect::from_center_size(pos2(axes.x(time), top + spacing * f32::from(string)), vec2(17.0, spacing.min(17.0)))
    }

    pub(super) fn tablature_places(&self, axes: &Axes) -> Vec<(NoteId, Rect)> {
        let Some(tablature) = &self.tablature else { return Vec::new() };
        let heads = tablature
            .events(axes.times.clone())
            .flat_map(|(column, event)| event.heads.iter().map(move |head| (column, head)));
        heads
            .filter_map(|(column, head)| {
                Some((id(tablature.sheet.note(head)), self.place(axes, column.time, head.position?.string)))
            })
            .collect()
    }

    /// Zooms in until the frets can be read, once after the tablature has been chosen.
    pub(super) fn fit_tablature(&mut self, width: f32) {
        let Some(tablature) = self.shown_tablature().filter(|_| self.input.wants_zoom) else { return };
        let mut gaps =
            Vec::from_iter(tablature.columns.windows(2).map(|it| it[1].time - it[0].time).filter(|it| *it > 0.0));
        gaps.sort_by(f64::total_cmp);
        let seconds = gaps.get(gaps.len() / 5).map_or(f64::MAX, |gap| gap * f64::from(width / STROKE));
        self.zoom((seconds / (self.window.end - self.window.start)).min(1.0), self.cursor);
        self.reveal_cursor();
        self.input.wants_zoom = false;
    }
}
