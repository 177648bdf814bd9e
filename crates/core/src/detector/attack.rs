//! Finds attacks: sudden rises of the whole signal, or of its treble.

use crate::dsp::{Biquad, History, peak};
use crate::time::{ANALYSIS_RATE, HOP, hops};
use crate::units::{Hz, Seconds};

/// A ringing string has lost its treble, so a new pluck stands out there even when it is no louder.
const TREBLE_CORNER: Hz = Hz(1800.0);
/// An attack must also be this many times the hops just before, so that one attack is not reported on and on.
const STILL_RISING: f32 = 1.3;
/// The treble of a pure low tone is all rounding noise. It counts only above this share of the whole.
const FAINTEST_TREBLE: f32 = 0.01;
/// The past that an attack must rise over ends this long ago, since an attack takes time.
const RISE_HOPS: usize = 2;
const LONGEST_MEMORY: usize = hops(Seconds(0.04));
/// About -94 dBFS.
const FAINTEST_ATTACK: f32 = 2e-5;

pub(super) struct AttackFinder {
    pub rises: [f32; 2],
    treble: Biquad,
    /// The peak of each recent hop: of the whole signal, and of the treble.
    peaks: [History; 2],
}

impl AttackFinder {
    /// `rises` is how many times its recent peak the whole signal, or else the treble, must reach.
    pub fn new(rises: [f32; 2]) -> Self {
        Self {
            rises,
            treble: Biquad::high_pass(TREBLE_CORNER.0 / ANALYSIS_RATE, core::f32::consts::FRAC_1_SQRT_2),
            peaks: core::array::from_fn(|_| History::new(LONGEST_MEMORY + RISE_HOPS)),
        }
    }

    /// If this hop holds an attack, returns the samples from there to its end.
    ///
    /// `memory`, in hops, must cover a period of the lowest note, or each of its pulses would be an attack.
    pub fn push(&mut self, hop: &[f32; HOP], memory: usize) -> Option<usize> {
        let treble = hop.map(|sample| self.treble.step(sample));
        let (mut attack, mut faintest) = (None, FAINTEST_ATTACK);
        for ((samples, peaks), rise) in [hop, &treble].into_iter().zip(&mut self.peaks).zip(self.rises) {
            let past = peaks.latest(memory + RISE_HOPS);
            let (before, just_now) = (peak(&past[..memory]), peak(&past[memory..]));
            let now = peak(samples);
            peaks.push(now);
            if attack.is_none() && now > (rise * before).max(faintest) && now > STILL_RISING * just_now {
                let first = samples.iter().position(|sample| sample.abs() > before.max(0.25 * now)).unwrap_or(0);
                attack = Some(HOP - first);
            }
            faintest = faintest.max(FAINTEST_TREBLE * before);
        }
        attack
    }

    /// The peak of the newest hops.
    pub fn peak(&self, hops: usize) -> f32 {
        peak(self.peaks[0].latest(hops))
    }

    pub fn reset(&mut self) {
        self.treble.reset();
        self.peaks.iter_mut().for_each(History::reset);
    }
}
