//! Single notes.

use crate::listener::*;
use crate::sweep::*;
use pluckwire_core::{Decibels, Detector};
use pluckwire_scoring::signals::{Take, Timbre, USUAL_LEVEL, pitch_of};

/// Each key in turn, for `length` seconds, with `gap` seconds after it.
fn in_turn(timbre: &Timbre, keys: &[u8], length: f64, gap: f64) -> Take {
    let mut take = take(0.4 + keys.len() as f64 * (length + gap));
    for (n, &key) in keys.iter().enumerate() {
        take.play(timbre, 0.1 + n as f64 * (length + gap), length, USUAL_LEVEL, |_| key.into());
    }
    take
}

#[test]
fn each_detector_plays_by_itself() {
    let keys = [45, 52, 57, 64];
    assert_keys(&in_turn(&Timbre::string(), &keys, 0.35, 0.15), everything(), &keys);
}

#[test]
fn a_strong_second_partial_is_not_an_octave() {
    let mut timbre = Timbre::harmonics(8, |k| if k == 1.0 { 0.316 } else { 2.0 / k }).dying_in(4.0);
    timbre.0[0].decay *= 2.0;
    assert_keys(&in_turn(&timbre, &[40, 45, 55], 2.0, 0.2), strings(), &[40, 45, 55]);
    timbre.0.truncate(2);
    assert_keys(&in_turn(&timbre, &[40, 45, 55], 2.0, 0.2), vec![Default::default()], &[40, 45, 55]);
}

#[test]
fn a_fast_scale_gives_every_note_and_ends_each() {
    let scale = [45, 47, 49, 50, 52, 54, 56, 57];
    let take = in_turn(&Timbre::string(), &scale, 0.15, 0.0);
    check("fast scale", named(strings()), |settings| {
        assert_keys(&take, vec![settings], &scale);
        for (n, note) in hear(&take, settings).notes().iter().enumerate() {
            assert!((note.end - (0.25 + 0.15 * n as f64)).abs() < 0.08, "{note:?} {settings:?}");
        }
    });
}

#[test]
fn plain_sines_and_sawtooths_are_notes() {
    for (name, timbre, gap) in [
        ("joined sines", &Timbre::sine(), 0.0),
        ("parted sines", &Timbre::sine(), 0.1),
        ("joined sawtooths", &Timbre::sawtooth(), 0.0),
        ("parted sawtooths", &Timbre::sawtooth(), 0.1),
    ] {
        let mut take = take(2.3);
        for (n, hz) in [110.0, 165.0, 220.0, 330.0].into_iter().enumerate() {
            take.play(timbre, 0.1 + n as f64 * (0.4 + gap), 0.4, USUAL_LEVEL, |_| pitch_of(hz));
        }
        check_keys(name, &take, [strings(), melodic()].concat(), &[45, 52, 57, 64]);
    }
}

#[test]
fn every_key_of_each_instrument_plays() {
    for (setups, keys) in [(guitars(), Vec::from_iter(35..=88)), (basses(), Vec::from_iter(23..=67))] {
        assert_keys(&in_turn(&Timbre::string(), &keys, 0.25, 0.1), setups, &keys);
    }
}

#[test]
fn high_notes_that_die_quickly_play() {
    let keys = [77, 81, 84, 88];
    assert_keys(&in_turn(&Timbre::string().dying_in(0.3), &keys, 0.4, 0.0), guitars(), &keys);
}

#[test]
fn a_note_from_the_first_sample_is_the_same_note() {
    for timbre in [Timbre::string(), Timbre::sine(), Timbre::sawtooth()] {
        assert_keys(take(0.7).play(&timbre, 0.0, 0.5, USUAL_LEVEL, |_| 57.0), strings(), &[57]);
    }
}

#[test]
fn a_sine_that_steps_by_octaves_gives_each_step() {
    let step = |time: f64| [57.0, 69.0, 81.0, 69.0][((time / 0.4) as usize).min(3)];
    let mut take = take(2.0);
    take.play(&Timbre::sine(), 0.1, 1.6, USUAL_LEVEL, step);
    check_keys("octave steps of a sine", &take, [guitars(), melodic()].concat(), &[57, 69, 81, 69]);
}

#[test]
fn hammer_ons_and_pull_offs_are_new_notes() {
    check("hammer-ons", on_keys(&[45, 57, 69], guitars()), |(root, settings)| {
        let keys = [root, root + 2, root, root + 3];
        let fret = |time: f64| f64::from(keys[((time / 0.2) as usize).min(3)]);
        assert_keys(take(1.1).play(&Timbre::string(), 0.1, 0.8, USUAL_LEVEL, fret), vec![settings], &keys);
    });
}

#[test]
fn a_note_picked_again_sounds_again() {
    check("picked again", on_keys(&[40, 52, 64], strings()), |(key, settings)| {
        assert_keys(&in_turn(&Timbre::string(), &[key; 5], 0.17, 0.0), vec![settings], &[key; 5]);
    });
}

#[test]
fn a_note_that_swells_from_nothing_plays() {
    let mut sound = Timbre::sawtooth().render(RATE, 48_000, |_| 55.0);
    sound.iter_mut().enumerate().for_each(|(n, sample)| *sample *= (n as f32 / 30_000.0).min(1.0).powi(2));
    check_keys("swell", take(1.8).pluck(0.1, 0.2, 45.0).mix(0.5, USUAL_LEVEL, &sound), strings(), &[45, 55]);
}

#[test]
fn squeaks_and_pick_noise_are_not_notes() {
    let mut take = take(1.5);
    take.white_noise(0.095, 0.005, -20.0).pluck(0.1, 0.5, 45.0);
    take.play(&Timbre::sine(), 0.62, 0.08, USUAL_LEVEL - 15.0, |time| {
        pitch_of(1500.0 + 1500.0 * time.min(0.08) / 0.08)
    });
    take.white_noise(0.745, 0.005, -20.0).pluck(0.75, 0.5, 50.0);
    assert_keys(&take, strings(), &[45, 50]);
}

#[test]
fn harder_playing_gives_higher_velocity() {
    for (key, settings) in
        [40, 55, 76].into_iter().flat_map(|key| guitars().into_iter().map(move |settings| (key, settings)))
    {
        let mut take = take(2.6);
        for (n, level) in [-42.0, -24.0, -6.0, 9.0].into_iter().enumerate() {
            take.play(&Timbre::string(), 0.1 + 0.6 * n as f64, 0.4, level, |_| key.into());
        }
        take.samples.iter_mut().for_each(|sample| *sample = sample.clamp(-1.0, 1.0));
        assert_keys(&take, vec![settings], &[key; 4]);
        let notes = hear(&take, settings).notes();
        assert!(notes.is_sorted_by(|a, b| a.velocity < b.velocity), "{notes:?} {settings:?}");
        let even = hear(&take, with(settings, |s| s.fixed_velocity = 91)).notes();
        assert_eq!(Vec::from_iter(even.iter().map(|note| note.velocity)), [91; 4]);
    }
}

#[test]
fn silence_noise_and_hum_send_nothing() {
    let mut takes = vec![take(10.0)];
    for start in [0.0, 0.5] {
        takes.push(take(0.0).pink_noise(start, 10.0, -50.0).clone());
        for (hz, even) in [(50.0, 1.0), (60.0, 1.0), (50.0, 0.0), (60.0, 3.0)] {
            let hum = Timbre::harmonics(8, |k| if k % 2.0 == 0.0 { even / k } else { 1.0 / k });
            takes.push(take(0.0).play(&hum, start, 10.0, -48.0, |_| pitch_of(hz)).clone());
        }
    }
    for (n, take) in takes.iter().enumerate() {
        for settings in [strings(), melodic(), vec![usual(|s| s.detector = Detector::Codebook)]].concat() {
            assert_eq!(hear(take, settings).0, [], "take {n}, {settings:?}");
        }
    }
}

#[test]
fn a_note_that_dies_into_hum_ends() {
    let mut take = take(0.0);
    take.play(&Timbre::harmonics(6, f64::recip), 0.0, 4.0, -46.0, |_| pitch_of(60.0));
    take.play(&Timbre::string().dying_in(2.0), 1.0, 3.0, -20.0, |_| 47.0);
    for settings in strings() {
        let notes = hear(&take, settings).notes();
        assert!(matches!(notes[..], [Note { key: 47, end: 1.2..2.2, .. }]), "{notes:?} {settings:?}");
    }
}

#[test]
fn a_held_note_lasts_until_it_is_damped() {
    for settings in strings() {
        let notes = hear(take(8.5).play(&Timbre::sawtooth(), 0.1, 8.0, USUAL_LEVEL, |_| 52.0), settings).notes();
        assert!(matches!(notes[..], [Note { start: 0.1..0.135, end: 8.1..8.16, .. }]), "{notes:?} {settings:?}");
    }
}

#[test]
fn the_gate_stops_quiet_notes_and_the_gain_lifts_them_over_it() {
    let mut take = take(0.6);
    take.play(&Timbre::string(), 0.1, 0.3, -40.0, |_| 57.0);
    let gated = usual(|s| s.gate = Decibels(-30.0));
    assert_keys(&take, vec![gated], &[]);
    assert_keys(&take, vec![with(gated, |s| s.input_gain = Decibels(24.0))], &[57]);
}

#[test]
fn higher_sensitivity_is_sooner_and_never_later() {
    const APART: f64 = 0.3013;
    let keys = Vec::from_iter((40..=76).step_by(3));
    let take = in_turn(&Timbre::string(), &keys, 0.2, APART - 0.2);
    for settings in guitars() {
        let [careful, usual, eager] = [0.0, 0.5, 1.0].map(|sensitivity| {
            let notes = hear(&take, with(settings, |s| s.sensitivity = sensitivity)).notes();
            let delay = |(&key, n): (&u8, u8)| {
                let delays =
                    notes.iter().filter(|note| note.key == key).map(|it| it.start - 0.1 - APART * f64::from(n));
                delays.into_iter().find(|delay| (0.0..0.1).contains(delay)).expect("every note plays")
            };
            Vec::from_iter(keys.iter().zip(0..).map(delay))
        });
        for (slow, quick) in [(&careful, &usual), (&usual, &eager)] {
            let gains = Vec::from_iter(slow.iter().zip(quick).map(|(slow, quick)| slow - quick));
            assert!(gains.iter().all(|&gain| gain >= 0.0), "{gains:?} {settings:?}");
            assert!(gains.iter().filter(|&&gain| gain > 0.001).count() >= 2, "{gains:?} {settings:?}");
        }
    }
}

#[test]
fn a_note_is_no_later_after_a_long_silence_than_after_a_short_one() {
    // The detectors rest after half a second. Whole frames apart, both notes fall alike among the frames.
    check("after a silence", on_keys(&[43, 57, 67], everything()), |(key, settings)| {
        let [soon, late] = [0.4, 2.0].map(|start| {
            let notes = hear(take(start + 0.4).pluck(start, 0.3, key.into()), settings).notes();
            Vec::from_iter(notes.iter().map(|note| (note.key, note.start - start)))
        });
        let is_alike = late.iter().zip(&soon).all(|(late, soon)| late.0 == soon.0 && late.1 < soon.1 + 0.0045);
        assert!(late.len() == soon.len() && !late.is_empty() && is_alike, "{late:?} {soon:?} {settings:?}");
    });
}

#[test]
fn every_sample_rate_gives_the_note_equally_soon() {
    for settings in guitars() {
        let starts = [48_000.0, 8000.0, 22_050.0, 37_800.0, 44_100.0, 88_200.0, 96_000.0, 192_000.0].map(|rate| {
            let notes = hear(Take::silence(rate, 0.5).pluck(0.1, 0.3, 57.0), settings).notes();
            assert!(matches!(notes[..], [Note { key: 57, .. }]), "{rate}: {notes:?}");
            notes[0].start
        });
        assert!(starts.iter().all(|start| (start - starts[0]).abs() < 0.0045), "{starts:?} {settings:?}");
    }
}

#[test]
fn a_very_soft_note_soon_after_a_very_loud_one_plays() {
    let mut take = take(1.4);
    take.play(&Timbre::string(), 0.1, 0.4, 0.0, |_| 40.0).play(&Timbre::string(), 0.75, 0.4, -42.0, |_| 55.0);
    assert_keys(&take, vec![Default::default()], &[40, 55]);
}
