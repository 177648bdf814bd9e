//! Follows one pulse through the strokes, by a beam of Kalman filters that switch between places on the grid.
//!
//! Each filter holds the time of a place on the grid, and the length of a beat. A stroke belongs to one of the two places
//! around it, or to none. Times are in seconds.

use crate::strokes::Stroke;
use std::f64::consts::TAU;

/// How many readings of the rhythm are kept.
const BEAM: usize = 10;
/// The standard deviation of the first guess of a beat's length, as a share of it.
const FIRST_DOUBT: f64 = 0.03;
/// A stroke is long if no other follows within this many beats.
const LONG: f64 = 0.62;

/// The places within a beat, each with its share of the short strokes and of the long ones.
pub type Feel = &'static [(f64, [f64; 2])];
pub const EIGHTHS: Feel = &[(0.0, [0.45, 0.53]), (0.25, [0.05, 0.01]), (0.5, [0.44, 0.44]), (0.75, [0.06, 0.02])];
pub const SIXTEENTHS: Feel = &[(0.0, [0.32, 0.42]), (0.25, [0.18, 0.12]), (0.5, [0.32, 0.3]), (0.75, [0.18, 0.16])];
pub const SWING: Feel = &[(0.0, [0.4, 0.7]), (1.0 / 3.0, [0.1, 0.01]), (0.62, [0.5, 0.29])];
pub const TRIPLETS: Feel = &[(0.0, [0.42, 0.65]), (1.0 / 3.0, [0.26, 0.08]), (2.0 / 3.0, [0.32, 0.27])];

/// How exact a player is, as standard deviations: of a stroke from its place, and of how far the pulse strays in a
/// second, in time and in a share of the tempo.
#[derive(Clone, Copy)]
pub struct Manner {
    stroke: f64,
    time: f64,
    tempo: f64,
    /// The share of strokes that lie on no place, as grace notes and wrong notes do.
    strays: f64,
}

/// Tight to a metronome, loose around one, and by feel.
pub const MANNERS: [Manner; 3] = [
    Manner { stroke: 0.02, time: 0.004, tempo: 0.0003, strays: 0.08 },
    Manner { stroke: 0.031, time: 0.004, tempo: 0.0003, strays: 0.25 },
    Manner { stroke: 0.023, time: 0.01, tempo: 0.009, strays: 0.08 },
];

#[derive(Clone, Copy)]
struct Filter {
    /// The last place that was struck, in beats, its time, and the length of a beat.
    beat: f64,
    time: f64,
    period: f64,
    /// The variance of the time, its covariance with the period, and the period's variance.
    doubt: [f64; 3],
    evidence: f64,
    /// Its forerunner's index, and whether the last stroke had a place.
    parent: u8,
    is_placed: bool,
}

impl Filter {
    fn beat_at(&self, time: f64) -> f64 {
        self.beat + (time - self.time) / self.period
    }

    /// After a stroke on a place that has this share of all strokes.
    fn struck(&self, beat: f64, time: f64, share: f64, manner: Manner) -> Self {
        let ([tt, tp, pp], step) = (self.doubt, beat - self.beat);
        let (elapsed, wander) = (step * self.period, (manner.tempo * self.period).powi(2));
        let tt = tt + step * (2.0 * tp + step * pp) + elapsed * (manner.time.powi(2) + wander * step * step / 3.0);
        let (tp, pp) = (tp + step * (pp + 0.5 * elapsed * wander), pp + elapsed * wander);
        let (error, variance) = (time - self.time - elapsed, tt + manner.stroke.powi(2));
        let density = (1.0 - manner.strays) * share * self.period / (TAU * variance).sqrt();
        Self {
            beat,
            time: self.time + elapsed + error * tt / variance,
            period: self.period + error * tp / variance,
            doubt: [tt - tt * tt / variance, tp - tt * tp / variance, pp - tp * tp / variance],
            evidence: self.evidence + density.ln() - 0.5 * error * error / variance,
            is_placed: true,
            ..*self
        }
    }

    fn is_like(&self, other: &Self, time: f64) -> bool {
        let apart = self.beat_at(time) - other.beat_at(time);
        (apart - apart.round()).abs() < 0.05 && (self.period / other.period - 1.0).abs() < 0.006
    }
}

pub struct Pulse {
    /// The strokes that lie on a place: the index of each, and the place in beats.
    pub placed: Vec<(usize, f64)>,
    /// The logarithm of how much likelier the strokes are with this pulse than without any.
    pub evidence: f64,
    pub feel: Feel,
}

/// The best reading of some strokes that begins near a beat of this length.
pub fn follow(strokes: &[Stroke], period: f64, feel: Feel, manner: Manner) -> Pulse {
    let doubt = [manner.stroke.powi(2), 0.0, (FIRST_DOUBT * period).powi(2)];
    let time = strokes.first().map_or(0.0, |first| first.time);
    let opening = |&(beat, [share, _]): &(f64, [f64; 2])| Filter {
        beat,
        time,
        period,
        doubt,
        evidence: share.ln(),
        parent: 0,
        is_placed: true,
    };
    let (mut beam, mut branches) = (Vec::from_iter(feel.iter().map(opening)), Vec::new());
    let step = |filter: &Filter| (filter.parent, filter.is_placed.then_some(filter.beat));
    let mut trail = vec![Vec::from_iter(beam.iter().map(step))];
    for (index, &Stroke { time, .. }) in strokes.iter().enumerate().skip(1) {
        let until_next = strokes.get(index + 1).map_or(f64::MAX, |next| next.time - time);
        for (parent, old) in (0..).zip(beam.drain(..)) {
            let (old, is_long) = (Filter { parent, ..old }, until_next > LONG * old.period);
            branches.push(Filter { evidence: old.evidence + manner.strays.ln(), is_placed: false, ..old });
            let now = old.beat_at(time).max(0.0);
            let before = now as usize * feel.len() + feel.iter().rposition(|it| it.0 <= now.fract()).unwrap_or(0);
            for number in [before, before + 1] {
                let (place, shares) = feel[number % feel.len()];
                let beat = (number / feel.len()) as f64 + place;
                if beat > old.beat {
                    branches.push(old.struck(beat, time, shares[usize::from(is_long)], manner));
                }
            }
        }
        branches.sort_unstable_by(|a, b| b.evidence.total_cmp(&a.evidence));
        for branch in branches.drain(..) {
            if let Some(kept) = beam.iter_mut().find(|kept| kept.is_like(&branch, time)) {
                kept.evidence += (branch.evidence - kept.evidence).exp().ln_1p();
            } else if beam.len() < BEAM {
                beam.push(branch);
            }
        }
        beam.sort_unstable_by(|a, b| b.evidence.total_cmp(&a.evidence));
        trail.push(beam.iter().map(step).collect());
    }
    let (mut placed, mut own) = (Vec::new(), 0);
    for (index, steps) in trail.iter().enumerate().rev() {
        let (parent, beat) = steps[own];
        placed.extend(beat.map(|beat| (index, beat)));
        own = parent.into();
    }
    placed.reverse();
    Pulse { placed, evidence: beam[0].evidence, feel }
}
