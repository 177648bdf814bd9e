//! Strings and frets as notes are played, and a channel for each string.

use crate::listener::*;
use pluckwire_core::{Instrument, Message, NoteEvent, Output, Settings, Strings, Timing};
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

#[test]
fn a_line_is_heard_where_it_is_played_and_the_next_notes_are_sent_there() {
    const OPEN: [u8; 6] = [64, 59, 55, 50, 45, 40];
    const STIFFNESS: [f64; 6] = [-16.4, -13.9, -14.4, -12.8, -11.0, -9.4];
    for (lowest_fret, timing) in [2, 7, 11].into_iter().flat_map(|it| [(it, Timing::Live), (it, Timing::Aligned)]) {
        let line = [(4, 0), (4, 2), (3, 0), (3, 2), (2, 0), (2, 2), (1, 1), (1, 3)].repeat(2);
        let mut take = take(4.6);
        for (n, &(string, fret)) in (0..).zip(&line) {
            let key = f64::from(OPEN[string] + lowest_fret + fret);
            let timbre = Timbre::stiff_string((STIFFNESS[string] + (key - 60.0) / 6.0).exp2());
            take.play(&timbre, 0.1 + 0.25 * f64::from(n), 0.2, -12.0, |_| key);
        }
        let (mut sent, mut heard) = (Vec::new(), Vec::new());
        let mut engine = pluckwire_core::Engine::new(RATE as f32, usual(|s| s.timing = timing)).unwrap();
        engine.process_notes(&take.samples, None, &mut |output| match output {
            Output::Played { event: NoteEvent::Start { position, .. }, .. } => sent.push(position.unwrap().string),
            Output::Played { event: NoteEvent::Heard { position, .. }, .. } => heard.push(position.unwrap().string),
            _ => {}
        });
        let strings = Vec::from_iter(line.iter().map(|it| it.0 as u8));
        assert_eq!((&heard, &sent[8..]), (&strings, &strings[8..]), "{lowest_fret} {timing:?}");
    }
}
