//! Several strings at once.

use crate::listener::*;
use crate::sweep::*;
use pluckwire_core::{Detector, Mode, Settings};
use pluckwire_scoring::signals::{Take, Timbre, USUAL_LEVEL};
use std::f64::consts::TAU;

fn mono() -> Settings {
    usual(|s| s.mode = Mode::Mono)
}

fn strum(take: &mut Take, start: f64, length: f64, keys: &[u8], spacing: f64) {
    for (n, &key) in keys.iter().enumerate() {
        let delay = spacing * n as f64;
        take.play(&Timbre::string(), start + delay, length - delay, -20.0, |_| key.into());
    }
}

#[test]
fn close_pairs_are_both_notes_in_poly_and_one_steady_note_in_mono() {
    let mut take = take(2.0);
    strum(&mut take, 0.1, 0.6, &[59, 60], 0.0);
    strum(&mut take, 1.0, 0.6, &[50, 52], 0.0);
    assert_eq!(hear(&take, Settings::default()).chord(), [50, 52, 59, 60]);
    let notes = hear(&take, mono()).notes();
    assert!(
        matches!(notes[..], [Note { key: 59 | 60, end: 0.65.., .. }, Note { key: 50 | 52, end: 1.55.., .. }]),
        "{notes:?}"
    );
}

#[test]
fn a_chord_that_is_strummed_again_sounds_again() {
    let mut take = take(1.6);
    strum(&mut take, 0.1, 0.6, &[48, 55, 64], 0.012);
    strum(&mut take, 0.7, 0.6, &[48, 55, 64], 0.012);
    check("strummed again", named(vec![Settings::default()]), |settings| {
        assert_eq!(hear(&take, settings).chord(), [48, 48, 55, 55, 64, 64]);
    });
}

#[test]
fn open_voicings_that_are_strummed_twice_go_wrong_no_more_often_than_recorded() {
    sweep("open voicings", 40..=58, |root, start| {
        let (mut take, keys, mut played) = (take(1.6), [root, root + 7, root + 16], Vec::new());
        for at in [start, start + 0.6] {
            strum(&mut take, at, 0.6, &keys, 0.012);
            played.extend([0.0, 0.012, 0.024].into_iter().zip(keys).map(|(lag, key)| (at + lag, 0.6 - lag, key)));
        }
        faults(&take, Settings::default(), &played)
    });
}

#[test]
fn six_notes_sound_at_once_and_never_more() {
    let (mut take, keys) = (take(1.8), [41, 48, 55, 58, 63, 68, 73]);
    strum(&mut take, 0.1, 1.4, &keys, 0.12);
    let heard = hear(&take, Settings::default());
    assert_eq!(heard.keys(), keys);
    assert_eq!((0..150).map(|n| heard.pitches_at(0.01 * f64::from(n)).len()).max(), Some(6));
}

#[test]
fn each_note_has_its_own_velocity_and_end() {
    let mut take = take(1.5);
    take.play(&Timbre::string(), 0.1, 1.0, -10.0, |_| 50.0).play(&Timbre::string(), 0.1, 0.4, -20.0, |_| 66.0);
    for settings in [Settings::default(), usual(|s| s.detector = Detector::Codebook)] {
        let mut notes = hear(&take, settings).notes();
        notes.sort_by_key(|note| note.key);
        let [low @ Note { key: 50, end: 1.1..1.2, .. }, high @ Note { key: 66, end: 0.45..0.62, .. }] = notes[..]
        else {
            panic!("{notes:?}")
        };
        assert!(low.velocity > high.velocity + 8, "{notes:?}");
    }
}

#[test]
fn mono_follows_an_arpeggio_whose_strings_ring_on() {
    let (mut take, keys) = (take(2.0), [45, 52, 60, 64, 67]);
    strum(&mut take, 0.1, 1.6, &keys, 0.25);
    let notes = hear(&take, mono()).notes();
    assert_eq!(notes.iter().map(|note| note.key).collect::<Vec<_>>(), keys);
    assert!(notes.is_sorted_by(|a, b| a.end <= b.start), "{notes:?}");
}

#[test]
fn mono_gives_a_chords_strongest_note() {
    let mut take = take(1.0);
    take.play(&Timbre::string(), 0.1, 0.5, -22.0, |_| 50.0).play(&Timbre::string(), 0.1, 0.5, -10.0, |_| 59.0);
    assert_keys(&take, vec![mono()], &[59]);
}

fn bend_with_vibrato(time: f64) -> f64 {
    2.0 * ramp(time, 0.25, 0.25) + 0.3 * (TAU * 6.0 * (time - 0.6).max(0.0)).sin()
}

#[test]
fn a_bend_ends_the_strings_that_ring_from_before_and_never_detunes_them() {
    let mut take = take(2.3);
    take.pluck(0.1, 1.9, 50.0).play(&Timbre::string(), 0.5, 1.5, USUAL_LEVEL, |time| 55.0 + bend_with_vibrato(time));
    check("bend over a ringing string", named(vec![Settings::default(), mono()]), |settings| {
        let heard = hear(&take, settings);
        assert_eq!(heard.keys(), [50, 55], "{settings:?}");
        let low = (0..200).flat_map(|n| heard.pitches_at(0.01 * f64::from(n))).filter(|&pitch| pitch < 53.0);
        assert!(low.into_iter().all(|pitch| (pitch - 50.0).abs() < 0.05));
        assert!(matches!(heard.pitches_at(1.09)[..], [56.85..57.15]), "{:?}", heard.pitches_at(1.09));
    });
}

#[test]
fn a_bend_over_a_ringing_string_is_one_note_on_any_key() {
    sweep("bends over a ringing string", (49..74).step_by(2), |key, start| {
        let (mut take, ringing, bent) =
            (take(2.3), f64::from(key - 5), |time| f64::from(key) + bend_with_vibrato(time));
        take.pluck(start, 1.9, ringing).play(&Timbre::string(), start + 0.4, 1.5, USUAL_LEVEL, bent);
        let heard = hear(&take, Settings::default());
        let mut low = (0..200).flat_map(|n| heard.pitches_at(0.01 * f64::from(n))).filter(|&it| it < ringing + 3.0);
        let is_bent = matches!(heard.pitches_at(start + 0.99)[..], [only] if (only - ringing - 7.0).abs() < 0.15);
        // The ringing string is ended once the bend is clear.
        faults_of(&heard, Settings::default(), &[(start, 0.75, key - 5), (start + 0.4, 1.5, key)])
            .unless(low.all(|pitch| (pitch - ringing).abs() < 0.05), "detuned")
            .unless(is_bent, "unbent")
    });
}

#[test]
fn a_bend_within_a_chord_steps_and_leaves_the_wheel_alone() {
    let mut take = take(1.5);
    take.pluck(0.1, 1.1, 65.0)
        .play(&Timbre::string(), 0.1, 1.1, USUAL_LEVEL, |time| 56.0 + 2.0 * ramp(time, 0.25, 0.4));
    let heard = hear(&take, Settings::default());
    assert_eq!((heard.chord(), heard.bends(0.2, 1.15)), (vec![56, 57, 58, 65], 0));
}
