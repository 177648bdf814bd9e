//! Singers and wind players.

use crate::listener::*;
use pluckwire_core::{Instrument, Mode, Settings};
use pluckwire_signals::{Timbre, USUAL_LEVEL};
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
    for (instrument, keys) in [(Instrument::Voice, [36, 84]), (Instrument::Wind, [34, 96])] {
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
