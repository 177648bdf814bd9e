//! The start of a plucked note. A hard pluck stretches the string, so it starts sharp and settles. The synth should
//! hear none of that.

use crate::time::hops;
use crate::units::Seconds;

/// The first estimates of a pitch are this rough, in semitones.
const ROUGHNESS: f32 = 0.2;
/// The pitch is looked at this often, and has settled once it falls by less than [`STILL`] semitones between looks.
const LOOK_HOPS: usize = hops(Seconds(0.036));
const STILL: f32 = 0.012;
/// No pitch has settled before this look.
const FEWEST_LOOKS: usize = 2;
/// Every pitch has settled by this look.
const MOST_LOOKS: usize = 14;
/// A pitch that has risen this many semitones is being bent.
const RISE: f32 = 0.2;
/// A string is being bent while it is this many semitones from where it settled.
const BENDING: f32 = 0.3;

/// How the instrument is tuned: how far from their keys the last three notes settled, in semitones.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tuning([f32; 3]);

impl Tuning {
    fn learn(&mut self, offset: f32) {
        self.0 = [self.0[1], self.0[2], offset.clamp(-0.5, 0.5)];
    }

    /// The median, so that one bent note does not count.
    fn offset(self) -> f32 {
        let [a, b, c] = self.0;
        a.max(b).min(a.min(b).max(c))
    }
}

/// The pitch of a plucked string.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pluck {
    /// Its key until it has settled, and then its pitch at that moment.
    home: f32,
    /// `None` once it has settled.
    settling: Option<Settling>,
    hops_bending: usize,
}

impl Pluck {
    pub fn new(key: u8, tuning: Tuning) -> Self {
        Self { home: key.into(), settling: Some(Settling::new(tuning)), hops_bending: 0 }
    }

    pub fn home(&self) -> f32 {
        self.home
    }

    pub fn hops_bending(&self) -> usize {
        self.hops_bending
    }

    /// Takes one hop's measured pitch. As it settles, the tuning learns where.
    pub fn hear(&mut self, measured: f32, tuning: &mut Tuning) {
        let offset = measured - self.home;
        if self.settling.take_if(|settling| settling.is_over(offset)).is_some() {
            tuning.learn(offset);
            self.home += offset.clamp(-0.5, 0.5);
        }
    }

    /// The measured pitch without the sharpness of the attack.
    pub fn pitch_to_play(&self, measured: f32) -> f32 {
        self.settling.map_or(measured, |settling| self.home + settling.offset(measured - self.home))
    }

    /// Takes the pitch that the synth plays in this hop.
    pub fn watch_for_bend(&mut self, played: f32) {
        let is_bending = self.settling.is_none() && (played - self.home).abs() > BENDING;
        self.hops_bending = if is_bending { self.hops_bending + 1 } else { 0 };
    }

    /// Takes the pitch as it is from now on, as after a slide, which stretches no string.
    pub fn settle(&mut self) {
        self.settling = None;
    }
}

/// A pitch that has not settled yet. Offsets are in semitones from the key.
#[derive(Clone, Copy, Debug)]
struct Settling {
    /// Where the pitch is expected to settle.
    expected: f32,
    hops: usize,
    last_look: f32,
}

impl Settling {
    fn new(tuning: Tuning) -> Self {
        Self { expected: tuning.offset(), hops: 0, last_look: f32::MAX }
    }

    /// The offset to play for a measured one. No pluck starts flat, so a flat pitch is real.
    fn offset(&self, measured: f32) -> f32 {
        if measured < self.expected - ROUGHNESS { measured } else { self.expected }
    }

    /// Takes one hop's offset, and returns whether the pitch has settled or is being bent.
    fn is_over(&mut self, measured: f32) -> bool {
        self.hops += 1;
        let fall = self.last_look - measured;
        if !self.hops.is_multiple_of(LOOK_HOPS) {
            return fall < -RISE;
        }
        self.last_look = measured;
        let looks = self.hops / LOOK_HOPS;
        looks >= MOST_LOOKS || (looks >= FEWEST_LOOKS && (fall < STILL || measured < self.expected))
    }
}
