//! MIDI files, read back by another parser.

use super::*;
use midly::{MetaMessage, MidiMessage, TrackEventKind};
use pluckwire_take::{Grid, Level, Metre};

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
        assert!(starts(&written.bytes).len() == written.count && written.count > 40);
    }
}

#[test]
fn a_selection_begins_at_its_bar() {
    let (take, edits) = (strumming(8, POP, |beat| 0.03 + 0.5 * beat), at(Tempo::Given(120.0)));
    let grid = edits.grid(&take);
    let export = Export { selection: Some(4.4..5.9), ..Export::whole(&take, &edits, grid.as_ref(), "") };
    let found = starts(&export.write(Format::Midi).unwrap().bytes);
    assert!(found.len() == 25 && (found[0].1 - 1.0).abs() < 0.1, "{found:?}");
}

/// Each channel message of a file, with its tick.
fn messages(bytes: &[u8]) -> Vec<(u32, MidiMessage)> {
    let timed = midly::Smf::parse(bytes).unwrap().tracks.remove(0).into_iter().scan(0, |now, event| {
        *now += event.delta.as_int();
        Some(if let TrackEventKind::Midi { message, .. } = event.kind { Some((*now, message)) } else { None })
    });
    timed.flatten().collect()
}

#[test]
fn a_quantised_note_takes_its_bend_and_its_pressure_along() {
    let levels = [(0.0, 70), (0.3, 40)].map(|(time, loudness)| (time, Level { loudness, timbre: 0 }));
    let mut one = take(vec![PlayedNote {
        bends: [(0.0, 0.25), (0.2, 1.0)].into(),
        levels: levels.into(),
        ..PlayedNote::plain(1.1, 1.6, 60)
    }]);
    one.settings.loudness = pluckwire_core::Loudness::Pressure;
    let mut edits = at(Tempo::Given(120.0));
    edits.step = "1/4".parse().ok();
    let name = |(tick, message): (u32, MidiMessage)| match message {
        MidiMessage::PitchBend { bend } => Some((tick, "bend", bend.as_int())),
        MidiMessage::ChannelAftertouch { vel } => Some((tick, "pressure", vel.as_int().into())),
        MidiMessage::NoteOn { key, .. } => Some((tick, "on", key.as_int().into())),
        MidiMessage::NoteOff { key, .. } => Some((tick, "off", key.as_int().into())),
        _ => None,
    };
    let found =
        Vec::from_iter(messages(&write(&one, &edits, Format::Midi).unwrap().bytes).into_iter().filter_map(name));
    let wanted = [
        (3840, "pressure", 70),
        (3840, "bend", 1024),
        (3840, "on", 60),
        (4608, "bend", 4096),
        (4992, "pressure", 40),
        (5760, "off", 60),
    ];
    assert!(found[..6] == wanted && matches!(found[6..], [(_, "bend", 0), (_, "pressure", 0)]), "{found:?}");
}

#[test]
fn a_captured_take_that_starts_just_ahead_of_a_bar_line_starts_on_that_bar() {
    for (tempo, early) in [60.0, 120.0, 200.0].into_iter().flat_map(|tempo| [0.001, 0.012, 0.03].map(|it| (tempo, it)))
    {
        let time = |beat: f64| 60.0 * beat / tempo;
        let mut captured = take(vec![
            PlayedNote::plain(time(8.0) - early, time(8.5), 50),
            PlayedNote::plain(time(9.0), time(9.5), 52),
        ]);
        captured.origin = Origin::Capture(Some(Grid::steady(tempo, Metre::COMMON)));
        let found = starts(&write(&captured, &Edits::default(), Format::Midi).unwrap().bytes);
        assert_eq!([found[0].1, (1920.0 * found[1].1).round()], [0.0, 1920.0], "{tempo} {early}");
    }
}

#[test]
fn only_a_recording_that_is_saved_has_a_program_change() {
    for (origin, is_dragged, count) in
        [(Origin::Recording(2.0), false, 1), (Origin::Recording(2.0), true, 0), (Origin::Capture(None), false, 0)]
    {
        for mpe in [false, true] {
            let (mut two, edits) =
                (take(vec![PlayedNote::plain(0.0, 1.0, 50), PlayedNote::plain(0.5, 1.0, 60)]), Edits::default());
            (two.origin, two.settings.mpe) = (origin.clone(), mpe);
            let bytes =
                Export { is_dragged, ..Export::whole(&two, &edits, None, "") }.write(Format::Midi).unwrap().bytes;
            assert_eq!(
                messages(&bytes).iter().filter(|it| matches!(it.1, MidiMessage::ProgramChange { .. })).count(),
                count
            );
        }
    }
}

#[test]
fn an_empty_take_has_no_key() {
    let written = write(&take(Vec::new()), &Edits::default(), Format::Midi).unwrap();
    assert!(written.key.is_none() && !written.bytes.windows(3).any(|bytes| bytes == [0xff, 0x59, 2]));
}
