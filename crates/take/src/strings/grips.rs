//! The shapes in which a hand holds chords, and which of them each strum was played with.

use crate::PlayedNote;
use crate::strokes::Stroke;
use pluckwire_core::Position;
use pluckwire_core::fingering::{Costs, Fretboard};
use std::collections::{BTreeMap, BTreeSet};

/// Frets from the lowest string up, as a chord chart has them. First come the chords that everybody plays.
const COMMON: &str = "x32010 x02220 320003 022100 xx0232 x02210 022000 xx0231";
const OPEN: &str = "320033 xx3211 x32310 x02020 320001 020100 xx0212 x21202 x32000 xx3210 x02010 022030 020000 xx0233 \
                    xx0230 x02200 x02230 x32033 x32030 2x0232 x00232 332010 x02120 022200 xx0211 xx0222 000232";
/// These may be moved up the neck.
const MOVABLE: &str = "022100 022000 020100 020000 022200 x02220 x02210 x02020 x02010 x02120 x02230 x02200 xx0232 xx0231 \
                       0x010x 0x000x 0x110x x1011x x10111 x0101x";
const HIGHEST_BARRE: u8 = 14;
/// The open strings of standard tuning, in semitones under the highest.
const STANDARD: [u8; 6] = [0, 5, 9, 14, 19, 24];

/// Costs are in nats. These are for taking up a grip of each kind, and for a shape that only this take shows.
const COMMON_COST: f32 = 1.0;
const POWER_COST: f32 = 1.0;
const OTHER_COST: f32 = 2.5;
const OWN_COST: f32 = 5.0;
/// For each note of a strum: that the grip lacks, that no grip is held, and at most for lying where the grip puts it.
const FOREIGN: f32 = 4.0;
const LOOSE: f32 = 2.2;
const UNLIKELY: f32 = 3.5;
/// For each string that is not heard between two that are, and for each other silent string of the grip.
const SKIPPED: f32 = 1.5;
const UNSTRUCK: f32 = 0.3;
const GUESS: f32 = 0.3;
/// For each note of the chord that is heard in no octave: in its first strum, and in a later one.
const ABSENT: [f32; 2] = [2.5, 0.8];
/// A chord keeps a grip other than its usual one if each note speaks for that by this much on average.
const CLEAR: f32 = 2.0;

/// The fret on each string that sounds, the highest string first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Grip([Option<u8>; Fretboard::MOST_STRINGS]);

impl Grip {
    fn of(positions: impl IntoIterator<Item = Position>) -> Self {
        let mut grip = Self::default();
        positions.into_iter().for_each(|it| grip.0[usize::from(it.string)] = Some(it.fret));
        grip
    }

    pub fn positions(self) -> impl Iterator<Item = Position> + Clone {
        (0..).zip(self.0).filter_map(|(string, fret)| Some(Position::new(string, fret?)))
    }

    pub fn holds(self, position: Position) -> bool {
        self.0[usize::from(position.string)] == Some(position.fret)
    }

    /// Whether its fingers lie within four frets.
    fn is_easy(self) -> bool {
        let frets = self.positions().map(|it| it.fret).filter(|&fret| fret > 0);
        frets.clone().max().zip(frets.min()).is_none_or(|(high, low)| high - low < 4)
    }

    /// Its keys as bits.
    fn keys(self, board: &Fretboard) -> u128 {
        self.positions().fold(0, |keys, it| keys | 1 << board.key(it).min(127))
    }

    /// What it costs to have played some notes with it. `costs` has the positions of each.
    fn misfit(self, costs: &[Costs]) -> f32 {
        let (mut heard, mut misfit) = (0_u8, 0.0);
        for costs in costs {
            let least = costs.iter().map(|it| it.1).fold(f32::MAX, f32::min);
            let own = costs.iter().find(|it| self.holds(it.0));
            heard |= own.map_or(0, |it| 1 << it.0.string);
            misfit += own.map_or(FOREIGN, |it| (it.1 - least).min(UNLIKELY));
        }
        let is_between = |string: u8| heard >> string != 0 && heard & ((1 << string) - 1) != 0;
        let silent = (0..8).filter(|&string| heard >> string & 1 == 0);
        let silence = |string: u8| {
            if is_between(string) { SKIPPED } else { UNSTRUCK * f32::from(self.0[usize::from(string)].is_some()) }
        };
        misfit + silent.map(silence).sum::<f32>()
    }
}

/// The pitch classes of some keys, both as bits.
fn classes(keys: u128) -> u128 {
    (0..11).fold(0, |classes, octave| classes | keys >> (12 * octave) & 0xfff)
}

/// Whether a string, counted from the highest, lies as far under that as in standard tuning.
fn is_standard(board: &Fretboard, string: usize) -> bool {
    board.strings().get(string).is_some_and(|key| key + STANDARD[string] == board.strings()[0])
}

/// Whether chords have the shapes that they have in standard tuning, at least on the upper five strings.
pub fn has_usual_shapes(board: &Fretboard) -> bool {
    (0..5).all(|string| is_standard(board, string))
}

/// The grips that guitarists use in a tuning, each with its cost.
fn known(board: &Fretboard) -> Vec<(Grip, f32)> {
    let (strings, mut grips) = (board.strings(), Vec::new());
    for (shapes, frets, cost) in
        [(COMMON, 0..=0, COMMON_COST), (OPEN, 0..=0, OTHER_COST), (MOVABLE, 0..=HIGHEST_BARRE, OTHER_COST)]
    {
        for (shape, barre) in shapes.split_whitespace().flat_map(|shape| frets.clone().map(move |barre| (shape, barre)))
        {
            let own = (0..).zip(shape.bytes().rev()).filter(|it| it.1 != b'x' && is_standard(board, it.0.into()));
            let grip = Grip::of(own.map(|(string, fret)| Position::new(string, barre + fret - b'0')));
            grips.extend(has_usual_shapes(board).then_some((grip, cost)));
        }
    }
    for (string, fret) in
        (1..strings.len() as u8).flat_map(|string| (0..=HIGHEST_BARRE).map(move |fret| (string, fret)))
    {
        // A power chord has its root, fifth and octave on neighbouring strings.
        let root = board.key(Position::new(string, fret));
        let is_near = |it: &Position| it.fret.abs_diff(fret) <= 3;
        let notes = (0..=string)
            .rev()
            .zip([0, 7, 12])
            .map_while(|(own, step)| board.positions(root + step).filter(is_near).find(|it| it.string == own));
        grips.extend(Some(Grip::of(notes)).filter(|it| it.positions().count() > 1).map(|it| (it, POWER_COST)));
        // In an open tuning, one finger across the strings makes a chord.
        if usize::from(string) + 1 == strings.len() && !has_usual_shapes(board) && !board.is_bass() {
            grips.push((Grip::of((0..=string).map(|string| Position::new(string, fret))), COMMON_COST));
        }
    }
    grips
}

/// The grips of a take's own chords, each with its cost: how they were first fingered, and how they lie on neighbouring strings.
fn own<'a>(
    strums: impl Iterator<Item = &'a [PlayedNote]>,
    known: &[(Grip, f32)],
    board: &Fretboard,
) -> Vec<(Grip, f32)> {
    let mut counts = BTreeMap::<Grip, usize>::new();
    for strum in strums.filter(|it| it.len() > 2) {
        let mut keys = Vec::from_iter(strum.iter().map(|it| it.key));
        keys.sort_unstable_by(|a, b| b.cmp(a));
        let from = |top: u8| {
            let positions =
                (top..).zip(&keys).map(|(string, &key)| board.positions(key).find(|it| it.string == string));
            positions.collect::<Option<Vec<_>>>().map(Grip::of)
        };
        let fingered = Grip::of(strum.iter().filter_map(|it| it.position));
        let grips = BTreeSet::from_iter(
            (0..board.strings().len() as u8).filter_map(from).filter(|it| it.is_easy()).chain([fingered]),
        );
        grips.into_iter().for_each(|grip| *counts.entry(grip).or_default() += 1);
    }
    let known = Vec::from_iter(known.iter().map(|it| it.0.keys(board)));
    let is_new = |grip: &Grip| {
        let own = grip.keys(board);
        !known.iter().any(|keys| keys & own == own)
    };
    counts.into_iter().filter(|it| it.1 > 1 && is_new(&it.0)).map(|it| (it.0, OWN_COST)).collect()
}

/// Gives each note of a stroke of several the grip that it was played with, if any. The notes have been fingered once,
/// and `costs` has the positions of each.
pub fn choose(notes: &mut [PlayedNote], strokes: &[Stroke], costs: &[Costs], board: &Fretboard) {
    let strums = Vec::from_iter(strokes.iter().map(|it| it.notes.clone()).filter(|it| it.len() > 1));
    // Where a string is not heard, its cost is only a guess, and the grip is a better one.
    let weighed = |(note, costs): (&PlayedNote, &Costs)| {
        let weight = if note.named_string.is_some() { 1.0 } else { GUESS + (1.0 - GUESS) * note.clarity() };
        Costs::from_iter(costs.iter().map(|it| (it.0, weight * it.1)))
    };
    let (costs, mut grips) = (Vec::from_iter(notes.iter().zip(costs).map(weighed)), known(board));
    grips.extend(own(strums.iter().map(|it| &notes[it.clone()]), &grips, board));
    let keys = Vec::from_iter(grips.iter().map(|it| it.0.keys(board)));

    // Viterbi's search, over the grips that hold two notes of a strum. `None` stands for no grip.
    let mut trail: Vec<Vec<(Option<usize>, f32, usize)>> = vec![vec![(None, 0.0, 0)]];
    for strum in &strums {
        let (last, heard) =
            (&trail[trail.len() - 1], notes[strum.clone()].iter().fold(0, |keys, it| keys | 1_u128 << it.key));
        let best = (0..last.len()).min_by(|&a, &b| last[a].1.total_cmp(&last[b].1)).unwrap_or(0);
        // A power chord has hardly any other fingering than its grip.
        let loose = if [0x81, 0x1081].contains(&(heard >> heard.trailing_zeros())) { UNLIKELY } else { LOOSE };
        let step = |grip: Option<usize>| {
            let misfit = grip.map_or(loose * strum.len() as f32, |grip| grips[grip].0.misfit(&costs[strum.clone()]));
            let absent = grip.map_or(0, |grip| (classes(keys[grip]) & !classes(heard)).count_ones()) as f32;
            let fresh = (last[best].1 + grip.map_or(0.0, |grip| grips[grip].1) + ABSENT[0] * absent, best);
            let kept = last.iter().position(|it| it.0 == grip).map(|index| (last[index].1 + ABSENT[1] * absent, index));
            let (cost, parent) = kept.filter(|kept| kept.0 <= fresh.0).unwrap_or(fresh);
            (grip, cost + misfit - last[best].1, parent)
        };
        let fitting =
            (0..grips.len()).filter(|&grip| 2 * (keys[grip] & heard).count_ones() as usize > strum.len().max(2));
        let mut steps = Vec::from_iter(fitting.map(Some).chain([None]).map(step));
        let least = steps.iter().map(|it| it.1).fold(f32::MAX, f32::min);
        steps.retain(|it| it.1 <= least + OWN_COST);
        trail.push(steps);
    }
    let last = &trail[trail.len() - 1];
    let mut index = (0..last.len()).min_by(|&a, &b| last[a].1.total_cmp(&last[b].1)).unwrap_or(0);
    let mut chosen = Vec::new();
    for (strum, steps) in strums.iter().zip(&trail[1..]).rev() {
        chosen.extend(steps[index].0.map(|grip| (grip, strum.clone())));
        index = steps[index].2;
    }

    // A few strums that reach only a part of the chord next to them belong to that chord.
    let runs = Vec::from_iter(chosen.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.len())));
    for (number, run) in chosen.chunk_by_mut(|a, b| a.0 == b.0).enumerate().filter(|it| it.1.len() <= 3) {
        let is_whole = |other: &&(usize, usize)| {
            other.1 > run.len() && grips[run[0].0].0.positions().all(|it| grips[other.0].0.holds(it))
        };
        let whole = runs[number.saturating_sub(1)..].iter().take(3).find(is_whole).map_or(run[0].0, |it| it.0);
        run.iter_mut().for_each(|it| it.0 = whole);
    }

    // Of the grips that give the same keys, the one that fits the whole take best is the usual one.
    let misfit = |grip: usize, strums: &mut dyn Iterator<Item = &(usize, std::ops::Range<usize>)>| {
        strums.map(|it| grips[grip].0.misfit(&costs[it.1.clone()])).sum::<f32>()
    };
    let mut usual = BTreeMap::new();
    for run in chosen.chunk_by(|a, b| a.0 == b.0) {
        let own = run[0].0;
        let usual = *usual.entry(keys[own]).or_insert_with(|| {
            let cost =
                |grip: usize| grips[grip].1 + misfit(grip, &mut chosen.iter().filter(|it| keys[it.0] == keys[own]));
            let alike = (0..grips.len()).filter(|&grip| keys[grip] == keys[own]).map(|grip| (grip, cost(grip)));
            alike.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(own, |best| best.0)
        });
        let count: usize = run.iter().map(|it| it.1.len()).sum();
        let is_clear = misfit(usual, &mut run.iter()) - misfit(own, &mut run.iter()) > CLEAR * count as f32;
        let grip = grips[if is_clear { own } else { usual }].0;
        run.iter().flat_map(|it| it.1.clone()).for_each(|index| notes[index].grip = Some(grip));
    }
}
