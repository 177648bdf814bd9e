//! A score as MusicXML 3.1: one part, with a staff of notation over one of tablature.

use super::events::{Head, Link};
use super::{Measure, Piece, QUARTER, Score};
use crate::key::Name;
use pluckwire_core::Instrument;
use pluckwire_core::fingering::Fretboard;

/// Voices and winds are written in the bass clef if most of their notes lie under this key.
const LOW: u8 = 57;

#[derive(Clone, Copy, PartialEq)]
enum Staff {
    Notation = 1,
    Tablature = 2,
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn when(condition: bool, text: impl Into<String>) -> String {
    if condition { text.into() } else { String::new() }
}

/// An element, unless it would be empty.
fn element(name: &str, content: impl ToString) -> String {
    let content = content.to_string();
    when(!content.is_empty(), format!("<{name}>{content}</{name}>"))
}

/// A letter and its accidental, in elements whose names have a prefix.
fn spelled(prefix: &str, name: Name) -> String {
    element(&format!("{prefix}step"), name.letter())
        + &when(name.alter() != 0, element(&format!("{prefix}alter"), name.alter()))
}

fn direction(content: &str, staff: Staff, sound: &str) -> String {
    let staff = element("staff", staff as u8);
    format!("<direction placement=\"above\"><direction-type>{content}</direction-type>{staff}{sound}</direction>\n")
}

pub fn text(score: &Score) -> String {
    let (name, program) = match score.instrument {
        Instrument::Bass => ("Bass", 34),
        Instrument::Voice => ("Voice", 54),
        Instrument::Wind => ("Wind", 72),
        _ => ("Guitar", 28),
    };
    let mut xml = format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<score-partwise version="3.1">
<work><work-title>{}</work-title></work>
<identification><encoding><software>Pluckwire</software></encoding></identification>
<part-list><score-part id="P1"><part-name>{name}</part-name>
<score-instrument id="P1-I1"><instrument-name>{name}</instrument-name></score-instrument>
<midi-instrument id="P1-I1"><midi-channel>1</midi-channel><midi-program>{program}</midi-program></midi-instrument>
</score-part></part-list>
<part id="P1">
"#,
        escaped(&score.title)
    );
    for (index, measure) in score.measures.iter().enumerate() {
        xml += &format!("<measure number=\"{}\">\n", index + 1);
        let time = element("time", element("beats", measure.metre.count) + &element("beat-type", measure.metre.unit));
        xml += &match index.checked_sub(1) {
            None => opening(score, &time),
            Some(last) => when(score.measures[last].metre != measure.metre, element("attributes", time)),
        };
        xml += &staff(score, measure, Staff::Notation);
        if score.board.is_some() {
            xml += &(element("backup", element("duration", measure.length)) + &staff(score, measure, Staff::Tablature));
        }
        xml += &when(index + 1 == score.measures.len(), element("barline", element("bar-style", "light-heavy")));
        xml += "</measure>\n";
    }
    xml + "</part>\n</score-partwise>\n"
}

/// The first bar's attributes and directions.
fn opening(score: &Score, time: &str) -> String {
    let keys = || score.events.iter().flat_map(|event| &event.heads).map(|head| head.key);
    let (sign, line, is_octave_down) = match score.instrument {
        Instrument::Guitar => ('G', 2, true),
        Instrument::Bass => ('F', 4, true),
        _ if 2 * keys().filter(|&key| key < LOW).count() > keys().count() => ('F', 4, false),
        _ => ('G', 2, false),
    };
    let clef =
        element("sign", sign) + &element("line", line) + &when(is_octave_down, element("clef-octave-change", -1));
    let mode = if score.key.is_minor { "minor" } else { "major" };
    let attributes = [
        element("divisions", QUARTER),
        element("key", element("fifths", score.key.fifths) + &element("mode", mode)),
        time.into(),
        when(score.board.is_some(), element("staves", 2) + &element("part-symbol", "bracket")),
        format!("<clef number=\"1\">{clef}</clef>"),
        score.board.map(|board| tablature(&board)).unwrap_or_default(),
    ];
    let tempo = score.tempo.map(|tempo| {
        let is_dotted = score.measures[0].metre.is_compound();
        let (dot, shown) = (when(is_dotted, "<beat-unit-dot/>"), if is_dotted { tempo / 1.5 } else { tempo });
        let mark = format!("<beat-unit>quarter</beat-unit>{dot}<per-minute>{shown:.0}</per-minute>");
        direction(&element("metronome", mark), Staff::Notation, &format!("<sound tempo=\"{tempo:.1}\"/>"))
    });
    let capo = score.board.map(|board| board.capo()).filter(|&capo| capo > 0).map(|capo| format!("Capo {capo}"));
    let remarks = [score.tempo.is_none().then(|| "Freely".into()), score.is_swung.then(|| "Swing".into()), capo];
    let remarks = Vec::from_iter(remarks.into_iter().flatten()).join(", ");
    element("attributes", attributes.join("\n"))
        + &tempo.unwrap_or_default()
        + &when(!remarks.is_empty(), direction(&element("words", &remarks), Staff::Notation, ""))
}

fn tablature(board: &Fretboard) -> String {
    let tuning = |(line, &key): (u8, &u8)| {
        let name = crate::KeySignature::default().spell(key);
        let pitch = spelled("tuning-", name) + &element("tuning-octave", name.octave(key));
        format!("<staff-tuning line=\"{line}\">{pitch}</staff-tuning>\n")
    };
    format!(
        "<clef number=\"2\"><sign>TAB</sign><line>5</line></clef>\n<staff-details number=\"2\">{}\n{}{}</staff-details>",
        element("staff-lines", board.strings().len()),
        String::from_iter((1..).zip(board.strings().iter().rev()).map(tuning)),
        when(board.capo() > 0, element("capo", board.capo())),
    )
}

fn staff(score: &Score, measure: &Measure, staff: Staff) -> String {
    let voice = element("voice", if staff == Staff::Notation { 1 } else { 5 });
    if measure.pieces.iter().all(|piece| piece.event.is_none()) {
        let (duration, staff) = (element("duration", measure.length), element("staff", staff as u8));
        return format!("<note><rest measure=\"yes\"/>{duration}{voice}{staff}</note>\n");
    }
    let mut xml = String::new();
    for piece in &measure.pieces {
        if let Some(chord) = piece.name.filter(|_| staff == Staff::Notation) {
            let root = element("root", spelled("root-", score.key.spell(chord.root)));
            xml +=
                &format!("<harmony>{root}<kind text=\"{}\">{}</kind></harmony>\n", chord.kind.suffix, chord.kind.name);
        }
        let heads = piece.event.iter().flat_map(|&event| &score.events[event].heads);
        let heads = Vec::from_iter(heads.filter(|head| staff == Staff::Notation || head.position.is_some()));
        // MuseScore reads no bend, so it is told in words too.
        if let Some(bend) =
            heads.iter().find_map(|head| head.bend).filter(|_| piece.is_first && staff == Staff::Tablature)
        {
            let size = ["½", "full", "1½", "2"][usize::from(bend.semitones.clamp(1, 4) - 1)];
            xml += &direction(&element("words", size.to_owned() + &when(bend.is_released, ", rel.")), staff, "");
        }
        for index in 0..heads.len().max(1) {
            xml += &note(score, piece, heads.get(index).copied(), (index > 0, staff, &voice));
        }
    }
    xml
}

/// One note of a piece, or a rest without a head.
fn note(score: &Score, piece: &Piece, head: Option<&Head>, (is_further, staff, voice): (bool, Staff, &str)) -> String {
    let ends = |name: &str, [stops, starts]: [bool; 2]| {
        when(stops, format!("<{name} type=\"stop\"/>")) + &when(starts, format!("<{name} type=\"start\"/>"))
    };
    let (value, ties) = (&piece.value, [!piece.is_first, !piece.is_last].map(|tie| tie && head.is_some()));
    let pitch = head.map_or("<rest/>".into(), |head| {
        let name = score.key.spell(head.key);
        element("pitch", spelled("", name) + &element("octave", name.octave(head.key)))
    });
    let tuplet = value.triplet.filter(|_| !is_further).map(|[opens, closes]| {
        let look = when(staff == Staff::Tablature, " bracket=\"no\" show-number=\"none\"");
        when(opens, format!("<tuplet type=\"start\"{look}/>")) + &when(closes, "<tuplet type=\"stop\"/>")
    });
    let notations = ends("tied", ties)
        + &tuplet.unwrap_or_default()
        + &when(!is_further, lines(score, piece, staff))
        + &head.filter(|_| staff == Staff::Tablature).and_then(|head| technical(piece, head)).unwrap_or_default();
    let parts = [
        when(is_further, "<chord/>"),
        pitch,
        element("duration", value.length()),
        ends("tie", ties),
        voice.into(),
        element("type", value.name),
        when(value.is_dotted, "<dot/>"),
        when(
            value.triplet.is_some(),
            element("time-modification", element("actual-notes", 3) + &element("normal-notes", 2)),
        ),
        element("staff", staff as u8),
        element("notations", notations),
    ];
    element("note", parts.concat()) + "\n"
}

/// The slur and the slide that end or begin at a piece. They belong to its whole chord, and each staff numbers its own.
fn lines(score: &Score, piece: &Piece, staff: Staff) -> String {
    let heads = || piece.event.iter().flat_map(|&event| &score.events[event].heads);
    let line = |name: &str, end: usize| {
        let is_there =
            heads().filter_map(|head| links(piece, head)[end].0).any(|it| (it == Link::Slide) == (name == "slide"));
        // MuseScore 2 skips whatever follows a slide, and hangs if that is a tag.
        when(is_there, format!("<{name} type=\"{}\" number=\"{}\"/>\n", ["stop", "start"][end], staff as u8))
    };
    ["slur", "slide"].map(|name| line(name, 0) + &line(name, 1)).concat()
}

fn links(piece: &Piece, head: &Head) -> [(Option<Link>, &'static str); 2] {
    [(head.arrival.filter(|_| piece.is_first), "stop"), (head.departure.filter(|_| piece.is_last), "start")]
}

/// A note's string and fret, and what the fretting hand does there.
fn technical(piece: &Piece, head: &Head) -> Option<String> {
    let (position, mut marks) = (head.position?, String::new());
    for (link, end) in links(piece, head) {
        let (name, letter) = match link {
            None | Some(Link::Slide) => continue,
            Some(Link::HammerOn) => ("hammer-on", "H"),
            Some(Link::PullOff) => ("pull-off", "P"),
        };
        let (number, text) = (position.string % 6 + 1, when(end == "start", letter));
        marks += &format!("<{name} type=\"{end}\" number=\"{number}\">{text}</{name}>");
    }
    if let Some(bend) = head.bend.filter(|_| piece.is_first) {
        marks += &element("bend", element("bend-alter", bend.semitones));
        let release = element("bend-alter", -i16::from(bend.semitones)) + "<release/>";
        marks += &when(bend.is_released, element("bend", release));
    }
    Some(element("technical", marks + &element("string", position.string + 1) + &element("fret", position.fret)))
}
