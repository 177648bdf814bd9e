//! Groups notes into strokes: a strum is one, and so is a lone note.

use crate::PlayedNote;
use std::ops::Range;

/// A strum's strings follow each other within this many seconds, and all of it takes no more than this.
const STRING_TO_STRING: f64 = 0.05;
const LONGEST_STRUM: f64 = 0.12;
/// They ring together for at least this long.
const TOGETHER: f64 = 0.02;

#[derive(Clone, Debug)]
pub struct Stroke {
    /// The mean of its notes' starts.
    pub time: f64,
    pub notes: Range<usize>,
}

pub fn strokes(notes: &[PlayedNote]) -> Vec<Stroke> {
    let mut all: Vec<Stroke> = Vec::new();
    for (index, note) in notes.iter().enumerate() {
        let joins = |stroke: &&mut Stroke| {
            let others = &notes[stroke.notes.clone()];
            note.start < (notes[index - 1].start + STRING_TO_STRING).min(others[0].start + LONGEST_STRUM)
                && others.iter().all(|other| other.key != note.key)
                && others.iter().any(|other| other.end > note.start + TOGETHER)
        };
        match all.last_mut().filter(joins) {
            Some(stroke) => {
                stroke.notes.end += 1;
                stroke.time += (note.start - stroke.time) / stroke.notes.len() as f64;
            }
            None => all.push(Stroke { time: note.start, notes: index..index + 1 }),
        }
    }
    all
}
