//! Folders, the tempo, CSV, plots and presets.

use crate::{Desk, a3};
use pluckwire_tests::{note_starts, read_midi};
use std::fs;

#[test]
fn a_folder_is_mirrored_past_a_bad_file_and_namesakes_stay_apart() {
    let desk = Desk::with(&a3());
    fs::create_dir_all(desk.path("takes/day 2")).unwrap();
    for name in ["a.WAV", "day 2/b.wav", "day 2/b.flac", "._a.wav", "notes.txt"] {
        fs::copy(desk.path("in.wav"), desk.path("takes").join(name)).unwrap();
    }
    fs::write(desk.path("takes/bad.mp3"), "nothing").unwrap();
    desk.refuse("transcribe takes takes/a.WAV -o midi", &["bad.mp3", "1 of 4", "passed over"]);
    for name in ["a.mid", "day 2/b.wav.mid", "day 2/b.flac.mid"] {
        assert_eq!(note_starts(&read_midi(&desk.path("midi").join(name))).len(), 1);
    }
    assert_eq!(desk.path("midi").read_dir().unwrap().count(), 2);
    desk.refuse("transcribe midi", &["holds no"]);
}

#[test]
fn the_tempo_moves_the_grid_and_not_the_notes() {
    let desk = Desk::with(&a3());
    let (usual, slow) = (desk.transcribe("in.wav"), desk.transcribe("in.wav --tempo 33.3"));
    assert!(usual.len() == slow.len() && usual.iter().zip(&slow).all(|(a, b)| (a.0 - b.0).abs() < 0.000_61));
    let tempo = [&[0xff, 0x51, 3], &1_801_802_u32.to_be_bytes()[1..]].concat();
    assert!(fs::read(desk.path("out.mid")).unwrap().windows(6).any(|six| six == tempo));
    desk.refuse("transcribe in.wav --tempo 0", &["30 to 400"]);
}

#[test]
fn csv_has_a_row_for_each_note_in_order_of_onset() {
    let desk = Desk::with(a3().pluck(0.6, 0.9, 48.0).pluck(0.9, 0.2, 66.0));
    desk.run("transcribe --csv in.wav --midi-channel 3 --fixed-velocity 80");
    desk.run("transcribe in.wav -o only.csv --midi-channel 3 --fixed-velocity 80");
    assert_eq!(desk.names(), ["in.csv", "in.mid", "in.wav", "only.csv"]);
    let text = fs::read_to_string(desk.path("in.csv")).unwrap();
    assert_eq!(text, fs::read_to_string(desk.path("only.csv")).unwrap());
    let rows = Vec::from_iter(text.lines().map(|line| line.splitn(3, ',').collect::<Vec<_>>()));
    assert_eq!(
        Vec::from_iter(rows.iter().map(|row| row[2])),
        ["midi,name,velocity,channel", "57,A3,80,3", "48,C3,80,3", "66,F#4,80,3"]
    );
    for (row, (onset, _)) in rows[1..].iter().zip(note_starts(&read_midi(&desk.path("in.mid")))) {
        assert!((row[0].parse::<f64>().unwrap() - onset).abs() < 2e-4 && row[1] > row[0]);
    }
}

#[test]
fn a_plot_shows_each_note_and_spares_other_files() {
    let desk = Desk::with(a3().pluck(0.6, 0.3, 64.0));
    desk.run("transcribe in.wav --plot");
    assert!(fs::read(desk.path("in.png")).unwrap().starts_with(b"\x89PNG"));
    desk.run("transcribe in.wav -o out.mid --plot roll.svg");
    let picture = fs::read_to_string(desk.path("roll.svg")).unwrap();
    assert!(picture.matches("fill=\"#F08010\"").count() == 2 && picture.contains("in.wav") && picture.contains("E4"));
    fs::remove_file(desk.path("in.mid")).unwrap();
    desk.refuse("transcribe in.wav --plot", &["in.png", "exists"]);
    desk.refuse("transcribe in.wav --plot=roll.gif", &[".png"]);
    fs::copy(desk.path("in.wav"), desk.path("odd.csv")).unwrap();
    desk.refuse("transcribe odd.csv -o odd.mid --csv", &["replace an input"]);
}

#[test]
fn a_preset_is_a_file_or_a_name_and_flags_override_it() {
    let desk = Desk::with(&a3());
    fs::write(desk.path("up.txt"), "\u{feff}Octave = 1\r\nTranspose = 2").unwrap();
    assert_eq!(desk.keys("in.wav --preset up.txt"), [71]);
    assert_eq!(desk.keys("in.wav --transpose -1 --preset up.txt"), [68]);
    assert_eq!(desk.transcribe("in.wav --preset MPE"), desk.transcribe("--mpe in.wav --slide bend"));
    assert_eq!(desk.transcribe("in.wav --preset mpe --mpe off"), desk.transcribe("in.wav --slide bend"));
    fs::write(desk.path("new.txt"), "format = 7").unwrap();
    desk.refuse("transcribe in.wav --preset new.txt", &["new.txt", "newer"]);
    let said = pluckwire_tests::pluckwire(desk.0.path(), "transcribe in.wav --key a").stderr;
    assert!(String::from_utf8_lossy(&said).contains("--key has no effect"));
    desk.refuse("transcribe in.wav --preset polka", &["polka", "lead"]);
}

#[test]
fn the_shell_is_told_the_flags_and_their_values() {
    let script = Desk::new().run("completions bash");
    assert!(script.contains("--lowest-note") && script.contains("minor-pentatonic"));
}

#[cfg(all(target_os = "linux", not(feature = "live")))]
#[test]
fn a_build_without_live_says_how_to_get_it() {
    Desk::new().refuse("live", &["--features live", "libasound2-dev"]);
}
