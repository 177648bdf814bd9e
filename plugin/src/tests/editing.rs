//! Correcting a take in the roll and in the tablature, and hearing it.

use super::*;
use egui::{Event, Key, Modifiers, PointerButton, Pos2, vec2};
use pluckwire_scoring::signals;

impl Bench {
    /// The four notes as tablature, with the cursor on the second, which is put on the fifth string.
    fn with_tablature() -> Self {
        let mut bench = Self::with_take();
        bench.sweep(bench.note("G3").center(), bench.note("G3").center());
        bench.pick("String and fret", "String 5, 10");
        bench.click("Tab");
        bench.sweep(bench.fret("10 on string 5"), bench.fret("10 on string 5"));
        bench
    }

    fn fret(&self, label: &str) -> Pos2 {
        self.ui.get_by_label_contains(label).rect().center()
    }

    fn shortcut(&mut self, modifiers: Modifiers, key: Key) {
        self.ui.key_press_modifiers(modifiers, key);
        self.settle();
    }

    fn keys(&mut self, keys: &[Key]) {
        keys.iter().for_each(|&key| self.shortcut(Modifiers::NONE, key));
    }

    fn type_text(&mut self, text: &str) {
        for letter in text.chars() {
            self.ui.event(Event::Text(letter.into()));
            self.ui.run_steps(2);
        }
        self.settle();
    }

    fn double_click(&mut self, pos: Pos2) {
        self.ui.hover_at(pos);
        self.ui.run_steps(30);
        for pressed in [true, false, true, false] {
            self.ui.event(Event::PointerButton {
                pos,
                button: PointerButton::Primary,
                pressed,
                modifiers: Modifiers::NONE,
            });
        }
        self.settle();
    }

    /// Saves it as text, and gives that.
    fn tab(&mut self) -> String {
        if !self.shows("Format: Text tab") {
            self.pick("Format", "Text tab");
        }
        self.click("Save");
        let files = self.home.path().join("Takes").read_dir().unwrap().map(|it| it.unwrap().path());
        std::fs::read_to_string(files.filter(|it| it.extension().is_some_and(|end| end == "tab")).max().unwrap())
            .unwrap()
    }
}

#[test]
fn frets_are_typed_and_each_is_one_step_to_undo() {
    let mut bench = Bench::with_tablature();
    bench.type_text("12");
    assert!(bench.shows("12 on string 5") && !bench.shows("10 on string 5"));
    bench.keys(&[Key::ArrowDown]);
    bench.type_text("9");
    assert!(bench.shows("9 on string 6") && bench.shows("12 on string 5"));
    (0..2).for_each(|_| bench.shortcut(Modifiers::COMMAND, Key::Z));
    assert!(bench.shows("10 on string 5") && !bench.shows("9 on string 6"));
    bench.shortcut(Modifiers::COMMAND, Key::Y);
    assert!(bench.shows("12 on string 5"));
}

#[test]
fn the_keys_work_on_after_any_button() {
    for button in ["Settings", "Loop", "In", "Save"] {
        let mut bench = Bench::with_tablature();
        bench.click(button);
        bench.settle();
        bench.type_text("7");
        assert!(bench.shows("7 on string 5"), "{button}");
    }
}

#[test]
fn a_note_goes_to_another_string_at_its_pitch_by_key_and_by_dragging() {
    let mut bench = Bench::with_tablature();
    bench.shortcut(Modifiers::ALT, Key::ArrowUp);
    bench.sweep(bench.fret("5 on string 4 in bar 1"), bench.fret("5 on string 4 in bar 1") + vec2(0.0, 48.0));
    bench.settle();
    assert!(bench.shows("15 on string 6") && bench.tab().lines().last().unwrap().contains("15"));
}

#[test]
fn each_technique_is_set_and_cleared_and_the_export_has_what_is_shown() {
    let mut bench = Bench::with_tablature();
    let place = bench.fret("10 on string 5");
    for (key, presses, shown, exported) in [
        (Key::B, 4, "10b12 on", "10b12"),
        (Key::V, 2, "10~ on", "10~"),
        (Key::X, 2, "x on", "-x-"),
        (Key::P, 2, "10 on", "  P.M."),
        (Key::I, 2, "10 on", "let ring"),
    ] {
        for (presses, is_set) in [(1, true), (presses - 1, false)] {
            bench.sweep(place, place);
            bench.keys(&vec![key; presses]);
            assert!(bench.shows(if is_set { shown } else { "10 on string 5" }), "{key:?}");
            assert_eq!(bench.tab().lines().skip(5).any(|line| line.contains(exported)), is_set, "{key:?}");
        }
    }
}

#[test]
fn a_chord_is_renamed_and_a_name_without_a_root_is_refused() {
    let mut bench = Bench::with_tablature();
    bench.keys(&[Key::A]);
    bench.enter("xyz");
    assert!(bench.shows("That is no name"));
    bench.enter("Gadd9/B");
    bench.settle();
    assert!(bench.tab().contains("Gadd9/B"));
}

#[test]
fn in_the_roll_notes_are_dragged_stretched_added_split_and_joined() {
    let mut bench = Bench::with_take();
    let (g, a) = (bench.note("G3"), bench.note("A3"));
    bench.sweep(g.center(), g.center() + vec2(-40.0, a.top() - g.top()) / vec2(1.0, 2.0));
    bench.settle();
    assert!((bench.note("G#3").left() - g.left() + 40.0).abs() < 1.0 && !bench.shows("G3 at"));
    bench.sweep(a.right_center() - vec2(2.0, 0.0), a.right_center() + vec2(58.0, 0.0));
    assert!((bench.note("A3").width() - a.width() - 60.0).abs() < 1.0);
    bench.keys(&[Key::D]);
    assert_eq!(bench.ui.query_all_by_label_contains("A3 at").count(), 2);
    bench.keys(&[Key::L]);
    assert!((bench.note("A3").width() - a.width() - 60.0).abs() < 1.0);
    bench.double_click(a.center() + vec2(0.0, a.top() - g.top()));
    bench.shortcut(Modifiers::SHIFT, Key::ArrowUp);
    bench.click("Save");
    assert_eq!(bench.saved_keys("Take 002.mid"), [52, 56, 57, 60, 60]);
}

#[test]
fn a_note_sounds_when_it_is_clicked_or_moved() {
    let mut bench = Bench::with_take();
    bench.pick("Hear", "MIDI out");
    bench.sweep(bench.note("G3").center(), bench.note("G3").center());
    bench.play(&take(0.6));
    bench.keys(&[Key::ArrowUp]);
    bench.play(&take(0.6));
    assert!(bench.notes() == (vec![55, 56], 0) && !bench.shows("Stop"));
}

#[test]
fn a_downbeat_is_marked_a_beat_is_dragged_and_the_tempo_is_tapped() {
    let mut bench = Bench::with_tablature();
    let bar_of_third = |bench: &Bench| bench.ui.query_all_by_label_contains("in bar 2").count();
    let (before, plain) = (bar_of_third(&bench), bench.tab());
    bench.sweep(bench.fret("10 on string 5"), bench.fret("10 on string 5"));
    bench.keys(&[Key::M]);
    assert!(before == 2 && bench.tab().contains("|-10-"), "{}", bench.tab());
    bench.click("Undo");
    bench.settle();
    assert_eq!(bench.tab(), plain);

    let handle =
        egui::pos2(bench.fret("10 on string 5").x, bench.ui.get_by_label_contains("The take").rect().top() + 24.0);
    let old = bench.fret("10 on string 5").x;
    bench.sweep(handle, handle - vec2(25.0, 0.0));
    bench.settle();
    assert!((10.0..30.0).contains(&(old - bench.fret("10 on string 5").x)));
    bench.click("Undo");

    for _ in 0..4 {
        bench.ui.key_press(Key::T);
        bench.ui.run_steps(29);
    }
    bench.settle();
    assert!(bench.tab().contains("100 beats a minute"), "{}", bench.tab());
}

#[test]
fn the_recording_plays_at_half_speed_at_its_own_pitch_and_loops() {
    let mut bench = Bench::with_take();
    bench.pick("Hear", "Recording");
    bench.pick("Speed", "50 %");
    bench.click("Loop");
    bench.click("Play");
    let mut heard = Vec::new();
    for _ in 0..28 {
        let mut block = vec![0.0; 4000];
        bench.processor.process(&bench.params, &mut [&mut block], &mut bench.audio);
        heard.extend(block);
        bench.ui.step();
    }
    // The notes begin 0, 0.91, 1.49 and 2.46 s into a take of about 2.9 s.
    for (time, key) in [(0.0, 52.0), (1.82, 55.0), (2.98, 57.0), (4.92, 60.0), (5.9, 52.0)] {
        let part = &heard[((time + 0.15) * RATE) as usize..][..6000];
        let like = |lag: usize| part.iter().zip(&part[lag..]).map(|(a, b)| a * b).sum::<f32>();
        let period = (50..110).max_by(|&a, &b| like(a).total_cmp(&like(b))).unwrap();
        assert!(
            signals::level(part) > -30.0 && (signals::pitch_of(RATE / period as f64) - key).abs() < 0.3,
            "{time}: {period} {}",
            signals::level(part)
        );
    }
    assert!(signals::level(&heard[(1.2 * RATE) as usize..(1.7 * RATE) as usize]) < -60.0 && bench.notes().0.is_empty());
}
