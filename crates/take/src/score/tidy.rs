//! Makes a guitar's notes what a guitarist would write down: one note for one sound, one shape for one chord, and no noise.

use crate::strings::{Grip, has_usual_shapes};
use crate::strokes::strokes;
use crate::{PlayedNote, Touch};
use pluckwire_core::Position;
use pluckwire_core::fingering::Fretboard;
use std::collections::BTreeMap;

/// A note goes on from one that ended within this many seconds, and no more than so many notes back.
const GAP: f64 = 0.04;
const LOOK_BACK: usize = 8;
/// No string is bent further than this many semitones.
const FURTHEST_BEND: u8 = 3;
/// A string is part of a chord's shape if this share of its strums have it. The strums must have this share of the shape
/// on average, or the player is choosing strings.
const STRUCK: f64 = 0.15;
const WHOLE: f64 = 0.6;
const FEWEST_STRUMS: usize = 3;
/// A strum gets a note that it lacks only if that is heard within so many strokes, and the shape is a well-known one.
const AROUND: usize = 4;
/// A note outside the shape was meant if it is this sure and lasts this many seconds.
const SURE: f32 = 0.9;
const MEANT: f64 = 0.14;
/// A chord changes within this many seconds.
const CHANGE: f64 = 0.4;
/// A stroke that lies this many seconds from its neighbours is part of the rhythm.
const APART: f64 = 0.11;
/// A note that is shorter than this many seconds may be a dead one.
const DEAD: f64 = 0.08;

/// Joins each note to the one before if it is the same sound: held on without a new pick, or bent to another key.
pub fn join(notes: &mut Vec<PlayedNote>) {
    let mut joined = Vec::<PlayedNote>::with_capacity(notes.len());
    let is_alone =
        Vec::from_iter(strokes(notes).into_iter().flat_map(|it| it.notes.clone().map(move |_| it.notes.len() == 1)));
    for (note, is_alone) in notes.drain(..).zip(is_alone) {
        let goes_on = |old: &&mut PlayedNote| {
            let is_held = is_alone && old.key == note.key && note.touch == Some(Touch::Slurred);
            let is_bent = old.tone == note.tone && old.key.abs_diff(note.key) <= FURTHEST_BEND;
            (old.end - note.start).abs() < GAP && (is_held || is_bent) && !old.is_edited && !note.is_edited
        };
        let Some(old) = joined.iter_mut().rev().take(LOOK_BACK).find(goes_on) else {
            joined.push(note);
            continue;
        };
        let (delay, step) = ((note.start - old.start) as f32, f32::from(note.key) - f32::from(old.key));
        let later = [(0.0, note.first_bend())].into_iter().chain(note.bends.iter().skip(1).copied());
        let earlier = [(0.0, old.first_bend())].into_iter().chain(old.bends.iter().skip(1).copied());
        old.bends = earlier.filter(|it| it.0 < delay).chain(later.map(|it| (it.0 + delay, it.1 + step))).collect();
        old.end = note.end;
    }
    *notes = joined;
}

/// The strings of each grip that its strums reach, as bits, if those strums are much alike.
fn shapes(strokes: &[Vec<PlayedNote>], board: &Fretboard) -> BTreeMap<Grip, u8> {
    let mut strums = BTreeMap::<Grip, Vec<u8>>::new();
    for (stroke, grip) in strokes.iter().filter_map(|it| Some((it, it[0].grip?))) {
        let held = stroke.iter().filter_map(|it| it.position).filter(|&it| grip.holds(it));
        strums.entry(grip).or_default().push(held.fold(0, |strings, it| strings | 1 << it.string));
    }
    let shape = |(grip, mut strums): (Grip, Vec<u8>)| {
        strums.retain(|it| it.count_ones() > 2 || grip.positions().count() <= 3);
        let is_struck = |string: &u8| {
            strums.iter().filter(|&it| it >> string & 1 == 1).count() as f64 >= STRUCK * strums.len() as f64
        };
        let (high, low) = ((0..8).find(is_struck)?, (0..8).rfind(is_struck)?);
        // An inner string of a well-known shape may never be heard, if it only doubles another.
        let doubles = |own: Position| {
            grip.positions().any(|it| is_struck(&it.string) && board.key(it) % 12 == board.key(own) % 12)
        };
        let is_hidden = |it: Position| has_usual_shapes(board) && (high..low).contains(&it.string) && doubles(it);
        let shape: u8 =
            grip.positions().filter(|&it| is_struck(&it.string) || is_hidden(it)).map(|it| 1 << it.string).sum();
        let heard: u32 = strums.iter().map(|it| (it & shape).count_ones()).sum();
        let is_alike = f64::from(heard) >= WHOLE * f64::from(shape.count_ones()) * strums.len() as f64;
        (is_alike && strums.len() >= FEWEST_STRUMS).then_some((grip, shape))
    };
    strums.into_iter().filter_map(shape).collect()
}

/// Writes each strum as the shape of its chord, and drops the noise between two chords. Gives how many notes are dropped.
pub fn strums(notes: &mut Vec<PlayedNote>, board: &Fretboard) -> usize {
    let mut all = Vec::from_iter(strokes(notes).into_iter().map(|it| notes[it.notes].to_vec()));
    let (shapes, mut dropped) = (shapes(&all, board), 0);
    let strummed = Vec::from_iter(
        all.iter().map(|it| (it[0].start, it[0].grip.filter(|grip| it.len() > 2 && shapes.contains_key(grip)))),
    );
    let heard = Vec::from_iter(all.iter().map(|stroke| Vec::from_iter(stroke.iter().map(|note| note.key))));
    for (index, stroke) in all.iter_mut().enumerate().filter(|it| !it.1.iter().any(|it| it.is_edited)) {
        let (start, count) = (stroke[0].start, stroke.len());
        let near = |other: &&(f64, Option<Grip>)| (other.0 - start).abs() < 2.0 * CHANGE && other.1.is_some();
        let before = strummed[..index].iter().rev().take(2).find(near).and_then(|it| Some((start - it.0, it.1?)));
        let after = strummed[index + 1..].iter().take(2).find(near).and_then(|it| Some((it.0 - start, it.1?)));
        let is_meant = |note: &PlayedNote| note.length() > MEANT && note.confidence.is_none_or(|it| it > SURE);
        let is_treble = |note: &PlayedNote| note.position.is_none_or(|it| it.string < 4);
        let is_open = |note: &PlayedNote| note.position.is_none_or(|it| it.fret == 0);
        let mut grip = stroke[0].grip;
        if let Some(((since, old), (until, new))) = before.zip(after) {
            // While the fingers move, the open strings sound.
            let is_noise =
                |note: &PlayedNote| !is_meant(note) || old != new && is_open(note) && (count > 1 || is_treble(note));
            let is_held = |grip: Grip| stroke.iter().all(|note| note.position.is_some_and(|it| grip.holds(it)));
            let is_off_beat = since.min(until) < APART;
            if until < CHANGE
                && stroke.iter().all(is_noise)
                && (count < 3 && is_off_beat || !is_held(old) && !is_held(new))
            {
                grip = Some(old).filter(|_| count > 1 && !is_off_beat);
                stroke.retain(|_| grip.is_some());
            } else if count < 3 && stroke.iter().all(is_treble) && !is_off_beat {
                // Only a string or two of an upstroke may be heard.
                grip = [old, new].into_iter().find(|&it| is_held(it));
            } else if count < 3 {
                grip = grip.filter(|it| it.positions().count() <= 3);
            }
        } else if count < 3 {
            grip = grip.filter(|it| it.positions().count() <= 3);
        }
        let Some((grip, &shape)) = grip.and_then(|grip| Some((grip, shapes.get(&grip)?))) else {
            dropped += count - stroke.len();
            continue;
        };
        let model =
            PlayedNote { start, end: stroke.iter().map(|it| it.end).fold(start, f64::max), ..stroke[0].clone() };
        let is_part = |note: &PlayedNote| note.position.is_some_and(|it| grip.holds(it) && shape >> it.string & 1 == 1);
        stroke.retain(|note| is_part(note) || is_meant(note) && !is_open(note));
        dropped += count - stroke.len();
        for position in grip.positions().filter(|it| shape >> it.string & 1 == 1) {
            let key = board.key(position);
            let mut near = heard[index.saturating_sub(AROUND)..].iter().take(2 * AROUND + 1).flatten();
            let is_near =
                (has_usual_shapes(board) || grip.positions().count() <= 3) && near.any(|&it| it % 12 == key % 12);
            if is_near
                && stroke.iter().all(|note| note.key != key && note.position.is_none_or(|it| !it.excludes(position)))
            {
                let start = stroke.iter().map(|it| it.start).sum::<f64>() / stroke.len() as f64;
                let plain = PlayedNote::plain(if stroke.is_empty() { model.start } else { start }, model.end, key);
                let touch = model.touch.filter(|&it| it == Touch::PalmMuted);
                stroke.push(PlayedNote { position: Some(position), grip: Some(grip), touch, ..plain });
            }
        }
    }
    *notes = all.concat();
    notes.sort_by(|a, b| a.start.total_cmp(&b.start));
    dropped
}

/// Adds dead notes at some times, on the strings of the nearest stroke. A brief note that was heard there becomes one.
/// A noise before the first stroke or after the last is only the hand that takes hold of the strings.
pub fn add_dead_notes(notes: &mut Vec<PlayedNote>, times: &[f64]) {
    let (all, mut added) = (strokes(notes), Vec::new());
    for &time in times {
        let later = all.partition_point(|it| it.time < time - GAP);
        match all.get(later).filter(|it| it.time < time + DEAD).map(|it| &mut notes[it.notes.clone()]) {
            Some(own) => own
                .iter_mut()
                .filter(|it| !it.is_edited && it.length() < DEAD)
                .for_each(|it| it.touch = Some(Touch::Dead)),
            None if later == 0 || later == all.len() => {}
            None => {
                let nearest = all[later - 1].notes.clone();
                let dead = |like: &PlayedNote| PlayedNote {
                    touch: Some(Touch::Dead),
                    position: like.position,
                    ..PlayedNote::plain(time, time + DEAD, like.key)
                };
                added.extend(notes[nearest].iter().filter(|it| it.position.is_some()).map(dead));
            }
        }
    }
    notes.extend(added);
    notes.sort_by(|a, b| a.start.total_cmp(&b.start));
}
