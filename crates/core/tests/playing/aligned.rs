//! Aligned timing.

use crate::listener::*;
use crate::sweep::{check, named};
use pluckwire_core::{Detector, Mode, Settings};
use pluckwire_scoring::signals::Timbre;

const LATENCY: f64 = 0.25;

#[test]
fn each_note_comes_the_latency_after_its_attack() {
    let (attacks, mut take) = ([0.1, 0.3007, 0.5013, 0.9], take(1.1));
    attacks.iter().zip([40.0, 52.0, 52.0, 76.0]).for_each(|(&start, pitch)| _ = take.pluck(start, 0.19, pitch));
    for settings in guitars().into_iter().map(aligned) {
        let notes = hear(&take, settings).notes();
        let errors = Vec::from_iter(notes.iter().zip(attacks).map(|(note, attack)| note.start - LATENCY - attack));
        assert!(notes.len() == 4 && errors.iter().all(|error| error.abs() < 0.005), "{errors:?} {settings:?}");
        assert!(settings.mode != Mode::Mono || notes.windows(2).all(|pair| pair[0].end <= pair[1].start));
    }
}

#[test]
fn a_blip_that_live_timing_sends_is_dropped() {
    let mut take = take(1.0);
    take.pluck(0.1, 0.012, 76.0).pluck(0.5, 0.2, 57.0);
    for settings in guitars() {
        assert_eq!(hear(&take, settings).keys(), [76, 57]);
    }
    check("blip in aligned timing", named(guitars()), |settings| {
        assert_eq!(hear(&take, aligned(settings)).keys(), [57])
    });
}

#[test]
fn fast_detuned_and_bent_notes_are_no_ghosts() {
    let mut take = take(2.6);
    let run = [57, 60, 62, 64, 67, 69, 72, 69];
    run.iter().zip(0_u8..).for_each(|(&key, n)| _ = take.pluck(0.1 + 0.07 * f64::from(n), 0.068, key.into()));
    take.pluck(0.9, 0.4, 54.62).play(&Timbre::string(), 1.5, 0.6, -12.0, |time| 62.0 + 2.0 * ramp(time, 0.04, 0.2));
    assert_keys(&take, guitars().into_iter().map(aligned).collect(), &[&run[..], &[55, 62]].concat());
}

#[test]
fn every_detector_keeps_its_notes() {
    let mut take = take(1.2);
    take.pluck(0.1, 0.3, 50.0).pluck(0.6, 0.3, 57.0);
    let codebook = usual(|s| s.detector = Detector::Codebook);
    assert_keys(&take, [strings(), melodic(), vec![codebook]].concat().into_iter().map(aligned).collect(), &[50, 57]);
}

#[test]
fn a_change_of_settings_waits_its_turn_and_loses_no_note() {
    let mut take = take(1.2);
    take.pluck(0.1, 0.15, 57.0).pluck(0.5, 0.2, 57.0);
    let mut session = Session::new(&take, aligned(Settings::default()));
    session.block(take.index(0.3));
    session.engine.set_settings(aligned(usual(|s| (s.octave, s.midi_channel) = (1, 2))));
    let notes = session.finish().notes();
    assert_eq!(Vec::from_iter(notes.iter().map(|note| (note.key, note.channel))), [(57, 0), (69, 1)]);
}

#[test]
fn in_mono_a_note_outlives_a_blip_that_cuts_it_off_live() {
    let mut take = take(1.3);
    take.pluck(0.1, 1.0, 50.0).pluck(0.5, 0.02, 73.0);
    check("blip in aligned mono", named(vec![usual(|s| s.mode = Mode::Mono)]), |mono| {
        let [live, late] = [mono, aligned(mono)].map(|settings| hear(&take, settings).notes());
        assert!(live.len() == 2 && live[0].end < 0.55, "{live:?}");
        assert!(late.len() == 1 && (late[0].end - LATENCY - 1.1).abs() < 0.05, "{late:?}");
    });
}

#[test]
fn each_string_of_a_strum_is_put_on_its_own_attack() {
    let (strings, mut take) = ([(0.1, 48_u8), (0.112, 55), (0.124, 64)], take(0.8));
    for (start, key) in strings {
        take.play(&Timbre::string(), start, 0.5, -20.0, |_| key.into());
    }
    let notes = hear(&take, aligned(Settings::default())).notes();
    let on_time =
        |(note, (start, key)): (&Note, (f64, u8))| note.key == key && (note.start - LATENCY - start).abs() < 0.006;
    assert!(notes.len() == 3 && notes.iter().zip(strings).all(on_time), "{notes:?}");
}
