//! Singers and wind players.

use crate::listener::*;
use crate::sweep::*;
use pluckwire_core::{Instrument, Mode, Scale, Settings};
use pluckwire_signals::{Take, Timbre, USUAL_LEVEL};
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

/// The notes, unless they are exactly these keys in this order.
fn unless_line(take: &Take, settings: Settings, keys: &[u8]) -> Option<Vec<Note>> {
    let heard = hear(take, settings);
    (heard.keys() != keys).then(|| heard.notes())
}

fn without_bends(instrument: Instrument) -> Settings {
    with(playing(instrument), |s| s.bend = false)
}

#[test]
fn a_sung_semitone_under_wide_vibrato_is_two_notes() {
    sweep((45..=72).step_by(3), 1, |key, start| {
        let pitch = |time: f64| f64::from(key) + ramp(time, 0.7, 0.06) + 0.6 * (TAU * 5.5 * time).sin();
        unless_line(take(1.7).vowel(start, 1.4, USUAL_LEVEL, pitch), without_bends(Instrument::Voice), &[key, key + 1])
    });
}

#[test]
fn a_scoop_and_a_glide_give_only_the_notes_that_are_meant() {
    for settings in [playing(Instrument::Voice), without_bends(Instrument::Voice)] {
        sweep((53..=73).step_by(4), 0, |key, start| {
            let pitch = |time: f64| f64::from(key) - 2.0 * (1.0 - ramp(time, 0.0, 0.1)) + 5.0 * ramp(time, 0.5, 0.15);
            unless_line(take(1.4).vowel(start, 1.1, USUAL_LEVEL, pitch), settings, &[key, key + 5])
        });
    }
}

#[test]
fn a_note_that_begins_on_the_wrong_side_is_put_right_once_and_unheard_in_hindsight() {
    let (reed, settings) = (Timbre::harmonics(12, f64::recip), without_bends(Instrument::Wind));
    sweep((50..=80).step_by(5), 0, |key, start| {
        let mut take = take(1.0);
        take.play(&reed, start, 0.7, USUAL_LEVEL, |time| f64::from(key) + 0.75 * (1.0 - ramp(time, 0.04, 0.1)));
        let live = hear(&take, settings).notes();
        let is_right = live.len() <= 2 && live.last().is_some_and(|last| last.key == key && last.start < start + 0.3);
        if is_right { unless_line(&take, aligned(settings), &[key]) } else { Some(live) }
    });
}

/// A major scale up and down, sung so many semitones off the keys, and never quite the same.
fn scale_sung(root: u8, start: f64, off: f64) -> (Take, Vec<u8>) {
    let (mut take, steps) = (take(5.0), [0, 2, 4, 5, 7, 9, 7, 5, 4, 2, 0]);
    for (step, n) in steps.into_iter().zip(0_u8..) {
        let pitch = f64::from(root + step) + off + [0.0, 0.12, -0.12][usize::from(n % 3)];
        take.vowel(start + 0.42 * f64::from(n), 0.34, USUAL_LEVEL, |_| pitch);
    }
    (take, steps.map(|step| root + step).into())
}

#[test]
fn a_singer_between_the_keys_soon_gets_the_right_intervals() {
    sweep([48, 55, 62], 3, |root, start| {
        let (take, keys) = scale_sung(root, start, -0.48);
        let heard = hear(&take, without_bends(Instrument::Voice));
        // The way down, by which time the singer is known, is all on the keys above or all on those below.
        let is_down = |below: u8| heard.keys().ends_with(&Vec::from_iter(keys[4..].iter().map(|key| key - below)));
        (!is_down(0) && !is_down(1)).then(|| heard.notes())
    });
}

#[test]
fn a_flat_singer_gets_only_the_notes_of_a_chosen_scale() {
    let settings = with(without_bends(Instrument::Voice), |s| s.scale = Scale::Major);
    sweep([48, 60], 0, |root, start| {
        let (take, keys) = scale_sung(root, start, -0.4);
        // Nothing is known of the singer before the first note.
        let heard = hear(&take, settings);
        (heard.keys()[1..] != keys[1..]).then(|| heard.notes())
    });
}

#[test]
fn each_light_tonguing_is_a_note() {
    let reed = Timbre::harmonics(13, |k| if k % 2.0 == 0.0 { 0.05 } else { 1.0 } / k);
    sweep((52..=82).step_by(5), 0, |key, start| {
        let mut take = take(1.8);
        take.play(&reed, start, 1.5, USUAL_LEVEL, |_| key.into());
        for (sample, n) in take.samples.iter_mut().zip(0_u32..) {
            let dip = |at: f64| ramp(f64::from(n) / RATE, at, 0.02) - ramp(f64::from(n) / RATE, at + 0.06, 0.02);
            *sample *= 10_f64.powf(-9.0 / 20.0 * (dip(start + 0.5) + dip(start + 1.0))) as f32;
        }
        unless_line(&take, playing(Instrument::Wind), &[key; 3])
    });
}

#[test]
fn whistling_gives_its_notes() {
    sweep(84..=96, 0, |key, start| {
        let mut take = take(0.6);
        take.play(&Timbre::sine(), start, 0.4, USUAL_LEVEL, |_| key.into()).white_noise(start, 0.4, -45.0);
        unless_line(&take, playing(Instrument::Voice), &[key])
    });
}

#[test]
fn a_double_reed_is_its_faint_fundamental_and_not_an_overtone() {
    let reed = Timbre::harmonics(10, |k| if k == 1.0 { 0.1 } else { 0.6_f64.powf((k - 3.0).abs()) });
    sweep((40..=78).step_by(2), 0, |key, start| {
        unless_line(take(0.6).play(&reed, start, 0.4, USUAL_LEVEL, |_| key.into()), playing(Instrument::Wind), &[key])
    });
}

#[test]
fn each_line_of_a_duet_has_its_own_exact_pitch() {
    let (reed, settings) = (
        Timbre::harmonics(8, f64::recip),
        usual(|s| (s.instrument, s.mode, s.mpe) = (Instrument::Wind, Mode::Poly, true)),
    );
    sweep((52..=76).step_by(4), 0, |key, start| {
        let (mut take, pitches) = (take(1.0), [f64::from(key) + 0.2, f64::from(key) + 7.8]);
        take.play(&reed, start, 0.8, -18.0, |_| pitches[0]).play(&reed, start + 0.2, 0.6, -18.0, |_| pitches[1]);
        let heard = hear(&take, settings);
        let found = heard.pitches_at(0.8);
        (found.len() != 2 || found.iter().zip(pitches).any(|(found, pitch)| (found - pitch).abs() > 0.06))
            .then(|| heard.notes())
    });
}
