//! The targets of scripted scenes and scripted decisions. Times are in milliseconds.

use super::*;
use crate::corpus::ScoreNote;
use crate::scenes::Played;
use pluckwire_core::Instrument;

const WEIGHTS: TargetWeights = TargetWeights {
    false_positive_in_harmony: 1.5,
    false_positive: 3.0,
    false_positive_in_strum: 5.0,
    false_positive_in_silence: 7.0,
    retrigger: 2.5,
    false_negative: [1.0, 2.5, 4.0],
    rescue: [1.5, 0.6, 0.2],
    teacher: 0.0,
};
const ANYTHING: (f32, f32) = (1.0, 0.0);

fn note(onset: u16, offset: u16, pitch: f32) -> ScoreNote {
    ScoreNote { onset: f32::from(onset) / 1000.0, offset: f32::from(offset) / 1000.0, pitch, ..ScoreNote::default() }
}

/// A guitar's notes, each at a steady level in dB under the reference.
fn scene(notes: &[(ScoreNote, f32)]) -> Scene {
    let played = |(note, level): &(ScoreNote, f32)| Played {
        note: note.clone(),
        envelope: vec![Decibels(*level).amplitude(); 500],
        is_exact: true,
    };
    let mut scene = Scene { notes: notes.iter().map(played).collect(), ..Scene::silent() };
    scene.audio.fill(1.0);
    scene
}

/// One target's value and weight at a time, while the decoder holds each of some keys from a start to an end.
fn target(scene: &Scene, tones: &[(usize, u16, u16)], time: u16, key: usize, output: Output) -> (f32, f32) {
    let mut targets = Targets::new(scene, WEIGHTS);
    let levels = Levels { reference: Decibels(0.0), usual: UsualLevel::after(Decibels(0.0)) };
    let frame = |now: u16| {
        let held = tones.iter().zip(1..).filter(|((_, start, end), _)| (start + 4..*end).contains(&now));
        let held = held.map(|(&(key, start, _), id)| HeldKey { id, key, frames: usize::from(now - start) / 4 - 1 });
        targets.of_frame(scene, f32::from(now) / 1000.0, levels, &Vec::from_iter(held))
    };
    let frames = Vec::from_iter((4..=time).step_by(4).map(frame));
    let Target { value, weight } = frames[frames.len() - 1][key - scene.conditioning.first_key()][output as usize];
    ((1000.0 * value).round() / 1000.0, (1000.0 * weight).round() / 1000.0)
}

#[test]
fn a_note_is_wanted_ever_more_until_it_is_late() {
    for key in 36..=88 {
        let start = |level, time| target(&scene(&[(note(100, 600, key as f32), level)]), &[], time, key, Output::Start);
        assert_eq!([4, 100, 104, 140].map(|time| start(-6.0, time)), [(0.0, 7.0), ANYTHING, (1.0, 2.615), (1.0, 4.0)]);
        assert_eq!([200, 612, 800].map(|time| start(-6.0, time)), [ANYTHING, ANYTHING, (0.0, 7.0)]);
        assert_eq!([start(-30.0, 140), start(-40.0, 140)], [(1.0, 4.0), ANYTHING]);
    }
}

#[test]
fn a_sound_far_under_the_usual_level_is_wanted_only_once_it_has_outlasted_a_touch() {
    for below in 0..35_u8 {
        let mut scene = scene(&[(note(100, 600, 60.0), -6.0)]);
        scene.audio.fill(Decibels(-f32::from(below)).amplitude());
        let [early, then, later] = [140, 148, 176].map(|time| target(&scene, &[], time, 60, Output::Start).1);
        assert!(match below {
            ..15 => early == 4.0 && later == 0.0,
            15..=22 => (0.0..=4.0).contains(&early),
            _ => early == 0.0 && later == 4.0,
        });
        assert_eq!(then, 4.0);
    }
}

#[test]
fn a_late_note_is_rescued_while_it_is_recent_and_then_while_it_clearly_rings() {
    for key in 36..=88 {
        let rescue =
            |level, time| target(&scene(&[(note(100, 600, key as f32), level)]), &[], time, key, Output::Rescue);
        assert_eq!([4, 140, 200, 300].map(|time| rescue(-6.0, time)), [(0.0, 7.0), ANYTHING, (1.0, 1.5), (1.0, 0.6)]);
        assert_eq!([rescue(-6.0, 560), rescue(-30.0, 200), rescue(-30.0, 300)], [ANYTHING, (1.0, 1.5), ANYTHING]);
    }
}

#[test]
fn a_false_start_counts_by_what_else_is_played() {
    let notes = [(100, 60.0), (500, 50.0), (510, 57.0), (520, 62.0)].map(|(onset, key)| (note(onset, 900, key), -6.0));
    let start = |time, key| target(&scene(&notes), &[(60, 108, 900)], time, key, Output::Start);
    assert_eq!([60, 72, 61].map(|key| start(300, key)), [(0.0, 2.5), (0.0, 1.5), (0.0, 3.0)]);
    assert_eq!([start(560, 61), start(112, 61)], [(0.0, 5.0), (0.0, 6.0)]);
}

#[test]
fn a_held_key_is_struck_again_on_time_or_rescued_while_its_start_can_be_moved_back() {
    let scene = scene(&[(note(100, 400, 60.0), -6.0), (note(400, 900, 60.0), -6.0)]);
    let at = |output| [440, 480, 560, 600].map(|time| target(&scene, &[(60, 108, 900)], time, 60, output));
    assert_eq!(at(Output::Start), [(1.0, 4.0), ANYTHING, ANYTHING, (0.0, 2.5)]);
    assert_eq!(at(Output::Rescue), [ANYTHING, (1.0, 1.5), ANYTHING, (0.0, 2.5)]);
    assert_eq!(target(&scene, &[(60, 108, 412), (60, 408, 900)], 440, 60, Output::Start), (0.0, 2.5));
}

#[test]
fn a_missed_octave_is_wanted_less_and_a_dropped_note_only_while_it_is_on_time() {
    let scene = scene(&[(note(100, 900, 48.0), -6.0), (note(100, 900, 60.0), -6.0)]);
    assert_eq!(target(&scene, &[(48, 108, 900)], 300, 60, Output::Rescue), (1.0, 0.2));
    assert_eq!(target(&scene, &[(48, 104, 140)], 144, 48, Output::Start), (1.0, 2.0));
    assert_eq!(target(&scene, &[(48, 108, 200)], 300, 48, Output::Rescue), ANYTHING);
}

#[test]
fn an_unsure_note_is_never_a_yes_or_a_no() {
    let scene = scene(&[(ScoreNote { optional: true, ..note(100, 600, 60.0) }, -6.0)]);
    for time in (100..600).step_by(20) {
        let free = |output| target(&scene, &[], time, 60, output).1;
        assert_eq!([Output::Start, Output::Rescue, Output::Sounds].map(free), [0.0; 3]);
        let held = |output| target(&scene, &[(60, 108, 600)], time, 60, output).1;
        assert_eq!([Output::Sounds, Output::Genuine, Output::Level, Output::Age].map(held), [0.0; 4]);
    }
}

#[test]
fn a_string_may_ring_through_its_tail_but_must_not_start_there() {
    let scene = scene(&[(ScoreNote { tail: 0.3, ..note(100, 400, 60.0) }, -6.0)]);
    let sounds = |time| target(&scene, &[(60, 108, 900)], time, 60, Output::Sounds);
    assert_eq!([300, 600, 760].map(sounds), [(1.0, 2.0), ANYTHING, (0.0, 2.0)]);
    assert_eq!(target(&scene, &[], 600, 60, Output::Start), (0.0, 1.5));
    assert_eq!(target(&scene, &[(60, 560, 900)], 600, 60, Output::Genuine), (0.0, 1.0));
}

#[test]
fn only_the_tone_that_gave_a_note_its_start_is_genuine() {
    let (scene, tones) = (scene(&[(note(100, 900, 60.0), -6.0)]), [(60, 108, 204), (72, 108, 900), (60, 200, 900)]);
    let genuine = |time, key| target(&scene, &tones, time, key, Output::Genuine);
    assert_eq!([genuine(160, 60), genuine(160, 72), genuine(240, 60)], [(1.0, 1.0), (0.0, 1.0), (0.0, 1.0)]);
    assert_eq!(genuine(400, 72).1, 0.0);
}

#[test]
fn a_bent_note_arrives_at_the_next_key_and_is_no_new_note_there() {
    for (sign, next) in [(1.0, 61), (-1.0, 59)] {
        let bend = Vec::from_iter((0..40_u8).map(|step| sign * (f32::from(step) / 10.0 - 1.0).clamp(0.0, 1.0)));
        let scene = scene(&[(ScoreNote { bend, ..note(100, 900, 60.0) }, -6.0)]);
        let at = |time, key, output| target(&scene, &[(60, 108, 900)], time, key, output);
        assert_eq!([360, 404, 440].map(|time| at(time, next, Output::Arrives)), [(0.0, 1.0), ANYTHING, (1.0, 1.0)]);
        assert_eq!([at(440, next, Output::Start).0, at(440, 120 - next, Output::Arrives).0], [0.0; 2]);
        assert_eq!(at(440, 60, Output::Sounds), (1.0, 2.0));
    }
}

#[test]
fn level_age_and_aim_are_the_notes_own_where_those_are_known() {
    let mut scene = scene(&[(note(100, 900, 60.25), -10.0)]);
    let age = (1000.0 * age_output(Seconds(0.04))).round() / 1000.0;
    let all =
        |scene: &Scene| [Output::Level, Output::Age, Output::Aim].map(|output| target(scene, &[], 140, 60, output));
    assert_eq!(all(&scene), [(-0.5, 1.0), (age, 1.0), (0.0, 0.0)]);
    scene.conditioning = Instrument::Voice.into();
    scene.notes[0].is_exact = false;
    assert_eq!(all(&scene), [(0.0, 0.0), (age, 0.3), (0.25, 1.0)]);
}

#[test]
fn between_two_keys_a_string_may_be_either_and_a_breath_is_wanted_on_the_nearer() {
    for (instrument, pitch, expected) in [
        (Instrument::Guitar, 60.3, [(1.0, 4.0), (0.0, 3.0)]),
        (Instrument::Guitar, 60.47, [ANYTHING; 2]),
        (Instrument::Voice, 60.1, [(1.0, 4.0), (0.0, 3.0)]),
        (Instrument::Voice, 60.3, [(1.0, 4.0), ANYTHING]),
        (Instrument::Voice, 60.53, [ANYTHING, (1.0, 4.0)]),
    ] {
        let scene = Scene { conditioning: instrument.into(), ..scene(&[(note(100, 900, pitch), -6.0)]) };
        let time = if instrument == Instrument::Voice { 180 } else { 140 };
        assert_eq!([60, 61].map(|key| target(&scene, &[], time, key, Output::Start)), expected, "{pitch}");
    }
}
