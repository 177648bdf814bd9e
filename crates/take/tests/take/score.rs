//! MusicXML, read back by another parser, and text tablature.

use super::*;
use pluckwire_core::Instrument;
use roxmltree::{Document, Node};

fn text(take: &Take, edits: &Edits, format: Format) -> String {
    String::from_utf8(write(take, edits, format).unwrap().bytes).unwrap()
}

fn all<'a>(node: Node<'a, 'a>, name: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.descendants().filter(move |it| it.has_tag_name(name))
}

fn value<'a>(node: Node<'a, 'a>, name: &'a str) -> &'a str {
    all(node, name).next().and_then(|it| it.text()).unwrap_or_default()
}

fn has(node: Node, name: &str) -> bool {
    node.descendants().any(|it| it.has_tag_name(name))
}

/// The first staff in short: each value's ticks, `r` before a rest, `~` after a tie, and `|` after a bar.
fn rhythm(xml: &str) -> String {
    let document = Document::parse(xml).unwrap();
    let bar = |measure| {
        let notes = all(measure, "note").filter(|&note| !has(note, "chord") && value(note, "staff") == "1");
        let words = notes.map(|note| {
            let is_tied = all(note, "tie").any(|tie| tie.attribute("type") == Some("start"));
            format!(
                "{}{}{} ",
                if has(note, "rest") { "r" } else { "" },
                value(note, "duration"),
                if is_tied { "~" } else { "" }
            )
        });
        String::from_iter(words) + "|"
    };
    all(all(document.root(), "part").next().unwrap(), "measure").map(bar).collect()
}

/// Notes of one key, each from a beat to a beat at 120 a minute, a little off.
fn line(beats: &[(f64, f64)]) -> Take {
    let note = |(n, beats): (u8, &(f64, f64))| {
        PlayedNote::plain(0.5 * beats.0 + 0.008 * f64::from(n % 3), 0.5 * beats.1 - 0.02, 60)
    };
    take((0..).zip(beats).map(note).collect())
}

#[test]
fn rhythms_are_written_as_a_musician_would() {
    let third = 1.0 / 3.0;
    let cases: [(&[(f64, f64)], &str); 7] = [
        (&[(0.0, 4.0)], "96 |"),
        (&[(0.0, 0.7), (1.0, 1.6), (2.0, 3.0)], "24 24 24 r24 |"),
        (&[(0.0, 1.5), (1.5, 3.0), (3.5, 6.0)], "36 12~ 36 12~ |48 r48 |"),
        (&[(0.0, 0.5), (0.5, 1.5), (1.5, 2.0), (2.0, 2.75), (2.75, 3.0)], "12 24 12 18 6 r24 |"),
        (&[(1.0, 1.0 + third), (1.0 + third, 2.0 - third), (2.0 - third, 2.0)], "r24 8 8 8 r48 |"),
        (&[(8.5, 9.0), (16.0, 19.0)], "r12 12 r24 r48 |r96 |72 r24 |"),
        (&[(3.97, 5.0)], "24 r24 r48 |"),
    ];
    for (beats, written) in cases {
        assert_eq!(rhythm(&text(&line(beats), &at(Tempo::Given(120.0)), Format::MusicXml)), written);
    }
}

#[test]
fn swung_eighths_are_written_straight_under_a_remark() {
    let beats = Vec::from_iter((0..8).map(f64::from).flat_map(|beat| [(beat, beat + 0.64), (beat + 0.64, beat + 1.0)]));
    let xml = text(&line(&beats), &at(Tempo::Given(120.0)), Format::MusicXml);
    assert!(rhythm(&xml) == ("12 ".repeat(8) + "|").repeat(2) && xml.contains("Swing"), "{}", rhythm(&xml));
}

#[test]
fn whatever_is_played_each_bar_is_full_each_mark_is_closed_and_each_chord_can_be_held() {
    let mut random = fastrand::Rng::with_seed(1);
    for metre in ["4/4", "3/4", "6/8", "7/8", "2/2", "12/8", "5/16", "12/16", "1/4"].into_iter().cycle().take(54) {
        let (take, mut edits) = (jumble(&mut random, 70), at(Tempo::Given(50.0 + 150.0 * random.f64())));
        edits.metre = metre.parse().ok();
        edits.step = pluckwire_take::Step::all().nth(random.usize(..14));
        let xml = text(&take, &edits, Format::MusicXml);
        let document = Document::parse(&xml).unwrap();
        let number = |node, name| value(node, name).parse::<i32>().unwrap();
        for (measure, voice) in all(document.root(), "measure").flat_map(|it| [1, 2, 5, 6].map(|voice| (it, voice))) {
            let notes = Vec::from_iter(all(measure, "note").filter(|&note| number(note, "voice") == voice));
            if notes.is_empty() && voice % 2 == 0 {
                continue;
            }
            let chords = || notes.chunk_by(|_, &later| has(later, "chord"));
            let length: i32 = chords().map(|chord| number(chord[0], "duration")).sum();
            assert_eq!(
                f64::from(length),
                24.0 * edits.metre.unwrap().bar(),
                "{metre} {:?}",
                measure.attribute("number")
            );
            for chord in chords().filter(|chord| has(chord[0], "fret")) {
                let places = Vec::from_iter(chord.iter().map(|&note| (number(note, "string"), number(note, "fret"))));
                let clash = |a: &(i32, i32), b: &(i32, i32)| a.0 == b.0 || a.1.min(b.1) > 0 && (a.1 - b.1).abs() > 5;
                assert!((0..places.len()).all(|n| places[..n].iter().all(|it| !clash(it, &places[n]))), "{places:?}");
            }
        }
        for mark in ["tie", "tuplet", "slur", "slide", "hammer-on", "pull-off"] {
            let count = |end| all(document.root(), mark).filter(|it| it.attribute("type") == Some(end)).count();
            assert_eq!(count("start"), count("stop"), "{mark}");
        }
        let tab = text(&take, &edits, Format::Tab);
        let aligned = |system: &str| {
            Vec::from_iter(system.lines().filter(|it| it.contains('|'))).windows(2).all(|it| it[0].len() == it[1].len())
        };
        assert!(tab.split("\n\n").all(aligned), "{tab}");
    }
}

#[test]
fn a_strummed_song_has_its_title_key_clef_and_chords() {
    let (song, edits) = (strumming(8, POP, |beat| 3.0 + 0.55 * beat), Edits::default());
    let xml = text(&song, &edits, Format::MusicXml);
    let document = Document::parse(&xml).unwrap();
    let found =
        ["work-title", "fifths", "sign", "clef-octave-change", "per-minute"].map(|name| value(document.root(), name));
    assert_eq!(found, ["A <b> & c\u{fffd}", "1", "G", "-1", "109"]);
    let chords = all(document.root(), "harmony").map(|it| format!("{} {},", value(it, "root-step"), value(it, "kind")));
    assert_eq!(String::from_iter(chords), "G major,C major,A minor,D major,".repeat(2));
    assert_eq!(rhythm(&xml), "24 12 12~ 12 12 12 12 |".repeat(8));
    let tab = text(&song, &edits, Format::Tab);
    assert!(
        tab.starts_with("Title: A <b> & c\u{fffd}\nTuning: E A D G B E\nG major") && tab.contains("E |-3-----3--3--"),
        "{tab}"
    );
}

#[test]
fn bends_slides_hammer_ons_and_pull_offs_are_marked() {
    let slurred = |start, end, key| PlayedNote { is_slurred: true, ..PlayedNote::plain(start, end, key) };
    let bent =
        |start, bends: &[(f32, f32)]| PlayedNote { bends: bends.into(), ..PlayedNote::plain(start, start + 0.5, 42) };
    let lick = take(vec![
        PlayedNote::plain(0.0, 0.25, 41),
        slurred(0.25, 0.5, 43),
        slurred(0.5, 0.9, 41),
        slurred(0.9, 0.95, 42),
        slurred(0.95, 1.0, 43),
        slurred(1.0, 1.5, 44),
        bent(2.0, &[(0.0, 0.0), (0.1, 1.0), (0.2, 1.9)]),
        bent(2.5, &[(0.0, 0.1), (0.1, 1.1), (0.3, 0.1)]),
        bent(3.0, &[(0.0, 0.0), (0.1, 0.4), (0.2, -0.3), (0.48, 1.0)]),
    ]);
    let edits = at(Tempo::Given(120.0));
    let tab = text(&lick, &edits, Format::Tab);
    assert!(tab.replace('-', "").ends_with("E |1h3p1/4|2b42b3r2|\n"), "{tab}");
    let xml = text(&lick, &edits, Format::MusicXml);
    assert_eq!(
        ["<hammer-on", "<pull-off", "<slide", "<bend>", "<release"].map(|it| xml.matches(it).count()),
        [2, 2, 4, 6, 2]
    );
    // Otherwise MuseScore 2 hangs.
    assert!(xml.lines().filter_map(|line| line.split_once("<slide")).all(|(_, rest)| !rest.contains('<')), "{xml}");
}

#[test]
fn an_empty_take_a_single_note_and_notes_under_the_tuning_are_plain() {
    for format in [Format::MusicXml, Format::Tab] {
        assert!(
            write(&take(Vec::new()), &Edits::default(), format).is_err_and(|it| it.to_string().contains("no note"))
        );
        let written = write(&take(vec![PlayedNote::plain(9.0, 9.5, 36)]), &Edits::default(), format).unwrap();
        assert!(written.warnings.concat().contains("tuning"));
    }
    for (instrument, key, clef) in
        [(Instrument::Bass, 33, "F"), (Instrument::Voice, 48, "F"), (Instrument::Wind, 70, "G")]
    {
        let mut one = take(vec![PlayedNote::plain(9.0, 9.5, key)]);
        one.settings.instrument = instrument;
        let xml = text(&one, &Edits::default(), Format::MusicXml);
        assert!(
            xml.contains(&format!("<sign>{clef}")) && xml.contains("Freely") && !xml.contains("<measure number=\"2")
        );
        assert_eq!(xml.contains("TAB"), instrument == Instrument::Bass);
    }
}

#[test]
fn every_note_is_written_or_counted_in_a_warning_and_both_staves_agree() {
    let mut random = fastrand::Rng::with_seed(2);
    for step in pluckwire_take::Step::all().map(Some).chain([None]).cycle().take(32) {
        let (mut take, mut edits) = (jumble(&mut random, 70), at(Tempo::Given(50.0 + 150.0 * random.f64())));
        (edits.step, take.settings.transpose, take.settings.octave) = (step, random.i8(0..=24), random.i8(0..=3));
        for format in Format::ALL {
            let written = write(&take, &edits, format).unwrap();
            let counted = |words: &str| {
                let warnings = written.warnings.iter().filter(|it| it.contains(words));
                warnings.map(|it| it.split(' ').next().unwrap().parse::<usize>().unwrap()).sum::<usize>()
            };
            let (left_out, without_frets) = (counted("left out"), counted("of the tablature"));
            let only_on_staff = if format == Format::MusicXml { without_frets } else { 0 };
            assert_eq!(written.count + left_out - only_on_staff, take.notes.len(), "{format:?} {:?}", written.warnings);
            if format == Format::MusicXml {
                let document = Document::parse(str::from_utf8(&written.bytes).unwrap()).unwrap();
                let is_new = |note: &Node| {
                    has(*note, "pitch") && all(*note, "tie").all(|it| it.attribute("type") != Some("stop"))
                };
                let staves = ["1", "2"].map(|staff| {
                    all(document.root(), "note").filter(is_new).filter(|&it| value(it, "staff") == staff).count()
                });
                assert_eq!(staves, [written.count, written.count - without_frets]);
            }
        }
    }
}

#[test]
fn strings_and_frets_are_those_that_were_played_whatever_is_sent() {
    let (mut song, edits) = (strumming(4, POP, |beat| 1.0 + 0.5 * beat), at(Tempo::Given(120.0)));
    let played = Format::ALL.map(|format| write(&song, &edits, format).unwrap().bytes);
    for (octave, transpose) in [(-1, 0), (1, 0), (0, 2), (-3, -12)] {
        (song.settings.octave, song.settings.transpose) = (octave, transpose);
        let same = Format::ALL.map(|format| played.contains(&write(&song, &edits, format).unwrap().bytes));
        assert_eq!(same, Format::ALL.map(|format| ![Format::Midi, Format::Take].contains(&format)));
    }
}
