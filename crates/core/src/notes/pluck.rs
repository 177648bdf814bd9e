//! The start of a plucked note. A hard pluck stretches the string, so it starts sharp and settles. The synth should
//! hear none of that.

use super::steady::Steady;
use crate::settings::Timing;
use crate::time::hops;
use crate::units::Seconds;

/// The first estimates of a pitch are this rough, in semitones, and for this long.
const ROUGHNESS: f32 = 0.2;
const ROUGH_HOPS: usize = hops(Seconds(0.016));
/// The pitch is looked at this often, and has settled once it falls by less than [`STILL`] semitones between looks.
const LOOK_HOPS: usize = hops(Seconds(0.036));
const STILL: f32 = 0.012;
/// No pitch has settled before this look.
const FEWEST_LOOKS: usize = 2;
/// Every pitch has settled by this look.
const MOST_LOOKS: usize = 14;
/// A pitch that has risen this many semitones from its lowest is being bent.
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
    /// In semitones.
    dead_zone: f32,
    steady: Steady,
}

impl Pluck {
    /// `dead_zone` is in semitones.
    pub fn new(key: u8, tuning: Tuning, dead_zone: f32, timing: Timing) -> Self {
        let steady = Steady::new(f32::from(key) + tuning.offset() - ignored(tuning.offset(), dead_zone), timing);
        Self { home: key.into(), settling: Some(Settling::new(tuning)), hops_bending: 0, dead_zone, steady }
    }

    /// The pitch that the synth plays.
    pub fn played(&self) -> f32 {
        self.steady.played()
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
        if let Some(settling) = self.settling.take_if(|settling| settling.is_bent(offset)) {
            self.home += settling.expected;
            self.steady.leave(self.played());
        } else if self.settling.take_if(|settling| settling.is_over(offset)).is_some() {
            tuning.learn(offset);
            self.home += offset.clamp(-0.5, 0.5);
        }
    }

    /// The measured pitch without the sharpness of the attack.
    pub fn unstretched(&self, measured: f32) -> f32 {
        self.settling.map_or(measured, |settling| self.home + settling.offset(measured - self.home))
    }

    /// What the synth would play of a measured pitch, if nothing were kept from it but the string's detuning.
    pub fn in_tune(&self, measured: f32) -> f32 {
        measured - ignored(self.detuning(), self.dead_zone)
    }

    /// Takes this hop's smoothed and unstretched pitch, and whether the strings are being damped.
    pub fn follow(&mut self, pitch: f32, is_damped: bool) {
        let is_bending = self.settling.is_none() && (pitch - self.home).abs() > BENDING;
        self.hops_bending = if is_bending { self.hops_bending + 1 } else { 0 };
        self.steady.hear(self.in_tune(pitch), is_damped, self.dead_zone);
    }

    /// The semitones from its key at which it has settled, or is expected to.
    fn detuning(&self) -> f32 {
        self.settling.map_or(self.home - libm::roundf(self.home), |settling| settling.expected)
    }

    /// Glides on from another string's pitch, as after a slide, which stretches no string.
    pub fn slide_from(&mut self, other: &Self) {
        (self.home, self.settling) = (self.home + other.detuning(), None);
        self.steady.leave(other.played());
    }
}

/// What the synth is spared of a string's detuning: all of it inside the dead zone, and else none.
fn ignored(detuning: f32, dead_zone: f32) -> f32 {
    if detuning.abs() <= dead_zone { detuning } else { 0.0 }
}

/// A pitch that has not settled yet. Offsets are in semitones from the key.
#[derive(Clone, Copy, Debug)]
struct Settling {
    /// Where the pitch is expected to settle.
    expected: f32,
    hops: usize,
    last_look: f32,
    /// The lowest offset since the first, rough estimates.
    lowest: f32,
}

impl Settling {
    fn new(tuning: Tuning) -> Self {
        Self { expected: tuning.offset(), hops: 0, last_look: f32::MAX, lowest: f32::MAX }
    }

    /// The offset to play for a measured one. No pluck starts flat, so a flat pitch is real.
    fn offset(&self, measured: f32) -> f32 {
        if measured < self.expected - ROUGHNESS { measured } else { self.expected }
    }

    /// Whether an offset shows that the string is being bent. The sharpness of an attack only ever falls.
    fn is_bent(&self, measured: f32) -> bool {
        measured - self.lowest.max(self.expected) > RISE
    }

    /// Takes one hop's offset, and returns whether the pitch has settled.
    fn is_over(&mut self, measured: f32) -> bool {
        self.hops += 1;
        if self.hops >= ROUGH_HOPS {
            self.lowest = self.lowest.min(measured);
        }
        if !self.hops.is_multiple_of(LOOK_HOPS) {
            return false;
        }
        let fall = core::mem::replace(&mut self.last_look, measured) - measured;
        let looks = self.hops / LOOK_HOPS;
        looks >= MOST_LOOKS || (looks >= FEWEST_LOOKS && (fall < STILL || measured < self.expected))
    }
}
