//! The electronic sounds, beside the clarinet.

use crate::clarinet::peak;
use crate::listener::{RATE, ramp, take};
use pluckwire_core::clarinet::{Clarinet, ClarinetSettings};
use pluckwire_core::voices::{Sound, SoundSettings, Sounds};
use pluckwire_core::{Engine, Settings};
use pluckwire_scoring::signals::{Timbre, analyse, hz, level, pitch_of};

const ELECTRONIC: [Sound; 3] = [Sound::Piano, Sound::Pad, Sound::Synth];

fn settings(sound: Sound, tone: f32) -> SoundSettings {
    let mut settings = SoundSettings::default();
    (settings.sound, settings.tone) = (sound, tone);
    settings
}

fn sounds(sound: Sound, tone: f32) -> Sounds {
    Sounds::new(RATE as f32, settings(sound, tone)).unwrap()
}

fn play(sounds: &mut Sounds, messages: &[[u8; 3]], seconds: f64) -> Vec<f32> {
    messages.iter().for_each(|message| sounds.midi(message));
    let mut sound = vec![0.0; (seconds * RATE) as usize];
    sounds.render(&mut sound);
    sound
}

/// The decibels by which the changes from sample to sample lie over the sound, which rise with its treble.
fn brightness(sound: &[f32]) -> f64 {
    level(&Vec::from_iter(sound.windows(2).map(|pair| pair[1] - pair[0]))) - level(sound)
}

#[test]
fn the_clarinet_among_the_sounds_is_the_clarinet_to_the_bit() {
    let (mut any, mut own) =
        (sounds(Sound::Clarinet, 0.5), Clarinet::new(RATE as f32, ClarinetSettings::default()).unwrap());
    for messages in [&[[0x90, 60, 90], [0x90, 67, 50]][..], &[[0x80, 60, 0], [0x90, 62, 120]], &[[0xb0, 123, 0]]] {
        assert_eq!(play(&mut any, messages, 0.1), crate::clarinet::play(&mut own, messages, 0.1));
    }
}

#[test]
fn each_is_in_tune_and_within_3_db_of_the_clarinet() {
    for (key, velocity) in (36..=90).step_by(9).flat_map(|key| [(key, 60), (key, 110)]) {
        let note = |sound| play(&mut sounds(sound, 0.5), &[[0x90, key, velocity]], 0.6).split_off(4800);
        let clarinet = level(&note(Sound::Clarinet));
        for (sound, note) in ELECTRONIC.map(|sound| (sound, note(sound))) {
            let (error, louder) =
                (pitch_of(analyse(&note, RATE, hz(key.into())).fundamental) - f64::from(key), level(&note) - clarinet);
            assert!(error.abs() < 0.05 && louder.abs() < 3.0, "{sound:?} {key} {velocity}: {error}, {louder} dB");
        }
    }
}

#[test]
fn harder_playing_and_a_higher_tone_are_brighter() {
    for (sound, key) in ELECTRONIC.into_iter().flat_map(|sound| [40, 55, 70].map(|key| (sound, key))) {
        let note = |tone, velocity| play(&mut sounds(sound, tone), &[[0x90, key, velocity]], 0.3);
        let [soft, hard, bright] = [note(0.5, 30), note(0.5, 120), note(1.0, 120)];
        assert!(level(&soft) < level(&hard) - 10.0, "{sound:?} {key}");
        assert!([soft, hard, bright].map(|it| brightness(&it)).is_sorted_by(|a, b| a + 0.3 < *b), "{sound:?} {key}");
    }
}

#[test]
fn no_alias_comes_within_70_db_of_the_brightest_note() {
    for (sound, key) in ELECTRONIC.into_iter().flat_map(|sound| (72..=96).step_by(4).map(move |key| (sound, key))) {
        // Nothing but an alias can lie well under the fundamental.
        let note = play(&mut sounds(sound, 1.0), &[[0x90, key, 127]], 0.5).split_off(14_400);
        let amplitude = |hz: f64| {
            let term = |(n, &sample): (usize, &f32)| {
                let window = (std::f64::consts::PI * n as f64 / note.len() as f64).sin().powi(4);
                let (sin, cos) = (std::f64::consts::TAU * hz * n as f64 / RATE).sin_cos();
                [sin, cos].map(|wave| wave * window * f64::from(sample))
            };
            let [sin, cos] = note.iter().enumerate().map(term).fold([0.0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
            sin.hypot(cos)
        };
        let own = hz(key.into());
        let worst = (4..(0.08 * own) as u16).map(|n| amplitude(10.0 * f64::from(n))).fold(0.0, f64::max);
        assert!(worst < 3e-4 * amplitude(own), "{sound:?} {key}: {}", worst / amplitude(own));
    }
}

#[test]
fn notes_start_end_and_take_each_others_voices_without_a_click_and_then_fall_silent() {
    for sound in ELECTRONIC {
        // Dark, low notes have so little treble that a click would stand out.
        let (mut sounds, mut all) = (sounds(sound, 0.0), Vec::new());
        for key in (0..40).map(|n| 36 + n * 5 % 12) {
            all.extend(play(&mut sounds, &[[0x90, key, 60]], 0.031));
            all.extend(play(&mut sounds, &[[0x80, key, 0]], 0.017));
        }
        all.extend(play(&mut sounds, &[], 2.0));
        let jolt = peak(&Vec::from_iter(all.windows(3).map(|it| it[0] - 2.0 * it[1] + it[2])));
        assert!(jolt < 0.02 * peak(&all) && sounds.is_silent(), "{sound:?}: {}", jolt / peak(&all));
    }
}

#[test]
fn six_of_the_loudest_notes_do_not_clip() {
    for sound in ELECTRONIC {
        let mut settings = settings(sound, 1.0);
        settings.clarinet.level.0 = 12.0;
        let chord = [0, 40, 52, 59, 64, 127].map(|key| [0x90, key, 127]);
        let heard = play(&mut Sounds::new(RATE as f32, settings).unwrap(), &chord, 0.5);
        assert!(heard.iter().all(|sample| sample.abs() < 1.0) && peak(&heard) > 0.7, "{sound:?}");
    }
}

#[test]
fn a_new_choice_is_heard_from_the_next_note_on() {
    let (mut changed, mut kept) = (sounds(Sound::Piano, 0.5), sounds(Sound::Piano, 0.5));
    assert_eq!(play(&mut changed, &[[0x90, 60, 90]], 0.1), play(&mut kept, &[[0x90, 60, 90]], 0.1));
    changed.set_settings(settings(Sound::Synth, 0.5));
    assert_eq!(play(&mut changed, &[], 0.1), play(&mut kept, &[], 0.1));
    play(&mut changed, &[[0x80, 60, 0]], 1.0);
    let [next, fresh] = [changed, sounds(Sound::Synth, 0.5)].map(|mut it| play(&mut it, &[[0x90, 64, 90]], 0.1));
    assert!(next.iter().zip(fresh).all(|(a, b)| (a - b).abs() < 1e-4));
}

#[test]
fn each_follows_a_bent_string() {
    let mut played = take(1.2);
    played.play(&Timbre::string(), 0.05, 1.1, -12.0, |time| 62.0 + 1.5 * ramp(time, 0.2, 0.25));
    for sound in ELECTRONIC {
        let (mut engine, mut heard) = (Engine::new(RATE as f32, Settings::default()).unwrap(), Vec::new());
        engine.play(&mut sounds(sound, 0.5), &played.samples, None, &mut |_| {}, |piece| heard.extend(piece));
        let pitch = pitch_of(analyse(&heard[(0.7 * RATE) as usize..(1.1 * RATE) as usize], RATE, hz(63.5)).fundamental);
        assert!((pitch - 63.5).abs() < 0.08, "{sound:?}: {pitch}");
    }
}
