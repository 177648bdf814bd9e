//! Pitch that moves.

use crate::listener::*;
use pluckwire_core::Hz;
use pluckwire_signals::{Take, Timbre, USUAL_LEVEL};
use std::f64::consts::TAU;

fn moving(timbre: &Timbre, length: f64, pitch: impl Fn(f64) -> f64) -> Take {
    take(length + 0.3).play(timbre, 0.1, length, USUAL_LEVEL, pitch).clone()
}

fn ramp(time: f64, start: f64, length: f64) -> f64 {
    ((time - start) / length).clamp(0.0, 1.0)
}

#[track_caller]
fn assert_pitch(heard: &Heard, time: f64, pitch: f64, tolerance: f64) {
    let pitches = heard.pitches_at(time);
    assert!(matches!(pitches[..], [only] if (only - pitch).abs() < tolerance), "{pitches:?} at {time}, not {pitch}");
}

#[test]
fn a_bend_decodes_to_the_same_pitch_at_any_range() {
    let take = moving(&Timbre::string(), 1.0, |time| 62.0 + ramp(time, 0.2, 0.4));
    for (settings, range) in guitars().into_iter().flat_map(|settings| [2, 12, 48].map(|range| (settings, range))) {
        let heard = hear(&take, with(settings, |s| s.bend_range = range));
        assert_eq!(heard.keys(), [62], "{settings:?}");
        for (time, pitch) in [(0.28, 62.0), (0.515, 62.5), (0.95, 63.0)] {
            assert_pitch(&heard, time, pitch, 0.06);
        }
    }
}

#[test]
fn vibrato_is_one_note_and_a_steady_note_sends_almost_no_bends() {
    let take =
        moving(&Timbre::sawtooth(), 10.0, |time| 59.0 + if time < 5.0 { 0.5 * (TAU * 6.0 * time).sin() } else { 0.0 });
    for settings in guitars() {
        let heard = hear(&take, settings);
        assert_eq!(heard.keys(), [59], "{settings:?}");
        assert!((100..=200).contains(&heard.bends(2.0, 3.0)), "{} {settings:?}", heard.bends(2.0, 3.0));
        assert!(heard.bends(5.3, 10.0) <= 2);
        assert_keys(&take, vec![with(settings, |s| s.bend = false)], &[59]);
    }
}

#[test]
fn vibrato_on_a_whole_tone_bend_does_not_retrigger() {
    let pitch = |time: f64| 55.0 + 2.0 * ramp(time, 0.2, 0.25) + 0.3 * (TAU * 6.0 * (time - 0.5).max(0.0)).sin();
    assert_keys(&moving(&Timbre::string(), 1.5, pitch), guitars(), &[55]);
}

#[test]
fn a_glide_is_continuous_with_the_wheel_and_steps_without() {
    let pitch = |time: f64| 60.0 + 7.0 * ramp(time, 0.2, 1.0);
    let take = moving(&Timbre::sawtooth(), 1.5, pitch);
    for settings in guitars() {
        let heard = hear(&take, settings);
        assert!(matches!(heard.keys()[..], [60, 62 | 63, 65 | 66]), "{:?} {settings:?}", heard.keys());
        (0..120)
            .map(|step| 0.2 + 0.01 * f64::from(step))
            .for_each(|time| assert_pitch(&heard, time + 0.115, pitch(time), 0.8));
        let stepped = hear(&take, with(settings, |s| s.bend = false));
        assert_eq!(stepped.keys(), Vec::from_iter(60..=67), "{settings:?}");
        assert_eq!(stepped.0.len(), 16, "nothing but notes");
    }
}

#[test]
fn each_note_starts_with_its_own_bend() {
    let mut take = moving(&Timbre::string(), 0.6, |time| 55.0 + 2.0 * ramp(time, 0.15, 0.25));
    take.pluck(0.8, 0.3, 64.0).pluck(1.3, 0.3, 60.3);
    for settings in guitars() {
        let heard = hear(&take, settings);
        assert_eq!(heard.keys(), [55, 64, 60], "{settings:?}");
        assert_pitch(&heard, heard.notes()[1].start, 64.0, 0.03);
        assert_pitch(&heard, heard.notes()[2].start, 60.3, 0.1);
        assert_pitch(&heard, 1.55, 60.3, 0.03);
    }
}

#[test]
fn an_instrument_in_another_tuning_plays_in_tune() {
    let take = moving(&Timbre::sawtooth(), 0.5, |_| 57.0 + 12.0 * (425.0_f64 / 440.0).log2());
    for settings in all_instruments() {
        let heard = hear(&take, with(settings, |s| s.tuning = Hz(425.0)));
        assert_eq!(heard.keys(), [57]);
        assert_pitch(&heard, 0.4, 57.0, 0.03);
    }
}
