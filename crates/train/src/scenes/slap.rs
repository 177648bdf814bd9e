//! Invented basses whose strings strike the frets: thumbed, popped and plucked hard.
//!
//! Such a note has no harmonics at first. The thumb holds the string on the last fret, and only the short length behind
//! it rings; a popped string rattles, and is sharp until it clears the frets. So this is a stiff string by finite
//! differences (Bilbao, 2009), and no sum of partials.

use super::lines::ease;
use crate::corpus::{Family, Instrument, Kind, Sample};
use pluckwire_core::internals::{Biquad, peak};
use pluckwire_core::{ANALYSIS_RATE, Semitones};
use pluckwire_scoring::Random;
use std::f32::consts::PI;

const OVERSAMPLING: usize = 2;
const RATE: f32 = OVERSAMPLING as f32 * ANALYSIS_RATE;
const SECONDS: f32 = 1.6;
const FRETS: i32 = 21;
const SHELF_HZ: f32 = 300.0;

/// What stays the same from note to note. Positions are fractions of the open string, from the bridge.
struct Build {
    pickup: f32,
    hand: f32,
    /// The inharmonicity of the open string.
    stiffness: f32,
    /// Nepers a second: at the fundamental, and more for the square of each kilohertz.
    decay: (f32, f32),
    tone_hz: f32,
    /// The gain above [`SHELF_HZ`].
    treble: f32,
}

/// Heights are in units of the action: the string's distance from the fret at its middle.
#[derive(Clone, Copy)]
enum Stroke {
    /// The thumb drives the string down in the first of these times, and stays for the second, taking so many nepers a
    /// second.
    Thumb { depth: f32, fall: f32, stay: f32, loss: f32 },
    /// A finger lifts the string and lets go.
    Pop { height: f32 },
}

/// A random bass, with three strokes on every third key.
pub fn invent(random: &mut Random) -> Instrument {
    let build = Build {
        pickup: random.between(0.06, 0.19),
        hand: random.between(0.2, 0.3),
        stiffness: random.scaled(3e-5, 4e-4),
        decay: (random.scaled(0.4, 3.0), random.scaled(1.5, 20.0)),
        tone_hz: random.scaled(1500.0, 6000.0),
        treble: random.scaled(0.08, 0.8),
    };
    let mut samples = Vec::new();
    for key in (24..=57).step_by(3) {
        let (depth, fall, stay) = (random.between(1.2, 2.2), random.scaled(0.002, 0.006), random.scaled(0.003, 0.02));
        let pops = [random.between(0.7, 2.0), random.between(2.0, 6.0)].map(|height| Stroke::Pop { height });
        for stroke in pops.into_iter().chain([Stroke::Thumb { depth, fall, stay, loss: random.scaled(10.0, 90.0) }]) {
            let fret = random.whole((key - 45).max(0), (key - 24).min(12));
            let audio = strike(&build, key as f32, fret, stroke);
            let quarter = 0.25 * peak(&audio);
            let attack = audio.iter().position(|x| x.abs() >= quarter).unwrap_or(0);
            samples.push(Sample::new(Kind::Sustained, Some(key as f32), audio, attack));
        }
    }
    Instrument { family: Family::Bass, samples }
}

fn strike(build: &Build, pitch: f32, fret: i32, stroke: Stroke) -> Vec<f32> {
    let shortening = (fret as f32 / 12.0).exp2();
    let stiffness = build.stiffness * shortening * shortening;
    // The string's length and one sample are the units.
    let speed = 2.0 * Semitones(pitch).hz().0 / (1.0 + stiffness).sqrt() / RATE;
    let (tension, bending) = (speed * speed, (speed / PI).powi(2) * stiffness);
    let (loss, treble_loss) = (build.decay.0 / RATE, build.decay.1 * RATE * (speed / (2000.0 * PI)).powi(2));
    let spread = tension + 4.0 * treble_loss;
    // The finest grid that is stable.
    let cells = (0.5 * (spread + (spread * spread + 16.0 * bending).sqrt())).sqrt().recip() as usize - 1;
    let squared = (cells * cells) as f32;
    let (tension, bending, treble_loss) = (tension * squared, bending * squared * squared, 2.0 * treble_loss * squared);

    let node = |from_bridge: f32| ((from_bridge * cells as f32).round() as usize).clamp(1, cells - 1);
    let (pickup, hand) = (node(build.pickup * shortening), node(build.hand * shortening));
    let frets = (1..=FRETS - fret).map(|fret| (-fret as f32 / 12.0).exp2());
    let frets = Vec::from_iter(frets.map(|place| (node(place), -0.1 - 1.8 * (1.0 - place))));
    let lifted = |n: usize| (n as f32 / hand as f32).min((cells - n) as f32 / (cells - hand) as f32);
    let height = if let Stroke::Pop { height } = stroke { height } else { 0.0 };
    let mut place = Vec::from_iter((0..=cells).map(|n| height * lifted(n)));
    let [mut velocity, mut curvature, mut bent_before] = [(); 3].map(|()| vec![0.0; cells + 1]);
    second_differences(&place, &mut bent_before);

    let mut tone = [0.6, 1.3].map(|q| Biquad::low_pass(build.tone_hz / RATE, q));
    let mut bass = 0.0;
    let step = |sample: usize| {
        second_differences(&place, &mut curvature);
        for ((velocity, near), before) in velocity[1..].iter_mut().zip(curvature.windows(3)).zip(&bent_before[1..]) {
            let force = tension * near[1] - bending * (near[0] - 2.0 * near[1] + near[2]);
            *velocity += force + treble_loss * (near[1] - before) - 2.0 * loss * *velocity;
        }
        std::mem::swap(&mut curvature, &mut bent_before);
        if let Stroke::Thumb { depth, fall, stay, loss } = stroke {
            let time = sample as f32 / RATE;
            if time < 2.0 * fall + stay {
                velocity.iter_mut().for_each(|velocity| *velocity *= 1.0 - 2.0 * loss / RATE);
            }
            let thumb = depth * (4.0 * ease((time - fall - stay) / (2.0 * fall)) - ease(time / fall));
            velocity[hand] = velocity[hand].min(thumb - place[hand]);
        }
        frets.iter().for_each(|&(node, floor)| velocity[node] = velocity[node].max(floor - place[node]));
        place.iter_mut().zip(&velocity).for_each(|(place, velocity)| *place += velocity);
        bass += 2.0 * PI * SHELF_HZ / RATE * (velocity[pickup] - bass);
        tone.iter_mut().fold(bass + build.treble * (velocity[pickup] - bass), |x, filter| filter.step(x))
    };
    Vec::from_iter((0..(SECONDS * RATE) as usize).map(step)).into_iter().step_by(OVERSAMPLING).collect()
}

/// The ends stay at zero.
fn second_differences(values: &[f32], out: &mut [f32]) {
    out[1..].iter_mut().zip(values.windows(3)).for_each(|(out, near)| *out = near[0] - 2.0 * near[1] + near[2]);
}

#[test]
fn each_stroke_settles_on_its_pitch_and_dies_away() {
    let build = Build { pickup: 0.1, hand: 0.25, stiffness: 2e-4, decay: (1.5, 5.0), tone_hz: 3000.0, treble: 0.3 };
    let strokes = [Stroke::Pop { height: 5.0 }, Stroke::Thumb { depth: 2.0, fall: 0.003, stay: 0.01, loss: 50.0 }];
    for (pitch, fret, stroke) in [(28.0, 0, strokes[1]), (45.0, 7, strokes[0]), (57.0, 12, strokes[1])] {
        let sound = strike(&build, pitch, fret, stroke);
        let late = &sound[sound.len() / 2..];
        let power = |pitch: f32| {
            let step = 2.0 * PI * Semitones(pitch).hz().0 / ANALYSIS_RATE;
            let along = |wave: fn(f32) -> f32| late.iter().zip(0..).map(|(x, n)| x * wave(step * n as f32)).sum();
            f32::hypot(along(f32::sin), along(f32::cos))
        };
        assert!(power(pitch) > power(pitch - 0.3).max(power(pitch + 0.3)), "{pitch}");
        assert!(peak(late) < 0.5 * peak(&sound), "{pitch}");
    }
}
