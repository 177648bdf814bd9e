//! What the MusicXML and Guitar Pro writers both ask of a score.

use super::events::{Bend, Head, Link};
use super::{Measure, Piece, QUARTER, Score};
use crate::Metre;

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

impl Score {
    /// The instrument's name, and its General MIDI program counted from 0.
    pub(super) fn sound(&self) -> (&'static str, u8) {
        (self.instrument.title(), self.instrument.general_midi().1)
    }

    /// The notes of a piece, from the lowest up. A rest has none.
    pub(super) fn notes(&self, piece: &Piece) -> impl Iterator<Item = Shown<'_>> {
        piece.event.iter().flat_map(|&event| &self.events[event].heads).map(|head| Shown {
            head,
            bend: head.bend.filter(|_| piece.is_first),
            arrival: head.arrival.filter(|_| piece.is_first),
            departure: head.departure.filter(|_| piece.is_last),
        })
    }

    /// The time signature of a bar, unless the bar before it has the same one.
    pub(super) fn new_signature(&self, index: usize) -> Option<Metre> {
        let signature = self.measures[index].signature();
        (index == 0 || self.measures[index - 1].signature() != signature).then_some(signature)
    }
}

impl Measure {
    /// A bar that a new metre cuts short gets the signature of its true length, or players would fill it with silence.
    fn signature(&self) -> Metre {
        let fitting = |unit: u8| {
            let counted = self.length * i64::from(unit);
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
