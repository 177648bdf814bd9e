//! Editing a take, and keeping it as a file.

use super::*;
use pluckwire_core::{Position, Stiffness, Strings};
use pluckwire_take::file::{Document, SoundFile};
use pluckwire_take::{Anchor, Change, Grid, Level, Metre, Technique, Touch};

const TECHNIQUES: [Technique; 7] = {
    use Technique::*;
    [Slur, Slide, Bend, Vibrato, PalmMute, Dead, LetRing]
};

fn change(edits: &mut Edits, take: &Take, old: &[PlayedNote], change: Change) {
    edits.replace(old, change.apply(old, take), take);
}

fn edit_at_random(edits: &mut Edits, take: &Take, random: &mut fastrand::Rng) {
    let notes = edits.notes(take);
    let first = random.usize(..notes.len());
    let (picked, time) = (&notes[first..notes.len().min(first + random.usize(1..4))], notes[first].start + 0.1);
    let changes = [
        Change::Transpose(random.i8(-13..13)),
        Change::Move(2.0 * random.f64() - 1.0),
        Change::Lengthen(2.0 * random.f64() - 1.0),
        Change::Fret(Position::new(random.u8(..6), random.u8(..20))),
        Change::String(random.u8(..6)),
        Change::Toggle(TECHNIQUES[random.usize(..7)]),
        Change::Split(time),
        Change::Join,
        Change::Delete,
    ];
    match random.u8(..14) {
        0 => edits.replace(&[], vec![PlayedNote::plain(time, time + 0.3, random.u8(40..80))], take),
        1 => edits.name_chord(time, ["", "F#m7", "Cadd9/G", "Bb<&>"][random.usize(..4)]).unwrap(),
        2 => edits.anchor(time, Anchor { time, is_downbeat: random.bool() }),
        3 => edits.tempo = [Tempo::Usual, Tempo::Found(2.0), Tempo::Near(97.3), Tempo::Given(80.0)][random.usize(..4)],
        4 => {
            (edits.step, edits.metre) =
                (pluckwire_take::Step::all().nth(random.usize(..14)), "6/8".parse().ok().filter(|_| random.bool()))
        }
        _ => change(edits, take, picked, changes[random.usize(..changes.len())]),
    }
}

fn files(document: &Document) -> Vec<Vec<u8>> {
    let Document { title, take, edits, grid, sound } = document;
    let export = Export { sound: sound.as_ref(), ..Export::whole(take, edits, grid.as_ref(), title) };
    Format::ALL.map(|format| export.write(format).unwrap().bytes).into()
}

#[test]
fn after_any_edits_and_undoing_a_saved_take_opens_whole_and_gives_the_same_files() {
    for seed in 0..12 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut take = if seed % 2 == 0 { jumble(random, 60) } else { strumming(3, POP, |beat| 1.0 + 0.5 * beat) };
        for note in take.notes.iter_mut().step_by(3) {
            note.bends = (0..9_u8).map(|n| (0.03 * f32::from(n), random.f32())).collect();
            note.levels = [(0.0, Level { loudness: random.u8(..128), timbre: random.u8(..128) })].into();
            (note.confidence, note.touch) = (Some(random.f32()), Some(Touch::PalmMuted).filter(|_| random.bool()));
            note.stiffness = Some(Stiffness::new(-10.0 - 6.0 * random.f32(), 0.1, random.f32()));
        }
        take.dead_notes = vec![take.span().end - 0.2];
        (take.settings.strings, take.settings.capo) =
            ([Strings::Auto, Strings::DropD][seed as usize % 2], random.u8(..3));
        (take.settings.mpe, take.settings.octave) = (random.bool(), random.i8(-1..2));
        if seed % 3 == 0 {
            take.origin = Origin::Capture(Some(Grid::steady(103.7, Metre::COMMON)));
        }
        let sound = Some(SoundFile { path: "a \"b\"/ü.wav".into(), times: 0.5..9.0 });
        let mut document = Document { title: "<\"é\">".into(), take, edits: Edits::default(), grid: None, sound };
        let mut history = Vec::new();
        for _ in 0..8 {
            for _ in 0..4 {
                history.push(document.edits.clone());
                edit_at_random(&mut document.edits, &document.take, random);
            }
            history.drain(history.len() - random.usize(..3)..).take(1).for_each(|earlier| document.edits = earlier);
            document.grid = document.edits.grid(&document.take);
            let opened = Document::parse(&document.to_bytes().unwrap()).unwrap();
            assert!(opened.edits == document.edits && opened.take.notes == document.take.notes, "{seed}");
            assert_eq!((opened.take.settings, &opened.grid), (document.take.settings, &document.grid), "{seed}");
            assert!(files(&opened) == files(&document), "{seed}");
            document = opened;
        }
    }
}

#[test]
fn a_take_of_format_1_opens_with_its_edits() {
    let Document { title, take, edits, grid, sound } =
        Document::parse(include_bytes!("../../../../tests/fixtures/take-1.pluckwire-take")).unwrap();
    assert_eq!((&*title, sound.unwrap().path.to_str()), ("riff", Some("/music/riff.wav")));
    assert_eq!((take.settings.strings, take.settings.capo, take.dead_notes.len()), (Strings::DropD, 2, 1));
    let notes =
        Vec::from_iter(edits.notes(&take).iter().map(|it| (it.key, it.named_string, it.inflection().bend.is_some())));
    assert_eq!(notes, [(45, None, false), (54, Some(4), false), (57, None, true), (60, None, false)]);
    let tab = Export::whole(&take, &edits, grid.as_ref(), "").write(Format::Tab).unwrap().bytes;
    let tab = String::from_utf8(tab).unwrap();
    assert!(["3/4, 90 beats", "Cadd9/G", "capo 2"].iter().all(|it| tab.contains(it)), "{tab}");
}

#[test]
fn a_damaged_or_newer_file_is_refused_with_its_cause_and_none_upsets_the_writers() {
    let bytes = include_bytes!("../../../../tests/fixtures/take-1.pluckwire-take");
    let (text, error) =
        (str::from_utf8(bytes).unwrap(), |bytes: &[u8]| format!("{:#}", Document::parse(bytes).unwrap_err()));
    assert!(error(text.replace("\"pluckwire_take\":1", "\"pluckwire_take\":2").as_bytes()).contains("newer Pluckwire"));
    assert!((0..bytes.len() - 1).step_by(37).all(|length| error(&bytes[..length]).contains("damaged")));
    // An editor may have added a byte-order mark.
    assert!(Document::parse(&[b"\xef\xbb\xbf", &bytes[..]].concat()).is_ok());
    for (at, _) in text.match_indices(|it: char| it.is_ascii_digit()).filter(|it| ":,[".contains(&text[it.0 - 1..it.0]))
    {
        let end = at + text[at..].find([',', ']', '}']).unwrap();
        for number in ["0", "-1", "200", "1e30"] {
            if let Ok(Document { take, edits, grid, .. }) =
                Document::parse([&text[..at], number, &text[end..]].concat().as_bytes())
            {
                Format::ALL
                    .into_iter()
                    .for_each(|format| drop(Export::whole(&take, &edits, grid.as_ref(), "").write(format)));
            }
        }
    }
}

#[test]
fn edited_notes_survive_a_conversion_that_gives_other_notes() {
    let line = |late: f64, keys: &[u8]| {
        take(Vec::from_iter(
            (0..).zip(keys).map(|(n, &key)| PlayedNote::plain(f64::from(n) + late, f64::from(n) + 0.8, key)),
        ))
    };
    let (first, mut edits) = (line(0.0, &[50, 52, 54]), Edits::default());
    change(&mut edits, &first, &first.notes[1..2], Change::Transpose(1));
    edits.replace(&[], vec![PlayedNote::plain(3.0, 3.5, 57)], &first);
    for late in [0.0, 0.01, 0.025] {
        let keys = |take: Take| Vec::from_iter(edits.notes(&take).iter().map(|it| it.key));
        assert_eq!(keys(line(late, &[50, 52, 54, 57, 59])), [50, 53, 54, 57, 59]);
        assert_eq!(keys(line(late, &[50, 53])), [50, 53, 57]);
    }
}

#[test]
fn the_grid_is_found_again_around_a_downbeat_wherever_that_is_put() {
    for drift in [0.0, 0.0004] {
        let time = |beat: f64| 1.0 + 0.5 * beat + drift * beat * beat;
        let take = strumming(12, POP, time);
        for beat in [16.0, 17.0, 18.0, 19.0, 21.5] {
            let mut edits = Edits::default();
            edits.anchor(0.0, Anchor { time: time(beat), is_downbeat: true });
            if drift > 0.0 && beat.fract() > 0.0 {
                // Where the tempo moves, one beat out of step may as well follow a fermata.
                edits.anchor(0.0, Anchor { time: time(beat - 20.0), is_downbeat: false });
            }
            let grid = edits.grid(&take).unwrap();
            for line in [-12.0, 0.0, 20.0].map(|beats| grid.place(time(beat + beats))) {
                assert!((line - grid.bar(line + 0.2).start).abs() < 0.1, "{beat} with a drift of {drift}: {line}");
            }
        }
    }
}

#[test]
fn the_bar_lines_can_be_moved_where_no_beat_is_found() {
    let take = take(vec![PlayedNote::plain(0.0, 1.0, 60)]);
    assert!(Edits::default().grid(&take).is_none());
    for downbeat in [0.5, 1.0, 2.5] {
        let mut edits = Edits::default();
        edits.downbeat = downbeat;
        let grid = edits.grid(&take).unwrap();
        assert!((grid.time(grid.bar(grid.place(2.2)).start) % 2.0 - 0.5 * downbeat).abs() < 1e-6, "{downbeat}");
    }
}

#[test]
fn a_second_downbeat_may_cut_a_bar_short_and_a_beat_may_be_moved() {
    let (take, mut edits) = (strumming(8, POP, |beat| 0.5 * beat + 0.02), at(Tempo::Given(120.0)));
    [(2.0, true), (5.0, true), (8.15, false)]
        .into_iter()
        .for_each(|(time, is_downbeat)| edits.anchor(time, Anchor { time, is_downbeat }));
    let grid = edits.grid(&take).unwrap();
    assert_eq!(Vec::from_iter(grid.bars(0.0).take(5).map(|bar| bar.start)), [0.0, 4.0, 8.0, 10.0, 14.0]);
    assert_eq!(
        [15.0, 16.0, 17.0, 30.0].map(|place| (1e3 * grid.time(place)).round()),
        [7500.0, 8150.0, 8500.0, 15_000.0]
    );
}

#[test]
fn the_neighbours_of_a_pinned_note_are_fingered_again_around_it_at_once_and_in_the_file() {
    let run = take(Vec::from_iter(
        (0..)
            .zip([57, 59, 60, 62, 64, 62, 60])
            .map(|(n, key)| PlayedNote::plain(0.15 * f64::from(n), 0.15 * f64::from(n + 1), key)),
    ));
    let sheet = |edits: &Edits, earlier| {
        Export::whole(&run, edits, edits.grid(&run).as_ref(), "").sheet(true, earlier).unwrap()
    };
    let plain = sheet(&at(Tempo::Given(100.0)), None);
    for (string, fret) in [(1, 3), (3, 12), (4, 17)] {
        let mut edits = at(Tempo::Given(100.0));
        change(&mut edits, &run, &run.notes[3..4], Change::String(string));
        for sheet in [sheet(&edits, Some(&plain)), sheet(&edits, None)] {
            let frets = Vec::from_iter(sheet.notes().iter().map(|note| note.position.unwrap().fret));
            assert!(frets[3] == fret && frets[2..5].iter().all(|&it| it == 0 || it.abs_diff(fret) <= 5), "{frets:?}");
        }
    }
}
