//! Where the notes are in a sung or blown line, which has no attacks to mark them.
//!
//! A singer scoops up to a note, holds it with vibrato, and glides to the next. So a note starts when the pitch comes
//! to rest, and the next one when it rests, or lingers, well away from this note's mean.

use crate::time::{HOP, hops};
use crate::units::Seconds;

/// The pitches that are remembered, one a hop.
const MEMORY: usize = hops(Seconds(0.128));
/// The mean is over this many hops at most, so that it follows a singer who drifts.
const MEAN_HOPS: f32 = hops(Seconds(0.3)) as f32;
/// A first note is named after this long when it is sung. A blown one is named at once within [`ON_KEY`] of a key, and
/// else when it has stayed within [`ARRIVED`] for a shorter time. Distances here are in semitones.
const SUNG_WATCH: usize = hops(Seconds(0.04));
const BLOWN_WATCH: usize = hops(Seconds(0.03));
const ON_KEY: f32 = 0.25;
const ARRIVED: f32 = 0.5;
/// A note is named by the mean of this many hops, and a little higher if sung, since singers come from below.
const AIM_HOPS: usize = hops(Seconds(0.008));
const SCOOP: f32 = 0.1;
/// The line is away from its note when it is this far from both the key and the mean.
const AWAY: f32 = 0.6;
/// Vibrato is back within this time.
const LINGER: Seconds = Seconds(0.062);
/// No vibrato goes this far, so a line that has been there for [`LEAP_TIME`] has moved.
const LEAP: f32 = 2.0;
const LEAP_TIME: Seconds = Seconds(0.01);
/// The line rests while it stays within this distance for [`REST_HOPS`].
const RESTING: f32 = 0.3;
/// The line is still while it stays within this distance for three times [`REST_HOPS`].
const STILL: f32 = 0.15;
const REST_HOPS: usize = hops(Seconds(0.012));

#[derive(Clone, Copy, Debug)]
pub(super) struct Melody {
    /// Newest first.
    recent: [f32; MEMORY],
    hops: usize,
    /// The mean pitch of the note so far, and the hops in that mean.
    mean: f32,
    weight: f32,
    hops_away: usize,
    singing: bool,
}

impl Melody {
    pub fn new(pitch: f32, singing: bool) -> Self {
        Self { recent: [pitch; MEMORY], hops: 0, mean: pitch, weight: 0.0, hops_away: 0, singing }
    }

    pub fn hear(&mut self, pitch: f32) {
        self.recent.rotate_right(1);
        self.recent[0] = pitch;
        self.hops = self.hops.saturating_add(1);
        if self.hops_away == 0 {
            self.weight = (self.weight + 1.0).min(MEAN_HOPS);
            self.mean += (pitch - self.mean) / self.weight;
        }
    }

    /// How far the pitch has ranged in this many hops, in semitones.
    fn spread(&self, hops: usize) -> f32 {
        let (low, high) = self.recent[..=hops]
            .iter()
            .fold((f32::MAX, f32::MIN), |(low, high), &pitch| (low.min(pitch), high.max(pitch)));
        high - low
    }

    /// Whether the first note can be named: the pitch rests, or has been given all the time there is.
    pub fn has_arrived(&self) -> bool {
        let off_key = (self.recent[0] - libm::roundf(self.recent[0])).abs();
        let watch = if self.singing {
            SUNG_WATCH
        } else if off_key < ON_KEY {
            0
        } else {
            BLOWN_WATCH
        };
        self.hops >= SUNG_WATCH || (self.hops >= watch && self.spread(watch) < ARRIVED)
    }

    /// The pitch that a line which has just moved is making for.
    pub fn aim(&self) -> f32 {
        let recent = &self.recent[..=self.hops.min(AIM_HOPS)];
        recent.iter().sum::<f32>() / recent.len() as f32 + if self.singing { SCOOP } else { 0.0 }
    }

    /// Starts a note at the present pitch.
    pub fn restart(&mut self) {
        (self.mean, self.weight, self.hops_away) = (self.recent[0], 0.0, 0);
    }

    /// Whether the line has moved on from `key`. With a wheel, only a quick move counts, and a slow one is a bend.
    pub fn has_moved(&mut self, key: u8, has_wheel: bool) -> bool {
        let (from_key, from_mean) = ((self.recent[0] - f32::from(key)).abs(), (self.recent[0] - self.mean).abs());
        self.hops_away = if from_key > AWAY { self.hops_away + 1 } else { 0 };
        let away = Seconds::of(self.hops_away * HOP);
        let spread = self.spread(REST_HOPS);
        let lingered = away > LINGER && (from_mean > AWAY || from_key > 1.0);
        let leapt = from_mean > LEAP && away > LEAP_TIME;
        if has_wheel {
            (lingered || leapt) && self.spread(3 * REST_HOPS) < STILL && self.spread(MEMORY - 1) > AWAY
        } else {
            (lingered || leapt) && spread < RESTING
        }
    }
}
