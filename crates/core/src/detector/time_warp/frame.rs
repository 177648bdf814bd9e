//! The candidates of one frame: sections 2.1 to 2.3 of the paper.

use crate::dsp::{Correlator, Vectors, inverse_root, keep_best, towards_top, turning_point};
use crate::units::Hz;
use alloc::{vec, vec::Vec};
use arrayvec::ArrayVec;
use core::ops::RangeInclusive;

pub(super) const CANDIDATES: usize = 14;
/// The fastest warp, in octaves a second. The others are the whole numbers between it and its opposite.
const FASTEST: usize = 4;
const WARPS: usize = 2 * FASTEST + 1;
/// Each warp counts as this much less periodic for each octave a second, so that a tie goes to the gentler.
const WARP_COST: f32 = 2e-4;

/// A local minimum of the periodicity function.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Candidate {
    pub frequency: Hz,
    pub aperiodicity: f32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Frame {
    /// The most periodic first.
    pub candidates: ArrayVec<Candidate, CANDIDATES>,
    /// In octaves a second.
    pub slope: f32,
    /// The mean power of the correlated samples.
    pub power: f32,
}

/// One warp's functions of the lag: one less the normalised correlation, and that over its own running mean.
#[derive(Default)]
struct Periodicity {
    difference: Vec<f32>,
    aperiodicity: Vec<f32>,
}

impl Periodicity {
    /// Each local minimum among these lags, interpolated: its lag and its value.
    fn minima(&self, lags: RangeInclusive<usize>) -> impl Iterator<Item = (f32, f32)> {
        let first = *lags.start();
        let near = self.difference[first - 1..=*lags.end() + 1].array_windows::<3>().zip(first..);
        near.filter(|([a, b, c], _)| b < a && b <= c).map(|([a, b, c], lag)| {
            let shift = turning_point([*a, *b, *c]);
            let bottom = (b - 0.25 * (a - c) * shift).max(0.0);
            (lag as f32 + shift, self.aperiodicity[lag] * bottom / b.max(1e-12))
        })
    }
}

pub(super) struct Analyser {
    vectors: Vectors,
    rate: f32,
    lags: RangeInclusive<usize>,
    /// The samples that are correlated: one period of the lowest pitch.
    span: usize,
    pub warping: bool,
    /// For each warp, where each of its samples is read, newest first.
    positions: Vec<f32>,
    warped: Vec<f32>,
    correlator: Correlator,
    energies: Vec<f32>,
    trial: Periodicity,
    best: Periodicity,
}

impl Analyser {
    pub const LONGEST: usize = Correlator::LONGEST;

    /// Call [`Self::tune`] before use.
    pub fn new() -> Self {
        let buffer = || vec![0.0; Self::LONGEST + 1];
        Self {
            vectors: Vectors::detect(),
            rate: 1.0,
            lags: 2..=2,
            span: 0,
            warping: true,
            positions: Vec::with_capacity(WARPS * Self::LONGEST),
            warped: buffer(),
            correlator: Correlator::new(),
            energies: buffer(),
            trial: Periodicity { difference: buffer(), aperiodicity: buffer() },
            best: Periodicity { difference: buffer(), aperiodicity: buffer() },
        }
    }

    pub fn tune(&mut self, rate: f32, range: &RangeInclusive<Hz>) {
        (self.rate, self.lags) =
            (rate, ((rate / range.end().0) as usize).max(2)..=(rate / range.start().0) as usize + 1);
        self.span = *self.lags.end() + 2;
        self.positions.clear();
        let last = (self.length() - 1) as f32;
        for warp in 0..WARPS {
            let ratio = self.ratio(warp);
            // Equation 4, multiplied through by the conjugate of its root.
            let position =
                |time: f32| time * (1.0 + ratio) / (1.0 + libm::sqrtf(1.0 - time / last * (1.0 - ratio * ratio)));
            self.positions.extend((0..=last as usize).rev().map(|time| position(time as f32).min(last - 1e-3)));
        }
    }

    /// The samples in a frame.
    pub fn length(&self) -> usize {
        self.span + self.lags.end() + 2
    }

    /// How many samples before a frame's end its estimate belongs, for a pitch in the middle of the range.
    pub fn delay(&self) -> f32 {
        0.5 * (self.span as f32 + libm::sqrtf((self.lags.start() * self.lags.end()) as f32))
    }

    /// The pitch at the frame's end over that at its start.
    fn ratio(&self, warp: usize) -> f32 {
        libm::exp2f((warp as f32 - FASTEST as f32) * self.length() as f32 / self.rate)
    }

    pub fn analyse(&mut self, samples: &[f32]) -> Frame {
        let newest = &samples[samples.len() - self.span..];
        let mut frame = Frame { power: self.vectors.dot(newest, newest) / self.span as f32, ..Frame::default() };
        if frame.power < 1e-13 {
            return frame;
        }
        let (mut lowest, mut chosen) = ([f32::MAX; WARPS], FASTEST);
        let handicapped = |lowest: &[f32], warp: usize| lowest[warp] + WARP_COST * warp.abs_diff(FASTEST) as f32;
        for warp in if self.warping { 0..WARPS } else { FASTEST..FASTEST + 1 } {
            self.vectors.widen(
                #[inline(always)]
                || self.measure(samples, warp),
            );
            lowest[warp] = self.trial.minima(self.lags.clone()).fold(2.0, |lowest, (_, value)| value.min(lowest));
            if handicapped(&lowest, warp) <= handicapped(&lowest, chosen) {
                chosen = warp;
                core::mem::swap(&mut self.trial, &mut self.best);
            }
        }
        frame.slope = chosen as f32 - FASTEST as f32;
        if let Some(&[a, b, c]) = lowest.get(chosen.wrapping_sub(1)..chosen + 2).filter(|_| self.warping) {
            frame.slope += towards_top([-a, -b, -c], WARP_COST).clamp(-0.5, 0.5);
        }
        frame.candidates = self.candidates(self.ratio(chosen));
        frame
    }

    /// Equations 6 to 8 for one warp, with time running backwards from the newest sample.
    #[inline(always)]
    fn measure(&mut self, samples: &[f32], warp: usize) {
        let (length, count) = (self.length(), self.lags.end() + 2);
        let warped = &mut self.warped[..length];
        for (out, &position) in warped.iter_mut().zip(&self.positions[warp * length..]) {
            let index = position as i32;
            let pair = &samples[index as usize..][..2];
            *out = pair[0] + (pair[1] - pair[0]) * (position - index as f32);
        }
        let difference = &mut self.trial.difference[..count];
        self.correlator.correlate(warped, self.span, difference);
        let (own, mut energy) = (difference[0].max(1e-15), difference[0]);
        for (out, (leaving, entering)) in self.energies[..count].iter_mut().zip(warped.iter().zip(&warped[self.span..]))
        {
            // The floor keeps rounding errors from passing for a period where the past is silent.
            *out = energy.max(1e-3 * own);
            energy += entering * entering - leaving * leaving;
        }
        let scale = inverse_root(own);
        difference
            .iter_mut()
            .zip(&self.energies)
            .for_each(|(value, &energy)| *value = 1.0 - *value * scale * inverse_root(energy));
        let mut total = 1e-9;
        for (lag, (out, value)) in (0..).zip(self.trial.aperiodicity.iter_mut().zip(&*difference)) {
            total += value.max(0.0);
            *out = value * lag as f32 / total;
        }
    }

    fn candidates(&self, ratio: f32) -> ArrayVec<Candidate, CANDIDATES> {
        // Short periods win ties, or the multiples of a high note's period would crowd the period itself out.
        let rank = |&(lag, value): &(f32, f32)| value + 0.05 * crate::dsp::fast_log2(lag);
        let mut best = ArrayVec::<(f32, f32), CANDIDATES>::new();
        for minimum in self.best.minima(self.lags.clone()) {
            keep_best(&mut best, CANDIDATES, minimum, |it| -rank(it));
        }
        best.sort_unstable_by(|a, b| a.1.total_cmp(&b.1));
        // The warped frame has the mean pitch of the whole. This turns it into the pitch at the estimate's time.
        let then = (1.0 + (ratio - 1.0) * (1.0 - self.delay() / self.length() as f32)) * 2.0 / (1.0 + ratio);
        let candidate = |(lag, aperiodicity): (f32, f32)| Candidate {
            frequency: Hz(then * self.rate / self.sharpened(lag, aperiodicity)),
            aperiodicity,
        };
        best.into_iter().map(candidate).collect()
    }

    /// A period of few samples, measured again at a multiple of itself.
    fn sharpened(&self, lag: f32, aperiodicity: f32) -> f32 {
        /// A lag of this many samples interpolates to within a cent.
        const FINE: f32 = 64.0;
        let multiple = libm::floorf(FINE.min(*self.lags.end() as f32 - 2.0) / lag).max(1.0);
        let near = ((multiple * lag) as usize - 1).max(2)..=((multiple * lag) as usize + 2).min(*self.lags.end());
        let far = self.best.minima(near).next().filter(|far| far.1 < aperiodicity + 0.1);
        far.map_or(lag, |(far, _)| far / multiple)
    }
}
