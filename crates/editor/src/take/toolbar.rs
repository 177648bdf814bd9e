//! The controls over a take: for playing and saving it, and for its grid.

use super::playback::Source;
use super::{Request, View};
use crate::theme::{AMBER, BLUE, DIM, SMALL, TEAL};
use egui::accesskit::Role;
use egui::{
    Align, Button, ComboBox, CursorIcon, DragValue, FontId, Layout, ProgressBar, Rect, RichText, Sense, Ui, UiBuilder,
    WidgetInfo, vec2,
};
use pluckwire_files::midi_file::TEMPOS;
use pluckwire_take::{Format, KeySignature, Metre, Origin, Step, Tempo, Transposition};

pub const HEIGHT: f32 = 3.0 * ROW;
const ROW: f32 = 28.0;
const METRES: [[u8; 2]; 10] = [[4, 4], [3, 4], [2, 4], [5, 4], [7, 4], [2, 2], [6, 8], [7, 8], [9, 8], [12, 8]];
const SPEEDS: [f64; 6] = [1.0, 0.9, 0.8, 0.7, 0.6, 0.5];
/// A click on a zoom button shows this many times as much, or as little.
const ZOOM: f64 = 1.6;

fn row(ui: &mut Ui, rect: Rect, layout: Layout) -> Ui {
    let mut row = ui.new_child(UiBuilder::new().max_rect(rect.with_max_y(rect.top() + ROW - 4.0)).layout(layout));
    let style = row.style_mut();
    (style.spacing.item_spacing.x, style.spacing.button_padding) = (4.0, vec2(7.0, 3.0));
    style.override_font_id = Some(FontId::proportional(SMALL + 0.5));
    row
}

pub(super) fn button(ui: &mut Ui, text: &str, help: &str, is_enabled: bool) -> bool {
    ui.add_enabled(is_enabled, Button::new(text)).on_hover_text(help).clicked()
}

fn caption(ui: &mut Ui, text: &str) {
    ui.add_space(6.0);
    ui.label(RichText::new(text).color(DIM));
}

/// Tells whether a choice was made.
pub(super) fn menu<T: Copy + PartialEq>(
    ui: &mut Ui,
    (name, width): (&str, f32),
    value: &mut T,
    choices: impl IntoIterator<Item = T>,
    text: impl Fn(T) -> String,
) -> bool {
    let (old, shown) = (*value, text(*value));
    let menu = ComboBox::from_id_salt(name).selected_text(&shown).width(width).height(320.0);
    let list =
        |ui: &mut Ui| choices.into_iter().for_each(|choice| _ = ui.selectable_value(value, choice, text(choice)));
    let response = menu.icon(crate::widgets::chevron).show_ui(ui, list).response;
    response.widget_info(|| WidgetInfo::labeled(Role::ComboBox, true, format!("{name}: {shown}")));
    *value != old
}

/// Gives a new value, if one was set.
fn number(ui: &mut Ui, name: &str, mut value: f64, dress: impl FnOnce(DragValue) -> DragValue) -> Option<f64> {
    let field = dress(DragValue::new(&mut value).update_while_editing(false).clamp_existing_to_range(false));
    let response = ui.add(field).on_hover_text("Drag it, or click it and type.");
    ui.ctx().accesskit_node_builder(response.id, |node| node.set_label(name));
    response.changed().then_some(value)
}

impl View {
    pub(super) fn toolbar(&mut self, ui: &mut Ui, rect: Rect, has_folders: bool) -> Option<Request> {
        let (forwards, backwards) = (Layout::left_to_right(Align::Center), Layout::right_to_left(Align::Center));
        let [second, third] = [ROW, 2.0 * ROW].map(|down| rect.with_min_y(rect.top() + down));
        self.transport(&mut row(ui, rect, forwards));
        let request = self.output(&mut row(ui, rect, backwards), has_folders);
        self.beat(&mut row(ui, second, forwards));
        self.note_bar(&mut row(ui, third, forwards));
        let end = &mut row(ui, third, backwards);
        self.note_bar_end(end);
        request.or(self.recording(end))
    }

    fn transport(&mut self, ui: &mut Ui) {
        let text = RichText::new(if self.playback.is_playing() { "Stop" } else { "Play" }).color(TEAL);
        if ui.add(Button::new(text).fill(TEAL.gamma_multiply(0.16)).min_size(vec2(46.0, 0.0))).clicked() {
            self.play_or_stop();
        }
        let sources = [Source::Recording, Source::Both, Source::Notes, Source::Port].into_iter();
        let name = |source| match source {
            Source::Recording => "Recording".into(),
            Source::Both => "Both".into(),
            Source::Notes => "Notes".into(),
            Source::Port => "MIDI out".into(),
        };
        let sources = sources.skip(if self.audio.is_some() { 0 } else { 2 });
        let has_new_source = menu(ui, ("Hear", 88.0), &mut self.playback.source, sources, name);
        let has_new_speed =
            menu(ui, ("Speed", 56.0), &mut self.playback.speed, SPEEDS, |it| format!("{:.0} %", 100.0 * it));
        let toggle = ui.add(Button::new("Loop").selected(self.playback.loops));
        self.playback.loops ^= toggle.clicked();
        if toggle.on_hover_text("Repeats the selection. Drag along the ruler to select.").clicked()
            || has_new_source
            || has_new_speed
        {
            self.play_on();
        }
        ui.add_space(6.0);
        for (text, is_tablature) in
            [("Roll", false), ("Tab", true)].into_iter().filter(|_| self.take.is_fretted()).collect::<Vec<_>>()
        {
            if ui.add(Button::new(text).selected(self.shows_tablature == is_tablature)).clicked() {
                (self.shows_tablature, self.input.wants_zoom) = (is_tablature, is_tablature);
            }
        }
        caption(ui, "Zoom");
        let anchor = Some(self.cursor).filter(|it| self.window.contains(it));
        let anchor = anchor.unwrap_or(0.5 * (self.window.start + self.window.end));
        for (text, ratio) in [("Out", ZOOM), ("In", 1.0 / ZOOM), ("All", 1e9)] {
            if button(ui, text, "Or scroll with Ctrl held.", true) {
                self.zoom(ratio, anchor);
            }
        }
        ui.add_space(6.0);
        for (text, step, is_possible) in
            [("Undo", -1, self.present > 0), ("Redo", 1, self.present + 1 < self.history.len())]
        {
            if button(ui, text, "Every change to the take can be undone.", is_possible) {
                self.travel(step);
            }
        }
    }

    /// What can be done about its recording.
    fn recording(&mut self, ui: &mut Ui) -> Option<Request> {
        if let Some(share) = self.converting.or(self.hearing.as_ref().map(|job| job.progress.share())) {
            let bar = ui.add(ProgressBar::new(share).fill(BLUE).desired_width(50.0).desired_height(8.0));
            bar.widget_info(|| WidgetInfo::labeled(Role::ProgressIndicator, true, "Converting"));
        } else if let Some(path) = self.missing_sound().map(|path| path.display().to_string()) {
            if ui
                .button(RichText::new("Find recording").color(AMBER))
                .on_hover_text(format!("It was at {path}"))
                .clicked()
            {
                self.input.path = Some(path);
            }
        } else if let Some((_, is_other_live)) = self.other_take {
            let help = "Shows the notes that were sent while you played, instead of those that were heard afterwards.";
            if ui.add(Button::new("Live notes").selected(!is_other_live)).on_hover_text(help).clicked() {
                self.swap_takes();
            }
        } else if self.audio.is_some() && !self.is_converted_by_app {
            let help = "Converts the recording again, under the present settings. Your edits stay.";
            return button(ui, "Convert", help, true).then_some(Request::Convert);
        }
        None
    }

    fn output(&mut self, ui: &mut Ui, has_folders: bool) -> Option<Request> {
        let closes = button(ui, "Close", "Goes back to the live view.", true);
        let what = if self.selection.is_some() { "the selection" } else { "all of it" };
        let chip = Button::new(RichText::new("Drag").color(BLUE)).fill(BLUE.gamma_multiply(0.16)).sense(Sense::drag());
        let help = format!("Drag {what} into another program.");
        let drags = has_folders && ui.add(chip).on_hover_cursor(CursorIcon::Grab).on_hover_text(help).drag_started();
        let text = if self.selection.is_some() { "Save part" } else { "Save" };
        let place = if has_folders { "takes" } else { "downloads" };
        let saves = button(ui, text, &format!("Saves {what} as a new file among your {place}."), true);
        menu(ui, ("Format", 90.0), self.format.get_or_insert(Format::Midi), Format::ALL, |format| match format {
            Format::Midi => "MIDI".into(),
            Format::MusicXml => "MusicXML".into(),
            Format::GuitarPro => "Guitar Pro".into(),
            Format::Tab => "Text tab".into(),
            Format::Take => "Take".into(),
        });
        let requests = [(closes, Request::Close), (drags, Request::Drag), (saves, Request::Save)];
        requests.into_iter().find(|it| it.0).map(|it| it.1)
    }

    fn beat(&mut self, ui: &mut Ui) {
        let (grid, span) = (self.grid().cloned().unwrap_or(self.edits.usual_grid()), self.take.span());
        if button(ui, "Tap", "Click this on three beats or more, to give the tempo. (T)", true) {
            self.tap(ui.input(|input| input.time));
        }
        let (metre, edits) = (grid.bar(grid.place(span.start)).metre, &mut self.edits);
        let tempo =
            if let Tempo::Near(tempo) | Tempo::Given(tempo) = edits.tempo { tempo } else { grid.mean_tempo(span) };
        let given = number(ui, "Tempo", tempo, |it| it.range(TEMPOS).speed(0.2).fixed_decimals(1).suffix(" bpm"));
        edits.tempo = given.map_or(edits.tempo, Tempo::Near);
        let has_host = matches!(self.take.origin, Origin::Capture(Some(_)));
        match has_host && edits.tempo != Tempo::Usual {
            true if button(ui, "DAW's", "Goes back to the DAW's grid.", true) => edits.tempo = Tempo::Usual,
            false if button(ui, "Find", "Finds the beat, and follows it.", true) => edits.tempo = Tempo::Found(1.0),
            _ => {}
        }
        for (text, ratio) in [("÷2", 0.5), ("×2", 2.0)] {
            if button(ui, text, "Halves or doubles the tempo.", TEMPOS.contains(&(ratio * tempo))) {
                edits.tempo = match edits.tempo {
                    Tempo::Found(multiple) => Tempo::Found(ratio * multiple),
                    Tempo::Usual if !has_host => Tempo::Found(ratio),
                    Tempo::Usual | Tempo::Near(_) | Tempo::Given(_) => Tempo::Near(ratio * tempo),
                };
            }
        }
        let (mut shown, metres) = (edits.metre.unwrap_or(metre), METRES.map(|[count, unit]| Metre { count, unit }));
        if menu(ui, ("Metre", 52.0), &mut shown, metres, |metre| metre.to_string()) {
            edits.metre = Some(shown);
        }
        caption(ui, "Bar");
        for (text, beats) in [("‹", -0.5), ("›", 0.5)] {
            if button(ui, text, "Moves the bar lines by half a beat.", true) {
                edits.downbeat += beats;
            }
        }
        let help = "Begins a bar at the picked note or the cursor. You can also drag the dots under the ruler. (M)";
        let is_marking = button(ui, "Mark", help, true);
        caption(ui, "Quantise");
        let steps = [None].into_iter().chain(Step::all().map(Some));
        menu(ui, ("Quantise", 58.0), &mut edits.step, steps, |step| step.map_or("Off".into(), |it| it.to_string()));
        if edits.step.is_some() {
            let percent =
                number(ui, "Strength", 100.0 * edits.strength, |it| it.range(0..=100).suffix(" %").max_decimals(0));
            edits.strength = percent.map_or(edits.strength, |percent| percent / 100.0);
        }
        caption(ui, "Shortest");
        let shortest =
            number(ui, "Shortest", 1e3 * edits.shortest, |it| it.range(0..=2000).suffix(" ms").max_decimals(0));
        edits.shortest = shortest.map_or(edits.shortest, |milliseconds| milliseconds / 1e3);
        caption(ui, "Key");
        let (keys, found) = ([None].into_iter().chain(KeySignature::all().map(Some)), self.layout.key);
        menu(ui, ("Key signature", 84.0), &mut edits.key, keys, |key| {
            key.map_or(found.map_or("None".into(), |found| format!("({found})")), |it| it.to_string())
        });
        if !self.take.is_fretted() {
            menu(ui, ("Written for", 76.0), &mut edits.transposition, Transposition::ALL, |it| it.to_string());
        }
        if is_marking {
            self.mark_downbeat();
        }
        let remark = match self.grid() {
            _ if self.is_finding() => "Finding…",
            None => "No steady beat",
            Some(_) => return,
        };
        ui.label(RichText::new(remark).color(AMBER));
    }
}
