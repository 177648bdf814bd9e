//! A score as a Guitar Pro 5.10 file: a header, the bars' signatures, the tracks, and then the beats of each bar.
//!
//! The format has only notes on strings, so a note without a position is left out.

mod beats;
mod file;

use super::{Measure, QUARTER, Score};
use file::File;
use pluckwire_core::fingering::Fretboard;
use std::ops::Range;

/// A track has no more strings than this.
const STRINGS: usize = 7;
/// A score without a steady beat is written on a grid of this tempo.
const FREE_TEMPO: f64 = 120.0;

/// A bar's flags for its count, its unit and its key.
const HAS_METRE: u8 = 0x03;
const HAS_KEY: u8 = 0x40;

/// The strings of the fretboard that a track shows, and those whose notes it holds.
struct Track {
    shown: Range<usize>,
    played: Range<usize>,
}

/// A score without a fretboard gives no bytes.
pub fn bytes(score: &Score) -> Vec<u8> {
    let Some(board) = score.board else { return Vec::new() };
    let (mut file, tracks) = (File::default(), tracks(score, &board));
    header(&mut file, score);
    file.ints(&[score.measures.len() as i32, tracks.len() as i32]);
    (0..score.measures.len()).for_each(|index| signatures(&mut file, score, index));
    (0..).zip(&tracks).for_each(|(index, own)| track(&mut file, score, &board, own, index));
    file.zeros(1);
    for measure in &score.measures {
        tracks.iter().for_each(|track| beats::write(&mut file, score, measure, track));
    }
    file.0
}

/// An eight-string guitar loses an outer string that is not played. If both are, the lowest gets a second track.
fn tracks(score: &Score, board: &Fretboard) -> Vec<Track> {
    let count = board.strings().len();
    let positions = || score.events.iter().flat_map(|event| &event.heads).filter_map(|head| head.position);
    let is_played = |strings: Range<usize>| positions().any(|it| strings.contains(&it.string.into()));
    let whole = |strings: Range<usize>| Track { shown: strings.clone(), played: strings };
    let (upper, lower) = (0..count.min(STRINGS), count.saturating_sub(STRINGS)..count);
    match (is_played(0..lower.start), is_played(upper.end..count)) {
        (_, false) => vec![whole(upper)],
        (false, true) => vec![whole(lower)],
        (true, true) => vec![whole(upper), Track { shown: lower, played: STRINGS..count }],
    }
}

fn header(file: &mut File, score: &Score) {
    file.field("FICHIER GUITAR PRO v5.10", 30);
    file.text(&score.title);
    // There are no subtitle, artist, album, lyricist, composer, copyright, transcriber, instructions or notice.
    (0..8).for_each(|_| file.text(""));
    file.ints(&[0]);
    // The lyrics belong to no track, and their five lines are empty from bar 1 on.
    file.ints(&[0]);
    (0..5).for_each(|_| file.ints(&[1, 0]));
    // The master volume is 100, and its equaliser is flat.
    file.ints(&[100, 0]);
    file.zeros(11);
    page(file);
    file.text(if score.tempo().is_some() { "" } else { "Freely" });
    file.ints(&[score.tempo().unwrap_or(FREE_TEMPO).round() as i32]);
    // The tempo is hidden if it was not found, and the key is followed by an unused octave.
    file.bytes(&[score.tempo().is_none().into()]);
    file.ints(&[score.key.fifths.into()]);
    file.zeros(1);
    // Each of 16 channels on four ports has a program, a volume and a pan in 16 steps, and no effects.
    for channel in 0..64 {
        file.ints(&[if channel % 16 == 9 { 0 } else { score.sound().1.into() }]);
        file.bytes(&[13, 8, 0, 0, 0, 0, 0, 0]);
    }
    // None of the 19 signs such as coda and segno is on a bar, and there is no master reverb.
    file.bytes(&[0xff; 2 * 19]);
    file.ints(&[0]);
}

fn page(file: &mut File) {
    // The page is A4, with its four margins in millimetres and its scale in percent.
    file.ints(&[210, 297, 10, 10, 15, 10, 100]);
    // Of the ten lines of the header and the footer, only the first and the last are shown.
    file.bytes(&[1, 1]);
    file.text("%TITLE%");
    (0..8).for_each(|_| file.text(""));
    file.text("%N%/%P%");
}

/// A bar's time signature and key where they are new, and its swing.
fn signatures(file: &mut File, score: &Score, index: usize) {
    match score.new_signature(index, true) {
        Some(metre) => {
            file.bytes(&[if index == 0 { HAS_METRE | HAS_KEY } else { HAS_METRE }, metre.count, metre.unit]);
            if index == 0 {
                file.bytes(&[score.key.fifths.cast_unsigned(), score.key.is_minor.into()]);
            }
            file.bytes(&beam_groups(&score.measures[index]));
        }
        None => file.zeros(1),
    }
    // The bar is no alternative ending, and its eighths may have a triplet feel.
    file.bytes(&[0, score.is_swung.into(), 0]);
}

/// The eighths under each of a bar's four beams.
fn beam_groups(measure: &Measure) -> [u8; 4] {
    let eighths = |ticks: i64| ticks.cast_unsigned().div_ceil(QUARTER as u64 / 2);
    let (all, beat) = (eighths(measure.length()), eighths(measure.beam_span()));
    let group = beat * all.div_ceil(4 * beat);
    [0, 1, 2, 3].map(|index| all.saturating_sub(index * group).min(group) as u8)
}

fn track(file: &mut File, score: &Score, board: &Fretboard, track: &Track, index: i32) {
    // The track is visible, and shows its tuning.
    file.bytes(&[0x88]);
    file.field(if index == 0 { score.sound().0 } else { "Lowest string" }, 40);
    let keys = &board.strings()[track.shown.clone()];
    file.ints(&[keys.len() as i32]);
    (0..STRINGS).for_each(|string| file.ints(&[keys.get(string).map_or(-1, |&key| key.into())]));
    // It plays on the first port, with a second channel for its bent notes.
    file.ints(&[1, 2 * index + 1, 2 * index + 2, Fretboard::FRETS.into(), board.capo().into()]);
    // It is red, and shows tablature and notation. Accents, bank and humanising are at 0.
    file.bytes(&[255, 0, 0, 0, 0x03, 0, 0, 0, 0]);
    // The value 12 asks for the bass clef. No reader names the third number, which Guitar Pro sets to 100.
    let clef = if score.instrument.is_deep() { 12 } else { 0 };
    file.ints(&[clef, clef, 100]);
    file.zeros(12);
    // Guitar Pro's own sound engine gets no instrument, a flat equaliser and no effect.
    file.ints(&[-1; 4]);
    file.zeros(4);
    (0..2).for_each(|_| file.text(""));
}
