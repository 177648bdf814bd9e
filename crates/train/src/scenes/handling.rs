//! What hands do to the strings that is no note.

use super::player::{self, add, damp, fade_in, samples};
use super::{SECONDS, Scene, effects, frets, resample::resample};
use crate::corpus::{Instrument, Kind, Sample};
use pluckwire_core::internals::{Biquad, FRAME, TOUCH, peak};
use pluckwire_core::{ANALYSIS_RATE, Decibels, Semitones};
use pluckwire_scoring::Random;
use pluckwire_scoring::signals::Timbre;

/// The seconds after which the longest touch is known to be over.
pub const LONGEST_TOUCH: f32 = TOUCH.0 + FRAME.0;
/// A nudged string has died after this many seconds.
const NUDGE: f32 = 0.4;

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

/// Before some strokes the pick lands on the string, which sounds very softly until it is really plucked.
pub fn touches(scene: &mut Scene, random: &mut Random) {
    let (habit, onsets) = (random.between(0.3, 1.0), Vec::from_iter(scene.notes.iter().map(|it| it.note.onset)));
    let is_first = |onset: f32| onsets.iter().all(|&other| other >= onset || other < onset - 0.08);
    for note in scene.notes.iter().map(|it| &it.note).filter(|it| !it.slurred && !it.optional && is_first(it.onset)) {
        let (attack, length) = (samples(note.onset), samples(random.between(0.008, LONGEST_TOUCH - 0.002)));
        let own = scene.audio.get(attack..attack + length + samples(0.01));
        let Some(mut sound) = own.filter(|_| attack > length && random.chance(habit)).map(<[f32]>::to_vec) else {
            continue;
        };
        if random.chance(0.4) {
            effects::filter(&mut sound, Biquad::low_pass(random.scaled(400.0, 4000.0) / ANALYSIS_RATE, 0.6));
        }
        if random.chance(0.4) {
            frets::touch(&mut sound, random);
        }
        damp(&mut sound, length, 0.003);
        add(&mut scene.audio, (attack - length) as isize, &sound, Decibels(random.between(-38.0, -19.0)).amplitude());
    }
}

/// In the pauses, a hand comes to rest on the strings or leaves them, and stops each one that it has nudged. They are
/// dull and brief, and far softer than the playing. Without an instrument, they are ideal strings.
pub fn hands(scene: &mut Scene, instrument: Option<&Instrument>, random: &mut Random) {
    let is_bass = scene.conditioning.instrument == pluckwire_core::Instrument::Bass;
    let (playing, lowest) = (peak(&scene.audio), random.between(35.0, 52.0) - if is_bass { 12.0 } else { 0.0 });
    for pause in scene.pauses(0.25) {
        for _ in 0..random.whole(0, 2 + (pause.end - pause.start > 0.6) as i32) {
            let time = random.between(pause.start, pause.end - 0.15);
            let (level, first) = (playing * Decibels(random.between(-44.0, -22.0)).amplitude(), random.whole(0, 2));
            for string in first..first + random.whole(1, 4) {
                let pitch = lowest + 5.0 * string as f32 + random.between(-0.6, 2.0).max(0.0);
                let sound = match instrument {
                    Some(instrument) => sampled(pitch, instrument, random),
                    None => ideal(pitch, random),
                };
                let (sound, start) = (nudged(sound, pitch, random), samples(time + random.between(0.0, 0.04)));
                add(&mut scene.audio, start as isize, &sound, level * random.scaled(0.4, 1.0));
            }
        }
    }
}

fn ideal(pitch: f32, random: &mut Random) -> Vec<f32> {
    let slope = f64::from(random.between(1.0, 2.5));
    let timbre = Timbre::harmonics(random.whole(2, 8) as u32, |k| k.powf(-slope));
    timbre.render(ANALYSIS_RATE.into(), samples(NUDGE), |_| pitch.into())
}

fn sampled(pitch: f32, instrument: &Instrument, random: &mut Random) -> Vec<f32> {
    let pitched = instrument.samples.iter().filter_map(|sample| Some((sample, pitch - sample.pitch?)));
    let Some((sample, shift)) = pitched.min_by(|a, b| a.1.abs().total_cmp(&b.1.abs())) else { return Vec::new() };
    let (mut sound, speed) = (vec![0.0; samples(NUDGE)], (shift / 12.0).exp2());
    resample(&sample.audio, (sample.attack + samples(random.between(0.0, 0.1))) as f64, &mut sound, |_| speed);
    sound
}

/// A string's sound as if flesh had moved it and no pick, with a peak of one.
fn nudged(mut sound: Vec<f32>, pitch: f32, random: &mut Random) -> Vec<f32> {
    fade_in(&mut sound, random.scaled(0.0003, 0.02) * ANALYSIS_RATE);
    let corner = Semitones(pitch).hz().0 * random.scaled(1.0, 6.0) / ANALYSIS_RATE;
    effects::filter(&mut sound, Biquad::low_pass(corner.min(0.4), 0.6));
    damp(&mut sound, 0, random.scaled(0.01, 0.06));
    let gain = peak(&sound).max(1e-9).recip();
    sound.iter_mut().for_each(|x| *x *= gain);
    sound
}
