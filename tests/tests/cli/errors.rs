//! Bad input gets a clear error, and nothing is lost.

use crate::{Desk, a3};
use pluckwire_scoring::signals::Take;
use std::fs;

#[test]
fn a_missing_empty_or_damaged_file_is_named_and_leaves_no_output() {
    let desk = Desk::with(&a3());
    let wav = fs::read(desk.path("in.wav")).unwrap();
    let no_rate = [&wav[..24], &[0; 4], &wav[28..]].concat();
    let files: [(&str, &[u8], &str); 5] = [
        ("empty.wav", b"", "is empty"),
        ("text.wav", b"these are the lyrics", "not a WAV, AIFF"),
        ("header.wav", &wav[..30], "damaged"),
        ("only-header.wav", &wav[..44], "cut short"),
        ("no-rate.wav", &no_rate, "sample rate of 0"),
    ];
    for (name, bytes, cause) in files {
        fs::write(desk.path(name), bytes).unwrap();
        desk.refuse(&format!("transcribe {name} -o out.mid"), &[name, cause]);
    }
    desk.refuse("transcribe missing.wav -o out.mid", &["missing.wav", "cannot open"]);
    desk.refuse("pitch . -o out.csv", &["folder"]);
    assert_eq!(desk.names().len(), 1 + files.len(), "{:?}", desk.names());
}

#[test]
fn a_failure_keeps_the_old_output_and_the_other_files_go_on() {
    let desk = Desk::with(&a3());
    fs::write(desk.path("missing.mid"), "precious").unwrap();
    desk.refuse("transcribe missing.wav in.wav -o . --force", &["missing.wav", "1 of 2"]);
    assert_eq!(fs::read(desk.path("missing.mid")).unwrap(), b"precious");
    assert!(desk.path("in.mid").exists());
}

#[test]
fn only_a_named_output_is_replaced_and_never_an_input() {
    let desk = Desk::with(&a3());
    fs::write(desk.path("in.mid"), "edited").unwrap();
    desk.refuse("transcribe in.wav", &["in.mid", "--force"]);
    desk.refuse("transcribe in.wav -o ./in.wav", &["in.wav", "writes no such file"]);
    desk.refuse("transcribe in.wav other/in.wav -o midi", &["both"]);
    desk.refuse("transcribe in.wav in.flac -o one.mid", &["folder"]);
    desk.refuse("transcribe in.wav -o nowhere/out.mid", &["cannot write", "nowhere"]);
    fs::write(desk.path("other.wav"), "a recording").unwrap();
    ["transcribe", "pitch"]
        .into_iter()
        .for_each(|command| desk.refuse(&format!("{command} -o other.wav in.wav"), &["other.wav"]));
    assert_eq!(fs::read(desk.path("other.wav")).unwrap(), b"a recording");
    desk.refuse("pitch in.wav -o nowhere/", &["nowhere", "is a folder"]);
    assert_eq!(fs::read(desk.path("in.mid")).unwrap(), b"edited");
    assert_eq!(desk.keys("in.wav"), [57]);
}

#[test]
fn impossible_settings_say_what_is_possible() {
    let desk = Desk::with(&a3());
    desk.refuse("transcribe in.wav --bend-range 0", &["--bend-range", "1 to 48"]);
    desk.refuse("transcribe in.wav --gate NaN", &["--gate", "-90 to -10"]);
    desk.refuse("transcribe in.wav --block 0", &["--block"]);
    Desk::with(&Take::silence(4000.0, 0.1)).refuse("transcribe in.wav", &["in.wav", "4000 Hz", "8000"]);
}

#[test]
fn numbers_are_taken_with_their_units_and_commas_and_a_tuning_as_one_word() {
    let desk = Desk::with(&a3());
    let file = |flags: &str| {
        desk.run(&format!("transcribe in.wav -o out.mid --channel-per-string --quantize 1/4 {flags}"));
        fs::read(desk.path("out.mid")).unwrap()
    };
    assert_eq!(
        file("--tempo 96,5bpm --strength 80% --shortest-note 50ms --downbeat 1,5 --strings DADGAD --block 64samples"),
        file("--tempo 96.5 --strength 80 --shortest-note 50 --downbeat 1.5 --strings D,A,D,G,A,D --block 64"),
    );
    assert_eq!(file("--tempo 90 --strings EADGBE"), file("--tempo 90"));
}

#[test]
fn a_command_offers_only_the_flags_that_mean_something_to_it() {
    let desk = Desk::with(&a3());
    for (command, flags) in [
        ("transcribe in.wav", &["--hold", "--panic", "--mute", "--clarinet", "--program-change", "--dry-level=-6"][..]),
        ("clarinet in.wav -o out.wav", &["--hold", "--panic", "--mute", "--program-change", "--loudness=breath"]),
        ("live", &["--hold", "--mute", "--dry-level=-6"]),
    ] {
        flags.iter().for_each(|flag| desk.refuse(&format!("{command} {flag}"), &["unexpected argument"]));
    }
}
