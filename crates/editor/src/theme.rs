//! Colours, type, and the few shapes that every part draws.

use egui::{Align2, Color32, Context, FontId, Painter, Pos2, Rect, Stroke, StrokeKind, TextStyle, Theme, Vec2, vec2};

pub const BACKGROUND: Color32 = Color32::from_rgb(0x0c, 0x0f, 0x14);
pub const PANEL: Color32 = Color32::from_rgb(0x16, 0x1b, 0x24);
pub const RAISED: Color32 = Color32::from_rgb(0x24, 0x2c, 0x39);
pub const LINE: Color32 = Color32::from_rgb(0x34, 0x3f, 0x50);
pub const TEXT: Color32 = Color32::from_rgb(0xf0, 0xf3, 0xf8);
pub const DIM: Color32 = Color32::from_rgb(0xa2, 0xae, 0xbf);
pub const TEAL: Color32 = Color32::from_rgb(0x3d, 0xd6, 0xb5);
pub const AMBER: Color32 = Color32::from_rgb(0xff, 0xb4, 0x54);
pub const BLUE: Color32 = Color32::from_rgb(0x66, 0xb3, 0xff);
pub const ROSE: Color32 = Color32::from_rgb(0xff, 0x85, 0xad);
pub const RED: Color32 = Color32::from_rgb(0xff, 0x6b, 0x63);

/// In points.
pub const GAP: f32 = 10.0;
pub const ROUNDING: f32 = 8.0;
pub const SMALL: f32 = 12.0;
pub const BODY: f32 = 14.0;
pub const TITLE: f32 = 20.0;

pub fn install(context: &Context) {
    context.set_theme(Theme::Dark);
    context.style_mut_of(Theme::Dark, |style| {
        for (text, size) in [(TextStyle::Body, BODY), (TextStyle::Button, BODY), (TextStyle::Heading, TITLE)] {
            style.text_styles.insert(text, FontId::proportional(size));
        }
        (style.spacing.item_spacing, style.spacing.button_padding) = (vec2(8.0, 6.0), vec2(10.0, 4.0));
        (style.spacing.tooltip_width, style.interaction.selectable_labels) = (280.0, false);
        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) = (BACKGROUND, PANEL, BACKGROUND);
        (visuals.window_stroke, visuals.resize_corner_size) = (Stroke::new(1.0, LINE), 14.0);
        (visuals.selection.bg_fill, visuals.selection.stroke) = (AMBER.gamma_multiply(0.3), Stroke::new(1.0, TEXT));
        let widgets = &mut visuals.widgets;
        for (state, fill) in [
            (&mut widgets.noninteractive, PANEL),
            (&mut widgets.inactive, RAISED),
            (&mut widgets.hovered, LINE),
            (&mut widgets.active, LINE),
            (&mut widgets.open, LINE),
        ] {
            (state.bg_fill, state.weak_bg_fill, state.corner_radius) = (fill, fill, 5.0.into());
            (state.fg_stroke.color, state.bg_stroke.color, state.expansion) = (TEXT, LINE, 0.0);
        }
    });
}

pub fn card(painter: &Painter, rect: Rect) {
    painter.rect(rect, ROUNDING, PANEL, Stroke::new(1.0, RAISED), StrokeKind::Inside);
}

/// Writes text with its centre at a point.
pub fn centred(painter: &Painter, at: Pos2, text: impl ToString, size: f32, colour: Color32) -> Rect {
    painter.text(at, Align2::CENTER_CENTER, text, FontId::proportional(size), colour)
}

/// Writes text from a point to the right.
pub fn left(painter: &Painter, at: Pos2, text: impl ToString, size: f32, colour: Color32) -> Rect {
    painter.text(at, Align2::LEFT_CENTER, text, FontId::proportional(size), colour)
}

/// The point at an angle that runs clockwise from straight up, in radians.
pub fn around(centre: Pos2, radius: f32, angle: f32) -> Pos2 {
    centre + radius * Vec2::new(angle.sin(), -angle.cos())
}

pub fn arc(painter: &Painter, centre: Pos2, radius: f32, [from, to]: [f32; 2], stroke: Stroke) {
    let pieces = ((to - from).abs() * 12.0).ceil().max(1.0);
    let points = (0..=pieces as usize).map(|n| around(centre, radius, from + (to - from) * n as f32 / pieces));
    painter.line(points.collect(), stroke);
    for end in [from, to] {
        painter.circle_filled(around(centre, radius, end), 0.5 * stroke.width, stroke.color);
    }
}
