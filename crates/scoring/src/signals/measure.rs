//! Measures of a steady, pitched sound.

use rustfft::{Fft, FftDirection, algorithm::Radix4, num_complex::Complex};
use std::f64::consts::TAU;

/// The root of the mean square, in dBFS.
pub fn level(sound: &[f32]) -> f64 {
    10.0 * (sound.iter().map(|&x| f64::from(x * x)).sum::<f64>() / sound.len() as f64 + 1e-30).log10()
}

/// A sound's harmonics, and what lies between them.
#[derive(Clone, Debug)]
pub struct Analysis {
    /// The fundamental in Hz.
    pub fundamental: f64,
    /// Each harmonic's energy in dB of the whole, from the first.
    pub harmonics: Vec<f64>,
    /// The energy between the harmonics, in dB of the whole.
    pub between: f64,
}

/// Analyses a third of a second or more, whose fundamental is within two semitones of `near` Hz.
pub fn analyse(sound: &[f32], rate: f64, near: f64) -> Analysis {
    /// A Blackman-Harris window, whose side lobes are 92 dB down and whose main lobe is four bins either way.
    const WINDOW: [f64; 4] = [0.35875, -0.48829, 0.14128, -0.01168];
    let (length, size) = (sound.len() as f64, (4 * sound.len()).next_power_of_two());
    let weight =
        |n: usize| WINDOW.iter().zip(0..).map(|(a, k)| a * (TAU * f64::from(k) * n as f64 / length).cos()).sum::<f64>();
    let mut bins = Vec::from_iter(sound.iter().enumerate().map(|(n, &x)| Complex::from(f64::from(x) * weight(n))));
    bins.resize(size, Complex::default());
    // A planner would take most of this crate's time to compile.
    Radix4::new(size, FftDirection::Forward).process(&mut bins);
    let (powers, spacing): (Vec<f64>, _) =
        (bins[..=size / 2].iter().map(|bin| bin.norm_sqr() + 1e-30).collect(), rate / size as f64);

    let near = (0.89 * near / spacing) as usize..(1.13 * near / spacing) as usize;
    let top = near.max_by(|&a, &b| powers[a].total_cmp(&powers[b])).expect("the range holds a bin");
    let [a, b, c] = [top - 1, top, top + 1].map(|bin| powers[bin].ln());
    let fundamental = spacing * (top as f64 + 0.5 * (a - c) / (a - 2.0 * b + c));
    let (mut harmonics, mut between) = (vec![1e-30; (0.5 * rate / fundamental) as usize + 1], 1e-30);
    for (bin, power) in powers.iter().enumerate() {
        let number = (bin as f64 * spacing / fundamental).round().max(1.0);
        let on_it = (bin as f64 * spacing - number * fundamental).abs() < 4.5 * rate / length;
        *(if on_it { &mut harmonics[number as usize - 1] } else { &mut between }) += power;
    }
    let total: f64 = powers.iter().sum();
    let decibels = |power: f64| 10.0 * (power / total).log10();
    Analysis { fundamental, harmonics: harmonics.into_iter().map(decibels).collect(), between: decibels(between) }
}
