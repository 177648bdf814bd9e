//! Gives each note a string and a fret, with the whole take in view, by a beam search over what a hand can play.

mod figures;
mod grips;

pub use grips::{Grip, has_usual_shapes};

use crate::{PlayedNote, Touch, strokes::strokes};
use pluckwire_core::fingering::{Costs, Hand, Network, NoteToFinger, StringSet};
use pluckwire_core::{Position, Settings};

/// How many fingerings the search keeps.
const BEAM: usize = 16;
/// The fingerings that are kept must differ in the notes of this many seconds before the present one.
const RECENT: f64 = 0.5;

/// The strings are learned from this many notes at a time, so that a long take may change guitars.
const PASSAGE: usize = 300;
/// What the notes around a clear note say of its position has only this weight.
const EXPECTATION: f32 = 0.5;
/// The cost of a position that the user has named. It is far below that of any other, and of leaving the note out.
const NAMED: f32 = -100.0;
/// The hand was near that position, so this many notes on each side cost this much for each fret out of its reach.
const NEIGHBOURS: usize = 4;
const PULL: f32 = 1.2;
/// The cost of bending an open string, in nats. Only a whammy bar can.
const OPEN_BEND: f32 = 20.0;
/// The cost of leaving a chord's grip, and of fingering a figure in another way than usual. A clear sound lowers the second.
const OUTSIDE_GRIP: f32 = 15.0;
const UNUSUAL: f32 = 10.0;

impl PlayedNote {
    /// How clearly its string was heard, from 0 to 1.
    fn clarity(&self) -> f32 {
        self.stiffness.map_or(0.0, |it| it.clarity)
    }

    pub fn played(&self) -> NoteToFinger {
        NoteToFinger { start: self.start, end: self.end, key: self.key, is_slurred: self.touch() == Touch::Slurred }
    }
}

/// What fingering a take has shown.
pub struct Fingering {
    pub strings: StringSet,
    /// In nats: how much better than chance the notes' stiffness fits such strings, and what the hand's moves cost.
    pub fit: f32,
    pub effort: f32,
    costs: Vec<Costs>,
}

/// Gives each note its position, in place of the one that was guessed live. A second search holds chords in the grips
/// that guitarists use, and fingers what comes again as it mostly is.
pub fn finger(notes: &mut [PlayedNote], settings: &Settings) {
    let mut costs = finger_once(notes, settings).costs;
    grips::choose(notes, &strokes(notes), &costs, &settings.fretboard());
    for ((note, costs), usual) in notes.iter().zip(&mut costs).zip(figures::usual_strings(notes)) {
        let grip = note.grip.filter(|grip| costs.iter().any(|it| grip.holds(it.0)));
        for (position, cost) in costs {
            *cost += match grip {
                Some(grip) => OUTSIDE_GRIP * f32::from(!grip.holds(*position)),
                None => {
                    UNUSUAL * (1.0 - 0.75 * note.clarity()) * f32::from(usual.is_some_and(|it| it != position.string))
                }
            };
        }
    }
    let played = Vec::from_iter(notes.iter().map(PlayedNote::played));
    notes.iter_mut().zip(assign(&played, &costs)).for_each(|(note, position)| note.position = position);
}

/// Gives each note the position that it has among some `earlier` ones, and fingers only those around a new note again.
pub fn finger_changes(notes: &mut [PlayedNote], earlier: &[PlayedNote], settings: &Settings) {
    /// So many notes on each side of a new one are changed, and so many are looked at.
    const CHANGED: usize = 12;
    const SEEN: usize = 48;
    let mut new = Vec::new();
    for (index, note) in notes.iter_mut().enumerate() {
        let mut same = earlier[earlier.partition_point(|it| it.start < note.start)..]
            .iter()
            .take_while(|it| it.start == note.start);
        let playing = |it: &PlayedNote| (it.key, it.named_string, it.is_edited, it.is_slurred);
        match same.find(|it| playing(it) == playing(note)) {
            Some(old) => {
                (note.position, note.grip, note.touch) =
                    (old.position, old.grip, if note.is_edited { note.touch } else { old.touch })
            }
            None => new.push(index),
        }
    }
    for run in new.chunk_by(|a, b| b - a < 2 * SEEN) {
        let around = |reach: usize| run[0].saturating_sub(reach)..notes.len().min(run[run.len() - 1] + reach + 1);
        let (seen, changed) = (around(SEEN), around(CHANGED));
        let mut part = notes[seen.clone()].to_vec();
        finger(&mut part, settings);
        notes[changed.clone()].clone_from_slice(&part[changed.start - seen.start..changed.end - seen.start]);
    }
}

/// Gives each note a position by its sound and by the notes around it.
pub fn finger_once(notes: &mut [PlayedNote], settings: &Settings) -> Fingering {
    doubt_slurs(notes);
    let (played, board) = (Vec::from_iter(notes.iter().map(PlayedNote::played)), settings.fretboard());
    let mut costs = Vec::from_iter((0..notes.len()).map(|index| Network::BUILT_IN.costs(&played, index, &board)));
    for (note, costs) in notes.iter().zip(&mut costs) {
        if let Some(&(named, _)) = costs.iter().find(|it| Some(it.0.string) == note.named_string) {
            *costs = Costs::from_iter([(named, NAMED)]);
        }
    }
    for (index, named) in notes.iter().enumerate().filter(|it| it.1.named_string.is_some()) {
        let [(Position { fret: own @ 1.., .. }, _)] = costs[index][..] else { continue };
        let near = index.saturating_sub(NEIGHBOURS)..notes.len().min(index + NEIGHBOURS + 1);
        for (note, costs) in notes[near.clone()].iter().zip(&mut costs[near]) {
            let pull = PULL / (1.0 + (note.start - named.start).abs() as f32);
            costs
                .iter_mut()
                .filter(|it| it.0.fret > 0)
                .for_each(|it| it.1 += pull * f32::from(it.0.fret.abs_diff(own).saturating_sub(3)));
        }
    }
    let mut strings = StringSet::new(settings);
    let passages = notes.chunks(PASSAGE).zip(costs.chunks_mut(PASSAGE));
    let fit = passages.map(|(notes, costs)| listen(notes, costs, &mut strings)).sum();
    for (bent, costs) in notes.iter().map(PlayedNote::inflection).zip(&mut costs).filter(|it| it.0.bend.is_some()) {
        costs.iter_mut().filter(|it| it.0.fret <= bent.frets_under).for_each(|it| it.1 += OPEN_BEND);
    }
    let (mut hand, mut effort) = (Hand::default(), 0.0);
    for (note, position) in notes.iter_mut().zip(assign(&played, &costs)) {
        (note.position, effort) = (position, effort + hand.cost(&note.played(), position));
        position.into_iter().for_each(|position| hand.play(note.played(), position));
    }
    Fingering { strings, fit, effort, costs }
}

/// Learns the strings from a passage, the named and the clearest notes first, and then adds what each note's sound says to its costs.
/// Gives how well the notes fit.
fn listen(notes: &[PlayedNote], costs: &mut [Costs], strings: &mut StringSet) -> f32 {
    let mut heard = Vec::from_iter(notes.iter().zip(costs).filter_map(|(note, it)| Some((note, note.stiffness?, it))));
    let rank = |note: &PlayedNote, clarity: f32| clarity + f32::from(note.named_string.is_some());
    heard.sort_by(|a, b| rank(b.0, b.1.clarity).total_cmp(&rank(a.0, a.1.clarity)));
    let mut fit = 0.0;
    for (note, stiffness, costs) in &heard {
        match costs[..] {
            [(position, _)] if note.named_string == Some(position.string) => {
                strings.teach(note.key, *stiffness, position)
            }
            _ => fit += strings.learn(note.key, *stiffness, costs).unwrap_or(0.0),
        }
    }
    for (_, stiffness, costs) in heard {
        costs.iter_mut().for_each(|it| it.1 *= 1.0 - (1.0 - EXPECTATION) * stiffness.clarity);
        strings.weigh(stiffness, costs);
    }
    fit
}

/// A string that comes late in a strum seems to have had no pick. So a slur is believed only among single notes and
/// double stops.
fn doubt_slurs(notes: &mut [PlayedNote]) {
    let is_slurred = |note: &PlayedNote| note.touch() == Touch::Slurred;
    for pair in strokes(notes).windows(2) {
        let own = &mut notes[pair[1].notes.clone()];
        if pair.iter().any(|stroke| stroke.notes.len() > 2) || own.iter().any(|note| !is_slurred(note)) {
            own.iter_mut()
                .filter(|note| is_slurred(note) && !note.is_edited)
                .for_each(|note| note.touch = Some(Touch::Picked));
        }
    }
}

/// A note gets `None` if the tuning lacks it, or no hand can hold it with the rest of its strum. One that still rings
/// may have its string taken, or be left out of reach, by a later one.
pub fn assign(notes: &[NoteToFinger], costs: &[Costs]) -> Vec<Option<Position>> {
    let (mut beam, mut trail) = (vec![(0.0, Hand::default())], Vec::with_capacity(notes.len()));
    for (note, choices) in notes.iter().zip(costs) {
        let mut branches = Vec::new();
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
