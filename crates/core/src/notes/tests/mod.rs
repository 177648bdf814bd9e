//! The musical policy, on scripted tones. Times are in milliseconds, and a hop is two of them.

mod feel;

use super::*;
use crate::settings::{Instrument, Mode, Timing};
use alloc::{boxed::Box, vec, vec::Vec};
use core::ops::Range;

const LATENCY: u16 = 250;

/// A change to a tone, given its age.
type Shape = Box<dyn Fn(&mut Tone, f32)>;

/// A tone that a detector reports from 10 ms after its attack until its end.
struct Scripted(Range<u16>, Shape);

fn shaped(life: Range<u16>, key: u8, level: f32, shape: impl Fn(&mut Tone, f32) + 'static) -> Scripted {
    let whole = move |tone: &mut Tone, age| {
        (tone.pitch, tone.level) = (Semitones::of(key), Decibels(level));
        shape(tone, age);
        tone.key = tone.pitch.key();
    };
    Scripted(life, Box::new(whole))
}

fn steady(life: Range<u16>, key: u8, level: f32) -> Scripted {
    shaped(life, key, level, |_, _| {})
}

/// A tone that steps by some semitones at an age.
fn stepping(life: Range<u16>, key: u8, at: f32, step: f32) -> Scripted {
    shaped(life, key, -12.0, move |tone, age| tone.pitch.0 += if age < at { 0.0 } else { step })
}

fn with(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    change(&mut settings);
    settings
}

/// The gestures of a second and a half, after the look-ahead if timing is aligned, and without its latency.
fn gestures(script: &[Scripted], settings: Settings) -> Vec<(u16, Gesture)> {
    let (mut notes, mut look_ahead, mut played) = (Notes::default(), LookAhead::new(1000.0), Vec::new());
    for now in (0..1500).step_by(2) {
        let tone = |(Scripted(life, shape), id): (&Scripted, u32)| {
            (life.start + 10..life.end).contains(&now).then(|| {
                let age = f32::from(now - life.start);
                let mut tone = Tone { id, age: Seconds(age / 1000.0), ..Tone::default() };
                shape(&mut tone, age);
                tone
            })
        };
        let (tones, mut new) = (Vec::from_iter(script.iter().zip(1..).filter_map(tone)), Vec::new());
        let peak = tones.iter().map(|tone| tone.level.amplitude()).fold(0.0, f32::max);
        let rms =
            tones.iter().map(|tone| (tone.level - dynamics::CREST_FACTOR).amplitude().powi(2)).sum::<f32>().sqrt();
        let rest = ((rms * rms * HOP as f32 - peak * peak) / (HOP - 1) as f32).sqrt();
        let hop = core::array::from_fn(|n| if n == 0 { peak } else { rest });
        notes.update(&tones, &hop, &settings, &mut |gesture| new.push(gesture));
        if settings.timing == Timing::Live {
            played.extend(new.into_iter().map(|gesture| (now, gesture)));
            continue;
        }
        for gesture in new {
            let late = if let Gesture::Start { late, .. } = gesture { (1000.0 * late.0).round() as u16 } else { 0 };
            look_ahead.push((now + LATENCY - late).into(), gesture, &mut |_| panic!("the look-ahead is full"));
        }
        look_ahead.pop(now.into(), &settings, &mut |gesture| played.push((now - LATENCY, gesture)));
    }
    played
}

/// Each note's key, start and end.
fn notes(script: &[Scripted], settings: Settings) -> Vec<(u8, u16, u16)> {
    let mut notes: Vec<(u8, u16, u16)> = Vec::new();
    for (time, gesture) in gestures(script, settings) {
        let sounding = notes.iter_mut().find(|note| note.0 == gesture.key() && note.2 == 0);
        match (gesture, sounding) {
            (Gesture::Start { key, .. }, None) => notes.push((key, time, 0)),
            (Gesture::Start { key, .. }, Some(_)) => panic!("{key} starts twice"),
            (Gesture::End { .. }, Some(note)) => note.2 = time,
            _ => {}
        }
    }
    notes
}

/// A key's last bend by a time, in cents.
fn bend(script: &[Scripted], settings: Settings, key: u8, by: u16) -> Option<i32> {
    gestures(script, settings).into_iter().rev().find_map(|(time, gesture)| match gesture {
        Gesture::Bend { key: bent, bend, .. } if bent == key && time <= by => Some((100.0 * bend).round() as i32),
        _ => None,
    })
}

fn velocities(script: &[Scripted], settings: Settings) -> Vec<u8> {
    let velocity = |(_, gesture)| if let Gesture::Start { velocity, .. } = gesture { Some(velocity) } else { None };
    gestures(script, settings).into_iter().filter_map(velocity).collect()
}

fn mono() -> Settings {
    with(|s| s.mode = Mode::Mono)
}

fn aligned() -> Settings {
    with(|s| s.timing = Timing::Aligned)
}

#[test]
fn a_tone_is_a_note_for_as_long_as_it_is_reported_and_its_level_is_the_velocity() {
    for (key, level) in (35..=88).zip((0..=16_u8).cycle()) {
        let script = [steady(100..400, key, -2.0 * f32::from(level))];
        assert_eq!(notes(&script, Settings::default()), [(key, 110, 400)]);
        assert_eq!(velocities(&script, Settings::default()), [127 - 4 * level]);
    }
}

#[test]
fn a_note_starts_3_db_over_the_gate_and_only_between_the_lowest_and_highest_note() {
    let count =
        |key, level| notes(&[steady(100..400, key, level)], with(|s| (s.lowest_note, s.highest_note) = (60, 70))).len();
    assert_eq!([-63.1, -62.9].map(|level| count(64, level)), [0, 1]);
    assert_eq!([59, 60, 70, 71].map(|key| count(key, -12.0)), [0, 1, 1, 0]);
}

#[test]
fn a_note_ends_48_db_under_its_peak_or_at_the_gate() {
    for (peak, end) in [(-6.0, 592), (-30.0, 472)] {
        let fading = shaped(100..1000, 60, peak, |tone, age| tone.level.0 -= 0.1001 * (age - 11.0).max(0.0));
        assert_eq!(notes(&[fading], Settings::default()), [(60, 110, end)]);
    }
}

#[test]
fn a_faint_tone_at_a_harmonic_of_the_mains_is_hum() {
    for hz in [50.0, 60.0, 100.0, 120.0, 150.0, 180.0, 200.0, 240.0] {
        let hum = |level| shaped(100..400, 0, level, move |tone, _| tone.pitch = crate::units::Hz(hz).pitch());
        assert_eq!([-37.0, -35.0].map(|level| notes(&[hum(level)], Settings::default()).len()), [0, 1], "{hz}");
    }
}

#[test]
fn a_key_that_is_struck_again_ends_and_starts_in_one_hop() {
    let script = [steady(100..310, 60, -12.0), steady(300..500, 60, -12.0)];
    assert_eq!(notes(&script, Settings::default()), [(60, 110, 310), (60, 310, 500)]);
}

#[test]
fn a_seventh_string_takes_the_place_of_the_quietest() {
    for quietest in 0..6 {
        let string =
            |n: u8| steady(100 + 100 * u16::from(n)..900, 40 + 5 * n, if n == quietest { -20.0 } else { -12.0 });
        let ends = notes(&Vec::from_iter((0..7).map(string)), Settings::default()).into_iter().map(|note| note.2);
        assert!(ends.eq((0..7).map(|n| if n == quietest { 710 } else { 900 })), "{quietest}");
    }
}

#[test]
fn in_mono_a_chord_gives_its_strongest_note_and_a_later_attack_replaces_it() {
    let heard = |start, level| notes(&[steady(100..600, 50, -20.0), steady(start..600, 57, level)], mono());
    assert_eq!([heard(100, -21.0), heard(100, -19.0)], [[(50, 110, 600)], [(57, 110, 600)]]);
    assert_eq!(heard(128, -14.1), [(50, 110, 600)]);
    assert_eq!(heard(128, -13.9), [(50, 110, 138), (57, 138, 600)]);
    assert_eq!(heard(132, -30.0), [(50, 110, 142), (57, 142, 600)]);
}

#[test]
fn in_mono_a_chords_other_note_has_a_second_chance_if_the_first_ends_soon() {
    let heard = |end| notes(&[steady(100..end, 50, -12.0), steady(100..600, 57, -20.0)], mono());
    assert_eq!([heard(160), heard(180)], [vec![(50, 110, 160), (57, 160, 600)], vec![(50, 110, 180)]]);
}

#[test]
fn the_wheel_follows_a_lone_note_until_half_a_semitone_past_its_range() {
    for (range, sign) in [1, 2, 12].into_iter().flat_map(|range| [(range, -1.0), (range, 1.0)]) {
        let settings = with(|s| s.bend_range = range);
        let [inside, outside] =
            [0.45, 0.55].map(|past| [stepping(100..900, 60, 300.0, sign * (f32::from(range) + past))]);
        assert_eq!(notes(&inside, settings), [(60, 110, 900)]);
        assert_eq!(bend(&inside, settings, 60, 800), Some(sign as i32 * (100 * i32::from(range) + 45)));
        assert_eq!(
            notes(&outside, settings),
            [(60, 110, 430), (60_u8.wrapping_add_signed(sign as i8 * (range as i8 + 1)), 430, 900)]
        );
    }
}

#[test]
fn without_the_wheel_a_string_steps_once_it_has_been_70_cents_off_for_60_ms() {
    let heard = |step| notes(&[stepping(100..900, 60, 300.0, step)], with(|s| s.bend = false));
    assert_eq!([heard(0.65), heard(-0.65)], [[(60, 110, 900)]; 2]);
    assert_eq!([heard(0.75), heard(-0.75)], [61, 59].map(|key| [(60, 110, 460), (key, 460, 900)]));
}

#[test]
fn a_pluck_that_starts_sharp_does_not_move_the_wheel() {
    for sharp in [0.1, 0.25, 0.45] {
        let script = [shaped(100..900, 45, -12.0, move |tone, age| tone.pitch.0 += sharp * (-age / 40.0).exp())];
        assert!((120..900).step_by(60).all(|time| bend(&script, Settings::default(), 45, time).unwrap().abs() <= 1));
    }
}

#[test]
fn a_bend_ends_older_strings_but_steps_within_a_chord_and_under_mpe_does_neither() {
    let script = |start| [steady(start..900, 50, -12.0), stepping(300..900, 60, 300.0, 1.0)];
    assert_eq!(notes(&script(100), Settings::default()), [(50, 110, 630), (60, 310, 900)]);
    assert_eq!(notes(&script(280), Settings::default()), [(50, 290, 900), (60, 310, 660), (61, 660, 900)]);
    assert_eq!(bend(&script(280), Settings::default(), 60, 900), None);
    for start in [100, 280] {
        assert_eq!(notes(&script(start), with(|s| s.mpe = true)), [(50, start + 10, 900), (60, 310, 900)]);
        assert_eq!([50, 60].map(|key| bend(&script(start), with(|s| s.mpe = true), key, 800)), [Some(0), Some(100)]);
    }
}

#[test]
fn a_note_that_joins_a_bent_one_centres_the_wheel_or_ends_it() {
    let script = |step| [stepping(100..900, 60, 200.0, step), steady(500..900, 67, -12.0)];
    assert_eq!(notes(&script(0.25), Settings::default()), [(60, 110, 900), (67, 510, 900)]);
    assert_eq!([508, 510].map(|time| bend(&script(0.25), Settings::default(), 60, time)), [Some(25), Some(0)]);
    assert_eq!(notes(&script(1.0), Settings::default()), [(60, 110, 510), (67, 510, 900)]);
}

#[test]
fn only_a_slur_by_one_fret_becomes_a_bend_when_slides_are_bends() {
    for (key, slurred) in (58..=62).filter(|&key| key != 60).flat_map(|key| [(key, false), (key, true)]) {
        let script = [steady(100..410, 60, -12.0), shaped(400..900, key, -12.0, move |tone, _| tone.slurred = slurred)];
        let (bent, apart) = (vec![(60, 110, 900)], vec![(60, 110, 410), (key, 410, 900)]);
        assert_eq!(notes(&script, Settings::default()), apart);
        assert_eq!(
            notes(&script, with(|s| s.slide = Slide::Bend)),
            if slurred && key.abs_diff(60) == 1 { bent } else { apart }
        );
    }
}

#[test]
fn a_note_that_began_with_a_touch_is_sent_once_and_moved_in_aligned_timing() {
    let touched = |rise: f32| {
        [shaped(100..600, 60, -40.0, move |tone, age| {
            (tone.traits.level_follows_attack, tone.level.0) = (true, if age < 40.0 { -40.0 } else { rise - 40.0 });
        })]
    };
    assert_eq!(notes(&touched(20.0), Settings::default()), [(60, 110, 600)]);
    assert_eq!(notes(&touched(14.0), aligned()), [(60, 100, 600)]);
    assert_eq!(
        (notes(&touched(20.0), aligned()), velocities(&touched(20.0), aligned())),
        (vec![(60, 132, 600)], vec![87])
    );
}

#[test]
fn aligned_timing_puts_a_note_on_its_attack_unless_it_is_too_short_or_in_doubt() {
    assert_eq!([154, 156].map(|end| notes(&[steady(100..end, 60, -12.0)], aligned())), [vec![], vec![(60, 100, 156)]]);
    for (sensitivity, limit) in [(0.0, 2.7), (0.5, 1.2), (1.0, -0.3)] {
        let count = |confidence: f32| {
            let script = [shaped(100..600, 60, -12.0, move |tone, _| tone.confidence = Some(confidence))];
            notes(&script, Settings { sensitivity, ..aligned() }).len()
        };
        assert_eq!([limit - 0.05, limit + 0.05].map(count), [0, 1]);
    }
}

#[test]
fn in_aligned_mono_a_note_outlives_a_blip_that_cuts_it_off_live() {
    let script = [steady(100..900, 50, -12.0), steady(400..440, 73, -12.0)];
    assert_eq!(notes(&script, mono()), [(50, 110, 410), (73, 410, 440)]);
    assert_eq!(notes(&script, Settings { mode: Mode::Mono, ..aligned() }), [(50, 100, 900)]);
}

#[test]
fn a_breaths_note_follows_its_aim_and_is_put_right_once() {
    for (instrument, corrected) in [(Instrument::Wind, 164), (Instrument::Voice, 266)] {
        let aiming = |tone: &mut Tone, age: f32| tone.aim = Some(Semitones(if age < 40.0 { 61.0 } else { 60.0 }));
        let (script, live) =
            ([shaped(100..900, 60, -12.0, aiming)], with(|s| (s.instrument, s.bend) = (instrument, false)));
        assert_eq!(notes(&script, live), [(61, 110, corrected), (60, corrected, 900)]);
        assert_eq!(notes(&script, Settings { timing: Timing::Aligned, ..live }), [(60, 100, 900)]);
    }
}

#[test]
fn without_the_wheel_a_breaths_glide_steps_through_each_key_and_a_vibrato_or_a_sag_through_none() {
    let keys = |pitch: &dyn Fn(f32) -> f32| {
        let settings = with(|s| (s.instrument, s.bend) = (Instrument::Voice, false));
        let curve = Vec::from_iter((0..2000_u16).map(|age| Semitones(60.0 + pitch(f32::from(age) / 1000.0))));
        let follow = move |tone: &mut Tone, age: f32| {
            (tone.pitch, tone.aim) = (curve[age as usize], Some(curve[age as usize]));
        };
        Vec::from_iter(notes(&[shaped(100..2000, 60, -12.0, follow)], settings).iter().map(|note| note.0))
    };
    for speed in [3.5_f32, 5.0, 7.0] {
        assert_eq!(keys(&|time| (speed * (time - 0.4)).clamp(0.0, 3.0)), [60, 61, 62, 63], "{speed}");
        assert_eq!(keys(&|time| (speed * (0.4 - time)).clamp(-3.0, 0.0)), [60, 59, 58, 57], "{speed}");
        assert_eq!(keys(&|time| 0.8 * libm::sinf(core::f32::consts::TAU * (speed + 1.0) * time)), [60], "{speed}");
        assert_eq!(keys(&|time| (0.6 * speed * (time - 1.0).abs() - 0.9).min(0.0)), [60], "{speed}");
    }
}

#[test]
fn a_line_without_aims_is_cut_into_notes_where_it_rests() {
    for (instrument, start) in [(Instrument::Wind, 110), (Instrument::Voice, 150)] {
        let heard = |step| {
            notes(&[stepping(100..900, 60, 400.0, step)], with(|s| (s.instrument, s.bend) = (instrument, false)))
        };
        assert_eq!(heard(0.5), [(60, start, 900)]);
        assert_eq!(heard(1.0), [(60, start, 562), (61, 562, 900)]);
        assert_eq!(heard(-5.0), [(60, start, 512), (55, 512, 900)]);
    }
}
