//! Keeps the wheel still until a string is really bent.
//!
//! A string's pitch also strays as the finger lifts, as the next pick touches it, and beside other strings. A synth's
//! tail would stay wherever that left the wheel. A bend rises smoothly while the string rings on, so that is followed
//! almost at once, and any other move only if it lasts.

use crate::time::hops;
use crate::units::Seconds;

/// A pitch is still within this many semitones, where the played one closes this share of the gap in a hop.
const STILL: f32 = 0.1;
const CREEP: f32 = 0.03;
/// A note that is this young is not being released yet.
const YOUNG_HOPS: usize = hops(Seconds(0.03));
/// A move is followed after this long if it looks like a bend, and else after this long.
const BEND_HOPS: usize = hops(Seconds(0.02));
const STRAY_HOPS: usize = hops(Seconds(0.07));
/// No finger moves a pitch by this many semitones in a hop.
const JUMP: f32 = 0.15;
/// No string strays by this many semitones.
pub(super) const FURTHEST_STRAY: f32 = 0.8;
/// A string that is held this many semitones over its first pitch is bent, and will come down again.
const BENT: f32 = 0.4;
/// The most that the played pitch moves in a hop, so that it catches up without a click.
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
}

impl Steady {
    pub fn new(pitch: f32) -> Self {
        Self { played: pitch, first: pitch, last: pitch, hops: 0, state: AT_REST }
    }

    /// One that is known to be on its way from a pitch.
    pub fn leaving(pitch: f32) -> Self {
        Self { state: State::Moving { near: pitch, hops: 0 }, ..Self::new(pitch) }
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
                self.played += if is_damped && gap.abs() < FURTHEST_STRAY { 0.0 } else { gap.clamp(-SLEW, SLEW) };
                let (near, hops) = if (pitch - near).abs() > STILL { (pitch, 0) } else { (near, hops + 1) };
                State::Moving { near, hops }
            }
            State::Still { .. } if gap.abs() <= STILL => {
                self.played += CREEP * (goal - self.played);
                AT_REST
            }
            State::Still { away, has_jumped } => {
                let (away, has_jumped) = (if away * side > 0 { away + side } else { side }, has_jumped || jumps);
                let is_bend = !has_jumped && (side > 0 || self.played > self.first + BENT);
                let has_lasted = away.unsigned_abs() > if is_bend { BEND_HOPS } else { STRAY_HOPS };
                match has_lasted && !is_damped || gap.abs() > FURTHEST_STRAY {
                    true => State::Moving { near: pitch, hops: 0 },
                    false => State::Still { away, has_jumped },
                }
            }
        };
    }
}
