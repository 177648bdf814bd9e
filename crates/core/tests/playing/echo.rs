//! A delay pedal in front of the input.

use crate::listener::*;
use pluckwire_core::Settings;
use pluckwire_scoring::Random;
use pluckwire_scoring::signals::{Take, Timbre};

/// Short notes with rests between them, each with the scratch of its own pick. Gives their times and keys too.
fn line(seconds: f64, seed: u64) -> (Take, Vec<(f64, u8)>) {
    let (mut take, random, mut notes) = (take(seconds), &mut Random::new(seed), Vec::new());
    let mut time = 0.1;
    while time < seconds - 0.4 {
        let (key, scratch) = (random.whole(45, 76) as u8, Vec::from_iter((0..400).map(|_| random.normal())));
        take.pluck(time, 0.2, key.into()).mix(time, -30.0, &scratch);
        notes.push((time, key));
        time += f64::from(random.between(0.25, 0.6));
    }
    (take, notes)
}

/// Adds a pedal's repeats, until it is turned off.
fn add_echo(take: &mut Take, [delay, gain, feedback]: [f64; 3], until: f64) {
    let (lag, mut echo) = (take.index(delay), vec![0.0; take.index(until)]);
    (lag..echo.len()).for_each(|n| echo[n] = gain as f32 * take.samples[n - lag] + feedback as f32 * echo[n - lag]);
    take.samples.iter_mut().zip(echo).for_each(|(sample, echo)| *sample += echo);
}

fn assert_line(take: &Take, played: &[(f64, u8)], times: std::ops::Range<f64>, case: &str) {
    let sent = hear(take, Settings::default()).notes().into_iter().filter(|it| times.contains(&(it.start - 0.02)));
    let played = played.iter().filter(|it| times.contains(&it.0)).map(|it| it.1);
    assert_eq!(Vec::from_iter(sent.map(|it| it.key)), Vec::from_iter(played), "{case}");
}

#[test]
fn after_a_few_notes_an_echo_plays_none() {
    let pedals = [[0.0901, 0.5, 0.0], [0.2, 0.12, 0.3], [0.3803, 0.35, 0.35], [0.55, 0.6, 0.5], [0.8, 0.3, 0.2]];
    for (pedal, seed) in pedals.into_iter().zip(1..) {
        let (mut take, played) = line(9.0, seed);
        add_echo(&mut take, pedal, 9.0);
        assert_line(&take, &played, 4.5 + 2.0 * pedal[0]..9.0, &format!("{pedal:?}"));
    }
}

#[test]
fn a_pedal_that_is_turned_off_is_forgotten_within_its_delay() {
    for (delay, seed) in [0.12, 0.3, 0.5].into_iter().zip(1..) {
        let (mut take, played) = line(8.0, seed);
        add_echo(&mut take, [delay, 0.4, 0.3], 5.0);
        assert_line(&take, &played, 5.2 + delay..8.0, &delay.to_string());
    }
}

#[test]
fn the_same_sound_again_in_strict_time_is_no_echo() {
    for (step, accent) in [0.125, 0.25, 0.5].into_iter().flat_map(|step| [(step, 0.0), (step, 6.0)]) {
        let (mut take, count) = (take(5.0), (4.0 / step) as u8);
        let played = Vec::from_iter((0..count).map(|n| (0.1 + step * f64::from(n), 57)));
        for (&(time, _), n) in played.iter().zip(0..) {
            let level = -18.0 + if n % 4 == 0 { accent } else { 0.0 };
            take.play(&Timbre::string(), time, 0.09, level, |_| 57.0).white_noise(time, 0.01, level - 20.0);
        }
        assert_line(&take, &played, 0.0..5.0, &format!("{step} {accent}"));
    }
}
