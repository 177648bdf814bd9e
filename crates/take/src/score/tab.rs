//! A score as tablature in plain text.

use super::events::{Head, Link};
use super::pace::Pace;
use super::{Measure, Piece, Score};
use crate::{Touch, string_name};

/// The letters of a line, which a single bar may exceed.
const WIDTH: usize = 96;
/// A letter stands for this many ticks.
const TICKS: i64 = 4;
/// The lines over the strings: for the tempo, for the chords, and for palm mutes and ringing.
const PACE: usize = 0;
const CHORDS: usize = 1;
const SPANS: usize = 2;
const ABOVE: usize = 3;

pub fn text(score: &Score) -> String {
    let Some(board) = score.board else { return String::new() };
    let name = |key: &u8| string_name(*key, &board).to_string();
    let mut text =
        format!("Title: {}\nTuning: {}", score.title, Vec::from_iter(board.strings().iter().rev().map(name)).join(" "));
    if board.capo() > 0 {
        text += &format!(", capo {}", board.capo());
    }
    let metre = score.measures[0].metre;
    let tempo =
        score.tempo().map_or("no steady beat".into(), |tempo| format!("{:.0} beats a minute", metre.felt(tempo)));
    text += &format!("\n{}, {metre}, {tempo}{}\n", score.key, if score.is_swung { ", swung" } else { "" });
    text += "h hammer-on, p pull-off, / and \\ slide, 7b9 bend to the pitch of fret 9, pb bend first, r release\n";
    text += "~ vibrato, x dead note, P.M. palm mute\n";

    let strings = board.strings().iter().map(|key| format!("{:2}|", name(key)));
    let margin = Vec::from_iter(std::iter::repeat_n("   ".to_owned(), ABOVE).chain(strings));
    let mut lines = margin.clone();
    let mut flush = |lines: &[String]| {
        let shown = lines.iter().map(|line| line.trim_end()).filter(|line| !line.is_empty());
        text.extend(["\n".into()].into_iter().chain(shown.map(|line| format!("{line}\n"))));
    };
    for index in 0..score.measures.len() {
        let mut own = bar(score, index, board.strings().len(), lines == margin);
        if lines != margin && lines[ABOVE].len() + own[ABOVE].len() > WIDTH {
            flush(&std::mem::replace(&mut lines, margin.clone()));
            own = bar(score, index, board.strings().len(), true);
        }
        lines.iter_mut().zip(own).for_each(|(line, part)| *line += &part);
    }
    flush(&lines);
    text
}

/// What is said over a bar that is not the first.
fn remarks(score: &Score, index: usize) -> String {
    let Measure { metre, pace, .. } = score.measures[index];
    let pace = pace.map(|pace| match pace {
        Pace::Tempo(tempo) => format!("{:.0} bpm", metre.felt(tempo)),
        Pace::Slowing => "rit.".into(),
    });
    let remarks = score.new_signature(index, false).map(|it| it.to_string()).into_iter().chain(pace);
    Vec::from_iter(remarks.filter(|_| index > 0)).join(" ")
}

/// The lines over the strings, and then each string. All have one length.
fn bar(score: &Score, index: usize, strings: usize, mut opens_line: bool) -> Vec<String> {
    let (measure, mut lines, mut column) = (&score.measures[index], vec![String::new(); ABOVE + strings], 1);
    lines[PACE] = remarks(score, index);
    let mut pieces = Vec::from_iter(measure.voices.iter().flatten());
    pieces.sort_by_key(|piece| piece.value.ticks.start);
    let mut columns = pieces.chunk_by(|a, b| a.value.ticks.start == b.value.ticks.start).peekable();
    while let Some(pieces) = columns.next() {
        let events = || pieces.iter().filter_map(|piece| score.struck(piece));
        let chord = events().find_map(|event| event.chord.as_ref()).map(|chord| chord.to_string());
        let fermata = events().any(|event| event.has_fermata).then(|| "hold".to_owned());
        let span = pieces.iter().find_map(|piece| score.span(piece));
        let words = span.filter(|span| span.1 || opens_line).map(|span| span.0.words().to_owned());
        for (line, text) in [(CHORDS, chord), (PACE, fermata), (SPANS, words)] {
            if let Some(text) = text {
                column = column.max(lines[line].len() + 1);
                lines[line] = format!("{:column$}{text}", lines[line]);
            }
        }
        if span.is_some() {
            lines[SPANS] = format!("{:-<1$}", lines[SPANS], column + 1);
        }
        let end = columns.peek().map_or(measure.ticks.end, |next| next[0].value.ticks.start);
        let mut next = column + ((end - pieces[0].value.ticks.start) / TICKS).max(1) as usize;
        for (piece, head) in pieces.iter().flat_map(|piece| {
            score.struck(piece).into_iter().flat_map(move |it| it.heads.iter().map(move |head| (piece, head)))
        }) {
            let Some(line) = head.position.map(|it| &mut lines[ABOVE + usize::from(it.string)]) else { continue };
            let (link, fret) = written(score, piece, head);
            *line = format!("{line:-<0$}{link}{fret}", column - link.len());
            next = next.max(line.len() + 1);
        }
        (column, opens_line) = (next, false);
    }
    let width = lines.iter().map(String::len).fold(column, usize::max);
    let close = |(index, line): (usize, String)| {
        if index < ABOVE { format!("{line:width$} ") } else { format!("{line:-<width$}|") }
    };
    lines.into_iter().enumerate().map(close).collect()
}

/// The sign before a fret, and the fret with its bend and its vibrato.
pub fn written(score: &Score, piece: &Piece, head: &Head) -> (&'static str, String) {
    let before = piece.event.and_then(|event| score.events.get(event.checked_sub(1)?));
    let rises = before.is_some_and(|it| it.heads.iter().any(|old| old.departure.is_some() && old.key < head.key));
    let link = match head.arrival {
        None => "",
        Some(Link::HammerOn) => "h",
        Some(Link::PullOff) => "p",
        Some(Link::Slide) if rises => "/",
        Some(Link::Slide) => "\\",
    };
    let (fret, sign) =
        (head.position.map_or(0, |position| position.fret), |is_so: bool, sign| if is_so { sign } else { "" });
    let bend = head
        .bend
        .map(|it| format!("{}b{}{}", sign(it.is_prebent, "p"), fret + it.semitones, sign(it.is_released, "r")));
    let text = format!("{fret}{}{}", bend.unwrap_or_default(), sign(head.has_vibrato, "~"));
    (link, if head.touch == Touch::Dead { "x".into() } else { text })
}
