//! A captured take in the window, and the fretboard.

use super::*;
use egui::{Event, Key, Modifiers, PointerButton, Pos2, pos2};

impl Bench {
    /// Four notes near the beats of a host at 120 a minute, captured.
    pub fn with_take() -> Self {
        let (mut bench, mut played) = (Self::new(), take(4.0));
        let transport = &mut bench.audio.transport;
        (transport.playing, transport.tempo, transport.pos_beats) = (true, Some(120.0), Some(0.0));
        [(0.54, 52.0), (1.45, 55.0), (2.03, 57.0), (3.0, 60.0)]
            .into_iter()
            .for_each(|it| _ = played.pluck(it.0, 0.4, it.1));
        bench.play(&played);
        bench.click("Capture");
        bench.settle();
        bench.audio.sent.clear();
        bench
    }

    pub fn settle(&mut self) {
        self.ui.run_steps(2);
        while self.editor.lock().unwrap().is_busy() {
            std::thread::sleep(std::time::Duration::from_millis(5));
            self.ui.step();
        }
        self.ui.run_steps(2);
    }

    pub fn pick(&mut self, menu: &str, choice: &str) {
        self.ui.get_by_label_contains(&format!("{menu}: ")).click();
        self.ui.run_steps(4);
        self.click(choice);
        self.settle();
    }

    pub fn note(&self, name: &str) -> egui::Rect {
        self.ui.get_by_label_contains(&format!("{name} at ")).rect()
    }

    pub fn sweep(&mut self, from: Pos2, to: Pos2) {
        for (pos, pressed) in [(from, true), (to, false)] {
            self.ui.hover_at(pos);
            self.ui.run_steps(2);
            self.ui.event(Event::PointerButton {
                pos,
                button: PointerButton::Primary,
                pressed,
                modifiers: Modifiers::NONE,
            });
            self.ui.run_steps(2);
        }
    }

    fn select(&mut self, first: &str, last: &str) {
        let ruler = self.ui.get_by_label_contains("The take").rect().top() + 8.0;
        self.sweep(pos2(self.note(first).left() - 14.0, ruler), pos2(self.note(last).right() + 14.0, ruler));
    }

    pub fn delete(&mut self, name: &str) {
        self.sweep(self.note(name).center(), self.note(name).center());
        self.click("Delete");
        self.process(&[0.0; 400]);
    }

    pub fn saved_keys(&self, name: &str) -> Vec<u8> {
        let key = |event: &midly::TrackEvent| match event.kind {
            midly::TrackEventKind::Midi { message: midly::MidiMessage::NoteOn { key, .. }, .. } => Some(key.as_int()),
            _ => None,
        };
        midly::Smf::parse(&self.saved(name)).unwrap().tracks[0].iter().filter_map(key).collect()
    }

    pub fn saved(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.home.path().join("Takes").join(name)).unwrap()
    }
}

#[test]
fn notes_are_deleted_and_quantised_and_each_step_is_undone() {
    let mut bench = Bench::with_take();
    let shown = |bench: &Bench| ["E3 at", "G3 at", "A3 at", "C4 at"].map(|name| bench.shows(name));
    bench.delete("G3");
    bench.sweep(bench.note("A3").left_bottom() + egui::vec2(-20.0, 6.0), bench.note("C4").center());
    bench.ui.key_press(Key::Delete);
    bench.ui.run_steps(3);
    assert_eq!(shown(&bench), [true, false, false, false]);
    bench.click("Undo");
    bench.pick("Quantise", "1/4");
    assert!(shown(&bench) == [true, false, true, true] && bench.shows("A3 at 1.46 s"));
    bench.click("Save");
    let file = bench.saved("Take 002.mid");
    let ticks = midly::Smf::parse(&file).unwrap().tracks.remove(0).into_iter().scan(0, |now, event| {
        *now += event.delta.as_int();
        Some(
            matches!(event.kind, midly::TrackEventKind::Midi { message: midly::MidiMessage::NoteOn { .. }, .. })
                .then_some(*now),
        )
    });
    assert_eq!(Vec::from_iter(ticks.flatten()), [1920, 7680, 11_520]);
    (0..2).for_each(|_| bench.click("Undo"));
    assert!(shown(&bench) == [true; 4] && bench.shows("Quantise: Off"));
    bench.click("Redo");
    assert!(!bench.shows("G3 at"));
}

#[test]
fn a_take_follows_the_octave_and_its_deleted_notes_stay_deleted() {
    let mut bench = Bench::with_take();
    bench.delete("G3");
    bench.automate("octave", "1");
    bench.settle();
    assert_eq!(["E4 at", "G4 at", "G3 at"].map(|name| bench.shows(name)), [true, false, false]);
    bench.click("Save");
    assert_eq!(bench.saved_keys("Take 002.mid"), [64, 69, 72]);
}

#[test]
fn a_selection_is_saved_as_a_score_at_the_tempo_and_metre_that_are_set() {
    let mut bench = Bench::with_take();
    bench.select("G3", "A3");
    bench.click("÷2");
    bench.pick("Metre", "3/4");
    bench.pick("Format", "MusicXML");
    bench.click("Save part");
    let xml = String::from_utf8(bench.saved("Take 002.musicxml")).unwrap();
    assert!(bench.shows("Saved 2 notes") && xml.contains("<per-minute>60<") && xml.contains("<beats>3<"), "{xml}");
    bench.click("DAW's");
    bench.click("Find");
    bench.settle();
    assert!(bench.shows("No steady beat"));
}

#[test]
fn zooming_and_scrolling_move_the_view() {
    let mut bench = Bench::with_take();
    let width = bench.note("E3").width();
    (0..2).for_each(|_| bench.click("In"));
    assert!(bench.note("E3").width() > 2.5 * width && !bench.shows("C4 at"));
    let stage = bench.ui.get_by_label_contains("The take").rect();
    bench.sweep(pos2(stage.left() + 30.0, stage.bottom() + 8.0), pos2(stage.right(), stage.bottom() + 8.0));
    assert!(bench.shows("C4 at") && !bench.shows("E3 at"));
    bench.click("All");
    assert!((bench.note("E3").width() - width).abs() < 0.1);
}

#[test]
fn the_take_plays_on_the_port_loops_a_selection_and_is_not_captured_again() {
    let mut bench = Bench::with_take();
    bench.pick("Hear", "MIDI out");
    bench.click("Play");
    bench.play(&take(4.0));
    assert!(bench.notes() == (vec![52, 55, 57, 60], 0) && !bench.shows("Stop"));
    bench.audio.sent.clear();
    bench.select("G3", "A3");
    bench.click("Loop");
    bench.click("Play");
    bench.play(&take(4.0));
    assert_eq!(bench.notes().0[..6], [55, 57, 55, 57, 55, 57]);
    bench.click("Capture");
    assert!(bench.shows("Saved 4 notes"));
}

#[test]
fn however_the_playing_stops_its_notes_end() {
    let stops: [fn(&mut Bench); 6] = [
        |bench| bench.click("Stop"),
        |bench| bench.click("Close"),
        |bench| bench.monitor.watch(false),
        |bench| bench.bypass(),
        |bench| bench.automate("panic", "on"),
        |bench| bench.pick("Hear", "Notes"),
    ];
    for (index, stop) in stops.into_iter().enumerate() {
        let mut bench = Bench::with_take();
        bench.pick("Hear", "MIDI out");
        bench.click("Play");
        bench.play(&take(0.2));
        assert_eq!(bench.notes().1, 1);
        stop(&mut bench);
        bench.process(&take(0.06).samples);
        assert_eq!(bench.notes().1, 0, "{index}");
    }
}

#[test]
fn the_built_in_sound_plays_the_take_though_it_is_off() {
    let (mut bench, mut sound) = (Bench::with_take(), vec![0.0; 4000]);
    bench.click("Play");
    bench.processor.process(&bench.params, &mut [&mut sound], &mut bench.audio);
    assert!(pluckwire_scoring::signals::level(&sound) > -40.0 && bench.notes().0.is_empty());
}

#[test]
fn the_fretboard_shows_the_strings_the_chord_and_a_bend() {
    let (mut bench, mut chord) = (Bench::new(), take(0.6));
    bench.click("Fretboard");
    (0..).zip([40.0, 47.0, 56.0]).for_each(|(n, key)| _ = chord.pluck(0.1 + 0.03 * f64::from(n), 1.0, key));
    chord.samples.truncate(9600);
    bench.play(&chord);
    assert!(["Chord: E", "String 6, fret 0", "String 5, fret 2", "String 3, fret 1"].iter().all(|it| bench.shows(it)));
    let mut bent = take(1.2);
    bent.play(&pluckwire_scoring::signals::Timbre::string(), 0.3, 1.5, -12.0, |time| {
        62.0 + (4.0 * time - 1.0).clamp(0.0, 1.0)
    });
    bent.samples.truncate(19_200);
    bench.play(&bent);
    assert!(bench.shows("bent +1.0") && !bench.shows("Chord: "));
}

#[test]
fn a_notes_string_is_shown_and_corrected_and_the_tablature_has_it() {
    let mut bench = Bench::with_take();
    bench.sweep(bench.note("C4").center(), bench.note("C4").center());
    bench.pick("String and fret", "String 6, 20");
    assert!(bench.shows("String and fret: String 6, 20"));
    bench.pick("Format", "Text tab");
    bench.click("Save");
    let is_tab = |path: &std::path::PathBuf| path.extension().is_some_and(|end| end == "tab");
    let tab = bench.home.path().join("Takes").read_dir().unwrap().map(|it| it.unwrap().path()).find(is_tab).unwrap();
    assert!(std::fs::read_to_string(tab).unwrap().lines().any(|line| line.starts_with('E') && line.contains("20")));
    bench.click("Undo");
    assert!(bench.shows("String and fret: ") && !bench.shows("String 6, 20"));
}
