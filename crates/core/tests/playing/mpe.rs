//! MPE, and loudness as a controller.

use crate::listener::*;
use pluckwire_core::{Instrument, Loudness, Message, Settings};
use pluckwire_scoring::signals::{Timbre, USUAL_LEVEL};
use std::f64::consts::TAU;

fn mpe() -> Settings {
    usual(|s| s.mpe = true)
}

fn values(heard: &Heard, status: u8, controller: Option<u8>) -> Vec<u8> {
    let bytes = heard.0.iter().map(|event| event.1.to_bytes()).filter(|bytes| bytes[0] == status);
    bytes
        .filter_map(|bytes| controller.map_or(Some(bytes[1]), |wanted| (bytes[1] == wanted).then_some(bytes[2])))
        .collect()
}

#[test]
fn the_zone_the_range_and_all_three_dimensions_come_before_the_note() {
    let heard = hear(take(1.0).pluck(0.1, 0.2, 57.0).pluck(0.5, 0.2, 60.0), mpe());
    let bytes: Vec<_> = heard.0.iter().map(|event| event.1.to_bytes()).collect();
    assert_eq!(bytes[..3], [[0xb0, 101, 0], [0xb0, 100, 6], [0xb0, 6, 15]]);
    assert_eq!(bytes[3..7], [[0xb1, 101, 0], [0xb1, 100, 0], [0xb1, 6, 48], [0xb1, 38, 0]]);
    assert!(matches!(bytes[7..11], [[0xe1, ..], [0xb1, 74, _], [0xd1, 1..=127, _], [0x91, 57, _]]), "{bytes:x?}");
    assert!(bytes.windows(2).any(|pair| pair == [[0xd1, 0, 0], [0x81, 57, 64]]));
    assert_eq!(
        heard.notes().iter().map(|note| note.channel).collect::<Vec<_>>(),
        [1, 2],
        "a rested channel is preferred"
    );
}

#[test]
fn turning_mpe_off_removes_the_zone() {
    let take = take(0.1);
    let mut session = Session::new(&take, mpe());
    session.engine.set_settings(Settings::default());
    assert_eq!(values(&session.finish(), 0xb0, Some(6)), [0, 2]);
}

#[test]
fn one_note_bends_and_the_other_stays() {
    for (still, bent) in [(50.0, 55.0), (64.0, 59.0), (45.0, 62.0)] {
        let mut take = take(1.8);
        take.pluck(0.1, 1.4, still)
            .play(&Timbre::string(), 0.3, 1.2, USUAL_LEVEL, |time| bent + 2.0 * ramp(time, 0.3, 0.4));
        let heard = hear(&take, mpe());
        assert_eq!(heard.keys(), [still as u8, bent as u8]);
        let stray = (20..145).map(|n| (heard.pitches_at(0.01 * f64::from(n))[0] - still).abs()).fold(0.0, f64::max);
        println!("{still} beside {bent}: {:.1} cents", 100.0 * stray);
        assert!(stray < 0.1, "{still} strays by {stray}");
        assert!((heard.pitches_at(1.3)[1] - bent - 2.0).abs() < 0.05);
    }
}

#[test]
fn pressure_and_timbre_fall_as_a_string_dies() {
    let heard = hear(take(2.0).pluck(0.1, 1.6, 52.0), mpe());
    for values in [values(&heard, 0xd1, None), values(&heard, 0xb1, Some(74))] {
        assert!(values.len() > 5 && values[..3].iter().max().unwrap() > &(values[values.len() - 2] + 15), "{values:?}");
    }
}

#[test]
fn a_busy_chord_fits_a_midi_cable() {
    let mut take = take(2.5);
    for (n, key) in [41.0, 48.0, 55.0, 58.0, 63.0, 68.0].into_iter().enumerate() {
        take.play(&Timbre::sawtooth(), 0.1 + 0.1 * n as f64, 2.0, -20.0, |time| {
            key + 0.3 * (TAU * (4.0 + n as f64 / 2.0) * time).sin()
        });
    }
    take.samples.iter_mut().enumerate().for_each(|(n, sample)| *sample *= 1.0 + 0.4 * (n as f32 / 1500.0).sin());
    let messages = hear(&take, with(mpe(), |s| s.loudness = Loudness::Breath)).count(1.0, 2.0, |_| true);
    assert!((200..800).contains(&messages), "{messages}");
}

#[test]
fn loudness_follows_a_swell_and_is_put_back() {
    let mut sound = Timbre::sawtooth().render(RATE, 48_000, |_| 60.0);
    sound.iter_mut().enumerate().for_each(|(n, sample)| *sample *= 0.1 + n as f32 / 48_000.0);
    let mut take = take(1.3);
    take.mix(0.1, -6.0, &sound);
    for (loudness, status, controller, rest) in [
        (Loudness::Pressure, 0xd0, None, 0),
        (Loudness::Breath, 0xb0, Some(2), 0),
        (Loudness::Expression, 0xb0, Some(11), 127),
    ] {
        let heard = hear(&take, with(playing(Instrument::Wind), |s| s.loudness = loudness));
        let values = values(&heard, status, controller);
        assert!(
            values[..15].is_sorted() && values[0] < 85 && values.iter().rev().skip(1).any(|&value| value > 115),
            "{values:?}"
        );
        assert_eq!(values.last(), Some(&rest));
    }
    assert_eq!(
        hear(&take, playing(Instrument::Wind))
            .count(0.0, 2.0, |message| matches!(message, Message::ChannelPressure { .. })),
        0
    );
}

#[test]
fn a_zone_that_is_asked_for_during_a_note_is_announced_before_the_next() {
    let mut take = take(1.0);
    take.pluck(0.1, 0.3, 57.0).pluck(0.6, 0.2, 60.0);
    let mut session = Session::new(&take, mpe());
    session.block(take.index(0.3));
    session.engine.announce_bend_range();
    let (heard, zone) = (session.finish(), |message: &Message| message.to_bytes() == [0xb0, 6, 15]);
    assert_eq!([heard.count(0.2, 0.6, zone), heard.count(0.6, 0.7, zone)], [0, 1]);
}
