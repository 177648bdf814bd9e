//! Whatever the host does while a note sounds, the note ends.

use crate::hosts::{Clap, Host, in_each_host};
use pluckwire_scoring::signals::Take;
use pluckwire_tests::note_starts;

/// A3, cut off while it still rings.
fn ringing() -> Vec<f32> {
    Take::silence(48_000.0, 0.3).pluck(0.02, 0.5, 57.0).samples[..9600].to_vec()
}

fn assert_ends_at_once(interrupt: impl Fn(&mut dyn Host)) {
    in_each_host(|host| {
        let (sound, mut events) = (ringing(), Vec::new());
        events.extend(host.play(&sound[..9500]));
        interrupt(host);
        let after = host.play(&sound[9500..]);
        assert_eq!(after.first(), Some(&(0, [0x80, 57, 64])), "{after:?}");
        events.extend(after);
        assert_eq!(note_starts(&events).len(), 1);
    });
}

#[test]
fn bypass() {
    assert_ends_at_once(|host| host.set("Bypass", 1.0));
}

#[test]
fn reset() {
    assert_ends_at_once(|host| host.reset());
}

#[test]
fn deactivation() {
    assert_ends_at_once(|host| host.activate(48_000.0, 1, 1));
}

#[test]
fn a_new_sample_rate() {
    assert_ends_at_once(|host| {
        host.activate(44_100.0, 1, 1);
        host.activate(96_000.0, 1, 1);
    });
}

#[test]
fn a_loaded_preset() {
    assert_ends_at_once(|host| {
        let state = host.save();
        host.load(&state);
    });
}

#[test]
fn a_changed_channel() {
    assert_ends_at_once(|host| host.set("MIDI channel", 0.6));
    assert_ends_at_once(|host| host.set("Input channel", 1.0));
}

#[test]
fn nothing_is_tracked_in_bypass_and_everything_after() {
    in_each_host(|host| {
        host.set("Bypass", 1.0);
        assert_eq!(host.play(&ringing()), []);
        host.set("Bypass", 0.0);
        assert!(host.play(&ringing()).iter().any(|event| event.1[..2] == [0x90, 57]));
    });
}

#[test]
fn a_host_that_refuses_events_for_a_while_is_left_with_no_note_on() {
    let mut take = Take::silence(48_000.0, 2.0);
    (0..12).for_each(|n| _ = take.pluck(0.15 * f64::from(n), 0.13, 50.3 + f64::from(n % 3)));
    for seed in 0..10 {
        let (mut host, mut random, mut events) = (Clap::new(), fastrand::Rng::with_seed(seed), Vec::new());
        host.activate(48_000.0, 1, 1);
        for stretch in take.samples.chunks(3000) {
            host.audio.room = [0, 0, 1, 3, usize::MAX][random.usize(..5)];
            events.extend(host.play(stretch));
        }
        host.audio.room = usize::MAX;
        events.extend(host.play(&[0.0; 256]));
        assert!((1..12).contains(&note_starts(&events).len()), "some notes pass and some are refused");
        assert!(events.iter().any(|event| event.1 == [0xb0, 6, 2]), "the range arrives");
    }
}
