//! The piano roll of what is being sent. Notes leave the keyboard at the right, and the input's level runs below.

use crate::history::{History, SPAN};
use crate::theme::{self, AMBER, BACKGROUND, DIM, PANEL, RAISED, ROSE, TEAL, TEXT};
use egui::accesskit::Role;
use egui::text::LayoutJob;
use egui::{
    Align, Color32, FontId, Id, Mesh, Painter, Pos2, Rect, Sense, Stroke, Ui, WidgetInfo, lerp, pos2, remap_clamp, vec2,
};
use pluckwire_core::{Meter, Settings};
use pluckwire_settings::control::note_name;
use pluckwire_take::PerformedNote;

const KEYBOARD: f32 = 44.0;
const LEVEL_LANE: f32 = 34.0;
const POINTS_A_SECOND: f32 = 110.0;
/// The view closes in on the notes until it has this many keys, and leaves this many around them.
const FEWEST_KEYS: f32 = 26.0;
const HEADROOM: f32 = 2.5;
/// The seconds in which the view, and the clock, close most of a distance.
const EASING: f32 = 0.15;

pub fn is_black(key: u8) -> bool {
    [1, 3, 6, 8, 10].contains(&(key % 12))
}

/// The time at the keyboard, and the lowest and highest pitch in view.
pub struct Roll {
    now: f64,
    view: (f32, f32),
    goal: (f32, f32),
}

impl Default for Roll {
    fn default() -> Self {
        Self { now: 0.0, view: (45.0, 76.0), goal: (45.0, 76.0) }
    }
}

/// Turns times and pitches into points.
struct Axes {
    rect: Rect,
    now: f64,
    speed: f32,
    view: (f32, f32),
}

impl Axes {
    fn x(&self, time: f64) -> f32 {
        self.rect.right() - (self.now - time).max(0.0) as f32 * self.speed
    }

    fn y(&self, pitch: f32) -> f32 {
        self.rect.bottom() - (pitch - self.view.0) * self.key_height()
    }

    fn key_height(&self) -> f32 {
        self.rect.height() / (self.view.1 - self.view.0)
    }

    fn keys(&self) -> impl Iterator<Item = (u8, egui::Rangef)> {
        let keys = self.view.0.floor() as u8..=(self.view.1.ceil() as u8).min(127);
        keys.map(|key| (key, (self.y(f32::from(key) + 0.5)..=self.y(f32::from(key) - 0.5)).into()))
    }
}

impl Roll {
    pub fn show(&mut self, ui: &Ui, card: Rect, history: &History, settings: &Settings, hint: Option<&str>) {
        theme::card(ui.painter(), card);
        let inner = card.shrink(6.0);
        let rect = Rect::from_min_max(inner.min, inner.max - vec2(KEYBOARD, LEVEL_LANE));
        if history.is_moving() {
            self.follow(history, ui.input(|input| input.stable_dt.min(0.1)));
        }
        let speed = POINTS_A_SECOND.max(rect.width() / (SPAN as f32 - 1.0));
        let axes = Axes { rect, now: self.now, speed, view: self.view };
        let painter = &ui.painter_at(rect);
        grid(painter, &axes, settings);
        for note in &history.roll.notes {
            let bar = draw_note(painter, &axes, note).intersect(rect);
            if bar.is_positive() {
                let response = ui.interact(bar, Id::unique((note.start.to_bits(), note.key)), Sense::hover());
                let text = format!("{}, velocity {}", note_name(note.key), note.velocity);
                response.widget_info(|| WidgetInfo::labeled(Role::Label, true, &text));
                response.on_hover_text(text);
            }
        }
        keyboard(&ui.painter_at(Rect::from_x_y_ranges(rect.right()..=inner.right(), rect.y_range())), &axes, history);
        level(
            &ui.painter_at(Rect::from_x_y_ranges(rect.x_range(), rect.bottom() + 2.0..=inner.bottom())),
            &axes,
            history,
        );
        theme::centred(ui.painter(), inner.max - vec2(0.5 * KEYBOARD, 14.0), "input", theme::SMALL, DIM);
        if let Some(hint) = hint {
            let mut lines = LayoutJob::simple(hint.to_owned(), FontId::proportional(15.0), TEXT, rect.width() - 60.0);
            lines.halign = Align::Center;
            let galley = painter.layout_job(lines);
            let plate = Rect::from_center_size(rect.center(), galley.size());
            painter.rect_filled(plate.expand2(vec2(18.0, 12.0)), theme::ROUNDING, RAISED);
            painter.galley(plate.center_top(), galley, TEXT);
            ui.interact(plate, Id::unique("hint"), Sense::hover())
                .widget_info(|| WidgetInfo::labeled(Role::Label, true, hint));
        }
    }

    /// Audio comes in blocks, so the clock runs by itself and is only steered. The view moves only when it must.
    fn follow(&mut self, history: &History, elapsed: f32) {
        let (share, lag) = ((elapsed / EASING).min(1.0), history.now() - self.now - f64::from(elapsed));
        self.now = if lag.abs() > 0.3 { history.now() } else { self.now + f64::from(elapsed) + f64::from(share) * lag };
        let pitches =
            history.roll.notes.iter().flat_map(|note| note.bends.iter().map(|bend| f32::from(note.key) + bend.1));
        if let Some((low, high)) = pitches.map(|it| (it, it)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) {
            let (low, high) = (low - HEADROOM, high + HEADROOM);
            let span = (high - low).max(FEWEST_KEYS);
            let bottom = (0.5 * (self.goal.0 + self.goal.1 - span)).min(low).max(high - span);
            self.goal = (bottom, bottom + span);
        }
        self.view = (lerp(self.view.0..=self.goal.0, share), lerp(self.view.1..=self.goal.1, share));
    }
}

/// A row for each key, dark for the black keys, or for those outside the scale. A line marks each second.
fn grid(painter: &Painter, axes: &Axes, settings: &Settings) {
    let locked = settings.scale != pluckwire_core::Scale::Off;
    for (key, rows) in axes.keys() {
        if if locked { !settings.scale.contains(settings.key, key) } else { is_black(key) } {
            let shade = PANEL.lerp_to_gamma(BACKGROUND, 0.6);
            painter.rect_filled(Rect::from_x_y_ranges(axes.rect.x_range(), rows), 0.0, shade);
        }
        if key % 12 == 0 {
            painter.hline(axes.rect.x_range(), rows.max, Stroke::new(1.0, RAISED));
        }
    }
    for second in 0..SPAN as u8 {
        let x = axes.x(axes.now.floor() - f64::from(second));
        painter.vline(x, axes.rect.y_range(), Stroke::new(1.0, RAISED.gamma_multiply(0.6)));
    }
}

pub fn colour(velocity: u8) -> Color32 {
    ROSE.lerp_to_gamma(AMBER, remap_clamp(velocity.into(), 40.0..=110.0, 0.0..=1.0))
}

/// Draws the note as a bar and its bend as a line, and gives the bar.
fn draw_note(painter: &Painter, axes: &Axes, note: &PerformedNote) -> Rect {
    let (left, key) = (axes.x(note.start), f32::from(note.key));
    let right = note.end.map_or(axes.rect.right(), |end| axes.x(end) - 1.0).max(left + 2.0);
    let half = (0.5 * axes.key_height() - 0.5).max(1.5);
    let bar = Rect::from_x_y_ranges(left..=right, axes.y(key) - half..=axes.y(key) + half);
    if note.end.is_none() {
        painter.rect_filled(bar.expand(3.0), 6.0, colour(note.velocity).gamma_multiply(0.18));
    }
    painter.rect_filled(bar, 3.0, colour(note.velocity).gamma_multiply(if note.end.is_none() { 1.0 } else { 0.75 }));
    if note.bends.iter().any(|bend| bend.1.abs() > 0.12) {
        let mut points: Vec<Pos2> = Vec::new();
        for (x, y) in note.bends.iter().map(|&(time, bend)| (axes.x(time), axes.y(key + bend))) {
            match points.last().copied() {
                Some(last) if x - last.x < 1.0 => continue,
                // The wheel stood still until this move.
                Some(last) if x - last.x > 4.0 => points.push(pos2(x - 2.0, last.y)),
                _ => {}
            }
            points.push(pos2(x, y));
        }
        points.extend(points.last().filter(|last| right > last.x + 1.0).map(|last| pos2(right, last.y)));
        let fill = points.iter().map(|point| (point.x, point.y, axes.y(key)));
        painter.add(band(fill, colour(note.velocity).gamma_multiply(0.25)));
        painter.line(points, Stroke::new(1.6, TEXT));
    } else if bar.width() > 34.0 && bar.height() > 11.0 {
        theme::left(painter, bar.left_center() + vec2(5.0, 0.0), note_name(note.key), 11.0, BACKGROUND);
    }
    bar
}

/// The area between two heights at each of some places.
fn band(places: impl Iterator<Item = (f32, f32, f32)>, colour: Color32) -> Mesh {
    let mut mesh = Mesh::default();
    for (index, (x, one, other)) in (0_u32..).step_by(2).zip(places) {
        mesh.colored_vertex(pos2(x, one), colour);
        mesh.colored_vertex(pos2(x, other), colour);
        if index > 0 {
            mesh.add_triangle(index - 2, index - 1, index);
            mesh.add_triangle(index - 1, index, index + 1);
        }
    }
    mesh
}

fn keyboard(painter: &Painter, axes: &Axes, history: &History) {
    const IVORY: Color32 = Color32::from_rgb(0xc3, 0xcb, 0xd8);
    let rect = painter.clip_rect();
    painter.rect_filled(rect, 3.0, IVORY);
    for (key, rows) in axes.keys() {
        let edge = if is_black(key) { Some(rows.center()) } else { [0, 5].contains(&(key % 12)).then_some(rows.max) };
        edge.into_iter().for_each(|y| _ = painter.hline(rect.x_range(), y, Stroke::new(1.0, DIM.gamma_multiply(0.9))));
        let right = if is_black(key) { rect.left() + 0.52 * KEYBOARD } else { rect.right() };
        let sounding = history.roll.notes.iter().find(|note| note.key == key && note.end.is_none());
        if let Some(fill) = sounding.map(|note| colour(note.velocity)).or(is_black(key).then_some(BACKGROUND)) {
            painter.rect_filled(Rect::from_x_y_ranges(rect.left()..=right, rows), 1.5, fill);
        }
    }
    for (key, rows) in
        axes.keys().filter(|(key, rows)| key % 12 == 0 && rect.shrink(5.0).y_range().contains(rows.center()))
    {
        theme::centred(painter, pos2(rect.right() - 11.0, rows.center() - 1.0), note_name(key), 11.0, BACKGROUND);
    }
}

fn level(painter: &Painter, axes: &Axes, history: &History) {
    let rect = painter.clip_rect();
    painter.rect_filled(rect, 3.0, BACKGROUND);
    // Noise is left out, so that the picture stands still between notes.
    let height = |meter: &Meter| match meter.level > meter.gate {
        true => remap_clamp(meter.level.0, -72.0..=0.0, rect.bottom()..=rect.top() + 2.0),
        false => rect.bottom(),
    };
    let places = history.meters.iter().map(|(time, meter)| (axes.x(*time), height(meter), rect.bottom()));
    painter.add(band(places, TEAL.gamma_multiply(0.45)));
}
