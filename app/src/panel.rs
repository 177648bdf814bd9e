//! The dialogs: Devices, and the warning of feedback.

use crate::stored::Choices;
use crate::supervisor::State;
use egui::accesskit::Role;
use egui::{ComboBox, Context, Grid, Ui, WidgetInfo};
use pluckwire_editor::dialogs::{buttons, modal};
use pluckwire_editor::theme::{AMBER, DIM};
use pluckwire_editor::widgets::chevron;
use pluckwire_ports::{NONE, Summary};

const BUFFERS: [u32; 6] = [32, 64, 128, 256, 512, 1024];

/// A row with a menu. `None` is its first entry. A value that is not among the others still shows.
fn menu<T: Clone + PartialEq>(
    ui: &mut Ui,
    title: &str,
    value: &mut Option<T>,
    usual: &str,
    others: impl IntoIterator<Item = T>,
    name: impl Fn(&T) -> String,
) {
    ui.label(title);
    let name = |value: &Option<T>| value.as_ref().map_or(usual.to_owned(), &name);
    let menu =
        ComboBox::from_id_salt(title).selected_text(name(value)).width(380.0).height(320.0).truncate().icon(chevron);
    let list = |ui: &mut Ui| {
        for entry in [None].into_iter().chain(others.into_iter().map(Some)) {
            let text = name(&entry);
            ui.selectable_value(value, entry, text);
        }
    };
    let response = ui.allocate_ui([380.0, 26.0].into(), |ui| menu.show_ui(ui, list)).inner.response;
    response.widget_info(|| WidgetInfo::labeled(Role::ComboBox, true, title));
    ui.end_row();
}

/// A MIDI port's name without the address that ALSA adds, which changes each time that it is plugged in.
fn lasting(name: &str) -> String {
    let is_address =
        |end: &str| end.split_once(':').is_some_and(|(a, b)| a.parse::<u8>().is_ok() && b.parse::<u8>().is_ok());
    name.rsplit_once(' ').filter(|(_, end)| is_address(end)).map_or(name, |(start, _)| start).to_owned()
}

fn device(ui: &mut Ui, title: &str, value: &mut Option<String>, usual: &str, names: &[String]) {
    let none = (usual != "None").then(|| NONE.to_owned());
    let others = names.iter().map(|name| lasting(name)).chain(none);
    menu(ui, title, value, usual, others, |name| if name == NONE { "None".into() } else { name.clone() });
}

/// What the buffers add to each note's delay.
pub fn delay(summary: &Summary) -> Option<String> {
    let input = 1000.0 * f64::from(summary.buffer) / f64::from(summary.rate);
    let sound =
        summary.output.as_ref().map(|_| format!(", and {:.1} ms to the sound", input + 1000.0 * summary.output_delay));
    (summary.rate > 0 && summary.input.is_some()).then(|| format!("{input:.1} ms to MIDI{}", sound.unwrap_or_default()))
}

fn menus(ui: &mut Ui, choices: &mut Choices, State { devices, summary, .. }: &State) {
    let before = choices.clone();
    if cfg!(target_os = "linux") {
        let name = |&jack: &bool| if jack { "JACK or PipeWire" } else { "ALSA" }.to_owned();
        menu(ui, "Driver", &mut choices.jack, "JACK if it runs, and else ALSA", [true, false], name);
    }
    device(ui, "Audio input", &mut choices.input, "The system's usual one", &devices.inputs);
    if !summary.is_jack {
        let usual = if summary.channels == 1 { "The only one" } else { "The first two" };
        menu(ui, "Channel", &mut choices.channel, usual, 0..summary.channels, |channel| {
            format!("Channel {}", u32::from(*channel) + 1)
        });
    }
    device(ui, "Audio output", &mut choices.output, "The system's usual one", &devices.outputs);
    if summary.is_buffer_fixed {
        ui.label("Buffer");
        ui.colored_label(DIM, format!("{} samples, which the system fixes", summary.buffer));
        ui.end_row();
    } else {
        let usual = if summary.is_jack { "The server's" } else { "The usual 128 samples" };
        menu(ui, "Buffer", &mut choices.buffer, usual, BUFFERS, |size| format!("{size} samples"));
    }
    let usual = if cfg!(windows) { "A loopback port named Pluckwire" } else { "A virtual port named Pluckwire" };
    device(ui, "MIDI output", &mut choices.midi_out, usual, &devices.midi_outputs);
    device(ui, "Pedal input", &mut choices.midi_in, "None", &devices.midi_inputs);

    // Names and channels do not carry over.
    if choices.jack != before.jack {
        *choices = Choices { jack: choices.jack, plays_input: choices.plays_input, ..Choices::default() };
    }
    choices.channel.take_if(|_| choices.input != before.input);
}

/// Returns whether it stays open.
pub fn devices(context: &Context, choices: &mut Choices, state: &State) -> bool {
    modal(context, "Devices", 500.0, |ui| {
        Grid::new("devices").num_columns(2).spacing([18.0, 10.0]).show(ui, |ui| menus(ui, choices, state));
        ui.add_space(4.0);
        ui.checkbox(&mut choices.plays_input, "Play the instrument's own sound too");
        if let Some(delay) = delay(&state.summary) {
            let Summary { buffer, rate, .. } = state.summary;
            ui.colored_label(DIM, format!("Buffers of {buffer} samples at {rate} Hz add {delay}."));
        }
        for problem in state.troubles() {
            ui.colored_label(AMBER, sentence(problem));
        }
        buttons(ui, |ui| ui.button("Close").clicked())
    })
}

pub fn sentence(cause: &str) -> String {
    let mut letters = cause.trim_end_matches('.').chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use egui_kittest::{Harness, kittest::Queryable};
    use pluckwire_ports::{Devices, Part};

    #[test]
    fn each_menu_changes_the_route_and_the_delay_and_the_problems_show() {
        let [inputs, outputs, midi_outputs, midi_inputs] =
            ["Scarlett", "Phones", "minilogue 24:0", "FCB1010"].map(|name| vec![name.to_owned()]);
        let (input, output) = (Some("in".into()), Some("out".into()));
        let state = State {
            devices: Devices { inputs, outputs, midi_outputs, midi_inputs },
            summary: Summary {
                input,
                output,
                channels: 4,
                rate: 48_000,
                buffer: 96,
                output_delay: 0.003,
                ..Summary::default()
            },
            problems: vec![(Part::MidiOut, "install a loopback driver".into())],
            ..State::default()
        };
        let show = |ui: &mut Ui, choices: &mut Choices| _ = devices(ui.ctx(), choices, &state);
        let mut ui = Harness::builder().with_size([900.0, 700.0]).build_ui_state(show, Choices::default());
        let picks = [
            ("Audio input", "Scarlett"),
            ("Channel", "Channel 3"),
            ("Audio output", "Phones"),
            ("Buffer", "64 samples"),
            ("MIDI output", "minilogue"),
            ("Pedal input", "FCB1010"),
        ];
        for (title, entry) in picks {
            ui.run_steps(3);
            ui.get_by_role_and_label(Role::ComboBox, title).click();
            ui.run_steps(3);
            ui.get_by_role_and_label(Role::Button, entry).click();
        }
        ui.run_steps(3);
        let [input, output, midi_out, midi_in] =
            ["Scarlett", "Phones", "minilogue", "FCB1010"].map(|it| Some(it.into()));
        let route = pluckwire_ports::Route { input, channel: Some(2), output, midi_out, midi_in, buffer: Some(64) };
        assert_eq!(ui.state().route(), route);
        ui.get_by_label_contains("add 2.0 ms to MIDI, and 5.0 ms to the sound");
        ui.get_by_label("Install a loopback driver.");
    }
}
