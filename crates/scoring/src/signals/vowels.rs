//! A synthetic voice, and a measure of how well a tracker follows its glides.

use super::{Take, Timbre, hz, pitch_of};
use std::f64::consts::{PI, TAU};

/// The formants of an "ah", each as its centre and bandwidth in Hz.
const FORMANTS: [(f64, f64); 3] = [(730.0, 110.0), (1090.0, 130.0), (2440.0, 180.0)];

/// The speeds that [`glide_error`] is meant for, in octaves a second.
pub const GLIDE_SPEEDS: [f64; 4] = [1.0, 2.0, 3.0, 4.0];

impl Take {
    /// Adds a sung "ah" with soft edges, at the pitch that a function gives for each time from its start.
    pub fn vowel(&mut self, start: f64, length: f64, level: f64, pitch: impl Fn(f64) -> f64) -> &mut Self {
        const EDGE: f64 = 0.015;
        let mut sound = Timbre::harmonics(40, f64::recip).render(self.rate, self.index(length), pitch);
        for (centre, bandwidth) in FORMANTS {
            let radius = (-PI * bandwidth / self.rate).exp();
            let (feedback, mut past) = (2.0 * radius * (TAU * centre / self.rate).cos(), [0.0; 2]);
            for sample in &mut sound {
                past = [
                    (1.0 - feedback + radius * radius) * f64::from(*sample) + feedback * past[0]
                        - radius * radius * past[1],
                    past[0],
                ];
                *sample = past[0] as f32;
            }
        }
        let fade = |time: f64| (time.min(length - time) / EDGE).min(1.0) as f32;
        sound.iter_mut().enumerate().for_each(|(n, sample)| *sample *= fade(n as f64 / self.rate));
        self.mix(start, level, &sound)
    }
}

/// A tracker's mean error in cents on 24 vowels that glide up and down from 70 to 130 Hz at their middle, in white
/// noise 3 dB below them. An unvoiced frame, or one further off, counts as 100 cents.
///
/// The tracker takes samples at 16 kHz, and gives each frame's time and frequency.
pub fn glide_error(octaves_a_second: f64, track: impl Fn(&[f32]) -> Vec<(f64, Option<f64>)>) -> f64 {
    const LENGTH: f64 = 0.22;
    let power = |take: &Take| take.samples.iter().map(|&x| f64::from(x * x)).sum::<f64>() / take.samples.len() as f64;
    let mut errors = Vec::new();
    for draw in 0..24 {
        let (middle, slope) =
            (pitch_of(70.0 + 2.6 * f64::from(draw)), 12.0 * octaves_a_second * f64::from(1 - draw % 2 * 2));
        let (start, pitch) = (0.2 + 0.001 * f64::from(draw), |time: f64| middle + slope * (time - 0.5 * LENGTH));
        let mut take = Take::silence(16_000.0, 0.6);
        let voice = power(take.vowel(start, LENGTH, -12.0, pitch)) * 0.6 / LENGTH;
        // This noise's peak is 7.8 dB above its power.
        take.white_noise(0.001 * f64::from(draw), 0.57, 10.0 * voice.log10() + 7.8 - 3.0);
        let inside =
            track(&take.samples).into_iter().filter(|(time, _)| (start + 0.03..start + LENGTH - 0.03).contains(time));
        errors.extend(inside.map(|(time, found)| {
            found.map_or(100.0, |found| (1200.0 * (found / hz(pitch(time - start))).log2().abs()).min(100.0))
        }));
    }
    errors.iter().sum::<f64>() / errors.len() as f64
}
