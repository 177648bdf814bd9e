//! The fretting hand: what it holds, where it is, and what each next position would cost it.

use super::{Fretboard, NoteToFinger, Position};
use crate::time::STRUM;

/// The most frets between two fingers.
const REACH: u8 = 5;
/// A hammer-on or a slide goes at most this many semitones, from a note that has ended at most this many seconds before.
const LONGEST_SLUR: u8 = 5;
const SLUR_GAP: f64 = 0.04;
/// Two notes sound together if they share this many seconds.
const TOGETHER: f64 = 0.03;

/// Costs are in nats, as the network's are. This is for cutting short a note that still rings.
const CUT: f32 = 4.0;
/// For a note of a strum that has no place beside the others, and for a slur that leaves its string.
const IMPOSSIBLE: f32 = 30.0;
const LEAVING: f32 = 15.0;
/// For each fret that the hand moves beyond its span, at once. It matters less with each of these seconds that it has.
const SHIFT: f32 = 0.45;
const SPAN: f32 = 2.0;
const LEISURE: f32 = 0.35;
/// For each fret that two fingers of a chord lie apart beyond so many.
const STRETCH: f32 = 1.5;
const EASY: u8 = 3;
/// For each fret beyond the first position that is strummed with an open string.
const HIGH: f32 = 0.4;
const FIRST_POSITION: u8 = 4;
/// For playing a key elsewhere than it has just been played.
const ELSEWHERE: f32 = 0.8;

#[derive(Clone, Copy, Debug, Default)]
pub struct Hand {
    /// The last note on each string, and its fret.
    strings: [Option<(NoteToFinger, u8)>; Fretboard::MOST_STRINGS],
    /// The fret around which it has played lately, and when it last stopped a string.
    place: Option<(f32, f64)>,
}

impl NoteToFinger {
    pub(super) fn overlaps(&self, other: &Self) -> bool {
        self.start.max(other.start) + TOGETHER < self.end.min(other.end)
    }

    /// Whether it was slurred from another.
    pub fn follows(&self, other: &Self) -> bool {
        self.is_slurred && self.key != other.key && self.meets(other)
    }

    /// Whether it takes over from another, as it would on one string.
    pub fn meets(&self, other: &Self) -> bool {
        let is_near = self.key.abs_diff(other.key) <= LONGEST_SLUR;
        let has_just_ended = (self.start - other.end).abs() < SLUR_GAP || other.end.is_infinite();
        is_near && has_just_ended && other.start < self.start && !self.is_strummed_with(other)
    }

    pub(super) fn is_strummed_with(&self, earlier: &Self) -> bool {
        self.start - earlier.start < STRUM.0.into() && earlier.end > self.start + TOGETHER
    }
}

impl Position {
    /// Whether one hand cannot hold both.
    #[doc(hidden)]
    pub fn excludes(self, other: Self) -> bool {
        self.string == other.string || self.fret.min(other.fret) > 0 && self.fret.abs_diff(other.fret) > REACH
    }
}

impl Hand {
    pub fn notes(&self) -> impl Iterator<Item = (NoteToFinger, Position)> + Clone {
        (0..).zip(self.strings).filter_map(|(string, last)| last.map(|(note, fret)| (note, Position { string, fret })))
    }

    /// Says that the note on a string has ended.
    pub(super) fn end(&mut self, string: u8, time: f64) {
        self.strings.get_mut(usize::from(string)).into_iter().flatten().for_each(|it| it.0.end = it.0.end.min(time));
    }

    /// Whether a position would take one from a note of the same strum.
    pub fn is_blocked(&self, note: &NoteToFinger, position: Position) -> bool {
        self.notes().any(|(old, at)| at.excludes(position) && note.is_strummed_with(&old))
    }

    /// `None` stands for leaving the note out.
    pub fn cost(&self, note: &NoteToFinger, position: Option<Position>) -> f32 {
        let Some(position) = position else { return IMPOSSIBLE };
        let cuts = self.notes().filter(|(old, at)| at.excludes(position) && old.overlaps(note)).count();
        let source = self.notes().filter(|(old, _)| note.follows(old)).min_by_key(|it| it.0.key.abs_diff(note.key));
        let is_strummed = self.notes().any(|(old, _)| note.is_strummed_with(&old));
        let leaves = !is_strummed && source.is_some_and(|(_, at)| at.string != position.string);
        let moves = self.notes().any(|(old, at)| old.key == note.key && at != position && note.start < old.end + 1.0);
        let shift = self.place.filter(|_| position.fret > 0).map_or(0.0, |(fret, time)| {
            ((f32::from(position.fret) - fret).abs() - SPAN).max(0.0) / (1.0 + (note.start - time) as f32 / LEISURE)
        });
        let held = self.notes().filter(|(old, at)| at.fret.min(position.fret) > 0 && old.overlaps(note));
        let stretch = held.map(|(_, at)| at.fret.abs_diff(position.fret).saturating_sub(EASY)).max().unwrap_or(0);
        let strum = self.notes().filter(|(old, at)| at.fret.min(position.fret) == 0 && note.is_strummed_with(old));
        let height = strum.map(|(_, at)| at.fret.max(position.fret).saturating_sub(FIRST_POSITION)).max().unwrap_or(0);
        let counts = [cuts as f32, leaves.into(), moves.into(), shift, stretch.into(), height.into()];
        counts.iter().zip([CUT, LEAVING, ELSEWHERE, SHIFT, STRETCH, HIGH]).map(|(count, cost)| count * cost).sum()
    }

    /// Plays a note, and lets go of those that it cannot hold with it.
    pub fn play(&mut self, note: NoteToFinger, position: Position) {
        for (_, at) in self.clone().notes().filter(|(_, at)| at.excludes(position)) {
            self.end(at.string, note.start);
        }
        if let Some(string) = self.strings.get_mut(usize::from(position.string)) {
            *string = Some((note, position.fret));
        }
        if position.fret > 0 {
            let fret = f32::from(position.fret);
            let stays = self.place.map_or(fret, |(old, _)| 0.7 * old + 0.3 * fret);
            self.place = Some((stays.clamp(fret - SPAN, fret + SPAN), note.start));
        }
    }
}
