//! The budgets of a long take: finding its beat, drawing it, and showing an edit.

use egui::{Context, Event, Key, Modifiers, PointerButton, RawInput, Rect, pos2};
use pluckwire_core::Settings;
use pluckwire_editor::{Advice, Desktop, Edit, Editor, Host, System, USUAL};
use pluckwire_player::Monitor;
use pluckwire_scoring::Random;
use pluckwire_settings::setup::CONTROLS;
use pluckwire_take::file::Document;
use pluckwire_take::{Edits, Origin, PlayedNote, Take};
use std::path::Path;
use std::time::Instant;

const ADVICE: Advice = Advice { no_audio: "", no_signal: "", help: &[] };
/// Where the button Tab is, and a place in the ruler.
const TAB: [f32; 2] = [337.0, 70.0];
const RULER: [f32; 2] = [500.0, 150.0];

/// So many notes at 120 beats a minute. Bars of sixteenths take turns with bars of chords.
fn take(count: usize) -> Take {
    let (random, mut notes) = (&mut Random::new(1), Vec::new());
    for (bar, step) in (0..).flat_map(|bar| (0..16).map(move |step| (bar, step))) {
        let start = 1.0 + 2.0 * f64::from(bar) + 0.125 * f64::from(step) + 0.01 * f64::from(random.normal());
        match bar % 2 {
            _ if notes.len() >= count => break,
            0 => notes.push(PlayedNote::plain(start, start + 0.1, *random.pick(&[57, 60, 62, 64, 67, 69]))),
            _ if step % 4 == 0 => {
                notes.extend([45, 52, 57, 60, 64].map(|key| PlayedNote::plain(start, start + 0.45, key)))
            }
            _ => {}
        }
    }
    let seconds = notes[notes.len() - 1].end;
    Take::new(notes, Settings::default(), Origin::Recording(seconds))
}

struct Window {
    desktop: Desktop,
}

impl Host for Window {
    fn get(&self, control: usize) -> f32 {
        CONTROLS[control].default_value()
    }

    fn edit(&self, _: usize, _: Edit) {}

    fn mark_loaded(&self) {}

    fn is_bypassed(&self) -> bool {
        false
    }

    fn drag(&self, _: &Path) -> anyhow::Result<()> {
        Ok(())
    }

    fn system(&self) -> &dyn System {
        &self.desktop
    }
}

struct Session {
    context: Context,
    editor: Editor,
    window: Window,
}

impl Session {
    /// Runs a frame up to its triangles, and gives its milliseconds.
    fn frame(&mut self, events: Vec<Event>) -> f64 {
        let (began, screen_rect) = (Instant::now(), Some(Rect::from_min_size(pos2(0.0, 0.0), USUAL)));
        let input = RawInput { events, screen_rect, ..Default::default() };
        let mut output = self.context.run_ui(input, |ui| self.editor.show(ui, &self.window));
        output.textures_delta.clear();
        std::hint::black_box(self.context.tessellate(output.shapes, 1.0));
        1e3 * began.elapsed().as_secs_f64()
    }

    fn settle(&mut self) {
        self.frame(Vec::new());
        while self.editor.is_busy() {
            std::thread::sleep(std::time::Duration::from_millis(20));
            self.frame(Vec::new());
        }
    }

    fn click(&mut self, [x, y]: [f32; 2]) {
        let button = |pressed| Event::PointerButton {
            pos: pos2(x, y),
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        };
        for event in [Event::PointerMoved(pos2(x, y)), button(true), button(false)] {
            self.frame(vec![event]);
        }
        self.settle();
    }

    fn press(&mut self, key: Key, modifiers: Modifiers) -> f64 {
        let event = |pressed| Event::Key { key, physical_key: None, pressed, repeat: false, modifiers };
        self.frame(vec![event(true), event(false)])
    }

    /// The median milliseconds of a frame in which a fret is typed and shown, and of one without an edit.
    fn measure(&mut self) -> [f64; 2] {
        let frames = Vec::from_iter((0..21).map(|_| self.frame(Vec::new())));
        let edit = |_| {
            for key in [Key::ArrowRight, Key::ArrowRight] {
                self.press(key, Modifiers::NONE);
            }
            let took = self.frame(vec![Event::Text("7".into())]);
            assert!(self.editor.has_unsaved_edits(), "the key has changed nothing");
            self.settle();
            took
        };
        [Vec::from_iter((0..5).map(edit)), frames].map(|mut times| {
            times.sort_by(f64::total_cmp);
            times[times.len() / 2]
        })
    }
}

/// Prints the table, and gives whether every measure is within its budget.
pub fn check() -> bool {
    // Ten minutes have 300 bars, of 18 notes on average.
    let (ten_minutes, began) = (take(5400), Instant::now());
    let grid = Edits::default().grid(&ten_minutes);
    let mut rows = vec![("finding the beat of ten minutes".to_owned(), 1e3 * began.elapsed().as_secs_f64(), 2000.0)];

    let home = tempfile::tempdir().expect("there is a folder for scratch files");
    let (path, edits) = (home.path().join("long.pluckwire-take"), Edits::default());
    let bytes = Document { title: "long".into(), take: take(10_000), edits, grid, sound: None }.to_bytes();
    std::fs::write(&path, bytes.expect("a take can be written")).expect("a scratch file can be written");
    let (context, window) = (Context::default(), Window { desktop: Desktop { home: home.path().into() } });
    let mut session = Session { context, editor: Editor::new(Monitor::new(|| {}), &ADVICE), window };
    session.editor.open(&session.context);
    session.editor.open_take(path);
    session.settle();
    for (view, place) in [("roll", RULER), ("tablature", TAB)] {
        session.click(place);
        let [edit, frame] = session.measure();
        rows.extend([
            (format!("10,000 notes in the {view}: a frame"), frame, 8.0),
            (format!("10,000 notes in the {view}: an edit"), edit, 100.0),
        ]);
    }
    println!("\n<!-- table: take-budgets -->\n| milliseconds | measure | budget |\n|---|---|---|");
    for (name, measure, budget) in &rows {
        println!("| {name} | {measure:.1}{} | {budget} |", if measure > budget { ", OVER" } else { "" });
    }
    rows.iter().all(|(_, measure, budget)| measure <= budget)
}
