//! The decoder, on scripted outputs.

use super::*;
use crate::detector::learned::features::KEYS;
use crate::detector::learned::model::outputs::age_output;
use crate::settings::{Instrument, instrument::PROFILES};
use crate::units::Decibels;
use alloc::vec::Vec;

const SURE: f32 = 9.0;
/// A logit this far from a threshold is on one side of it.
const HAIR: f32 = 0.01;
/// Each differs from the others, so that a test can tell which one was used.
const THRESHOLDS: Thresholds = Thresholds {
    first: 1.5,
    start: 1.0,
    restrike: 2.0,
    rescue: 0.5,
    late_restrike: 2.5,
    arrives: -1.5,
    end: -1.0,
    strum_margin: 0.75,
    disagreement_margin: 3.0,
};
const COMPASS: RangeInclusive<u8> = 35..=85;

/// A decoder, and a network that says what it is told to.
struct Rig {
    decoder: Decoder,
    frame: Frame,
    outputs: Outputs,
}

impl Rig {
    fn silent() -> Self {
        let mut frame = Frame::BLANK;
        frame.since_pick = Seconds(9.0);
        Self { decoder: Decoder::default(), frame, outputs: [[-SURE; Output::NAMES.len()]; KEYS] }
    }

    /// With tone 1 held on a key, past its first frames.
    fn holding(key: u8) -> Self {
        let mut rig = Self::silent();
        rig.say(key, Output::Start, SURE).say(key, Output::Sounds, SURE).run(1);
        rig.say(key, Output::Start, -SURE).run(40);
        rig
    }

    fn say(&mut self, key: u8, output: Output, value: f32) -> &mut Self {
        self.outputs[self.frame.row(key).unwrap()][output as usize] = value;
        self
    }

    /// The id and key of each tone that is held after some frames.
    fn run(&mut self, frames: usize) -> Vec<(u32, u8)> {
        (0..frames).for_each(|_| self.decoder.update(&self.outputs, &self.frame, THRESHOLDS, COMPASS));
        self.decoder.held().iter().map(|held| (held.tone.id, held.tone.key)).collect()
    }

    fn newest(&self) -> Tone {
        self.decoder.held().last().unwrap().tone
    }
}

/// Checks that a key starts at once just above a logit, and not just below it.
#[track_caller]
fn assert_threshold(rig: impl Fn() -> Rig, key: u8, threshold: f32) {
    assert_threshold_of(Output::Start, rig, key, threshold);
}

#[track_caller]
fn assert_threshold_of(output: Output, rig: impl Fn() -> Rig, key: u8, threshold: f32) {
    let starts = [-HAIR, HAIR].map(|side| {
        let mut rig = rig();
        let before = rig.run(0);
        rig.say(key, output, threshold + side).run(1) != before && rig.newest().key == key
    });
    assert_eq!(starts, [false, true], "{key}");
}

#[test]
fn a_first_note_a_further_one_and_a_restrike_each_have_their_threshold_on_every_key() {
    for key in COMPASS {
        assert_threshold(Rig::silent, key, THRESHOLDS.first);
        assert_threshold(|| Rig::holding(key - 3 + 6 * u8::from(key < 60)), key, THRESHOLDS.start);
        assert_threshold(|| Rig::holding(key), key, THRESHOLDS.restrike);
        assert_eq!(Rig::holding(key).say(key, Output::Start, SURE).run(1), [(2, key)]);
    }
}

#[test]
fn no_note_starts_outside_the_compass() {
    for key in (29..35).chain(86..89) {
        assert_eq!(Rig::silent().say(key, Output::Start, SURE).run(50), []);
    }
}

#[test]
fn the_sensitivity_moves_every_threshold_of_starting_and_no_other() {
    for (sensitivity, shift) in [(0.0, 2.0), (0.5, 0.0), (0.75, -1.0), (1.0, -2.0)] {
        let Thresholds { first, start, restrike, rescue, end, strum_margin, .. } = THRESHOLDS.at(sensitivity);
        assert_eq!([first, start, restrike, rescue].map(|it| it - shift), [1.5, 1.0, 2.0, 0.5]);
        assert_eq!([end, strum_margin], [-1.0, 0.75]);
    }
}

#[test]
fn in_a_strum_a_new_pitch_class_needs_a_margin_and_an_octave_does_not() {
    for (others, share) in [(&[][..], 0.0), (&[55], 0.5), (&[55, 57], 1.0), (&[55, 57, 64], 1.0)] {
        let rig = || {
            let mut rig = Rig::holding(60);
            others.iter().for_each(|&key| _ = rig.say(key, Output::Attack, SURE));
            rig
        };
        assert_threshold(rig, 50, THRESHOLDS.start + share * THRESHOLDS.strum_margin);
        assert_threshold(rig, 48, THRESHOLDS.start);
    }
}

#[test]
fn a_note_needs_a_margin_while_least_squares_fits_another_key() {
    for explained in [0.0, 0.5, 1.0] {
        let rig = || {
            let mut rig = Rig::silent();
            rig.frame.least_squares.fill([explained, 0.0, 0.0, 0.0, 0.0]);
            rig.frame.least_squares[rig.frame.row(40).unwrap()][1] = 2.0 * explained * explained;
            rig
        };
        assert_threshold(rig, 40, THRESHOLDS.first);
        assert_threshold(rig, 41, THRESHOLDS.first + explained * explained * THRESHOLDS.disagreement_margin);
    }
}

#[test]
fn a_late_note_and_a_late_restrike_each_have_their_threshold_on_every_key() {
    for key in COMPASS {
        assert_threshold_of(Output::Rescue, Rig::silent, key, THRESHOLDS.rescue);
        assert_threshold_of(Output::Rescue, || Rig::holding(key), key, THRESHOLDS.late_restrike);
    }
}

#[test]
fn a_held_key_is_struck_again_late_only_where_the_start_can_be_moved_back() {
    for profile in &PROFILES {
        let is_struck = [false, true].map(|is_revocable| {
            let mut rig = Rig::holding(60);
            rig.say(60, Output::Rescue, 99.0);
            rig.decoder.update(&rig.outputs, &rig.frame, profile.thresholds_at(1.0, is_revocable), COMPASS);
            rig.newest().id == 2
        });
        assert_eq!(is_struck, [false, true]);
    }
}

#[test]
fn a_clear_pitch_fit_alone_starts_nothing() {
    let mut rig = Rig::silent();
    rig.frame.least_squares[rig.frame.row(57).unwrap()] = [1.0, 2.0, 3.0, 3.0, 0.0];
    assert_eq!(rig.say(57, Output::Sounds, SURE).run(500), []);
}

#[test]
fn a_new_tone_neither_ends_nor_repeats_in_its_first_frames() {
    let mut rig = Rig::silent();
    assert_eq!(rig.say(50, Output::Start, SURE).say(50, Output::Sounds, SURE).run(8), [(1, 50)]);
    assert_eq!(rig.run(1), [(2, 50)]);
    assert_eq!(rig.say(50, Output::Start, -SURE).say(50, Output::Sounds, -SURE).run(7), [(2, 50)]);
    assert_eq!(rig.run(1), []);
}

#[test]
fn a_tone_ends_after_three_frames_in_a_row_below_its_threshold() {
    let (mut rig, [below, above]) = (Rig::holding(60), [-HAIR, HAIR].map(|side| THRESHOLDS.end + side));
    for (logit, frames, held) in [(above, 50, 1), (below, 2, 1), (above, 1, 1), (below, 2, 1), (below, 1, 0)] {
        assert_eq!(rig.say(60, Output::Sounds, logit).run(frames).len(), held);
    }
}

#[test]
fn a_tone_that_would_end_moves_on_less_evidence() {
    for (sounds, margin, expected) in [(-SURE, HAIR, 61), (-SURE, -HAIR, 60), (SURE, HAIR, 60)] {
        let mut rig = Rig::holding(60);
        rig.say(60, Output::Sounds, sounds).say(61, Output::Arrives, THRESHOLDS.arrives + margin);
        assert_eq!(rig.run(1), [(1, expected)]);
    }
}

#[test]
fn a_bent_tone_moves_to_a_free_neighbour_and_keeps_its_number() {
    for (key, logit, expected) in [(59, HAIR, 59), (61, HAIR, 61), (61, -HAIR, 60), (62, SURE, 60)] {
        assert_eq!(Rig::holding(60).say(key, Output::Arrives, logit).run(1), [(1, expected)]);
    }
    let mut rig = Rig::holding(60);
    rig.say(61, Output::Start, SURE).run(1);
    assert_eq!(rig.say(61, Output::Arrives, SURE).run(1), [(1, 60), (2, 61)]);
}

#[test]
fn an_eleventh_tone_takes_the_place_of_the_oldest() {
    let mut rig = Rig::silent();
    (0..11).for_each(|n| _ = rig.say(36 + 2 * n + n / 6 * 14, Output::Start, SURE));
    assert_eq!(Vec::from_iter(rig.run(1).iter().map(|it| it.0)), Vec::from_iter(2..=11));
}

#[test]
fn a_tone_has_the_predicted_level_and_age_within_their_limits() {
    for (level, age, expected) in [(-1.0, 0.03, (-32.0, 0.03)), (2.0, 0.0, (-6.0, 0.004)), (0.0, 0.4, (-12.0, 0.18))] {
        let mut rig = Rig::silent();
        rig.frame.reference = Decibels(-12.0);
        rig.say(50, Output::Level, level).say(50, Output::Age, age_output(Seconds(age)));
        rig.say(50, Output::Start, SURE).run(1);
        assert!(rig.newest().level.0 == expected.0 && (rig.newest().age.0 - expected.1).abs() < 1e-5, "{expected:?}");
    }
}

#[test]
fn only_a_sung_or_blown_tone_has_an_aim() {
    for (instrument, aim) in [(Instrument::Guitar, None), (Instrument::Voice, Some(Semitones(60.25)))] {
        let mut rig = Rig::silent();
        rig.frame.conditioning = instrument.into();
        rig.say(60, Output::Start, SURE).say(60, Output::Aim, 0.25).run(1);
        assert_eq!(rig.newest().aim, aim);
    }
}

#[test]
fn a_lone_note_is_timed_by_a_pick_near_its_attack_and_is_slurred_without_one() {
    for (since_pick, age, slurred) in
        [(0.0, 0.02, false), (0.01, 0.012, false), (0.034, 0.036, false), (0.036, 0.02, true)]
    {
        let mut rig = Rig::silent();
        rig.frame.since_pick = Seconds(since_pick);
        rig.say(50, Output::Start, SURE).say(50, Output::Age, age_output(Seconds(0.02))).run(1);
        assert!((rig.newest().age.0 - age).abs() < 1e-5 && rig.newest().slurred == slurred, "{since_pick}");
    }
}

#[test]
fn frames_that_hear_the_attack_correct_the_onset_once() {
    for (attack, older, expected) in
        [(SURE, 0.007, &[7.0][..]), (SURE, -0.006, &[-6.0]), (SURE, 0.04, &[25.0]), (-SURE, 0.007, &[])]
    {
        let mut rig = Rig::silent();
        rig.say(50, Output::Start, SURE).say(50, Output::Sounds, SURE);
        rig.say(50, Output::Age, age_output(Seconds(0.01))).run(1);
        rig.say(50, Output::Start, -SURE).say(50, Output::Attack, attack);
        let correction = |frame: u8| {
            rig.say(50, Output::Age, age_output(Seconds(0.01 + older) + f32::from(frame) * FRAME)).run(1);
            rig.newest().onset_correction.map(|by| libm::roundf(1000.0 * by.0))
        };
        assert_eq!(Vec::from_iter((1..40).filter_map(correction)), expected);
    }
}

#[test]
fn the_feedback_tells_each_key_what_is_held_and_what_has_ended() {
    let row = |rig: &Rig, key: u8| {
        let feedback = rig.decoder.feedback(&rig.frame);
        let values = &feedback.inputs()[0].values[7 * rig.frame.row(key).unwrap()..][..7];
        Vec::from_iter(values.iter().map(|value| libm::roundf(100.0 * value) as u8))
    };
    let mut rig = Rig::holding(60);
    for key in 29..89 {
        let (is_neighbour, is_octave) = (key == 59 || key == 61, key % 12 == 0);
        let others = [0, 0, 0, 0, 0, 100 * u8::from(is_neighbour), 100 * u8::from(is_octave)];
        assert_eq!(row(&rig, key), if key == 60 { [100, 0, 4, 51, 0, 0, 0] } else { others });
    }
    rig.say(60, Output::Sounds, -SURE).run(3);
    assert_eq!(row(&rig, 60), [0, 0, 0, 0, 100, 0, 0]);
    rig.run(40);
    assert_eq!(row(&rig, 60), [0, 0, 0, 0, 36, 0, 0]);
}

#[test]
fn the_usual_level_follows_notes_that_last_and_outlives_a_pause() {
    for level in (-50..0_i8).step_by(7).map(f32::from) {
        let mut rig = Rig::silent();
        let mut play = |level: f32, frames: usize| {
            rig.frame.reference = Decibels(level);
            rig.say(60, Output::Start, SURE).say(60, Output::Sounds, SURE).run(1);
            rig.say(60, Output::Start, -SURE).run(frames);
            rig.say(60, Output::Sounds, -SURE).run(1000);
            rig.decoder.usual.level().0
        };
        assert_eq!([play(level, 10), play(level, 40), play(-54.0, 10)], [-12.0, level, level]);
        let softer = Vec::from_iter((0..12).map(|_| play(level - 20.0, 40)));
        assert!(softer.is_sorted_by(|a, b| a > b) && softer[11] < level - 19.0, "{softer:?}");
    }
}

#[test]
fn the_feedback_tells_of_a_touch_while_an_attack_is_young_and_far_under_the_usual_level() {
    for (below, age) in (0..40_u8).flat_map(|below| [0_u8, 20, 38, 42, 200].map(|age| (below, age))) {
        let mut rig = Rig::silent();
        (rig.frame.peak, rig.frame.since_pick) = (Decibels(-12.0 - f32::from(below)), Seconds(f32::from(age) / 1000.0));
        let touch = rig.decoder.feedback(&rig.frame).inputs()[2].values[0];
        assert_eq!((touch > 0.0, touch == 4.0), (age < 40 && below > 15, age < 40 && below >= 22));
    }
}

#[test]
fn a_reset_forgets_the_tones_and_gives_no_number_twice() {
    let mut rig = Rig::holding(60);
    rig.decoder.reset();
    assert_eq!(rig.say(50, Output::Start, SURE).run(1), [(2, 50)]);
}
