//! Invented guitars and basses, so that the network meets far more instruments than the corpus holds.

use crate::corpus::{Family, Instrument, Kind, Sample};
use pluckwire_core::internals::Biquad;
use pluckwire_core::{ANALYSIS_RATE, Decibels, Semitones};
use pluckwire_scoring::Random;
use std::f32::consts::{PI, TAU};

const LENGTH: usize = (3.6 * ANALYSIS_RATE) as usize;
/// Room before the attack for the sound of the pick on the string.
const LEAD: usize = (0.06 * ANALYSIS_RATE) as usize;
const HIGHEST_PARTIAL_HZ: f32 = 6500.0;

/// What stays the same from note to note of one instrument. Positions are fractions of the open string.
struct Build {
    pluck_position: f32,
    pickup_position: Option<f32>,
    /// Partial `k` starts at `k` to the minus this power.
    slope: f32,
    /// Scatter in the partials' levels in dB, and in their phases in radians.
    scatter: (f32, f32),
    phase: f32,
    stiffness: f32,
    /// Nepers a second: at the fundamental, and more for each kilohertz.
    decay: (f32, f32),
    pick_noise: f32,
    /// How sharp a note starts, as a fraction of its frequency.
    sharpness: f32,
}

/// A random instrument with a sample every three semitones.
pub fn invent(family: Family, random: &mut Random) -> Instrument {
    let plain = random.chance(0.35);
    let build = Build {
        pluck_position: if plain { 0.0 } else { random.between(0.07, 0.28) },
        pickup_position: (!plain && random.chance(0.7)).then(|| random.between(0.05, 0.26)),
        slope: random.between(0.3, if plain || family == Family::Bass { 2.2 } else { 1.6 }),
        scatter: (random.between(0.0, 5.0), *random.pick(&[0.0, 0.2, 0.6, 3.0])),
        phase: *random.pick(&[0.0, PI / 2.0]),
        stiffness: if random.chance(0.2) {
            0.0
        } else {
            random.scaled(1e-5, if family == Family::Bass { 8e-4 } else { 2e-4 })
        },
        decay: (random.scaled(0.3, 5.0), random.scaled(0.5, 12.0) * if family == Family::Bass { 2.5 } else { 1.0 }),
        pick_noise: if random.chance(0.3) { 0.0 } else { random.scaled(0.02, 0.5) },
        sharpness: if plain { 0.0 } else { random.between(0.0, 0.012) },
    };
    let keys = if family == Family::Bass { 22..70 } else { 31..91 };
    let samples = keys.step_by(3).map(|key| pluck(&build, key as f32, random)).collect();
    Instrument { family, samples }
}

fn pluck(build: &Build, pitch: f32, random: &mut Random) -> Sample {
    let fundamental = Semitones(pitch).hz().0;
    let shortening = (random.between(0.0, 12.0) / 12.0).exp2();
    let comb =
        |position: f32, k: f32| if position > 0.0 { (PI * k * (position * shortening).min(0.42)).sin() } else { 1.0 };
    let weak_fundamental = random.chance(0.15);
    let extra_decay = if random.chance(0.12) { random.scaled(3.0, 25.0) } else { 0.0 };
    let mut audio = vec![0.0; LENGTH];
    for k in (1..=48).map(|k| k as f32) {
        let hz = fundamental * k * ((1.0 + build.stiffness * k * k) / (1.0 + build.stiffness)).sqrt();
        if hz > HIGHEST_PARTIAL_HZ {
            break;
        }
        let mut amplitude = comb(build.pluck_position, k) * comb(build.pickup_position.unwrap_or(0.0), k)
            / k.powf(build.slope)
            * Decibels(build.scatter.0 * random.normal()).amplitude();
        let mut decay = (build.decay.0 + build.decay.1 * hz / 1000.0) * random.scaled(0.7, 1.4) + extra_decay;
        if weak_fundamental && k == 1.0 {
            (amplitude, decay) = (amplitude * random.between(0.1, 0.4), decay * 2.0);
        }
        let phase = build.phase + build.scatter.1 * random.normal();
        ring(&mut audio[LEAD..], hz, amplitude, phase, decay, build.sharpness);
        if build.sharpness > 0.0 && random.chance(0.4) {
            // The string's other plane of vibration, which beats with the first.
            let beat = random.between(-1.5, 1.5);
            ring(
                &mut audio[LEAD..],
                hz + beat,
                amplitude * random.between(0.1, 0.5),
                phase,
                0.6 * decay,
                build.sharpness,
            );
        }
    }
    let rise = random.scaled(2.0, 60.0);
    audio[LEAD..].iter_mut().enumerate().take(rise as usize).for_each(|(n, x)| *x *= n as f32 / rise);
    let loudest = pluckwire_core::internals::peak(&audio);
    let attack = audio.iter().position(|x| x.abs() >= 0.25 * loudest).unwrap_or(LEAD);
    let mut colour = Biquad::low_pass(random.scaled(0.05, 0.4), 0.8);
    let (lead, fade) = (random.scaled(4.0, 100.0) as usize, random.scaled(20.0, 150.0));
    for (n, sample) in audio[LEAD - lead..][..1000].iter_mut().enumerate() {
        let envelope = (-(n.saturating_sub(lead) as f32) / fade).exp();
        *sample += colour.step(0.4 * random.normal()) * envelope * build.pick_noise * loudest;
    }
    if build.pick_noise > 0.0 && random.chance(0.5) {
        // The pick touches the string some time before it lets go, and both lengths ring faintly.
        let touch = random.whole(0, LEAD as i32 - 100) as usize;
        for _ in 0..3 {
            let (hz, level) = (random.scaled(0.8 * fundamental, 4000.0), loudest * random.scaled(0.003, 0.04));
            ring(&mut audio[touch..LEAD], hz, level, 0.0, random.scaled(10.0, 150.0), 0.0);
        }
    }
    Sample::new(Kind::Sustained, Some(pitch), audio, attack)
}

/// Adds a dying sinusoid that starts `sharpness` above its frequency and settles.
pub fn ring(audio: &mut [f32], hz: f32, mut amplitude: f32, mut phase: f32, decay: f32, mut sharpness: f32) {
    const BLOCK: usize = 64;
    let fade = (-decay / ANALYSIS_RATE).exp();
    for block in audio.chunks_mut(BLOCK) {
        if amplitude.abs() < 1e-6 {
            break;
        }
        let step = TAU * hz * (1.0 + sharpness) / ANALYSIS_RATE;
        let ((turn_sin, turn_cos), (mut sin, mut cos)) = (step.sin_cos(), phase.sin_cos());
        for sample in block {
            *sample += amplitude * sin;
            (sin, cos) = (sin * turn_cos + cos * turn_sin, cos * turn_cos - sin * turn_sin);
            amplitude *= fade;
        }
        phase = (phase + step * BLOCK as f32) % TAU;
        sharpness *= 0.975;
    }
}
