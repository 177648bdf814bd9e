//! The playing features: scale lock, range, transposition, legato, hold and panic.

use crate::listener::*;
use crate::sweep::{check, check_keys, named};
use pluckwire_core::{Decibels, Key, Message, Mode, Scale, Settings};
use pluckwire_scoring::signals::{Take, Timbre};

fn run(keys: impl IntoIterator<Item = u8>, length: f64) -> Take {
    let mut take = take(0.2);
    for (n, key) in keys.into_iter().enumerate() {
        take.pluck(0.1 + 0.2 * n as f64, length, key.into());
    }
    take.samples.extend([0.0; 9600]);
    take
}

type Change = fn(&mut Settings);

/// Plays a take, and changes the settings at some times.
fn perform(take: &Take, settings: Settings, changes: &[(f64, Change)]) -> Heard {
    let (mut session, mut now) = (Session::new(take, settings), 0.0);
    for &(time, change) in changes {
        session.block(((time - now) * RATE) as usize);
        session.engine.set_settings(with(session.engine.settings(), change));
        now = time;
    }
    session.finish()
}

#[test]
fn a_scale_takes_each_note_to_its_nearest_and_halfway_goes_down() {
    let take = run(57..=69, 0.15);
    let locked = |key, scale| hear(&take, usual(|s| (s.key, s.scale) = (key, scale))).keys();
    assert_eq!(locked(Key::C, Scale::Major), [57, 57, 59, 60, 60, 62, 62, 64, 65, 65, 67, 67, 69]);
    assert_eq!(locked(Key::A, Scale::MinorPentatonic), [57, 57, 60, 60, 60, 62, 62, 64, 64, 67, 67, 67, 69]);
    assert_eq!(locked(Key::DSharp, Scale::Off), Vec::from_iter(57..=69));
}

#[test]
fn the_scale_applies_after_the_transposition() {
    let settings = usual(|s| (s.scale, s.transpose, s.octave) = (Scale::Major, 1, -1));
    assert_eq!(hear(&run([60, 64, 66], 0.15), settings).keys(), [48, 53, 55]);
}

#[test]
fn a_glide_under_a_scale_sends_each_of_its_notes_once() {
    let mut take = take(2.6);
    take.play(&Timbre::harmonics(8, |k| 1.0 / k), 0.1, 2.3, -12.0, |time| 60.0 + 7.0 * ramp(time, 0.3, 1.7));
    let locked = |settings| with(settings, |s| (s.bend, s.scale) = (false, Scale::MajorPentatonic));
    let setups = [guitars(), melodic()].concat().into_iter().map(locked).collect();
    check_keys("glide under a scale", &take, setups, &[60, 62, 64, 67]);
}

#[test]
fn two_strings_on_one_note_of_the_scale_give_one_note() {
    let mut take = take(1.0);
    take.pluck(0.1, 0.6, 60.0).pluck(0.1, 0.6, 62.0);
    assert_eq!(hear(&take, Settings::default()).chord(), [60, 62]);
    assert_eq!(hear(&take, usual(|s| (s.key, s.scale) = (Key::CSharp, Scale::MajorPentatonic))).keys(), [61]);
}

#[test]
fn a_note_of_the_scale_lasts_while_any_string_gives_it() {
    let mut take = take(1.8);
    take.pluck(0.1, 1.5, 57.0).pluck(0.6, 0.3, 59.0);
    check("two strings on a note of the scale", named(vec![usual(|s| s.scale = Scale::MinorPentatonic)]), |settings| {
        let notes = hear(&take, settings).notes();
        assert!(matches!(notes[..], [Note { key: 58, .. }, Note { key: 58, end: 1.55.., .. }]), "{notes:?}");
    });
}

#[test]
fn the_range_is_of_the_notes_as_played() {
    let take = run([45, 50, 55, 60, 64], 0.15);
    for (lowest, highest) in [(50, 60), (60, 50)] {
        let settings = usual(|s| (s.lowest_note, s.highest_note, s.octave) = (lowest, highest, 1));
        assert_eq!(hear(&take, settings).keys(), [62, 67, 72]);
    }
}

#[test]
fn a_note_outside_the_range_does_not_cut_one_inside() {
    let mut take = take(1.2);
    take.pluck(0.1, 0.9, 64.0).pluck(0.5, 0.2, 45.0);
    let notes = hear(&take, usual(|s| (s.mode, s.lowest_note) = (Mode::Mono, 55))).notes();
    assert!(matches!(notes[..], [Note { key: 64, end: 0.9.., .. }]), "{notes:?}");
}

#[test]
fn a_transposition_waits_for_the_next_note() {
    let mut take = take(1.2);
    take.pluck(0.1, 0.5, 57.0).pluck(0.8, 0.2, 57.0);
    let notes = perform(&take, Settings::default(), &[(0.3, |s| s.octave = 2)]).notes();
    assert!(matches!(notes[..], [Note { key: 57, end: 0.6.., .. }, Note { key: 81, .. }]), "{notes:?}");
}

#[test]
fn the_velocity_range_spreads_the_same_attacks_further() {
    let mut take = take(1.0);
    take.play(&Timbre::string(), 0.1, 0.2, -18.0, |_| 57.0).play(&Timbre::string(), 0.6, 0.2, -6.0, |_| 57.0);
    let cases = [(63.0, 24), (31.5, 48)].map(|case| (format!("{} dB", case.0), case));
    check("velocity range", cases, |(range, spread)| {
        let notes = hear(&take, usual(|s| s.velocity_range = Decibels(range))).notes();
        assert!((notes[1].velocity - notes[0].velocity).abs_diff(spread) <= spread / 6, "{notes:?}");
    });
}

#[test]
fn legato_overlaps_each_note_with_the_next_but_bridges_no_rest() {
    let mut take = run([57, 60, 64, 62], 0.195);
    take.pluck(1.2, 0.2, 55.0).samples.extend([0.0; 9600]);
    for settings in [guitars(), melodic()].concat() {
        let notes = hear(&take, with(settings, |s| s.legato = true)).notes();
        assert_eq!(notes.iter().map(|note| note.key).collect::<Vec<_>>(), [57, 60, 64, 62, 55], "{settings:?}");
        let overlaps: Vec<f64> = notes.windows(2).map(|pair| pair[0].end - pair[1].start).collect();
        assert!(overlaps[..3].iter().all(|overlap| (0.005..0.015).contains(overlap)), "{overlaps:?} {settings:?}");
        assert!(overlaps[3] < -0.1 && notes[4].end < 1.53, "{notes:?} {settings:?}");
    }
}

#[test]
fn in_legato_the_new_note_takes_the_wheel() {
    let mut take = take(1.4);
    take.play(&Timbre::string(), 0.1, 0.7, -12.0, |time| 55.0 + ramp(time, 0.2, 0.2)).pluck(0.8, 0.4, 64.0);
    let heard = hear(&take, usual(|s| s.legato = true));
    let start = heard.notes()[1].start;
    assert!(matches!(heard.pitches_at(start)[..], [_, 63.9..64.1]), "{:?}", heard.pitches_at(start));
}

#[test]
fn hold_freezes_the_chord_while_the_player_goes_on() {
    // Before the chord, in the middle of its strum, and after it.
    let pedals = [(0.02, false), (0.115, false), (0.4, false), (0.4, true)];
    let cases = [48_u8, 50].into_iter().flat_map(|root| pedals.map(|(down, mpe)| (root, down, mpe)));
    check(
        "hold",
        cases.map(|it| (format!("root {}, down at {} s, MPE {}", it.0, it.1, it.2), it)),
        |(root, down, mpe)| {
            let mut take = take(2.8);
            take.pluck(0.1, 0.5, root.into()).pluck(0.11, 0.5, 55.0).pluck(0.12, 0.5, 64.0).pluck(2.3, 0.2, 69.0);
            take.play(&Timbre::string(), 1.0, 0.6, -12.0, |time| 55.0 + 2.0 * ramp(time, 0.1, 0.3));
            let heard = perform(&take, usual(|s| s.mpe = mpe), &[(down, |s| s.hold = true), (2.0, |s| s.hold = false)]);
            assert_eq!(heard.chord(), [root, 55, 64, 69], "{down}");
            assert!(heard.notes()[..3].iter().all(|note| (2.0..2.005).contains(&note.end)), "{:?}", heard.notes());
            assert_eq!(heard.count(0.51, 2.0, |_| true), 0);
        },
    );
}

#[test]
fn a_string_that_outlasts_the_hold_sounds_on() {
    let mut take = take(1.5);
    take.pluck(0.1, 1.0, 57.0);
    let notes = perform(&take, Settings::default(), &[(0.3, |s| s.hold = true), (0.6, |s| s.hold = false)]).notes();
    assert!(matches!(notes[..], [Note { end: 1.1..1.2, .. }]), "{notes:?}");
}

#[test]
fn panic_ends_even_a_held_note_and_silences_every_channel_once() {
    let mut take = take(1.5);
    take.pluck(0.1, 0.9, 57.0).pluck(1.2, 0.2, 64.0);
    let heard = perform(&take, usual(|s| s.hold = true), &[(0.5, |s| s.panic = true), (0.7, |s| s.hold = false)]);
    let notes = heard.notes();
    assert!(matches!(notes[..], [Note { key: 57, end: 0.5, .. }, Note { key: 64, .. }]), "{notes:?}");
    for (channel, controller) in (0..16).flat_map(|channel| [64, 120, 123].map(|controller| (channel, controller))) {
        assert_eq!(heard.count(0.0, 9.0, |it| *it == Message::ControlChange { channel, controller, value: 0 }), 1);
    }
}

#[test]
fn the_meter_shows_the_level_the_gate_and_the_cents() {
    let mut take = take(1.0);
    take.play(&Timbre::harmonics(3, |k| 1.0 / k), 0.3, 0.7, -20.0, |_| 57.2);
    let mut session = Session::new(&take, usual(|s| (s.input_gain, s.octave) = (Decibels(6.0), 1)));
    session.block(9600);
    let quiet = session.engine.meter();
    assert_eq!((quiet.level.0 < -100.0, quiet.gate.0, quiet.pitch), (true, -66.0, None));
    session.block(30_000);
    let meter = session.engine.meter();
    assert!((meter.level.0 + 14.0).abs() < 1.0 && (meter.pitch.unwrap().0 - 57.2).abs() < 0.01, "{meter:?}");
}

#[test]
fn under_the_split_notes_have_their_own_channel_and_octave() {
    let take = run([45, 50, 55, 60], 0.15);
    for split in 44..=61 {
        let settings = usual(|s| (s.split_note, s.split_channel, s.split_octave, s.octave) = (split, 5, -1, 1));
        let sent = Vec::from_iter(hear(&take, settings).notes().iter().map(|note| (note.channel, note.key)));
        assert_eq!(sent, [45, 50, 55, 60].map(|key| if key < split { (4, key - 12) } else { (0, key + 12) }));
    }
}

#[test]
fn a_bend_over_the_split_leaves_the_bass_sounding_and_in_tune() {
    let mut take = take(1.6);
    take.pluck(0.1, 1.3, 45.0).play(&Timbre::string(), 0.4, 1.0, -12.0, |time| 62.0 + ramp(time, 0.3, 0.2));
    let pitches = hear(&take, usual(|s| s.split_note = 52)).pitches_at(1.2);
    assert!(matches!(pitches[..], [44.9..45.1, 62.9..63.1]), "{pitches:?}");
}
