//! Gives each note a string and a fret, with the whole take in view, by a beam search over what a hand can play.

use crate::{PlayedNote, strokes::strokes};
use pluckwire_core::Position;
use pluckwire_core::fingering::{Fretboard, Hand, Network, NoteToFinger};

/// How many fingerings the search keeps.
const BEAM: usize = 16;
/// The fingerings that are kept must differ in the notes of this many seconds before the present one.
const RECENT: f64 = 0.5;

impl PlayedNote {
    pub fn played(&self) -> NoteToFinger {
        NoteToFinger { start: self.start, end: self.end, key: self.key, is_slurred: self.is_slurred }
    }
}

/// Gives each note its position, in place of the one that was guessed live.
pub(crate) fn finger(notes: &mut [PlayedNote], board: &Fretboard, network: Network) {
    doubt_slurs(notes);
    let positions = assign(&Vec::from_iter(notes.iter().map(PlayedNote::played)), board, network);
    notes.iter_mut().zip(positions).for_each(|(note, position)| note.position = position);
}

/// A string that comes late in a strum seems to have had no pick. So a slur is believed only among single notes and
/// double stops.
fn doubt_slurs(notes: &mut [PlayedNote]) {
    for pair in strokes(notes).windows(2) {
        let own = &mut notes[pair[1].notes.clone()];
        if pair.iter().any(|stroke| stroke.notes.len() > 2) || own.iter().any(|note| !note.is_slurred) {
            own.iter_mut().for_each(|note| note.is_slurred = false);
        }
    }
}

/// A note gets `None` if the tuning lacks it, or no hand can hold it with the rest of its strum. One that still rings
/// may have its string taken, or be left out of reach, by a later one.
pub fn assign(notes: &[NoteToFinger], board: &Fretboard, network: Network) -> Vec<Option<Position>> {
    let (mut beam, mut trail) = (vec![(0.0, Hand::default())], Vec::with_capacity(notes.len()));
    for (index, note) in notes.iter().enumerate() {
        let (choices, mut branches) = (network.costs(notes, index, board), Vec::new());
        for (parent, (cost, hand)) in (0_u8..).zip(&beam) {
            let open = choices.iter().filter(|choice| !hand.is_blocked(note, choice.0));
            let places = open.map(|&(position, cost)| (Some(position), cost)).chain([(None, 0.0)]);
            branches.extend(places.map(|(at, own)| (cost + own + hand.cost(note, at), parent, at)));
        }
        branches.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut next, mut shapes, mut steps) = (Vec::new(), Vec::new(), Vec::new());
        for &(cost, parent, position) in &branches {
            let mut hand = beam[usize::from(parent)].1;
            position.into_iter().for_each(|position| hand.play(*note, position));
            let shape = Vec::from_iter(hand.notes().filter(|it| it.0.end > note.start - RECENT).map(|it| it.1));
            if next.len() < BEAM && !shapes.contains(&shape) {
                next.push((cost - branches[0].0, hand));
                shapes.push(shape);
                steps.push((parent, position));
            }
        }
        beam = next;
        trail.push(steps);
    }
    let (mut positions, mut own) = (vec![None; notes.len()], 0);
    for (position, steps) in positions.iter_mut().zip(&trail).rev() {
        (own, *position) = steps[usize::from(own)];
    }
    positions
}
