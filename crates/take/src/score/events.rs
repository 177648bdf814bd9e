//! What is written for each stroke: its notes, their places, and how they are bent and joined.

use crate::key::Name;
use crate::strokes::strokes;
use crate::{Bend, ChordName, PlayedNote, Touch};
use pluckwire_core::Position;
use pluckwire_core::fingering::Fretboard;
use std::ops::Range;

/// A slide passes over a fret in less than this many seconds.
const PASSING: f64 = 0.11;

/// How a note follows the last one on its string without a pick.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Link {
    HammerOn,
    PullOff,
    Slide,
}

#[derive(Clone, Debug)]
pub struct Head {
    /// The index of its note.
    pub note: usize,
    /// Before it is bent.
    pub key: u8,
    pub name: Name,
    pub position: Option<Position>,
    /// The time at which it stops sounding.
    pub end: f64,
    pub bend: Option<Bend>,
    pub has_vibrato: bool,
    pub touch: Touch,
    /// Whether it is to ring on, if the user has said.
    pub lets_ring: Option<bool>,
    /// Its link with the event before, and with the one after.
    pub arrival: Option<Link>,
    pub departure: Option<Link>,
}

#[derive(Clone, Debug, Default)]
pub struct Event {
    pub time: f64,
    /// Where it is written, once that is known.
    pub ticks: Range<i64>,
    /// From the lowest up.
    pub heads: Vec<Head>,
    /// The chord that begins here.
    pub chord: Option<ChordName>,
    pub lets_ring: bool,
    pub has_fermata: bool,
}

/// One event for each stroke, but none for the frets that a slide passes over. Also gives the number of those.
pub fn of(notes: &[PlayedNote], board: Option<Fretboard>, is_fretted: bool) -> (Vec<Event>, usize) {
    let (strokes, mut events, mut slid_over) = (strokes(notes), Vec::<Event>::new(), 0);
    let positions = Vec::from_iter(notes.iter().map(|note| note.position.filter(|_| board.is_some())));
    let link = |from: usize, to: usize| {
        let (old, new) = (positions[from]?, positions[to]?);
        let is_joined = is_fretted && old.string == new.string && notes[to].played().follows(&notes[from].played());
        is_joined.then_some(i16::from(new.fret) - i16::from(old.fret))
    };
    // Of two notes of a slow strum that no hand holds together, the longer has its place.
    let outlasts = |other: usize, index: usize, at: Position| {
        (notes[other].named_string.is_some(), notes[other].length(), other)
            > (notes[index].named_string.is_some(), notes[index].length(), index)
            && positions[other].is_some_and(|it| it.excludes(at))
    };
    let mut is_sliding = false;
    for (number, stroke) in strokes.iter().enumerate() {
        let (own, next) = (stroke.notes.clone(), strokes.get(number + 1));
        let before = number.checked_sub(1).map_or(0..0, |last| strokes[last].notes.clone());
        let arrival = |index: usize| before.clone().find_map(|from| link(from, index));
        let leaving = next.filter(|next| next.notes.len() == 1).and_then(|next| link(own.start, next.notes.start));
        if let (1, Some(-1 | 1), true) = (own.len(), leaving, notes[own.start].length() < PASSING)
            && arrival(own.start) == leaving
            && !notes[own.start].is_edited
        {
            (is_sliding, slid_over) = (true, slid_over + 1);
            continue;
        }
        let head = |index: usize| {
            let (note, inflection) =
                (&notes[index], if is_fretted { notes[index].inflection() } else { Default::default() });
            // An open string cannot be bent.
            let bend = inflection.bend.filter(|_| note.position.is_none_or(|it| it.fret > inflection.frets_under));
            let under = bend.map_or(0, |_| inflection.frets_under);
            let position = positions[index].filter(|&at| !own.clone().any(|other| outlasts(other, index, at)));
            let heard = arrival(index).map(|_| if is_sliding { Link::Slide } else { Link::HammerOn });
            Head {
                note: index,
                key: note.key.saturating_sub(under),
                name: Name::default(),
                position: position.map(|it| Position::new(it.string, it.fret - under)),
                end: note.end,
                bend,
                has_vibrato: inflection.has_vibrato && position.is_none_or(|it| it.fret > 0),
                touch: note.touch(),
                arrival: note.marks.map_or(heard, |marks| marks.arrival),
                lets_ring: note.marks.and_then(|marks| marks.lets_ring),
                departure: None,
            }
        };
        let mut heads = Vec::from_iter(own.clone().map(head));
        // Both staves show the same notes, so one that no hand can hold with the others leaves the notation too.
        let first_place = |key: u8| board.and_then(|board| board.positions(key).min_by_key(|position| position.fret));
        if heads.iter().all(|head| head.position.is_none()) {
            heads[0].position = first_place(heads[0].key);
        }
        heads.retain(|head| head.position.is_some() || first_place(head.key).is_none());
        heads.sort_by_key(|head| head.key);
        events.push(Event { time: stroke.time, heads, ..Event::default() });
        is_sliding = false;
    }
    (events, slid_over)
}

impl Event {
    /// The time at which its last note stops sounding.
    pub fn end(&self) -> f64 {
        self.heads.iter().map(|head| head.end).fold(self.time, f64::max)
    }

    pub fn is_palm_muted(&self) -> bool {
        self.heads.iter().any(|head| head.touch == Touch::PalmMuted)
    }

    /// Takes in a later one that is written at the same place. Where no hand holds both, the longer stays.
    pub fn absorb(&mut self, later: Self) {
        let clashes = |old: &Head, new: &Head| {
            old.key == new.key || old.position.zip(new.position).is_some_and(|(old, new)| old.excludes(new))
        };
        let length = |event: &Self| event.end() - event.time;
        let rings_on = self.end() > later.time + 0.5 * length(&later).min(length(self));
        if rings_on {
            self.heads.retain(|old| !later.heads.iter().any(|new| clashes(old, new)));
            self.heads.extend(later.heads);
            self.heads.sort_by_key(|head| head.key);
        } else if length(&later) > length(self) {
            self.heads = later.heads;
        }
    }
}

/// Gives each link of a voice both of its ends, or drops it if its first note is not written just before.
pub fn join(events: &mut [Event]) {
    for index in 0..events.len() {
        let (before, [event, ..]) = events.split_at_mut(index) else { continue };
        let mut last = before.last_mut().filter(|last| last.ticks.end == event.ticks.start);
        for head in &mut event.heads {
            let is_source = |old: &&mut Head| {
                let places = old.position.zip(head.position);
                places.is_some_and(|(old, new)| old.string == new.string && old.fret != new.fret)
            };
            let source = last.as_mut().and_then(|last| last.heads.iter_mut().find(is_source));
            head.arrival = head.arrival.zip(source).map(|(link, source)| {
                let slur = if source.key < head.key { Link::HammerOn } else { Link::PullOff };
                *source.departure.insert(if link == Link::Slide { link } else { slur })
            });
        }
    }
}
