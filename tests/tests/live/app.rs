//! The app's real window. Its pictures are left in `target/tmp`.

use crate::stage::*;
use pluckwire_tests::screen::{Picture, Screen};
use pluckwire_tests::{note_starts, pluckwire, write_wav};
use serde_json::{Value, json};
use std::process::{Command, Stdio};
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

/// Colours: of the background, a note that has ended, a waveform, and a problem in the bar.
const BACKGROUND: [u8; 3] = [0x0c, 0x0f, 0x14];
const NOTE: [u8; 3] = [0xc5, 0x8b, 0x4c];
const WAVEFORM: [u8; 3] = [0x27, 0x7d, 0x6d];
const AMBER: [u8; 3] = [0xff, 0xb4, 0x54];
/// Places in a window of the usual size.
const BAR_TOP: u32 = 664;
const DEVICES: [i16; 2] = [50, 681];
const OPEN: [i16; 2] = [955, 681];
const PLAY: [i16; 2] = [38, 70];
const SAVE: [i16; 2] = [868, 70];
const SETTINGS: [i16; 2] = [756, 26];
const OCTAVE: [i16; 2] = [736, 566];
const CLARINET: [i16; 2] = [836, 548];
const IT_IS_SAFE: [i16; 2] = [560, 420];
const TAKE: [i16; 2] = [915, 70];
const MOVE_BARS: [i16; 2] = [352, 98];

struct App<'a> {
    home: &'a std::path::Path,
    process: Process,
    screen: Screen,
    window: u32,
}

impl<'a> App<'a> {
    /// `devices` is what it remembers, if anything.
    fn start(home: &'a std::path::Path, devices: Option<Value>, flags: &[&str]) -> Self {
        let stored = devices.map(|devices| json!({ "format": 1, "devices": devices }).to_string());
        stored.into_iter().for_each(|text| std::fs::write(home.join("app.json"), text).unwrap());
        let mut command = Command::new(pluckwire_tests::app());
        command.args(flags).current_dir(home).env("PLUCKWIRE_HOME", home).env("HOME", home);
        // Without a desktop's portal the file dialog is zenity, so one that is put in the home folder can stand in for it.
        let path = format!("{}:{}", home.display(), std::env::var("PATH").unwrap());
        command.env("PATH", path).env("DBUS_SESSION_BUS_ADDRESS", "disabled:");
        let (process, screen) = (Process(command.stderr(Stdio::piped()).spawn().unwrap()), Screen::new());
        until("the window opens", || screen.find("Pluckwire").is_some());
        let app = Self { home, process, window: screen.find("Pluckwire").unwrap(), screen };
        app.sees("the editor", |picture| picture.count(BACKGROUND) > 10_000);
        app
    }

    #[track_caller]
    fn sees(&self, what: &str, seen: impl Fn(&Picture) -> bool) {
        until(&format!("it shows {what}"), || {
            std::thread::sleep(Duration::from_millis(80));
            seen(&self.screen.picture(self.window))
        });
    }

    fn has_problem(&self, has: bool) {
        self.sees("whether there is a problem", |picture| (picture.below(BAR_TOP).count(AMBER) > 20) == has);
    }

    fn shows_take(&self) {
        self.sees("the waveform", |picture| picture.count(WAVEFORM) > 500);
    }

    fn pose(&self, name: &str) {
        std::thread::sleep(Duration::from_secs(1));
        self.screen.picture(self.window).save(&format!("app-{name}"));
    }

    fn click(&self, place: [i16; 2]) {
        self.screen.point(place);
        for down in [true, false] {
            std::thread::sleep(Duration::from_millis(400));
            self.screen.button(down);
        }
    }

    /// Closes the window as its button does, and gives what the app remembers.
    fn close(mut self) -> Value {
        self.screen.ask_to_close(self.window);
        assert_eq!(self.process.outcome(), (Some(0), String::new()));
        serde_json::from_slice(&std::fs::read(self.home.join("app.json")).unwrap()).unwrap()
    }
}

fn wired() -> Option<Value> {
    Some(json!({ "input": "guitar:out", "midi_out": "synth:midi", "output": "synth:speaker" }))
}

impl Stage {
    fn is_wired(&self) -> bool {
        ["guitar:out", "synth:midi"].iter().all(|port| self.connections(port).is_some_and(|it| it.len() == 1))
    }

    fn start_playing(&self) {
        until("the app is connected", || self.is_wired());
        // The engine takes what it hears first for the noise.
        std::thread::sleep(Duration::from_millis(300));
        self.wires.playing.store(true, SeqCst);
    }

    fn count(&self, status: u8) -> usize {
        self.midi().iter().filter(|event| event.1[0] == status).count()
    }

    fn is_heard(&self) -> bool {
        self.wires.sound.lock().unwrap().iter().any(|sample| *sample > 0.02)
    }

    fn keys(&self) -> Vec<u8> {
        note_starts(&self.midi()).into_iter().map(|note| note.1).collect()
    }
}

#[test]
fn sound_goes_in_and_midi_comes_out_and_the_window_shows_it() {
    let stage = Stage::new(&phrase());
    let app = App::start(stage.folder.path(), wired(), &[]);
    stage.start_playing();
    stage.play_until(2.0);
    app.sees("the notes", |picture| picture.count(NOTE) > 300);
    app.pose("playing");
    app.click(DEVICES);
    app.pose("devices");
    assert_eq!(app.close()["devices"]["input"], "guitar:out");
    assert!(stage.keys() == [40, 64, 52, 71, 57] && !stage.is_heard(), "{:?}", stage.keys());
}

#[test]
fn closing_the_window_leaves_no_note_on_and_the_settings_come_back() {
    let stage = Stage::new(&drone());
    let app = App::start(stage.folder.path(), wired(), &[]);
    app.click(CLARINET);
    stage.start_playing();
    until("the clarinet plays", || stage.is_heard());
    stage.play_until(1.0);
    assert!(stage.count(0x80) == 0 && app.close()["settings"].as_array().unwrap().contains(&json!("clarinet = on")));
    assert!(stage.keys() == [57] && stage.is_at_rest());

    stage.wires.sound.lock().unwrap().clear();
    let app = App::start(stage.folder.path(), None, &[]);
    until("the clarinet plays again", || stage.is_heard());
    app.close();
}

#[test]
fn with_no_flags_it_hears_the_usual_input_and_asks_before_that_could_feed_back() {
    let stage = Stage::new(&drone());
    let app = App::start(stage.folder.path(), None, &[]);
    let linked = |ours: &str| stage.connections(&format!("Pluckwire:{ours}")).unwrap_or_default();
    until("it is connected", || linked("in_1") == ["system:capture_1"] && linked("clarinet").len() == 2);
    stage.connect("guitar:out", "Pluckwire:in_1");
    stage.connect("Pluckwire:midi_out", "synth:midi");
    stage.connect("Pluckwire:clarinet", "synth:speaker");
    stage.start_playing();
    stage.play_until(1.5);
    app.pose("feedback");
    assert!(stage.count(0x90) == 1 && !stage.is_heard());
    app.click(IT_IS_SAFE);
    until("the piano plays", || stage.is_heard());
    assert_eq!(app.close()["devices"]["trusted"][0], "system:capture_1");
}

#[test]
fn a_device_or_a_server_that_vanishes_ends_the_notes_and_is_taken_up_again() {
    let mut stage = Stage::new(&drone());
    let folder = stage.folder.path().to_owned();
    let app = App::start(&folder, wired(), &[]);
    stage.start_playing();
    until("the note starts", || stage.count(0x90) == 1);
    stage.guitar = None;
    app.has_problem(true);
    app.pose("lost");
    assert_eq!(stage.count(0x80), 1);
    stage.plug_in();
    app.has_problem(false);
    until("the note starts again", || stage.count(0x90) == 2);

    stage.unplug();
    stage.server.signal("TERM");
    _ = stage.server.0.wait();
    app.has_problem(true);
    stage.server = server();
    stage.wires.midi.lock().unwrap().clear();
    stage.plug_in();
    app.has_problem(false);
    until("the note starts on the new server", || stage.count(0x90) == 1);
    app.screen.ask_to_close(app.window);
    until("the note ends", || stage.count(0x80) == 1);
}

#[test]
fn a_server_that_starts_after_the_app_is_taken() {
    let mut stage = Stage::new(&drone());
    let folder = stage.folder.path().to_owned();
    stage.unplug();
    stage.server.signal("TERM");
    _ = stage.server.0.wait();
    let app = App::start(&folder, None, &[]);
    app.has_problem(true);
    stage.server = server();
    until("it is connected", || stage.connections("Pluckwire:in_1").is_some_and(|it| it == ["system:capture_1"]));
    app.has_problem(false);
    app.close();
}

#[test]
fn a_dropped_recording_plays_as_if_live_at_the_servers_rate() {
    let (stage, mut take) = (Stage::new(&drone()), pluckwire_scoring::signals::Take::silence(44_100.0, 1.0));
    let file = stage.folder.path().join("my lick.wav");
    write_wav(&file, take.rate, 16, false, &[&take.pluck(0.0, 0.3, 45.0).pluck(0.5, 0.5, 69.0).samples]);
    let app = App::start(stage.folder.path(), wired(), &[]);
    until("the app is connected", || stage.is_wired());
    app.screen.drop_on(app.window, &format!("file://{}\r\n", file.display()).replace(' ', "%20"));
    until("it is played", || stage.count(0x80) == 2);
    assert!(stage.keys() == [45, 69] && stage.is_heard(), "{:?}", stage.keys());
    app.close();
}

#[test]
fn without_a_sound_card_a_recording_plays_and_its_midi_is_that_of_transcribe_and_can_be_dragged_out() {
    let stage = Stage::new(&phrase());
    let path = |name: &str| stage.folder.path().join(name);
    write_wav(&path("lick.wav"), RATE, 24, false, &[&phrase().samples]);
    let devices = json!({ "jack": false, "input": "none", "output": "none", "midi_out": "none" });
    let app = App::start(stage.folder.path(), Some(devices), &["--play", "lick.wav"]);
    app.sees("the notes", |picture| picture.count(NOTE) > 300);
    app.shows_take();
    app.click(SAVE);
    until("it is saved", || path("Takes/lick 001.mid").exists());
    app.pose("recording");
    assert!(pluckwire(stage.folder.path(), "transcribe lick.wav --tempo auto").status.success());
    assert_eq!(std::fs::read(path("Takes/lick 001.mid")).unwrap(), std::fs::read(path("lick.mid")).unwrap());

    let drag = || {
        for step in [TAKE, TAKE, [TAKE[0] + 40, 600], [1200, 100]] {
            app.screen.point(step);
            std::thread::sleep(Duration::from_millis(500));
            app.screen.button(true);
        }
    };
    let dropped = app.screen.receive_drop(app.screen.window(1100, [300, 300]), drag, || app.screen.button(false));
    assert!(dropped.ends_with("/Takes/lick%20002.mid\r\n"), "{dropped}");
    let [saved, dragged] = ["001", "002"].map(|number| path(&format!("Takes/lick {number}.mid")));
    assert_eq!(pluckwire_tests::read_midi(&saved), pluckwire_tests::read_midi(&dragged));
    assert!(dragged.metadata().unwrap().len() < saved.metadata().unwrap().len(), "it has no program change");
    app.close();
}

#[test]
fn a_recording_is_opened_heard_without_notes_and_saved_under_a_new_setting() {
    let stage = Stage::new(&drone());
    let path = |name: &str| stage.folder.path().join(name);
    write_wav(&path("lick.wav"), RATE, 24, false, &[&phrase().samples]);
    let app = App::start(stage.folder.path(), wired(), &[]);
    until("the app is connected", || stage.is_wired());
    let dialog = format!("#!/bin/sh\nsleep 1\necho '{}'\n", path("lick.wav").display());
    std::fs::write(path("zenity"), dialog).unwrap();
    std::fs::set_permissions(path("zenity"), std::os::unix::fs::PermissionsExt::from_mode(0o755)).unwrap();
    app.click(OPEN);
    app.shows_take();
    until("it has been played as if live", || stage.count(0x80) == 5);
    std::thread::sleep(Duration::from_secs(2));
    stage.wires.sound.lock().unwrap().clear();
    app.click(PLAY);
    until("the recording is heard", || stage.is_heard());
    app.pose("take");
    assert_eq!(stage.count(0x90), 5);

    app.click(SETTINGS);
    for (place, is_down) in [(OCTAVE, true), (OCTAVE, true), ([OCTAVE[0], 100], false)] {
        app.screen.point(place);
        std::thread::sleep(Duration::from_millis(500));
        app.screen.button(is_down);
    }
    let mut saves = (1..).map(|number| path(&format!("Takes/lick {number:03}.mid")));
    until("the take lies three octaves higher", || {
        let file = saves.next().unwrap();
        app.click(SAVE);
        until("it is saved", || file.exists());
        note_starts(&pluckwire_tests::read_midi(&file))[0].1 == 76
    });
    app.close();
}

#[test]
fn closing_the_window_loses_no_edit() {
    let stage = Stage::new(&drone());
    let path = |name: &str| stage.folder.path().join(name);
    write_wav(&path("lick.wav"), RATE, 24, false, &[&phrase().samples]);
    let app = App::start(stage.folder.path(), wired(), &["lick.wav"]);
    app.shows_take();
    app.click(MOVE_BARS);
    app.close();
    for command in ["transcribe Takes/lick.pluckwire-take -o edited.tab", "transcribe lick.wav -o plain.tab"] {
        assert!(pluckwire(stage.folder.path(), command).status.success());
    }
    let [edited, plain] = ["edited.tab", "plain.tab"].map(|name| std::fs::read_to_string(path(name)).unwrap());
    assert!(edited != plain && edited.lines().next() == plain.lines().next(), "only the bar lines move:\n{edited}");
}
