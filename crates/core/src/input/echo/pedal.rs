//! A model of a delay pedal, which is fitted by weighted prediction error (Nakatani et al., 2010): an error counts for
//! most in the bins where the instrument itself is quiet.

use super::{BINS, STEP, Spectrum, WINDOW};
use crate::dsp::{Complex, cubic_weights, fast_log2};
use core::f32::consts::TAU;

/// The gain of each correction. It is over one because the weights favour the present values.
const PACE: f32 = 3.0;
/// What is left of the evidence for each value after a step, and how much there is before any.
const MEMORY: f32 = 0.985;
const PRIOR: f32 = 200.0;
/// A bin counts as no quieter than this share of its recent peak, which fades by this factor in each step. Otherwise the
/// model's own faint errors in a silence would outweigh the sound.
const FLOOR: f32 = 0.02;
const PEAK_MEMORY: f32 = 0.9;
/// A first repeat with less gain plays no note.
const FAINTEST: f32 = 0.04;
/// Sound that is more like its own past than this is the same note again, from a sampler or a looper.
const MOST_ALIKE: f32 = 0.7;
/// The model is used once its benefits add up to this, in doublings of power. Their sum fades by this factor in each
/// step, and harm counts this many times, so that it is dropped at once when the pedal is turned off.
const TRUSTED: f32 = 0.35;
const TRUST_MEMORY: f32 = 0.97;
const HARM: f32 = 6.0;
/// A note with an even vibrato is its own echo, so the model must first foretell the repeat of a new note. At one, the
/// instrument's power rises by this factor in a step.
const ATTACK: f32 = 2.0;

pub struct Pedal {
    /// In samples.
    pub delay: f32,
    /// The gain of the first repeat, and of each later one beside the last.
    pub gain: f32,
    pub feedback: f32,
    /// The weight of the samples to either side, which dulls each repeat.
    dullness: f32,
    evidence: [f32; 4],
    peaks: [f32; BINS],
    /// The products of the delayed sound with the sound, and with itself.
    likeness: [f32; 2],
    trust: f32,
    /// The instrument's power in the last step, and the samples since its first new note.
    power: f32,
    since_note: Option<usize>,
}

impl Pedal {
    pub fn new(delay: f32) -> Self {
        Self {
            delay,
            gain: 0.0,
            feedback: 0.0,
            dullness: 0.0,
            evidence: [PRIOR; 4],
            peaks: [0.0; BINS],
            likeness: [0.0; 2],
            trust: 0.0,
            power: f32::MAX,
            since_note: None,
        }
    }

    /// Whether the sound is better without what it predicts.
    pub fn is_trusted(&self) -> bool {
        self.trust > TRUSTED && self.since_note > Some(self.delay as usize) && self.gain > FAINTEST
    }

    /// The weights of the six samples around its delay, the earliest first.
    pub fn taps(&self) -> [f32; 6] {
        let mut taps = [0.0; 6];
        for (index, weight) in cubic_weights(1.0 - (self.delay - libm::floorf(self.delay))).into_iter().enumerate() {
            let tone = [self.dullness, 1.0 - 2.0 * self.dullness, self.dullness];
            taps[index..].iter_mut().zip(tone).for_each(|(tap, tone)| *tap += weight * tone);
        }
        taps
    }

    /// Takes the spectra of the sound, of what the model leaves of it, and of the delayed instrument and its delayed echo.
    pub fn fit(&mut self, sound: &Spectrum, [left, dry, wet]: &[Spectrum; 3]) {
        let (mut sums, mut benefit) = ([(0.0, 0.0); 4], 0.0);
        self.likeness = self.likeness.map(|sum| TRUST_MEMORY * sum + 1e-12);
        for bin in 0..BINS {
            let (echo, angle) = (dry[bin] * self.gain + wet[bin] * self.feedback, TAU * bin as f32 / WINDOW as f32);
            self.peaks[bin] = (PEAK_MEMORY * self.peaks[bin]).max(sound[bin].norm_sqr() + dry[bin].norm_sqr() + 1e-7);
            let floor = FLOOR * self.peaks[bin];
            let weight = 1.0 / (left[bin].norm_sqr() + floor);
            let slopes = [dry[bin], wet[bin], echo * Complex::new(0.0, -angle), echo * -(angle * angle)];
            for ((pull, evidence), slope) in sums.iter_mut().zip(slopes) {
                *pull += weight * (left[bin] * slope.conj()).re;
                *evidence += weight * slope.norm_sqr();
            }
            let past = dry[bin] + wet[bin];
            self.likeness[0] += (sound[bin] * past.conj()).re / self.peaks[bin];
            self.likeness[1] += past.norm_sqr() / self.peaks[bin];
            benefit += fast_log2((sound[bin].norm_sqr() + floor) / (left[bin].norm_sqr() + floor)) / BINS as f32;
        }
        let [gain, feedback, delay, dullness] = core::array::from_fn(|index| {
            self.evidence[index] = PRIOR + MEMORY * (self.evidence[index] - PRIOR) + sums[index].1;
            PACE * sums[index].0 / self.evidence[index]
        });
        self.gain = (self.gain + gain).clamp(0.0, 0.8);
        self.feedback = (self.feedback + feedback).clamp(0.0, 0.8);
        self.delay += delay.clamp(-0.2, 0.2);
        self.dullness = (self.dullness + dullness).clamp(0.0, 0.33);
        // Silence tells nothing, so the trust outlasts a pause.
        let memory = if benefit.abs() < 1e-3 { 1.0 } else { TRUST_MEMORY };
        self.trust = (memory * self.trust + benefit.min(HARM * benefit)).clamp(-1.0, 3.0);
        let [own, all] = [left, sound].map(|bins| bins.iter().map(Complex::norm_sqr).sum::<f32>());
        let is_new_note = own / ATTACK > core::mem::replace(&mut self.power, own) && own > 0.5 * all;
        self.since_note = self.since_note.map(|it| it.saturating_add(STEP)).or(is_new_note.then_some(0));
        if self.likeness[0] > MOST_ALIKE * self.likeness[1] || self.trust < 0.0 {
            (self.trust, self.since_note) = (self.trust.min(0.0), None);
        }
    }
}
