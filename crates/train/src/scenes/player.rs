//! Fades and mixes sounds, and plays notes on a plain oscillator.

use super::{LENGTH, Played, resample::resample};
use crate::corpus::{Sample, ScoreNote};
use pluckwire_core::internals::{FRAME_SAMPLES, peak};
use pluckwire_core::{ANALYSIS_RATE, Decibels};
use pluckwire_scoring::Random;
use pluckwire_scoring::signals::Timbre;

/// Adds `sound` to `mix` from the index `first`, which may be negative.
pub fn add(mix: &mut [f32], first: isize, sound: &[f32], gain: f32) {
    let pairs = mix.iter_mut().skip(first.max(0) as usize).zip(sound.iter().skip((-first).max(0) as usize));
    pairs.for_each(|(sample, x)| *sample += gain * x);
}

pub fn samples(seconds: f32) -> usize {
    (seconds * ANALYSIS_RATE) as usize
}

/// Fades `sound` in over so many samples.
pub fn fade_in(sound: &mut [f32], length: f32) {
    sound.iter_mut().enumerate().take(length as usize).for_each(|(n, x)| *x *= n as f32 / length);
}

/// Fades `sound` from the index `end`, with a time constant in seconds.
pub fn damp(sound: &mut [f32], end: usize, time_constant: f32) {
    let (fade, mut gain) = ((-1.0 / (time_constant * ANALYSIS_RATE)).exp(), 1.0);
    for sample in sound.iter_mut().skip(end) {
        gain = (gain * fade).max(1e-9);
        *sample *= gain;
    }
}

/// A note that begins so many seconds into a sound.
pub fn played(note: ScoreNote, sound: &[f32], from: f32, gain: f32) -> Played {
    let own = sound.get(samples(from)..).unwrap_or_default();
    Played { note, envelope: own.chunks(FRAME_SAMPLES).map(|hop| gain * peak(hop)).collect(), is_exact: true }
}

/// Adds one of `noises` at a random speed.
pub fn noise(mix: &mut [f32], time: f32, gain: f32, noises: &[&Sample], random: &mut Random) {
    let (sample, speed) = (random.pick(noises), random.scaled(0.7, 1.4));
    let mut sound = vec![0.0; (sample.audio.len() as f32 / speed) as usize];
    resample(&sample.audio, 0.0, &mut sound, |_| speed);
    add(mix, samples(time) as isize, &sound, gain);
}

/// Plays `notes` on a sine, a sawtooth or the like, as people do to test a converter.
pub fn oscillator(mix: &mut [f32], mut notes: Vec<ScoreNote>, random: &mut Random) -> Vec<Played> {
    let (slope, odd) = (f64::from(*random.pick(&[0.0_f32, 0.5, 1.0, 1.0, 1.0, 1.5, 2.0])), random.chance(0.2));
    let mut timbre = Timbre::harmonics(*random.pick(&[1, 1, 1, 2, 2, 3, 6, 12, 30]), |k| {
        if odd && k % 2.0 == 0.0 { 0.0 } else { k.powf(-slope) }
    });
    if random.chance(0.45) {
        timbre = timbre.dying_in(f64::from(random.scaled(2.5, 12.0)));
    }
    let (rise, fall) = (random.scaled(1.0, 200.0), random.scaled(0.0002, 0.01));
    // A steady tone that is repeated without a gap is one note.
    notes.dedup_by(|next, before| {
        let same = next.pitch == before.pitch && next.onset < before.offset + 0.03;
        before.offset = if same { next.offset } else { before.offset };
        same
    });
    if let Some(long) = notes.get(2).filter(|_| random.chance(0.3)).map(|note| note.onset) {
        notes.retain(|note| note.onset <= long);
        notes
            .iter_mut()
            .filter(|note| note.onset == long)
            .for_each(|note| note.offset = random.between(5.0, 9.0).max(long + 0.3));
    }
    let mut all = Vec::new();
    // Notes that touch are one sound with unbroken phase, whose pitch steps.
    for run in notes.chunk_by(|a, b| (a.offset - b.onset).abs() < 1e-3) {
        let (start, end) = (run[0].onset, run[run.len() - 1].offset);
        let pitch = |time: f64| {
            let note = run.iter().rfind(|note| note.onset <= start + time as f32).unwrap_or(&run[0]);
            f64::from(note.pitch_at(start + time as f32 - note.onset))
        };
        let mut sound = timbre.render(f64::from(ANALYSIS_RATE), samples(end - start + 8.0 * fall).min(LENGTH), pitch);
        fade_in(&mut sound, rise);
        damp(&mut sound, samples(end - start), fall);
        let gain = Decibels(2.0 * random.normal()).amplitude();
        add(mix, samples(start) as isize, &sound, gain);
        all.extend(run.iter().map(|note| played(note.clone(), &sound, note.onset - start, gain)));
    }
    all
}
