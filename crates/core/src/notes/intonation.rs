//! Which key a sung or blown note is, where the detector says what pitch it is aiming at.
//!
//! The first guess comes before a scoop has ended, so it may be put right, once. And a singer without accompaniment
//! may sit between the keys throughout, so the keys move with the singer.

use crate::time::hops;
use crate::units::Seconds;
use core::ops::Range;

/// The share of the way to each new aim that the smoothed one closes in a hop.
const SMOOTHING: f32 = 0.1;
/// When a note is on the wrong key: once its aim has been so many semitones from it for so many hops.
#[derive(Clone, Copy, Debug)]
struct Tolerance {
    semitones: f32,
    hops: usize,
}

/// A singer wanders, and a wind does not.
const SUNG: Tolerance = Tolerance { semitones: 0.75, hops: hops(Seconds(0.1)) };
const BLOWN: Tolerance = Tolerance { semitones: 0.55, hops: hops(Seconds(0.01)) };
/// In aligned timing a note is on the wrong key this many semitones from its aim, since there it is corrected unheard.
const WRONG_IN_HINDSIGHT: f32 = 0.53;
/// A correction later than this would sound like another note.
const LATEST_CORRECTION: usize = hops(Seconds(0.4));
/// The line's centre is its mean pitch over this time, which is a turn of a vibrato.
const CENTRE_HOPS: usize = hops(Seconds(0.18));
/// The line rests once its centre has stayed within this many semitones for this long.
const RESTING: f32 = 0.2;
const REST_HOPS: usize = hops(Seconds(0.08));
/// Two rests this many semitones apart are on different notes.
const MOVED: f32 = 0.6;
/// A move from one rest to the next is a step if it takes less than this, and else a bend.
const STEP_HOPS: usize = hops(Seconds(0.3));
/// A line that has moved this many semitones in this time is on its way to another note.
const RUSHING: f32 = 1.5;
const RUSH_HOPS: usize = hops(Seconds(0.12));
/// A line glides while it moves by so many semitones in a third of [`CENTRE_HOPS`], and by the same within a share in
/// the other two. A vibrato would turn, and a scoop would slow down.
const GLIDING: Range<f32> = 0.15..0.6;
const UNEVEN: f32 = 0.35;
/// A glide is given its keys once it has covered so many semitones. A shorter one only joins two notes.
const FAR: f32 = 1.15;
/// The tuning is the mean of about this many notes, and of half a note in tune at first.
const NOTES_REMEMBERED: f32 = 12.0;
/// A singer who is within this many semitones of the keys is in tune.
const IN_TUNE: f32 = 0.15;
const FURTHEST: f32 = 0.6;

/// How far from their keys a singer's notes lie.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Drift {
    mean: f32,
    notes: f32,
}

impl Drift {
    fn learn(&mut self, offset: f32) {
        self.notes = (self.notes + 1.0).min(NOTES_REMEMBERED);
        self.mean = (self.mean + (offset - self.mean) / (self.notes + 0.5)).clamp(-FURTHEST, FURTHEST);
    }

    fn offset(self) -> f32 {
        if self.mean.abs() > IN_TUNE { self.mean } else { 0.0 }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Intonation {
    /// Smoothed, in semitones.
    aim: f32,
    /// The singer's tuning as the note began.
    drift: f32,
    tolerance: Tolerance,
    hops: usize,
    hops_wrong: usize,
    corrected: bool,
    /// The recent pitches, newest first.
    recent: [f32; CENTRE_HOPS],
    /// The semitones that the line has glided without a break.
    glided: f32,
    /// A recent centre, and for how long the line has stayed near it.
    centre: f32,
    hops_near: usize,
    /// Where the line last rested, and the hops since.
    rest: Option<f32>,
    hops_moving: usize,
    /// For one hop, as it comes to rest on another note: whether it has stepped there.
    arrival: Option<bool>,
}

impl Intonation {
    pub fn new(aim: f32, is_sung: bool, drift: Drift) -> Self {
        let (drift, tolerance) = if is_sung { (drift.offset(), SUNG) } else { (0.0, BLOWN) };
        Self {
            aim,
            drift,
            tolerance,
            hops: 0,
            hops_wrong: 0,
            corrected: false,
            recent: [aim; CENTRE_HOPS],
            glided: 0.0,
            centre: aim,
            hops_near: 0,
            rest: None,
            hops_moving: 0,
            arrival: None,
        }
    }

    pub fn hear(&mut self, aim: f32, pitch: f32, drift: &mut Drift) {
        self.aim += SMOOTHING * (aim - self.aim);
        self.hops = self.hops.saturating_add(1);
        self.recent.rotate_right(1);
        self.recent[0] = pitch;
        self.follow_glide();
        // The detector's aim trails a glide, which has no goal yet.
        self.aim = if self.is_gliding() { pitch } else { self.aim };
        let has_rested = self.rest.is_some();
        self.follow_centre();
        if let Some(rest) = self.rest.filter(|_| !has_rested) {
            // Halfway between two keys, the one that was sent settles it.
            let named = libm::roundf(self.meant());
            let key = if (rest - drift.mean - named).abs() < WRONG_IN_HINDSIGHT {
                named
            } else {
                libm::roundf(rest - drift.mean)
            };
            drift.learn(rest - key);
        }
    }

    fn follow_centre(&mut self) {
        let centre = self.recent.iter().sum::<f32>() / CENTRE_HOPS as f32;
        if (centre - self.centre).abs() > RESTING {
            (self.centre, self.hops_near) = (centre, 0);
        }
        (self.hops_near, self.hops_moving) = (self.hops_near.saturating_add(1), self.hops_moving.saturating_add(1));
        self.arrival = None;
        if self.hops_near > REST_HOPS && self.hops > CENTRE_HOPS {
            if self.rest.replace(centre).is_some_and(|last| (centre - last).abs() > MOVED) {
                (self.aim, self.arrival) = (centre, Some(self.hops_moving < STEP_HOPS));
            }
            self.hops_moving = 0;
        }
    }

    /// The pitch that is meant, on the singer's own scale.
    pub fn meant(&self) -> f32 {
        self.aim - self.drift
    }

    fn distance(&self, key: u8) -> f32 {
        (self.meant() - f32::from(key)).abs()
    }

    fn is_rushing(&self) -> bool {
        (self.recent[0] - self.recent[RUSH_HOPS]).abs() > RUSHING
    }

    fn is_gliding(&self) -> bool {
        self.glided > FAR
    }

    /// A line glides once it has left its rest, and for as long as it moves on slowly and evenly.
    fn follow_glide(&mut self) {
        let third = (CENTRE_HOPS - 1) / 3;
        let [last, middle, first] = [0, 1, 2].map(|n| self.recent[n * third] - self.recent[(n + 1) * third]);
        let is_even = [first, last].iter().all(|it| (it - middle).abs() < UNEVEN * middle.abs());
        let glides = self.rest.is_some() && GLIDING.contains(&middle.abs()) && is_even;
        self.glided = if glides { (self.glided + last.abs() / third as f32).max(3.0 * middle.abs()) } else { 0.0 };
    }

    /// Whether a note that has not been sent yet belongs on another key than this.
    pub fn is_misplaced(&self, key: u8) -> bool {
        self.distance(key) > WRONG_IN_HINDSIGHT
    }

    /// Whether a note must leave this key though the wheel reaches so many semitones: by a step, or out of that reach.
    pub fn outruns(&self, key: u8, reach: f32) -> bool {
        self.arrival == Some(true) && self.is_misplaced(key) || self.distance(key) > reach && !self.is_rushing()
    }

    /// Whether a note without a wheel must leave this key: as its one correction, for where its line has come to rest,
    /// or for the next key of a glide.
    pub fn leaves(&mut self, key: u8) -> bool {
        let is_off = self.distance(key) > self.tolerance.semitones;
        self.hops_wrong = if is_off { self.hops_wrong.saturating_add(1) } else { 0 };
        let may_correct = !self.corrected && self.hops < LATEST_CORRECTION && !self.is_rushing();
        let corrects = may_correct && self.hops_wrong > self.tolerance.hops;
        self.corrected |= corrects;
        corrects || self.arrival.is_some() && self.is_misplaced(key) || is_off && self.is_gliding()
    }
}
