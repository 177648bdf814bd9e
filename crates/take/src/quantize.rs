//! Moves notes towards a grid.

use crate::strokes::strokes;
use crate::{Grid, PlayedNote};
use std::fmt;
use std::str::FromStr;

/// A note is checked against this many before it, which is more than can sound at once.
const LOOK_BACK: usize = 16;

/// The distance from one line of a grid to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    /// 16 for sixteenth notes.
    pub value: u8,
    pub is_triplet: bool,
}

impl Step {
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        let both = |value| [false, true].map(|is_triplet| Self { value, is_triplet });
        [4, 8, 16, 32].into_iter().flat_map(both).filter(|step| step.value < 32 || !step.is_triplet)
    }

    pub fn quarters(self) -> f64 {
        4.0 / f64::from(self.value) * if self.is_triplet { 2.0 / 3.0 } else { 1.0 }
    }
}

impl fmt::Display for Step {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "1/{}{}", self.value, if self.is_triplet { "t" } else { "" })
    }
}

impl FromStr for Step {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim().to_lowercase();
        let found = Self::all().find(|step| [text.clone(), format!("1/{text}")].contains(&step.to_string()));
        found.ok_or_else(|| {
            format!("it must be one of {}", Vec::from_iter(Self::all().map(|it| it.to_string())).join(", "))
        })
    }
}

/// Moves each note a share of the way to the line that is nearest to its stroke, so that a strum stays together. Notes
/// keep their lengths, but do not come to overlap. One that lands on another of its key gets a length of 0.
pub fn quantize(notes: &mut [PlayedNote], grid: &Grid, step: Step, strength: f64) {
    let played = Vec::from_iter(notes.iter().map(|note| note.start..note.end));
    for stroke in strokes(notes) {
        let place = grid.place(stroke.time);
        let bar = grid.bar(place);
        let line = (bar.start + ((place - bar.start) / step.quarters()).round() * step.quarters()).min(bar.end);
        for index in stroke.notes {
            let (before, [note, ..]) = notes.split_at_mut(index) else { continue };
            let start = (note.start + strength * (grid.time(line) - note.start)).max(0.0_f64.min(note.start));
            (note.start, note.end) = (start, start + note.length());
            for (old, was) in before.iter_mut().zip(&played).rev().take(LOOK_BACK) {
                if old.key == note.key || was.end <= played[index].start && old.start < start - 1e-3 {
                    old.end = old.end.min(start).max(old.start);
                }
            }
        }
    }
}
