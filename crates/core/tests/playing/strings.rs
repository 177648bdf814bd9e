//! What real strings do, over each range of pitch and wherever the detector's frames fall.

use crate::listener::*;
use crate::sweep::*;
use pluckwire_core::{Instrument, Settings};
use pluckwire_scoring::signals::{Timbre, USUAL_LEVEL};

/// The faults of some notes of one level, each on an ideal string.
fn plucked(played: &[Played], level: f64, settings: Settings) -> Faults {
    let mut take = take(0.1 + played.iter().map(|note| note.0 + note.1).fold(0.0, f64::max));
    played.iter().for_each(|&(at, length, key)| _ = take.play(&Timbre::string(), at, length, level, |_| key.into()));
    faults(&take, settings, played)
}

fn chord(start: f64, length: f64, keys: &[u8]) -> Faults {
    plucked(&Vec::from_iter(keys.iter().map(|&key| (start, length, key))), -20.0, Settings::default())
}

/// The faults of one note, at the pitch that a function gives for each time.
fn alone(timbre: &Timbre, note: Played, settings: Settings, pitch: impl Fn(f64) -> f64) -> Faults {
    faults(take(note.0 + note.1 + 0.1).play(timbre, note.0, note.1, USUAL_LEVEL, pitch), settings, &[note])
}

#[test]
fn slack_strings_that_start_sharp_go_wrong_no_more_often_than_recorded() {
    for (name, instrument, keys, sharp, settling) in [
        ("slack guitar strings", Instrument::Guitar, 35..=50, 0.4, 0.15),
        ("slack bass strings", Instrument::Bass, 23..=38, 0.6, 0.4),
    ] {
        sweep(name, keys, |key, start| {
            let pitch = |time: f64| f64::from(key) + sharp * (-3.0 * time / settling).exp();
            alone(&Timbre::string(), (start, 0.7, key), playing(instrument), pitch)
        });
    }
}

#[test]
fn a_string_that_is_picked_again_and_again_is_missed_no_more_often_than_recorded() {
    for (name, instrument, keys) in
        [("repeats on a guitar", Instrument::Guitar, 36..=84), ("repeats on a bass", Instrument::Bass, 24..=64)]
    {
        sweep(name, keys.step_by(4), |key, start| {
            let played = Vec::from_iter((0..5).map(|n| (start + 0.17 * f64::from(n), 0.17, key)));
            plucked(&played, USUAL_LEVEL, playing(instrument))
        });
    }
}

#[test]
fn scales_whose_notes_cut_each_other_off_go_wrong_no_more_often_than_recorded() {
    for (name, instrument, roots) in
        [("scales on a guitar", Instrument::Guitar, 36..=76), ("scales on a bass", Instrument::Bass, 24..=54)]
    {
        sweep(name, roots.step_by(5), |root, start| {
            let steps = [0, 2, 4, 5, 7, 9, 11, 12].into_iter().zip(0_u8..);
            let played = Vec::from_iter(steps.map(|(step, n)| (start + 0.15 * f64::from(n), 0.15, root + step)));
            plucked(&played, USUAL_LEVEL, playing(instrument))
        });
    }
}

#[test]
fn slurs_by_one_to_three_frets_go_wrong_no_more_often_than_recorded() {
    sweep("slurs", (40..=79).step_by(3), |root, start| {
        let keys = [0, 2, 0, 3, 2, 3].map(|fret| root + fret);
        let played = Vec::from_iter(keys.iter().zip(0_u8..).map(|(&key, n)| (start + 0.18 * f64::from(n), 0.18, key)));
        let fret = |time: f64| f64::from(keys[((time / 0.18) as usize).min(5)]);
        faults(take(1.3).play(&Timbre::string(), start, 1.08, USUAL_LEVEL, fret), Settings::default(), &played)
    });
}

#[test]
fn harmonics_at_the_twelfth_fret_go_wrong_no_more_often_than_recorded() {
    sweep("harmonics", [38, 40, 45, 50, 55, 59, 64], |key, start| {
        // The finger stops the whole string for a moment, and only the even partials come back, with no attack.
        let (mut take, mut even) = (take(1.5), Timbre::string());
        even.0 = even.0.into_iter().skip(1).step_by(2).collect();
        let mut harmonic = even.render(RATE, 57_600, |_| key.into()).split_off(24_000);
        harmonic.iter_mut().zip(0_u16..).for_each(|(sample, n)| *sample *= (f32::from(n) / 2400.0).min(1.0));
        take.pluck(start, 0.5, key.into()).mix(start + 0.52, USUAL_LEVEL - 14.0, &harmonic);
        faults(&take, Settings::default(), &[(start, 0.5, key), (start + 0.54, 0.68, key + 12)])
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
fn strings_whose_attack_was_not_heard_are_missed_no_more_often_than_recorded() {
    sweep("strings that fade in", (40..=76).step_by(3), |key, start| {
        // The string fades in, which leaves no attack, under a fifth that is already held.
        let mut sound = Timbre::string().render(RATE, 48_000, |_| key.into()).split_off(9600);
        sound.iter_mut().zip(0_u16..).for_each(|(sample, n)| *sample *= (f32::from(n) / 9600.0).min(1.0));
        let mut take = take(1.3);
        take.pluck(start, 1.1, f64::from(key + 7)).mix(start + 0.3, USUAL_LEVEL - 6.0, &sound);
        faults(&take, Settings::default(), &[(start, 1.1, key + 7), (start + 0.36, 0.74, key)])
    });
}

#[test]
fn a_string_that_rings_in_sympathy_after_a_note_is_no_note() {
    sweep("sympathetic strings", (40..=76).step_by(3), |key, start| {
        let mut sound = Timbre::string().render(RATE, 72_000, |_| key.into()).split_off(24_000);
        sound.iter_mut().zip(0_u16..).for_each(|(sample, n)| *sample *= (f32::from(n) / 12_000.0).min(1.0));
        let mut take = take(1.2);
        take.pluck(start, 0.3, key.into()).mix(start, USUAL_LEVEL - 35.0, &sound);
        faults(&take, Settings::default(), &[(start, 0.3, key)])
    });
}

#[test]
fn the_strokes_of_a_quick_strum_lose_notes_no_more_often_than_recorded() {
    const E_MAJOR: [u8; 6] = [0, 7, 12, 16, 19, 24];
    sweep("quick strums", 40..=46, |root, start| {
        let at = |stroke: u8, string: u8| {
            start
                + 0.25 * f64::from(stroke)
                + 0.008 * f64::from(if stroke.is_multiple_of(2) { string } else { 5 - string })
        };
        let note = |stroke, string| {
            (at(stroke, string), at(stroke + 1, string) - at(stroke, string), root + E_MAJOR[usize::from(string)])
        };
        let played = Vec::from_iter((0..6).flat_map(|stroke| (0..6).map(move |string| note(stroke, string))));
        plucked(&played, -22.0, Settings::default())
    });
}

#[test]
fn power_chords_in_any_tuning_go_wrong_no_more_often_than_recorded() {
    sweep("power chords", 35..=50, |root, start| chord(start, 0.4, &[root, root + 7, root + 12]));
}

#[test]
fn two_notes_a_semitone_or_a_tone_apart_go_wrong_no_more_often_than_recorded() {
    for (name, step) in [("minor seconds", 1), ("major seconds", 2)] {
        sweep(name, 45..80, |key, start| chord(start, 0.5, &[key, key + step]));
    }
}

#[test]
fn the_five_notes_of_a_wide_voicing_go_wrong_no_more_often_than_recorded() {
    sweep("wide voicings", 40..=55, |root, start| chord(start, 0.6, &[0, 7, 16, 22, 29].map(|step| root + step)));
}

#[test]
fn a_tone_of_two_partials_is_its_fundamental() {
    let timbre = Timbre::harmonics(2, |k| if k == 1.0 { 0.316 } else { 1.0 }).dying_in(4.0);
    sweep("two partials", 40..=80, |key, start| alone(&timbre, (start, 0.4, key), Settings::default(), |_| key.into()));
}

#[test]
fn a_sound_above_the_range_is_no_note() {
    sweep("above the range", 90..=110, |key, start| {
        faults(take(0.6).pluck(start, 0.4, key.into()), Settings::default(), &[])
    });
}

#[test]
fn muted_scratches_between_notes_are_no_notes() {
    sweep("scratches", (40..=76).step_by(3), |key, start| {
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
        faults(&take, Settings::default(), &[(start, 0.25, key), (start + 1.4, 0.25, key)])
    });
}

#[test]
fn a_hand_that_settles_on_the_strings_gives_no_note() {
    sweep("settling hands", 38..=50, |key, start| {
        // Each of three low strings is nudged, and is stopped again by the hand at once.
        let mut take = take(1.1);
        for (string, touch) in [(0, 0.0), (5, 0.012), (10, 0.03)] {
            let thud = Timbre::harmonics(4, |k| k.powi(-2)).dying_in(0.12);
            take.play(&thud, start + touch, 0.1, -50.0, |_| f64::from(key + string));
        }
        faults(take.pluck(start + 0.5, 0.3, f64::from(key + 12)), Settings::default(), &[(start + 0.5, 0.3, key + 12)])
    });
}

#[test]
fn a_pick_that_touches_the_string_first_gives_one_note_at_its_own_velocity() {
    for (name, touch, instrument) in [
        ("touches of 12 ms", 0.012, Instrument::Guitar),
        ("touches of 20 ms", 0.02, Instrument::Guitar),
        ("touches of 40 ms", 0.04, Instrument::Guitar),
        ("touches on a bass", 0.035, Instrument::Bass),
    ] {
        let (settings, down) = (playing(instrument), if instrument == Instrument::Bass { 12 } else { 0 });
        sweep(name, [40, 45, 50, 55, 62, 71, 76].map(|key| key - down), |key, start| {
            let clean = hear(take(0.6).pluck(start + touch, 0.3, key.into()), settings).notes();
            let mut take = take(0.6);
            take.play(&Timbre::string(), start, touch, USUAL_LEVEL - 28.0, |_| key.into());
            let heard = hear(take.pluck(start + touch, 0.3, key.into()), settings);
            let is_as_loud = heard.notes().last().is_some_and(|last| last.velocity.abs_diff(clean[0].velocity) <= 8);
            faults_of(&heard, settings, &[(start + touch, 0.3, key)]).unless(is_as_loud, "velocity")
        });
    }
}

#[test]
fn quiet_notes_sound_first_or_after_loud_ones_and_are_late_no_more_often_than_recorded() {
    /// As far down as a touch and a settling hand.
    const LEVELS: [f64; 3] = [-30.0, -40.0, -50.0];
    for (instrument, keys, first, later) in [
        (Instrument::Guitar, 40..=76, "quiet first notes on a guitar", "quiet notes after loud ones on a guitar"),
        (Instrument::Bass, 28..=55, "quiet first notes on a bass", "quiet notes after loud ones on a bass"),
    ] {
        let settings = playing(instrument);
        sweep(first, keys.clone().step_by(9), |key, start| {
            LEVELS.into_iter().map(|level| plucked(&[(start, 0.4, key)], level, settings)).sum()
        });
        sweep(later, keys.step_by(9), |key, start| {
            let after = |level: f64| {
                let played = [(0.0, 2), (0.3, 5), (0.9, 0), (1.3, 4)].map(|(at, step)| (start + at, 0.25, key + step));
                let mut take = take(1.8);
                for ((at, length, key), level) in played.into_iter().zip([-6.0, -6.0, level, level]) {
                    take.play(&Timbre::string(), at, length, level, |_| key.into());
                }
                faults(&take, settings, &played)
            };
            LEVELS.into_iter().map(after).sum()
        });
    }
}

#[test]
fn an_eight_strings_lowest_notes_play_when_the_lowest_note_asks_for_them_though_a_few_are_late() {
    sweep("eighth strings", 30..=34, |key, start| {
        plucked(&[(start, 0.5, key)], USUAL_LEVEL, usual(|s| s.lowest_note = 30))
    });
    assert!(!hear(take(0.7).pluck(0.1, 0.5, 32.0), Settings::default()).keys().contains(&32));
}

#[test]
fn a_guitar_that_is_a_third_of_a_semitone_out_gives_its_notes() {
    for (name, error) in [("flat guitars", -0.33), ("sharp guitars", 0.33)] {
        sweep(name, (40..=86).step_by(2), |key, start| {
            alone(&Timbre::string(), (start, 0.3, key), Settings::default(), |_| f64::from(key) + error)
        });
    }
}

#[test]
fn a_guitar_that_is_out_of_tune_keeps_its_keys_and_its_true_pitch_while_it_is_followed() {
    let keys = [45, 52, 57, 60, 64, 55, 50, 47, 62, 67, 59, 48];
    for cents in [-40.0, -25.0, 25.0, 40.0] {
        let mut take = take(5.0);
        (0..)
            .zip(keys)
            .for_each(|(n, key)| _ = take.pluck(0.1 + 0.4 * f64::from(n), 0.35, f64::from(key) + cents / 100.0));
        let heard = hear(&take, Settings::default());
        assert_eq!(Vec::from_iter(heard.notes().iter().map(|note| note.key)), keys, "{cents}");
        for (n, key) in (0..).zip(keys).skip(3) {
            let pitch = heard.pitches_at(0.4 + 0.4 * f64::from(n))[0];
            assert!((100.0 * (pitch - f64::from(key)) - cents).abs() < 6.0, "{cents} {key} {pitch}");
        }
    }
}
