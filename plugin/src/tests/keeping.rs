//! A take's work is kept, whatever happens, and Capture hears its sound again.

use super::*;
use pluckwire_take::file::Document;
use std::path::PathBuf;

impl Bench {
    fn file(&self, extension: &str) -> PathBuf {
        self.home.path().join("Takes/Take 001").with_extension(extension)
    }

    /// The keys in a take's file.
    fn kept(path: &std::path::Path) -> Vec<u8> {
        let Document { take, edits, .. } = Document::read(path).unwrap();
        edits.notes(&take).iter().map(|note| note.key).collect()
    }

    fn open(&mut self, path: PathBuf) {
        self.editor.lock().unwrap().open_take(path);
        self.settle();
    }
}

#[test]
fn each_edit_is_saved_by_itself_and_the_take_opens_again_from_the_menu() {
    let mut bench = Bench::with_take();
    assert_eq!(Bench::kept(&bench.file("pluckwire-take")), [52, 55, 57, 60]);
    bench.delete("G3");
    bench.settle();
    assert_eq!(Bench::kept(&bench.file("pluckwire-take")), [52, 57, 60]);
    bench.click("Capture");
    bench.settle();
    assert!(bench.shows("G3 at"));
    bench.click("Takes");
    bench.click("Take 001");
    bench.settle();
    assert!(bench.shows("A3 at") && !bench.shows("G3 at") && bench.shows("Hear: Recording"));
}

#[test]
fn an_edit_that_was_made_in_the_last_frame_is_saved_when_the_project_closes() {
    let mut bench = Bench::with_take();
    bench.sweep(bench.note("A3").center(), bench.note("A3").center());
    bench.ui.key_press(egui::Key::Delete);
    bench.ui.step();
    bench.editor.lock().unwrap().rescue(&Desktop { home: bench.home.path().into() }).unwrap();
    assert_eq!(Bench::kept(&bench.file("pluckwire-take")), [52, 55, 60]);
}

#[test]
fn while_nothing_can_be_written_the_user_is_told_and_asked_and_no_edit_is_lost() {
    let mut bench = Bench::with_take();
    let (takes, away) = (bench.home.path().join("Takes"), bench.home.path().join("away"));
    std::fs::rename(&takes, &away).unwrap();
    std::fs::write(&takes, "in the way").unwrap();
    bench.delete("G3");
    bench.settle();
    assert!(bench.shows("Your edits are not saved"));
    bench.click("Capture");
    bench.click("Try again");
    bench.click("Cancel");
    assert!(!bench.shows("G3 at"));
    std::fs::remove_file(&takes).unwrap();
    std::fs::rename(&away, &takes).unwrap();
    bench.ui.run_steps(300);
    bench.settle();
    assert!(Bench::kept(&bench.file("pluckwire-take")) == [52, 57, 60] && !bench.shows("not saved"));
}

#[test]
fn a_take_whose_recording_has_moved_opens_and_asks_for_it() {
    let mut bench = Bench::with_take();
    let moved = bench.home.path().join("moved.wav");
    std::fs::rename(bench.file("wav"), &moved).unwrap();
    bench.open(bench.file("pluckwire-take"));
    assert!(bench.shows("G3 at") && bench.shows("Where is the recording?"));
    bench.enter(moved.to_str().unwrap());
    bench.settle();
    assert!(bench.shows("Hear: Recording") && !bench.shows("Find recording"));
    assert_eq!(Document::read(&bench.file("pluckwire-take")).unwrap().sound.unwrap().path, moved);
}

#[test]
fn a_damaged_or_newer_take_gives_a_message_and_is_not_touched() {
    let mut bench = Bench::with_take();
    let (path, text) =
        (bench.home.path().join("bad.pluckwire-take"), std::fs::read_to_string(bench.file("pluckwire-take")).unwrap());
    for (bad, cause) in [(&text[..900], "damaged"), (&text.replace("_take\":1", "_take\":9"), "newer Pluckwire")] {
        std::fs::write(&path, bad).unwrap();
        bench.open(path.clone());
        assert!(bench.shows(cause) && bench.shows("G3 at") && std::fs::read_to_string(&path).unwrap() == bad);
    }
}

#[test]
fn capture_hears_the_sound_again_on_the_hosts_grid_and_the_live_notes_stay() {
    let (mut bench, mut played) = (Bench::new(), take(3.0));
    let transport = &mut bench.audio.transport;
    (transport.playing, transport.tempo, transport.pos_beats) = (true, Some(100.0), Some(0.0));
    // Live, the gate keeps the first note out.
    bench.automate("gate", "-20");
    bench.process(&played.pluck(0.6, 0.4, 52.0).samples[..17_600].iter().map(|it| 0.1 * it).collect::<Vec<_>>());
    bench.automate("gate", "-60");
    bench.play(take(1.5).pluck(0.1, 0.4, 57.0).pluck(0.7, 0.4, 60.0));
    bench.click("Capture");
    bench.settle();
    assert!(
        bench.saved_keys("Take 001.mid") == [57, 60] && bench.shows("E3 at 0.00 s") && bench.shows("Drag this take")
    );
    let Document { take, grid, .. } = Document::read(&bench.file("pluckwire-take")).unwrap();
    let places = Vec::from_iter(take.notes.iter().map(|note| grid.as_ref().unwrap().place(note.start)));
    assert!(places.len() == 3 && places.iter().zip([1.0, 2.0, 3.0]).all(|(a, b)| (a - b).abs() < 0.012), "{places:?}");
    bench.click("Live notes");
    assert!(bench.shows("A3 at") && !bench.shows("E3 at"));
}

#[test]
fn the_format_is_remembered_and_a_long_message_is_shown_whole() {
    let mut bench = Bench::with_take();
    bench.pick("Format", "Guitar Pro");
    bench.click("Capture");
    bench.settle();
    assert!(bench.shows("Format: Guitar Pro") && bench.home.path().join("Takes/Take 002.mid").exists());
    bench.editor.lock().unwrap().status.tell(Ok("very long ".repeat(40)));
    bench.ui.run_steps(4);
    let text = bench.ui.get_by_label_contains("very long").rect();
    assert!(
        text.height() > 40.0
            && text.bottom() <= USUAL.y
            && text.top() > bench.ui.get_by_label_contains("The take").rect().bottom()
    );
}

#[test]
fn converting_again_keeps_the_takes_own_levels_unless_they_are_changed_while_it_is_open() {
    let mut bench = Bench::with_take();
    let path = bench.file("pluckwire-take");
    let converted_gain = |bench: &mut Bench| {
        bench.click("Convert");
        bench.settle();
        Document::read(&path).unwrap().take.settings.input_gain.0
    };
    bench.automate("input-gain", "12");
    bench.open(path.clone());
    assert_eq!(converted_gain(&mut bench), 0.0);
    bench.automate("input-gain", "6");
    assert_eq!(converted_gain(&mut bench), 6.0);
}
