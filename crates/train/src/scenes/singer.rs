//! Sings, hums or whistles a line with a synthetic voice, or plays it on a plain oscillator.
//!
//! Unlike a sampled line it is one unbroken sound, so it glides from note to note.

use super::lines::{ease, vibrato};
use super::player::{add, played, samples};
use super::{LENGTH, Played, effects};
use crate::corpus::ScoreNote;
use pluckwire_core::internals::{Biquad, peak};
use pluckwire_core::{ANALYSIS_RATE, Decibels, Semitones};
use pluckwire_scoring::Random;
use std::f32::consts::TAU;

/// Samples for which the pitch and the level stand still.
const STEP: usize = 8;
/// Above this pitch a voice is a whistle.
const WHISTLE: f32 = 80.0;

/// How one note is reached and shaped.
struct Syllable<F> {
    note: ScoreNote,
    /// The semitones from which it is reached, and the seconds that this takes.
    from: f32,
    travel: f32,
    /// The seconds for which a first note stays off its pitch before it sets out.
    wait: f32,
    /// Whether it goes on from the note before, and if so how deep the dip between them is and how long.
    is_joined: bool,
    dip: Decibels,
    dip_length: f32,
    rise: f32,
    level: Decibels,
    vibrato: F,
}

fn syllables(
    notes: Vec<ScoreNote>,
    is_plain: bool,
    has_vibrato: bool,
    random: &mut Random,
) -> Vec<Syllable<impl Fn(f32) -> f32 + use<>>> {
    let (depth, scoops) = (random.between(-0.4, 0.8), random.between(0.0, if is_plain { 0.7 } else { 1.0 }));
    let (glide, rise) = (random.scaled(if is_plain { 0.001 } else { 0.04 }, 0.16), random.scaled(0.002, 0.06));
    let mut before: Option<ScoreNote> = None;
    let syllable = |mut note: ScoreNote| {
        let last = before.replace(note.clone()).filter(|last| last.offset > note.onset - 0.01);
        let from = last.as_ref().map(|last| last.pitch_at(last.offset - last.onset) - note.pitch);
        let is_slurred = note.slurred && from.is_some_and(|from| from.abs() > 0.7);
        let length = note.offset - note.onset;
        let travel =
            (if last.is_some() { glide * random.scaled(0.7, 1.5) } else { random.scaled(0.04, 0.2) }).min(0.5 * length);
        let scoop = if random.chance(scoops) { random.between(if is_plain { -1.0 } else { -2.5 }, 0.95) } else { 0.0 };
        let wait = if is_plain && last.is_none() { random.between(0.0, 0.05).min(0.2 * length) } else { 0.0 };
        note.tolerance = 0.004 + if is_slurred { 0.12 * travel } else { 0.008 };
        Syllable {
            from: from.unwrap_or(scoop),
            travel,
            wait,
            is_joined: last.is_some(),
            dip: Decibels(if is_slurred { random.between(-4.0, 3.0).min(0.0) } else { -random.scaled(8.0, 30.0) }),
            dip_length: random.between(0.04, 0.13).min(0.6 * length),
            rise: if length > 0.8 && random.chance(0.15) { random.between(0.1, 0.4) } else { rise },
            level: Decibels(if is_plain { 0.0 } else { 2.0 * random.normal() }),
            vibrato: vibrato(if has_vibrato { depth } else { 0.0 }, random),
            note,
        }
    };
    notes.into_iter().map(syllable).collect()
}

/// The pitch and the amplitude at a time.
fn state(line: &[Syllable<impl Fn(f32) -> f32>], time: f32) -> (f32, f32) {
    let index = line.partition_point(|it| it.note.onset <= time).saturating_sub(1);
    let (now, next) = (&line[index], line.get(index + 1).filter(|next| next.is_joined));
    let age = time - now.note.onset;
    let reached = ease((age - now.wait) / now.travel + if now.is_joined { 0.5 } else { 0.0 });
    let mut pitch = now.note.pitch_at(age) + now.from * (1.0 - reached) + reached * (now.vibrato)(age);
    // A dip is deepest just before its note.
    let dip = |it: &Syllable<_>| it.dip.0 * ease(2.0 - (4.0 * (time - it.note.onset) / it.dip_length + 1.0).abs());
    let mut level = now.level.0 + if now.is_joined { dip(now) } else { 0.0 };
    if let Some(next) = next {
        let left = ease((time - next.note.onset) / next.travel + 0.5);
        pitch -= left * (next.from + 2.0 * (now.vibrato)(age));
        level += dip(next) + 2.0 * left * (next.level.0 - now.level.0);
    }
    let fade_in = if now.is_joined { 1.0 } else { (age / now.rise).clamp(0.0, 1.0) };
    let fade_out = if next.is_some() { 1.0 } else { ((now.note.offset - time) / now.rise.min(0.05)).clamp(0.0, 1.0) };
    (pitch, fade_in * fade_out * Decibels(level).amplitude())
}

/// Sings `notes`, which are in order, into `mix`.
pub fn sing(mix: &mut [f32], notes: Vec<ScoreNote>, gain: f32, random: &mut Random) -> Vec<Played> {
    let is_whistle = notes.iter().all(|note| note.pitch > WHISTLE - 12.0) && random.chance(0.6);
    let (is_plain, is_vowel) = (random.chance(0.35), !is_whistle && random.chance(0.6));
    // A trained singer's vibrato does not stop between the notes of a phrase.
    let is_trained = random.chance(0.3);
    let line = syllables(notes, is_plain, !is_trained, random);
    let through = vibrato(if is_trained { random.between(0.3, 0.9) } else { 0.0 }, random);
    let slope =
        if is_whistle { random.between(3.0, 8.0) } else { *random.pick(&[0.5, 1.0, 1.0, 1.0, 1.5, 2.0, 3.0, 9.0]) };
    let even = if random.chance(0.15) { random.between(0.0, 0.3) } else { 1.0 };
    let partials: Vec<f32> = (1..=40).map(|k| (k as f32).powf(-slope) * if k % 2 == 0 { even } else { 1.0 }).collect();
    let (roughness, breath) =
        if is_plain { (0.0, 0.0) } else { (random.between(0.0, 0.012), random.scaled(0.003, 0.1)) };
    let (mut sound, mut phase, mut wander) = (vec![0.0; LENGTH], 0.0_f32, 0.0);
    for (number, piece) in sound.chunks_mut(STEP).enumerate() {
        let time = (number * STEP) as f32 / ANALYSIS_RATE;
        let (pitch, amplitude) = state(&line, time);
        wander = 0.995 * wander + roughness * random.normal();
        let cycles = Semitones(pitch + wander + through(time)).hz().0 / ANALYSIS_RATE;
        for sample in piece.iter_mut().filter(|_| amplitude > 0.0) {
            phase = (phase + TAU * cycles) % TAU;
            let (twice_cosine, mut sine, mut last, mut sum) = (2.0 * phase.cos(), phase.sin(), 0.0, 0.0);
            for partial in partials.iter().take((0.45 / cycles) as usize) {
                (sum, sine, last) = (sum + partial * sine, twice_cosine * sine - last, sine);
            }
            *sample = amplitude * (sum + breath * random.normal());
        }
    }
    for (low, high) in [(280.0, 850.0), (850.0, 2200.0), (2300.0, 3200.0)].into_iter().filter(|_| is_vowel) {
        let centre = random.between(low, high);
        effects::filter(&mut sound, Biquad::low_pass(centre / ANALYSIS_RATE, centre / random.between(80.0, 220.0)));
    }
    let gain = gain / peak(&sound).max(1e-9);
    add(mix, 0, &sound, gain);
    let own =
        |note: ScoreNote| played(note.clone(), &sound[..samples(note.offset + 0.1).min(LENGTH)], note.onset, gain);
    line.into_iter().map(|it| own(it.note)).collect()
}

#[cfg(test)]
mod tests {
    use super::super::lines;
    use super::*;

    #[test]
    fn a_line_is_on_each_notes_pitch_between_its_glides() {
        let mut random = Random::new(1);
        for _ in 0..100 {
            let notes = lines::line(&lines::rhythm(&mut random), &(50..=70), &mut random);
            let line = syllables(notes, false, true, &mut random);
            for note in line.iter().map(|it| &it.note).filter(|note| note.offset > note.onset + 0.4) {
                let age = 0.6 * (note.offset - note.onset);
                let (pitch, amplitude) = state(&line, note.onset + age);
                assert!((pitch - note.pitch_at(age)).abs() < 0.81 && amplitude > 0.3, "{note:?}: {pitch}");
            }
        }
    }
}
