//! What opens over the editor: calibration and help.

use super::calibration::Calibration;
use super::theme::{AMBER, BACKGROUND, DIM, LINE, PANEL, ROUNDING, TEAL};
use egui::{Align, Context, Frame, Grid, Id, Label, Layout, Modal, ProgressBar, RichText, Stroke, Ui};
use pluckwire_core::Settings;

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

pub fn calibrate(context: &Context, calibration: &mut Calibration, now: Option<f64>, settings: Settings) -> bool {
    let (title, text) = match (*calibration, calibration.apply(settings)) {
        (_, Some(found)) => {
            let [gain, gate, range] = [found.input_gain.0, found.gate.0, found.velocity_range.0];
            ("Calibrated", format!("Input gain is now {gain:+} dB, Gate {gate} dB and Velocity range {range} dB."))
        }
        (Calibration::Quiet { .. }, _) => ("1. Stay quiet", "Mute the strings, with the instrument turned up.".into()),
        (Calibration::Unheard { .. }, _) => {
            ("Nothing was heard", "No playing rose above the noise, so nothing was changed.".into())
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
            ui.colored_label(AMBER, "No audio reaches Pluckwire. Turn the track's input monitoring on.");
        }
        calibration.advice().into_iter().for_each(|advice| _ = ui.colored_label(AMBER, advice));
        buttons(ui, |ui| {
            let closed = ui.button(if over { "Close" } else { "Cancel" }).clicked();
            if over && ui.button("Again").clicked() {
                *calibration = Calibration::START;
            }
            closed
        })
    })
}

const HELP: [(&str, &str); 9] = [
    (
        "Start",
        "Put Pluckwire first on the instrument's track, and turn monitoring on. Press Calibrate, and choose a preset.",
    ),
    (
        "A synth",
        "Put it next in the chain (REAPER, Bitwig), or choose Pluckwire as its track's MIDI input (Live, Cubase, Studio One). In FL Studio, give both the same port.",
    ),
    (
        "Ardour",
        "Turn Strict I/O off on this track. On the synth's track, open the input's Routing Grid, and find this one under Tracks. Press In on both.",
    ),
    ("Only the synth", "Turn on Mute dry, under Input. Muting the track would cut the MIDI too."),
    (
        "No sound",
        "If the meter is still, check the input. If notes show in the roll, check the routing. Turn on Clarinet to hear them without a synth.",
    ),
    (
        "Wrong notes",
        "Lower Sensitivity, raise Gate, or narrow the range under Tracking. Play clean, with no effect before Pluckwire.",
    ),
    ("Late notes", "Set the DAW's buffer to 128 samples or fewer, and raise Sensitivity. Timing must be Live."),
    ("Out of tune", "Set the synth's bend range to the Bend range here, or to 48 under MPE. Or turn Bend off."),
    ("Lost a take", "Capture saves the last ten minutes as a MIDI file, on the song's bars."),
];

pub fn help(context: &Context) -> bool {
    modal(context, "Playing a synth with Pluckwire", 660.0, |ui| {
        Grid::new("help").num_columns(2).spacing([18.0, 10.0]).show(ui, |ui| {
            for (topic, advice) in HELP {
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
