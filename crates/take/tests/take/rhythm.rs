//! Tunes and strumming as a person plays them, and the bars that they are written in. `cargo xtask rhythm` scores hundreds.

use super::*;
use pluckwire_scoring::Random;
use pluckwire_scoring::rhythm::{Piece, Player, Written};
use pluckwire_take::score::{QUARTER, Score};

/// Traditional tunes: the beats of a bar, whether they are compound, the pickup, and the notes with their quarter notes.
const TUNES: [(u8, bool, f64, &str); 4] = [
    (
        3,
        false,
        1.0,
        "62 67:2 71:.5 67:.5 71:2 69 67:2 64 62:2 62 67:2 71:.5 67:.5 71:2 69 74:5 71 74:2 71:.5 67:.5 71:2 69 \
                     67:2 64 62:2 62 67:2 71:.5 67:.5 71:2 69 67:3",
    ),
    (
        4,
        false,
        1.0,
        "60 65:1.5 64:.5 65 69 67:1.5 65:.5 67 69 65:1.5 65:.5 69 72 74:3 74 72:1.5 69:.5 69 65 67:1.5 65:.5 67 \
                     69 65:1.5 62:.5 62 60 65:3",
    ),
    (
        4,
        false,
        0.0,
        "64 64 65 67 67 65 64 62 60 60 62 64 64:1.5 62:.5 62:2 64 64 65 67 67 65 64 62 60 60 62 64 62:1.5 60:.5 60:2",
    ),
    (
        2,
        true,
        0.0,
        "60:1.5 60:1.5 60 62:.5 64:1.5 64 62:.5 64 65:.5 67:3 72:.5 72:.5 72:.5 67:.5 67:.5 67:.5 64:.5 64:.5 64:.5 \
                    60:.5 60:.5 60:.5 67 65:.5 64 62:.5 60:3",
    ),
];

fn tune((beats, is_compound, pickup, text): (u8, bool, f64, &str)) -> Piece {
    let mut piece = Piece { beats, is_compound, notes: Vec::new() };
    let mut place = (piece.bar() - pickup) % piece.bar();
    for (key, length) in text.split_whitespace().map(|word| word.split_once(':').unwrap_or((word, "1"))) {
        let length = length.parse().unwrap();
        piece.notes.push(Written { place, length, key: key.parse().unwrap() });
        place += length;
    }
    piece
}

/// Sixteen bars with a chord each, in a rhythm. With `arpeggio`, each stroke is one string.
fn accompaniment(beats: u8, is_compound: bool, lengths: &[f64], arpeggio: bool) -> Piece {
    let (mut notes, mut place) = (Vec::new(), 0.0);
    for shape in SHAPES.iter().cycle().take(16) {
        for (&length, string) in lengths.iter().zip([0, 1, 2, 3, 2, 1].into_iter().cycle()) {
            let keys = if arpeggio { &shape[string..=string] } else { shape };
            notes.extend(keys.iter().map(|&key| Written { place, length, key }));
            place += length;
        }
    }
    Piece { beats, is_compound, notes }
}

fn human(tempo: f64, silence: f64) -> Player {
    Player { error: 0.01, strum: 0.005, silence, ..Player::exact(tempo) }
}

fn played(piece: &Piece, player: Player) -> Take {
    let notes = player.play(piece, &mut Random::new(1));
    take(notes.iter().map(|it| PlayedNote::plain(it.start, it.end, it.key)).collect())
}

fn score(take: &Take, edits: &Edits) -> Score {
    Export::whole(take, edits, edits.grid(take).as_ref(), "").score(false).unwrap()
}

/// Whether the metre is right, and nineteen notes in twenty stand on their own beat of their own bar.
fn is_right(piece: &Piece, score: &Score) -> bool {
    let place = |tick: i64| (tick - score.measures[0].line()) as f64 / QUARTER as f64;
    let is_there = |note: &&Written| score.events.iter().any(|it| (place(it.ticks.start) - note.place).abs() < 0.01);
    score.measures[0].metre.to_string() == piece.metre()
        && 20 * piece.notes.iter().filter(is_there).count() >= 19 * piece.notes.len()
}

#[test]
fn each_metre_is_found_and_others_can_be_named() {
    let pieces = [
        (accompaniment(3, false, &[1.0, 0.5, 0.5, 1.0], false), false),
        (accompaniment(4, false, &[1.0, 0.5, 1.0, 0.5, 0.5, 0.5], false), false),
        (accompaniment(2, true, &[0.5; 6], true), false),
        (accompaniment(4, true, &[1.0, 0.5, 0.5, 0.5, 0.5, 1.0, 0.5, 0.5, 0.5, 0.5], false), false),
        (accompaniment(5, false, &[1.0, 0.5, 0.5, 1.0, 1.0, 1.0], false), true),
        (accompaniment(7, false, &[1.0, 0.5, 0.5, 1.0, 1.0, 1.0, 0.5, 0.5, 1.0], false), true),
        (accompaniment(3, true, &[1.0, 0.5, 1.0, 0.5, 0.5, 0.5, 0.5], false), true),
    ];
    for (piece, is_named) in pieces {
        let mut edits = Edits::default();
        edits.metre = piece.metre().parse().ok().filter(|_| is_named);
        for tempo in [100.0, 110.0, 120.0] {
            assert!(
                is_right(&piece, &score(&played(&piece, human(tempo, 1.3)), &edits)),
                "{} at {tempo}",
                piece.metre()
            );
        }
    }
}

#[test]
fn a_pickup_is_a_short_first_bar_whatever_the_silence_before_it() {
    for (own, silence) in TUNES.into_iter().flat_map(|it| [0.1, 0.75, 1.3, 4.4, 30.0].map(|silence| (it, silence))) {
        let (piece, pickup) = (tune(own), own.2);
        let score = score(&played(&piece, human(116.0, silence)), &Edits::default());
        assert!(is_right(&piece, &score), "{own:?} after {silence} s");
        let first = &score.measures[0];
        assert_eq!(first.length() as f64, QUARTER as f64 * if pickup > 0.0 { pickup } else { piece.bar() });
    }
    let xml = write(&played(&tune(TUNES[1]), human(104.0, 2.0)), &Edits::default(), Format::MusicXml).unwrap().bytes;
    assert!(String::from_utf8(xml).unwrap().contains(r#"<measure number="0" implicit="yes">"#));
}

#[test]
fn rubato_a_new_tempo_a_ritardando_and_a_fermata_are_followed_and_marked() {
    let piece = accompaniment(4, false, &[1.0, 0.5, 0.5, 1.0, 1.0], false);
    for tempo in [92.0, 104.0, 120.0] {
        let usual = human(tempo, 1.0);
        let players = [
            (Player { sway: (0.1, 16.0), ..usual }, [1, 0, 0]),
            (Player { change: (1.25, 32.0, 32.1), ..usual }, [2, 0, 0]),
            (Player { change: (0.82, 32.0, 32.1), ..usual }, [2, 0, 0]),
            (Player { change: (0.7, 50.0, 64.0), ..usual }, [1, 1, 0]),
            (Player { fermata: (31.0, 2.5), ..usual }, [1, 0, 1]),
        ];
        for (player, marks) in players {
            let take = played(&piece, player);
            assert!(is_right(&piece, &score(&take, &Edits::default())), "{player:?}");
            let xml = String::from_utf8(write(&take, &Edits::default(), Format::MusicXml).unwrap().bytes).unwrap();
            assert_eq!(["<metronome", "rit.", "<fermata"].map(|it| xml.matches(it).count()), marks, "{player:?}");
        }
    }
}

#[test]
fn triplets_stand_among_eighths_and_sixteenths_and_may_span_two_beats() {
    let third = 1.0 / 3.0;
    let rhythms: [&[f64]; 3] = [
        &[1.0, 0.5, 0.5, third, third, third, 1.0],
        &[0.25, 0.25, 0.25, 0.25, 1.0, third, third, third, 1.0],
        &[1.0, 0.5, 0.5, 2.0 * third, 2.0 * third, 2.0 * third],
    ];
    for (lengths, tempo) in rhythms.into_iter().flat_map(|it| [88.0, 104.0, 120.0].map(|tempo| (it, tempo))) {
        let (piece, mut edits) = (accompaniment(4, false, lengths, true), Edits::default());
        // A bar that ends in quarter triplets is also a plain one in a slower 3/4.
        edits.metre = Some(pluckwire_take::Metre::COMMON).filter(|_| lengths[3] > 0.5);
        assert!(is_right(&piece, &score(&played(&piece, human(tempo, 0.7)), &edits)), "{lengths:?} at {tempo}");
    }
}

#[test]
fn a_named_tempo_is_a_hint_and_the_beats_are_still_found() {
    let piece = tune(TUNES[2]);
    for (silence, named) in [2.55, 2.7, 2.85, 3.1].into_iter().flat_map(|it| [96.0, 100.0].map(|named| (it, named))) {
        assert!(is_right(&piece, &score(&played(&piece, human(96.0, silence)), &at(Tempo::Near(named)))), "{silence}");
    }
}

#[test]
fn a_stem_that_was_cut_at_a_bar_line_keeps_its_bars_and_its_rests() {
    for (own, tempo, bars) in [(1, 96.0, 0.0), (2, 96.0, 0.0), (1, 133.0, 2.0), (2, 72.0, 5.0)] {
        let piece = tune(TUNES[own]);
        let take = played(&piece, human(tempo, 0.01 + (4.0 * bars + piece.notes[0].place) * 60.0 / tempo));
        let [hinted, fixed] =
            [Tempo::Near(tempo), Tempo::Given(tempo)].map(|it| write(&take, &at(it), Format::MusicXml).unwrap().bytes);
        assert!(hinted == fixed && !score(&take, &at(Tempo::Near(tempo))).measures[0].is_pickup, "{own} at {tempo}");
    }
}

#[test]
fn playing_to_a_click_gives_a_midi_file_of_one_tempo_and_one_metre_with_the_chords_on_its_bar_lines() {
    use midly::{MetaMessage, MidiMessage, TrackEventKind};
    let mut piece = accompaniment(4, false, &[1.0, 0.5, 1.0, 0.5, 0.5, 0.5], false);
    // Six bars of rest are longer than a pause between two songs.
    piece.notes.iter_mut().filter(|note| note.place >= 32.0).for_each(|note| note.place += 24.0);
    for (tempo, silence) in
        [97.0, 120.0, 143.0].into_iter().flat_map(|it| [0.0, 0.33, 0.8, 2.9].map(|silence| (it, silence)))
    {
        let written = write(&played(&piece, human(tempo, silence)), &at(Tempo::Found(1.0)), Format::Midi).unwrap();
        let (mut now, mut tempos, mut metres, mut starts) = (0, Vec::new(), Vec::new(), Vec::new());
        for event in &midly::Smf::parse(&written.bytes).unwrap().tracks[0] {
            now += event.delta.as_int();
            match event.kind {
                TrackEventKind::Meta(MetaMessage::Tempo(it)) => tempos.push(6e7 / f64::from(it.as_int())),
                TrackEventKind::Meta(MetaMessage::TimeSignature(count, ..)) => metres.push(count),
                TrackEventKind::Midi { message: MidiMessage::NoteOn { .. }, .. } => {
                    starts.push(f64::from(now) / 1920.0)
                }
                _ => {}
            }
        }
        assert!(
            tempos.len() == 1 && (tempos[0] - tempo).abs() < 0.01 && metres == [4],
            "{tempos:?} {metres:?} at {tempo}"
        );
        let line = (starts[0] / 4.0).round() * 4.0;
        let is_near = |start: f64, note: &Written| (start - line - note.place).abs() < 0.15;
        assert!(
            starts.iter().all(|&start| piece.notes.iter().any(|note| is_near(start, note))),
            "{silence} s, {tempo}"
        );
        assert!(is_near(starts[starts.len() - 1], &piece.notes[piece.notes.len() - 1]), "{silence} s, {tempo}");
        // If the notes had to move for that, the user is told how far.
        assert_eq!(
            written.warnings.concat().contains("first bar begins"),
            (60.0 * line / tempo - silence).abs() > 0.045
        );
    }
}
