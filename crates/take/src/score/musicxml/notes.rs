//! The notes, rests and chord names of one bar of one staff.

use super::xml::Xml;
use super::{Staff, pitch, step, words};
use crate::score::accidentals::{Accidentals, Pitch};
use crate::score::beams::{self, Beam};
use crate::score::engraving::Shown;
use crate::score::events::{Bend, Link};
use crate::score::{Measure, Piece, Score};

/// The loudness of a note of the tablature, in percent of forte. MuseScore takes 0 to mean the usual loudness.
const MUTED: (&str, &str) = ("dynamics", "1");

/// A piece as one staff shows it.
struct Column<'a> {
    staff: Staff,
    piece: &'a Piece,
    /// A rest has none.
    notes: Vec<Shown<'a>>,
    pitches: Vec<Pitch>,
    has_accidental: Vec<bool>,
    beams: Vec<Beam>,
}

pub fn write(xml: &mut Xml, score: &Score, measure: &Measure, staff: Staff) {
    let is_shown = |note: &Shown| staff == Staff::Notation || note.head.position.is_some();
    let is_note = |piece: &Piece| score.notes(piece).any(|note| is_shown(&note));
    if !measure.pieces.iter().any(is_note) {
        return xml.parent("note", &[], |xml| {
            xml.empty("rest", &[("measure", "yes")]);
            xml.text("duration", measure.length);
            xml.text("voice", staff.voice());
            xml.text("staff", staff.number());
        });
    }
    let mut accidentals = Accidentals::new(score.key);
    for (piece, beams) in measure.pieces.iter().zip(beams::of(measure, is_note)) {
        let notes = Vec::from_iter(score.notes(piece).filter(is_shown));
        if let Some(chord) = piece.name.filter(|_| staff == Staff::Notation) {
            let root = score.key.spell(chord.root);
            xml.parent("harmony", &[], |xml| {
                xml.parent("root", &[], |xml| step(xml, "root-", root.letter(), root.alter()));
                xml.text_with("kind", &[("text", chord.kind.suffix)], chord.kind.name);
            });
        }
        // MuseScore reads no bend, so it is told in words too.
        if let Some(bend) = notes.iter().find_map(|note| note.bend).filter(|_| staff == Staff::Notation) {
            let size = ["½", "full", "1½", "2"][usize::from(bend.semitones.clamp(1, 4) - 1)];
            words(xml, &format!("{size}{}", if bend.is_released { ", rel." } else { "" }));
        }
        let pitches = Vec::from_iter(notes.iter().map(|note| Pitch::of(note.head.key, score.key)));
        let has_accidental = accidentals.next(&pitches, !piece.is_first);
        let column = Column { staff, piece, notes, pitches, has_accidental, beams };
        let loudness = if staff == Staff::Notation || column.notes.is_empty() { &[][..] } else { &[MUTED] };
        for index in 0..column.notes.len().max(1) {
            xml.parent("note", loudness, |xml| column.note(xml, index));
        }
    }
}

/// The types of the marks that end and begin at a note, in that order.
fn ends(stops: bool, starts: bool) -> impl Iterator<Item = &'static str> + Clone {
    stops.then_some("stop").into_iter().chain(starts.then_some("start"))
}

impl Column<'_> {
    /// The content of one note of the chord, or of the rest.
    fn note(&self, xml: &mut Xml, index: usize) {
        let value = &self.piece.value;
        if index > 0 {
            xml.empty("chord", &[]);
        }
        match self.pitches.get(index) {
            Some(&own) => xml.parent("pitch", &[], |xml| pitch(xml, "", own)),
            None => xml.empty("rest", &[]),
        }
        xml.text("duration", value.length());
        self.ties().for_each(|end| xml.empty("tie", &[("type", end)]));
        xml.text("voice", self.staff.voice());
        xml.text("type", value.name);
        if value.is_dotted {
            xml.empty("dot", &[]);
        }
        if self.staff == Staff::Notation && self.has_accidental.get(index) == Some(&true) {
            let signs = ["flat-flat", "flat", "natural", "sharp", "double-sharp"];
            xml.text("accidental", signs[(self.pitches[index].alter + 2) as usize]);
        }
        if value.triplet.is_some() {
            xml.parent("time-modification", &[], |xml| {
                xml.text("actual-notes", 3);
                xml.text("normal-notes", 2);
                // Every triplet fills a quarter note, whatever the values in it.
                xml.text("normal-type", "eighth");
            });
        }
        xml.text("staff", self.staff.number());
        if index == 0 {
            self.beams(xml);
        }
        self.notations(xml, index);
    }

    fn ties(&self) -> impl Iterator<Item = &'static str> + Clone {
        let is_note = !self.notes.is_empty();
        ends(is_note && !self.piece.is_first, is_note && !self.piece.is_last)
    }

    fn beams(&self, xml: &mut Xml) {
        for (number, beam) in (1_u8..).zip(&self.beams) {
            let text = match beam {
                Beam::Begin => "begin",
                Beam::Continue => "continue",
                Beam::End => "end",
                Beam::ForwardHook => "forward hook",
                Beam::BackwardHook => "backward hook",
            };
            xml.text_with("beam", &[("number", &number.to_string())], text);
        }
    }

    /// A triplet's bracket and a slur belong to the whole chord, and stand on its first note.
    fn notations(&self, xml: &mut Xml, index: usize) {
        let (note, is_tab) = (self.notes.get(index), self.staff != Staff::Notation);
        let [opens, closes] = self.piece.value.triplet.filter(|_| index == 0).unwrap_or_default();
        let is_slurred = |link: fn(&Shown) -> Option<Link>| {
            index == 0 && self.notes.iter().filter_map(link).any(|link| link != Link::Slide)
        };
        let slurs = ends(is_slurred(|note| note.arrival), is_slurred(|note| note.departure));
        let slides = note.into_iter().flat_map(|note| links(note, Link::Slide));
        let technical = note.filter(|note| is_tab || note.bend.is_some());
        let lines = self.ties().chain(slurs.clone()).count() + slides.clone().count();
        if lines == 0 && !opens && !closes && technical.is_none() {
            return;
        }
        xml.parent("notations", &[], |xml| {
            self.ties().for_each(|end| xml.empty("tied", &[("type", end)]));
            if opens {
                let hidden = if is_tab { &[("bracket", "no"), ("show-number", "none")][..] } else { &[] };
                xml.empty("tuplet", &[&[("type", "start")], hidden].concat());
            }
            if closes {
                xml.empty("tuplet", &[("type", "stop")]);
            }
            slurs.for_each(|end| xml.empty("slur", &[("type", end), ("number", &self.staff.number().to_string())]));
            slides.for_each(|(end, number)| xml.empty("slide", &[("type", end), ("number", number)]));
            if let Some(note) = technical {
                xml.parent("technical", &[], |xml| {
                    // The notation has the bends too, because it is the staff that is heard.
                    note.bend.into_iter().for_each(|own| bend(xml, own));
                    if is_tab {
                        fretting(xml, note);
                    }
                });
            }
        });
    }
}

/// The ends that a note has of one kind of link, each with a number that tells the strings of a chord apart.
fn links(note: &Shown, link: Link) -> impl Iterator<Item = (&'static str, &'static str)> + Clone + use<> {
    let number = ["1", "2", "3", "4", "5", "6"][note.head.position.map_or(0, |it| usize::from(it.string % 6))];
    ends(note.arrival == Some(link), note.departure == Some(link)).map(move |end| (end, number))
}

fn bend(xml: &mut Xml, bend: Bend) {
    xml.parent("bend", &[], |xml| xml.text("bend-alter", bend.semitones));
    if bend.is_released {
        xml.parent("bend", &[], |xml| {
            xml.text("bend-alter", -i16::from(bend.semitones));
            xml.empty("release", &[]);
        });
    }
}

/// A note's hammer-ons and pull-offs, and its string and fret.
fn fretting(xml: &mut Xml, note: &Shown) {
    for (link, name, letter) in [(Link::HammerOn, "hammer-on", "H"), (Link::PullOff, "pull-off", "P")] {
        for (end, number) in links(note, link) {
            xml.text_with(name, &[("type", end), ("number", number)], if end == "start" { letter } else { "" });
        }
    }
    if let Some(position) = note.head.position {
        xml.text("string", position.string + 1);
        xml.text("fret", position.fret);
    }
}
