//! Finds where the chord changes, by Viterbi's search over the strokes, and spells each note by its chord or its line.

use super::QUARTER;
use super::events::Event;
use super::rhythm::Rhythm;
use crate::chord::Chord;
use crate::{ChordName, KeySignature, Touch};

/// A name that the user has given stands over a stroke within this many seconds.
const NEAR: f64 = 0.25;
/// A note rings no longer than this many strokes.
const LOOK_BACK: usize = 8;
/// A note of an earlier stroke counts this much, since it may belong to the last chord.
const RINGING: f64 = 0.3;
/// Costs are in nats. These are for a note that is not in the chord, and for a note of the chord that a full strum lacks.
const FOREIGN: f64 = 1.3;
const MISSING: f64 = 0.35;
/// For a low bass note that is not the root, and for a power chord that is taken as part of a chord on another root.
const INVERSION: f64 = 0.4;
const OTHER_ROOT: f64 = 5.0;
const LOW: u8 = 52;
/// For having no chord, for each note that sounds beside the first. For having one under a lone note.
const UNNAMED: f64 = 1.1;
const LONE: f64 = 0.25;
/// For a new chord on a bar line, on a beat and between beats, and for each unit of its rarity.
const CHANGE: [f64; 3] = [1.2, 1.8, 2.1];
const RARITY: f64 = 14.0;

/// What sounds from one stroke until the next: each key with its weight, the lowest struck one first.
struct Sound {
    keys: Vec<(u8, f64)>,
    /// The pitch classes as bits, and how many notes sound at once.
    classes: u16,
    polyphony: f64,
    /// The root, if it is a power chord.
    power: Option<u8>,
}

impl Sound {
    fn at(events: &[Event], index: usize) -> Self {
        let (own, mut keys, mut polyphony) = (&events[index], Vec::<(u8, f64)>::new(), 0.0);
        let until = events.get(index + 1).map_or(f64::MAX, |next| next.time).min(own.end()).max(own.time + 0.05);
        for (age, event) in events[..=index].iter().rev().take(LOOK_BACK).enumerate() {
            for head in event.heads.iter().filter(|head| head.touch != Touch::Dead) {
                let share = ((head.end - own.time) / (until - own.time)).min(1.0);
                if (age == 0 || share > 0.5) && keys.iter().all(|it| it.0 != head.key) {
                    keys.push((head.key, share.max(0.2) * if age == 0 { 1.0 } else { RINGING }));
                    polyphony += share.max(0.0);
                }
            }
        }
        let classes = keys.iter().fold(0, |classes, it| classes | 1 << (it.0 % 12));
        let root = keys.iter().map(|it| it.0).min().unwrap_or(0);
        let is_power = own.heads.len() > 1 && keys.iter().any(|it| it.0 == root + 7) && u16::count_ones(classes) == 2;
        Self { keys, classes, polyphony, power: is_power.then_some(root % 12) }
    }

    fn cost(&self, chord: Option<(Chord, u16)>) -> f64 {
        let Some((chord, classes)) = chord else {
            let has_harmony = self.classes.count_ones() > 1;
            return if self.power.is_some() {
                OTHER_ROOT
            } else {
                UNNAMED * (self.polyphony - 1.0).max(0.0) * f64::from(has_harmony)
            };
        };
        let foreign: f64 = self.keys.iter().filter(|it| classes >> (it.0 % 12) & 1 == 0).map(|it| it.1).sum();
        let fullness = ((self.polyphony - 1.0) / 3.0).clamp(0.0, 1.0);
        let is_inverted = self.keys.first().is_some_and(|it| it.0 <= LOW && it.0 % 12 != chord.root);
        FOREIGN * foreign
            + MISSING * fullness * f64::from((classes & !self.classes).count_ones())
            + INVERSION * f64::from(is_inverted)
            + OTHER_ROOT * f64::from(self.power.is_some_and(|root| root != chord.root))
            + LONE * f64::from(self.polyphony < 1.5)
    }
}

/// The chord of each event, if it has one.
fn chords(events: &[Event], rhythm: &Rhythm) -> Vec<Option<Chord>> {
    let sounds = Vec::from_iter((0..events.len()).map(|index| Sound::at(events, index)));
    let states = Vec::from_iter([None].into_iter().chain(Chord::all().map(|it| Some((it, it.classes())))));
    // For each state, its cost and the event on which it began. For each event, the best state before it.
    let (mut paths, mut trail) = (vec![(f64::MAX, 0); states.len()], Vec::new());
    let mut best = (0, 0.0, 0);
    for (index, (event, sound)) in events.iter().zip(&sounds).enumerate() {
        let bar = &rhythm.bars[rhythm.bars.partition_point(|bar| bar.ticks.start <= event.ticks.start).max(1) - 1];
        let since = (event.ticks.start - bar.ticks.start) as f64 / QUARTER as f64;
        let change = CHANGE[usize::from(since > 0.0) + usize::from(since % bar.metre.beat() > 0.0)];
        trail.push((best.0, best.2));
        let before = std::mem::replace(&mut best, (0, f64::MAX, 0)).1;
        for (state, (path, &chord)) in paths.iter_mut().zip(&states).enumerate() {
            let fresh = before + chord.map_or(0.0, |it| change + RARITY * it.0.kind.rarity.max(0.0));
            *path = if fresh < path.0 { (fresh, index) } else { *path };
            path.0 += sound.cost(chord);
            best = if path.0 < best.1 { (state, path.0, path.1) } else { best };
        }
    }
    let (mut chords, mut end, (mut state, _, mut start)) = (vec![None; events.len()], events.len(), best);
    while end > 0 {
        // A chord that only part of its notes speak for is named by those.
        let keys = sounds[start..end].iter().flat_map(|sound| sound.keys.iter().copied());
        chords[start..end].fill(states[state].and_then(|(chord, classes)| {
            let heard = sounds[start..end].iter().fold(0, |heard, sound| heard | sound.classes);
            if heard & classes == classes { Some(chord) } else { Chord::of(keys) }
        }));
        (end, (state, start)) = (start, trail[start]);
    }
    chords
}

/// Names the chords where they change, or as the user has named those at some times, and spells every note.
pub fn name(
    events: &mut [Event],
    rhythm: &Rhythm,
    (key, capo): (KeySignature, u8),
    given: &[(f64, Option<ChordName>)],
) {
    let is_polyphonic =
        events.windows(2).any(|it| it[0].end() > it[1].time + 0.05) || events.iter().any(|it| it.heads.len() > 1);
    let chords = if is_polyphonic { chords(events, rhythm) } else { vec![None; events.len()] };
    let mut last = None;
    for (index, chord) in chords.into_iter().enumerate() {
        let (own, later) = events[index..].split_at_mut(1);
        own[0].chord = chord.filter(|&it| last != Some(it)).map(|chord| {
            let behind = Chord { root: (chord.root + 24 - capo) % 12, ..chord };
            let shape = (capo > 0).then(|| behind.root_name(key.moved(-(capo as i8))));
            ChordName { root: chord.root_name(key), suffix: chord.kind.suffix.into(), shape }
        });
        last = chord.or(last);
        for head in &mut own[0].heads {
            let next = later.iter().take(LOOK_BACK).find(|it| it.heads.iter().all(|it| it.key != head.key));
            let step = next.and_then(|it| it.heads.iter().find(|it| it.key.abs_diff(head.key) == 1)).map(|it| it.key);
            let in_chord = chord.and_then(|it| it.spell(it.root_name(key), head.key)).filter(|_| !key.has(head.key));
            head.name = in_chord.unwrap_or_else(|| key.spell_before(head.key, step));
        }
    }
    for (time, name) in given {
        let after = events.partition_point(|event| event.time < *time);
        let near =
            events.iter_mut().skip(after.saturating_sub(1)).take(2).filter(|event| (event.time - time).abs() < NEAR);
        near.min_by(|a, b| (a.time - time).abs().total_cmp(&(b.time - time).abs()))
            .into_iter()
            .for_each(|it| it.chord = name.clone());
    }
}
