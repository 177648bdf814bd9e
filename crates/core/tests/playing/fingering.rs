//! Strings and frets as notes are played, and a channel for each string.

use crate::listener::*;
use pluckwire_core::{Instrument, Message, Settings, Strings};
use pluckwire_scoring::signals::Timbre;

#[test]
fn a_channel_for_each_string_changes_no_note_and_no_time() {
    let mut take = take(3.2);
    for (start, chord) in [(0.1, [40, 47, 52, 56]), (0.9, [45, 52, 57, 61])] {
        (0..).zip(chord).for_each(|(n, key)| _ = take.pluck(start + 0.015 * f64::from(n), 0.6, key.into()));
    }
    (0..)
        .zip([57, 60, 62, 64, 67, 69])
        .for_each(|(n, key)| _ = take.pluck(1.7 + 0.22 * f64::from(n), 0.18, key.into()));
    for (settings, first) in [(Settings::default(), 1), (aligned(Settings::default()), 4), (Settings::default(), 14)] {
        let spread = hear(&take, with(settings, |s| (s.channel_per_string, s.midi_channel) = (true, first))).notes();
        let plain = |notes: &[Note]| Vec::from_iter(notes.iter().map(|it| (it.start, it.end, it.key, it.velocity)));
        // On one channel, the first note would wait behind the announcement of the bend range.
        let mut on_one = Session::new(&take, settings);
        on_one.engine.announce_bend_range();
        assert_eq!(plain(&spread), plain(&on_one.finish().notes()));
        for (index, note) in spread.iter().enumerate() {
            assert!(note.key >= [64, 59, 55, 50, 45, 40][usize::from((note.channel + 17 - first) % 16)], "{note:?}");
            assert!(spread[..index].iter().all(|old| old.channel != note.channel || old.end <= note.start));
        }
    }
}

#[test]
fn each_string_has_its_own_wheel() {
    let mut take = take(1.6);
    take.pluck(0.1, 1.3, 45.0).play(&Timbre::string(), 0.4, 1.0, -12.0, |time| 62.0 + ramp(time, 0.3, 0.2));
    let pitches = hear(&take, usual(|s| s.channel_per_string = true)).pitches_at(1.2);
    assert!(matches!(pitches[..], [44.9..45.1, 62.9..63.1]), "{pitches:?}");
}

#[test]
fn the_lowest_open_string_of_a_tuning_is_heard_and_placed_and_a_note_under_it_is_still_sent() {
    for (instrument, strings, capo, key, string) in [
        (Instrument::Guitar, Strings::DropD, 0, 38, Some(5)),
        (Instrument::Guitar, Strings::Standard, 3, 43, Some(5)),
        (Instrument::Guitar, Strings::Seven, 0, 35, Some(6)),
        (Instrument::Guitar, Strings::Eight, 0, 30, Some(7)),
        (Instrument::Bass, Strings::Auto, 0, 28, Some(3)),
        (Instrument::Guitar, Strings::Standard, 0, 38, None),
        (Instrument::Wind, Strings::Standard, 0, 60, None),
    ] {
        let settings =
            usual(|s| (s.instrument, s.strings, s.capo, s.channel_per_string) = (instrument, strings, capo, true));
        let (mut engine, mut starts) = (pluckwire_core::Engine::new(RATE as f32, settings).unwrap(), Vec::new());
        engine.process(&take(0.7).pluck(0.1, 0.5, key.into()).samples, |event| {
            if let Message::NoteOn { key, .. } = event.message {
                starts.push((key, event.position.map(|it| (it.string, it.fret))));
            }
        });
        assert_eq!(starts, [(key, string.map(|string| (string, 0)))], "{strings:?}");
    }
}
