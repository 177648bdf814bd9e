//! Examples for the model of rhythm: performances, with the place in its bar of each stroke. `training/rhythm.py` reads them.

mod guitar_set;
mod parts;
mod variations;

use anyhow::Result;
use pluckwire_scoring::Random;
use pluckwire_scoring::rhythm::{self, Performed, Piece, Player};
use pluckwire_take::PlayedNote;
use pluckwire_take::beat::{TICKS, features};
use pluckwire_take::strokes::strokes;
use std::io::Write;
use std::path::Path;

/// The strokes of one example. A shorter performance is padded.
const STROKES: usize = 96;
/// What stands for the tick of a stroke that has no place, and for that of padding.
const STRAY: f32 = -1.0;
const PADDING: f32 = -2.0;

/// A performance. One that has no beat has 0 beats to a bar.
struct Scene {
    beats: u8,
    is_compound: bool,
    is_swung: bool,
    /// In quarter notes a minute.
    tempo: f64,
    notes: Vec<Performed>,
}

/// Writes examples to standard output until that is closed. Each stroke is a row of 32-bit floats: its features, the beats of
/// a bar, whether they are compound, whether they are swung, and its tick.
pub fn serve(corpus: &Path, tunes: &Path, seed: u64) -> Result<()> {
    let (tunes, takes) = (rhythm::tunes(&tunes.join("fitting.csv"))?, guitar_set::takes(corpus)?);
    let (random, mut output) = (&mut Random::new(seed), std::io::stdout().lock());
    output.write_all(bytemuck::cast_slice(&[STROKES as f32, features::INPUTS as f32]))?;
    loop {
        let mut scene = match random.whole(0, 99) {
            0..42 => perform((variations::of(random.pick(&tunes), random), 0.2), random),
            42..76 => perform(parts::any(random), random),
            76..96 => guitar_set::variation(random.pick(&takes), random),
            _ => without_beat(random),
        };
        mishear(&mut scene.notes, random);
        if output.write_all(bytemuck::cast_slice(&rows(&scene, random))).is_err() {
            return Ok(());
        }
    }
}

fn perform((piece, swings): (Piece, f64), random: &mut Random) -> Scene {
    let mut draw = |low: f32, high: f32| f64::from(random.between(low, high));
    // No hand plays faster than about ten notes a second for long.
    let fastest = 60.0 * piece.step(0.2) / 0.1;
    // What is sparse is played quickly, or it would be written in shorter notes.
    let (slow, fast) = match piece.step(0.3) {
        _ if piece.is_compound => (60.0, 230.0_f64),
        step if step > 0.9 => (62.0, 250.0),
        step if step > 0.4 => (54.0, 235.0),
        _ => (58.0, 165.0),
    };
    let tempo = slow
        * (fast.min(fastest).max(1.2 * slow) / slow).powf(0.5 * (draw(0.0, 1.0) + draw(0.0, 1.0)) + draw(-0.1, 0.1));
    let end = piece.notes.last().map_or(0.0, |note| note.place);
    let mut player = Player {
        error: draw(0.0, 1.0).powi(2) * 0.03 + 0.006,
        strum: draw(0.0, 0.012),
        held: [draw(0.85, 1.0), draw(0.85, 1.0), draw(0.35, 0.9), draw(1.0, 2.5)][draw(0.0, 3.99) as usize],
        accent: draw(-6.0, 8.0).max(0.0),
        sway: (draw(-0.6, 1.0).max(0.0).powi(2) * 0.14, draw(8.0, 40.0)),
        ..Player::exact(tempo)
    };
    // Slow notes are timed more loosely than quick ones.
    player.error *= (piece.step(0.5) * 60.0 / tempo / 0.25).clamp(0.5, 2.0).sqrt();
    let from = (end * draw(0.2, 0.9) / piece.bar()).round() * piece.bar();
    match draw(0.0, 20.0) as u8 {
        0 => player.change = (draw(0.75, 1.35), from, from + 0.1),
        1 => player.change = (draw(0.6, 0.85), end - draw(4.0, 16.0), end),
        2 => player.change = (draw(0.85, 1.25), 0.0, end + 1.0),
        3 => player.fermata = (from - draw(1.0, 3.0).floor(), draw(1.5, 4.0)),
        _ => {}
    }
    let share = |is_it: fn(f64) -> bool| {
        piece.notes.iter().filter(|note| is_it(note.place.fract())).count() as f64 / piece.notes.len() as f64
    };
    let may_swing = !piece.is_compound && share(|it| it == 0.5) > 0.15 && share(|it| it == 0.25 || it == 0.75) < 0.02;
    let is_swung = may_swing && draw(0.0, 1.0) < if piece.beats == 4 { swings } else { 0.04 };
    if is_swung {
        player.swing = draw(0.58, 0.7);
    }
    Scene { beats: piece.beats, is_compound: piece.is_compound, is_swung, tempo, notes: player.play(&piece, random) }
}

fn without_beat(random: &mut Random) -> Scene {
    let (shortest, range, power) = (random.between(0.06, 0.25), random.scaled(0.3, 2.0), random.between(1.0, 3.0));
    let (mut now, mut key, leap) = (0.0, 60, random.whole(2, 20));
    let (longest, noise) = (random.scaled(0.05, 3.0).into(), random.between(-5.0, 12.0).max(0.0));
    let note = |_| {
        let (start, gap) = (now, f64::from(shortest + range * random.between(0.0, 1.0).powf(power)));
        (now, key) = (now + gap, (key + random.whole(-leap, leap)).clamp(45, 80));
        let end = start + (gap * f64::from(random.between(0.3, 1.1))).min(longest);
        Performed { start, end, key: key as u8, velocity: (80.0 + noise * random.normal()) as u8, place: None }
    };
    let (mut notes, tempo) = (Vec::from_iter((0..STROKES).map(note)), random.scaled(60.0, 180.0).into());
    notes.truncate(random.whole(12, 2 * STROKES as i32) as usize);
    Scene { beats: 0, is_compound: false, is_swung: false, tempo, notes }
}

/// Drops some notes and adds others, as a transcription does.
fn mishear(notes: &mut Vec<Performed>, random: &mut Random) {
    let [missed, extra] = [(); 2].map(|()| random.between(-0.06, 0.08));
    notes.retain(|_| !random.chance(missed));
    for index in 0..notes.len() {
        if random.chance(extra) {
            let (near, start) = (notes[index], notes[index].start + f64::from(random.between(-0.12, 0.3)));
            let key = near.key.saturating_add_signed(*random.pick(&[-12, -2, -1, -1, 0, 1, 1, 2, 7, 12]));
            let (end, velocity) = (start + f64::from(random.scaled(0.03, 0.2)), random.whole(40, 85) as u8);
            notes.push(Performed { start, end, key, velocity, place: None });
        }
    }
    notes.sort_by(|a, b| a.start.total_cmp(&b.start));
}

fn rows(scene: &Scene, random: &mut Random) -> Vec<f32> {
    let played = |it: &Performed| PlayedNote { velocity: it.velocity, ..PlayedNote::plain(it.start, it.end, it.key) };
    let notes = Vec::from_iter(scene.notes.iter().map(played));
    let mut strokes = strokes(&notes);
    strokes.truncate(3 * STROKES);
    let hint = random.chance(0.35).then(|| scene.tempo * f64::from(1.0 + 0.03 * random.normal()));
    let inputs = features::of(&notes, &strokes, hint);
    let skipped = if random.chance(0.75) { 0 } else { random.whole(0, strokes.len().saturating_sub(STROKES) as i32) };
    let (mut rows, mut last) = (Vec::new(), STRAY);
    for (stroke, inputs) in strokes.iter().zip(inputs.chunks(features::INPUTS)).skip(skipped as usize).take(STROKES) {
        let place = scene.notes[stroke.notes.clone()].iter().find_map(|note| note.place);
        let tick = place.map(|place| place * TICKS as f64 / if scene.is_compound { 1.5 } else { 1.0 });
        let tick = tick.filter(|it| (it - it.round()).abs() < 0.1).map(|it| it.round() as f32).filter(|&it| it > last);
        last = tick.unwrap_or(last);
        rows.extend(inputs);
        rows.extend([scene.beats.into(), scene.is_compound.into(), scene.is_swung.into(), tick.unwrap_or(STRAY)]);
    }
    while rows.len() < STROKES * (features::INPUTS + 4) {
        rows.extend([0.0; features::INPUTS + 3].into_iter().chain([PADDING]));
    }
    rows
}
