//! What is played in a scene: an excerpt of a real score, or exercises that scores seldom hold.

use super::{SECONDS, lines::ease};
use crate::corpus::{BEND_STEP, Performance, ScoreNote};
use pluckwire_scoring::Random;
use std::f32::consts::TAU;
use std::ops::RangeInclusive;

pub type Range = RangeInclusive<i32>;

/// A random stretch of a score, at another tempo and moved by `shift` semitones, without notes outside `range`.
pub fn excerpt(score: &Performance, shift: i32, range: &Range, random: &mut Random) -> Vec<ScoreNote> {
    let stretch = random.scaled(0.8, 1.3);
    let last = score.notes.last().map_or(0.0, |note| note.onset);
    let start = random.between(-0.3, (last - SECONDS / stretch).max(0.0));
    let (steady, slurs) = (random.chance(0.3), random.between(0.0, 0.9));
    let mut notes: Vec<ScoreNote> = Vec::new();
    for written in &score.notes {
        let mut note = written.clone();
        (note.onset, note.offset) = ((note.onset - start) * stretch, (note.offset - start) * stretch);
        note.pitch += shift as f32;
        // A note is named by where it starts, so one that starts between two keys is played in tune instead. So is one
        // that jumps a fret, which would teach that a slide is no new note.
        let jumps = note.bend.windows(3).any(|three| (three[2] - three[0]).abs() > 0.7);
        if steady || jumps || (note.pitch_at(0.02) - note.pitch.round()).abs() > 0.35 {
            (note.pitch, note.bend) = (note.pitch.round(), Vec::new());
        }
        note.slurred = notes.iter().any(|before| note.follows(before)) && random.chance(slurs);
        if (0.0..SECONDS).contains(&note.onset) && range.contains(&(note.pitch.round() as i32)) {
            notes.push(note);
        }
    }
    notes
}

/// Single notes, runs, repeats, trills and, with `chords`, any interval, all over `range`.
pub fn exercises(range: &Range, chords: bool, random: &mut Random) -> Vec<ScoreNote> {
    let (low, high) = (*range.start(), *range.end());
    let mut notes = Vec::new();
    let mut time = if random.chance(0.1) { 0.0 } else { random.between(0.0, 0.5) };
    let spaced = random.chance(0.4);
    while time < SECONDS {
        let mut key = random.whole(low, high);
        let kind = if spaced { 0 } else { random.whole(0, if chords { 7 } else { 3 }) };
        if kind == 0 {
            let length = if random.chance(0.22) { random.between(0.8, 3.5) } else { random.between(0.1, 0.6) };
            let bend = match random.whole(0, 11) {
                0 if length > 0.8 => dip(length, ((key - low) as f32).clamp(1.0, 12.0), random),
                0..7 if length > 0.4 => gesture(length, random),
                _ => Vec::new(),
            };
            let force = if random.chance(0.25) { random.between(-18.0, 6.0) } else { 0.0 };
            notes.push(ScoreNote {
                onset: time,
                offset: time + length,
                pitch: key as f32,
                bend,
                force,
                ..ScoreNote::default()
            });
            time += length;
        } else if kind <= 3 {
            let (step, trill) = (random.scaled(0.075, 0.35), random.whole(1, 4));
            let (held, slurred) = (if random.chance(0.6) { 1.0 } else { random.between(0.6, 1.0) }, random.chance(0.4));
            for count in 0..random.whole(3, 8) {
                let slurred = slurred && count > 0 && kind != 1 && held == 1.0;
                notes.push(ScoreNote {
                    onset: time,
                    offset: time + step * held,
                    pitch: key as f32,
                    slurred,
                    ..ScoreNote::default()
                });
                time += step;
                let leap = match kind {
                    1 => 0,
                    2 => trill * (1 - 2 * (count % 2)),
                    _ => *random.pick(&[-12, -7, -5, -3, -2, -2, -1, 1, 2, 2, 3, 4, 5, 7, 12]),
                };
                key = if range.contains(&(key + leap)) { key + leap } else { key - leap };
            }
        } else {
            let (length, spread) = (random.between(0.3, 1.3), *random.pick(&[0.0, 0.0, 0.005, 0.015, 0.12, 0.25, 0.5]));
            let voices = *random.pick(&[2, 2, 2, 3, 3, 4, 5, 6]);
            let (bent, bar) = (random.whole(0, 2 * voices), random.chance(0.2).then(|| dip(length, 2.0, random)));
            key = random.whole(low, if voices == 2 { high - 4 } else { high - 14 });
            for voice in 0..voices {
                let (onset, offset) = (time + spread * voice as f32, time + spread * voices as f32 + length);
                let bend = match &bar {
                    Some(bar) if spread < 0.02 => bar.clone(),
                    _ if voice == bent => gesture(length, random),
                    _ => Vec::new(),
                };
                notes.extend((key <= high).then_some(ScoreNote {
                    onset,
                    offset,
                    pitch: key as f32,
                    bend,
                    ..ScoreNote::default()
                }));
                key += *random.pick(if voices == 2 && kind > 5 {
                    &[1, 2][..]
                } else {
                    &[2, 3, 3, 4, 4, 5, 5, 6, 7, 7, 8, 9, 12]
                });
            }
            time += spread * voices as f32 + length;
        }
        time += random.scaled(0.02, 0.5);
    }
    notes
}

/// Notes that wander over `range`, of which most are bent up a fret or two and let down again, often more quickly.
pub fn licks(range: &Range, random: &mut Random) -> Vec<ScoreNote> {
    let (mut notes, mut time) = (Vec::new(), random.between(0.0, 0.4));
    let mut key = random.whole(*range.start(), *range.end());
    while time < SECONDS {
        let (length, bend) = match random.chance(0.6) {
            true => bend_and_release(random),
            false => (random.scaled(0.1, 0.35), Vec::new()),
        };
        notes.push(ScoreNote { onset: time, offset: time + length, pitch: key as f32, bend, ..ScoreNote::default() });
        time += length + if random.chance(0.3) { random.scaled(0.02, 0.3) } else { 0.0 };
        key = (key + *random.pick(&[-5, -3, -2, -2, 0, 0, 2, 2, 3, 5])).clamp(*range.start(), *range.end());
    }
    notes
}

/// A bent note's length, and its bend.
fn bend_and_release(random: &mut Random) -> (f32, Vec<f32>) {
    let (reach, start, up) =
        (*random.pick(&[1.0, 2.0, 2.0, 2.0, 3.0]), random.scaled(0.05, 0.35), random.scaled(0.07, 0.25));
    let (release, down) = (start + up + random.scaled(0.02, 0.3), random.scaled(0.05, 0.2));
    let length = release + if random.chance(0.8) { down + random.scaled(0.06, 0.35) } else { 0.0 };
    // A finger eases in and out, and a lever does not.
    let shape: fn(f32) -> f32 = if random.chance(0.7) { ease } else { |done| done.clamp(0.0, 1.0) };
    let at = |time: f32| reach * (shape((time - start) / up) - shape((time - release) / down));
    (length, (0..=(length / BEND_STEP) as usize).map(|step| at(step as f32 * BEND_STEP)).collect())
}

/// Now and then the player waits before the first note. Notes that no longer fit in a scene are dropped.
pub fn delayed(notes: Vec<ScoreNote>, random: &mut Random) -> Vec<ScoreNote> {
    let by = if random.chance(0.3) { random.between(0.3, 1.1) } else { 0.0 };
    let later = notes.into_iter().map(|note| ScoreNote { onset: note.onset + by, offset: note.offset + by, ..note });
    later.filter(|note| note.onset < SECONDS).collect()
}

/// A bend or a glide, perhaps released, perhaps with vibrato.
fn gesture(length: f32, random: &mut Random) -> Vec<f32> {
    let reach = *random.pick(&[0.0_f32, 0.0, 1.0, 1.0, 2.0, 2.0, 3.0, -1.0, -2.0, 5.0, 7.0, -5.0]);
    let latest = if random.chance(0.3) { 0.6 * length } else { 0.3 };
    let (start, travel) = (random.between(0.06, latest), random.scaled(0.05, 0.25) * reach.abs().max(1.0).sqrt());
    let release = if random.chance(0.3) { random.between(0.5, 0.8) * length } else { f32::MAX };
    let depth = if reach == 0.0 || random.chance(0.4) { random.between(0.1, 0.65) } else { 0.0 };
    let (speed, wait) = (random.between(4.0, 7.5), random.between(0.0, 0.2));
    let at = |time: f32| {
        reach * (ease((time - start) / travel) - ease((time - release.max(start + travel)) / travel))
            + depth * (TAU * speed * (time - wait).max(0.0)).sin()
    };
    (0..=(length / BEND_STEP) as usize).map(|step| at(step as f32 * BEND_STEP)).collect()
}

/// A vibrato bar lowers the pitch by at most so many semitones, and lets it come back.
fn dip(length: f32, deepest: f32, random: &mut Random) -> Vec<f32> {
    let (depth, start) = (random.between(0.7, deepest), random.between(0.1, 0.4 * length));
    let (travel, rest) = (random.between(0.12, 0.35) * depth.sqrt().max(1.0), random.between(0.0, 0.25));
    let at = |time: f32| depth * (ease((time - start - travel - rest) / travel) - ease((time - start) / travel));
    (0..=(length / BEND_STEP) as usize).map(|step| at(step as f32 * BEND_STEP)).collect()
}
