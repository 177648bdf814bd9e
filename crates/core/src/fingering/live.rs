//! Fingers notes as they come. A note's string is guessed at its start, and the hand is put right once it has been heard.

use super::features::CONTEXT;
use super::habit::Habit;
use super::{Costs, Fretboard, Hand, Network, NoteToFinger, Position, StringSet};
use crate::detector::Stiffness;
use crate::settings::Settings;
use arrayvec::ArrayVec;

/// The positions of this many notes can still be corrected.
const OPEN_TO_DOUBT: usize = 12;
/// The weight of the network's costs in a guess.
const NETWORK: f32 = 1.6;
/// The cost, in nats, of a string on which a note was sent that still rings.
const TAKEN: f32 = 6.0;
/// Once a note has been heard, what was expected of it has only this weight. The hand may have been misplaced, so no
/// move costs more than this many nats.
const EXPECTATION: f32 = 0.3;
const HARDEST: f32 = 6.0;

/// One of the latest notes.
#[derive(Clone)]
struct Recent {
    /// What each position costs, apart from the hand's moves.
    costs: Costs,
    /// The position that it was sent with, and the one that is believed now.
    guessed: Option<Position>,
    believed: Option<Position>,
}

pub struct Live {
    board: Fretboard,
    strings: StringSet,
    notes: ArrayVec<NoteToFinger, { CONTEXT + 1 }>,
    /// One for each of the last notes.
    recent: ArrayVec<Recent, OPEN_TO_DOUBT>,
    /// The hand before those notes.
    before: Hand,
    habit: Habit,
}

impl Live {
    pub fn new(settings: &Settings) -> Self {
        let (board, strings, habit) = (settings.fretboard(), StringSet::new(settings), Habit::default());
        Self { board, strings, notes: ArrayVec::new(), recent: ArrayVec::new(), before: Hand::default(), habit }
    }

    /// The latest notes, the oldest first.
    fn latest(&self) -> impl Iterator<Item = (&NoteToFinger, &Recent)> {
        self.notes[self.notes.len() - self.recent.len()..].iter().zip(&self.recent)
    }

    /// The hand after so many of the latest notes.
    fn hand_after(&self, count: usize) -> Hand {
        let mut hand = self.before;
        self.latest().take(count).for_each(|(note, it)| it.believed.into_iter().for_each(|at| hand.play(*note, at)));
        hand
    }

    /// `None` if the tuning lacks the note, or the rest of its strum has left it no place.
    pub fn start(&mut self, note: NoteToFinger, network: Network) -> Option<Position> {
        let hand = self.hand_after(OPEN_TO_DOUBT);
        if self.recent.is_full() {
            self.before = self.hand_after(1);
            self.recent.remove(0);
        }
        // A string is also a channel, which stays taken by the note that was sent on it.
        let sent = |string: u8| self.latest().filter(move |it| it.1.guessed.is_some_and(|at| at.string == string));
        let taken: [f32; Fretboard::MOST_STRINGS] = core::array::from_fn(|string| match sent(string as u8).last() {
            Some((old, _)) if note.is_strummed_with(old) => f32::INFINITY,
            Some((old, _)) if old.overlaps(&note) => TAKEN,
            _ => 0.0,
        });
        if self.notes.is_full() {
            self.notes.remove(0);
        }
        self.notes.push(note);
        let costs = network.costs(&self.notes, self.notes.len() - 1, &self.board);
        let total = |&(at, cost): &(Position, f32)| {
            (at, NETWORK * cost + hand.cost(&note, Some(at)) + taken[usize::from(at.string)] - self.habit.gain(at))
        };
        let guessed = cheapest(costs.iter().map(total).filter(|it| it.1.is_finite()));
        self.recent.push(Recent { costs, guessed, believed: guessed });
        guessed
    }

    /// Takes the stiffness of a note after which so many have started. Gives the position that it was sent with, and
    /// the one that it is now believed to have.
    pub fn hear(&mut self, starts_since: usize, heard: Stiffness) -> [Option<Position>; 2] {
        let Some(index) = self.recent.len().checked_sub(starts_since + 1) else { return [None; 2] };
        let (note, hand) = (self.notes[self.notes.len() - 1 - starts_since], self.hand_after(index));
        let own = &mut self.recent[index];
        self.strings.learn(note.key, heard, &own.costs);
        let mut evidence: Costs = own.costs.iter().map(|it| (it.0, 0.0)).collect();
        self.strings.weigh(heard, &mut evidence);
        let total = |(&(at, cost), heard): (&(Position, f32), &(Position, f32))| {
            (at, heard.1 + EXPECTATION * (cost + hand.cost(&note, Some(at)).min(HARDEST) - self.habit.gain(at)))
        };
        own.believed = cheapest(own.costs.iter().zip(&evidence).map(total));
        if let Some(&(at, cost)) = evidence.iter().find(|it| Some(it.0) == own.believed) {
            let odds: f32 = evidence.iter().map(|it| libm::expf(cost - it.1)).sum();
            self.habit.hear(at, heard.clarity / odds);
        }
        [own.guessed, own.believed]
    }

    /// Ends the notes whose keys are chosen.
    pub fn end(&mut self, time: f64, ends: impl Fn(u8) -> bool) {
        self.notes.iter_mut().filter(|note| ends(note.key)).for_each(|note| note.end = note.end.min(time));
        self.before.clone().notes().filter(|it| ends(it.0.key)).for_each(|(_, at)| self.before.end(at.string, time));
    }
}

fn cheapest(choices: impl Iterator<Item = (Position, f32)>) -> Option<Position> {
    choices.min_by(|a, b| a.1.total_cmp(&b.1)).map(|it| it.0)
}
