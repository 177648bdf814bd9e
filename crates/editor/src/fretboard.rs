//! A fretboard with the notes that sound, their bends, and the name of their chord.

use crate::theme::{self, AMBER, BACKGROUND, DIM, LINE, RAISED, SMALL, TEXT};
use egui::accesskit::Role;
use egui::{Id, Rect, Sense, Stroke, Ui, WidgetInfo, pos2, vec2};
use pluckwire_core::fingering::Fretboard;
use pluckwire_core::{Position, Settings};
use pluckwire_take::{KeySignature, chord::Chord, string_name};

/// In points: of the whole, of the chord's name, and of the open strings' names.
pub const HEIGHT: f32 = 124.0;
const NAME: f32 = 96.0;
const HEAD: f32 = 40.0;
/// The frets close in by half over so many, which is less steep than a real neck, to leave room for the high notes.
const HALVING: f32 = 30.0;
const DOTS: [u8; 10] = [3, 5, 7, 9, 12, 15, 17, 19, 21, 24];
/// A smaller bend, in semitones, is not shown.
const SMALLEST_BEND: f32 = 0.15;

fn label(ui: &Ui, rect: Rect, text: String) {
    ui.interact(rect, Id::unique(&text), Sense::hover()).widget_info(|| WidgetInfo::labeled(Role::Label, true, &text));
}

/// `held` has each note that sounds with its bend in semitones, the latest first.
pub fn show(ui: &Ui, card: Rect, held: &[(Position, f32)], settings: &Settings) {
    theme::card(ui.painter(), card);
    let (board, painter, spelling) = (settings.fretboard(), ui.painter_at(card), KeySignature::default());
    let neck = Rect::from_min_max(card.min + vec2(HEAD, 14.0), card.max - vec2(NAME, 26.0));
    let along = |fret: f32| 1.0 - (-fret / HALVING).exp2();
    let x = |fret: f32| neck.left() + neck.width() * along(fret) / along(Fretboard::FRETS.into());
    let spacing = neck.height() / (board.strings().len() as f32 - 1.0).max(1.0);
    let y = |string: u8| neck.top() + spacing * f32::from(string);
    painter.rect_filled(neck.expand2(vec2(0.0, 5.0)), 2.0, BACKGROUND);
    for fret in 0..=Fretboard::FRETS {
        let stroke = if fret == 0 || fret == board.capo() { Stroke::new(4.0, DIM) } else { Stroke::new(1.0, LINE) };
        painter.vline(x(fret.into()), neck.y_range().expand(5.0), stroke);
    }
    for fret in DOTS {
        let middle = x(f32::from(fret) - 0.5);
        painter.circle_filled(pos2(middle, neck.center().y), 3.5, RAISED);
        theme::centred(&painter, pos2(middle, card.bottom() - 11.0), fret, 10.0, DIM);
    }
    let mut keys = Vec::new();
    for (string, &open) in (0..).zip(board.strings()) {
        let held = held.iter().find(|it| it.0.string == string).map(|it| (it.1, it.0.fret));
        let (level, width) = (y(string), 0.8 + 0.25 * f32::from(string));
        theme::centred(&painter, pos2(card.left() + 13.0, level), string_name(open, &board).to_string(), 11.0, DIM);
        let Some((bend, fret)) = held else {
            painter.hline(neck.x_range(), level, Stroke::new(width, DIM.gamma_multiply(0.6)));
            continue;
        };
        let (key, stop) = (open + board.capo() + fret, f32::from(board.capo() + fret));
        let bend = Some(bend).filter(|bend| bend.abs() > SMALLEST_BEND);
        let push = bend.unwrap_or(0.0).clamp(-3.0, 3.0) * 0.45 * spacing * if string < 3 { 1.0 } else { -1.0 };
        let finger = pos2(if fret == 0 { x(stop) - 8.0 } else { x(stop - 0.5) }, level + push);
        painter
            .line(vec![pos2(neck.left(), level), finger, pos2(neck.right(), level)], Stroke::new(width + 0.6, AMBER));
        painter.circle_filled(finger, 8.0, AMBER);
        theme::centred(&painter, finger, fret, 11.0, BACKGROUND);
        let bent = bend.map(|bend| format!("{bend:+.1}"));
        bent.iter().for_each(|text| _ = theme::left(&painter, finger + vec2(11.0, -7.0), text, SMALL, TEXT));
        let bent = bent.map(|text| format!(", bent {text}")).unwrap_or_default();
        label(
            ui,
            Rect::from_center_size(finger, vec2(16.0, 16.0)),
            format!("String {}, fret {fret}{bent}", string + 1),
        );
        keys.push(key);
    }
    if let Some(name) = Chord::name_of(&keys, spelling) {
        let size = if name.len() > 6 { theme::BODY } else { theme::TITLE };
        let place = theme::centred(&painter, pos2(card.right() - 0.5 * NAME, neck.center().y), &name, size, TEXT);
        label(ui, place, format!("Chord: {name}"));
    }
}
