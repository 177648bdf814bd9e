//! The menu of presets, and saving the user's own.

use crate::controls::{Controls, alike};
use crate::dialogs::{buttons, modal};
use crate::status::Status;
use crate::theme::{AMBER, DIM, RED};
use anyhow::{Context as _, Result};
use egui::accesskit::Role;
use egui::{Button, ComboBox, Context, Key, RichText, TextEdit, Ui, WidgetInfo};
use pluckwire_files::output;
use pluckwire_settings::preset::{self, BUILT_IN, Preset};
use pluckwire_settings::setup::{CONTROLS, Setup};
use std::path::PathBuf;

struct Entry {
    name: String,
    /// `None` for a built-in one.
    path: Option<PathBuf>,
    /// `None` if it could not be read.
    preset: Option<Preset>,
}

pub struct Presets {
    folder: PathBuf,
    entries: Vec<Entry>,
    /// The last that was loaded or saved, which wins when several match the settings.
    last: Option<(String, Option<PathBuf>)>,
    /// The name being typed, while the dialog is open.
    naming: Option<String>,
}

impl Presets {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, entries: Vec::new(), last: None, naming: None }
    }

    pub fn refresh(&mut self) {
        let built_in = BUILT_IN.map(|(name, text)| (name.to_owned(), None, Preset::parse(text.as_bytes())));
        let own =
            preset::list(&self.folder).into_iter().map(|(name, path)| (name, Some(path.clone()), Preset::read(&path)));
        let entry = |(name, path, preset): (_, _, Result<_>)| Entry { name, path, preset: preset.ok() };
        self.entries = built_in.into_iter().chain(own).map(entry).collect();
    }

    /// The entry that the settings match.
    fn current(&self, setup: Setup) -> Option<usize> {
        let is_same = |other: Setup| CONTROLS.iter().all(|it| alike(it, (it.get)(&setup), (it.get)(&other)));
        let is_last =
            |entry: &Entry| self.last.as_ref().is_some_and(|last| (&last.0, &last.1) == (&entry.name, &entry.path));
        let matching = self
            .entries
            .iter()
            .enumerate()
            .filter(|(_, it)| it.preset.as_ref().is_some_and(|it| is_same(it.apply(setup))));
        matching.min_by_key(|(_, entry)| !is_last(entry)).map(|(index, _)| index)
    }

    pub fn show(&mut self, ui: &mut Ui, controls: &Controls, status: &mut Status) {
        let (current, mut chosen) = (self.current(controls.setup()), None);
        let name = current.map_or("Custom", |index| &self.entries[index].name).to_owned();
        let menu = ComboBox::from_id_salt("presets").selected_text(&name).width(170.0).height(420.0).truncate();
        let list = |ui: &mut Ui| {
            for (index, entry) in self.entries.iter().enumerate() {
                if index == BUILT_IN.len() {
                    ui.separator();
                }
                if ui.selectable_label(Some(index) == current, &entry.name).clicked() {
                    chosen = Some(index);
                }
            }
            ui.separator();
            if ui.selectable_label(false, RichText::new("Show the folder").color(DIM)).clicked() {
                status.reveal(&self.folder);
            }
        };
        let response = ui
            .allocate_ui([170.0, 26.0].into(), |ui| menu.icon(crate::widgets::chevron).show_ui(ui, list))
            .inner
            .response;
        response.widget_info(|| WidgetInfo::labeled(Role::ComboBox, true, format!("Preset: {name}")));
        if let Some(index) = chosen {
            status.tell(self.load(index, controls));
        }
        if response
            .on_hover_text("The built-in presets leave your calibration, tuning, channels and bend range alone.")
            .clicked()
        {
            self.refresh();
        }
        if ui.button("Save as…").on_hover_text("Saves these settings as a preset of your own.").clicked() {
            self.naming = Some(String::new());
        }
    }

    fn load(&mut self, index: usize, controls: &Controls) -> Result<String> {
        let Entry { name, path, preset } = &self.entries[index];
        let preset = match path {
            Some(path) => Preset::read(path).context("Nothing was changed")?,
            None => preset.clone().context("the built-in preset is damaged")?,
        };
        controls.apply(&preset.apply(controls.setup()));
        controls.host.mark_loaded();
        self.last = Some((name.clone(), path.clone()));
        Ok(format!("Loaded {name}."))
    }

    pub fn show_dialog(&mut self, context: &Context, controls: &Controls, status: &mut Status) {
        let Some(mut name) = self.naming.take() else { return };
        let open = modal(context, "Save a preset", 380.0, |ui| {
            let field = ui.add(TextEdit::singleline(&mut name).hint_text("Name").desired_width(f32::INFINITY));
            let entered = ui.input(|input| input.key_pressed(Key::Enter));
            field.request_focus();
            let path = preset::path_for(&name, &self.folder);
            let exists = path.as_ref().is_ok_and(|path| path.exists());
            match &path {
                Err(why) if !name.is_empty() => ui.colored_label(RED, format!("Not possible: {why}.")),
                _ if exists => ui.colored_label(AMBER, "You have a preset of this name."),
                _ => ui.colored_label(DIM, format!("It goes in {}.", self.folder.display())),
            };
            buttons(ui, |ui| {
                let save = ui.add_enabled(path.is_ok(), Button::new(if exists { "Replace" } else { "Save" }));
                // Only a click replaces.
                let path = path.ok().filter(|_| save.clicked() || entered && !exists);
                let saved = path.map(|path| status.tell(self.save(name.trim(), path, controls))).is_some();
                ui.button("Cancel").clicked() || saved
            })
        });
        self.naming = open.then_some(name);
    }

    fn save(&mut self, name: &str, path: PathBuf, controls: &Controls) -> Result<String> {
        std::fs::create_dir_all(&self.folder).with_context(|| format!("cannot make {}", self.folder.display()))?;
        output::write(&path, Preset::of(&controls.setup()).text().as_bytes())?;
        let message = format!("Saved {}", path.display());
        self.last = Some((name.to_owned(), Some(path)));
        self.refresh();
        Ok(message)
    }
}
