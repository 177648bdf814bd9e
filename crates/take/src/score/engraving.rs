//! What the writers of MusicXML, Guitar Pro files and text all ask of a score.

use super::events::{Event, Head, Link};
use super::{Measure, Piece, QUARTER, Score};
use crate::{Bend, Metre};

/// Guitar Pro takes no time signature with a higher count.
const MOST_COUNTS: i64 = 32;

/// A note as one piece shows it. A note that is tied over several pieces has each of its marks on only one.
#[derive(Clone, Copy)]
pub struct Shown<'a> {
    pub head: &'a Head,
    pub bend: Option<Bend>,
    pub arrival: Option<Link>,
    pub departure: Option<Link>,
}

/// A way of playing that is marked once, with a dashed line over the strokes that it lasts for.
#[derive(Clone, Copy, PartialEq)]
pub enum Span {
    PalmMute,
    LetRing,
}

impl Span {
    pub fn words(self) -> &'static str {
        if self == Self::PalmMute { "P.M." } else { "let ring" }
    }
}

impl Event {
    pub fn span(&self) -> Option<Span> {
        if self.is_palm_muted() { Some(Span::PalmMute) } else { self.lets_ring.then_some(Span::LetRing) }
    }
}

impl Score {
    /// The instrument's name, and its General MIDI program counted from 0.
    pub(super) fn sound(&self) -> (&'static str, u8) {
        (self.instrument.title(), self.instrument.general_midi().1)
    }

    /// The event that begins with a piece.
    pub fn struck(&self, piece: &Piece) -> Option<&Event> {
        piece.event.filter(|_| piece.is_first).map(|event| &self.events[event])
    }

    /// The notes of a piece, from the lowest up. A rest has none.
    pub fn notes(&self, piece: &Piece) -> impl Iterator<Item = Shown<'_>> {
        piece.event.iter().flat_map(|&event| &self.events[event].heads).map(|head| Shown {
            head,
            bend: head.bend.filter(|_| piece.is_first),
            arrival: head.arrival.filter(|_| piece.is_first),
            departure: head.departure.filter(|_| piece.is_last),
        })
    }

    /// The span that a piece is part of, whether it begins with that piece, and whether it ends with it.
    pub fn span(&self, piece: &Piece) -> Option<(Span, bool, bool)> {
        let (index, own) = piece.event.map(|index| (index, &self.events[index]))?;
        let goes_on = |earlier: &Event, later: &Event| {
            earlier.span() == later.span() && (0..QUARTER).contains(&(later.ticks.start - earlier.ticks.end))
        };
        let begins = piece.is_first && !index.checked_sub(1).is_some_and(|last| goes_on(&self.events[last], own));
        let ends = piece.is_last && !self.events.get(index + 1).is_some_and(|next| goes_on(own, next));
        Some((own.span()?, begins, ends))
    }

    /// The time signature of a bar, unless the bar before it has the same one. If `counts_pickups`, a pickup has the
    /// signature of its true length too.
    pub fn new_signature(&self, index: usize, counts_pickups: bool) -> Option<Metre> {
        let signature = |own: &Measure| if own.is_pickup && !counts_pickups { own.metre } else { own.signature() };
        let own = signature(&self.measures[index]);
        (index == 0 || signature(&self.measures[index - 1]) != own).then_some(own)
    }

    /// The number of a bar. A pickup has 0.
    pub fn number(&self, index: usize) -> usize {
        index + usize::from(!self.measures[0].is_pickup)
    }
}

impl Measure {
    pub fn length(&self) -> i64 {
        self.ticks.end - self.ticks.start
    }

    /// The tick from which its beats are counted.
    pub fn line(&self) -> i64 {
        if self.is_pickup { self.ticks.end - (self.metre.bar() * QUARTER as f64) as i64 } else { self.ticks.start }
    }

    /// A bar that is cut short gets the signature of its true length, or players would fill it with silence.
    fn signature(&self) -> Metre {
        let fitting = |unit: u8| {
            let counted = self.length() * i64::from(unit);
            let count = counted / (4 * QUARTER);
            (counted % (4 * QUARTER) == 0 && count <= MOST_COUNTS).then_some(Metre { count: count as u8, unit })
        };
        [1, 2, 4, 8, 16, 32].into_iter().filter(|&unit| unit >= self.metre.unit).find_map(fitting).unwrap_or(self.metre)
    }

    /// The ticks of the notes that one beam may join: a quarter note, or three units in a metre such as 3/8 or 6/8.
    pub(super) fn beam_span(&self) -> i64 {
        let is_in_threes = self.metre.unit >= 8 && self.metre.count.is_multiple_of(3);
        if is_in_threes { (12 * QUARTER / i64::from(self.metre.unit)).max(1) } else { QUARTER }
    }
}
