//! What the programs that read MusicXML need of it. `.ci/scores` asks two of those programs themselves.

use super::*;
use pluckwire_core::Strings;
use roxmltree::{Document, Node};

fn all<'a>(node: Node<'a, 'a>, name: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.descendants().filter(move |it| it.has_tag_name(name))
}

/// The texts of the elements of a name, joined by commas.
fn texts<'a>(node: Node<'a, 'a>, name: &'a str) -> String {
    Vec::from_iter(all(node, name).filter_map(|it| it.text())).join(",")
}

/// The key of a `<pitch>`, or of a `<staff-tuning>` with the prefix `tuning-`.
fn key(node: Node, prefix: &str) -> i32 {
    let text = |name| node.children().find(|it| it.has_tag_name(format!("{prefix}{name}").as_str()))?.text();
    let number = |name| text(name).map_or(0, |it| it.parse::<i32>().unwrap());
    12 * (number("octave") + 1) + "C D EF G A B".find(text("step").unwrap()).unwrap() as i32 + number("alter")
}

/// Notes that follow each other at 120 a minute, each with its key and its quarter notes.
fn melody(notes: &[(u8, f64)]) -> Take {
    let mut now = 0.0;
    let note = |&(key, quarters): &(u8, f64)| {
        now += 0.5 * quarters;
        PlayedNote::plain(now - 0.5 * quarters, now - 0.01, key)
    };
    take(notes.iter().map(note).collect())
}

fn xml(take: &Take, key: &str, metre: &str) -> String {
    let mut edits = at(Tempo::Given(120.0));
    (edits.key, edits.metre) = (Some(key.parse().unwrap()), Some(metre.parse().unwrap()));
    String::from_utf8(write(take, &edits, Format::MusicXml).unwrap().bytes).unwrap()
}

/// For each note of the notation, the texts of its elements of a name.
fn marks(xml: &str, name: &str) -> Vec<String> {
    let document = Document::parse(xml).unwrap();
    let notes = all(document.root(), "note").filter(|&note| texts(note, "staff") == "1");
    notes.filter(|&note| all(note, "pitch").count() > 0).map(|note| texts(note, name)).collect()
}

#[test]
fn an_accidental_holds_for_its_octave_until_the_bar_line() {
    let keys = [66, 65, 65, 53, 65, 66, 61, 60];
    let written = xml(&melody(&keys.map(|key| (key, 1.0))), "G", "4/4");
    assert_eq!(marks(&written, "accidental"), ["", "natural", "", "natural", "natural", "sharp", "sharp", "natural"]);
    let written = xml(&melody(&[70, 71, 70, 63].map(|key| (key, 1.0))), "F", "4/4");
    assert_eq!(marks(&written, "accidental"), ["", "natural", "flat", "flat"]);
    assert!(written.contains(r#"<supports element="accidental" type="yes"/>"#));
}

#[test]
fn a_tie_carries_its_accidental_over_the_bar_line_for_that_note_only() {
    for (next, sign) in [(66, "sharp"), (65, "natural")] {
        let written = xml(&melody(&[(64, 3.0), (66, 2.0), (next, 1.0)]), "C", "4/4");
        assert_eq!(marks(&written, "accidental"), ["", "sharp", "", sign]);
    }
}

#[test]
fn two_notes_of_a_chord_on_one_line_both_have_an_accidental() {
    let chord = take(vec![PlayedNote::plain(0.0, 0.5, 60), PlayedNote::plain(0.0, 0.5, 61)]);
    assert_eq!(marks(&xml(&chord, "C", "4/4"), "accidental"), ["natural", "sharp"]);
}

#[test]
fn beams_join_the_short_notes_of_each_beat() {
    let cases: [(&str, &[f64], &[&str]); 5] = [
        ("4/4", &[0.5, 1.0, 0.5, 0.5, 0.5], &["", "", "", "begin", "end"]),
        ("4/4", &[0.75, 0.25, 0.25, 0.75], &["begin", "end,backward hook", "begin,forward hook", "end"]),
        ("4/4", &[0.5, 0.25, 0.25], &["begin", "continue,begin", "end,end"]),
        ("4/4", &[1.0 / 3.0; 3], &["begin", "continue", "end"]),
        ("6/8", &[0.5; 6], &["begin", "continue", "end", "begin", "continue", "end"]),
    ];
    for (metre, lengths, beams) in cases {
        let mut notes = Vec::from_iter(lengths.iter().map(|&length| (60, length)));
        notes.push((62, 1.0));
        let written = xml(&melody(&notes), "C", metre);
        assert_eq!(marks(&written, "beam")[..beams.len()], *beams, "{lengths:?}");
        assert!(written.contains(r#"<supports element="beam" type="yes"/>"#));
    }
}

#[test]
fn every_key_has_an_octave_from_0_to_9_and_only_those_under_c0_move() {
    let scale = melody(&Vec::from_iter((0..=127).map(|key| (key, 1.0))));
    for signature in ["C", "C#", "Cb", "A#m", "Ebm"] {
        let written = xml(&scale, signature, "4/4");
        let document = Document::parse(&written).unwrap();
        assert!(texts(document.root(), "octave").split(',').all(|octave| octave.len() == 1), "{signature}");
        let notation = all(document.root(), "note").filter(|&note| texts(note, "staff") == "1");
        let keys = Vec::from_iter(notation.flat_map(|note| all(note, "pitch")).map(|pitch| key(pitch, "")));
        let is_kept = |(wanted, &found): (i32, &i32)| found == wanted || wanted < 12 && found == wanted + 12;
        assert!(keys.len() == 128 && (0..).zip(&keys).all(is_kept), "{signature} {keys:?}");
    }
}

#[test]
fn the_tuning_includes_the_capo_so_that_string_and_fret_give_each_pitch() {
    let mut riff = melody(&[40, 45, 52, 59, 66, 71].map(|key| (key, 1.0)));
    (riff.settings.strings, riff.settings.capo) = (Strings::DropD, 2);
    let written = xml(&riff, "E", "4/4");
    let document = Document::parse(&written).unwrap();
    let tablature = document.root();
    let open = Vec::from_iter(all(tablature, "staff-tuning").map(|string| key(string, "tuning-")));
    assert_eq!(open, [40, 47, 52, 57, 61, 66]);
    let fretted = |note| {
        let [string, fret] = ["string", "fret"].map(|name| texts(note, name).parse::<i32>().ok());
        Some(open[6 - string? as usize] + fret?)
    };
    assert_eq!(Vec::from_iter(all(tablature, "note").filter_map(fretted)), [40, 45, 52, 59, 66, 71]);
    assert!(!written.contains("<capo") && texts(document.root(), "words") == "Capo 2");
}

#[test]
fn the_tablature_is_a_muted_second_staff_of_the_guitars_part() {
    let written = xml(&melody(&[(60, 4.0)]), "C", "4/4");
    let document = Document::parse(&written).unwrap();
    let sound = |part| ["instrument-sound", "midi-program", "volume"].map(|name| texts(part, name));
    let sounds = Vec::from_iter(all(document.root(), "score-part").map(sound));
    assert_eq!(sounds, [["pluck.guitar.electric", "28", ""]]);
    assert_eq!(Vec::from_iter(all(document.root(), "note").map(|it| texts(it, "staff"))), ["1", "2"]);
    assert_eq!(Vec::from_iter(all(document.root(), "note").map(|it| it.attribute("dynamics"))), [None, Some("1")]);
}

#[test]
fn only_swung_eighths_are_played_with_swing() {
    for (first, ratio) in [(0.64, ["2", "1"]), (0.5, ["", ""])] {
        let written = xml(&melody(&[(60, first), (62, 1.0 - first)].repeat(8)), "C", "4/4");
        let document = Document::parse(&written).unwrap();
        assert_eq!(["first", "second"].map(|name| texts(document.root(), name)), ratio);
        assert!(all(document.root(), "swing").all(|it| it.ancestors().nth(2).unwrap().has_tag_name("measure")));
    }
}
