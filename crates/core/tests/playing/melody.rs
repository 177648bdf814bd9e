//! Singers and wind players.

use crate::listener::*;
use crate::sweep::*;
use pluckwire_core::{Instrument, Mode, Scale, Settings};
use pluckwire_scoring::signals::{Take, Timbre, USUAL_LEVEL};
use std::f64::consts::TAU;

fn with_and_without_bends() -> Vec<Settings> {
    melodic().into_iter().flat_map(|settings| [settings, with(settings, |s| s.bend = false)]).collect()
}

#[test]
fn a_legato_line_with_vibrato_gives_its_notes() {
    let steps = [(0.5, 2.0), (1.0, 2.0), (1.5, 1.0), (2.0, -5.0)];
    let pitch = |time: f64| {
        55.0 + steps.iter().map(|(start, step)| step * ramp(time, *start, 0.07)).sum::<f64>()
            + 0.25 * (TAU * 5.5 * time).sin()
    };
    assert_keys(take(2.8).vowel(0.1, 2.5, USUAL_LEVEL, pitch), with_and_without_bends(), &[55, 57, 59, 60, 55]);
}

#[test]
fn a_scoop_is_part_of_its_note() {
    assert_keys(
        take(0.8).vowel(0.1, 0.5, USUAL_LEVEL, |time| 57.0 - 1.5 * (-time / 0.025).exp()),
        vec![playing(Instrument::Voice)],
        &[57],
    );
}

#[test]
fn a_soft_attack_is_one_note() {
    let mut take = take(1.2);
    take.vowel(0.1, 0.9, USUAL_LEVEL, |_| 62.0)
        .samples
        .iter_mut()
        .enumerate()
        .for_each(|(n, x)| *x *= ramp(n as f64 / RATE, 0.1, 0.4).powi(2) as f32);
    assert_keys(&take, with_and_without_bends(), &[62]);
}

#[test]
fn tongued_notes_of_one_pitch_are_separate() {
    let mut take = take(1.3);
    take.play(&Timbre::sawtooth(), 0.1, 1.0, USUAL_LEVEL, |_| 65.0);
    for dip in [0.35, 0.6, 0.85] {
        let depth =
            |n: usize| 1.0 - 0.85 * (ramp(n as f64 / RATE, dip, 0.01) - ramp(n as f64 / RATE, dip + 0.04, 0.01));
        take.samples.iter_mut().enumerate().for_each(|(n, sample)| *sample *= depth(n) as f32);
    }
    assert_keys(&take, with_and_without_bends(), &[65; 4]);
}

#[test]
fn breaths_and_consonants_send_nothing() {
    let mut take = take(2.5);
    take.pink_noise(0.1, 0.4, -24.0).white_noise(0.6, 0.12, -15.0).vowel(0.72, 0.4, USUAL_LEVEL, |_| 50.0);
    take.white_noise(1.15, 0.02, -10.0).pink_noise(1.5, 0.5, -20.0);
    assert_keys(&take, with_and_without_bends(), &[50]);
}

#[test]
fn the_ends_of_each_range_play() {
    for (instrument, keys) in [(Instrument::Voice, [36, 96]), (Instrument::Wind, [34, 96])] {
        let mut take = take(1.2);
        take.play(&Timbre::sawtooth(), 0.1, 0.4, USUAL_LEVEL, |_| keys[0].into()).play(
            &Timbre::sawtooth(),
            0.7,
            0.4,
            USUAL_LEVEL,
            |_| keys[1].into(),
        );
        assert_keys(&take, vec![playing(instrument)], &keys);
    }
}

#[test]
fn poly_follows_a_duet() {
    let (mut take, reed) = (take(2.0), Timbre::harmonics(8, f64::recip));
    take.play(&reed, 0.1, 1.5, -16.0, |_| 60.0).play(&reed, 0.1, 0.7, -16.0, |_| 66.0).play(
        &reed,
        0.9,
        0.7,
        -16.0,
        |_| 67.0,
    );
    assert_eq!(hear(&take, with(playing(Instrument::Wind), |s| s.mode = Mode::Poly)).chord(), [60, 66, 67]);
}

#[test]
fn a_slow_swell_starts_when_it_clears_the_gate() {
    let mut take = take(1.8);
    take.play(&Timbre::sawtooth(), 0.1, 1.5, USUAL_LEVEL, |_| 62.0);
    take.samples
        .iter_mut()
        .enumerate()
        .for_each(|(n, x)| *x *= 10_f64.powf(3.4 * (ramp(n as f64 / RATE, 0.1, 1.1) - 1.0)) as f32);
    assert_keys(
        &take,
        [melodic(), guitars(), vec![with(playing(Instrument::Wind), |s| s.mode = Mode::Poly)]].concat(),
        &[62],
    );
}

#[test]
fn poly_finds_a_slur_at_the_lowest_sensitivity() {
    let mut take = take(1.6);
    take.play(&Timbre::sawtooth(), 0.1, 1.3, USUAL_LEVEL, |time| if time < 0.6 { 62.0 } else { 67.0 });
    assert_keys(
        &take,
        vec![with(playing(Instrument::Wind), |s| (s.mode, s.sensitivity) = (Mode::Poly, 0.0))],
        &[62, 67],
    );
}

fn without_bends(instrument: Instrument) -> Settings {
    with(playing(instrument), |s| s.bend = false)
}

#[test]
fn sung_semitones_under_wide_vibrato_go_wrong_no_more_often_than_recorded() {
    sweep("sung semitones", (41..=77).step_by(3), |key, start| {
        let pitch = |time: f64| f64::from(key) + ramp(time, 0.7, 0.06) + 0.6 * (TAU * 5.5 * time).sin();
        let played = [(start, 0.73, key), (start + 0.73, 0.67, key + 1)];
        let settings = without_bends(Instrument::Voice);
        let heard = hear(take(1.7).vowel(start, 1.4, USUAL_LEVEL, pitch), settings);
        faults_of(&heard, settings, &played).unless(heard.keys() == [key, key + 1], "wrong line")
    });
}

#[test]
fn scoops_and_glides_give_wrong_notes_no_more_often_than_recorded() {
    for (name, settings) in
        [("scoops", playing(Instrument::Voice)), ("scoops without bends", without_bends(Instrument::Voice))]
    {
        sweep(name, (41..=73).step_by(4), |key, start| {
            let pitch = |time: f64| f64::from(key) - 2.0 * (1.0 - ramp(time, 0.0, 0.1)) + 5.0 * ramp(time, 0.5, 0.15);
            let played = [(start + 0.05, 0.55, key), (start + 0.6, 0.5, key + 5)];
            faults(take(1.4).vowel(start, 1.1, USUAL_LEVEL, pitch), settings, &played)
        });
    }
}

#[test]
fn winds_that_start_sharp_give_the_wrong_key_no_more_often_than_recorded() {
    let (reed, live) = (Timbre::harmonics(12, f64::recip), without_bends(Instrument::Wind));
    for (name, settings) in [("sharp starts of a wind", live), ("sharp starts of a wind, aligned", aligned(live))] {
        sweep(name, (45..=85).step_by(5), |key, start| {
            let pitch = |time| f64::from(key) + 0.75 * (1.0 - ramp(time, 0.04, 0.1));
            let heard = hear(take(1.0).play(&reed, start, 0.7, USUAL_LEVEL, pitch), settings);
            faults_of(&heard, settings, &[(start, 0.7, key)]).unless(heard.keys().last() == Some(&key), "uncorrected")
        });
    }
}

/// A major scale up and down, sung so many semitones off the keys, and never quite the same.
fn scale_sung(root: u8, start: f64, off: f64) -> (Take, Vec<Played>) {
    let (mut take, steps) = (take(5.0), [0, 2, 4, 5, 7, 9, 7, 5, 4, 2, 0]);
    let played =
        Vec::from_iter(steps.iter().zip(0_u8..).map(|(step, n)| (start + 0.42 * f64::from(n), 0.34, root + step)));
    for (&(at, length, key), error) in played.iter().zip([0.0, 0.12, -0.12].into_iter().cycle()) {
        take.vowel(at, length, USUAL_LEVEL, |_| f64::from(key) + off + error);
    }
    (take, played)
}

#[test]
fn a_singer_between_the_keys_gets_wrong_intervals_no_more_often_than_recorded() {
    let settings = without_bends(Instrument::Voice);
    sweep("scales between the keys", [48, 55, 62], |root, start| {
        let (take, mut played) = scale_sung(root, start, -0.48);
        let heard = hear(&take, settings);
        // The keys above are as right as those below, if all notes take the same side as the last.
        let is_below = heard.keys().last() == Some(&(root - 1));
        played.iter_mut().for_each(|note| note.2 -= u8::from(is_below));
        faults_of(&heard, settings, &played)
    });
}

#[test]
fn a_flat_singer_misses_notes_of_a_chosen_scale_no_more_often_than_recorded() {
    sweep("flat scales under a scale lock", [48, 60], |root, start| {
        let (take, played) = scale_sung(root, start, -0.4);
        faults(&take, with(without_bends(Instrument::Voice), |s| s.scale = Scale::Major), &played)
    });
}

#[test]
fn each_light_tonguing_is_a_note() {
    let reed = Timbre::harmonics(13, |k| if k % 2.0 == 0.0 { 0.05 } else { 1.0 } / k);
    sweep("light tonguing", (47..=87).step_by(5), |key, start| {
        let mut take = take(1.8);
        take.play(&reed, start, 1.5, USUAL_LEVEL, |_| key.into());
        for (sample, n) in take.samples.iter_mut().zip(0_u32..) {
            let dip = |at: f64| ramp(f64::from(n) / RATE, at, 0.02) - ramp(f64::from(n) / RATE, at + 0.06, 0.02);
            *sample *= 10_f64.powf(-9.0 / 20.0 * (dip(start + 0.5) + dip(start + 1.0))) as f32;
        }
        faults(
            &take,
            playing(Instrument::Wind),
            &[(start, 0.53, key), (start + 0.56, 0.47, key), (start + 1.06, 0.44, key)],
        )
    });
}

#[test]
fn whistling_gives_its_notes() {
    sweep("whistling", 78..=96, |key, start| {
        let mut take = take(0.6);
        take.play(&Timbre::sine(), start, 0.4, USUAL_LEVEL, |_| key.into()).white_noise(start, 0.4, -45.0);
        faults(&take, playing(Instrument::Voice), &[(start, 0.4, key)])
    });
}

#[test]
fn a_double_reed_is_its_faint_fundamental_and_not_an_overtone() {
    let reed = Timbre::harmonics(10, |k| if k == 1.0 { 0.1 } else { 0.6_f64.powf((k - 3.0).abs()) });
    sweep("double reeds", (34..=84).step_by(2), |key, start| {
        let mut take = take(0.6);
        take.play(&reed, start, 0.4, USUAL_LEVEL, |_| key.into());
        faults(&take, playing(Instrument::Wind), &[(start, 0.4, key)])
    });
}

#[test]
fn the_lines_of_a_duet_are_out_of_tune_no_more_often_than_recorded() {
    let reed = Timbre::harmonics(8, f64::recip);
    let settings = usual(|s| (s.instrument, s.mode, s.mpe) = (Instrument::Wind, Mode::Poly, true));
    sweep("duets", (44..=80).step_by(4), |key, start| {
        let (mut take, pitches) = (take(1.0), [f64::from(key) + 0.2, f64::from(key) + 7.8]);
        take.play(&reed, start, 0.8, -18.0, |_| pitches[0]).play(&reed, start + 0.2, 0.6, -18.0, |_| pitches[1]);
        let heard = hear(&take, settings);
        let found = heard.pitches_at(0.8);
        let is_exact =
            found.len() == 2 && found.iter().zip(pitches).all(|(found, pitch)| (found - pitch).abs() <= 0.06);
        faults_of(&heard, settings, &[(start, 0.8, key), (start + 0.2, 0.6, key + 8)]).unless(is_exact, "out of tune")
    });
}
