//! The pitch of a segment of any length: troughs propose fundamentals, and the joint fit chooses among them.

use super::harmonics::{gains, harmonic_count};
use super::segment::{LANES, Lanes, Segment};
use super::troughs::Deepest;
use crate::dsp::{Complex, RealFft, Vectors, fast_log2, sin_cos, towards_top};
use crate::error::Error;
use crate::units::Hz;
use alloc::{vec, vec::Vec};
use core::ops::RangeInclusive;

/// A growing segment would need a table for each length, so its grid comes from an FFT, as the paper allows.
/// The grid is 2π/3N or finer up to [`HarmonicFit::LONGEST`] samples.
const GRID: usize = 1024;
/// Troughs are sought up to this many cycles a sample.
const GRID_CEILING: f32 = 0.35;
const TROUGHS: usize = 5;
/// A trough must explain this share of the energy to propose anything.
const FAINTEST_TROUGH: f32 = 0.01;
/// Each trough may be any harmonic up to this one.
const HIGHEST_HARMONIC: usize = 8;
const MOST_PROPOSALS: usize = (TROUGHS * HIGHEST_HARMONIC).next_multiple_of(LANES);
/// A segment of one period fits any pitch, so it must be this many periods long.
const FEWEST_PERIODS: f32 = 1.2;
/// The first step of refinement, as a fraction of the frequency, for a segment one period long.
const FIRST_STEP: f32 = 0.07;
/// Proposals that get refined, two lanes each.
const FINALISTS: usize = LANES / 2;
/// The share of a string's energy that no steady harmonics can explain, since it decays and is stiff. Fitting below
/// it earns nothing.
const MODEL_ERROR: f32 = 0.0038;
/// The weight of BIC's penalty for each harmonic.
const PENALTY: f32 = 0.92;
/// That penalty fades as the segment grows, but other strings and the room do not. This one, in bits for each doubling
/// of the harmonics, keeps a subharmonic from winning by explaining those.
const SUBHARMONIC_PENALTY: f32 = 0.06;
/// Pitches whose ratio is within this fraction of a whole number are related.
const RELATED: f32 = 0.08;

/// The harmonic series that fits a segment best.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// Its fundamental.
    pub frequency: Hz,
    /// How many harmonics are worth fitting.
    pub harmonics: usize,
    /// The share of the segment's energy that it leaves unexplained, from 0 to 1.
    pub residual: f32,
    /// The mean power that it explains.
    pub(super) power: f32,
    /// The Bayesian information criterion, per sample and in bits. Lower is better.
    pub(super) cost: f32,
    /// How much more the best other pitch costs.
    pub(super) margin: f32,
}

/// Finds the fundamental of short segments by fitting all its harmonics jointly. It chooses the pitch and the number
/// of harmonics by the Bayesian information criterion.
///
/// It works best at a rate of about six times the highest fundamental.
pub struct HarmonicFit {
    vectors: Vectors,
    rate: f32,
    /// The fundamentals that are sought, in cycles a sample.
    range: RangeInclusive<f32>,
    segment: Segment,
    fft: RealFft,
    rectangle: Vec<f32>,
    /// At each frequency of the grid: the sine and the cosine of one sample's angle, and the energy that it explains.
    turns: [Vec<f32>; 2],
    explained: Vec<f32>,
}

impl HarmonicFit {
    /// The most samples in a segment.
    pub const LONGEST: usize = GRID / 3;

    /// Prepares for segments at `rate`, with a fundamental in `range`.
    ///
    /// # Errors
    /// If the range is empty, or not between zero and a third of the rate.
    pub fn new(rate: f32, range: RangeInclusive<Hz>) -> Result<Self, Error> {
        let (low, high) = (range.start().0, range.end().0);
        if !(0.0 < low && low < high && high < rate / 3.0) {
            return Err(Error::FrequencyRange);
        }
        let mut fit = Self::untuned();
        fit.tune(rate, range);
        Ok(fit)
    }

    pub(super) fn untuned() -> Self {
        let (vectors, points) = (Vectors::detect(), (GRID_CEILING * GRID as f32) as usize);
        Self {
            vectors,
            rate: 1.0,
            range: 0.1..=0.1,
            segment: Segment::new(vectors, Self::LONGEST),
            fft: RealFft::new(GRID),
            rectangle: vec![1.0; Self::LONGEST],
            turns: <(_, _)>::into((1..=points).map(|point| sin_cos(point as f32 / GRID as f32)).unzip()),
            explained: vec![0.0; points],
        }
    }

    pub(super) fn tune(&mut self, rate: f32, range: RangeInclusive<Hz>) {
        (self.rate, self.range) = (rate, range.start().0 / rate..=range.end().0 / rate);
    }

    /// The best fit to the last [`Self::LONGEST`] of these samples, or `None` if they are silent or too few.
    pub fn estimate(&mut self, samples: &[f32]) -> Option<Fit> {
        let samples = self.set(samples)?;
        let lowest = self.range.start().max(FEWEST_PERIODS / samples.len() as f32);
        let (mut proposals, mut count) = ([0.0; MOST_PROPOSALS], 0);
        for trough in self.troughs(samples).all() {
            for fundamental in (1..=HIGHEST_HARMONIC).map(|number| trough.frequency() / number as f32) {
                let known = proposals[..count].iter().any(|other| (other - fundamental).abs() < 0.5 * self.step());
                if !known && (lowest..=*self.range.end()).contains(&fundamental) {
                    proposals[count] = fundamental;
                    count += 1;
                }
            }
        }
        let mut fits = [Fit::default(); MOST_PROPOSALS];
        for (fits, group) in fits.chunks_mut(LANES).zip(proposals[..count].chunks(LANES)) {
            fits.copy_from_slice(&self.fit_lanes(core::array::from_fn(|lane| group[lane % group.len()])));
        }
        let fits = fits.get_mut(..count).filter(|fits| !fits.is_empty())?;
        fits.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));

        let mut finalists: [Fit; FINALISTS] = core::array::from_fn(|rank| fits[rank % count]);
        for shrink in [1.0, 0.6, 0.25] {
            finalists = self.climb(finalists, shrink * self.step(), lowest);
        }
        finalists.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));
        let best = finalists[0];
        // A subharmonic contains the best fit, so it is always close behind, and is no sign of doubt.
        let rivals = finalists.iter().chain(&*fits).filter(|fit| {
            let ratio = best.frequency / fit.frequency;
            (ratio - libm::roundf(ratio).max(1.0)).abs() > RELATED * ratio
        });
        Some(Fit { margin: rivals.map(|fit| fit.cost).fold(0.0, f32::min) - best.cost, ..best })
    }

    /// The fit of exactly this fundamental.
    pub(super) fn at(&mut self, samples: &[f32], frequency: Hz) -> Fit {
        match self.set(samples) {
            Some(_) => self.fit_lanes([frequency.0 / self.rate; LANES])[0],
            None => Fit { frequency, residual: 1.0, ..Fit::default() },
        }
    }

    /// The best fit within `reach` of a fundamental, as a fraction of it, by a comb of trials and a parabola.
    pub(super) fn near(&mut self, samples: &[f32], frequency: Hz, reach: f32) -> Option<Fit> {
        self.set(samples)?;
        let centre = frequency.0 / self.rate;
        let spacing = centre * reach / (LANES / 2) as f32;
        let trials: Lanes = core::array::from_fn(|lane| centre + (lane as f32 - (LANES / 2) as f32 + 0.5) * spacing);
        let gains = gains(self.vectors, &self.segment, trials);
        let harmonics = harmonic_count(trials[LANES - 1]);
        let explained: Lanes = core::array::from_fn(|lane| gains[..harmonics].iter().map(|gain| gain[lane]).sum());
        let best = (1..LANES - 1).max_by(|&a, &b| explained[a].total_cmp(&explained[b]))?;
        let (below, at, above) = (explained[best - 1], explained[best], explained[best + 1]);
        let shift = towards_top([below, at, above], 1e-9 * self.segment.energy);
        let top = (at + 0.25 * (above - below) * shift).clamp(0.0, self.segment.energy);
        Some(Fit {
            frequency: Hz((trials[best] + shift * spacing) * self.rate),
            harmonics,
            residual: 1.0 - top / self.segment.energy,
            power: top / self.segment.length as f32,
            ..Fit::default()
        })
    }

    /// Two strings together fit a low fundamental that nobody played. If all the energy of the last segment's fit lies
    /// in the series of two of its harmonics, this gives the frequency of the stronger of those.
    pub(super) fn stronger_string(&self, fit: &Fit) -> Option<Hz> {
        let fundamental = fit.frequency.0 / self.rate;
        let gains = gains(self.vectors, &self.segment, [fundamental; LANES]);
        let gains = &gains[..harmonic_count(fundamental)];
        let series = |step: usize| gains.iter().skip(step - 1).step_by(step).map(|gain| gain[0]).sum::<f32>();
        let own: [f32; HIGHEST_HARMONIC + 2] = core::array::from_fn(|step| series(step.max(1)));
        let outside = |(a, b): (usize, usize)| {
            // The share that may lie outside the pair: least for pairs that hold most of a single string's energy too.
            let allowed = match (a, b) {
                (2, 3) => 0.01,
                (2, _) => 0.018,
                _ => 0.067,
            };
            let common = (1..=a).map(|times| times * b).find(|multiple| multiple % a == 0).unwrap_or(a * b);
            ((a, b), (own[1] - own[a] - own[b] + series(common)) / allowed)
        };
        let pairs = (2..HIGHEST_HARMONIC).flat_map(|a| (a + 1..=HIGHEST_HARMONIC + 1).map(move |b| (a, b)));
        let ((a, b), _) = pairs.map(outside).filter(|pair| pair.1 < own[1]).min_by(|x, y| x.1.total_cmp(&y.1))?;
        let stronger = if own[a] >= own[b] { a } else { b };
        let frequency = fundamental * stronger as f32;
        self.range.contains(&frequency).then_some(Hz(frequency * self.rate))
    }

    fn set<'a>(&mut self, samples: &'a [f32]) -> Option<&'a [f32]> {
        /// About -140 dBFS.
        const SILENT_ENERGY: f32 = 1e-12;
        let samples = &samples[samples.len().saturating_sub(Self::LONGEST)..];
        self.segment.set(samples);
        (samples.len() >= LANES && self.segment.energy > SILENT_ENERGY && self.segment.energy.is_finite())
            .then_some(samples)
    }

    fn troughs(&mut self, samples: &[f32]) -> Deepest {
        let (bins, length) = (self.fft.windowed(samples, &self.rectangle), samples.len() as f32);
        self.vectors.widen(
            #[inline(always)]
            || {
                let [sines, cosines] = &self.turns;
                let grid = self.explained.iter_mut().zip(&bins[1..]).zip(sines.iter().zip(cosines));
                for (index, ((explained, bin), (&sin, &cos))) in grid.enumerate() {
                    // The paper's W²/R + X²/P, over one denominator. R and P are half the length, plus or minus half
                    // of `whole_sin / sin`.
                    let (whole_sin, whole_cos) = sin_cos((index as i32 + 1) as f32 * length / GRID as f32);
                    // The FFT counts time from the first sample, and the fit from the centre.
                    let centred = (bin * bin * Complex::new(whole_cos, whole_sin) * Complex::new(cos, -sin)).re;
                    let even = length * sin;
                    *explained = 2.0 * sin * (even * bin.norm_sqr() - whole_sin * centred)
                        / ((even - whole_sin) * (even + whole_sin));
                }
            },
        );
        let faintest = FAINTEST_TROUGH * self.segment.energy;
        let mut deepest = Deepest::find(&self.explained, 1.0 / GRID as f32, TROUGHS, |values| values[1] > faintest);
        deepest.refine(&self.segment, 1);
        deepest
    }

    /// The first step of refinement, in cycles a sample.
    fn step(&self) -> f32 {
        FIRST_STEP / self.segment.length as f32
    }

    /// Moves each fit a step down or up, if that is better.
    fn climb(&self, fits: [Fit; FINALISTS], step: f32, lowest: f32) -> [Fit; FINALISTS] {
        let trial =
            |lane: usize| fits[lane / 2].frequency.0 / self.rate + if lane.is_multiple_of(2) { -step } else { step };
        let trials = self.fit_lanes(core::array::from_fn(|lane| trial(lane).min(*self.range.end()).max(lowest)));
        core::array::from_fn(|n| trials[2 * n..][..2].iter().fold(fits[n], |a, &b| if b.cost < a.cost { b } else { a }))
    }

    /// The fit of each fundamental, with its best number of harmonics.
    fn fit_lanes(&self, fundamentals: Lanes) -> [Fit; LANES] {
        let gains = gains(self.vectors, &self.segment, fundamentals);
        let (length, energy) = (self.segment.length as f32, self.segment.energy);
        let per_harmonic = 2.0 * PENALTY * fast_log2(length) / length;
        let counts = fundamentals.map(|fundamental| harmonic_count(fundamental) as f32);
        let (mut residuals, mut costs, mut orders) = ([1.0_f32; LANES], [f32::MAX; LANES], [0.0; LANES]);
        self.vectors.widen(
            #[inline(always)]
            || {
                for (gain, order) in gains.iter().take(counts.into_iter().fold(0.0, f32::max) as usize).zip(1_u8..) {
                    let order = f32::from(order);
                    let penalty = per_harmonic * order + SUBHARMONIC_PENALTY * fast_log2(order);
                    for lane in 0..LANES {
                        let left = residuals[lane] - if order <= counts[lane] { gain[lane] / energy } else { 0.0 };
                        residuals[lane] = if left > 0.0 { left } else { 0.0 };
                        let cost = fast_log2(residuals[lane] + MODEL_ERROR) + penalty;
                        (costs[lane], orders[lane]) =
                            if cost < costs[lane] { (cost, order) } else { (costs[lane], orders[lane]) };
                    }
                }
            },
        );
        core::array::from_fn(|lane| Fit {
            frequency: Hz(fundamentals[lane] * self.rate),
            harmonics: orders[lane] as usize,
            residual: residuals[lane],
            power: (1.0 - residuals[lane]) * energy / length,
            cost: costs[lane],
            margin: 0.0,
        })
    }
}
