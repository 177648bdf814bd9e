//! Presets as they are saved, edited and damaged.

use pluckwire_settings::control::Scope;
use pluckwire_settings::preset::{BUILT_IN, Preset};
use pluckwire_settings::preset_folder::{numbered, path_for, save, switch};
use pluckwire_settings::setup::{CONTROLS, Setup};

/// A preset of each format with every setting changed. They must open in every later version, so never edit them.
const FORMAT_1: &str = include_str!("../../../tests/fixtures/preset-1.pluckwire");
const FORMAT_2: &str = include_str!("../../../tests/fixtures/preset-2.pluckwire");
const FORMAT_3: &str = include_str!("../../../tests/fixtures/preset-3.pluckwire");

fn load(bytes: impl AsRef<[u8]>) -> Result<Setup, String> {
    Preset::parse(bytes.as_ref()).map(|preset| preset.apply(Setup::default())).map_err(|error| format!("{error:#}"))
}

#[test]
fn a_preset_of_each_format_opens_whole_and_saves_as_it_was() {
    for text in [FORMAT_1, FORMAT_2, FORMAT_3] {
        let setup = load(text).unwrap();
        let saved = Preset::of(&setup).text();
        assert!(text.lines().skip(2).all(|line| saved.lines().any(|other| other == line)), "{saved}");
        for control in CONTROLS.iter().filter(|control| text.contains(&format!("\n{} =", control.id))) {
            assert_ne!((control.get)(&setup), control.default_value(), "{}", control.id);
        }
    }
}

#[test]
fn edits_by_hand_change_no_value() {
    let wide = |order: fn(u16) -> [u8; 2]| {
        Vec::from_iter("\u{feff}".encode_utf16().chain(FORMAT_1.encode_utf16()).flat_map(order))
    };
    let edited = [
        format!("\u{feff}{FORMAT_1}").into_bytes(),
        FORMAT_1.replace('\n', "\r\n").into_bytes(),
        FORMAT_1.replace('\n', "\r").into_bytes(),
        FORMAT_1.replace("mono", "mono# one line").into_bytes(),
        FORMAT_1.to_uppercase().into_bytes(),
        FORMAT_1.replace(" = ", ":\t\"").replace('\n', "\"  # why\n").replace("\n\"", "\n").into_bytes(),
        FORMAT_1.replace("input-", " Input ").replace("clarinet-", "clarinet_").replace("format = 1", "").into_bytes(),
        [b"# caf\xe9\n", FORMAT_1.trim_end().as_bytes()].concat(),
        wide(u16::to_le_bytes),
        wide(u16::to_be_bytes),
    ];
    edited.iter().enumerate().for_each(|(n, bytes)| assert_eq!(load(bytes), load(FORMAT_1), "edit {n}"));
}

#[test]
fn what_is_missing_takes_its_default_unless_it_belongs_to_the_rig() {
    let before = load(FORMAT_1).unwrap();
    let after = Preset::parse(b"format = 1").unwrap().apply(before);
    for control in CONTROLS {
        let wanted = if control.scope == Scope::Sound { control.default_value() } else { (control.get)(&before) };
        assert_eq!((control.get)(&after), wanted, "{}", control.id);
    }
}

#[test]
fn a_fault_is_named() {
    let faults = [
        ("", "empty"),
        ("wobble = 3\nformat = 99", "newer Pluckwire"),
        ("format = one", "version"),
        ("mode = mono\n\ngait = -50", "line 3: there is no setting `gait`"),
        ("gate = 12", "from -90 to -10 dB"),
        ("mode = stereo", "auto, mono, poly"),
        ("mode = mono\nMode = poly", "twice"),
        ("hold = on", "not in a preset"),
        ("mode", "name = value"),
        ("RIFF\0\0", "not text"),
        (&"#".repeat(70_000), "64 kB"),
    ];
    faults.into_iter().for_each(|(text, words)| assert!(load(text).unwrap_err().contains(words), "{:?}", load(text)));
}

#[test]
fn the_built_in_presets_all_differ() {
    let setups = BUILT_IN.map(|(_, text)| load(text).unwrap());
    assert!(setups[0] == Setup::default() && (1..setups.len()).all(|n| !setups[..n].contains(&setups[n])));
}

#[test]
fn a_name_cannot_leave_its_folder() {
    for name in ["", " ", "../up", "a/b", "a\\b", ".hidden", "c:", "two\nlines", &"x".repeat(61)] {
        assert!(path_for(name, "folder".as_ref()).is_err(), "{name}");
    }
}

#[test]
fn mutations_are_refused_or_stay_in_range() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..3000 {
        let mut bytes = FORMAT_1.as_bytes().to_vec();
        let (at, new) = (
            random.usize(..bytes.len()),
            [&[random.u8(..)][..], "é".as_bytes(), b"#", b"99", b"\n", b""][random.usize(..6)].to_vec(),
        );
        bytes.splice(at..bytes.len().min(at + random.usize(..3)), new);
        for (control, setup) in CONTROLS.iter().zip(load(&bytes).iter().cycle()) {
            let (min, max) = control.range();
            assert!((min..=max).contains(&(control.get)(setup)), "{}", String::from_utf8_lossy(&bytes));
        }
    }
}

#[test]
fn a_name_that_windows_keeps_for_a_device_is_refused_and_its_lookalikes_are_not() {
    for name in ["Aux", "con", "NUL", "prn .old", "Com1", "lpt9.x"] {
        assert!(path_for(name, "folder".as_ref()).unwrap_err().to_string().contains("Windows"), "{name}");
    }
    assert!(["Aux 2", "Conga", "Com", "Com10"].iter().all(|name| path_for(name, "folder".as_ref()).is_ok()));
}

#[test]
fn a_unit_may_be_spelled_out_and_any_line_may_end_in_a_comment() {
    let plain = load("transpose = 12\ngate = -50\ntuning = 432\nsensitivity = 60\nkey = F#").unwrap();
    let lines = [
        "transpose = 12 semitones",
        "gate = -50 decibels",
        "tuning = 432 hertz",
        "sensitivity = 60 percent",
        "key = F#",
    ];
    for comment in ["", " # up", "# up", " ; up", ";up", " // a # and a ;"] {
        assert_eq!(load(lines.map(|line| format!("{line}{comment}\n")).concat()), Ok(plain), "{comment}");
    }
}

#[test]
fn a_preset_of_format_1_leaves_the_later_controls_where_they_change_nothing() {
    let setup = load(FORMAT_1).unwrap();
    for control in CONTROLS.iter().filter(|control| !FORMAT_1.contains(&format!("\n{} =", control.id))) {
        assert_eq!((control.get)(&setup), control.default_value(), "{}", control.id);
    }
}

#[test]
fn a_program_change_loads_its_preset_only_when_that_is_turned_on() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("Mine.pluckwire"), "octave = 2\nprogram-change = off").unwrap();
    let armed = Setup { program_change: true, ..Setup::default() };
    for program in 0..128 {
        assert_eq!(switch(Setup::default(), program, folder.path()).unwrap(), None);
        let found = switch(armed, program, folder.path()).unwrap();
        let wanted = BUILT_IN.get(usize::from(program)).map(|it| it.0).or((program == 16).then_some("Mine"));
        assert_eq!(found.as_ref().map(|it| it.0.as_str()), wanted);
        assert!(found.is_none_or(|(_, it)| it.program_change && (it.tracking.octave == 2) == (program == 16)));
    }
}

#[test]
fn a_preset_keeps_its_program_whatever_is_saved_copied_in_or_removed() {
    let (folder, mut random, mut known) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(1), Vec::new());
    let path = |name: &str| path_for(name, folder.path()).unwrap();
    // These were numbered in the order of their names before any list of programs was kept.
    for (name, program) in [("Mellow", 16), ("Warm", 17)] {
        std::fs::write(path(name), "octave = 1").unwrap();
        known.push((name.to_owned(), Some(program)));
    }
    for step in 0..60 {
        let name = format!("{} = {step}", random.alphabetic());
        match step % 5 {
            3 => std::fs::write(path(&name), "octave = 2").unwrap(),
            4 => std::fs::remove_file(path(&known.remove(random.usize(..known.len())).0)).unwrap(),
            _ => save(&path(&name), &Preset::of(&Setup::default())).unwrap(),
        }
        let now = Vec::from_iter(numbered(folder.path()).into_iter().map(|own| (own.name, own.program)));
        assert!(known.iter().all(|old| now.contains(old)), "{known:?} became {now:?}");
        assert!((0..now.len()).all(|n| now[n].1.is_some() && now[..n].iter().all(|other| other.1 != now[n].1)));
        known = now;
    }
}

#[test]
fn a_preset_without_its_calibration_leaves_a_later_one_alone() {
    let (saved, later) = (
        Preset::of(&load(FORMAT_2).unwrap()).without_calibration().text(),
        "input-gain = 7\ngate = -41\nvelocity-range = 33",
    );
    let after = Preset::parse(saved.as_bytes()).unwrap().apply(load(later).unwrap());
    assert_eq!(after, load(format!("{saved}{later}")).unwrap());
}

#[test]
fn a_sharp_with_a_space_before_it_is_an_error_and_not_a_comment() {
    let loose = ["strings = D A D F # A D", "strings = D, A, D, F #, A, D # open D", "key = F #", "lowest-note = F #2"];
    for line in loose {
        assert!(load(format!("mode = mono\n{line}")).unwrap_err().starts_with("line 2: "), "{line}");
    }
    for line in ["strings = D A D G A D # a modal tuning", "key = A # minor", "key = F# # A", "# A", "octave = 1 # 2"] {
        assert!(load(format!("mode = mono\n{line}")).is_ok(), "{line}");
    }
}

#[test]
fn a_preset_that_is_only_a_sound_leaves_the_instrument_alone() {
    for instrument in ["guitar", "bass", "voice", "wind"] {
        let before = load(format!("instrument = {instrument}")).unwrap();
        for (_, text) in BUILT_IN.iter().filter(|it| ["Clarinet", "Editing"].contains(&it.0)) {
            assert_eq!(
                Preset::parse(text.as_bytes()).unwrap().apply(before).tracking.instrument,
                before.tracking.instrument
            );
        }
    }
}

#[test]
fn the_user_is_told_when_a_string_lands_on_the_drums_or_goes_round() {
    for (strings, count) in [("bass", 4), ("standard", 6), ("eight", 8)] {
        for first in 1..=16 {
            let setup = load(format!("channel-per-string = on\nstrings = {strings}\nmidi-channel = {first}")).unwrap();
            let is_trouble =
                (0..count).any(|string| setup.tracking.channel_of_string(string) == 9 || first + string > 16);
            assert_eq!(setup.channel_warning().is_some(), is_trouble, "{strings} from {first}");
        }
    }
}
