//! Sounds that are no clean instrument: a band, a guitar that is drowned in effects, speech, and noise.

use super::player::{add, samples};
use super::{LENGTH, SECONDS, amplifier, effects, resample::resample, singer};
use crate::corpus::{BEND_STEP, ScoreNote};
use pluckwire_core::ANALYSIS_RATE;
use pluckwire_core::internals::{Biquad, peak};
use pluckwire_scoring::Random;
use std::f32::consts::{PI, TAU};

/// A hit that dies away in so many seconds: a falling tone, or noise over a frequency.
fn hit(hz: f32, seconds: f32, tone: f32, random: &mut Random) -> Vec<f32> {
    let mut sound = Vec::from_iter((0..samples(5.0 * seconds)).map(|_| (1.0 - tone) * random.normal()));
    effects::filter(&mut sound, Biquad::high_pass(hz / ANALYSIS_RATE, 0.7));
    for (n, sample) in sound.iter_mut().enumerate() {
        let time = n as f32 / ANALYSIS_RATE;
        let turns = hz * (time + 0.02 * (1.0 - (-time / 0.02).exp()));
        *sample = (*sample + tone * (TAU * turns).sin()) * (-time / seconds).exp();
    }
    sound
}

/// A kick drum, a snare and a hi-hat, in eighth notes.
pub fn drums(random: &mut Random) -> Vec<f32> {
    let kick = hit(random.between(42.0, 75.0), random.scaled(0.03, 0.12), 0.97, random);
    let snare = hit(random.between(160.0, 260.0), random.scaled(0.03, 0.12), random.between(0.3, 0.7), random);
    let hat = hit(random.between(3000.0, 6000.0), random.scaled(0.01, 0.12), 0.0, random);
    let (step, gains) = (random.between(0.17, 0.4), [1.0, random.scaled(0.3, 1.2), random.scaled(0.03, 0.4)]);
    let mut mix = vec![0.0; LENGTH];
    for n in 0..(SECONDS / step) as usize {
        let plays = [n % 4 == 0 || random.chance(0.15), n % 4 == 2, random.chance(0.9)];
        for ((sound, gain), _) in [&kick, &snare, &hat].into_iter().zip(gains).zip(plays).filter(|it| it.1) {
            add(&mut mix, samples(n as f32 * step) as isize, sound, gain * random.between(0.7, 1.0));
        }
    }
    mix
}

/// Adds another part, at about the level of what is there.
pub fn join(mix: &mut [f32], part: &[f32], random: &mut Random) {
    add(mix, 0, part, random.scaled(0.4, 1.2) * effects::rms(mix) / effects::rms(part));
}

/// Passes a sound through an amplifier at high gain, a long echo, or both.
pub fn drown(audio: &mut [f32], random: &mut Random) {
    let is_driven = random.chance(0.8);
    if is_driven {
        drive(audio, random.scaled(20.0, 300.0), random);
    }
    if !is_driven || random.chance(0.5) {
        let delay = samples(random.between(0.1, 0.5));
        let feedback = random.between(if is_driven { 0.25 } else { 0.55 }, 0.75);
        (delay..audio.len()).for_each(|n| audio[n] += feedback * audio[n - delay]);
    }
}

/// An amplifier and its speaker. The gain is that of the sound's peak, where 1 is the onset of clipping.
pub fn drive(audio: &mut [f32], gain: f32, random: &mut Random) {
    effects::filter(audio, Biquad::high_pass(random.scaled(60.0, 500.0) / ANALYSIS_RATE, 0.5));
    let (gain, bias) = (gain / peak(audio).max(1e-9), random.between(0.0, 0.3));
    amplifier::clip(audio, gain, bias);
    effects::filter(audio, Biquad::low_pass(random.scaled(2500.0, 6000.0) / ANALYSIS_RATE, 0.8));
    effects::filter(audio, Biquad::high_pass(random.scaled(20.0, 120.0) / ANALYSIS_RATE, 0.8));
}

/// Short syllables whose pitch never rests, with hissing consonants between them.
pub fn speech(random: &mut Random) -> Vec<f32> {
    let (voice, mut time, mut notes) = (random.between(42.0, 59.0), 0.05, Vec::new());
    let mut consonants = Vec::new();
    while time < SECONDS - 0.5 {
        let (length, slope) = (random.scaled(0.08, 0.28), 12.0 * random.normal() - 4.0);
        let bend = (0..=(length / BEND_STEP) as u16).map(|n| slope * BEND_STEP * f32::from(n)).collect();
        let pitch = voice + 2.0 * random.normal();
        notes.push(ScoreNote { onset: time, offset: time + length, pitch, bend, ..ScoreNote::default() });
        let gap = *random.pick(&[0.0, 0.0, 0.05, 0.08, 0.12, 0.4]);
        consonants.extend((gap > 0.0 && random.chance(0.5)).then_some(time + length));
        time += length + gap;
    }
    let mut mix = vec![0.0; LENGTH];
    singer::sing(&mut mix, notes, 1.0, random);
    let level = peak(&mix);
    for time in consonants {
        let hiss = hit(random.scaled(1500.0, 5000.0), 0.03, 0.0, random);
        add(&mut mix, samples(time) as isize, &hiss, level * random.scaled(0.01, 0.15));
    }
    mix
}

/// A real voice as if it spoke: short pieces of its singing, each gliding in pitch, with breaks between them.
pub fn babble(singing: &[f32], random: &mut Random) -> Vec<f32> {
    let (mut mix, mut time, speed) = (vec![0.0; LENGTH], 0.05, random.scaled(0.55, 1.0));
    while time < SECONDS - 0.5 {
        let (length, glide) = (random.scaled(0.07, 0.25), 0.12 * random.normal() - 0.04);
        let (mut piece, own) = (vec![0.0; samples(length)], speed * random.scaled(0.88, 1.14));
        let (count, start) = (piece.len() as f32, random.between(0.0, SECONDS - 0.6) * ANALYSIS_RATE);
        resample(singing, start.into(), &mut piece, |n| own * (1.0 + glide * n as f32 / count));
        let shape = random.between(0.2, 1.0);
        piece.iter_mut().enumerate().for_each(|(n, x)| *x *= (PI * n as f32 / count).sin().max(0.0).powf(shape));
        add(&mut mix, samples(time) as isize, &piece, random.scaled(0.4, 1.0));
        time += length + *random.pick(&[-0.03, -0.02, 0.0, 0.04, 0.08, 0.12, 0.35]);
    }
    mix
}

/// Hiss of any colour, or mains hum.
pub fn noise(random: &mut Random) -> Vec<f32> {
    let mut sound = Vec::from_iter((0..LENGTH).map(|_| random.normal()));
    if random.chance(0.7) {
        effects::filter(
            &mut sound,
            Biquad::low_pass(random.scaled(30.0, 6000.0) / ANALYSIS_RATE, random.scaled(0.1, 0.7)),
        );
    }
    if random.chance(0.3) {
        let (mains, slope, level) = (*random.pick(&[50.0, 60.0]), random.between(0.3, 2.0), effects::rms(&sound));
        let level = level * random.scaled(3.0, 300.0);
        for k in (1..=20_u8).map(f32::from) {
            let (amplitude, step) = (level * random.between(0.1, 1.0) / k.powf(slope), k * mains / ANALYSIS_RATE);
            sound.iter_mut().enumerate().for_each(|(n, x)| *x += amplitude * (TAU * (step * n as f32).fract()).sin());
        }
    }
    sound
}
