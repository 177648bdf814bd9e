//! What real strings do, over each range of pitch and wherever the detector's frames fall.

use crate::listener::*;
use crate::sweep::*;
use pluckwire_core::{Instrument, Settings};
use pluckwire_signals::{Take, Timbre, USUAL_LEVEL};

fn chord(start: f64, length: f64, keys: &[u8]) -> Take {
    let mut take = take(start + length + 0.1);
    keys.iter().for_each(|&key| _ = take.play(&Timbre::string(), start, length, -20.0, |_| key.into()));
    take
}

#[test]
fn a_slack_string_that_starts_sharp_is_one_note_at_the_pitch_it_settles_on() {
    for (instrument, keys, sharp, settling) in
        [(Instrument::Guitar, 36..=47, 0.4, 0.15), (Instrument::Bass, 23..=35, 0.6, 0.4)]
    {
        sweep(keys, 2, |key, start| {
            let pitch = |time: f64| f64::from(key) + sharp * (-3.0 * time / settling).exp();
            unless_keys(take(0.9).play(&Timbre::string(), start, 0.7, USUAL_LEVEL, pitch), playing(instrument), &[key])
        });
    }
}

#[test]
fn a_string_that_is_touched_at_the_twelfth_fret_goes_on_as_its_octave() {
    sweep([40, 45, 50, 55, 59, 64], 0, |key, start| {
        // The finger stops the whole string for a moment, and only the even partials come back, with no attack.
        let (mut take, mut even) = (take(1.5), Timbre::string());
        even.0 = even.0.into_iter().skip(1).step_by(2).collect();
        let mut harmonic = even.render(RATE, 57_600, |_| key.into()).split_off(24_000);
        harmonic.iter_mut().zip(0_u16..).for_each(|(sample, n)| *sample *= (f32::from(n) / 2400.0).min(1.0));
        take.pluck(start, 0.5, key.into()).mix(start + 0.52, USUAL_LEVEL - 14.0, &harmonic);
        unless_keys(&take, Settings::default(), &[key, key + 12])
    });
}

#[test]
fn a_long_pluck_from_the_first_sample_lasts_as_it_does_after_silence() {
    for key in [40.0, 52.0, 64.0, 76.0] {
        let timbre = Timbre::harmonics(8, f64::recip).dying_in(5.0);
        let [trimmed, padded] = [0.0, 0.3].map(|start| {
            let notes = hear(take(3.5).play(&timbre, start, 3.0, USUAL_LEVEL, |_| key), Settings::default()).notes();
            assert_eq!(notes.len(), 1, "{notes:?}");
            notes[0].end - start
        });
        assert!(trimmed > 2.9 && (trimmed - padded).abs() < 0.2, "{key}: {trimmed} s, and {padded} s");
    }
}

#[test]
fn a_string_whose_attack_was_not_heard_is_started_while_it_rings() {
    sweep((40..=76).step_by(4), 0, |key, start| {
        // The string fades in, which leaves no attack, under a fifth that is already held.
        let mut sound = Timbre::string().render(RATE, 48_000, |_| key.into()).split_off(9600);
        sound.iter_mut().zip(0_u16..).for_each(|(sample, n)| *sample *= (f32::from(n) / 9600.0).min(1.0));
        let mut take = take(1.3);
        take.pluck(start, 1.1, f64::from(key + 7)).mix(start + 0.3, USUAL_LEVEL - 6.0, &sound);
        unless_keys(&take, Settings::default(), &[key, key + 7])
    });
}

#[test]
fn every_stroke_of_a_quick_strum_sends_its_chord_over_a_sounding_lowest_string() {
    const E_MAJOR: [u8; 6] = [0, 7, 12, 16, 19, 24];
    const STROKES: u8 = 6;
    sweep([40, 42, 45], 1, |root, start| {
        let (mut take, stroke_at) = (take(1.8), |stroke: u8| start + 0.25 * f64::from(stroke));
        for (stroke, string) in (0..STROKES).flat_map(|stroke| (0..6_u8).map(move |string| (stroke, string))) {
            let at = |stroke: u8| {
                stroke_at(stroke) + 0.008 * f64::from(if stroke.is_multiple_of(2) { string } else { 5 - string })
            };
            let key = root + E_MAJOR[usize::from(string)];
            take.play(&Timbre::string(), at(stroke), at(stroke + 1) - at(stroke), -22.0, |_| key.into());
        }
        let notes = hear(&take, Settings::default()).notes();
        let is_whole = |stroke: u8| {
            let struck = notes.iter().filter(|note| (0.0..0.15).contains(&(note.start - stroke_at(stroke))));
            let keys = Vec::from_iter(struck.map(|note| note.key));
            // An upstroke reaches the lowest string last, and may leave it ringing.
            let rings = |note: &Note| note.key == root && (note.start..note.end).contains(&(stroke_at(stroke) + 0.15));
            notes.iter().any(rings) && [4, 7].iter().all(|step| keys.iter().any(|key| key % 12 == (root + step) % 12))
        };
        (!(0..STROKES).all(is_whole)).then_some(notes)
    });
}

#[test]
fn two_notes_a_semitone_or_a_tone_apart_are_both_sent() {
    for step in [1, 2] {
        sweep(45..75, 2, |key, start| {
            unless_keys(&chord(start, 0.5, &[key, key + step]), Settings::default(), &[key, key + step])
        });
    }
}

#[test]
fn five_notes_of_a_wide_voicing_are_all_sent() {
    sweep(41..=50, 1, |root, start| {
        let keys = [0, 7, 16, 22, 29].map(|step| root + step);
        unless_keys(&chord(start, 0.6, &keys), Settings::default(), &keys)
    });
}

#[test]
fn a_tone_of_two_partials_is_its_fundamental() {
    let timbre = Timbre::harmonics(2, |k| if k == 1.0 { 0.316 } else { 1.0 }).dying_in(4.0);
    sweep(40..=76, 0, |key, start| {
        unless_keys(take(0.6).play(&timbre, start, 0.4, USUAL_LEVEL, |_| key.into()), Settings::default(), &[key])
    });
}

#[test]
fn muted_scratches_between_notes_are_no_notes() {
    sweep((40..=70).step_by(5), 0, |key, start| {
        let (mut take, mut random) = (take(1.9), fastrand::Rng::with_seed(key.into()));
        take.pluck(start, 0.25, key.into()).pluck(start + 1.4, 0.25, key.into());
        for scratch in 0..8 {
            let (fade, smoothing, mut last) = (200.0 + 800.0 * random.f32(), 0.05 + 0.5 * random.f32(), 0.0);
            let noise = (0..4000_u16).map(|n| {
                last += smoothing * (random.f32() - 0.5 - last);
                last * (-f32::from(n) / fade).exp()
            });
            take.mix(start + 0.35 + 0.125 * f64::from(scratch), -20.0, &Vec::from_iter(noise));
        }
        unless_keys(&take, Settings::default(), &[key; 2])
    });
}

#[test]
fn a_pick_that_touches_the_string_first_leaves_the_attacks_velocity() {
    for touch in [0.012, 0.02, 0.04] {
        sweep([45, 55, 62, 71], 2, |key, start| {
            let clean = hear(take(0.6).pluck(start + touch, 0.3, key.into()), Settings::default()).notes();
            let mut take = take(0.6);
            take.play(&Timbre::string(), start, touch, USUAL_LEVEL - 28.0, |_| key.into()).pluck(
                start + touch,
                0.3,
                key.into(),
            );
            let notes = hear(&take, Settings::default()).notes();
            let rings = notes.last().filter(|last| last.key == key && last.velocity.abs_diff(clean[0].velocity) <= 8);
            rings.is_none().then_some(notes)
        });
    }
}

#[test]
fn an_eight_strings_lowest_notes_play_when_the_lowest_note_asks_for_them() {
    sweep(30..=34, 0, |key, start| {
        unless_keys(take(0.7).pluck(start, 0.5, key.into()), usual(|s| s.lowest_note = 30), &[key])
    });
    assert!(!hear(take(0.7).pluck(0.1, 0.5, 32.0), Settings::default()).keys().contains(&32));
}

#[test]
fn a_guitar_that_is_a_third_of_a_semitone_out_gives_its_notes() {
    for error in [-0.33, 0.33] {
        sweep((40..=82).step_by(3), 0, |key, start| {
            unless_keys(take(0.5).pluck(start, 0.3, f64::from(key) + error), Settings::default(), &[key])
        });
    }
}
