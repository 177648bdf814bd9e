//! Velocities, releases, and the controls that shape them.

use super::*;

fn bends(script: &[Scripted], settings: Settings) -> Vec<i32> {
    let cents = |(_, gesture)| match gesture {
        Gesture::Start { bend, .. } | Gesture::Bend { bend, .. } => Some((100.0 * bend).round() as i32),
        _ => None,
    };
    gestures(script, settings).into_iter().filter_map(cents).collect()
}

fn keys(script: &[Scripted], settings: Settings) -> Vec<u8> {
    notes(script, settings).iter().map(|note| note.0).collect()
}

#[test]
fn a_live_velocity_is_between_the_foretold_and_the_heard_and_an_aligned_one_is_the_loudness_that_came() {
    for level in [-40.0, -25.0, -10.0] {
        let script = [shaped(100..400, 57, level, |tone, _| tone.loudness = Some(Decibels(-30.0)))];
        let usual = Settings::default();
        // The sound has filled one of the five hops that are measured, which takes 7 dB from it.
        let expected = usual.velocity(Decibels(0.5 * (-30.0 + dynamics::CREST_FACTOR.0) + 0.5 * (level - 7.0)));
        let velocity = velocities(&script, usual)[0];
        assert!(velocity.abs_diff(expected) <= 1, "{level}: {velocity}");
        assert!(velocities(&script, aligned())[0].abs_diff(usual.velocity(Decibels(level))) <= 2, "{level}");
    }
}

#[test]
fn the_velocity_curve_lifts_or_lowers_the_middle_and_keeps_the_order_and_the_ends() {
    let along = |curve| {
        let settings = with(|s| s.velocity_curve = curve);
        Vec::from_iter((-63..=0_i8).map(|level| settings.velocity(Decibels(level.into()))))
    };
    let curves = [-1.0, -0.5, 0.0, 0.5, 1.0].map(along);
    assert!(curves.iter().all(|curve| curve.is_sorted() && (curve[0], curve[63]) == (1, 127)));
    assert!(curves.windows(2).all(|pair| pair[0][32] + 15 < pair[1][32]) && curves[2][21] == 43);
}

#[test]
fn a_lifting_finger_leaves_the_wheel_alone() {
    for (stray, lasting) in [-0.7, -0.5, -0.3, 0.3, 0.6].into_iter().flat_map(|it| [(it, 20.0), (it, 60.0)]) {
        let lift = move |tone: &mut Tone, age| {
            if age > 500.0 - lasting {
                (tone.pitch.0, tone.level.0) = (tone.pitch.0 + stray, tone.level.0 - 0.3 * (age - 500.0 + lasting));
            }
        };
        for settings in [mono(), aligned()] {
            let bends = bends(&[shaped(100..600, 57, -12.0, lift)], settings);
            assert!(bends.iter().all(|cents| cents.abs() < 5), "{stray} for {lasting} ms: {bends:?}");
        }
    }
}

#[test]
fn a_quick_slide_does_not_wait_at_the_wheels_end() {
    for speed in [-40.0, -25.0, -15.0, 15.0, 25.0, 40.0_f32] {
        let slide = move |tone: &mut Tone, age: f32| tone.pitch.0 += speed * (age - 600.0).clamp(0.0, 400.0) / 1000.0;
        let (key, start, _) = notes(&[shaped(0..1200, 57, -12.0, slide)], mono())[1];
        assert_eq!(i16::from(key), 57 + 3 * speed.signum() as i16, "{speed}");
        assert!(f32::from(start) < 612.0 + 2800.0 / speed.abs(), "{speed}: {start}");
    }
}

#[test]
fn in_the_dead_zone_a_string_plays_in_tune_and_its_bend_and_vibrato_pass() {
    for (detuning, zone) in [(-0.15, 20.0), (0.08, 10.0), (0.3, 40.0), (0.3, 20.0), (-0.15, 0.0)] {
        let settings = with(|s| s.dead_zone = zone);
        let string = |shape: fn(f32) -> f32| {
            [shaped(0..1400, 57, -12.0, move |tone, age| tone.pitch.0 += detuning + shape((age - 700.0).max(0.0)))]
        };
        let left = if 100.0 * f32::abs(detuning) < zone { 0 } else { (100.0 * detuning) as i32 };
        let bent = string(|time| (time / 200.0).min(1.0));
        let found = [650, 1300].map(|time| bend(&bent, settings, 57, time).unwrap() - left);
        assert!(matches!(found, [-1..=1, 97..=103]), "{detuning} in {zone}: {found:?}");
        let shaken = bends(&string(|time| 0.15 * (1.0 - (0.035 * time).cos())), settings);
        assert!(shaken.iter().max().unwrap() - left > 25, "{detuning} in {zone}");
    }
}

#[test]
fn without_steps_a_bent_string_is_one_note() {
    for semitones in [-2.0, 1.0, 2.0, 3.0] {
        let script = [shaped(0..1000, 57, -12.0, move |tone, age| tone.pitch.0 += semitones * (age / 600.0).min(1.0))];
        assert!(keys(&script, with(|s| s.bend = false)).len() > 1);
        assert_eq!(keys(&script, with(|s| (s.bend, s.bend_steps) = (false, false))), [57]);
    }
}

#[test]
fn a_strum_in_either_direction_ends_on_the_note_that_has_priority() {
    for root in (35..70).step_by(5) {
        for (order, newest) in [([0, 7, 12], 12), ([12, 7, 0], 0)] {
            let string =
                |(n, step): (u16, u8)| steady(100 + 8 * n..600, root + step, if step == 7 { -6.0 } else { -14.0 });
            let strum = Vec::from_iter((0..).zip(order).map(string));
            let wanted =
                [(Priority::Strongest, 7), (Priority::Lowest, 0), (Priority::Highest, 12), (Priority::Newest, newest)];
            for (priority, step) in wanted {
                let notes = notes(&strum, with(|s| (s.mode, s.priority) = (Mode::Mono, priority)));
                assert!(matches!(notes[..], [.., (key, ..130, 600)] if key == root + step), "{priority:?}: {notes:?}");
            }
        }
    }
}

#[test]
fn power_chords_give_their_root_at_each_stroke_and_a_line_above_is_still_played() {
    let lowest = with(|s| (s.mode, s.priority) = (Mode::Mono, Priority::Lowest));
    let strokes = [(100, 0), (310, 10), (500, 0), (720, 20)].into_iter().flat_map(|(start, fifth_sooner)| {
        [steady(start..start + 170, 43, -14.0), steady(start - fifth_sooner..start + 170, 50, -8.0)]
    });
    assert_eq!(keys(&Vec::from_iter(strokes), lowest), [43; 4]);
    // Only the fifth is heard to be struck again.
    let ringing = [steady(100..900, 43, -14.0), steady(100..400, 50, -8.0), steady(400..900, 50, -8.0)];
    assert_eq!(keys(&ringing, lowest), [43, 43]);
    assert_eq!(keys(&[steady(100..900, 43, -14.0), steady(400..900, 62, -14.0)], lowest), [43, 62]);
}

#[test]
fn a_string_that_is_picked_again_is_a_new_note_however_softly_and_whatever_slide_says() {
    let again = |start: u16| shaped(start..start + 210, 45, -12.0, |tone, _| tone.slurred = true);
    assert_eq!(keys(&[again(0), again(200), again(400)], with(|s| (s.mpe, s.slide) = (true, Slide::Bend))), [45; 3]);
}
