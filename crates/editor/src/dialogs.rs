//! What opens over the editor: calibration and help.

use crate::calibration::Calibration;
use crate::controls::Controls;
use crate::theme::{AMBER, BACKGROUND, DIM, LINE, PANEL, ROUNDING, TEAL};
use crate::tuning::{Finding, Survey};
use egui::{Align, Context, Frame, Grid, Id, Label, Layout, Modal, ProgressBar, RichText, Stroke, Ui};
use pluckwire_settings::setup::{Setup, control};
use pluckwire_take::string_name;

/// Shows a dialog, and returns whether it stays open. The content returns whether it has closed it.
pub fn modal(context: &Context, title: &str, width: f32, content: impl FnOnce(&mut Ui) -> bool) -> bool {
    let frame = Frame::new().fill(PANEL).stroke(Stroke::new(1.0, LINE)).corner_radius(ROUNDING).inner_margin(20.0);
    let modal = Modal::new(Id::unique(title)).frame(frame).backdrop_color(BACKGROUND.gamma_multiply(0.7));
    let shown = modal.show(context, |ui| {
        ui.set_width(width);
        ui.heading(title);
        ui.add_space(4.0);
        content(ui)
    });
    !shown.inner && !shown.should_close()
}

/// A row of buttons at the right, last first.
pub fn buttons<T>(ui: &mut Ui, content: impl FnOnce(&mut Ui) -> T) -> T {
    ui.add_space(6.0);
    ui.horizontal(|ui| ui.with_layout(Layout::right_to_left(Align::Center), content).inner).inner
}

/// Asks for a line of text. Gives `None` while it waits, and then whether the text was accepted.
pub(crate) fn ask(context: &Context, title: &str, advice: &str, text: &mut String) -> Option<bool> {
    let mut is_accepted = false;
    let is_open = modal(context, title, 480.0, |ui| {
        ui.label(advice);
        let mut field = egui::TextEdit::singleline(text).desired_width(f32::INFINITY).show(ui);
        is_accepted = field.response.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
        if !is_accepted && !field.response.has_focus() {
            // Typing replaces what it offers.
            let all = egui::text::CCursorRange::two(
                egui::text::CCursor::new(0),
                egui::text::CCursor::new(text.chars().count()),
            );
            field.state.cursor.set_char_range(Some(all));
            field.state.store(ui.ctx(), field.response.id);
            field.response.request_focus();
        }
        buttons(ui, |ui| {
            is_accepted |= ui.button("OK").clicked();
            ui.button("Cancel").clicked() || is_accepted
        })
    });
    (!is_open).then_some(is_accepted)
}

/// Says how the instrument is tuned, and offers to follow it.
fn offer_tuning(ui: &mut Ui, survey: &Survey, controls: &Controls) {
    /// A tuning within this many cents of the setting needs no change.
    const NEAR: f32 = 2.0;
    let setup = controls.setup();
    let setting = setup.tracking.tuning;
    ui.separator();
    match survey.finding(setting) {
        Finding::Listening(count) => {
            let notes = if setup.has_effect("strings") { "each open string" } else { "a few gentle notes" };
            ui.label(format!(
                "To check the tuning, let {notes} ring for a second, one after the other. Heard: {count}."
            ));
        }
        Finding::Tuned(found) if let Some(tracking) = survey.open_strings(found, &setup.tracking) => {
            let board = tracking.fretboard();
            let names =
                Vec::from_iter(board.strings().iter().rev().map(|&key| string_name(key, &board).to_string())).join(" ");
            ui.label(format!("The strings are tuned {names}, at {:.1} Hz.", found.0));
            if controls.would_change(&Setup { tracking, ..setup }) {
                if ui.button("Use these strings").clicked() {
                    controls.apply(&Setup { tracking, ..setup });
                }
            } else {
                ui.colored_label(TEAL, "Pluckwire now knows these strings.");
            }
        }
        Finding::Disagreeing => {
            _ = ui.colored_label(AMBER, "The notes are out of tune with each other. Tune up, and then play them again.")
        }
        Finding::Tuned(found) => {
            let cents = 100.0 * (found.pitch() - setting.pitch()).0;
            if cents.abs() < NEAR {
                ui.colored_label(TEAL, format!("The instrument is in tune, at {:.1} Hz.", setting.0));
                return;
            }
            let side = if cents > 0.0 { "above" } else { "below" };
            ui.label(format!(
                "The instrument is tuned to {:.1} Hz, {:.0} cents {side} the setting.",
                found.0,
                cents.abs()
            ));
            if ui.button("Use this tuning").clicked() {
                controls.set(control("tuning"), found.0);
            }
        }
    }
}

pub(crate) fn calibrate(
    context: &Context,
    calibration: &mut Calibration,
    tuning: &Survey,
    now: Option<f64>,
    controls: &Controls,
    advice: &Advice,
) -> bool {
    let (title, text) = match (*calibration, calibration.apply(controls.setup().tracking)) {
        (_, Some(found)) => {
            let [gain, gate, range] = [found.input_gain.0, found.gate.0, found.velocity_range.0];
            ("Calibrated", format!("Input gain is now {gain:+} dB, Gate {gate} dB and Velocity range {range} dB."))
        }
        (Calibration::Quiet { .. }, _) => ("1. Stay quiet", "Mute the strings, with the instrument turned up.".into()),
        (Calibration::Unheard { .. }, _) => {
            ("Nothing was heard", "No playing rose above the noise, so nothing was changed.".into())
        }
        (Calibration::Soft { .. }, _) => {
            ("3. Play softly", "Play five single notes, as softly as you ever will.".into())
        }
        _ => ("2. Play hard", "Play as hard as you ever will, for a few seconds.".into()),
    };
    let over = matches!(calibration, Calibration::Done { .. } | Calibration::Unheard { .. });
    modal(context, title, 380.0, |ui| {
        ui.label(text);
        if !over {
            let progress = now.map_or(0.0, |now| calibration.progress(now));
            ui.add(ProgressBar::new(progress).fill(TEAL).desired_height(8.0)).on_hover_text("The time of this step");
        }
        if !over && now.is_none() {
            ui.colored_label(AMBER, format!("No audio reaches Pluckwire. {}", advice.no_audio));
        }
        calibration.advice().into_iter().for_each(|advice| _ = ui.colored_label(AMBER, advice));
        if matches!(calibration, Calibration::Done { .. }) {
            offer_tuning(ui, tuning, controls);
        }
        buttons(ui, |ui| {
            let closed = ui.button(if over { "Close" } else { "Cancel" }).clicked();
            if over && ui.button("Again").clicked() {
                *calibration = Calibration::START;
            }
            closed
        })
    })
}

/// What a player is told to do, which differs between a DAW and the app.
pub struct Advice {
    /// When no audio is processed, and when the audio is silent.
    pub no_audio: &'static str,
    pub no_signal: &'static str,
    /// Topics, each with its advice.
    pub help: &'static [(&'static str, &'static str)],
}

pub(crate) fn help(context: &Context, advice: &Advice) -> bool {
    modal(context, "Playing a synth with Pluckwire", 660.0, |ui| {
        Grid::new("help").num_columns(2).spacing([18.0, 10.0]).show(ui, |ui| {
            for &(topic, advice) in advice.help {
                ui.with_layout(Layout::top_down(Align::Min), |ui| {
                    ui.add(Label::new(RichText::new(topic).color(AMBER)).extend())
                });
                ui.add(Label::new(advice).wrap());
                ui.end_row();
            }
        });
        buttons(ui, |ui| {
            let closed = ui.button("Close").clicked();
            ui.colored_label(DIM, concat!("Version ", env!("CARGO_PKG_VERSION")));
            closed
        })
    })
}

/// Asks before an output sounds that may feed back. Gives the answer once there is one.
pub fn allows_sound(context: &Context, input: &str, output: &str) -> Option<bool> {
    let mut allows = false;
    let is_open = modal(context, "This may feed back", 440.0, |ui| {
        ui.label(format!("Pluckwire listens to {input}, and would play through {output}."));
        ui.label("A microphone that hears the speakers will howl, and Pluckwire will play its own notes. Wear headphones, or plug the instrument in.");
        buttons(ui, |ui| {
            let refuses = ui.button("Stay silent").clicked();
            allows = ui.button("It is safe: play").clicked();
            refuses || allows
        })
    });
    (!is_open).then_some(allows)
}
