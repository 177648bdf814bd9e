//! A score as tablature in plain text.

use super::events::{Head, Link};
use super::{Measure, Piece, Score};
use crate::string_name;

/// The letters of a line, which a single bar may exceed.
const WIDTH: usize = 96;
/// A letter stands for this many ticks.
const TICKS: i64 = 4;

pub fn text(score: &Score) -> String {
    let Some(board) = score.board else { return String::new() };
    let name = |key: &u8| string_name(*key, &board);
    let mut text =
        format!("Title: {}\nTuning: {}", score.title, Vec::from_iter(board.strings().iter().rev().map(name)).join(" "));
    if board.capo() > 0 {
        text += &format!(", capo {}", board.capo());
    }
    let tempo = score.tempo.map_or("no steady beat".into(), |tempo| format!("{tempo:.0} beats a minute"));
    let swing = if score.is_swung { ", swung" } else { "" };
    text += &format!("\n{}, {}, {tempo}{swing}\n", score.key, score.measures[0].metre);
    text += "h hammer-on, p pull-off, / and \\ slide, 7b9 bend to the pitch of fret 9, r release\n";

    let margin = Vec::from_iter(
        ["   ".to_owned()].into_iter().chain(board.strings().iter().map(|key| format!("{:2}|", name(key)))),
    );
    let mut lines = margin.clone();
    let mut flush = |lines: &[String]| {
        let shown = lines.iter().map(|line| line.trim_end()).filter(|line| !line.is_empty());
        text.extend(["\n".into()].into_iter().chain(shown.map(|line| format!("{line}\n"))));
    };
    for measure in &score.measures {
        let bar = bar(score, measure, board.strings().len());
        if lines != margin && lines[1].len() + bar[1].len() > WIDTH {
            flush(&std::mem::replace(&mut lines, margin.clone()));
        }
        lines.iter_mut().zip(bar).for_each(|(line, part)| *line += &part);
    }
    flush(&lines);
    text
}

/// The chords' names, and then each string. All have one length.
fn bar(score: &Score, measure: &Measure, strings: usize) -> Vec<String> {
    let mut lines = vec![String::new(); strings + 1];
    let mut column = 1;
    for piece in &measure.pieces {
        if let Some(chord) = piece.name {
            column = column.max(lines[0].len() + 1);
            lines[0] = format!("{:column$}{}", lines[0], chord.name(score.key));
        }
        let mut next = column + (piece.value.length() / TICKS).max(1) as usize;
        for head in piece.event.iter().filter(|_| piece.is_first).flat_map(|&event| &score.events[event].heads) {
            let Some(line) = head.position.map(|it| &mut lines[usize::from(it.string) + 1]) else { continue };
            let (link, fret) = written(score, piece, head);
            *line = format!("{line:-<0$}{link}{fret}", column - link.len());
            next = next.max(line.len() + 1);
        }
        column = next;
    }
    let width = column.max(lines[0].len());
    let close = |(index, line): (usize, String)| {
        if index == 0 { format!("{line:width$} ") } else { format!("{line:-<width$}|") }
    };
    lines.into_iter().enumerate().map(close).collect()
}

/// The sign before a fret, and the fret with its bend.
fn written(score: &Score, piece: &Piece, head: &Head) -> (&'static str, String) {
    let before = piece.event.and_then(|event| score.events.get(event.checked_sub(1)?));
    let rises = before.is_some_and(|it| it.heads.iter().any(|old| old.departure.is_some() && old.key < head.key));
    let link = match head.arrival {
        None => "",
        Some(Link::HammerOn) => "h",
        Some(Link::PullOff) => "p",
        Some(Link::Slide) if rises => "/",
        Some(Link::Slide) => "\\",
    };
    let fret = head.position.map_or(0, |position| position.fret);
    let bend = head.bend.map(|bend| format!("b{}{}", fret + bend.semitones, if bend.is_released { "r" } else { "" }));
    (link, format!("{fret}{}", bend.unwrap_or_default()))
}
