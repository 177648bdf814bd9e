//! One player's note: its pitch and dynamic as they are asked for, smoothed into what the pipe plays.

use super::ClarinetSettings;
use super::pipe::{Intent, Pipe};
use crate::dsp::sin_cos;
use crate::units::{Hz, Seconds, Semitones};

/// B1 and C7. A note outside them is folded in by octaves, and a bend may pass them by [`BEND_ROOM`] semitones.
const LOWEST: f32 = 35.0;
const HIGHEST: f32 = 96.0;
const BEND_ROOM: f32 = 3.0;
/// Time constants: of a slur or a bend, of a change of dynamic, of a note's start, of its end, and of its end when the
/// tongue stops the reed for the next.
const GLIDE: Seconds = Seconds(0.006);
const SWELL: Seconds = Seconds(0.006);
const ATTACK: Seconds = Seconds(0.004);
const RELEASE: Seconds = Seconds(0.02);
const TONGUE: Seconds = Seconds(0.002);
/// A player's breath has faded by the time that its note ends, and the rest dies as slowly.
const LINGERING: Seconds = Seconds(0.05);
/// A note that has faded to this share, -90 dB, is over.
const OVER: f32 = 3e-5;
/// The gain of the loudest note, which then peaks near -12 dBFS.
const LOUDEST: f32 = 0.42;
/// In semitones.
const DEEPEST_VIBRATO: f32 = 0.4;
const VIBRATO_RATE: Hz = Hz(5.3);
/// Vibrato takes this long to set in.
const VIBRATO_ONSET: Seconds = Seconds(0.4);
/// Turbulence at full breath, as a share of the mouth's pressure.
const TURBULENCE: f32 = 0.25;

/// Who is playing a note.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Owner {
    Tracked(u32),
    Key { channel: u8, key: u8 },
}

/// What is asked of a note.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Target {
    pub pitch: f32,
    /// From 0 to 1: how hard it is blown, which is how bright it is, and vibrato beside the setting's.
    pub dynamic: f32,
    pub vibrato: f32,
    /// Its amplitude, where 1 is that of the highest velocity.
    pub amplitude: f32,
    /// Whether it follows a singer or a wind.
    pub is_breathed: bool,
}

pub(super) struct Part {
    pub pipe: Pipe,
    /// `None` once it has been released.
    pub owner: Option<Owner>,
    pub target: Target,
    /// The time since it began, or since it was released.
    pub age: Seconds,
    /// From 0 to 1, and 0 when it is over.
    pub envelope: f32,
    /// The semitones that bring it into the range.
    fold: f32,
    pitch: f32,
    dynamic: f32,
    /// `None` until its first update, which starts it at its goal.
    gain: Option<f32>,
    vibrato_phase: f32,
    /// The time constant with which it fades, once it has been released.
    fading: Seconds,
}

impl Part {
    pub fn new(rate: f32) -> Self {
        // A further semitone and a half for the tuning and the vibrato.
        let pipe = Pipe::new(rate, Semitones(LOWEST - BEND_ROOM - 1.5).hz());
        Self {
            pipe,
            owner: None,
            target: Target::default(),
            age: Seconds(0.0),
            envelope: 0.0,
            fold: 0.0,
            pitch: 0.0,
            dynamic: 0.0,
            gain: None,
            vibrato_phase: 0.0,
            fading: RELEASE,
        }
    }

    fn fold(pitch: f32) -> f32 {
        let key = libm::roundf(pitch);
        12.0 * (libm::ceilf((LOWEST - key).max(0.0) / 12.0) - libm::ceilf((key - HIGHEST).max(0.0) / 12.0))
    }

    /// How many semitones it would have to slur to reach a note.
    pub fn distance(&self, pitch: f32) -> f32 {
        (pitch + Self::fold(pitch) - self.pitch).abs()
    }

    /// Takes a new note: from silence, or slurred from the one that it has just released.
    pub fn begin(&mut self, owner: Owner, target: Target, slurred: bool) {
        (self.owner, self.target, self.age, self.fold) = (Some(owner), target, Seconds(0.0), Self::fold(target.pitch));
        if !slurred {
            self.pipe.tongue();
            (self.pitch, self.dynamic, self.envelope, self.gain, self.vibrato_phase) =
                (self.goal(), target.dynamic, OVER, None, 0.0);
        }
    }

    pub fn release(&mut self) {
        (self.owner, self.age, self.fading) =
            (None, Seconds(0.0), if self.target.is_breathed { LINGERING } else { RELEASE });
    }

    /// Cuts its release short.
    pub fn stop(&mut self) {
        self.fading = TONGUE;
    }

    fn goal(&self) -> f32 {
        (self.target.pitch + self.fold).clamp(LOWEST - BEND_ROOM, HIGHEST + BEND_ROOM)
    }

    /// Moves on by a time that is so many `samples` of the pipe's.
    pub fn update(&mut self, settings: &ClarinetSettings, elapsed: Seconds, samples: usize, curls: bool) {
        let approach = |value: f32, goal: f32, time: Seconds| goal + (value - goal) / (1.0 + elapsed / time);
        self.age += elapsed;
        self.envelope = if self.owner.is_some() {
            approach(self.envelope, 1.0, ATTACK)
        } else {
            approach(self.envelope, 0.0, self.fading)
        };
        if self.envelope < OVER {
            self.envelope = 0.0;
        }
        self.pitch = approach(self.pitch, self.goal(), GLIDE);
        // The floors keep a silent breath clear of denormal numbers.
        self.dynamic = approach(self.dynamic, self.target.dynamic.max(1e-6), SWELL);
        let gain = (LOUDEST * settings.level.amplitude() * self.target.amplitude).max(1e-6);
        let gain = *self.gain.insert(approach(self.gain.unwrap_or(gain), gain, SWELL));

        self.vibrato_phase = (self.vibrato_phase + VIBRATO_RATE.0 * elapsed.0) % 1.0;
        let depth = DEEPEST_VIBRATO * settings.vibrato.max(self.target.vibrato) * (self.age / VIBRATO_ONSET).min(1.0);
        let pitch = Semitones(self.pitch + depth * sin_cos(self.vibrato_phase).0);
        let intent = Intent {
            frequency: pitch.hz() * settings.tuning.0 / 440.0,
            dynamic: self.dynamic,
            reed: settings.reed,
            noise: TURBULENCE * settings.breath,
            gain: gain * self.envelope,
            curls,
        };
        self.pipe.intend(intent, samples);
    }
}
