//! The menu of presets, and saving the user's own.

use crate::controls::{Controls, alike};
use crate::dialogs::{buttons, modal};
use crate::host::{Folder, System};
use crate::status::Status;
use crate::theme::{AMBER, DIM, RED};
use anyhow::{Context as _, Result};
use egui::accesskit::Role;
use egui::{Button, ComboBox, Context, Key, RichText, TextEdit, Ui, WidgetInfo};
use pluckwire_settings::preset::{BUILT_IN, Preset};
use pluckwire_settings::preset_folder::OwnPreset;
use pluckwire_settings::setup::{CONTROLS, Setup};
use std::path::PathBuf;

struct Entry {
    name: String,
    /// What a foot switch sends for it, counted from 0.
    program: Option<u8>,
    /// `None` for a built-in one.
    path: Option<PathBuf>,
    /// `None` if it could not be read.
    preset: Option<Preset>,
}

#[derive(Default)]
pub struct Presets {
    entries: Vec<Entry>,
    /// The last that was loaded or saved, which wins when several match the settings.
    last: Option<(String, Option<PathBuf>)>,
    /// The name being typed, while the dialog is open.
    naming: Option<String>,
}

impl Presets {
    /// Has the list read again before it is next shown.
    pub fn forget(&mut self) {
        self.entries.clear();
    }

    fn refresh(&mut self, system: &dyn System) {
        let built_in = (0..).zip(BUILT_IN).map(|(program, (name, text))| Entry {
            name: name.into(),
            program: Some(program),
            path: None,
            preset: Preset::parse(text.as_bytes()).ok(),
        });
        let own = system.presets().into_iter().map(|OwnPreset { name, path, program }| Entry {
            name,
            program,
            preset: system.read_preset(&path).ok(),
            path: Some(path),
        });
        self.entries = built_in.chain(own).collect();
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
        let system = controls.host.system();
        if self.entries.is_empty() {
            self.refresh(system);
        }
        let (current, mut chosen) = (self.current(controls.setup()), None);
        let name = current.map_or("Custom", |index| &self.entries[index].name).to_owned();
        let menu = ComboBox::from_id_salt("presets").selected_text(&name).width(170.0).height(420.0).truncate();
        let list = |ui: &mut Ui| {
            for (index, entry) in self.entries.iter().enumerate() {
                if index == BUILT_IN.len() {
                    ui.separator();
                }
                let mut label = ui.selectable_label(Some(index) == current, &entry.name);
                if let Some(program) = entry.program {
                    label = label.on_hover_text(format!("A foot switch chooses it with program {}.", program + 1));
                }
                chosen = chosen.or(label.clicked().then_some(index));
            }
            if !system.has_folders() {
                return;
            }
            ui.separator();
            if ui.selectable_label(false, RichText::new("Show the folder").color(DIM)).clicked() {
                status.tell(system.reveal(Folder::Presets));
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
            .on_hover_text(
                "Loads a preset. The built-in ones do not change your calibration, tuning, channels or bend range.",
            )
            .clicked()
        {
            self.refresh(system);
        }
        if ui
            .button("Save as…")
            .on_hover_text("Saves these settings, apart from your calibration, as a preset of your own.")
            .clicked()
        {
            self.naming = Some(String::new());
        }
    }

    fn load(&mut self, index: usize, controls: &Controls) -> Result<String> {
        let Entry { name, path, preset, .. } = &self.entries[index];
        let preset = match path {
            Some(path) => controls.host.system().read_preset(path).context("Nothing was changed")?,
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
            let system = controls.host.system();
            let path = system.preset_path(&name);
            let exists = path.as_ref().is_ok_and(|path| path.1);
            match &path {
                Err(why) if !name.is_empty() => ui.colored_label(RED, format!("Not possible: {why}.")),
                _ if exists => ui.colored_label(AMBER, "You have a preset of this name."),
                _ => ui.colored_label(DIM, format!("It goes in {}.", system.folder(Folder::Presets).display())),
            };
            buttons(ui, |ui| {
                let save = ui.add_enabled(path.is_ok(), Button::new(if exists { "Replace" } else { "Save" }));
                // Only a click replaces.
                let path = path.ok().filter(|_| save.clicked() || entered && !exists);
                let saved = path.map(|(path, _)| status.tell(self.save(name.trim(), path, controls))).is_some();
                ui.button("Cancel").clicked() || saved
            })
        });
        self.naming = open.then_some(name);
    }

    fn save(&mut self, name: &str, path: PathBuf, controls: &Controls) -> Result<String> {
        controls.host.system().save_preset(&path, &Preset::of(&controls.setup()).without_calibration())?;
        let message = format!("Saved {}", path.display());
        self.last = Some((name.to_owned(), Some(path)));
        self.forget();
        Ok(message)
    }
}
