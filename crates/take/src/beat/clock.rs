//! A Kalman filter of the time of a place in the music, and of the length of a beat. Times are in seconds.

use std::f64::consts::TAU;

/// How exact a player is, as standard deviations: of a stroke from its place, and of how far the pulse strays in a
/// second, in time and in a share of the tempo.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Manner {
    pub stroke: f64,
    pub time: f64,
    pub tempo: f64,
}

/// How the music goes on from one stroke to the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Motion {
    Even,
    NewTempo,
    /// It waits, as under a fermata, and goes on at its old tempo.
    Held,
}

/// A new tempo differs from the old one by this standard deviation, as a share of it.
const NEW_TEMPO: f64 = 0.16;
/// A wait lasts this many seconds on average.
const WAIT: f64 = 1.5;

#[derive(Clone, Copy, Debug)]
pub struct Clock {
    pub time: f64,
    pub period: f64,
    /// The variance of the time, its covariance with the period, and the period's variance.
    doubt: [f64; 3],
}

impl Clock {
    /// With the standard deviations of the time, and of the period as a share of it.
    pub fn new(time: f64, period: f64, doubts: [f64; 2]) -> Self {
        Self { time, period, doubt: [doubts[0].powi(2), 0.0, (doubts[1] * period).powi(2)] }
    }

    /// What it expects so many beats on.
    pub fn after(&self, beats: f64, motion: Motion, manner: Manner) -> Self {
        let ([tt, tp, mut pp], elapsed) = (self.doubt, beats * self.period);
        if motion == Motion::NewTempo {
            pp += (NEW_TEMPO * self.period).powi(2);
        }
        let wander = (manner.tempo * self.period).powi(2);
        let mut tt =
            tt + beats * (2.0 * tp + beats * pp) + elapsed * (manner.time.powi(2) + wander * beats * beats / 3.0);
        if motion == Motion::Held {
            tt += WAIT * WAIT;
        }
        let doubt = [tt, tp + beats * (pp + 0.5 * elapsed * wander), pp + elapsed * wander];
        Self { time: self.time + elapsed, period: self.period, doubt }
    }

    /// The variance of a stroke around the time that it expects.
    pub fn variance(&self, manner: Manner) -> f64 {
        self.doubt[0] + manner.stroke.powi(2)
    }

    /// What it believes after a stroke at a time, and the logarithm of that time's density.
    pub fn struck(&self, time: f64, manner: Manner) -> (Self, f64) {
        let ([tt, tp, pp], error, variance) = (self.doubt, time - self.time, self.variance(manner));
        let doubt = [tt - tt * tt / variance, tp - tt * tp / variance, pp - tp * tp / variance];
        let after =
            Self { time: self.time + error * tt / variance, period: self.period + error * tp / variance, doubt };
        (after, -0.5 * ((TAU * variance).ln() + error * error / variance))
    }

    /// What it believes in hindsight, by Rauch, Tung and Striebel's smoother. It `expected` something so many beats on,
    /// and the truth there was `later`.
    pub fn corrected(&self, beats: f64, expected: &Self, later: &Self) -> Self {
        let ([tt, tp, pp], [a, b, c]) = (self.doubt, expected.doubt);
        let (time, period, determinant) = (later.time - expected.time, later.period - expected.period, a * c - b * b);
        let (x, y) = ((c * time - b * period) / determinant, (a * period - b * time) / determinant);
        let time = self.time + (tt + beats * tp) * x + tp * y;
        Self { time, period: self.period + (tp + beats * pp) * x + pp * y, ..*self }
    }
}
