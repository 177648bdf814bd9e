//! The notes, rests and chord names of one voice of one bar.

use super::xml::Xml;
use super::{Staff, pitch, step, words};
use crate::score::accidentals::{Accidentals, Pitch};
use crate::score::beams::{self, Beam};
use crate::score::engraving::Shown;
use crate::score::events::Link;
use crate::score::{Measure, Piece, Score};
use crate::{Bend, Touch};
use std::collections::BTreeMap;

/// The loudness of a note of the tablature, in percent of forte. MuseScore takes 0 to mean the usual loudness.
const MUTED: (&str, &str) = ("dynamics", "1");

/// A piece as one staff shows it.
struct Column<'a> {
    staff: Staff,
    voice: usize,
    /// Where there are two voices, the stems tell them apart.
    stem: Option<&'static str>,
    has_fermata: bool,
    piece: &'a Piece,
    /// A rest has none.
    notes: Vec<Shown<'a>>,
    pitches: Vec<Pitch>,
    has_accidental: Vec<bool>,
    beams: Vec<Beam>,
}

pub fn write(xml: &mut Xml, score: &Score, measure: &Measure, staff: Staff, voice: usize) {
    let pieces = &measure.voices[voice];
    let is_shown = |note: &Shown| staff == Staff::Notation || note.head.position.is_some();
    let is_note = |piece: &Piece| score.notes(piece).any(|note| is_shown(&note));
    if pieces.iter().all(|piece| piece.event.is_none()) && !measure.is_pickup {
        return xml.parent("note", &[], |xml| {
            xml.empty("rest", &[("measure", "yes")]);
            xml.text("duration", measure.length());
            xml.text("voice", staff.voice(voice));
            xml.text("staff", staff.number());
        });
    }
    let mut accidentals = accidentals(score, measure);
    for (piece, beams) in pieces.iter().zip(beams::of(measure, pieces, is_note)) {
        let notes = Vec::from_iter(score.notes(piece).filter(is_shown));
        if let Some(named) =
            score.struck(piece).and_then(|event| event.chord.as_ref()).filter(|_| staff == Staff::Notation)
        {
            xml.parent("harmony", &[], |xml| {
                xml.parent("root", &[], |xml| step(xml, "root-", named.root.letter(), named.root.alter()));
                xml.text_with("kind", &[("text", &named.suffix)], named.kind());
            });
            named.shape_name().into_iter().for_each(|shape| words(xml, &shape));
        }
        let span = score.span(piece).filter(|_| staff != Staff::Notation);
        if let Some((span, true, ends)) = span {
            dashes(xml, Some(span.words()), (!ends).then_some("start"), voice);
        }
        // MuseScore reads no bend, so it is told in words too.
        if let Some(bend) = notes.iter().find_map(|note| note.bend).filter(|_| staff == Staff::Notation) {
            let size = ["½", "full", "1½", "2"][usize::from(bend.semitones.clamp(1, 4) - 1)];
            words(
                xml,
                &format!(
                    "{}{size}{}",
                    if bend.is_prebent { "pre-bend " } else { "" },
                    if bend.is_released { ", rel." } else { "" }
                ),
            );
        }
        let pitches = Vec::from_iter(notes.iter().map(|note| Pitch::of(note.head.key, note.head.name)));
        let has_accidental = accidentals.remove(&(piece.value.ticks.start, voice)).unwrap_or_default();
        let stem = (measure.voices.len() > 1).then_some(["up", "down"][voice]);
        let has_fermata = piece.is_last && piece.event.is_some_and(|event| score.events[event].has_fermata);
        let column = Column { staff, voice, stem, has_fermata, piece, notes, pitches, has_accidental, beams };
        let loudness = if staff == Staff::Notation || column.notes.is_empty() { &[][..] } else { &[MUTED] };
        for index in 0..column.notes.len().max(1) {
            xml.parent("note", loudness, |xml| column.note(xml, index));
        }
        if let Some((_, false, true)) = span {
            dashes(xml, None, Some("stop"), voice);
        }
    }
}

/// Whether each note needs an accidental, by its tick and its voice. One voice's accidentals hold for the other too.
fn accidentals(score: &Score, measure: &Measure) -> BTreeMap<(i64, usize), Vec<bool>> {
    let voices = measure.voices.iter().enumerate();
    let pieces =
        voices.flat_map(|(voice, pieces)| pieces.iter().map(move |piece| ((piece.value.ticks.start, voice), piece)));
    let mut accidentals = Accidentals::new(score.key);
    let mut next = |piece: &Piece| {
        let pitches = Vec::from_iter(score.notes(piece).map(|note| Pitch::of(note.head.key, note.head.name)));
        accidentals.next(&pitches, !piece.is_first)
    };
    BTreeMap::from_iter(pieces).into_iter().map(|(place, piece)| (place, next(piece))).collect()
}

/// Words over the tablature, and one end of the dashed line that follows them.
fn dashes(xml: &mut Xml, text: Option<&str>, end: Option<&str>, voice: usize) {
    xml.parent("direction", &[("placement", "above")], |xml| {
        text.into_iter().for_each(|text| xml.parent("direction-type", &[], |xml| xml.text("words", text)));
        if let Some(end) = end {
            xml.parent("direction-type", &[], |xml| {
                xml.empty("dashes", &[("type", end), ("number", ["1", "2"][voice])])
            });
        }
        xml.text("staff", 2);
    });
}

/// The types of the marks that end and begin at a note, in that order.
fn ends(stops: bool, starts: bool) -> impl DoubleEndedIterator<Item = &'static str> + Clone {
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
        xml.text("voice", self.staff.voice(self.voice));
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
                xml.text("normal-type", value.triplet_of);
            });
        }
        let touch = self.notes.get(index).map(|note| note.head.touch);
        self.stem.into_iter().filter(|_| touch.is_some()).for_each(|stem| xml.text("stem", stem));
        if touch == Some(Touch::Dead) {
            xml.text("notehead", "x");
        }
        xml.text("staff", self.staff.number());
        if index == 0 {
            self.beams(xml);
        }
        self.notations(xml, index);
        if touch == Some(Touch::PalmMuted) {
            xml.parent("play", &[], |xml| xml.text("mute", "palm"));
        }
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
        let has_fermata = self.has_fermata && index == 0 && !is_tab;
        let has_vibrato =
            self.piece.is_first && self.notes.iter().position(|note| note.head.has_vibrato) == Some(index);
        if lines == 0 && !opens && !closes && !has_fermata && !has_vibrato && technical.is_none() {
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
            slurs.for_each(|end| {
                xml.empty("slur", &[("type", end), ("number", &self.staff.voice(self.voice).to_string())])
            });
            slides.for_each(|(end, number)| xml.empty("slide", &[("type", end), ("number", number)]));
            if has_fermata {
                xml.empty("fermata", &[]);
            }
            if has_vibrato {
                xml.parent("ornaments", &[], |xml| {
                    ends(true, true).rev().for_each(|end| xml.empty("wavy-line", &[("type", end)]))
                });
            }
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
    xml.parent("bend", &[], |xml| {
        xml.text("bend-alter", bend.semitones);
        if bend.is_prebent {
            xml.empty("pre-bend", &[]);
        }
    });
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
