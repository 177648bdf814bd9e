//! Keeps the wheel still while a string's pitch only strays, and lets it follow when the string is bent.
//!
//! A string's pitch strays as the finger lifts, as the next pick touches it, and beside other strings. A synth's tail
//! would stay wherever that left the wheel. A player minds a late bend far more than that, so live, the wheel follows
//! any smooth move of a ringing string at once. Aligned timing can wait until a move has lasted, because the look-ahead
//! then fills in its beginning.

use crate::settings::Timing;
use crate::time::hops;
use crate::units::Seconds;

/// A pitch is still while it is within this many semitones of the played one.
pub(super) const STILL: f32 = 0.1;
/// The share of the gap to a still pitch that the played one closes in a hop.
const CREEP: f32 = 0.03;
/// A note that is this young is not being released yet.
const YOUNG_HOPS: usize = hops(Seconds(0.03));
/// Live, a smooth move of this many semitones is a bend. That is as far as the wheel may fall behind before it follows.
const SURELY_BENT: f32 = 0.28;
/// A smaller move is a bend after this long, live and in aligned timing, if it goes the way that bends do.
const LIVE_BEND_HOPS: usize = hops(Seconds(0.02));
const ALIGNED_BEND_HOPS: usize = hops(Seconds(0.05));
/// A move that does not look like a bend is followed only after this long.
const STRAY_HOPS: usize = hops(Seconds(0.07));
/// No finger moves a pitch by this many semitones in a hop.
const JUMP: f32 = 0.15;
/// No string strays by this many semitones.
pub(super) const FURTHEST_STRAY: f32 = 0.8;
/// A string that is held this many semitones over its first pitch is bent, and will come down again.
const BENT: f32 = 0.4;
/// The most that the played pitch moves in a hop when live, so that it catches up without a click.
const SLEW: f32 = 0.12;
/// A move is over once the pitch has been still for this long, which is more than a turn of a vibrato.
const REST_HOPS: usize = hops(Seconds(0.15));

#[derive(Clone, Copy, Debug)]
enum State {
    /// For how many hops the pitch has been away, which is negative below, and whether it has jumped meanwhile.
    Still { away: isize, has_jumped: bool },
    /// A recent pitch, and for how many hops it has stayed near that.
    Moving { near: f32, hops: usize },
}

const AT_REST: State = State::Still { away: 0, has_jumped: false };

/// Pitches are in semitones.
#[derive(Clone, Copy, Debug)]
pub(super) struct Steady {
    played: f32,
    first: f32,
    last: f32,
    hops: usize,
    state: State,
    timing: Timing,
}

impl Steady {
    pub fn new(pitch: f32, timing: Timing) -> Self {
        Self { played: pitch, first: pitch, last: pitch, hops: 0, state: AT_REST, timing }
    }

    /// Follows the pitch from now on, since the string is known to be on its way from `pitch`.
    pub fn leave(&mut self, pitch: f32) {
        (self.played, self.state) = (pitch, State::Moving { near: pitch, hops: 0 });
    }

    pub fn played(&self) -> f32 {
        self.played
    }

    /// Takes one hop's pitch. With a dead zone, a pitch that is still and all but on a key plays that key.
    pub fn hear(&mut self, pitch: f32, is_damped: bool, dead_zone: f32) {
        let (gap, jumps) = (pitch - self.played, (pitch - core::mem::replace(&mut self.last, pitch)).abs() > JUMP);
        let (key, side) = (libm::roundf(pitch), gap.signum() as isize);
        let goal = if (pitch - key).abs() < dead_zone.min(STILL) { key } else { pitch };
        self.hops = self.hops.saturating_add(1);
        self.state = match self.state {
            State::Still { .. } if self.hops <= YOUNG_HOPS => {
                (self.played, self.first) = (pitch, pitch);
                AT_REST
            }
            State::Moving { hops: REST_HOPS.., .. } => AT_REST,
            State::Moving { near, hops } => {
                let slew = if self.timing == Timing::Live { SLEW } else { f32::MAX };
                self.played += if is_damped && gap.abs() < FURTHEST_STRAY { 0.0 } else { gap.clamp(-slew, slew) };
                let (near, hops) = if (pitch - near).abs() > STILL { (pitch, 0) } else { (near, hops + 1) };
                State::Moving { near, hops }
            }
            State::Still { .. } if gap.abs() <= STILL => {
                self.played += CREEP * (goal - self.played);
                AT_REST
            }
            State::Still { away, has_jumped } => {
                let (away, has_jumped) = (if away * side > 0 { away + side } else { side }, has_jumped || jumps);
                let is_bend = !has_jumped && self.is_bend(gap, away.unsigned_abs());
                match (is_bend || away.unsigned_abs() > STRAY_HOPS) && !is_damped || gap.abs() > FURTHEST_STRAY {
                    true => State::Moving { near: pitch, hops: 0 },
                    false => State::Still { away, has_jumped },
                }
            }
        };
    }

    /// Whether a smooth move is a bend, now that it has gone so many semitones in so many hops.
    fn is_bend(&self, gap: f32, hops: usize) -> bool {
        let is_likely = gap > 0.0 || self.played > self.first + BENT;
        match self.timing {
            Timing::Live => gap.abs() > SURELY_BENT || is_likely && hops > LIVE_BEND_HOPS,
            Timing::Aligned => is_likely && hops > ALIGNED_BEND_HOPS,
        }
    }
}
