//! The clarinet as an instrument. Two tests print tables for the manual.

use crate::listener::{RATE, ramp, take};
use pluckwire_core::clarinet::{Clarinet, ClarinetSettings, ReedModel};
use pluckwire_core::{Decibels, Engine, Hz, Settings};
use pluckwire_scoring::signals::{Analysis, Take, Timbre, USUAL_LEVEL, analyse, hz, level, pitch_of};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub fn pure(change: impl FnOnce(&mut ClarinetSettings)) -> ClarinetSettings {
    let mut settings = ClarinetSettings::default();
    settings.breath = 0.0;
    change(&mut settings);
    settings
}

fn clarinet() -> Clarinet {
    Clarinet::new(RATE as f32, pure(|_| {})).unwrap()
}

/// Sends messages, then renders some seconds at 48 kHz.
pub fn play(clarinet: &mut Clarinet, messages: &[[u8; 3]], seconds: f64) -> Vec<f32> {
    messages.iter().for_each(|message| clarinet.midi(message));
    let mut sound = vec![0.0; (seconds * RATE) as usize];
    clarinet.render(&mut sound);
    sound
}

fn steady(sound: &[f32], rate: f64, pitch: f64) -> Analysis {
    analyse(&sound[sound.len() - (0.34 * rate) as usize..], rate, hz(pitch))
}

fn pitch(sound: &[f32], near: f64) -> f64 {
    pitch_of(steady(sound, RATE, near).fundamental)
}

fn most(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::MIN, f64::max)
}

pub fn peak(sound: &[f32]) -> f64 {
    most(sound.iter().map(|&x| f64::from(x.abs())))
}

#[test]
fn every_note_is_in_tune_quick_clean_and_even() {
    let (mut worst, mut low_notes) = ([f64::MIN; 6], Vec::new());
    for (rate, velocity) in
        [44_100.0, 48_000.0, 96_000.0].into_iter().flat_map(|rate| [30, 80, 127].map(|velocity| (rate, velocity)))
    {
        let mut last_level = None;
        for key in 35..=96 {
            let sound = play(
                &mut Clarinet::new(rate as f32, pure(|_| {})).unwrap(),
                &[[0x90, key, velocity]],
                0.55 * rate / RATE,
            );
            let (found, held) = (steady(&sound, rate, key.into()), &sound[sound.len() / 2..]);
            let cents = 100.0 * (pitch_of(found.fundamental) - f64::from(key)).abs();
            let half = 0.5 * peak(held);
            let speaking = 1000.0 * sound.iter().position(|x| f64::from(x.abs()) > half).unwrap() as f64 / rate;
            let step = (level(held) - last_level.replace(level(held)).unwrap_or(level(held))).abs();
            let offset = held.iter().map(|&x| f64::from(x)).sum::<f64>().abs() / held.len() as f64;
            let context = format!(
                "key {key} at {velocity}, {rate} Hz: {cents} cents, {speaking} ms, step {step}, {:?} {}",
                &found.harmonics[..3],
                found.between
            );
            assert!(cents < 5.0 && found.harmonics[0] > -4.0 && level(held) > -50.0, "{context}");
            assert!(
                speaking <= if key < 50 { 60.0 } else { 30.0 } && step < 3.0 && offset < 0.03 * peak(held),
                "{context}"
            );
            assert!(found.between < if velocity == 127 { -60.0 } else { -45.0 }, "{context}");
            if (50..=65).contains(&key) {
                low_notes.push((format!("key {key} at {velocity}"), found.harmonics.clone()));
            }
            let loud = if velocity == 127 { found.between } else { f64::MIN };
            let now = [cents, if key < 50 { 0.0 } else { speaking }, speaking, loud, found.between, step];
            worst = std::array::from_fn(|n| worst[n].max(now[n]));
        }
    }
    crate::sweep::check("hollow clarinet", low_notes, |it| {
        assert!(it[1] < it[0] - 15.0 && it[2] > it[0] - 12.0, "{:?}", &it[..3]);
    });
    let [cents, high, low, loud, soft, step] = worst;
    println!(
        "\n<!-- table: clarinet -->\n| measure | worst |\n|---|---|\n\
         | tuning, once held for 0.2 s | {cents:.1} cent |\n\
         | note-on to half the steady peak: from D3 up; below | {high:.0} ms; {low:.0} ms |\n\
         | energy between the harmonics: loud; soft | {loud:.0} dB; {soft:.0} dB |\n\
         | step in level between neighbouring notes | {step:.1} dB |\n"
    );
}

#[test]
fn feathering_leaves_less_between_the_harmonics_than_truncation() {
    let between = |model, key| {
        let sound = play(
            &mut Clarinet::without_oversampling(44_100.0, pure(|s| s.model = model)).unwrap(),
            &[[0x90, key, 127]],
            0.55,
        );
        let found = steady(&sound, 44_100.0, f64::from(key));
        assert!((pitch_of(found.fundamental) - f64::from(key)).abs() < 0.1, "{model:?} {key}");
        found.between
    };
    let [feathered, truncated, table] = [ReedModel::Feathered, ReedModel::Truncated, ReedModel::Table]
        .map(|model| (62..=74).map(|key| between(model, key)).collect::<Vec<_>>());
    let row = |(name, notes): (&str, &Vec<f64>)| {
        format!("| `{name}` | {:.0} dB | {:.0} dB |\n", -most(notes.iter().map(|it| -it)), most(notes.clone()))
    };
    let rows = [("truncated", &truncated), ("feathered", &feathered), ("table", &table)].map(row).concat();
    println!("\n<!-- table: reeds -->\n| `--reed` | least | most |\n|---|---|---|\n{rows}");
    assert!(feathered.iter().zip(truncated).all(|(feathered, truncated)| feathered + 12.0 < truncated));
}

#[test]
fn louder_and_a_harder_reed_are_brighter() {
    let upper = |velocity, reed| {
        let sound =
            play(&mut Clarinet::new(RATE as f32, pure(|s| s.reed = reed)).unwrap(), &[[0x90, 55, velocity]], 0.5);
        (level(&sound), steady(&sound, RATE, 55.0).harmonics[8])
    };
    let (soft, loud) = (upper(30, 0.5), upper(120, 0.5));
    assert!(loud.0 > soft.0 + 15.0 && loud.1 > soft.1 + 4.0, "{soft:?} {loud:?}");
    assert!(upper(80, 1.0).1 > upper(80, 0.0).1 + 3.0);
}

#[test]
fn breath_adds_noise_and_vibrato_moves_the_pitch() {
    let between = |change: fn(&mut ClarinetSettings)| {
        steady(&play(&mut Clarinet::new(RATE as f32, pure(change)).unwrap(), &[[0x90, 69, 90]], 0.9), RATE, 69.0)
            .between
    };
    let (plain, breathy, vibrant) = (between(|_| {}), between(|s| s.breath = 1.0), between(|s| s.vibrato = 1.0));
    assert!(plain < -60.0 && (-40.0..-15.0).contains(&breathy) && vibrant > -30.0, "{plain} {breathy} {vibrant}");
}

#[test]
fn a_note_is_silent_300_ms_after_its_end_unless_the_pedal_holds_it() {
    let mut clarinet = clarinet();
    play(&mut clarinet, &[[0xb0, 64, 127], [0x90, 40, 127]], 0.2);
    assert!(level(&play(&mut clarinet, &[[0x90, 40, 0]], 0.5)[20_000..]) > -30.0);
    assert_eq!(peak(&play(&mut clarinet, &[[0xb0, 64, 0]], 0.4)[14_400..]), 0.0);
    assert!(clarinet.is_silent());
}

#[test]
fn bends_follow_the_announced_range_and_breath_the_level() {
    let mut clarinet = clarinet();
    assert!((pitch(&play(&mut clarinet, &[[0x93, 60, 90], [0xe3, 0, 96]], 0.5), 61.0) - 61.0).abs() < 0.03);
    let sound = play(&mut clarinet, &[[0xb3, 101, 0], [0xb3, 100, 0], [0xb3, 6, 8], [0xe0, 0, 0]], 0.6);
    assert!((pitch(&sound, 64.0) - 64.0).abs() < 0.03);
    assert!(level(&play(&mut clarinet, &[[0xb3, 2, 20]], 0.3)[9600..]) < level(&sound) - 15.0);
}

#[test]
fn notes_outside_the_range_fold_in_by_octaves() {
    for (key, folded) in [(0, 36.0), (34, 46.0), (97, 85.0), (127, 91.0)] {
        assert!((pitch(&play(&mut clarinet(), &[[0x90, key, 90]], 0.6), folded) - folded).abs() < 0.05, "{key}");
    }
}

#[test]
fn slurs_and_leaps_neither_click_nor_break() {
    let roughest = |sound: &[f32]| most(sound.windows(3).map(|x| f64::from(x[0] - 2.0 * x[1] + x[2]).abs()));
    for (from, to) in [(50, 52), (62, 57), (40, 45), (55, 74), (79, 60)] {
        let mut clarinet = clarinet();
        let before = play(&mut clarinet, &[[0x90, from, 100]], 0.3);
        let after = play(&mut clarinet, &[[0x80, from, 0], [0x90, to, 100]], 0.55);
        let usual = roughest(&before[9600..]).max(roughest(&after[19_200..]));
        assert!(roughest(&[&before[14_000..], &after].concat()) < 2.0 * usual, "{from} to {to}");
        assert!(after[..4800].chunks(600).all(|piece| level(piece) > level(&before) - 6.0), "{from} to {to}");
        assert!(
            (pitch(&after, to.into()) - f64::from(to)).abs() < 0.05
                && steady(&after, RATE, to.into()).harmonics[0] > -4.0
        );
    }
}

#[test]
fn six_notes_sound_and_a_seventh_takes_the_oldest() {
    let (mut clarinet, keys) = (clarinet(), [48, 53, 58, 61, 64, 71, 75]);
    keys.iter().for_each(|&key| drop(play(&mut clarinet, &[[0x90, key, 60]], 0.02)));
    let sound = play(&mut clarinet, &[], 0.7);
    let sounds = |key: u8| {
        let found = steady(&sound, RATE, key.into());
        (pitch_of(found.fundamental) - f64::from(key)).abs() < 0.1 && found.harmonics[0] > -15.0
    };
    assert_eq!(keys.map(sounds), [false, true, true, true, true, true, true]);
}

fn tracked(take: &Take, settings: ClarinetSettings) -> Vec<f32> {
    let (mut engine, mut clarinet) =
        (Engine::new(RATE as f32, Settings::default()).unwrap(), Clarinet::new(RATE as f32, settings).unwrap());
    let mut sound = Vec::new();
    clarinet.accompany(&mut engine, &take.samples, None, drop, |piece| sound.extend(piece));
    sound
}

#[test]
fn an_accompaniment_is_the_same_in_any_blocks_and_keeps_pace_at_any_rate() {
    let take = take(0.5).pluck(0.1, 0.3, 57.0).clone();
    for rate in [22_050.0, 48_000.0, 96_000.0] {
        let play = |block: usize| {
            let mut engine = Engine::new(RATE as f32, Settings::default()).unwrap();
            let mut clarinet = Clarinet::new(rate, ClarinetSettings::default()).unwrap();
            let (mut times, mut sound) = (Vec::new(), Vec::<f32>::new());
            for (n, samples) in take.samples.chunks(block).enumerate() {
                let send = |event: pluckwire_core::Event| times.push(n * block + event.offset);
                clarinet.accompany(&mut engine, samples, None, send, |piece| sound.extend(piece));
            }
            (times, sound)
        };
        let (times, sound) = play(take.samples.len());
        assert_eq!(sound.len(), take.samples.len() * rate as usize / RATE as usize);
        assert!(!times.is_empty() && sound.iter().any(|sample| *sample > 0.05));
        assert!([1, 37, 1000].into_iter().all(|block| play(block) == (times.clone(), sound.clone())), "{rate}");
    }
}

#[test]
fn a_tracked_string_is_followed_through_its_bend_and_its_decay() {
    let mut take = take(2.2);
    take.play(&Timbre::string(), 0.1, 1.6, USUAL_LEVEL, |time| 57.0 + 1.5 * ramp(time, 0.6, 0.2));
    let [following, holding] = [0.0, 1.0].map(|sustain| tracked(&take, pure(|s| s.sustain = sustain)));
    assert!(
        (pitch(&holding[..31_000], 57.0) - 57.0).abs() < 0.05 && (pitch(&holding[..76_000], 58.5) - 58.5).abs() < 0.05
    );
    let fall = |sound: &[f32]| level(&sound[9600..14_400]) - level(&sound[72_000..76_800]);
    assert!(fall(&following) > 6.0 && fall(&holding).abs() < 1.5, "{} {}", fall(&following), fall(&holding));
    assert_eq!((peak(&holding[..4800]), peak(&holding[100_000..])), (0.0, 0.0));
}

fn any_message() -> impl Strategy<Value = [u8; 3]> {
    let controller = prop::sample::select(vec![1_u8, 2, 6, 7, 11, 38, 64, 100, 101, 120, 121, 123]);
    prop_oneof![
        4 => (0x90_u8..0x93, 0_u8..128, 0_u8..128).prop_map(Into::into),
        2 => (0xe0_u8..0xe3, 0_u8..128, 0_u8..128).prop_map(Into::into),
        3 => (0xb0_u8..0xb3, controller, prop_oneof![Just(0_u8), Just(6), 0_u8..128]).prop_map(Into::into),
        1 => any::<[u8; 3]>(),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn whatever_is_played_stays_finite_and_under_full_scale_without_allocating(
        rate in prop::sample::select(vec![8000.0_f32, 44_100.0, 192_000.0]),
        oversampled: bool,
        moves in prop::collection::vec((any_message(), [(); 7].map(|()| prop_oneof![9 => -0.2_f32..1.2, 1 => Just(f32::NAN)]), 0_usize..3, 0_usize..600), 1..80),
    ) {
        let mut clarinet = if oversampled { Clarinet::new(rate, pure(|_| {})) } else { Clarinet::without_oversampling(rate, pure(|_| {})) }.unwrap();
        let (mut sound, mut bounded) = ([0.0; 600], true);
        let allocations = allocation_counter::measure(|| for &(message, n, model, length) in &moves {
            clarinet.set_settings(pure(|s| {
                (s.level, s.tuning, s.model) = (Decibels(12.0 * n[0]), Hz(415.0 + 52.0 * n[1]), [ReedModel::Feathered, ReedModel::Truncated, ReedModel::Table][model]);
                [s.reed, s.breath, s.vibrato, s.sustain, s.room] = [n[2], n[3], n[4], n[5], n[6]];
            }));
            clarinet.midi(&message);
            clarinet.render(&mut sound[..length]);
            bounded &= sound.iter().all(|sample| sample.abs() < 1.0);
        });
        prop_assert!(bounded);
        prop_assert_eq!(allocations.count_total, 0);
    }
}

#[test]
fn an_mpe_zone_shares_its_range_outlives_a_reset_and_obeys_its_manager() {
    let mut clarinet = clarinet();
    play(
        &mut clarinet,
        &[[0xb0, 101, 0], [0xb0, 100, 6], [0xb0, 6, 15], [0xb1, 101, 0], [0xb1, 100, 0], [0xb1, 6, 12]],
        0.0,
    );
    clarinet.reset();
    assert!((pitch(&play(&mut clarinet, &[[0xe2, 0, 80], [0x92, 60, 90]], 0.5), 63.0) - 63.0).abs() < 0.03);
    play(&mut clarinet, &[[0xb0, 123, 0]], 0.3);
    assert!(clarinet.is_silent());
}

#[test]
fn the_upper_zone_bends_by_48_and_obeys_the_last_channel() {
    let mut clarinet = clarinet();
    let messages = [[0xbf, 101, 0], [0xbf, 100, 6], [0xbf, 6, 7], [0xe9, 0, 68], [0x99, 60, 90], [0xef, 0, 96]];
    assert!((pitch(&play(&mut clarinet, &messages, 0.5), 64.0) - 64.0).abs() < 0.03);
    play(&mut clarinet, &[[0xbf, 123, 0]], 0.3);
    assert!(clarinet.is_silent());
}
