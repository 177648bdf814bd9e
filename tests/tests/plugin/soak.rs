//! Hours of abuse in a host, and damaged states. The debug bundle aborts if its audio thread allocates.

use crate::hosts::{Clap, Host, LARGEST_BLOCK, Timed};
use crate::playing::phrase;
use pluckwire_scoring::signals::Take;
use pluckwire_tests::note_starts;
use std::sync::atomic::Ordering::SeqCst;

const RATE: f64 = 48_000.0;
/// In seconds. Each round ends in a calm, in which a probe note must come on time.
const STORM: usize = 57;
const ROUND: usize = 60;

fn restart_if_asked(host: &mut Clap) {
    host.instance.call_on_main_thread_callback();
    if host.instance.access_shared_handler(|requests| requests.restart.swap(false, SeqCst)) {
        host.activate(RATE, 1, 1);
    }
}

fn storm(host: &mut Clap, names: &[String], playing: &[f32], random: &mut fastrand::Rng) -> Vec<Timed> {
    let (mut at, mut midi) = (0, Vec::new());
    while at < STORM * RATE as usize {
        let size =
            [random.usize(1..=64), random.usize(1..=LARGEST_BLOCK)][random.usize(..2)].min(STORM * RATE as usize - at);
        let mut block = Vec::from_iter((at..at + size).map(|index| playing[index % playing.len()]));
        let mut incoming = Vec::new();
        match random.u32(..1000) {
            0..40 => {
                let name = &names[random.usize(..names.len())];
                let is_rare = ["Bypass", "Hold", "Gate", "Lowest note", "Detector"].contains(&&**name);
                host.set(name, if is_rare && random.u8(..4) > 0 { 0.0 } else { random.f64() });
            }
            40..43 => host.reset(),
            43..48 => block[random.usize(..size)..].fill([f32::NAN, f32::INFINITY, 1e30, 1e-40][random.usize(..4)]),
            48..54 => incoming.push((random.usize(..size), [0xb0, 64, if random.u8(..4) == 0 { 127 } else { 0 }])),
            54..57 => host.audio.room = random.usize(..5),
            57..150 => host.audio.room = usize::MAX,
            _ => {}
        }
        midi.extend(host.process(&[&block], &incoming).1);
        restart_if_asked(host);
        at += size;
    }
    host.audio.room = usize::MAX;
    midi
}

/// `SOAK_MINUTES` sets the length of the audio, and `SOAK_SEED` the chances. `cargo xtask soak` runs it for hours.
#[test]
fn a_storm_of_automation_resets_and_bad_samples_leaves_no_mark() {
    let number = |name, usual: u64| std::env::var(name).map_or(usual, |text| text.parse().unwrap());
    let (minutes, mut random, mut host) =
        (number("SOAK_MINUTES", 2), fastrand::Rng::with_seed(number("SOAK_SEED", 1)), Clap::new());
    host.activate(RATE, 1, 1);
    let (names, usual) = (Vec::from_iter(host.shown().into_iter().map(|shown| shown.0)), host.save());
    let mut playing = phrase(RATE);
    playing.pluck(1.6, 0.8, 48.0).pluck(1.62, 0.8, 55.0).pluck(1.64, 0.8, 64.0);
    let probe = Take::silence(RATE, (ROUND - STORM) as f64).pluck(2.0, 0.3, 57.0).samples.clone();
    let (mut notes, mut memory) = (0, 0);
    for minute in 1..=minutes {
        let mut midi = storm(&mut host, &names, &playing.samples, &mut random);
        // The host does not reset the plugin, so whatever has drifted stays.
        host.load(&usual);
        midi.extend(host.process(&[&[0.0; 64]], &[(0, [0xb0, 64, 0])]).1);
        restart_if_asked(&mut host);
        let calm = host.play(&probe[64..]);
        notes += note_starts(&[&midi[..], &calm].concat()).len();
        let answer = note_starts(&Vec::from_iter(calm.into_iter().filter(|event| event.0 > RATE as usize)));
        // Its delay varies with where the detector's frames fall, but is 4 to 20 ms for ever.
        assert!(matches!(answer[..], [(96_200..96_960, 57)]), "minute {minute}: {answer:?}");
        if cfg!(target_os = "linux") && minute.is_multiple_of(10) {
            let now = pluckwire_tests::memory("self", "VmRSS");
            println!("{minute} minutes: {notes} notes, all ended; {now} kB");
            memory = if memory == 0 { now } else { memory };
            assert!(now < memory + 4000);
        }
    }
    assert!(notes as u64 > 10 * minutes, "only {notes} notes");
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "it needs the process to itself"]
fn each_further_instance_takes_under_38_mb() {
    let playing = || {
        let mut host = Clap::new();
        host.activate(RATE, 1, 1);
        assert!(!note_starts(&host.play(&phrase(RATE).samples)).is_empty());
        host
    };
    let (_first, before) = (playing(), pluckwire_tests::memory("self", "VmRSS"));
    let others = [(); 8].map(|()| playing());
    let each = (pluckwire_tests::memory("self", "VmRSS") - before) as f64 / others.len() as f64 * 1024.0 / 1e6;
    println!("{each:.1} MB each");
    assert!(each < 38.0);
}

#[test]
fn a_mutated_state_is_refused_or_leaves_a_plugin_that_plays_and_saves() {
    let (mut host, mut random) = (Clap::new(), fastrand::Rng::with_seed(5));
    host.activate(RATE, 1, 1);
    let (state, mut refused) = (host.save(), 0);
    for _ in 0..600 {
        let (mut bytes, at) =
            (state.clone(), if random.u8(..10) == 0 { random.usize(..8) } else { random.usize(..state.len()) });
        match random.u8(..4) {
            0 => bytes.truncate(at),
            1 => bytes[at] = random.u8(..),
            _ => bytes[at..]
                .iter_mut()
                .filter(|byte| byte.is_ascii_digit())
                .take(2)
                .for_each(|byte| *byte = b"99e-"[random.usize(..4)]),
        }
        let before = host.save();
        if !host.try_load(&bytes) {
            assert_eq!(host.save(), before);
            refused += 1;
        }
        assert!(host.process(&[&[0.1; 64]], &[]).0[0].iter().all(|sample| sample.is_finite()));
    }
    assert!((100..550).contains(&refused), "{refused}");
}
