//! The stage of a take: its ruler, its roll or tablature, its waveform and its fretboard, and how they scroll.

use super::{View, ruler};
use crate::fretboard;
use crate::theme::{self, BACKGROUND, BLUE, LINE, TEAL};
use egui::accesskit::Role;
use egui::{Id, Mesh, Painter, Rect, Sense, Stroke, Ui, WidgetInfo, vec2};
use std::ops::Range;

/// In points.
const WAVEFORM: f32 = 48.0;
const SCROLL_BAR: f32 = 10.0;
pub const NAMES: f32 = 26.0;
/// The fretboard is shown if it leaves this many points for the rest.
const LEAST_STAGE: f32 = 290.0;
/// The fewest seconds in view.
const NARROWEST: f64 = 0.5;

/// Turns times into points.
#[derive(Clone)]
pub struct Axes {
    pub rect: Rect,
    pub times: Range<f64>,
}

impl Axes {
    pub fn x(&self, time: f64) -> f32 {
        self.rect.left() + self.rect.width() * ((time - self.times.start) / (self.times.end - self.times.start)) as f32
    }

    pub fn time(&self, x: f32) -> f64 {
        self.times.start + f64::from((x - self.rect.left()) / self.rect.width()) * (self.times.end - self.times.start)
    }
}

impl View {
    /// Shows so many times as much, with a time staying where it is.
    pub(super) fn zoom(&mut self, ratio: f64, anchor: f64) {
        let (old, extent) = (self.window.end - self.window.start, &self.layout.extent);
        let new = (old * ratio).max(NARROWEST).min(extent.end - extent.start);
        self.window.end = self.window.start + new;
        self.scroll_to(anchor - (anchor - self.window.start) * new / old);
    }

    fn scroll_to(&mut self, start: f64) {
        let (length, extent) = (self.window.end - self.window.start, &self.layout.extent);
        let start = start.min(extent.end - length).max(extent.start);
        self.window = start..start + length;
    }

    pub(super) fn reveal_cursor(&mut self) {
        let length = self.window.end - self.window.start;
        if !(self.window.start + 0.03 * length..self.window.end - 0.06 * length).contains(&self.cursor) {
            self.scroll_to(self.cursor - 0.3 * length);
        }
    }

    pub(super) fn canvas(&mut self, ui: &mut Ui, mut all: Rect) {
        if self.take.is_fretted() && all.height() > LEAST_STAGE + fretboard::HEIGHT {
            self.draw_fretboard(ui, all.with_min_y(all.bottom() - fretboard::HEIGHT));
            all.max.y -= fretboard::HEIGHT + 6.0;
        }
        let (stage, scroll_bar) = all.with_min_x(all.left() + NAMES).split_top_bottom_at_y(all.bottom() - SCROLL_BAR);
        let stage = stage.with_max_y(stage.bottom() - 3.0);
        let (top, rest) = stage.split_top_bottom_at_y(stage.top() + ruler::HEIGHT);
        let (notes, lane) =
            rest.split_top_bottom_at_y(rest.bottom() - if self.audio.is_some() { WAVEFORM } else { 0.0 });
        let response = ui.interact(stage, Id::unique("take"), Sense::click_and_drag());
        response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, format!("The take {}", self.title)));
        self.fit_tablature(notes.width());
        self.point(ui, &response, &Axes { rect: notes, times: self.window.clone() });
        self.type_keys(ui, &response);
        self.scroll(ui, stage, scroll_bar);

        let (axes, painter) = (Axes { rect: notes, times: self.window.clone() }, &ui.painter_at(stage));
        if !self.shows_tablature() {
            self.draw_rows(&ui.painter_at(notes.with_min_x(all.left())), &axes);
        }
        self.draw_waveform(painter, &axes, lane);
        self.draw_ruler(painter, &axes, top);
        if self.shows_tablature() {
            self.draw_tablature(ui, &axes)
        } else {
            self.draw_notes(ui, &axes)
        }
        if let Some(times) = &self.selection {
            let span = axes.x(times.start)..=axes.x(times.end);
            painter.rect_filled(Rect::from_x_y_ranges(span.clone(), stage.y_range()), 0.0, BLUE.gamma_multiply(0.12));
            painter.rect_filled(Rect::from_x_y_ranges(span, top.y_range()), 0.0, BLUE.gamma_multiply(0.3));
        }
        self.draw_drag(painter, &axes);
        let reach = if self.shows_tablature() { lane.y_range() } else { stage.y_range() };
        painter.vline(axes.x(self.cursor), reach, Stroke::new(1.0, BLUE));
        if let Some(time) = self.playback.time() {
            painter.vline(axes.x(time), stage.y_range(), Stroke::new(1.5, TEAL));
        }
        if self.take.notes.is_empty() && self.layout.notes.is_empty() {
            ui.place(notes, egui::Label::new("No note was found. Check Instrument, Input gain and Gate."));
        } else if self.shows_tablature() && self.tablature.is_none() && self.is_busy() {
            theme::centred(painter, notes.center(), "Writing the tablature…", theme::BODY, theme::DIM);
        }
    }

    /// Follows the wheel, the scroll bar and the playhead.
    fn scroll(&mut self, ui: &Ui, stage: Rect, bar: Rect) {
        let (length, whole) =
            (self.window.end - self.window.start, Axes { rect: bar, times: self.layout.extent.clone() });
        let response = ui.interact(bar.expand(2.0), Id::unique("scroll"), Sense::click_and_drag());
        // The view turns its page when the playhead leaves it, but not while the user is looking elsewhere.
        let time = self.playback.time();
        let last = std::mem::replace(&mut self.input.playhead, time);
        let has_left = |time: &f64| !self.window.contains(time) && last.is_none_or(|last| self.window.contains(&last));
        if let Some(pointer) = response.interact_pointer_pos() {
            self.scroll_to(whole.time(pointer.x) - 0.5 * length);
        } else if let Some(time) = time.filter(has_left) {
            self.scroll_to(time - 0.05 * length);
        }
        if let Some(pointer) = ui.pointer_hover_pos().filter(|_| ui.rect_contains_pointer(stage)) {
            let (turn, zoom) = ui.input(|input| (input.smooth_scroll_delta(), input.zoom_delta()));
            self.scroll_to(self.window.start - length * f64::from((turn.x + turn.y) / stage.width()));
            self.zoom(
                1.0 / f64::from(zoom),
                self.window.start + length * f64::from((pointer.x - stage.left()) / stage.width()),
            );
        }
        let thumb = Rect::from_x_y_ranges(whole.x(self.window.start)..=whole.x(self.window.end), bar.y_range());
        ui.painter().rect_filled(bar, 5.0, BACKGROUND);
        ui.painter().rect_filled(
            thumb.expand2(vec2((8.0 - 0.5 * thumb.width()).max(0.0), 0.0)).intersect(bar),
            5.0,
            LINE,
        );
    }

    fn draw_waveform(&self, painter: &Painter, axes: &Axes, lane: Rect) {
        let (Some((audio, file)), mut mesh) = (self.audio.as_ref().zip(self.sound_file.as_ref()), Mesh::default())
        else {
            return;
        };
        for x in (lane.left() as u16..lane.right() as u16).map(f32::from) {
            let peak = audio.waveform.peak(axes.time(x) - file.times.start..axes.time(x + 1.0) - file.times.start);
            let half = 0.45 * lane.height() * peak + 0.3;
            let column = Rect::from_x_y_ranges(x..=x + 1.0, lane.center().y - half..=lane.center().y + half);
            mesh.add_colored_rect(column, TEAL.gamma_multiply(0.55));
        }
        painter.rect_filled(lane, 0.0, BACKGROUND);
        painter.add(mesh);
    }

    /// The notes under the playhead, or else those at the cursor.
    fn draw_fretboard(&self, ui: &Ui, card: Rect) {
        let time = self.playback.time().unwrap_or(self.picked.first().map_or(self.cursor, |it| it.0) + 0.06);
        let notes = self.tablature.as_ref().map_or(&[][..], |it| it.sheet.notes());
        let begun = notes[..notes.partition_point(|note| note.start <= time)].iter().rev().take(16);
        let held = begun.filter(|note| note.end > time - 0.04).filter_map(|note| {
            let bend = note.bends.iter().rfind(|bend| f64::from(bend.0) <= time - note.start);
            Some((note.position?, bend.map_or(0.0, |it| it.1)))
        });
        fretboard::show(ui, card, &Vec::from_iter(held), &self.take.settings);
    }
}
