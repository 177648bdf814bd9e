//! One bar of one track. Guitar Pro calls each chord or rest a beat.

use super::file::File;
use super::{STRINGS, Track};
use crate::score::engraving::Shown;
use crate::score::events::Link;
use crate::score::pace::Pace;
use crate::score::{Measure, Piece, Score};
use crate::{Bend, ChordName, Touch};

/// The flags of a beat.
const DOTTED: u8 = 0x01;
const NAMED: u8 = 0x02;
const HAS_TEXT: u8 = 0x04;
const MIXED: u8 = 0x10;
const TUPLET: u8 = 0x20;
const SILENT: u8 = 0x40;
/// The flags of a note.
const HAS_EFFECTS: u8 = 0x08;
const HAS_FRET: u8 = 0x20;
/// The flags of a note's effects: three of the first byte, and three of the second.
const BENT: u8 = 0x01;
const SLURRED: u8 = 0x02;
const RINGS: u8 = 0x08;
const PALM_MUTED: u8 = 0x02;
const SLIDES: u8 = 0x08;
const VIBRATO: u8 = 0x40;

/// What a silent beat is, how a note begins, and the slide whose second note is not picked.
const EMPTY: u8 = 0;
const REST: u8 = 2;
const PICKED: u8 = 1;
const TIED: u8 = 2;
const DEAD: u8 = 3;
const LEGATO_SLIDE: u8 = 2;
/// A bend counts this much for a semitone.
const SEMITONE: i32 = 50;
/// The types of chord other than major, which is 0, each with the suffixes that it stands for.
const CHORDS: [(u8, &[&str]); 11] = [
    (1, &["7", "9"]),
    (2, &["maj7", "maj9"]),
    (3, &["6"]),
    (4, &["m"]),
    (5, &["m7", "m9", "m7b5"]),
    (7, &["m6"]),
    (8, &["sus2"]),
    (9, &["sus4"]),
    (12, &["dim", "dim7"]),
    (13, &["aug"]),
    (14, &["5"]),
];

/// The note on each of a track's strings with its fret, the highest string first.
type Strings<'a> = [Option<(Shown<'a>, u8)>; STRINGS];

fn flag(is_set: bool, flag: u8) -> u8 {
    if is_set { flag } else { 0 }
}

pub fn write(file: &mut File, score: &Score, measure: &Measure, track: &Track) {
    // The header has the first tempo.
    let mut pace = measure.pace.filter(|_| measure.ticks != score.measures[0].ticks && track.played == track.shown);
    for pieces in &measure.voices {
        file.ints(&[pieces.len() as i32]);
        pieces.iter().for_each(|piece| beat(file, score, piece, track, pace.take()));
    }
    if measure.voices.len() == 1 {
        // The second voice has one empty beat.
        file.ints(&[1]);
        file.bytes(&[SILENT, EMPTY, 0, 0, 0, 0]);
    }
    // No line break follows the bar.
    file.zeros(1);
}

fn beat(file: &mut File, score: &Score, piece: &Piece, track: &Track, pace: Option<Pace>) {
    let mut strings = Strings::default();
    for note in score.notes(piece) {
        if let Some(at) = note.head.position.filter(|at| track.played.contains(&at.string.into())) {
            strings[usize::from(at.string) - track.shown.start] = Some((note, at.fret));
        }
    }
    let sounding: u8 = (0..STRINGS).map(|string| flag(strings[string].is_some(), 0x40 >> string)).sum();
    let (value, name) =
        (&piece.value, score.struck(piece).and_then(|it| it.chord.as_ref()).filter(|_| track.played == track.shown));
    let event = piece.event.map(|event| &score.events[event]);
    // The format has no fermata.
    let has_fermata = piece.is_first && event.is_some_and(|event| event.has_fermata);
    let text = (pace == Some(Pace::Slowing)).then_some("rit.").or(has_fermata.then_some("hold"));
    let tempo = if let Some(Pace::Tempo(tempo)) = pace { Some(tempo) } else { None };
    let extras = flag(name.is_some(), NAMED) | flag(text.is_some(), HAS_TEXT) | flag(tempo.is_some(), MIXED);
    let length = flag(value.is_dotted, DOTTED) | flag(value.triplet.is_some(), TUPLET);
    file.bytes(&[length | extras | flag(sounding == 0, SILENT)]);
    if sounding == 0 {
        file.bytes(&[REST]);
    }
    file.bytes(&[value.halvings().cast_unsigned()]);
    if value.triplet.is_some() {
        file.ints(&[3]);
    }
    if let Some(name) = name {
        chord(file, name, &strings);
    }
    text.into_iter().for_each(|text| file.text(text));
    tempo.into_iter().for_each(|tempo| new_tempo(file, tempo));
    let rings = event.is_some_and(|event| event.lets_ring);
    file.bytes(&[sounding]);
    strings.iter().flatten().for_each(|(own, fret)| note(file, own, *fret, !piece.is_first, rings));
    // The beams and the octave signs are left to the reader.
    file.zeros(2);
}

/// A change on the mixing table that leaves all but the tempo alone.
fn new_tempo(file: &mut File, tempo: f64) {
    // The instrument, that of Guitar Pro's own sound engine, and the volume, the pan and four effects.
    file.bytes(&[0xff; 1 + 16 + 6]);
    file.text("");
    file.ints(&[tempo.round() as i32]);
    // The tempo changes at once and is shown, and the wah pedal and the engine's effect stay as they are.
    file.bytes(&[0, 0, 0, 0xff]);
    (0..2).for_each(|_| file.text(""));
}

/// A chord's name, with the frets of the stroke that it stands over. TuxGuitar drops a name that has no frets.
fn chord(file: &mut File, named: &ChordName, strings: &Strings) {
    let (root, suffix) = (named.root.class(), &*named.suffix);
    let kind = CHORDS.iter().find(|(_, suffixes)| suffixes.contains(&suffix)).map_or(0, |it| it.0);
    // The chord has the long form, which Guitar Pro's chord editor reads: its spelling, root, type, ninth and bass.
    file.bytes(&[1, (named.root.alter() >= 0).into(), 0, 0, 0]);
    file.bytes(&[root, kind, suffix.ends_with('9').into()]);
    file.ints(&[root.into(), 0]);
    file.zeros(1);
    file.field(&named.to_string(), 22);
    // Its fifth may be flat, and its ninth and eleventh are not altered.
    file.bytes(&[suffix.ends_with("b5").into(), 0, 0]);
    let frets = strings.map(|note| note.map_or(-1, |(_, fret)| i32::from(fret)));
    let lowest = frets.into_iter().filter(|&fret| fret > 0).min().filter(|_| frets.iter().any(|&fret| fret > 5));
    file.ints(&[lowest.unwrap_or(1)]);
    file.ints(&frets);
    // It has no barres, omits no interval, and has no fingering.
    file.zeros(16);
    file.bytes(&[1, 1, 1, 1, 1, 1, 1, 0]);
    file.bytes(&[0xfe; STRINGS]);
    file.zeros(1);
}

/// A hammer-on, a pull-off or a slide is marked on the note that it leaves.
fn note(file: &mut File, note: &Shown, fret: u8, is_tied: bool, rings: bool) {
    let slides = note.departure == Some(Link::Slide);
    let is_slurred = note.departure.is_some() && !slides;
    let effects = [
        flag(note.bend.is_some(), BENT) | flag(is_slurred, SLURRED) | flag(rings, RINGS),
        flag(note.head.touch == Touch::PalmMuted, PALM_MUTED)
            | flag(slides, SLIDES)
            | flag(note.head.has_vibrato, VIBRATO),
    ];
    let kind = if note.head.touch == Touch::Dead { DEAD } else { PICKED };
    file.bytes(&[HAS_FRET | flag(effects != [0, 0], HAS_EFFECTS), if is_tied { TIED } else { kind }, fret, 0]);
    if effects != [0, 0] {
        file.bytes(&effects);
    }
    if let Some(own) = note.bend {
        bend(file, own);
    }
    if slides {
        file.bytes(&[LEGATO_SLIDE]);
    }
}

/// A bend is a type, a height, and a curve whose points lie at sixtieths of the note.
fn bend(file: &mut File, bend: Bend) {
    let top = SEMITONE * i32::from(bend.semitones);
    let (kind, points): (u8, &[[i32; 2]]) = match (bend.is_prebent, bend.is_released) {
        (true, false) => (4, &[[0, top], [60, top]]),
        (true, true) => (5, &[[0, top], [15, top], [30, 0], [60, 0]]),
        (false, false) => (1, &[[0, 0], [15, top], [60, top]]),
        (false, true) => (2, &[[0, 0], [10, top], [20, top], [30, 0], [60, 0]]),
    };
    file.bytes(&[kind]);
    file.ints(&[top, points.len() as i32]);
    for point in points {
        // No point has vibrato.
        file.ints(point);
        file.zeros(1);
    }
}
