//! MIDI files, read back by another parser.

use super::*;
use midly::{MetaMessage, MidiMessage, TrackEventKind};
use pluckwire_core::Message;
use pluckwire_take::Recorder;

/// Each note's start in seconds and in quarter notes, its key and its channel. No note may be doubled or hang.
fn starts(bytes: &[u8]) -> Vec<(f64, f64, u8, u8)> {
    let (mut time, mut place, mut quarter, mut found) = (0.0, 0.0, 0.5, Vec::new());
    let mut sounding = std::collections::BTreeSet::new();
    for event in &midly::Smf::parse(bytes).unwrap().tracks[0] {
        let gap = f64::from(event.delta.as_int()) / 1920.0;
        (time, place) = (time + gap * quarter, place + gap);
        match event.kind {
            TrackEventKind::Meta(MetaMessage::Tempo(it)) => quarter = f64::from(it.as_int()) / 1e6,
            TrackEventKind::Midi { channel, message: MidiMessage::NoteOn { key, .. } } => {
                assert!(sounding.insert((channel, key)));
                found.push((time, place, key.as_int(), channel.as_int()));
            }
            TrackEventKind::Midi { channel, message: MidiMessage::NoteOff { key, .. } } => {
                assert!(sounding.remove(&(channel, key)));
            }
            _ => {}
        }
    }
    assert!(sounding.is_empty());
    found
}

#[test]
fn under_a_tempo_map_the_notes_keep_their_times_and_lie_on_the_files_beats() {
    for start in [0.03, 0.1, 0.2, 0.33, 0.5, 0.8, 1.3, 2.2, 7.0] {
        let take = strumming(16, POP, |beat| start + 0.5 * beat + 0.0004 * beat * beat);
        let found = starts(&write(&take, &at(Tempo::Found(1.0)), Format::Midi).unwrap().bytes);
        assert!(
            found.len() == take.notes.len()
                && found.iter().zip(&take.notes).all(|(a, b)| (a.0 - b.start).abs() < 0.001)
        );
        let second_beat = (4.0 * found[8].1).round() / 4.0;
        assert!(found[6..].iter().all(|note| (note.1 - second_beat + 0.1).rem_euclid(0.5) < 0.2), "{start}");
    }
}

#[test]
fn whatever_the_edits_no_note_is_doubled_or_hangs() {
    let mut random = fastrand::Rng::with_seed(1);
    for step in pluckwire_take::Step::all().cycle().take(60) {
        let (mut take, mut edits) = (jumble(&mut random, 60), at(Tempo::Given(40.0 + 200.0 * random.f64())));
        (edits.step, edits.strength, take.settings.channel_per_string) =
            (Some(step), random.f64().min(0.6) / 0.6, random.bool());
        let written = write(&take, &edits, Format::Midi).unwrap();
        assert!(starts(&written.bytes).len() == written.notes.len() && written.notes.len() > 40);
    }
}

#[test]
fn a_selection_begins_at_its_bar() {
    let (take, edits) = (strumming(8, POP, |beat| 0.03 + 0.5 * beat), at(Tempo::Given(120.0)));
    let grid = edits.grid(&take);
    let export = Export { take: &take, edits: &edits, grid: grid.as_ref(), selection: Some(4.4..5.9), title: "" };
    let found = starts(&export.write(Format::Midi).unwrap().bytes);
    assert!(found.len() == 25 && (found[0].1 - 1.0).abs() < 0.1, "{found:?}");
}

#[test]
fn a_note_takes_its_bend_and_its_pressure_along() {
    let (channel, mut recorder) = (2, Recorder::new(Settings::default()));
    let played = [
        (1.1, Message::PitchBend { channel, value: 9000 }),
        (1.1, Message::ChannelPressure { channel, value: 70 }),
        (1.1, Message::NoteOn { channel, key: 60, velocity: 80 }),
        (1.3, Message::PitchBend { channel, value: 16_000 }),
        (1.6, Message::ChannelPressure { channel, value: 0 }),
        (1.6, Message::NoteOff { channel, key: 60 }),
    ];
    played.into_iter().for_each(|(time, message)| recorder.hear(time, message, false));
    let mut edits = at(Tempo::Given(120.0));
    edits.step = "1/4".parse().ok();
    let notes = write(&recorder.finish(2.0, Origin::Recording(2.0)), &edits, Format::Midi).unwrap().notes;
    let sent = pluckwire_take::midi::messages(&notes, 2.0);
    assert!(
        played.iter().zip(&sent).all(|(old, new)| old.1 == new.1 && (old.0 - 0.1 - new.0).abs() < 1e-5),
        "{sent:?}"
    );
    assert!(matches!(sent[6..], [(_, Message::PitchBend { value: 8192, .. })]));
}
