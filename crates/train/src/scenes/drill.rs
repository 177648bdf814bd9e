//! Plucks an ideal string, with none of a real one's noise, as a synthesizer or a sampler's clean patch does.

use super::player::{add, damp, played, samples};
use super::{LENGTH, Played};
use crate::corpus::ScoreNote;
use pluckwire_core::{ANALYSIS_RATE, Decibels, internals::peak};
use pluckwire_scoring::Random;
use pluckwire_scoring::signals::Timbre;
use std::f64::consts::PI;

/// A stiff string, heard somewhere along its length. Now and then it has few partials, or a faint fundamental.
fn string(random: &mut Random) -> Timbre {
    let mut draw = |low: f32, high: f32| f64::from(random.scaled(low, high));
    let (pluck, pickup, slope) = (draw(0.1, 0.3), draw(0.08, 0.25), draw(0.9, 1.6));
    let (decay, damping, stiffness) = (draw(0.6, 2.4), draw(0.25, 1.2), draw(5e-6, 8e-5));
    let mut timbre = Timbre::harmonics(20, |k| (pluck * PI * k).sin() * (pickup * PI * k).sin() / k.powf(slope));
    if random.chance(0.2) {
        let first = f64::from(random.scaled(0.2, 1.0));
        timbre = Timbre::harmonics(*random.pick(&[2, 2, 3, 8, 8]), |k| if k == 1.0 { first } else { 2.0 / k });
    }
    for partial in &mut timbre.0 {
        partial.decay = decay + damping * partial.ratio;
        partial.ratio *= (1.0 + stiffness * partial.ratio * partial.ratio).sqrt();
    }
    if random.chance(0.2) {
        timbre.0[0].decay *= f64::from(random.between(1.0, 2.2));
    }
    timbre
}

/// Plays `notes`, which are in order, into `mix`. A slurred note goes on in the sound of the one before.
pub fn play(mix: &mut [f32], notes: &[ScoreNote], random: &mut Random) -> Vec<Played> {
    let (timbre, fall, dynamics) = (string(random), random.scaled(0.003, 0.02), random.between(-2.0, 5.0).max(0.0));
    let mut all = Vec::new();
    for run in notes.chunk_by(|a, b| b.slurred && (a.offset - b.onset).abs() < 1e-3) {
        let (start, end) = (run[0].onset, run[run.len() - 1].offset.min(run[0].onset + 2.2));
        let pitch = |time: f64| {
            let note = run.iter().rfind(|note| note.onset <= start + time as f32).unwrap_or(&run[0]);
            f64::from(note.pitch_at(start + time as f32 - note.onset))
        };
        let mut sound = timbre.render(ANALYSIS_RATE.into(), samples(end - start + 8.0 * fall).min(LENGTH), pitch);
        damp(&mut sound, samples(end - start), fall);
        let gain = Decibels(dynamics * random.normal()).amplitude() / peak(&sound).max(1e-9);
        add(mix, samples(start) as isize, &sound, gain);
        let sounded = run
            .iter()
            .filter(|note| note.onset < end)
            .map(|note| ScoreNote { offset: note.offset.min(end), ..note.clone() });
        all.extend(sounded.map(|note| played(note.clone(), &sound, note.onset - start, gain)));
    }
    all
}
