//! A score as MusicXML 4.0: one part, with a staff of notation over a staff of tablature.
//!
//! The tablature's notes are muted, so that MuseScore plays each note once. alphaTab plays every staff of a part whatever
//! the file says. A second part would cure that, but programs that look for the frets on the second staff would lose them.

mod notes;
mod xml;

use super::accidentals::Pitch;
use super::pace::Pace;
use super::{Measure, QUARTER, Score, Transposition};
use crate::{Metre, string_name};
use pluckwire_core::{Settings, fingering::Fretboard};
use xml::Xml;

/// Voices and winds are written in the bass clef if most of their notes lie under this key.
const LOW: u8 = 57;

#[derive(Clone, Copy, PartialEq)]
enum Staff {
    Notation,
    Tablature(Fretboard),
}

impl Staff {
    fn number(self) -> u8 {
        if self == Self::Notation { 1 } else { 2 }
    }

    /// The voices of a second staff are counted from 5.
    fn voice(self, index: usize) -> usize {
        4 * usize::from(self.number()) - 3 + index
    }
}

pub fn text(score: &Score) -> String {
    let staves = Vec::from_iter([Staff::Notation].into_iter().chain(score.board.map(Staff::Tablature)));
    Xml::document(|xml| {
        xml.parent("score-partwise", &[("version", "4.0")], |xml| {
            xml.parent("work", &[], |xml| xml.text("work-title", &score.title));
            xml.parent("identification", &[], |xml| xml.parent("encoding", &[], encoding));
            xml.parent("part-list", &[], |xml| xml.parent("score-part", &[("id", "P1")], |xml| instrument(xml, score)));
            xml.parent("part", &[("id", "P1")], |xml| {
                (0..score.measures.len()).for_each(|index| measure(xml, score, &staves, index));
            });
        });
    })
}

fn encoding(xml: &mut Xml) {
    xml.text("software", "Pluckwire");
    for (element, is_written) in [("accidental", "yes"), ("beam", "yes"), ("stem", "no")] {
        xml.empty("supports", &[("element", element), ("type", is_written)]);
    }
}

/// If MuseScore 4 recognises a guitar, by its name, its sound or its program, it uses that guitar's usual tuning instead
/// of the file's, and chooses new frets. It does that to a bass too, and an octave too high. So a part with tablature names
/// no instrument, unless it is a guitar in standard tuning.
fn instrument(xml: &mut Xml, score: &Score) {
    let is_named = score.board.is_none_or(|board| board == Settings::default().fretboard());
    let (name, program) = if is_named { score.sound() } else { ("Tab", 0) };
    xml.text("part-name", format_args!("{name}{}", score.transposition.suffix()));
    xml.parent("score-instrument", &[("id", "I1")], |xml| {
        xml.text("instrument-name", name);
        if is_named {
            xml.text("instrument-sound", score.instrument.musicxml_sound());
        }
    });
    if is_named {
        xml.parent("midi-instrument", &[("id", "I1")], |xml| xml.text("midi-program", program + 1));
    }
}

fn measure(xml: &mut Xml, score: &Score, staves: &[Staff], index: usize) {
    let (own, number) = (&score.measures[index], score.number(index).to_string());
    let attributes = [("number", &*number), ("implicit", "yes")];
    xml.parent("measure", &attributes[..1 + usize::from(own.is_pickup)], |xml| {
        match score.new_signature(index, false) {
            Some(metre) if index == 0 => xml.parent("attributes", &[], |xml| opening(xml, score, staves, metre)),
            Some(metre) => xml.parent("attributes", &[], |xml| time(xml, metre)),
            None => {}
        }
        pace(xml, own);
        if index == 0 {
            remarks(xml, score);
        }
        for (staff, voice) in staves.iter().flat_map(|&staff| (0..own.voices.len()).map(move |voice| (staff, voice))) {
            if staff.voice(voice) > 1 {
                xml.parent("backup", &[], |xml| xml.text("duration", own.length()));
            }
            notes::write(xml, score, own, staff, voice);
        }
        if index + 1 == score.measures.len() {
            xml.parent("barline", &[], |xml| xml.text("bar-style", "light-heavy"));
        }
    });
}

/// The attributes of the first bar.
fn opening(xml: &mut Xml, score: &Score, staves: &[Staff], metre: Metre) {
    xml.text("divisions", QUARTER);
    xml.parent("key", &[], |xml| {
        xml.text("fifths", score.key.fifths);
        xml.text("mode", if score.key.is_minor { "minor" } else { "major" });
    });
    time(xml, metre);
    xml.text("staves", staves.len());
    for &staff in staves {
        xml.parent("clef", &[("number", &staff.number().to_string())], |xml| clef(xml, score, staff));
    }
    if let Some(board) = score.board {
        xml.parent("staff-details", &[("number", "2")], |xml| tuning(xml, &board));
    }
    if score.transposition != Transposition::Concert {
        let (steps, semitones) = (i16::from(score.transposition.steps()), i16::from(score.transposition.semitones()));
        xml.parent("transpose", &[], |xml| {
            xml.text("diatonic", -steps % 7);
            xml.text("chromatic", -semitones % 12);
            xml.text("octave-change", -semitones / 12);
        });
    }
}

fn time(xml: &mut Xml, metre: Metre) {
    xml.parent("time", &[], |xml| {
        xml.text("beats", metre.count);
        xml.text("beat-type", metre.unit);
    });
}

fn clef(xml: &mut Xml, score: &Score, staff: Staff) {
    let keys = || score.events.iter().flat_map(|event| &event.heads).map(|head| head.key);
    let (sign, line, is_octave_down) = match (score.instrument.is_plucked(), score.instrument.is_deep()) {
        _ if staff != Staff::Notation => ("TAB", 5, false),
        (true, false) => ("G", 2, true),
        (true, true) => ("F", 4, true),
        _ if score.transposition != Transposition::Concert => ("G", 2, false),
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
        let sounding = Pitch::of(open + board.capo(), string_name(open + board.capo(), board));
        xml.parent("staff-tuning", &[("line", &line.to_string())], |xml| pitch(xml, "tuning-", sounding));
    }
}

fn pace(xml: &mut Xml, measure: &Measure) {
    if measure.pace == Some(Pace::Slowing) {
        words(xml, "rit.");
    }
    if let Some(Pace::Tempo(tempo)) = measure.pace {
        let metronome = |xml: &mut Xml| {
            xml.text("beat-unit", "quarter");
            if measure.metre.is_compound() {
                xml.empty("beat-unit-dot", &[]);
            }
            xml.text("per-minute", format_args!("{:.0}", measure.metre.felt(tempo)));
        };
        xml.parent("direction", &[("placement", "above")], |xml| {
            xml.parent("direction-type", &[], |xml| xml.parent("metronome", &[], metronome));
            xml.empty("sound", &[("tempo", &format!("{tempo:.1}"))]);
        });
    }
}

/// What is said over the first bar.
fn remarks(xml: &mut Xml, score: &Score) {
    let capo = score.board.map(|board| board.capo()).filter(|&capo| capo > 0).map(|capo| format!("Capo {capo}"));
    let remarks = [score.tempo().is_none().then(|| "Freely".into()), score.is_swung.then(|| "Swing".into()), capo];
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
