//! What a singer or a wind player performs: lines of notes, alone or as a duet.

use super::{SECONDS, phrases::Range};
use crate::corpus::{BEND_STEP, ScoreNote};
use pluckwire_scoring::Random;
use std::f32::consts::PI;

const STEPS: [i32; 22] = [0, 0, 0, 0, 1, 1, 1, 2, 2, 2, 2, 2, 2, 3, 3, 4, 4, 5, 5, 7, 9, 12];

/// When notes start and end, as notes without a pitch.
pub fn rhythm(random: &mut Random) -> Vec<ScoreNote> {
    let (beat, slurs, rests) =
        (random.scaled(0.16, 1.0), random.between(-0.2, 1.2), *random.pick(&[0.05, 0.1, 0.2, 0.3, 1.0]));
    let (mut notes, mut time, mut touches) = (Vec::new(), random.between(-0.05, 0.5).max(0.0), false);
    while time < SECONDS {
        let length =
            (beat * random.pick(&[0.5, 0.5, 1.0, 1.0, 1.0, 1.0, 1.5, 2.0, 3.0]) * random.scaled(0.9, 1.1)).min(2.6);
        let slurred = touches && random.chance(slurs);
        notes.push(ScoreNote { onset: time, offset: time + length, slurred, tolerance: 0.008, ..ScoreNote::default() });
        touches = !random.chance(rests);
        time += length + if touches { 0.0 } else { random.scaled(0.05, 0.7) };
    }
    notes
}

/// A line in this rhythm, mostly by steps, that stays in `range`.
pub fn line(rhythm: &[ScoreNote], range: &Range, random: &mut Random) -> Vec<ScoreNote> {
    let (mut key, mut notes) = (random.whole(*range.start(), *range.end()), Vec::<ScoreNote>::new());
    let semitones = random.between(-0.5, 0.5);
    for beat in rhythm {
        let step = if random.chance(semitones) { 1 } else { *random.pick(&STEPS) } * random.pick(&[1, -1]);
        let next = [key + step, key - step].into_iter().find(|key| range.contains(key)).unwrap_or(key);
        let mut note = ScoreNote { pitch: next as f32, slurred: beat.slurred && next != key, ..beat.clone() };
        key = next;
        if note.offset - note.onset > 0.7 && random.chance(0.12) {
            note.bend = slow_bend(note.offset - note.onset, random);
            key = (note.pitch_at(SECONDS).round() as i32).clamp(*range.start(), *range.end());
        }
        notes.push(note);
    }
    notes
}

/// A bend that is too slow to be a change of note.
fn slow_bend(length: f32, random: &mut Random) -> Vec<f32> {
    let reach = *random.pick(&[1.0_f32, 1.0, 2.0, 2.0, 3.0, 5.0]) * random.pick(&[1.0, -1.0]);
    let (start, travel) = (random.between(0.15, 0.35), random.between(0.22, 0.5) * reach.abs().sqrt());
    (0..=(length / BEND_STEP) as usize).map(|step| reach * ease((step as f32 * BEND_STEP - start) / travel)).collect()
}

/// From 0 to 1 as its argument goes from 0 to 1, with no corners.
pub fn ease(x: f32) -> f32 {
    0.5 - 0.5 * (PI * x.clamp(0.0, 1.0)).cos()
}

/// A second player's rhythm: the first's, loosely together and with some notes held over, or quite another.
pub fn partner(first: &[ScoreNote], random: &mut Random) -> Vec<ScoreNote> {
    if random.chance(0.3) {
        return rhythm(random);
    }
    let (looseness, mut notes) = (random.between(0.0, 0.03), Vec::<ScoreNote>::new());
    for beat in first {
        let onset = (beat.onset + looseness * random.normal()).max(0.0);
        match notes.last_mut().filter(|last| last.offset > beat.onset - 0.01) {
            Some(last) if random.chance(0.25) || onset < last.onset + 0.1 => last.offset = beat.offset,
            last => {
                last.into_iter().for_each(|last| last.offset = onset);
                notes.push(ScoreNote { onset, offset: beat.offset.max(onset + 0.08), ..beat.clone() });
            }
        }
    }
    notes
}

/// A vibrato in semitones, by the time since a note's start.
pub fn vibrato(deepest: f32, random: &mut Random) -> impl Fn(f32) -> f32 + use<> {
    let (depth, speed) = (deepest.max(0.0) * random.between(0.6, 1.0), random.between(4.3, 7.0));
    let (growth, phase) = (random.scaled(0.01, 0.5), random.between(0.0, 2.0 * PI));
    move |age: f32| depth * ease(age / growth) * (2.0 * PI * speed * age + phase).sin()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_player_has_one_note_at_a_time_within_the_range() {
        let mut random = Random::new(1);
        for _ in 0..200 {
            let first = rhythm(&mut random);
            for rhythm in [partner(&first, &mut random), first] {
                let notes = line(&rhythm, &(50..=70), &mut random);
                assert!(notes.iter().all(|note| (50.0..=70.0).contains(&note.pitch) && note.offset > note.onset));
                assert!(notes.windows(2).all(|pair| pair[0].offset < pair[1].onset + 0.1));
            }
        }
    }
}
