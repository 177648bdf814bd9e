//! Chooses a recording. It is drawn in the window, since a system's own dialog needs a desktop portal on Linux.

use egui::{Button, Context, Id, Key, Modal, RichText, ScrollArea, TextEdit, vec2};
use pluckwire_editor::theme::{BLUE, DIM, RED};
use std::path::{Path, PathBuf};

pub struct Browser {
    folder: PathBuf,
    /// What is typed: a folder or a file.
    typed: String,
    /// The folders and then the recordings, each with whether it is a file, or else why there are none.
    entries: Result<Vec<(bool, PathBuf)>, String>,
}

pub enum Choice {
    File(PathBuf),
    Cancel,
}

impl Browser {
    pub fn new(folder: &Path) -> Self {
        let folder = std::path::absolute(folder).unwrap_or_else(|_| folder.into());
        let is_audio = |path: &Path| {
            path.extension()
                .is_some_and(|end| pluckwire_audio::EXTENSIONS.iter().any(|it| end.eq_ignore_ascii_case(it)))
        };
        let entries = folder.read_dir().map_err(|error| format!("This folder cannot be read: {error}")).map(|all| {
            let shown =
                all.flatten().filter(|it| !it.file_name().as_encoded_bytes().starts_with(b".")).map(|it| it.path());
            let mut entries = Vec::from_iter(shown.map(|it| (!it.is_dir(), it)).filter(|it| !it.0 || is_audio(&it.1)));
            entries.sort_by_cached_key(|(is_file, path)| (*is_file, path.to_string_lossy().to_lowercase()));
            entries
        });
        Self { typed: folder.display().to_string(), folder, entries }
    }

    pub fn show(&mut self, context: &Context) -> Option<Choice> {
        let mut chosen = None;
        let modal = Modal::new(Id::unique("open")).show(context, |ui| {
            ui.set_width(520.0);
            let heading = ui.heading("Open a recording");
            ui.horizontal(|ui| {
                if ui.add_enabled(self.folder.parent().is_some(), Button::new("Up")).clicked() {
                    chosen = self.folder.parent().map(Path::to_owned);
                }
                let field = ui.add(TextEdit::singleline(&mut self.typed).desired_width(f32::INFINITY));
                let field = field.labelled_by(heading.id);
                if field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
                    chosen = Some(self.folder.join(self.typed.trim().trim_matches('"')));
                }
            });
            let entries = self.entries.as_deref().unwrap_or_default();
            let list = ScrollArea::vertical().max_height(300.0).min_scrolled_height(300.0).auto_shrink(false);
            list.show_rows(ui, 24.0, entries.len(), |ui, rows| {
                for (is_file, path) in &entries[rows] {
                    let name = path.file_name().unwrap_or_default().display();
                    let text = if *is_file {
                        RichText::new(name.to_string())
                    } else {
                        RichText::new(format!("{name}/")).color(BLUE)
                    };
                    if ui
                        .add(Button::new(text).frame_when_inactive(false).truncate().min_size(vec2(0.0, 24.0)))
                        .clicked()
                    {
                        chosen = Some(path.clone());
                    }
                }
                match &self.entries {
                    Err(why) => _ = ui.colored_label(RED, why),
                    Ok(entries) if entries.is_empty() => _ = ui.colored_label(DIM, "There is no recording here."),
                    Ok(_) => {}
                }
            });
            ui.button("Cancel").clicked()
        });
        match chosen {
            Some(folder) if folder.is_dir() => *self = Self::new(&folder),
            Some(file) => return Some(Choice::File(file)),
            None => {}
        }
        (modal.inner || modal.should_close()).then_some(Choice::Cancel)
    }
}

#[test]
fn it_lists_folders_and_recordings_and_gives_the_one_that_is_clicked() {
    use egui_kittest::{Harness, kittest::Queryable};
    let home = tempfile::tempdir().unwrap();
    std::fs::create_dir(home.path().join("Songs")).unwrap();
    ["Songs/Riff.FLAC", "Songs/notes.txt", ".hidden.wav"]
        .iter()
        .for_each(|it| std::fs::write(home.path().join(it), "").unwrap());
    let show =
        |ui: &mut egui::Ui, state: &mut (Browser, Option<Choice>)| state.1 = state.1.take().or(state.0.show(ui.ctx()));
    let mut ui = Harness::new_ui_state(show, (Browser::new(home.path()), None));
    for name in ["Songs/", "Up", "Songs/", "Riff.FLAC"] {
        assert!(
            ["notes.txt", ".hidden.wav"].iter().all(|it| ui.query_by_label(it).is_none()) && ui.state().1.is_none()
        );
        ui.get_by_label(name).click();
        ui.run_steps(4);
    }
    assert!(matches!(&ui.state().1, Some(Choice::File(file)) if *file == home.path().join("Songs/Riff.FLAC")));
}
