//! Everything between the string and the input jack: pickups, bodies, rooms, amplifiers, hum and hiss.

use super::player::add;
use super::resample::resample;
use super::{LENGTH, SECONDS, strings::ring};
use pluckwire_core::internals::{Biquad, peak};
use pluckwire_core::{ANALYSIS_RATE, Decibels, Semitones};
use pluckwire_scoring::Random;
use realfft::RealFftPlanner;
use std::f32::consts::TAU;

const RESPONSE_LENGTH: usize = 8000;
const OPEN_STRINGS: [f32; 6] = [40.0, 45.0, 50.0, 55.0, 59.0, 64.0];

pub fn rms(audio: &[f32]) -> f32 {
    (audio.iter().map(|x| x * x).sum::<f32>() / audio.len() as f32).sqrt().max(1e-9)
}

pub fn filter(audio: &mut [f32], mut biquad: Biquad) {
    audio.iter_mut().for_each(|x| *x = biquad.step(*x));
}

/// Colours the sound at random. A real take has a body and a room already, and gets less.
pub fn colour(audio: &mut [f32], real: bool, responses: &[(String, Vec<f32>)], random: &mut Random) {
    if random.chance(if real { 0.15 } else { 0.4 }) {
        convolve(audio, &room(random));
    }
    if random.chance(0.35) {
        convolve(audio, &recorded(random.pick(responses), random));
    }
    if random.chance(0.06) {
        // A phone or a small speaker.
        let corner = random.scaled(150.0, 500.0) / ANALYSIS_RATE;
        [0.6, 1.2].into_iter().for_each(|q| filter(audio, Biquad::high_pass(corner, q)));
    }
    for _ in 0..random.whole(0, 3) {
        let (gain, q) = (Decibels(random.between(-10.0, 10.0)).amplitude(), random.scaled(0.5, 2.5));
        let centre = random.scaled(70.0, 5000.0) / ANALYSIS_RATE;
        filter(audio, Biquad::from_analog([1.0, gain.sqrt() / q, 1.0], centre, q * gain.sqrt()));
    }
    if random.chance(0.3) {
        filter(audio, Biquad::low_pass(random.scaled(700.0, 6000.0) / ANALYSIS_RATE, random.scaled(0.5, 2.0)));
    }
    if random.chance(0.22) {
        filter(audio, Biquad::high_pass(random.scaled(40.0, 450.0) / ANALYSIS_RATE, random.scaled(0.4, 0.9)));
    }
    if random.chance(0.26) {
        chorus(audio, random);
    }
    if random.chance(0.16) {
        compress(audio, random);
    }
    if random.chance(0.12) {
        let drive = random.scaled(1.0, 8.0) / peak(audio).max(1e-9);
        let (hard, bias) = (random.chance(0.3), random.between(0.0, 0.2));
        if hard {
            audio.iter_mut().for_each(|x| *x = (*x * drive).clamp(-1.0, 1.0));
        } else {
            super::amplifier::clip(audio, drive, bias);
        }
    }
    if random.chance(0.5) {
        audio.iter_mut().for_each(|x| *x = -*x);
    }
}

/// A chorus pedal: the sound beside a copy whose delay slowly swings.
fn chorus(audio: &mut [f32], random: &mut Random) {
    let (delay, hz, phase) = (random.between(0.005, 0.025), random.scaled(0.3, 2.0), random.between(0.0, TAU));
    let (detuning, mut wet) = (random.scaled(0.002, 0.012), vec![0.0; audio.len()]);
    let speed = |n: usize| 1.0 + detuning * (phase + TAU * hz * n as f32 / ANALYSIS_RATE).sin();
    // The copy starts far enough behind never to overtake the sound.
    resample(audio, f64::from(-(delay + 2.0 * detuning / (TAU * hz)) * ANALYSIS_RATE), &mut wet, speed);
    add(audio, 0, &wet, random.between(0.5, 1.1));
}

/// A compressor pedal, or a phone's automatic gain.
fn compress(audio: &mut [f32], random: &mut Random) {
    let (threshold, slope) = (peak(audio).max(1e-9) * random.scaled(0.04, 0.5), random.between(0.4, 0.9));
    let (attack, release, mut level) = (random.scaled(0.005, 0.2), random.scaled(1e-4, 1e-3), threshold);
    for sample in audio {
        level += (sample.abs().max(threshold) - level) * if sample.abs() > level { attack } else { release };
        *sample *= (threshold / level).powf(slope);
    }
}

/// A recorded room, amplifier or body, made larger or smaller, beside some of the direct sound.
fn recorded((name, taps): &(String, Vec<f32>), random: &mut Random) -> Vec<f32> {
    // The bodies are ukuleles' and violins', so they are stretched to a guitar's size.
    let speed = if name.starts_with("body") { random.scaled(0.35, 1.0) } else { random.scaled(0.75, 1.3) };
    let mut response = vec![0.0; RESPONSE_LENGTH];
    resample(taps, 1.0, &mut response, |_| speed);
    let wet = if name.starts_with("room") { random.scaled(0.15, 1.8) } else { random.scaled(0.7, 6.0) };
    let gain = wet / (rms(&response) * (RESPONSE_LENGTH as f32).sqrt());
    response.iter_mut().for_each(|tap| *tap *= gain);
    response[0] += 1.0;
    response
}

/// The direct sound, a wooden body's modes, open strings in sympathy, and a diffuse tail.
fn room(random: &mut Random) -> Vec<f32> {
    let mut response = vec![0.0; RESPONSE_LENGTH];
    response[0] = 1.0;
    let mut resonate = |hz: f32, decay: f32, gain: f32, random: &mut Random| {
        ring(&mut response, hz, 2.0 * gain * decay / ANALYSIS_RATE, random.between(0.0, TAU), decay, 0.0);
    };
    for _ in 0..*random.pick(&[0, 10, 30]) {
        let hz = random.scaled(90.0, 3500.0);
        resonate(hz, hz * random.scaled(0.06, 0.25), random.between(0.3, 2.0), random);
    }
    if random.chance(0.4) {
        for (string, harmonic) in OPEN_STRINGS.iter().flat_map(|&string| [1.0, 2.0, 3.0].map(|k| (string, k))) {
            resonate(Semitones(string).hz().0 * harmonic, 8.0, random.between(0.0, 0.35), random);
        }
    }
    let (decay, wet) = (random.scaled(0.015, 0.08) * ANALYSIS_RATE, random.scaled(0.04, 0.5));
    for (n, tap) in response.iter_mut().enumerate().skip(random.whole(20, 200) as usize) {
        *tap += wet * (2.0 / decay).sqrt() * random.normal() * (-(n as f32) / decay).exp();
    }
    response
}

pub fn convolve(audio: &mut [f32], response: &[f32]) {
    let size = (audio.len() + response.len()).next_power_of_two();
    let mut planner = RealFftPlanner::<f32>::new();
    let forward = planner.plan_fft_forward(size);
    let [mut product, other] = [&*audio, response].map(|signal| {
        let (mut padded, mut bins) = (signal.to_vec(), forward.make_output_vec());
        padded.resize(size, 0.0);
        forward.process(&mut padded, &mut bins).expect("the buffers fit the plan");
        bins
    });
    product.iter_mut().zip(other).for_each(|(a, b)| *a *= b / size as f32);
    let mut out = vec![0.0; size];
    planner.plan_fft_inverse(size).process(&mut product, &mut out).expect("the spectrum is a real signal's");
    audio.copy_from_slice(&out[..audio.len()]);
}

/// Adds hiss and mains hum, well below a sound that peaks at `level`.
pub fn background(audio: &mut [f32], level: f32, random: &mut Random) {
    if random.chance(0.8) {
        let mut hiss: Vec<f32> = audio.iter().map(|_| random.normal()).collect();
        if random.chance(0.6) {
            filter(&mut hiss, Biquad::low_pass(random.scaled(0.004, 0.2), 0.2));
        }
        add(audio, 0, &hiss, level * Decibels(random.between(-75.0, -38.0)).amplitude() / rms(&hiss));
    }
    if random.chance(0.3) {
        let mains = random.pick(&[50.0, 60.0]) + random.between(-0.1, 0.1);
        let (slope, even) = (random.between(0.3, 1.8), random.scaled(0.1, 2.0));
        let mut hum = vec![0.0; audio.len()];
        for k in 1..=random.whole(1, 14) {
            let amplitude = (k as f32).powf(-slope) * if k % 2 == 0 { even } else { 1.0 } * random.scaled(0.6, 1.6);
            ring(&mut hum, mains * k as f32, amplitude, random.between(0.0, TAU), 0.0, 0.0);
        }
        let loudness = (level * Decibels(random.between(-55.0, -26.0)).amplitude()).min(0.02);
        let plugged_in = if random.chance(0.4) { random.whole(0, LENGTH as i32 / 2) } else { 0 };
        add(audio, plugged_in as isize, &hum, loudness / peak(&hum));
    }
}

/// Adds a finger's squeak along a wound string, or a click or a thud, none of which is a note.
pub fn squeak(audio: &mut [f32], level: f32, random: &mut Random) {
    let length = (random.scaled(0.004, 0.2) * ANALYSIS_RATE) as usize;
    let mut sound: Vec<f32> = if length > 400 && random.chance(0.6) {
        let from = random.scaled(700.0, 3000.0);
        let to = from * random.scaled(1.4, 2.4).powf(*random.pick(&[1.0, -1.0]));
        let (roughness, overtone, mut phase) = (random.between(-0.05, 0.15).max(0.0), random.between(0.0, 0.5), 0.0);
        let sample = |n: usize| {
            phase +=
                TAU * (from + (to - from) * n as f32 / length as f32) / ANALYSIS_RATE + roughness * random.normal();
            phase.sin() + overtone * (2.0 * phase).sin()
        };
        (0..length).map(sample).collect()
    } else {
        let mut noise: Vec<f32> = (0..length).map(|_| random.normal()).collect();
        let q = random.scaled(0.3, 2.5);
        filter(&mut noise, Biquad::from_analog([0.0, 1.0 / q, 0.0], random.scaled(0.008, 0.3), q));
        noise
    };
    let edge = random.scaled(0.02, 0.5) * length as f32;
    sound.iter_mut().enumerate().for_each(|(n, x)| *x *= (n.min(length - n) as f32 / edge).min(1.0));
    add(audio, (random.between(0.0, SECONDS) * ANALYSIS_RATE) as isize, &sound, level / peak(&sound).max(1e-9));
}

/// Adds a pick's stroke across muted strings, each a click and a few dull resonances, none of which is a note.
pub fn scratch(audio: &mut [f32], time: f32, level: f32, random: &mut Random) {
    let (gap, centre, fade) = (random.scaled(0.002, 0.015), random.scaled(0.015, 0.25), random.scaled(40.0, 500.0));
    let mut sound = vec![0.0; 5000];
    for string in 0..random.whole(1, 6) {
        let mut click: Vec<f32> = (0..3000).map(|n| random.normal() * (-(n as f32) / fade).exp()).collect();
        if random.chance(0.8) {
            let q = random.scaled(0.3, 1.5);
            filter(&mut click, Biquad::from_analog([0.0, 1.0 / q, 0.0], centre * random.scaled(0.7, 1.4), q));
        }
        let thud = peak(&click) * random.between(-0.3, 0.8).max(0.0);
        for _ in 0..4 {
            let hz = random.scaled(80.0, 1200.0);
            ring(&mut click, hz, thud * random.between(-1.0, 1.0), 0.0, hz * random.scaled(0.25, 0.9), 0.0);
        }
        add(&mut sound, (string as f32 * gap * ANALYSIS_RATE) as isize, &click, random.scaled(0.5, 1.0));
    }
    add(audio, (time * ANALYSIS_RATE) as isize, &sound, level / peak(&sound).max(1e-9));
}
