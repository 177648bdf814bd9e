//! What hands do to the strings that is no note.

use super::player::{self, add, damp, fade_in, samples};
use super::{SECONDS, Scene, effects, resample::resample};
use crate::corpus::{Instrument, Kind, Sample};
use pluckwire_core::internals::{Biquad, peak};
use pluckwire_core::{ANALYSIS_RATE, Decibels, Semitones};
use pluckwire_scoring::Random;

/// Nobody plays: only fingers and the pick on the strings, loud or faint.
pub fn noises(scene: &mut Scene, noises: &[&Sample], random: &mut Random) {
    let fingers: Vec<&Sample> = noises.iter().copied().filter(|sample| sample.kind == Kind::Noise).collect();
    for _ in 0..random.whole(4, 20) {
        let (time, level) = (random.between(0.0, SECONDS), random.scaled(0.1, 1.0));
        match random.whole(0, 9) {
            0..6 if !fingers.is_empty() => player::noise(&mut scene.audio, time, level, &fingers, random),
            6..8 => effects::scratch(&mut scene.audio, time, level, random),
            _ => effects::squeak(&mut scene.audio, level, random),
        }
    }
}

/// Before the time `until`, a hand comes to rest on the low strings, and stops each one that it has nudged. They are
/// dull and brief, and far softer than the playing that is in `mix`.
pub fn settle(mix: &mut [f32], until: f32, instrument: &Instrument, random: &mut Random) {
    let (playing, lowest) = (peak(mix), random.between(35.0, 48.0));
    for _ in 0..random.whole(1, 3) {
        let time = random.between(0.0, until - 0.15);
        let level = playing * Decibels(random.between(-42.0, -22.0)).amplitude();
        for string in 0..random.whole(1, 4) {
            let sound = nudged(lowest + 5.0 * string as f32 + random.between(0.0, 2.0), instrument, random);
            add(mix, samples(time + random.between(0.0, 0.04)) as isize, &sound, level * random.scaled(0.4, 1.0));
        }
    }
}

/// A string that flesh has moved and no pick, with a peak of one.
fn nudged(pitch: f32, instrument: &Instrument, random: &mut Random) -> Vec<f32> {
    let pitched = instrument.samples.iter().filter_map(|sample| Some((sample, pitch - sample.pitch?)));
    let Some((sample, shift)) = pitched.min_by(|a, b| a.1.abs().total_cmp(&b.1.abs())) else { return Vec::new() };
    let (mut sound, speed) = (vec![0.0; samples(0.4)], (shift / 12.0).exp2());
    resample(&sample.audio, (sample.attack + samples(random.between(0.0, 0.1))) as f64, &mut sound, |_| speed);
    fade_in(&mut sound, random.scaled(0.001, 0.02) * ANALYSIS_RATE);
    let corner = Semitones(pitch).hz().0 * random.scaled(1.0, 4.0) / ANALYSIS_RATE;
    effects::filter(&mut sound, Biquad::low_pass(corner, 0.6));
    damp(&mut sound, 0, random.scaled(0.012, 0.05));
    let gain = peak(&sound).max(1e-9).recip();
    sound.iter_mut().for_each(|x| *x *= gain);
    sound
}
