//! The ruler, the roll, the waveform and the scroll bar of a take, and what the pointer and the keys do there.

use super::View;
use crate::roll::{colour, is_black};
use crate::theme::{self, BACKGROUND, BLUE, DIM, LINE, PANEL, RAISED, TEAL, TEXT};
use egui::accesskit::Role;
use egui::{Id, Key, Mesh, Modifiers, Painter, Pos2, Rect, Response, Sense, Stroke, Ui, WidgetInfo, pos2, remap, vec2};
use pluckwire_settings::control::note_name;
use pluckwire_take::PlayedNote;
use std::ops::{Range, RangeInclusive};

/// In points.
const RULER: f32 = 18.0;
const WAVEFORM: f32 = 44.0;
const SCROLL_BAR: f32 = 10.0;
const NAMES: f32 = 26.0;
/// Lines and numbers keep at least so far apart, and a selection snaps to a beat from so near.
const LINES_APART: f32 = 7.0;
const NUMBERS_APART: f32 = 44.0;
const SNAP: f32 = 10.0;
/// The fewest seconds in view.
const NARROWEST: f64 = 0.5;
/// With more notes than this in view, they are drawn plainly.
const MOST_IN_DETAIL: usize = 700;

/// Turns times and pitches into points.
struct Axes {
    rect: Rect,
    times: Range<f64>,
    pitches: RangeInclusive<f32>,
}

impl Axes {
    fn x(&self, time: f64) -> f32 {
        self.rect.left() + self.rect.width() * ((time - self.times.start) / (self.times.end - self.times.start)) as f32
    }

    fn time(&self, x: f32) -> f64 {
        self.times.start + f64::from((x - self.rect.left()) / self.rect.width()) * (self.times.end - self.times.start)
    }

    fn y(&self, pitch: f32) -> f32 {
        remap(pitch, self.pitches.clone(), self.rect.bottom()..=self.rect.top())
    }

    fn bar(&self, note: &PlayedNote) -> Rect {
        let (left, key) = (self.x(note.start), f32::from(note.key));
        Rect::from_x_y_ranges(left..=(self.x(note.end) - 0.5).max(left + 1.5), self.y(key + 0.5)..=self.y(key - 0.45))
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

    pub(super) fn canvas(&mut self, ui: &mut Ui, all: Rect) {
        let (stage, scroll_bar) = all.with_min_x(all.left() + NAMES).split_top_bottom_at_y(all.bottom() - SCROLL_BAR);
        let stage = stage.with_max_y(stage.bottom() - 3.0);
        let (ruler, rest) = stage.split_top_bottom_at_y(stage.top() + RULER);
        let (roll, lane) =
            rest.split_top_bottom_at_y(rest.bottom() - if self.waveform.is_some() { WAVEFORM } else { 0.0 });
        let response = ui.interact(stage, Id::unique("take"), Sense::click_and_drag());
        response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, format!("The take {}", self.title)));
        self.scroll(ui, stage, scroll_bar);
        let axes = Axes { rect: roll, times: self.window.clone(), pitches: self.layout.pitches.clone() };
        let band = self.point(ui, &response, &axes);
        self.type_keys(ui, &response);

        let painter = &ui.painter_at(stage);
        rows(&ui.painter_at(roll.with_min_x(all.left())), &axes);
        self.draw_waveform(painter, &axes, lane);
        self.draw_lines(painter, &axes, ruler);
        self.draw_notes(ui, &axes);
        if let Some(times) = &self.selection {
            let span = axes.x(times.start)..=axes.x(times.end);
            painter.rect_filled(Rect::from_x_y_ranges(span.clone(), stage.y_range()), 0.0, BLUE.gamma_multiply(0.12));
            painter.rect_filled(Rect::from_x_y_ranges(span, ruler.y_range()), 0.0, BLUE.gamma_multiply(0.3));
        }
        band.into_iter().for_each(|band| _ = painter.rect_filled(band, 0.0, TEXT.gamma_multiply(0.12)));
        painter.vline(axes.x(self.cursor), stage.y_range(), Stroke::new(1.0, BLUE));
        if let Some(time) = self.playback.time() {
            painter.vline(axes.x(time), stage.y_range(), Stroke::new(1.5, TEAL));
        }
        if self.take.notes.is_empty() {
            let text = "No note was found. Check Instrument, Input gain and Gate.";
            ui.place(roll, egui::Label::new(text));
        }
    }

    /// Follows the wheel, the scroll bar and the playhead.
    fn scroll(&mut self, ui: &Ui, stage: Rect, bar: Rect) {
        let (length, extent) = (self.window.end - self.window.start, self.layout.extent.clone());
        let whole = Axes { rect: bar, times: extent, pitches: 0.0..=1.0 };
        let response = ui.interact(bar.expand(2.0), Id::unique("scroll"), Sense::click_and_drag());
        let followed = self.playback.time().filter(|time| (self.window.end..self.window.end + 0.2).contains(time));
        if let Some(pointer) = response.interact_pointer_pos() {
            self.scroll_to(whole.time(pointer.x) - 0.5 * length);
        } else if let Some(time) = followed {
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

    /// A click picks a note or seeks. A drag picks notes in the roll, and selects a time elsewhere. Gives the box that is
    /// being dragged around notes.
    fn point(&mut self, ui: &Ui, response: &Response, axes: &Axes) -> Option<Rect> {
        let (pointer, adds) = (response.interact_pointer_pos()?, ui.input(|input| input.modifiers.shift));
        response.request_focus();
        let touched = |area: Rect| {
            let inside =
                self.layout.during(&axes.times).filter(|&at| axes.bar(&self.layout.notes[at]).intersects(area));
            Vec::from_iter(inside.map(|at| self.layout.indices[at]))
        };
        let origin = ui.input(|input| input.pointer.press_origin()).filter(|_| response.dragged());
        let band =
            origin.filter(|&origin| axes.rect.contains(origin)).map(|origin| Rect::from_two_pos(origin, pointer));
        let mut under = touched(band.unwrap_or(Rect::from_center_size(pointer, vec2(2.0, 1.0))));
        if response.clicked() || response.secondary_clicked() || band.is_some() {
            under.truncate(if band.is_some() { usize::MAX } else { 1 });
            self.picked.retain(|_| adds);
            self.picked.extend(&under);
        }
        if response.secondary_clicked() {
            self.delete_picked();
        } else if response.clicked() && under.is_empty() {
            self.cursor = axes.time(pointer.x);
            self.selection.take_if(|times| !times.contains(&self.cursor));
            if self.playback.is_playing() {
                self.play();
            }
        } else if let Some(origin) = origin.filter(|_| band.is_none()) {
            let [a, b] = [origin, pointer].map(|at| self.snapped(axes, at));
            self.selection = Some(a.min(b)..a.max(b)).filter(|times| times.end > times.start);
            self.cursor = a.min(b);
        } else if response.drag_stopped() {
            self.play_on();
        }
        band
    }

    /// The time at a point, or just before a beat that is near, so that a note which comes a little early belongs to it.
    fn snapped(&self, axes: &Axes, point: Pos2) -> f64 {
        const EARLY: f64 = 0.04;
        let (time, near) = (axes.time(point.x), axes.time(point.x - SNAP)..axes.time(point.x + SNAP));
        let beats = self.layout.lines_during(&near).iter().map(|line| line.time - EARLY);
        let snapped = beats.min_by(|a, b| (a - time).abs().total_cmp(&(b - time).abs())).unwrap_or(time);
        snapped.clamp(self.layout.extent.start, self.layout.extent.end)
    }

    fn type_keys(&mut self, ui: &Ui, response: &Response) {
        let pressed = |modifiers, key| response.has_focus() && ui.input_mut(|input| input.consume_key(modifiers, key));
        if pressed(Modifiers::NONE, Key::Delete) || pressed(Modifiers::NONE, Key::Backspace) {
            self.delete_picked();
        } else if pressed(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z) {
            self.travel(1);
        } else if pressed(Modifiers::COMMAND, Key::Z) {
            self.travel(-1);
        } else if pressed(Modifiers::NONE, Key::Space) {
            if self.playback.is_playing() { self.stop() } else { self.play() }
        }
    }

    fn draw_waveform(&self, painter: &Painter, axes: &Axes, lane: Rect) {
        let (Some(waveform), mut mesh) = (&self.waveform, Mesh::default()) else { return };
        for x in (lane.left() as u16..lane.right() as u16).map(f32::from) {
            let half = 0.45 * lane.height() * waveform.peak(axes.time(x)..axes.time(x + 1.0)) + 0.3;
            let column = Rect::from_x_y_ranges(x..=x + 1.0, lane.center().y - half..=lane.center().y + half);
            mesh.add_colored_rect(column, TEAL.gamma_multiply(0.55));
        }
        painter.rect_filled(lane, 0.0, BACKGROUND);
        painter.add(mesh);
    }

    /// The bars and beats, or else minutes and seconds.
    fn draw_lines(&self, painter: &Painter, axes: &Axes, ruler: Rect) {
        let mark = |time: f64, colour, text: Option<String>| {
            let top = if text.is_some() { ruler.top() + 3.0 } else { ruler.bottom() };
            painter.vline(axes.x(time), top..=painter.clip_rect().bottom(), Stroke::new(1.0, colour));
            text.into_iter()
                .for_each(|it| _ = theme::left(painter, pos2(axes.x(time) + 4.0, ruler.center().y), it, 11.0, DIM));
        };
        let lines = self.layout.lines_during(&axes.times);
        let every = |count: usize, apart: f32| {
            ((count as f32 * apart / ruler.width()).ceil() as u32).next_power_of_two() as i32
        };
        let bars = lines.iter().filter(|line| line.bar.is_some()).count();
        for line in lines {
            let is_due = |number: i32, apart: f32| (number - 1) % every(bars, apart) == 0;
            match line.bar {
                Some(number) if is_due(number, LINES_APART) => {
                    mark(line.time, LINE, (number > 0 && is_due(number, NUMBERS_APART)).then(|| number.to_string()));
                }
                None if every(lines.len(), LINES_APART) == 1 => mark(line.time, RAISED.gamma_multiply(0.7), None),
                _ => {}
            }
        }
        if self.layout.lines.is_empty() {
            let (start, origin) = (self.take.span().start, axes.x(axes.times.start));
            let fits = |step: &u32| axes.x(axes.times.start + f64::from(*step)) - origin > NUMBERS_APART;
            let step = [1, 2, 5, 10, 30, 60, 120, 300, 600].into_iter().find(fits).unwrap_or(1800);
            for second in
                ((axes.times.start - start) as u32 / step..=(axes.times.end - start) as u32 / step).map(|n| n * step)
            {
                mark(start + f64::from(second), RAISED, Some(format!("{}:{:02}", second / 60, second % 60)));
            }
        }
    }

    fn draw_notes(&self, ui: &Ui, axes: &Axes) {
        let (painter, visible, mut mesh) = (ui.painter_at(axes.rect), self.layout.during(&axes.times), Mesh::default());
        for at in visible.clone() {
            let (note, index) = (&self.layout.notes[at], self.layout.indices[at]);
            let fill = if self.picked.contains(&index) { TEXT } else { colour(note.velocity).gamma_multiply(0.75) };
            let bar = axes.bar(note);
            if visible.len() > MOST_IN_DETAIL {
                mesh.add_colored_rect(bar, fill);
            } else if bar.intersects(axes.rect) {
                painter.rect_filled(bar, 2.0, fill);
                draw_bend(&painter, axes, note);
                let text = format!("{} at {:.2} s", note_name(note.key), note.start - self.take.span().start);
                let response = ui.interact(bar.intersect(axes.rect), Id::unique(("note", index)), Sense::hover());
                response.widget_info(|| WidgetInfo::labeled(Role::Label, true, &text));
                response.on_hover_text(text);
            }
        }
        painter.add(mesh);
    }
}

fn draw_bend(painter: &Painter, axes: &Axes, note: &PlayedNote) {
    if note.bends.iter().any(|bend| (bend.1 - note.bends[0].1).abs() > 0.25) {
        let mut points = Vec::<Pos2>::new();
        for &(time, bend) in note.bends.iter().take_while(|bend| f64::from(bend.0) < note.length()) {
            let point = pos2(axes.x(note.start + f64::from(time)), axes.y(f32::from(note.key) + bend));
            points.extend(points.last().filter(|last| point.x > last.x + 4.0).map(|last| pos2(point.x - 2.0, last.y)));
            points.extend(points.last().is_none_or(|last| point.x > last.x + 0.7).then_some(point));
        }
        points.extend(points.last().map(|last| pos2(axes.x(note.end).max(last.x + 0.7), last.y)));
        painter.line(points, Stroke::new(1.2, TEXT));
    }
}

/// A dark row for each black key, and the name of each C.
fn rows(painter: &Painter, axes: &Axes) {
    for key in *axes.pitches.start() as u8..=(*axes.pitches.end() as u8).min(127) {
        let row = axes.y(f32::from(key) + 0.5)..=axes.y(f32::from(key) - 0.5);
        if is_black(key) {
            painter.rect_filled(
                Rect::from_x_y_ranges(axes.rect.x_range(), row),
                0.0,
                PANEL.lerp_to_gamma(BACKGROUND, 0.6),
            );
        } else if key.is_multiple_of(12) {
            theme::left(painter, pos2(axes.rect.left() - NAMES + 3.0, axes.y(key.into())), note_name(key), 11.0, DIM);
        }
    }
}
