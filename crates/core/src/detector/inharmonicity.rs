//! How stiff the string of a plucked note is, which tells one string from another (Barbancho et al., 2012).
//!
//! A stiff string's partial `k` lies at `k f0 sqrt((1 + B k²) / (1 + B))`. A comb of such partials is laid over the
//! note's spectrum for each `B`, at each `f0` near the note's. On a logarithmic axis of frequency a change of `f0` only
//! shifts the comb, so all of them are summed side by side.

use crate::dsp::{RealFft, Vectors, root, sin_cos};
use crate::time::ANALYSIS_RATE;
use crate::units::{Seconds, Semitones};
use alloc::{vec, vec::Vec};

const SIZE: usize = 4096;
const BINS: usize = SIZE / 2;
/// The resampler has passed little above this many cycles a sample.
const HIGHEST: f32 = 7400.0 / ANALYSIS_RATE;
const PARTIALS: usize = 40;
/// The steps of the logarithmic axis in an octave, and how many of them are tried as `f0`: 36 cents either way.
const STEPS_IN_OCTAVE: f32 = 800.0;
const FUNDAMENTALS: usize = 48;
/// The values of `B` that are tried: so many, from this power of two up, and so many in an octave.
const COMBS: usize = 108;
const LEAST: f32 = -18.0;
const COMBS_IN_OCTAVE: f32 = 12.0;
/// `B` doubles in this many frets.
const FRETS_TO_DOUBLE: f32 = 6.0;
/// The key at which strings are compared.
const REFERENCE_KEY: f32 = 60.0;

/// What a note's partials say of its string.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Stiffness {
    /// The base-2 logarithm of the inharmonicity coefficient that the string would have if it were stopped at middle C.
    /// It is the same for every note of one string.
    pub octaves: f32,
    /// The standard deviation of that, if the note was heard rightly.
    pub spread: f32,
    /// The chance that it was, from 0 to 1.
    pub clarity: f32,
}

impl Stiffness {
    /// A stiffness that was measured before.
    pub fn new(octaves: f32, spread: f32, clarity: f32) -> Self {
        Self { octaves, spread, clarity }
    }
}

/// The work that comes next. Each step is short enough for one hop.
#[derive(Clone, Copy)]
enum Step {
    Idle,
    Stretch,
    Comb,
}

pub(crate) struct Inharmonicity {
    vectors: Vectors,
    fft: RealFft,
    window: Vec<f32>,
    /// The fourth root of each bin's power, and then how far that stands over its surroundings.
    bins: Vec<f32>,
    /// The sums of the bins before each one.
    sums: Vec<f32>,
    /// Each step of the logarithmic axis as a multiple of the note's frequency, and the spectrum there.
    ratios: Vec<f32>,
    stretched: Vec<f32>,
    /// For each comb, the step at which each partial of the lowest `f0` lies.
    teeth: Vec<[u16; PARTIALS]>,
    next: Step,
    key: u8,
    /// In cycles a sample.
    frequency: f32,
    /// A bit for each partial that is the note's own.
    own: u64,
}

impl Inharmonicity {
    /// A note is heard from this long after its attack, for at least and at most so long.
    pub const AFTER_ATTACK: Seconds = Seconds(0.006);
    pub const SHORTEST: Seconds = Seconds(0.03);
    pub const LONGEST: Seconds = Seconds(0.128);

    pub fn new() -> Self {
        let comb = |comb: usize| {
            let b = libm::exp2f(LEAST + comb as f32 / COMBS_IN_OCTAVE);
            core::array::from_fn(|index| {
                let k = index as f32 + 1.0;
                libm::roundf(STEPS_IN_OCTAVE * libm::log2f(k * libm::sqrtf((1.0 + b * k * k) / (1.0 + b)))) as u16
            })
        };
        let teeth: Vec<[u16; PARTIALS]> = (0..COMBS).map(comb).collect();
        let steps = usize::from(teeth[COMBS - 1][PARTIALS - 1]) + FUNDAMENTALS;
        let ratio = |step: usize| libm::exp2f((step as f32 - 0.5 * FUNDAMENTALS as f32) / STEPS_IN_OCTAVE);
        Self {
            vectors: Vectors::detect(),
            fft: RealFft::new(SIZE),
            window: vec![0.0; Self::LONGEST.samples()],
            bins: vec![0.0; BINS],
            sums: vec![0.0; BINS + 1],
            ratios: (0..steps).map(ratio).collect(),
            stretched: vec![0.0; steps],
            teeth,
            next: Step::Idle,
            key: 0,
            frequency: 0.0,
            own: 0,
        }
    }

    /// Begins to measure a note from its samples. `others` are the keys that sound with it.
    pub fn begin(&mut self, samples: &[f32], key: u8, bend: f32, others: impl Iterator<Item = u8>) {
        let samples = &samples[..samples.len().min(self.window.len())];
        let (window, length) = (&mut self.window[..samples.len()], samples.len() as f32);
        self.vectors.widen(
            #[inline(always)]
            || {
                (0_i32..).zip(&mut *window).for_each(|(n, it)| *it = 1.0 - sin_cos((n as f32 + 0.5) / length).1);
                let spectrum = self.fft.windowed(samples, window);
                self.bins.iter_mut().zip(spectrum).for_each(|(bin, raw)| *bin = root(root(raw.norm_sqr())));
            },
        );
        self.frequency = Semitones(f32::from(key) + bend).hz().0 / ANALYSIS_RATE;
        let audible = (0..PARTIALS).filter(|&index| (index + 1) as f32 * self.frequency < HIGHEST);
        self.own = audible.map(|index| 1 << index).sum();
        // A string that sounds on one of the partials would answer for that one, and for all its multiples.
        for ratio in others.map(|other| libm::exp2f((f32::from(other) - f32::from(key)) / 12.0)) {
            let partial = libm::roundf(ratio);
            if partial > 1.0 && (ratio / partial - 1.0).abs() < 0.012 {
                (0..PARTIALS)
                    .skip(partial as usize - 1)
                    .step_by(partial as usize)
                    .for_each(|it| self.own &= !(1 << it));
            }
        }
        (self.key, self.next) = (key, Step::Stretch);
    }

    /// Does the next step, and gives the result after the last.
    pub fn advance(&mut self) -> Option<Stiffness> {
        match core::mem::replace(&mut self.next, Step::Idle) {
            Step::Idle => None,
            Step::Stretch => {
                self.flatten();
                self.stretch();
                self.next = Step::Comb;
                None
            }
            Step::Comb => Some(self.read(&self.comb())),
        }
    }

    /// Divides the spectrum by its mean over the width of one harmonic, so that faint partials count as loud ones do.
    fn flatten(&mut self) {
        let mut sum = 0.0;
        for (total, bin) in self.sums[1..].iter_mut().zip(&self.bins) {
            sum += bin;
            *total = sum;
        }
        let reach = ((0.5 * self.frequency * SIZE as f32) as usize).clamp(1, BINS / 4);
        let (edge, width) = (2 * reach + 1, (2 * reach + 1) as f32);
        let around = self.sums.iter().zip(&self.sums[edge..]);
        self.bins[..reach].fill(0.0);
        for (bin, (before, after)) in self.bins[reach..].iter_mut().zip(around) {
            *bin = (*bin * width + 1e-9) / (after - before + 1e-9).max(*bin) - 1.0;
        }
        self.bins[((HIGHEST * SIZE as f32) as usize).min(BINS - reach)..].fill(0.0);
    }

    /// Reads the spectrum along the logarithmic axis.
    fn stretch(&mut self) {
        let fundamental = self.frequency * SIZE as f32;
        let audible = self.ratios.partition_point(|ratio| ratio * fundamental < (BINS - 1) as f32);
        for (value, ratio) in self.stretched[..audible].iter_mut().zip(&self.ratios) {
            let place = ratio * fundamental;
            let index = (place as i32 as usize).min(BINS - 2);
            *value = self.bins[index] + (place - index as i32 as f32) * (self.bins[index + 1] - self.bins[index]);
        }
        self.stretched[audible..].fill(0.0);
    }

    /// How well each comb fits, at its best `f0`.
    fn comb(&self) -> [f32; COMBS] {
        let own: arrayvec::ArrayVec<usize, PARTIALS> = (0..PARTIALS).filter(|it| self.own >> it & 1 == 1).collect();
        let (mut fits, scale) = ([0.0; COMBS], 1.0 / root(own.len().max(1) as f32));
        self.vectors.widen(
            #[inline(always)]
            || {
                for (fit, teeth) in fits.iter_mut().zip(&self.teeth) {
                    let mut sums = [0.0_f32; FUNDAMENTALS];
                    let under = |&index: &usize| self.stretched[teeth[index].into()..].first_chunk::<FUNDAMENTALS>();
                    for values in own.iter().filter_map(under) {
                        sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
                    }
                    *fit = scale * sums.into_iter().fold(0.0, |most, sum| if sum > most { sum } else { most });
                }
            },
        );
        fits
    }

    /// Finds the best comb, and rates it by how far it stands over the mean and over its best rival.
    fn read(&self, fits: &[f32; COMBS]) -> Stiffness {
        /// The peak reaches as far as it keeps this share of its height.
        const SHOULDER: f32 = 0.85;
        /// The logit of the clarity: a constant, and the weights of the height and of the root of the lead.
        const LOGIT: [f32; 3] = [-2.9, 0.8, 2.6];
        let best = (0..COMBS).max_by(|&a, &b| fits[a].total_cmp(&fits[b])).unwrap_or(0);
        let height = fits[best] - fits.iter().sum::<f32>() / COMBS as f32;
        let is_high = |fit: &&f32| **fit > fits[best] - (1.0 - SHOULDER) * height;
        let first = best - fits[..best].iter().rev().take_while(is_high).count();
        let last = best + fits[best + 1..].iter().take_while(is_high).count();
        let (middle, width) = (0.5 * (first + last) as f32, (last - first + 1) as f32);
        let rivals = (0..COMBS).filter(|&comb| (comb as f32 - middle).abs() > (1.5 * width).max(4.0));
        let lead = fits[best] - rivals.map(|comb| fits[comb]).reduce(f32::max).unwrap_or(fits[best]);
        let logit = LOGIT[0] + LOGIT[1] * height + LOGIT[2] * root(lead);
        let at_own_key = LEAST + 0.5 * (middle + best as f32) / COMBS_IN_OCTAVE;
        Stiffness {
            octaves: at_own_key + (REFERENCE_KEY - f32::from(self.key)) / FRETS_TO_DOUBLE,
            spread: 0.2 * width / COMBS_IN_OCTAVE,
            // A best fit at either end means partials that are harmonic, or that no string has.
            clarity: if first == 0 || last == COMBS - 1 { 0.0 } else { 1.0 / (1.0 + libm::expf(-logit)) },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The partials of a string whose `B` at middle C is two to the power of `octaves`.
    fn string(key: u8, cents: f32, octaves: f32) -> Vec<f32> {
        let f0 = f64::from(Semitones(f32::from(key) + cents / 100.0).hz().0 / ANALYSIS_RATE);
        let b = f64::from(libm::exp2f(octaves + (f32::from(key) - 60.0) / 6.0));
        let partials = || (1..=60).map(f64::from).map(|k| (k, k * f0 * ((1.0 + b * k * k) / (1.0 + b)).sqrt()));
        let wave =
            |n: f64, (k, f): (f64, f64)| if f < 0.47 { (core::f64::consts::TAU * f * n + k).sin() / k } else { 0.0 };
        (0..2048).map(|n| partials().map(|it| wave(n.into(), it)).sum::<f64>() as f32).collect()
    }

    fn measure(samples: &[f32], key: u8, others: &[u8]) -> Stiffness {
        let mut meter = Inharmonicity::new();
        meter.begin(samples, key, 0.0, others.iter().copied());
        (0..4).find_map(|_| meter.advance()).unwrap()
    }

    #[test]
    fn every_note_of_a_string_gives_its_stiffness_in_tune_or_not() {
        for (open, octaves) in [(28, -7.8), (40, -9.4), (45, -11.1), (55, -14.2), (55, -12.2), (59, -14.3)] {
            for (fret, cents) in [(0, 0.0), (3, -25.0), (7, 25.0), (12, 10.0)] {
                let found = measure(&string(open + fret, cents, octaves), open + fret, &[]);
                assert!((found.octaves - octaves).abs() < 0.15 && found.clarity > 0.8, "{open} {fret} {found:?}");
            }
        }
    }

    #[test]
    fn a_louder_string_an_octave_up_does_not_answer_for_a_note() {
        for key in 40..52 {
            let (low, high) = (string(key, 0.0, -9.4), string(key + 12, 0.0, -12.6));
            let both = Vec::from_iter(low.iter().zip(high).map(|(low, high)| low + 3.0 * high));
            assert!((measure(&both, key, &[key + 12]).octaves + 9.4).abs() < 0.15, "{key}");
        }
    }

    #[test]
    fn silence_noise_and_harmonic_partials_are_not_clear() {
        let mut random = fastrand::Rng::with_seed(1);
        for key in (28..88).step_by(5) {
            let noise = Vec::from_iter((0..2048).map(|_| random.f32() - 0.5));
            for samples in [vec![0.0; 2048], noise, string(key, 0.0, -40.0)] {
                assert!(measure(&samples, key, &[]).clarity < 0.4, "{key}");
            }
        }
    }
}
