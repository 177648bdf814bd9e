//! The input meter, with the gate on it, and its verdict on the level.

use crate::controls::Controls;
use crate::history::History;
use crate::theme::{self, AMBER, BACKGROUND, DIM, LINE, RED, SMALL, TEAL, TEXT};
use crate::widgets::Widget;
use egui::accesskit::Role;
use egui::{Color32, CursorIcon, Id, Rect, Sense, Shape, Stroke, Ui, WidgetInfo, pos2, remap_clamp, vec2};
use pluckwire_settings::setup::control;

pub const WIDTH: f32 = 86.0;
/// The meter's ends. All levels are in dB.
const BOTTOM: f32 = -90.0;
const TOP: f32 = 6.0;
/// An interface clips at this level, before the gain.
pub const CLIPPING: f32 = -0.5;
/// After the gain, playing is too hot over this, and too quiet under [`QUIET`].
const HOT: f32 = 4.0;
const QUIET: f32 = -36.0;
/// Under this there is no signal.
const NOTHING: f32 = -84.0;
/// An attack rises by this many dB from one reading to the fifth after it.
const ATTACK: f32 = 9.0;
/// The bar falls by this many dB a second.
const FALL: f32 = 45.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    NoSignal,
    Idle,
    TooQuiet,
    Good,
    TooHot,
    Clipping,
}

impl Verdict {
    pub fn of(history: &History, gain: f32) -> Self {
        let levels = |seconds| history.recent(seconds).map(|(_, meter)| meter.level.0);
        let peak = |seconds| levels(seconds).fold(f32::MIN, f32::max);
        // Only attacks count as playing, so that neither hum nor a long decay is too quiet.
        let played = levels(4.0).zip(levels(4.0).skip(5)).any(|(after, before)| after > before.max(NOTHING) + ATTACK);
        match () {
            _ if peak(1.5) - gain > CLIPPING => Self::Clipping,
            _ if peak(1.5) > HOT => Self::TooHot,
            _ if peak(4.0) > QUIET => Self::Good,
            _ if played => Self::TooQuiet,
            _ if peak(4.0) - gain < NOTHING => Self::NoSignal,
            _ => Self::Idle,
        }
    }

    /// Its word, its colour and its advice.
    pub fn words(self) -> (&'static str, Color32, &'static str) {
        match self {
            Self::NoSignal => ("No signal", DIM, "No sound is coming in. Check which input is chosen."),
            Self::Idle => ("Ready", DIM, "Play a note."),
            Self::TooQuiet => {
                ("Too quiet", AMBER, "The input is too quiet. Turn up your interface, or press Calibrate.")
            }
            Self::Good => ("Good", TEAL, "The level is good."),
            Self::TooHot => ("Too hot", RED, "The input is too hot. Lower Input gain, or press Calibrate."),
            Self::Clipping => {
                ("Too hot", RED, "The input clips before it reaches Pluckwire. Turn down your interface.")
            }
        }
    }
}

pub fn show(ui: &Ui, card: Rect, history: &History, verdict: Verdict, controls: &Controls) {
    let (painter, (word, colour, advice)) = (ui.painter(), verdict.words());
    theme::card(painter, card);
    theme::centred(painter, pos2(card.center().x, card.top() + 17.0), "Level", SMALL, DIM);
    let bar = Rect::from_x_y_ranges(card.left() + 36.0..=card.left() + 54.0, card.top() + 34.0..=card.bottom() - 42.0);
    let y = |decibels: f32| remap_clamp(decibels, BOTTOM..=TOP, bar.bottom()..=bar.top());
    painter.rect_filled(bar, 3.0, BACKGROUND);
    for mark in [0.0, -12.0, -24.0, -36.0, -48.0, -60.0, -72.0, -84.0] {
        theme::centred(painter, pos2(bar.left() - 17.0, y(mark)), mark, 11.0, DIM.gamma_multiply(0.8));
        painter.hline(bar.left() - 5.0..=bar.left() - 2.0, y(mark), Stroke::new(1.0, LINE));
    }

    let falling = history.recent(2.0).map(|(time, meter)| meter.level.0 - FALL * (history.now() - time) as f32);
    let (level, setting) = (falling.fold(f32::MIN, f32::max), controls.get(control("gate")));
    let gate = history.meters.back().map_or(setting, |(_, meter)| meter.gate.0).max(setting);
    let zones = [(BOTTOM, gate, LINE), (gate, 0.0, TEAL), (0.0, HOT, AMBER), (HOT, TOP, RED)];
    for (from, to, colour) in zones.into_iter().filter(|zone| level > zone.0) {
        painter.rect_filled(Rect::from_x_y_ranges(bar.shrink(2.0).x_range(), y(to.min(level))..=y(from)), 0.0, colour);
    }
    let peak = history.recent(1.5).map(|(_, meter)| meter.level.0).fold(f32::MIN, f32::max);
    if peak > gate {
        painter.hline(bar.shrink(2.0).x_range(), y(peak), Stroke::new(2.0, TEXT));
    }
    if gate > setting + 1.0 {
        painter.extend(Shape::dashed_line(
            &[pos2(bar.left(), y(gate)), pos2(bar.right() + 8.0, y(gate))],
            Stroke::new(1.0, TEXT),
            3.0,
            2.0,
        ));
    }

    let handle = Rect::from_x_y_ranges(bar.left()..=card.right() - 2.0, y(setting) - 12.0..=y(setting) + 12.0);
    let response = ui.interact(handle, Id::unique("gate handle"), Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::slider(true, setting.into(), "Gate on the meter"));
    let widget = Widget { controls, control: control("gate"), accent: TEAL, matters: true };
    widget.drag(ui, &response, y(widget.control.range().0) - y(widget.control.range().1));
    widget.explain(&response, "Drag it just above the noise. A dashed line shows where noise has raised it.");
    let tint = if response.on_hover_cursor(CursorIcon::ResizeVertical).hovered() { TEXT } else { AMBER };
    let tip = pos2(bar.right() + 1.0, y(setting));
    painter.hline(bar.x_range(), tip.y, Stroke::new(2.0, tint));
    painter.add(Shape::convex_polygon(vec![tip, tip + vec2(9.0, -5.0), tip + vec2(9.0, 5.0)], tint, Stroke::NONE));
    theme::left(painter, tip + vec2(3.0, -13.0), "gate", 11.0, tint);

    let chip = Rect::from_center_size(pos2(card.center().x, card.bottom() - 20.0), vec2(WIDTH - 14.0, 22.0));
    painter.rect_filled(chip, 11.0, colour.gamma_multiply(0.16));
    theme::centred(painter, chip.center(), word, SMALL, colour);
    let response = ui.interact(chip, Id::unique("verdict"), Sense::hover()).on_hover_text(advice);
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, word));
}
