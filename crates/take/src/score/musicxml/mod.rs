//! A score as MusicXML 4.0: a part of notation, over a muted part of tablature.
//!
//! They are two parts because alphaTab plays every staff of a part, and can mute only a whole one. Cue notes are
//! silent too, but alphaTab does not show them, and MuseScore shrinks them.

mod notes;
mod xml;

use super::accidentals::Pitch;
use super::{QUARTER, Score};
use crate::{KeySignature, Metre};
use pluckwire_core::fingering::Fretboard;
use xml::Xml;

/// Voices and winds are written in the bass clef if most of their notes lie under this key.
const LOW: u8 = 57;

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Notation,
    Tablature(Fretboard),
}

impl Part {
    fn id(self) -> &'static str {
        if self == Self::Notation { "P1" } else { "P2" }
    }
}

pub fn text(score: &Score) -> String {
    let parts = Vec::from_iter([Part::Notation].into_iter().chain(score.board.map(Part::Tablature)));
    Xml::document(|xml| {
        xml.parent("score-partwise", &[("version", "4.0")], |xml| {
            xml.parent("work", &[], |xml| xml.text("work-title", &score.title));
            xml.parent("identification", &[], |xml| xml.parent("encoding", &[], encoding));
            xml.parent("part-list", &[], |xml| part_list(xml, score, &parts));
            for &part in &parts {
                xml.parent("part", &[("id", part.id())], |xml| {
                    (0..score.measures.len()).for_each(|index| measure(xml, score, part, index));
                });
            }
        });
    })
}

fn encoding(xml: &mut Xml) {
    xml.text("software", "Pluckwire");
    for (element, is_written) in [("accidental", "yes"), ("beam", "yes"), ("stem", "no")] {
        xml.empty("supports", &[("element", element), ("type", is_written)]);
    }
}

fn part_list(xml: &mut Xml, score: &Score, parts: &[Part]) {
    if parts.len() > 1 {
        xml.parent("part-group", &[("type", "start")], |xml| {
            xml.text("group-symbol", "bracket");
            xml.text("group-barline", "yes");
        });
    }
    for &part in parts {
        let id = format!("{}-I1", part.id());
        xml.parent("score-part", &[("id", part.id())], |xml| match part {
            Part::Notation => instrument(xml, score, &id),
            Part::Tablature(_) => muted_instrument(xml, &id),
        });
    }
    if parts.len() > 1 {
        xml.empty("part-group", &[("type", "stop")]);
    }
}

fn instrument(xml: &mut Xml, score: &Score, id: &str) {
    let (name, program) = score.sound();
    xml.text("part-name", name);
    xml.parent("score-instrument", &[("id", id)], |xml| {
        xml.text("instrument-name", name);
        xml.text("instrument-sound", score.instrument.musicxml_sound());
    });
    xml.parent("midi-instrument", &[("id", id)], |xml| xml.text("midi-program", program + 1));
}

/// The tablature names no guitar, by a sound or by a program. If MuseScore 4 recognises one, it uses that guitar's
/// tuning instead of the file's, and chooses new frets.
fn muted_instrument(xml: &mut Xml, id: &str) {
    xml.text("part-name", "Tab");
    xml.parent("score-instrument", &[("id", id)], |xml| xml.text("instrument-name", "Tab"));
    xml.parent("midi-instrument", &[("id", id)], |xml| xml.text("volume", 0));
}

fn measure(xml: &mut Xml, score: &Score, part: Part, index: usize) {
    xml.parent("measure", &[("number", &(index + 1).to_string())], |xml| {
        match score.new_signature(index) {
            Some(metre) if index == 0 => xml.parent("attributes", &[], |xml| opening(xml, score, part, metre)),
            Some(metre) => xml.parent("attributes", &[], |xml| time(xml, metre)),
            None => {}
        }
        if index == 0 && part == Part::Notation {
            directions(xml, score);
        }
        notes::write(xml, score, &score.measures[index], part);
        if index + 1 == score.measures.len() {
            xml.parent("barline", &[], |xml| xml.text("bar-style", "light-heavy"));
        }
    });
}

/// The attributes of the first bar.
fn opening(xml: &mut Xml, score: &Score, part: Part, metre: Metre) {
    xml.text("divisions", QUARTER);
    xml.parent("key", &[], |xml| {
        xml.text("fifths", score.key.fifths);
        xml.text("mode", if score.key.is_minor { "minor" } else { "major" });
    });
    time(xml, metre);
    xml.parent("clef", &[], |xml| clef(xml, score, part));
    if let Part::Tablature(board) = part {
        xml.parent("staff-details", &[], |xml| tuning(xml, &board));
    }
}

fn time(xml: &mut Xml, metre: Metre) {
    xml.parent("time", &[], |xml| {
        xml.text("beats", metre.count);
        xml.text("beat-type", metre.unit);
    });
}

fn clef(xml: &mut Xml, score: &Score, part: Part) {
    let keys = || score.events.iter().flat_map(|event| &event.heads).map(|head| head.key);
    let (sign, line, is_octave_down) = match (score.instrument.is_plucked(), score.instrument.is_deep()) {
        _ if part != Part::Notation => ("TAB", 5, false),
        (true, false) => ("G", 2, true),
        (true, true) => ("F", 4, true),
        _ if 2 * keys().filter(|&key| key < LOW).count() > keys().count() => ("F", 4, false),
        _ => ("G", 2, false),
    };
    xml.text("sign", sign);
    xml.text("line", line);
    if is_octave_down {
        xml.text("clef-octave-change", -1);
    }
}

/// The strings are tuned as they sound with the capo on, because MuseScore ignores `<capo>` and then moves the frets.
fn tuning(xml: &mut Xml, board: &Fretboard) {
    xml.text("staff-lines", board.strings().len());
    for (line, open) in (1_u8..).zip(board.strings().iter().rev()) {
        let sounding = Pitch::of(open + board.capo(), KeySignature::default());
        xml.parent("staff-tuning", &[("line", &line.to_string())], |xml| pitch(xml, "tuning-", sounding));
    }
}

/// The tempo, and the remarks over the first bar.
fn directions(xml: &mut Xml, score: &Score) {
    if let Some(tempo) = score.tempo {
        let is_dotted = score.measures[0].metre.is_compound();
        let metronome = |xml: &mut Xml| {
            xml.text("beat-unit", "quarter");
            if is_dotted {
                xml.empty("beat-unit-dot", &[]);
            }
            xml.text("per-minute", format_args!("{:.0}", if is_dotted { tempo / 1.5 } else { tempo }));
        };
        xml.parent("direction", &[("placement", "above")], |xml| {
            xml.parent("direction-type", &[], |xml| xml.parent("metronome", &[], metronome));
            xml.empty("sound", &[("tempo", &format!("{tempo:.1}"))]);
        });
    }
    let capo = score.board.map(|board| board.capo()).filter(|&capo| capo > 0).map(|capo| format!("Capo {capo}"));
    let remarks = [score.tempo.is_none().then(|| "Freely".into()), score.is_swung.then(|| "Swing".into()), capo];
    let remarks = Vec::from_iter(remarks.into_iter().flatten());
    if !remarks.is_empty() {
        words(xml, &remarks.join(", "));
    }
    if score.is_swung {
        // alphaTab reads no swing inside a direction.
        xml.parent("sound", &[], |xml| {
            xml.parent("swing", &[], |xml| {
                xml.text("first", 2);
                xml.text("second", 1);
                xml.text("swing-type", "eighth");
            });
        });
    }
}

fn words(xml: &mut Xml, text: &str) {
    xml.parent("direction", &[("placement", "above")], |xml| {
        xml.parent("direction-type", &[], |xml| xml.text("words", text));
    });
}

/// A letter and its alteration, in elements whose names have a prefix.
fn step(xml: &mut Xml, prefix: &str, letter: char, alter: i8) {
    xml.text(&format!("{prefix}step"), letter);
    if alter != 0 {
        xml.text(&format!("{prefix}alter"), alter);
    }
}

fn pitch(xml: &mut Xml, prefix: &str, pitch: Pitch) {
    step(xml, prefix, pitch.letter, pitch.alter);
    xml.text(&format!("{prefix}octave"), pitch.octave);
}
