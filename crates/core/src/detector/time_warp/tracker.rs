//! From samples to a contour: frames, their local costs, and the search.

use super::costs::CostModel;
use super::frame::{Analyser, CANDIDATES, Frame};
use super::viterbi::{Costs, Viterbi};
use crate::dsp::Decimator;
use crate::error::Error;
use crate::time::{ANALYSIS_RATE, HOP, hops};
use crate::units::{Decibels, Hz, Seconds, Semitones};
use core::ops::RangeInclusive;

/// Pitches up to here are tracked at half the analysis rate.
const HALF_RATE_CEILING: Hz = Hz(700.0);
/// The full search decides anyway after this many frames, 10 s, if its paths have not merged.
const MOST_PENDING: usize = 1000;

/// How fast the loudest level is forgotten and the noise creeps up, in dB a frame.
const DRIFT: f32 = 0.03;
/// A frame leans to unvoiced once it is this far under the loudest, and until it is this far over the noise.
const QUIET: Decibels = Decibels(10.0);
const NOISY: Decibels = Decibels(4.0);
const MOST_LEAN: f32 = 0.55;
/// Noise begins to hide a voice's period this far under the loudest level.
const CLEAR: Decibels = Decibels(38.0);
/// It does so fully at this distance.
const DROWNED: Decibels = Decibels(23.0);

/// How long the search may wait before it decides a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lag {
    /// Until all paths have merged: the result of a search over the whole file.
    Full,
    /// This many frames, for live use.
    Frames(u8),
}

/// The pitch at one moment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Estimate {
    /// `None` where the sound is unvoiced.
    pub frequency: Option<Hz>,
    /// How fast the pitch is rising, in octaves a second.
    pub slope: f32,
    /// How periodic the sound is, from 0 to 1.
    pub confidence: f32,
    /// How periodic it is an octave higher.
    pub(super) octave_confidence: f32,
}

impl Estimate {
    /// Where the pitch is likely to be `delay` later.
    pub fn pitch_after(&self, delay: Seconds) -> Option<Semitones> {
        /// The slope makes up for this share of the delay; all of it would overshoot at each turn of a vibrato.
        const LEAD: f32 = 0.5;
        /// Trust in the slope grows from none to all between these confidences.
        const DOUBTFUL: f32 = 0.9;
        const SURE: f32 = 0.95;
        let trusted = ((self.confidence - DOUBTFUL) / (SURE - DOUBTFUL)).clamp(0.0, 1.0);
        Some(Semitones(self.frequency?.pitch().0 + trusted * LEAD * 12.0 * self.slope * delay.0))
    }
}

/// Tracks one pitch through a stream at the [analysis rate](crate::ANALYSIS_RATE).
pub(crate) struct WarpTracker {
    range: RangeInclusive<Hz>,
    lag: Lag,
    signal: Decimator,
    analyser: Analyser,
    search: Viterbi,
    hops: usize,
    model: CostModel,
    /// The loudest and the quietest recent level, once there has been a frame.
    levels: Option<(f32, f32)>,
}

impl WarpTracker {
    /// The time from one estimate to the next.
    pub const STEP: Seconds = Seconds(0.01);
    /// The widest range of pitches.
    pub const LIMITS: RangeInclusive<Hz> = Hz(20.0)..=Hz(4000.0);

    /// A tracker for pitches in `range`.
    ///
    /// # Errors
    /// If the range is empty, or outside [`Self::LIMITS`].
    pub fn new(range: RangeInclusive<Hz>, lag: Lag) -> Result<Self, Error> {
        if Self::accepts(&range) { Ok(Self::unchecked(range, lag)) } else { Err(Error::FrequencyRange) }
    }

    pub(crate) fn accepts(range: &RangeInclusive<Hz>) -> bool {
        range.start() < range.end() && Self::LIMITS.contains(range.start()) && Self::LIMITS.contains(range.end())
    }

    pub(crate) fn unchecked(range: RangeInclusive<Hz>, lag: Lag) -> Self {
        let (model, pending) = if let Lag::Frames(frames) = lag {
            (CostModel::LIVE, frames.into())
        } else {
            (CostModel::WHOLE, MOST_PENDING)
        };
        let search = Viterbi::new(pending + 1, model.jump_cost, model.switch_cost);
        let (signal, analyser) = (Decimator::new(Analyser::LONGEST), Analyser::new());
        let mut tracker = Self { range: range.clone(), lag, signal, analyser, search, hops: 0, model, levels: None };
        tracker.tune(range, model);
        tracker
    }

    /// Keeps the costs of a jump and of a switch that it was built with.
    pub(super) fn tune(&mut self, range: RangeInclusive<Hz>, model: CostModel) {
        let factor = if *range.end() > HALF_RATE_CEILING { 1 } else { 2 };
        let rate = ANALYSIS_RATE / factor as f32;
        let ceiling = (model.ceiling * range.end().0 / rate).min(0.4);
        self.signal.tune(factor, (model.floor * range.start().0 / rate, 0.7), (ceiling, model.ceiling_q));
        self.analyser.tune(rate, &range);
        (self.range, self.model) = (range, model);
        self.reset();
    }

    /// Sets a lag of no more frames than the tracker was built for.
    pub(super) fn shorten_lag(&mut self, frames: u8) {
        self.lag = Lag::Frames(frames);
    }

    /// Lets the path start afresh, and has a frame end `wait` from now, as after a pick.
    pub(super) fn restart(&mut self, wait: Seconds) {
        self.search.reset();
        self.hops = hops(Self::STEP) - 1 - (hops(wait) - 1) % hops(Self::STEP);
    }

    /// Estimate `n`, counted from 1, belongs this long before `n` times [`Self::STEP`].
    pub fn delay(&self) -> Seconds {
        Seconds(self.analyser.delay() * self.signal.factor() as f32 / ANALYSIS_RATE)
    }

    /// Takes the next samples, which must be finite, and hands each estimate that is now decided to `sink`.
    pub fn push(&mut self, hop: &[f32; HOP], sink: impl FnMut(Estimate)) {
        self.signal.push(hop);
        self.hops = (self.hops + 1) % hops(Self::STEP);
        if self.hops > 0 {
            return;
        }
        let frame = self.analyser.analyse(self.signal.latest(self.analyser.length()));
        let costs = self.local_costs(&frame);
        self.search.push(frame, costs);
        let decided = match self.lag {
            Lag::Full => self.search.merged().max(self.search.pending().saturating_sub(MOST_PENDING)),
            Lag::Frames(frames) => self.search.pending().saturating_sub(frames.into()),
        };
        self.decide(decided, sink);
    }

    /// Decides the remaining frames, at the end of a recording.
    pub fn finish(&mut self, sink: impl FnMut(Estimate)) {
        self.decide(self.search.pending(), sink);
    }

    /// Forgets all that it has heard.
    pub fn reset(&mut self) {
        self.signal.reset();
        self.search.reset();
        (self.hops, self.levels) = (0, None);
    }

    fn decide(&mut self, count: usize, mut sink: impl FnMut(Estimate)) {
        for (frame, state) in core::iter::from_fn(|| self.search.pop()).take(count) {
            let chosen = frame.candidates.get(state);
            sink(Estimate {
                frequency: chosen.map(|candidate| candidate.frequency),
                octave_confidence: chosen
                    .and_then(|low| {
                        frame.candidates.iter().find(|high| (high.frequency / low.frequency - 2.0).abs() < 0.1)
                    })
                    .map_or(0.0, |high| 1.0 - high.aperiodicity),
                slope: chosen.map_or(0.0, |_| frame.slope),
                confidence: chosen.map_or(0.0, |candidate| (1.0 - candidate.aperiodicity).clamp(0.0, 1.0)),
            });
        }
    }

    /// Equations 9 and 10.
    fn local_costs(&mut self, frame: &Frame) -> Costs {
        let mut costs = [f32::INFINITY; CANDIDATES + 1];
        for (cost, candidate) in costs.iter_mut().zip(&frame.candidates) {
            *cost = candidate.aperiodicity
                + self.model.octave_cost * libm::log2f(*self.range.start() / candidate.frequency);
        }
        let best = frame.candidates.first().map_or(1.0, |candidate| candidate.aperiodicity.min(1.0));
        costs[CANDIDATES] = self.model.voicing_bias + (1.0 - best) - self.lean_to_unvoiced(frame.power);
        costs
    }

    /// How much a frame's level speaks against a voice: for being far under the recent peak, and for being close to
    /// the noise. It is bounded, so that a clean tone is voiced however long it holds. Loud noise makes a voice less
    /// periodic, and is allowed for.
    fn lean_to_unvoiced(&mut self, power: f32) -> f32 {
        let level = Decibels::from_amplitude(libm::sqrtf(power)).0.max(-100.0);
        let (loudest, quietest) = self.levels.unwrap_or((level, level + 20.0));
        let loudest = level.max(loudest - DRIFT);
        let quietest = quietest + if level < quietest { self.model.noise_drop * (level - quietest) } else { DRIFT };
        self.levels = Some((loudest, quietest));
        let quiet = self.model.quiet * (loudest - level - QUIET.0).max(0.0);
        let noisy = self.model.noisy * (NOISY.0 - (level - quietest)).max(0.0);
        let hidden = ((CLEAR.0 - (loudest - quietest)) / (CLEAR.0 - DROWNED.0)).clamp(0.0, 1.0);
        (quiet + noisy).min(MOST_LEAN) - self.model.allowance * hidden
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::vec::Vec;
    use pluckwire_scoring::signals::Take;

    /// The estimates of a sound, each with its time.
    fn track(sound: &[f32], lag: Lag, warping: bool) -> Vec<(f64, Estimate)> {
        let (mut tracker, mut estimates) = (WarpTracker::new(Hz(50.0)..=Hz(500.0), lag).unwrap(), Vec::new());
        tracker.analyser.warping = warping;
        sound.as_chunks().0.iter().for_each(|hop| tracker.push(hop, |estimate| estimates.push(estimate)));
        tracker.finish(|estimate| estimates.push(estimate));
        (1..).map(|n| 0.01 * f64::from(n) - f64::from(tracker.delay().0)).zip(estimates).collect()
    }

    #[test]
    fn a_glide_is_followed_with_its_slope_at_any_lag() {
        for (slope, lag) in [(0.0, Lag::Full), (2.0, Lag::Frames(0)), (-3.0, Lag::Frames(3)), (1.0, Lag::Full)] {
            let pitch = |time: f64| 50.0 + 12.0 * slope * (time - 0.15);
            let estimates = track(&Take::silence(16_000.0, 0.3).vowel(0.0, 0.3, -12.0, pitch).samples, lag, true);
            assert_eq!(estimates.len(), 30);
            for (time, estimate) in &estimates[7..] {
                assert!(
                    (f64::from(estimate.frequency.unwrap().pitch().0) - pitch(*time)).abs() < 0.15,
                    "{slope} {time} {estimate:?}"
                );
                assert!((f64::from(estimate.slope) - slope).abs() < 0.7, "{slope} {time} {estimate:?}");
            }
        }
    }

    #[test]
    fn warping_lowers_the_error_on_vowels_that_glide_in_noise() {
        let errors = [true, false].map(|warping| {
            pluckwire_scoring::signals::GLIDE_SPEEDS.map(|speed| {
                pluckwire_scoring::signals::glide_error(speed, |sound| {
                    track(sound, Lag::Full, warping)
                        .iter()
                        .map(|(time, it)| (*time, it.frequency.map(|hz| f64::from(hz.0))))
                        .collect()
                })
            })
        });
        let [speeds, with, without] = [pluckwire_scoring::signals::GLIDE_SPEEDS, errors[0], errors[1]]
            .map(|row| row.map(|value| std::format!(" {value:.1} |")).concat());
        std::println!(
            "\n<!-- table: warps -->\n| octaves a second |{speeds}\n|---|---|---|---|---|\n\
             | nine warps |{with}\n| no warping |{without}\n"
        );
        assert!(errors[0].iter().zip(errors[1]).all(|(with, without)| *with < 0.8 * without), "{errors:?}");
    }
}
