//! The bar under the editor: what is connected, and the recording.

use crate::panel::sentence;
use crate::recording::Recording;
use crate::supervisor::State;
use egui::{Align, Button, Color32, Label, Layout, ProgressBar, Rect, RichText, Ui, UiBuilder, vec2};
use pluckwire_editor::job::Progress;
use pluckwire_editor::theme::{self, AMBER, BLUE, DIM, GAP, SMALL, TEAL};

/// In points, with the gap below it.
pub const HEIGHT: f32 = 52.0;

#[derive(Clone, Copy)]
pub enum Action {
    Devices,
    Play,
    Stop,
    Open,
    Show,
    Detect,
    Eject,
}

pub fn show(ui: &mut Ui, rect: Rect, state: &State, recording: Option<&Recording>) -> Option<Action> {
    let card = rect.shrink2(vec2(GAP, 0.0)).with_max_y(rect.bottom() - GAP);
    theme::card(ui.painter(), card);
    let ui =
        &mut ui.new_child(UiBuilder::new().max_rect(card.shrink(8.0)).layout(Layout::right_to_left(Align::Center)));
    let (mut action, mut is_toggled) = (None, false);
    let mut button = |ui: &mut Ui, text: &str, help: &str, own: Action| {
        action = action.or(ui.button(text).on_hover_text(help).clicked().then_some(own));
    };
    button(ui, "Open", "Opens a recording, to turn it into MIDI or tablature, or a take that you saved.", Action::Open);
    if let Some(Recording { file, playing, converting, detects, .. }) = recording {
        button(ui, "Eject", "Puts the recording away.", Action::Eject);
        match converting {
            Some(job) => progress(ui, &job.progress, BLUE),
            None => button(ui, "Show", "Shows all of its notes, to edit and save them.", Action::Show),
        }
        let detect = ui.add(Button::new("Detect").selected(*detects));
        let help =
            "Finds the instrument, its tuning and its capo from the sound, unless you have changed those settings.";
        is_toggled = detect.on_hover_text(help).clicked();
        match playing {
            Some(_) => button(ui, "Stop", "Goes back to the audio input.", Action::Stop),
            None => button(ui, "Play as live", "Plays it from the start, in place of the input.", Action::Play),
        }
        playing.iter().for_each(|job| progress(ui, &job.progress, TEAL));
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        ui.allocate_ui(vec2(130.0, 26.0), |ui| ui.add(Label::new(name).truncate()));
    } else {
        ui.label(RichText::new("Drop a recording here").size(SMALL).color(DIM));
    }
    ui.add_space(GAP);
    ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
        button(
            ui,
            "Devices",
            "Chooses the audio input and output, the buffer size and the MIDI ports.",
            Action::Devices,
        );
        let (text, colour) = connections(state);
        ui.add(Label::new(RichText::new(text).size(SMALL).color(colour)).truncate());
    });
    action.or(is_toggled.then_some(Action::Detect))
}

fn progress(ui: &mut Ui, progress: &Progress, colour: Color32) {
    ui.add(ProgressBar::new(progress.share()).fill(colour).desired_width(80.0).desired_height(8.0));
    let seconds = progress.seconds() as u32;
    ui.label(RichText::new(format!("{}:{:02}", seconds / 60, seconds % 60)).size(SMALL).color(DIM));
}

fn connections(state: &State) -> (String, Color32) {
    let State { summary, dropouts, .. } = state;
    if let Some(problem) = state.troubles().next() {
        return (sentence(problem), AMBER);
    }
    if *dropouts > 0 {
        let remedy = if summary.is_buffer_fixed { "Close other programs" } else { "Try a larger buffer under Devices" };
        return (format!("Drop-outs: {dropouts}. {remedy}."), BLUE);
    }
    if summary.is_jack_on_offer {
        return ("A JACK server has started. To use it, choose it as the Driver under Devices.".into(), BLUE);
    }
    let (input, midi) =
        (summary.input.as_deref().unwrap_or("no input"), summary.midi_out.as_deref().unwrap_or("no port"));
    let delay = crate::panel::delay(summary).map(|delay| format!(" Buffers add {delay}.")).unwrap_or_default();
    (format!("Hears {input}, and sends to {midi}.{delay}"), DIM)
}
