//! Splits a stretch of a bar into note values that show where its beats are.

use super::QUARTER;
use super::rhythm::{Bar, Cell};
use std::ops::Range;

/// The ticks of each value, the longest first, with its name in MusicXML and whether it is dotted.
const VALUES: [(i64, &str, bool); 11] = [
    (144, "whole", true),
    (96, "whole", false),
    (72, "half", true),
    (48, "half", false),
    (36, "quarter", true),
    (24, "quarter", false),
    (18, "eighth", true),
    (12, "eighth", false),
    (9, "16th", true),
    (6, "16th", false),
    (3, "32nd", false),
];

#[derive(Clone, Debug)]
pub struct Value {
    pub ticks: Range<i64>,
    pub name: &'static str,
    pub is_dotted: bool,
    /// If it is part of a triplet: whether it opens that, and whether it closes it.
    pub triplet: Option<[bool; 2]>,
    /// The name of the value of which that triplet has three.
    pub triplet_of: &'static str,
}

impl Value {
    pub fn length(&self) -> i64 {
        self.ticks.end - self.ticks.start
    }

    /// How often a quarter note is halved to give its note head: 1 for an eighth, and -1 for a half.
    pub fn halvings(&self) -> i8 {
        let written = if self.triplet.is_some() { 3 * self.length() / 2 } else { self.length() };
        let plain = if self.is_dotted { 2 * written / 3 } else { written };
        QUARTER.ilog2() as i8 - plain.ilog2() as i8
    }
}

pub fn split(bar: &Bar, ticks: Range<i64>, is_rest: bool) -> Vec<Value> {
    let (mut values, mut now) = (Vec::new(), ticks.start);
    while let Some(cell) = bar.cells.iter().find(|cell| now < ticks.end && cell.ticks.contains(&now)) {
        let is_triplet = cell.is_triplet() && (now > cell.ticks.start || ticks.end < cell.ticks.end);
        let value = |&(written, name, is_dotted): &(i64, &'static str, bool)| {
            let own = now..now + if is_triplet { 2 * written / 3 } else { written };
            let reads_well = match is_triplet {
                true => own.end <= cell.ticks.end && (own.end - own.start) % 4 == 0,
                false => reads_well(bar, cell, &own, is_rest),
            };
            let triplet = is_triplet.then_some([own.start == cell.ticks.start, own.end == cell.ticks.end]);
            let triplet_of = if cell.ticks.end - cell.ticks.start > QUARTER { "quarter" } else { "eighth" };
            (reads_well && own.end <= ticks.end).then_some(Value { ticks: own, name, is_dotted, triplet, triplet_of })
        };
        let Some(value) = VALUES.iter().find_map(value) else { break };
        now = value.ticks.end;
        values.push(value);
    }
    values
}

/// Whether one plain value can stand for a stretch that begins in a cell.
fn reads_well(bar: &Bar, cell: &Cell, ticks: &Range<i64>, is_rest: bool) -> bool {
    let Some(last) = bar.cells.iter().find(|last| last.ticks.contains(&(ticks.end - 1))) else { return false };
    let (length, from_line) = (ticks.end - ticks.start, ticks.start - bar.ticks.start);
    let (opens, closes) = (ticks.start == cell.ticks.start, ticks.end == last.ticks.end);
    let middle = (bar.ticks.end - bar.ticks.start) / 2;
    let hides_middle = bar.cells.len() > 2
        && bar.metre.beats() == 4
        && from_line > 0
        && from_line < middle
        && from_line + length > middle;
    if ticks.end <= cell.ticks.end {
        !is_rest || opens || from_line % length == 0
    } else if opens && closes {
        !is_rest || !hides_middle && from_line % length == 0
    } else {
        let is_syncopated = from_line % (QUARTER / 2) == 0 && [QUARTER, 3 * QUARTER / 2].contains(&length);
        is_syncopated && !is_rest && !hides_middle && !bar.metre.is_compound() && (closes || !last.is_triplet())
    }
}
