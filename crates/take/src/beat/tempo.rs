//! When the beats of a reading fall.

use super::clock::{Clock, Motion};
use super::search::{Pulse, Reading};
use crate::Metre;
use std::f64::consts::TAU;
use std::ops::Range;

/// A whole number of beats a minute is taken if it moves no beat of the take by more than this many seconds.
const ROUNDING: f64 = 0.012;

/// So many tempos are tried as a click's.
const CLICKS: usize = 8;
/// Two beats are together if they lie within this many seconds.
const TOGETHER: f64 = 0.045;

/// Time as a straight line of the beats.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    /// The time of beat 0, and the length of a beat.
    pub time: f64,
    pub period: f64,
}

impl Line {
    /// Whether the beats of two stay together from the first of some times to the last.
    pub fn is_near(self, other: Self, times: &[f64]) -> bool {
        [times[0], times[times.len() - 1]].into_iter().all(|time| {
            let beats = (time - self.time) / self.period - (time - other.time) / other.period;
            (beats - beats.round()).abs() * self.period < TOGETHER
        })
    }
}

/// The steady beats, of a length within some range, whose halves, thirds and quarters some times keep to best.
pub fn clicks(times: &[f64], periods: &Range<f64>) -> Vec<Line> {
    const DIVISIONS: [f64; 4] = [1.0, 2.0, 3.0, 4.0];
    let step = 0.04 / (times[times.len() - 1] - times[0]).max(1.0);
    // For each division, each time's phase as a complex number, and how that turns from one frequency to the next.
    let turn = |hz: f64| {
        DIVISIONS.map(|parts| Vec::from_iter(times.iter().map(|time| (TAU * parts * hz * (time - times[0])).sin_cos())))
    };
    let (mut phases, turns, mut spectrum) = (turn(1.0 / periods.end), turn(step), Vec::new());
    for hz in (0..).map(|n| 1.0 / periods.end + step * f64::from(n)).take_while(|hz| hz * periods.start < 1.0) {
        let sums = phases.each_ref().map(|all| all.iter().fold((0.0, 0.0), |sum, it| (sum.0 + it.0, sum.1 + it.1)));
        let powers = sums.map(|(sin, cos)| (sin * sin + cos * cos) / times.len() as f64);
        let best = (0..DIVISIONS.len()).max_by(|&a, &b| powers[a].total_cmp(&powers[b])).unwrap_or(0);
        let time = times[0] + sums[best].0.atan2(sums[best].1) / (TAU * DIVISIONS[best] * hz);
        spectrum.push((powers.iter().sum::<f64>(), Line { time, period: 1.0 / hz }));
        for (phase, turn) in phases.iter_mut().flatten().zip(turns.iter().flatten()) {
            *phase = (phase.0 * turn.1 + phase.1 * turn.0, phase.1 * turn.1 - phase.0 * turn.0);
        }
    }
    let mut peaks = Vec::from_iter(spectrum.windows(3).filter(|it| it[1].0 > it[0].0.max(it[2].0)).map(|it| it[1]));
    peaks.sort_by(|a, b| b.0.total_cmp(&a.0));
    peaks.iter().take(CLICKS).filter(|it| it.0 > 0.3 * peaks[0].0).map(|it| it.1).collect()
}

impl Reading {
    /// The beat and the time of each stroke that has a place.
    fn points(&self, times: &[f64]) -> Vec<(f64, f64)> {
        self.placed.iter().map(|it| (self.premise.beats(it.tick), times[it.stroke])).collect()
    }

    /// The same bars with four beats instead of two.
    pub fn in_common_time(mut self) -> Self {
        self.placed.iter_mut().for_each(|it| it.tick *= 2);
        (self.premise.metre, self.period) = (Metre::COMMON, 0.5 * self.period);
        if let Pulse::Click { period, .. } = &mut self.premise.pulse {
            *period *= 0.5;
        }
        self
    }

    /// The steady tempo that fits best, by least squares. Two strokes must have places.
    pub fn line(&self, times: &[f64]) -> Line {
        let points = self.points(times);
        let mean = |term: &dyn Fn(f64, f64) -> f64| {
            points.iter().map(|it| term(it.0, it.1)).sum::<f64>() / points.len() as f64
        };
        let (beat, time) = (mean(&|beat, _| beat), mean(&|_, time| time));
        let fitted = mean(&|x, y| (x - beat) * (y - time)) / mean(&|x, _| (x - beat).powi(2));
        let round = 60.0 / (60.0 / fitted).round();
        let period = if (round - fitted).abs() * (beat - points[0].0) < ROUNDING { round } else { fitted };
        Line { time: time - beat * period, period }
    }

    /// The time and the number of each beat, from the bar line before the first stroke to the beat after the last.
    pub fn beats(&self, times: &[f64]) -> Vec<(f64, f64)> {
        let (points, manner) = (self.points(times), self.premise.manner);
        let last = points[points.len() - 1].0.floor() + 1.0;
        if let Pulse::Click { .. } = self.premise.pulse {
            let line = self.line(times);
            return vec![(line.time, 0.0), (line.time + last * line.period, last)];
        }
        let mut clocks = vec![Clock::new(points[0].1, self.period, [manner.stroke, 0.1])];
        let expected = |clock: &Clock, index: usize| {
            let beats = points[index + 1].0 - points[index].0;
            (beats, clock.after(beats, self.placed[index + 1].motion, manner))
        };
        for index in 0..points.len() - 1 {
            clocks.push(expected(&clocks[index], index).1.struck(points[index + 1].1, manner).0);
        }
        for index in (0..points.len() - 1).rev() {
            let (beats, expected) = expected(&clocks[index], index);
            clocks[index] = clocks[index].corrected(beats, &expected, &clocks[index + 1]);
        }
        let time = |beat: f64| {
            let index = points.partition_point(|point| point.0 <= beat).saturating_sub(1);
            let (clock, since) = (clocks[index], beat - points[index].0);
            match points.get(index + 1).filter(|_| since > 0.0) {
                // A wait lies in the last beat before the next stroke.
                Some(next)
                    if self.placed[index + 1].motion == Motion::Held
                        && beat.ceil() >= next.0.floor()
                        && since >= 1.0 =>
                {
                    clocks[index + 1].time - (next.0 - beat) * clock.period
                }
                Some(next) if self.placed[index + 1].motion != Motion::Held => {
                    clock.time + (clocks[index + 1].time - clock.time) * since / (next.0 - points[index].0)
                }
                _ => clock.time + since * clock.period,
            }
        };
        let mut beats = Vec::from_iter((0..=last as u32).map(f64::from).map(|beat| (time(beat), beat)));
        // The part of a beat that waits is not evenly slow, so the strokes at its two ends are fixed too.
        for index in (1..points.len()).filter(|&index| self.placed[index].motion == Motion::Held) {
            let ends = [index - 1, index].map(|index| (clocks[index].time, points[index].0));
            beats.extend(ends.into_iter().filter(|end| end.1.fract() > 0.0));
        }
        beats.sort_by(|a, b| a.1.total_cmp(&b.1));
        beats.dedup_by(|later, earlier| later.0 <= earlier.0 || later.1 == earlier.1);
        beats
    }
}
