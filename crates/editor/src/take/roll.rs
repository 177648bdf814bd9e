//! A take's notes as a piano roll.

use super::View;
use super::canvas::{Axes, NAMES};
use super::editing::{NoteId, id, is_doubtful};
use crate::roll::{colour, is_black};
use crate::theme::{self, BACKGROUND, DIM, PANEL, ROSE, TEXT};
use egui::accesskit::Role;
use egui::{Id, Mesh, Painter, Pos2, Rect, Sense, Stroke, StrokeKind, Ui, WidgetInfo, pos2, remap};
use pluckwire_settings::control::note_name;
use pluckwire_take::PlayedNote;

/// With more notes than this in view, they are drawn plainly.
const MOST_IN_DETAIL: usize = 700;

impl View {
    fn y(&self, axes: &Axes, pitch: f32) -> f32 {
        remap(pitch, self.layout.pitches.clone(), axes.rect.bottom()..=axes.rect.top())
    }

    pub(super) fn pitch(&self, axes: &Axes, y: f32) -> f32 {
        remap(y, axes.rect.bottom()..=axes.rect.top(), self.layout.pitches.clone())
    }

    /// The notes in view, each with its rectangle.
    fn bars<'a>(&'a self, axes: &'a Axes) -> impl ExactSizeIterator<Item = (&'a PlayedNote, NoteId, Rect)> {
        self.layout.during(&axes.times).map(move |at| {
            let note = &self.layout.notes[at];
            let (left, key) = (axes.x(note.start), f32::from(note.key));
            let rows = self.y(axes, key + 0.5)..=self.y(axes, key - 0.45);
            (
                note,
                id(&self.layout.sources[self.layout.indices[at]]),
                Rect::from_x_y_ranges(left..=(axes.x(note.end) - 0.5).max(left + 1.5), rows),
            )
        })
    }

    pub(super) fn roll_places(&self, axes: &Axes) -> Vec<(NoteId, Rect)> {
        self.bars(axes).map(|(_, id, bar)| (id, bar)).collect()
    }

    pub(super) fn draw_notes(&self, ui: &Ui, axes: &Axes) {
        let (painter, bars, mut mesh) = (ui.painter_at(axes.rect), self.bars(axes), Mesh::default());
        let (is_plain, is_picked) = (bars.len() > MOST_IN_DETAIL, self.picked_test());
        for (note, id, bar) in bars {
            let usual =
                if is_doubtful(note) { ROSE.gamma_multiply(0.3) } else { colour(note.velocity).gamma_multiply(0.75) };
            let fill = if is_picked(id) { TEXT } else { usual };
            if is_plain {
                mesh.add_colored_rect(bar, fill);
            } else if bar.intersects(axes.rect) {
                let outline = if is_doubtful(note) { Stroke::new(1.0, ROSE) } else { Stroke::NONE };
                painter.rect(bar, 2.0, fill, outline, StrokeKind::Inside);
                self.draw_bend(&painter, axes, note);
                let doubt = if is_doubtful(note) { ", doubtful" } else { "" };
                let text = format!("{} at {:.2} s{doubt}", note_name(note.key), note.start - self.layout.span.start);
                let response =
                    ui.interact(bar.intersect(axes.rect), Id::unique(("note", id.0.to_bits(), id.1)), Sense::hover());
                response.widget_info(|| WidgetInfo::labeled(Role::Label, true, &text));
                response.on_hover_text(text);
            }
        }
        painter.add(mesh);
    }

    fn draw_bend(&self, painter: &Painter, axes: &Axes, note: &PlayedNote) {
        if note.bends.iter().any(|bend| (bend.1 - note.bends[0].1).abs() > 0.25) {
            let mut points = Vec::<Pos2>::new();
            for &(time, bend) in note.bends.iter().take_while(|bend| f64::from(bend.0) < note.length()) {
                let point = pos2(axes.x(note.start + f64::from(time)), self.y(axes, f32::from(note.key) + bend));
                points.extend(
                    points.last().filter(|last| point.x > last.x + 4.0).map(|last| pos2(point.x - 2.0, last.y)),
                );
                points.extend(points.last().is_none_or(|last| point.x > last.x + 0.7).then_some(point));
            }
            points.extend(points.last().map(|last| pos2(axes.x(note.end).max(last.x + 0.7), last.y)));
            painter.line(points, Stroke::new(1.2, TEXT));
        }
    }

    /// A dark row for each black key, and the name of each C.
    pub(super) fn draw_rows(&self, painter: &Painter, axes: &Axes) {
        for key in *self.layout.pitches.start() as u8..=(*self.layout.pitches.end() as u8).min(127) {
            let row = self.y(axes, f32::from(key) + 0.5)..=self.y(axes, f32::from(key) - 0.5);
            if is_black(key) {
                painter.rect_filled(
                    Rect::from_x_y_ranges(axes.rect.x_range(), row),
                    0.0,
                    PANEL.lerp_to_gamma(BACKGROUND, 0.6),
                );
            } else if key.is_multiple_of(12) {
                theme::left(
                    painter,
                    pos2(axes.rect.left() - NAMES + 3.0, self.y(axes, key.into())),
                    note_name(key),
                    11.0,
                    DIM,
                );
            }
        }
    }
}
