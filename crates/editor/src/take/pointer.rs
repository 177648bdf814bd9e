//! What the pointer does on a take: it picks, moves and adds notes, selects a stretch, and moves beats.

use super::canvas::Axes;
use super::editing::NoteId;
use super::{View, ruler};
use crate::theme::{AMBER, TEXT};
use egui::{Painter, Pos2, Rect, Response, Stroke, StrokeKind, Ui, Vec2, vec2};
use pluckwire_core::Position;
use pluckwire_take::Change;
use std::collections::HashSet;

/// A selection snaps to a beat from this many points, and a beat's handle or a note's end is caught from as many.
const SNAP: f32 = 10.0;
const END: f32 = 6.0;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// A box around notes, or a stretch of time.
    Band,
    Selection,
    Notes,
    Ends,
    /// The beat that is at a time, and whether it is a bar line.
    Beat(f64, bool),
}

#[derive(Clone, Copy)]
pub struct Drag {
    kind: Kind,
    from: Pos2,
    to: Pos2,
}

impl View {
    /// A quick test of whether a note is picked.
    pub(super) fn picked_test(&self) -> impl Fn(NoteId) -> bool {
        let picked = HashSet::<(u64, u8)>::from_iter(self.picked.iter().map(|it| (it.0.to_bits(), it.1)));
        move |id| picked.contains(&(id.0.to_bits(), id.1))
    }

    /// The notes in view, with their rectangles.
    fn places(&self, axes: &Axes) -> Vec<(NoteId, Rect)> {
        if self.shows_tablature() { self.tablature_places(axes) } else { self.roll_places(axes) }
    }

    fn note_under(&self, axes: &Axes, point: Pos2) -> Option<(NoteId, Rect)> {
        self.places(axes).into_iter().find(|it| it.1.expand2(vec2(1.0, 0.5)).contains(point))
    }

    pub(super) fn point(&mut self, ui: &Ui, response: &Response, axes: &Axes) {
        let Some(pointer) = response.interact_pointer_pos() else { return self.drag = None };
        let (origin, adds) = ui.input(|input| (input.pointer.press_origin(), input.modifiers.shift));
        response.request_focus();
        if let Some(from) = origin.filter(|_| response.drag_started()) {
            self.drag = Some(Drag { kind: self.grab(axes, from), from, to: from });
        }
        if let Some(last) = self.drag {
            let drag = *self.drag.insert(Drag { to: pointer, ..last });
            self.follow_drag(axes, drag, last, adds);
            if response.drag_stopped() {
                self.drop(axes, drag);
            }
        } else if response.clicked() || response.secondary_clicked() {
            self.click(response, axes, pointer, adds);
        }
    }

    fn click(&mut self, response: &Response, axes: &Axes, pointer: Pos2, adds: bool) {
        let (under, time) = (self.note_under(axes, pointer).map(|it| it.0), axes.time(pointer.x));
        let (is_inside, string) = (axes.rect.contains(pointer), self.string_at(axes, pointer.y));
        if (axes.rect.top() - ruler::HANDLES..axes.rect.top()).contains(&pointer.y) {
            match response.secondary_clicked() {
                true => self.edits.anchors.retain(|anchor| (axes.x(anchor.time) - pointer.x).abs() > SNAP),
                false if response.double_clicked() => {
                    self.anchor(time, self.beat_near(axes, pointer.x).map_or(time, |it| it.0), true)
                }
                false => {}
            }
        } else if let Some(note) = under {
            self.picked.retain(|&other| adds && other != note);
            let others = std::mem::take(&mut self.picked);
            match self.shows_tablature() {
                true => self.put_cursor(time, string),
                false => self.cursor = time,
            }
            self.pick([note].into_iter().chain(others).collect());
            if response.secondary_clicked() {
                self.change(&[Change::Delete]);
            }
        } else if response.double_clicked() && is_inside {
            let (open, pitch) = (Position::new(string, 0), self.pitch(axes, pointer.y).round() as u8);
            let played = (0..128).find(|&key| self.take.settings.sent_key(key, 0.0) == Some(pitch));
            match self.shows_tablature() {
                true => self.add(self.nearest_step(time), self.take.settings.fretboard().key(open), Some(open)),
                false => played.into_iter().for_each(|key| self.add(self.nearest_step(time), key, None)),
            }
        } else {
            (self.cursor, self.picked) = (time, Vec::new());
            if is_inside {
                self.put_cursor(time, string);
            }
            self.selection.take_if(|times| !times.contains(&self.cursor));
            if self.playback.is_playing() {
                self.play();
            }
        }
    }

    /// The time of the beat whose handle is near a point, and whether it is a bar line.
    fn beat_near(&self, axes: &Axes, x: f32) -> Option<(f64, bool)> {
        let near = self.layout.lines_during(&(axes.time(x - SNAP)..axes.time(x + SNAP))).iter();
        near.min_by(|a, b| (axes.x(a.time) - x).abs().total_cmp(&(axes.x(b.time) - x).abs()))
            .map(|it| (it.time, it.bar.is_some()))
    }

    fn grab(&mut self, axes: &Axes, from: Pos2) -> Kind {
        let is_on_handles = (axes.rect.top() - ruler::HANDLES..axes.rect.top()).contains(&from.y);
        match (self.beat_near(axes, from.x).filter(|_| is_on_handles), self.note_under(axes, from)) {
            (Some((time, is_downbeat)), _) => Kind::Beat(time, is_downbeat),
            _ if !axes.rect.contains(from) => Kind::Selection,
            (_, Some((note, rect))) => {
                if !self.picked.contains(&note) {
                    self.pick(vec![note]);
                }
                let is_at_end = !self.shows_tablature() && from.x > rect.right() - END.min(0.4 * rect.width());
                if is_at_end { Kind::Ends } else { Kind::Notes }
            }
            (_, None) => Kind::Band,
        }
    }

    /// The semitones by which a drag raises notes in the roll.
    fn semitones(&self, axes: &Axes, Drag { from, to, .. }: Drag) -> i8 {
        (self.pitch(axes, to.y) - self.pitch(axes, from.y)).round() as i8 * i8::from(!self.shows_tablature())
    }

    fn follow_drag(&mut self, axes: &Axes, drag: Drag, last: Drag, adds: bool) {
        match drag.kind {
            Kind::Band => {
                let (band, was_picked) = (Rect::from_two_pos(drag.from, drag.to), self.picked_test());
                let wanted =
                    self.places(axes).into_iter().filter(|it| it.1.intersects(band) || adds && was_picked(it.0));
                let ids = Vec::from_iter(wanted.map(|it| it.0));
                drop(was_picked);
                self.picked = ids;
            }
            Kind::Selection => {
                // A note that comes a little early belongs to its beat.
                let snapped = |x: f32| self.beat_near(axes, x).map_or(axes.time(x), |beat| beat.0 - 0.04);
                let [a, b] = [drag.from.x, drag.to.x]
                    .map(|x| snapped(x).clamp(self.layout.extent.start, self.layout.extent.end));
                (self.selection, self.cursor) =
                    (Some(a.min(b)..a.max(b)).filter(|times| times.end > times.start), a.min(b));
            }
            Kind::Notes if self.semitones(axes, drag) != self.semitones(axes, last) => {
                let key = self.picked.first().map(|it| it.1.saturating_add_signed(self.semitones(axes, drag)).min(127));
                self.playback.taste(key.into_iter(), self.take.settings);
            }
            Kind::Notes | Kind::Ends | Kind::Beat(..) => {}
        }
    }

    fn drop(&mut self, axes: &Axes, drag @ Drag { kind, from, to }: Drag) {
        // A note that is dragged up or down stays at its time, unless it is clearly moved sideways too.
        let mut seconds = if (to.x - from.x).abs() > END { axes.time(to.x) - axes.time(from.x) } else { 0.0 };
        if self.shows_tablature() {
            seconds = (seconds / self.step(self.cursor)).round() * self.step(self.cursor);
        }
        let (semitones, strings) = (self.semitones(axes, drag), [from, to].map(|it| self.string_at(axes, it.y)));
        let to_string = self.shows_tablature() && strings[0] != strings[1] && self.picked.len() == 1;
        let moves = [
            (seconds != 0.0, Change::Move(seconds)),
            (semitones != 0, Change::Transpose(semitones)),
            (to_string, Change::String(strings[1])),
        ];
        self.drag = None;
        match kind {
            Kind::Notes => self.change(&Vec::from_iter(moves.into_iter().filter(|it| it.0).map(|it| it.1))),
            Kind::Ends => self.change(&[Change::Lengthen(axes.time(to.x) - axes.time(from.x))]),
            Kind::Beat(time, is_downbeat) => self.anchor(time, axes.time(to.x), is_downbeat),
            Kind::Selection => self.play_on(),
            Kind::Band => {}
        }
    }

    /// Shows where what is being dragged will go.
    pub(super) fn draw_drag(&self, painter: &Painter, axes: &Axes) {
        let Some(Drag { kind, from, to }) = self.drag else { return };
        let outline = |start: Vec2, end: Vec2| {
            let is_picked = self.picked_test();
            for (_, rect) in self.places(axes).into_iter().filter(|it| is_picked(it.0)) {
                painter.rect_stroke(
                    Rect::from_two_pos(rect.min + start, rect.max + end),
                    2.0,
                    Stroke::new(1.0, AMBER),
                    StrokeKind::Inside,
                );
            }
        };
        match kind {
            Kind::Band => _ = painter.rect_filled(Rect::from_two_pos(from, to), 0.0, TEXT.gamma_multiply(0.12)),
            Kind::Notes => outline(to - from, to - from),
            Kind::Ends => outline(Vec2::ZERO, vec2(to.x - from.x, 0.0)),
            Kind::Beat(..) => _ = painter.vline(to.x, painter.clip_rect().y_range(), Stroke::new(1.5, AMBER)),
            Kind::Selection => {}
        }
    }
}
