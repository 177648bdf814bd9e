//! Pitch that moves.

use crate::listener::*;
use crate::sweep::*;
use pluckwire_core::{Hz, Mode, Settings, Slide};
use pluckwire_scoring::signals::{Take, Timbre, USUAL_LEVEL};
use std::f64::consts::TAU;

fn moving(timbre: &Timbre, length: f64, pitch: impl Fn(f64) -> f64) -> Take {
    take(length + 0.3).play(timbre, 0.1, length, USUAL_LEVEL, pitch).clone()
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
    for settings in [guitars(), melodic()].concat() {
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
    let follows = |first_step: u8, settings: Settings| {
        let heard = hear(&take, settings);
        // A singer who comes to rest has also reached a new note.
        let arrives = melodic().contains(&settings) && heard.keys().get(3) == Some(&67);
        assert!(
            matches!(heard.keys()[..heard.keys().len() - usize::from(arrives)], [60, 62 | 63, 65 | 66]),
            "{:?} {settings:?}",
            heard.keys()
        );
        // The wheel trails the glide by up to 25 ms. At its end it waits a little, in case that is a vibrato's crest.
        let is_at_end = |found: f64| heard.keys().iter().any(|&key| (found - f64::from(key + 2)).abs() < 0.05);
        let decoded = Vec::from_iter((first_step..120).map(|step| 0.2 + 0.01 * f64::from(step)).map(|time| {
            let [found] = heard.pitches_at(time + 0.1)[..] else { panic!("not one note at {time}: {settings:?}") };
            let lowest = pitch(time - 0.025) - if is_at_end(found) { 0.7 } else { 0.05 };
            assert!((lowest..pitch(time) + 0.05).contains(&found), "{found} at {time}: {settings:?}");
            found
        }));
        assert!(decoded.is_sorted_by(|a, b| a - 0.02 < *b), "{decoded:?} {settings:?}");
        let stepped = hear(&take, with(settings, |s| s.bend = false));
        assert!(matches!(stepped.keys()[..], [60, .., 67]), "{:?} {settings:?}", stepped.keys());
        assert_eq!(stepped.0.len(), 2 * stepped.keys().len(), "nothing but notes");
    };
    check("continuous glide", named([guitars(), melodic()].concat()), |settings| follows(0, settings));
    // A string's wheel waits until a move is surely a bend.
    check("glide under way", named(guitars()), |settings| follows(9, settings));
    let without_wheel = [guitars(), melodic()].concat().into_iter().map(|settings| with(settings, |s| s.bend = false));
    check_keys("glide in steps", &take, without_wheel.collect(), &Vec::from_iter(60..=67));
}

#[test]
fn each_note_starts_with_its_own_bend() {
    let mut take = moving(&Timbre::string(), 0.6, |time| 55.0 + 2.0 * ramp(time, 0.15, 0.25));
    take.pluck(0.8, 0.3, 64.0).pluck(1.3, 0.3, 59.7);
    for settings in guitars() {
        let heard = hear(&take, settings);
        assert_eq!(heard.keys(), [55, 64, 60], "{settings:?}");
        assert_pitch(&heard, heard.notes()[1].start, 64.0, 0.03);
        assert_pitch(&heard, heard.notes()[2].start + 0.02, 59.7, 0.1);
        assert_pitch(&heard, 1.55, 59.7, 0.03);
    }
}

#[test]
fn an_instrument_in_another_tuning_plays_in_tune() {
    let take = moving(&Timbre::sawtooth(), 0.5, |_| 57.0 + 12.0 * (425.0_f64 / 440.0).log2());
    for settings in strings() {
        let heard = hear(&take, with(settings, |s| s.tuning = Hz(425.0)));
        assert_eq!(heard.keys(), [57]);
        assert_pitch(&heard, 0.4, 57.0, 0.03);
    }
}

#[test]
fn steady_tones_decode_within_three_cents() {
    let mut cases = Vec::new();
    for (shape, timbre) in [("sine", Timbre::sine()), ("sawtooth", Timbre::sawtooth())] {
        for (name, settings) in named([guitars(), melodic()].concat()) {
            let case = |pitch| (format!("{name}, {shape} at {pitch}"), (timbre.clone(), settings, pitch));
            cases.extend([41.2, 47.75, 57.0, 64.3, 71.9, 82.13].map(case));
        }
    }
    check("steady tones", cases, |(timbre, settings, pitch)| {
        assert_pitch(&hear(&moving(&timbre, 0.6, |_| pitch), settings), 0.5, pitch, 0.03);
    });
}

#[test]
fn vibrato_is_followed_closely_and_soon() {
    for (key, settings) in [45.0, 59.0, 76.0]
        .into_iter()
        .flat_map(|key| [guitars(), melodic()].concat().into_iter().map(move |s| (key, s)))
    {
        let pitch = |time: f64| key + 0.5 * (TAU * 6.0 * time).sin();
        let heard = hear(&moving(&Timbre::sawtooth(), 1.6, pitch), settings);
        let decoded: Vec<(f64, f64)> =
            (0..500).map(|n| 0.6 + 0.002 * f64::from(n)).map(|time| (time, heard.pitches_at(time)[0])).collect();
        let error = |lag: f64| {
            (decoded.iter().map(|(time, found)| (found - pitch(time - 0.1 - lag)).powi(2)).sum::<f64>() / 500.0).sqrt()
        };
        let lag = (0..60).map(|ms| 0.001 * f64::from(ms)).min_by(|&a, &b| error(a).total_cmp(&error(b))).unwrap();
        println!(
            "{key} {:?} {:?}: {:.0} ms, {:.1} cents",
            settings.instrument,
            settings.detector,
            1000.0 * lag,
            100.0 * error(lag)
        );
        assert!(lag <= 0.025 && error(lag) < 0.1, "{key}: {lag} s, {} semitones, {settings:?}", error(lag));
    }
}

#[test]
fn the_wheel_keeps_up_with_bends_and_let_downs_whenever_they_begin() {
    let eased = |time: f64, start: f64| 0.5 - 0.5 * (0.5 * TAU * ramp(time, start, 0.16)).cos();
    let moves = [(0.02, 2.0), (0.07, 2.0), (0.15, 1.0), (0.3, 2.0), (0.3, -2.0), (0.3, -1.0)];
    for (key, (start, size)) in [50.0, 57.0, 64.0, 71.0].into_iter().flat_map(|key| moves.map(|it| (key, it))) {
        let pitch = |time: f64| key + size * eased(time, start);
        let take = moving(&Timbre::string(), 0.8, pitch);
        for (settings, lag, tolerance) in
            [(Settings::default(), 0.015, 0.4), (aligned(Settings::default()), 0.25, 0.25)]
        {
            let heard = hear(&take, settings);
            for time in (8..160).map(|step| 0.004 * f64::from(step)) {
                assert_pitch(&heard, 0.1 + time + lag, pitch(time), tolerance);
            }
        }
    }
}

#[test]
fn an_aligned_vibrato_has_no_lag_on_any_instrument() {
    for settings in [vec![Settings::default(), playing(pluckwire_core::Instrument::Bass)], melodic()].concat() {
        let pitch = |time: f64| 52.0 + 0.4 * (TAU * 5.0 * time).sin();
        let heard = hear(&moving(&Timbre::sawtooth(), 1.2, pitch), aligned(settings));
        for time in (100..250).map(|step| 0.004 * f64::from(step)) {
            assert_pitch(&heard, 0.35 + time, pitch(time), 0.13);
        }
    }
}

#[test]
fn the_sharp_start_of_a_hard_pluck_sends_no_wobble() {
    for key in [40.0, 55.0] {
        let take = moving(&Timbre::string(), 0.9, |time| key + 0.35 * (-time / 0.08).exp());
        for settings in guitars() {
            let heard = hear(&take, settings);
            (0..80).for_each(|n| assert_pitch(&heard, 0.15 + 0.01 * f64::from(n), key, 0.06));
        }
    }
}

#[test]
fn a_guitar_that_is_tuned_sharp_soon_starts_its_notes_there() {
    let mut take = take(2.5);
    (0..4).for_each(|n| _ = take.pluck(0.1 + 0.5 * f64::from(n), 0.4, 55.25 + f64::from(n)));
    for settings in guitars() {
        let heard = hear(&take, settings);
        assert_pitch(&heard, heard.notes()[3].start + 0.012, 58.25, 0.04);
    }
}

#[test]
fn a_slide_is_a_run_of_notes_or_a_bend_and_a_hammer_on_is_a_note() {
    let fret = |time: f64| 57.0 + ((time - 0.2) / 0.1).floor().clamp(0.0, 3.0) + if time > 0.8 { 3.0 } else { 0.0 };
    let take = moving(&Timbre::string(), 1.1, fret);
    assert_keys(&take, guitars(), &[57, 58, 59, 60, 63]);
    for settings in guitars() {
        let heard = hear(&take, with(settings, |s| (s.slide, s.bend_range) = (Slide::Bend, 12)));
        assert_eq!(heard.keys(), [57, 63], "{settings:?}");
        assert_pitch(&heard, 0.8, 60.0, 0.05);
    }
}

#[test]
fn a_quick_bend_and_its_quicker_release_are_one_note() {
    let setups = vec![Settings::default(), usual(|s| s.mode = Mode::Mono)];
    check("quick bend", on_keys(&[52, 64, 74], setups), |(key, settings)| {
        let pitch = |time| f64::from(key) + 2.0 * (ramp(time, 0.3, 0.1) - ramp(time, 0.6, 0.07));
        let heard = hear(&moving(&Timbre::string(), 1.2, pitch), settings);
        assert_eq!(heard.keys(), [key]);
        assert_pitch(&heard, 0.65, f64::from(key) + 2.0, 0.05);
        assert_pitch(&heard, 1.1, key.into(), 0.05);
    });
}

#[test]
fn a_bend_and_its_release_are_one_note_that_ends_wrongly_no_more_often_than_recorded() {
    for (name, up, down) in
        [("bends in 0.1 s", 0.1, 0.07), ("bends in 0.14 s", 0.14, 0.11), ("bends in 0.3 s", 0.3, 0.2)]
    {
        sweep(name, (48..80).step_by(2), |key, start| {
            let pitch = |time: f64| f64::from(key) + 2.0 * (ramp(time, 0.3, up) - ramp(time, 0.6, down));
            let mut take = take(1.2);
            take.play(&Timbre::string(), start, 1.0, USUAL_LEVEL, pitch);
            faults(&take, Settings::default(), &[(start, 1.0, key)])
        });
    }
}

#[test]
fn a_bend_on_a_faded_string_is_one_note() {
    sweep("bends on a faded string", (48..80).step_by(4), |key, start| {
        // It is about 35 dB under its attack by then.
        let (timbre, pitch) = (Timbre::string().dying_in(4.0), |time| f64::from(key) + 2.0 * ramp(time, 1.0, 0.2));
        faults(take(1.7).play(&timbre, start, 1.5, -6.0, pitch), Settings::default(), &[(start, 1.5, key)])
    });
}

#[test]
fn a_steady_tone_that_bends_a_semitone_from_its_first_instant_is_one_note() {
    check("bend from the start", STARTS.map(|start| (format!("at {start} s"), start)), |start| {
        let (timbre, pitch) = (Timbre::harmonics(4, f64::recip), |time: f64| 57.0 + (2.0 * time).min(1.0));
        assert_keys(take(2.3).play(&timbre, start, 2.0, USUAL_LEVEL, pitch), vec![Settings::default()], &[57]);
    });
}

#[test]
fn damping_one_string_does_not_bend_the_other() {
    let mut take = take(1.6);
    take.pluck(0.1, 1.4, 57.0).pluck(0.6, 0.3, 59.0);
    check("a neighbour is damped", named(vec![usual(|_| ())]), |settings| {
        let heard = hear(&take, settings);
        for time in (0..100).map(|step| 0.9 + 0.002 * f64::from(step)) {
            assert!((heard.pitches_at(time)[0] - 57.0).abs() < 0.15, "{time}: {:?}", heard.pitches_at(time));
        }
    });
}
