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

impl Desk {
    /// Runs a command that must succeed, and returns its messages.
    fn said(&self, arguments: &str) -> String {
        let done = pluckwire(self.0.path(), arguments);
        assert!(done.status.success(), "{arguments}");
        String::from_utf8(done.stderr).unwrap()
    }
}

const TUNE: [u8; 12] = [52, 55, 57, 59, 62, 64, 66, 60, 57, 53, 50, 48];

#[test]
fn the_a4_is_found_and_said_and_a_flag_overrides_it() {
    for cents in [-45.0, -30.0, -10.0, 0.0, 20.0, 44.0] {
        let desk = Desk::with(&line(&TUNE, cents));
        let said = desk.said("transcribe in.wav -o out.mid");
        let a4: f64 = said.split("A = ").nth(1).unwrap()[..3].parse().unwrap();
        assert!((1200.0 * (a4 / 440.0).log2() - cents).abs() < 5.0, "{cents}: {said}");
        assert_eq!(desk.keys("in.wav"), TUNE, "{cents}");
        assert!(!desk.said("transcribe in.wav -o out.mid --tuning 440").contains("A = "));
    }
}

#[test]
fn a_bass_is_found_with_its_strings_and_a_flag_overrides_it() {
    for (lowest, strings) in [(28, "4 strings, A"), (26, "drop D"), (23, "5 strings")] {
        let keys = [0, 0, 5, 7, 0, 3, 10, 12, 7, 5, 3, 0].map(|step| lowest + step).repeat(2);
        let desk = Desk::with(&line(&keys, 0.0));
        let said = desk.said("transcribe in.wav -o out.tab");
        assert!(said.contains("24 notes") && said.contains("bass, ") && said.contains(strings), "{said}");
        assert_eq!(desk.keys("in.wav"), keys);
        assert!(!desk.said("transcribe in.wav -o out.mid --instrument guitar").contains("bass"));
    }
}

#[test]
fn a_guitars_tuning_is_low_enough_for_every_note_and_no_lower() {
    for (lowest, name) in
        [(40, "standard tuning"), (39, "E flat"), (38, "drop D"), (36, "drop C"), (35, "7 strings"), (30, "8 strings")]
    {
        let keys = [&[lowest, lowest, lowest + 3, lowest][..], &TUNE, &[lowest]].concat();
        let desk = Desk::with(&line(&keys, 0.0));
        let said = desk.said("transcribe in.wav -o out.tab --tempo 90 --instrument guitar");
        assert!(said.contains("17 notes") && said.contains(name), "{said}");
        let named = desk.said("transcribe in.wav -o out.tab --tempo 90 --instrument guitar --strings standard");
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
        let said = Desk::with(take).said("transcribe in.wav");
        assert!(
            said.contains("no notes were found") && said.contains("0 notes") && said.lines().count() == 2,
            "{said}"
        );
    }
}

#[test]
fn an_echo_is_taken_out_and_one_that_is_too_long_for_that_is_called_unreliable() {
    for (echo, seconds, is_doubted) in [(0.0, 0.47, false), (0.4, 0.47, false), (0.4, 0.93, true)] {
        let mut take = line(&TUNE.repeat(2), 0.0);
        let delay = (seconds * take.rate) as usize;
        (delay..take.samples.len()).rev().for_each(|n| take.samples[n] += echo * take.samples[n - delay]);
        let desk = Desk::with(&take);
        let said = desk.said("transcribe in.wav -o out.csv");
        assert_eq!(said.contains("unreliable"), is_doubted, "{said}");
        // The first few repeats are heard, since the delay is learned from them.
        let notes = std::fs::read_to_string(desk.path("out.csv")).unwrap().lines().count() - 1;
        assert!(is_doubted || (24..=30).contains(&notes), "{said}");
    }
}

#[test]
fn the_list_of_notes_gives_each_ones_confidence_on_request() {
    let desk = Desk::with(&line(&TUNE, 0.0));
    desk.refuse("transcribe in.wav --confidence", &["--csv"]);
    desk.run("transcribe in.wav -o out.csv --confidence");
    let text = std::fs::read_to_string(desk.path("out.csv")).unwrap();
    let column = Vec::from_iter(text.lines().map(|row| row.split(',').nth(6).unwrap()));
    assert!(column[0] == "confidence" && column.len() == 13, "{text}");
    assert!(column[1..].iter().all(|it| (0.8..=1.0).contains(&it.parse::<f64>().unwrap())), "{text}");
}
