//! What goes on the wire, and changes of setting.

use crate::listener::*;
use pluckwire_core::{InputChannel, Instrument, Message, Settings};

fn is_range(message: &Message) -> bool {
    matches!(message, Message::ControlChange { controller: 6, .. })
}

#[test]
fn the_first_note_comes_after_the_range_and_the_wheel() {
    let settings = usual(|s| (s.midi_channel, s.bend_range, s.transpose) = (3, 12, -12));
    let heard = hear(take(0.5).pluck(0.1, 0.2, 57.0), settings);
    let bytes: Vec<_> = heard.0.iter().map(|event| event.1.to_bytes()).collect();
    let rpn = [[0xb2, 101, 0], [0xb2, 100, 0], [0xb2, 6, 12], [0xb2, 38, 0]];
    assert_eq!(bytes[..4], rpn);
    assert_eq!((bytes[4], &bytes[5][..2]), ([0xe2, 0, 64], &[0x92, 45][..]));
    assert!(bytes.contains(&[0x82, 45, 64]));
}

#[test]
fn the_range_is_announced_in_and_after_a_silence_on_a_change_and_on_request() {
    let mut take = take(6.0);
    take.pluck(0.1, 0.2, 57.0).pluck(0.6, 0.2, 57.0).pluck(3.5, 0.2, 57.0);
    let mut session = Session::new(&take, Settings::default());
    session.block(take.index(4.0));
    session.engine.set_settings(usual(|s| s.bend_range = 7));
    session.block(take.index(1.0));
    session.engine.announce_bend_range();
    let heard = session.finish();
    let counts =
        [(0.0, 0.5), (0.5, 3.0), (3.0, 4.0), (4.0, 4.1), (5.0, 5.1)].map(|(from, to)| heard.count(from, to, is_range));
    assert_eq!(counts, [1, 1, 1, 1, 1]);
}

#[test]
fn no_announcement_holds_up_a_note_that_follows_a_silence() {
    for (mpe, silence) in [false, true].into_iter().flat_map(|mpe| [1.0, 2.2, 5.0].map(|silence| (mpe, silence))) {
        let mut take = take(silence + 1.0);
        take.pluck(0.1, 0.2, 57.0).pluck(silence + 0.3, 0.3, 52.0).pluck(silence + 0.3, 0.3, 59.0);
        let heard = hear(&take, usual(|s| s.mpe = mpe));
        assert_eq!(
            (heard.notes().len(), heard.count(silence + 0.3, silence + 0.36, is_range)),
            (3, 0),
            "{mpe} {silence}"
        );
    }
}

#[test]
fn a_change_that_a_note_cannot_outlive_ends_it_at_once() {
    let changes: [fn(&mut Settings); 6] = [
        |s| s.midi_channel = 9,
        |s| s.mpe = true,
        |s| s.bend = false,
        |s| s.bend_range = 12,
        |s| s.instrument = Instrument::Bass,
        |s| s.input_channel = InputChannel::Left,
    ];
    let mut take = take(1.5);
    take.pluck(0.1, 0.6, 57.0).pluck(1.0, 0.3, 60.0);
    for change in changes {
        let mut session = Session::new(&take, Settings::default());
        session.block(take.index(0.5));
        session.engine.set_settings(usual(change));
        let notes = session.finish().notes();
        assert_eq!(notes[0].end, 0.5);
        assert!(notes.last().unwrap().start > 1.0, "the next note plays");
    }
}

#[test]
fn a_reset_ends_the_note_and_centres_the_wheel() {
    let mut take = take(0.6);
    take.pluck(0.1, 0.4, 57.3).samples.truncate(19_200);
    take.samples.resize(28_800, 0.0);
    let mut session = Session::new(&take, Settings::default());
    session.block(19_200);
    session.engine.reset();
    let heard = session.finish();
    let end = [(0.4, Message::NoteOff { channel: 0, key: 57 }), (0.4, Message::PitchBend { channel: 0, value: 8192 })];
    assert!(heard.0.ends_with(&end), "{heard:?}");
}

#[test]
fn the_wheel_is_centred_a_second_after_the_last_note() {
    let heard = hear(take(2.0).pluck(0.1, 0.4, 57.3), Settings::default());
    assert!(matches!(heard.0.last(), Some((1.5..1.6, Message::PitchBend { value: 8192, .. }))), "{heard:?}");
}

#[test]
fn a_new_tuning_forgets_how_sharp_the_last_notes_were() {
    let mut take = take(2.5);
    (0..4).for_each(|n| _ = take.pluck(0.1 + 0.5 * f64::from(n), 0.4, 55.18));
    let mut session = Session::new(&take, Settings::default());
    session.block(take.index(1.58));
    session.engine.set_settings(usual(|s| s.tuning.0 = 444.6));
    assert_eq!(session.finish().pitches_at(1.64), [55.0]);
}

#[test]
fn the_value_of_a_registered_parameter_comes_a_tick_after_its_selection_in_blocks_of_any_size() {
    let setups =
        [usual(|_| ()), usual(|s| s.mpe = true), usual(|s| s.channel_per_string = true), usual(|s| s.split_note = 50)];
    let mut take = take(3.0);
    take.pluck(0.1, 0.2, 57.0).pluck(2.5, 0.2, 45.0);
    for (settings, block) in setups.into_iter().flat_map(|settings| [7, 4096].map(|block| (settings, block))) {
        let mut session = Session::new(&take, settings);
        while session.block(block) {}
        let (heard, mut selected, mut values) = (session.finish(), [f64::NAN; 16], 0);
        for &(time, message) in &heard.0 {
            match message {
                Message::ControlChange { channel, controller: 100, .. } => selected[usize::from(channel)] = time,
                Message::ControlChange { channel, controller: 6 | 38, .. } => {
                    assert!(time - selected[usize::from(channel)] > 1.0 / 1920.0, "{time} {settings:?}");
                    values += 1;
                }
                _ => {}
            }
        }
        assert!(values >= 4 && heard == hear(&take, settings) && heard.0.is_sorted_by(|a, b| a.0 <= b.0));
    }
}

#[test]
fn the_stream_has_the_notes_as_they_were_played_whatever_is_sent() {
    use pluckwire_core::{Engine, NoteEvent, Output};
    let mut take = take(1.2);
    take.pluck(0.1, 0.3, 45.0).pluck(0.6, 0.3, 66.0);
    for octave in -2..=2 {
        let settings = usual(|s| (s.octave, s.scale) = (octave, pluckwire_core::Scale::MinorPentatonic));
        let (mut engine, mut played, mut performed) =
            (Engine::new(RATE as f32, settings).unwrap(), Vec::new(), Vec::new());
        engine.process_notes(&take.samples, None, &mut |output| match output {
            Output::Played { event: NoteEvent::Start { key, position, expression, .. }, .. } => {
                let (board, at) = (settings.fretboard(), position.unwrap());
                assert!(board.strings()[usize::from(at.string)] + at.fret == key && expression.loudness() > 0);
                played.push(key);
            }
            Output::Performed { event: NoteEvent::Start { key, .. }, .. } => performed.push(key),
            _ => {}
        });
        assert!(played == [45, 66] && performed == hear(&take, settings).keys() && performed != played);
    }
}
