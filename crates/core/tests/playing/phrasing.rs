//! The clarinet as it follows a player, and its room.

use crate::clarinet::{peak, play, pure};
use crate::listener::{RATE, playing, ramp, take};
use pluckwire_core::clarinet::{Clarinet, ClarinetSettings};
use pluckwire_core::{Engine, Instrument, Mode, Settings};
use pluckwire_scoring::signals::{Take, Timbre, analyse, hz, level};

fn tracked(take: &Take, mut tracking: Settings, settings: ClarinetSettings) -> Take {
    tracking.mode = Mode::Mono;
    let (mut engine, mut samples) = (Engine::new(RATE as f32, tracking).unwrap(), Vec::new());
    let mut clarinet = Clarinet::new(RATE as f32, settings).unwrap();
    clarinet.accompany(&mut engine, &take.samples, None, drop, |piece| samples.extend(piece));
    Take { samples, rate: RATE }
}

fn stretch(take: &Take, start: f64, length: f64) -> &[f32] {
    &take.samples[take.index(start)..take.index(start + length)]
}

#[test]
fn it_swells_fades_and_tongues_with_a_wind_and_is_brighter_where_it_is_louder() {
    for pitch in [52.0, 60.0, 67.0, 74.0] {
        let gain = |time: f64| {
            let gap = ramp(time, 1.6, 0.01) - ramp(time, 1.66, 0.01);
            -12.0 + 12.0 * ramp(time, 0.6, 0.4) - 14.0 * gap - 7.0 * ramp(time, 1.8, 0.4)
        };
        let mut real = take(2.6);
        real.play(&Timbre::harmonics(7, f64::recip), 0.1, 2.4, -14.0, |_| pitch);
        (0..).zip(&mut real.samples).for_each(|(n, x)| *x *= 10_f64.powf(gain(f64::from(n) / RATE) / 20.0) as f32);
        let model = tracked(&real, playing(Instrument::Wind), pure(|_| {}));
        let rise = |take: &Take, time| level(stretch(take, time, 0.02)) - level(stretch(take, 1.3, 0.02));
        for time in [0.5, 0.8, 1.64, 1.75, 2.3] {
            assert!((rise(&model, time) - rise(&real, time)).abs() < 2.5, "{pitch} at {time}: {}", rise(&model, time));
        }
        let treble =
            |time| analyse(stretch(&model, time, 0.34), RATE, hz(pitch)).harmonics[(3500.0 / hz(pitch)) as usize & !1];
        assert!(treble(1.2) > treble(0.25) + 3.0, "{pitch}: {} {}", treble(1.2), treble(0.25));
    }
}

#[test]
fn soft_and_hard_picking_are_different_dynamics() {
    for pitch in [50.0, 57.0, 69.0] {
        let played = |peak| {
            let string = take(0.7).play(&Timbre::string(), 0.1, 0.5, peak, |_| pitch).clone();
            level(stretch(&tracked(&string, Settings::default(), pure(|_| {})), 0.2, 0.2))
        };
        assert!((14.0..22.0).contains(&(played(-8.0) - played(-26.0))), "{pitch}");
    }
}

#[test]
fn the_same_key_twice_sounds_until_both_have_ended() {
    for (first, second) in [(0, 0), (0, 1)] {
        let mut clarinet = Clarinet::new(RATE as f32, pure(|_| {})).unwrap();
        let alone = level(&play(&mut clarinet, &[[0x90 + first, 60, 100]], 0.3)[9600..]);
        play(&mut clarinet, &[[0x90 + second, 60, 100]], 0.02);
        assert!((level(&play(&mut clarinet, &[[0x80 + first, 60, 0]], 0.5)[14_400..]) - alone).abs() < 1.0);
        play(&mut clarinet, &[[0x80 + second, 60, 0]], 0.3);
        assert!(clarinet.is_silent());
    }
}

#[test]
fn more_room_is_a_louder_tail_which_dies_away_altogether() {
    let tails = [0.0, 0.25, 1.0].map(|room| {
        let mut clarinet = Clarinet::new(RATE as f32, pure(|s| s.room = room)).unwrap();
        let note = play(&mut clarinet, &[[0x90, 62, 127]], 0.4);
        assert!((0.1..0.6).contains(&peak(&note)), "{}", peak(&note));
        let tail = level(&play(&mut clarinet, &[[0x80, 62, 0]], 2.5)[9600..14_400]);
        assert!(clarinet.is_silent());
        tail
    });
    assert!(tails[0] + 15.0 < tails[1] && tails[1] + 6.0 < tails[2], "{tails:?}");
}
