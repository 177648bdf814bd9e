//! What `transcribe` finds without being told.

use super::*;
use pluckwire_scoring::signals::Timbre;

/// Notes, a third of a second apart, on an instrument that is so many cents sharp. Its strings are thick.
fn line(keys: &[u8], cents: f64) -> Take {
    let mut take = Take::silence(16_000.0, 0.4 + keys.len() as f64 / 3.0);
    for (n, &key) in (0..).zip(keys) {
        let stiffness = -8.5 - (f64::from(key) - 38.0).max(0.0) / 5.0;
        let timbre = Timbre::stiff_string((stiffness + (f64::from(key) - 60.0) / 6.0).exp2());
        take.play(&timbre, 0.1 + f64::from(n) / 3.0, 0.3, -12.0, |_| f64::from(key) + cents / 100.0);
    }
    take
}

const TUNE: [u8; 12] = [52, 55, 57, 59, 62, 64, 66, 60, 57, 53, 50, 48];

#[test]
fn the_a4_is_found_and_said_and_a_flag_overrides_it() {
    for cents in [-45.0, -30.0, -10.0, 0.0, 20.0, 44.0] {
        let desk = Desk::with(&line(&TUNE, cents));
        let said = desk.run("transcribe in.wav -o out.mid");
        let a4: f64 = said.split("A = ").nth(1).unwrap().trim().parse().unwrap();
        assert!((1200.0 * (a4 / 440.0).log2() - cents).abs() < 5.0, "{cents}: {said}");
        assert_eq!(desk.keys("in.wav"), TUNE, "{cents}");
        assert!(!desk.run("transcribe in.wav -o out.mid --tuning 440").contains("A = "));
    }
}

#[test]
fn a_bass_is_found_with_its_strings_and_a_flag_overrides_it() {
    for (lowest, strings) in [(28, "4 strings, A"), (26, "drop D"), (23, "5 strings")] {
        let keys = [0, 0, 5, 7, 0, 3, 10, 12, 7, 5, 3, 0].map(|step| lowest + step).repeat(2);
        let desk = Desk::with(&line(&keys, 0.0));
        let said = desk.run("transcribe in.wav -o out.tab");
        assert!(said.contains("24 notes") && said.contains("bass, ") && said.contains(strings), "{said}");
        assert_eq!(desk.keys("in.wav"), keys);
        assert!(!desk.run("transcribe in.wav -o out.mid --instrument guitar").contains("bass"));
    }
}

#[test]
fn a_guitars_tuning_is_low_enough_for_every_note_and_no_lower() {
    for (lowest, name) in
        [(40, "standard tuning"), (39, "E flat"), (38, "D"), (36, "C"), (35, "7 strings"), (30, "8 strings")]
    {
        let keys = [&[lowest, lowest, lowest + 3, lowest][..], &TUNE, &[lowest]].concat();
        let desk = Desk::with(&line(&keys, 0.0));
        let said = desk.run("transcribe in.wav -o out.tab --tempo 90");
        assert!(said.contains("17 notes") && said.split("guitar, ").nth(1).unwrap().contains(name), "{said}");
        let named = desk.run("transcribe in.wav -o out.tab --tempo 90 --strings standard");
        assert_eq!(named.contains("17 notes"), lowest == 40, "{named}");
    }
}

#[test]
fn silence_and_noise_get_a_message_and_no_tuning() {
    let silence = Take::silence(16_000.0, 4.0);
    for take in [
        silence.clone().white_noise(0.0, 4.0, -20.0),
        silence.clone().pink_noise(0.0, 4.0, -12.0),
        &mut silence.clone(),
    ] {
        let done = pluckwire(Desk::with(take).0.path(), "transcribe in.wav");
        let [said, warned] = [done.stdout, done.stderr].map(|text| String::from_utf8(text).unwrap());
        assert_eq!(said.trim(), "in.mid: 0 notes");
        assert!(warned.contains("no notes were found"), "{warned}");
    }
}

#[test]
fn heavy_distortion_is_called_unreliable_and_the_dry_sound_is_not() {
    let mut take = line(&TUNE.repeat(2), 0.0);
    for (gain, is_doubted) in [(1.0, false), (200.0, true)] {
        take.samples.iter_mut().for_each(|sample| *sample = 0.5 * (gain * *sample).tanh());
        let done = pluckwire(Desk::with(&take).0.path(), "transcribe in.wav");
        assert_eq!(
            String::from_utf8_lossy(&done.stderr).contains("unreliable, because of heavy distortion"),
            is_doubted
        );
    }
}

#[test]
fn the_list_of_notes_gives_each_ones_confidence_on_request() {
    let desk = Desk::with(&line(&TUNE, 0.0));
    desk.run("transcribe in.wav -o out.csv --confidence");
    let text = std::fs::read_to_string(desk.path("out.csv")).unwrap();
    let column = Vec::from_iter(text.lines().map(|row| row.split(',').nth(6).unwrap()));
    assert!(column[0] == "confidence" && column.len() == 13, "{text}");
    assert!(column[1..].iter().all(|it| (0.8..=1.0).contains(&it.parse::<f64>().unwrap())), "{text}");
}
