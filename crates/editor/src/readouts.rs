//! The tuner, and the delay of the last note.

use crate::history::History;
use crate::theme::{self, AMBER, DIM, LINE, RAISED, SMALL, TEAL, TEXT};
use egui::accesskit::Role;
use egui::{Id, Rect, Sense, Stroke, Ui, WidgetInfo, pos2, vec2};
use pluckwire_core::{Meter, Semitones, Timing};
use pluckwire_settings::control::note_name;

/// The dial's radians either way, for 50 cents.
const SWEEP: f32 = 1.15;
/// In points.
const INNER_NEEDLE: f32 = 14.0;
/// In cents.
const IN_TUNE: f32 = 3.0;
/// The needle shows the median of this many seconds.
const STEADYING: f64 = 0.15;
/// The seconds that fill a bar of delay.
const LONG_DELAY: f64 = 0.05;

fn describe(ui: &Ui, rect: Rect, name: &str, value: &str, help: &str) {
    let response = ui.interact(rect, Id::unique(name), Sense::hover()).on_hover_text(help);
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, format!("{name}: {value}")));
}

/// The key and the cents of a pitch's recent median.
fn reading(history: &History, pitch: impl Fn(&Meter) -> Option<Semitones>) -> Option<(u8, f32)> {
    let mut pitches: Vec<f32> = history.recent(STEADYING).filter_map(|(_, meter)| Some(pitch(meter)?.0)).collect();
    pitches.sort_by(f32::total_cmp);
    pitches.get(pitches.len() / 2).map(|pitch| (pitch.round() as u8, 100.0 * (pitch - pitch.round())))
}

/// One needle, or one for each line of a duet with the lower line's on the inside.
pub fn tuner(ui: &Ui, card: Rect, history: &History) {
    let duet = [0, 1].map(|line| reading(history, |meter| Some(meter.duet?[line])));
    let readings = if duet[0].is_some() { duet.to_vec() } else { vec![reading(history, |meter| meter.pitch)] };

    let (painter, radius) = (ui.painter(), 0.5 * card.width() - 14.0);
    let centre = pos2(card.center().x, card.top() + 44.0 + radius);
    theme::card(painter, card);
    theme::centred(painter, pos2(centre.x, card.top() + 17.0), "Tuner", SMALL, DIM);
    theme::arc(painter, centre, radius, [-SWEEP, SWEEP], Stroke::new(4.0, RAISED));
    for tick in -5_i8..=5 {
        let (length, colour) = if tick == 0 { (15.0, TEXT) } else { (10.0, LINE) };
        let ends = [6.0, length].map(|inward| theme::around(centre, radius - inward, SWEEP * f32::from(tick) / 5.0));
        painter.line_segment(ends, Stroke::new(1.5, colour));
    }
    let (is_duet, mut words) = (readings.len() > 1, Vec::new());
    for (reading, side) in readings.into_iter().zip(if is_duet { [-1.0, 1.0] } else { [0.0; 2] }) {
        let radius = if side < 0.0 { radius - INNER_NEEDLE } else { radius };
        let (name, cents, colour) = reading.map_or(("–".to_owned(), "cents".to_owned(), DIM), |(key, cents)| {
            let colour = if cents.abs() <= IN_TUNE { TEAL } else { AMBER };
            theme::arc(painter, centre, radius, [0.0, SWEEP * cents / 50.0], Stroke::new(4.0, colour));
            painter.circle_filled(theme::around(centre, radius, SWEEP * cents / 50.0), 6.0, colour);
            let plural = if cents.round().abs() == 1.0 { "" } else { "s" };
            (note_name(key), format!("{:+} cent{plural}", cents.round() as i32), colour)
        });
        let (middle, sizes) =
            (centre + vec2(0.22 * side * card.width(), 0.0), if is_duet { [24.0, SMALL] } else { [38.0, theme::BODY] });
        theme::centred(painter, middle - vec2(0.0, 12.0), &name, sizes[0], if reading.is_some() { TEXT } else { DIM });
        theme::centred(painter, middle + vec2(0.0, 26.0), &cents, sizes[1], colour);
        words.push(format!("{name} {cents}"));
    }
    let help = "This shows the note that you are playing, or both notes of a duet, before any transposition.";
    describe(ui, card, "Tuner", &words.join(" and "), help);
}

pub fn delay(ui: &Ui, card: Rect, history: &History, timing: Timing) {
    const HELP: &str = "This is the time from your last pick to its MIDI note. Your audio interface adds more.";
    let text = match history.delay {
        _ if timing == Timing::Aligned => "aligned".to_owned(),
        Some(delay) => format!("{:.0} ms", 1000.0 * delay),
        None => "– ms".to_owned(),
    };
    theme::card(ui.painter(), card);
    theme::centred(ui.painter(), card.center_top() + vec2(0.0, 17.0), "Delay", SMALL, DIM);
    theme::centred(ui.painter(), card.center_top() + vec2(0.0, 48.0), &text, 28.0, history.delay.map_or(DIM, |_| TEXT));
    describe(ui, card, "Delay", &text, HELP);

    // As many of the last notes as there is room for, each with a bar as long as its delay.
    let rows =
        (0_u8..40).map(|row| card.top() + 86.0 + 19.0 * f32::from(row)).take_while(|y| *y < card.bottom() - 12.0);
    for (y, note) in rows.zip(history.roll.notes.iter().rev()).filter(|_| timing == Timing::Live) {
        let (left, length) = (card.left() + 46.0, 70.0 * (note.delay / LONG_DELAY).min(1.0) as f32);
        theme::left(ui.painter(), pos2(card.left() + 14.0, y), note_name(note.key), SMALL, DIM);
        ui.painter().hline(left..=left + 70.0, y, Stroke::new(4.0, RAISED));
        ui.painter().hline(
            left..=left + length,
            y,
            Stroke::new(4.0, if note.delay < 0.5 * LONG_DELAY { TEAL } else { AMBER }),
        );
        theme::left(ui.painter(), pos2(left + 78.0, y), format!("{:.0}", 1000.0 * note.delay), SMALL, DIM);
    }
}
