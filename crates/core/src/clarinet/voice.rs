//! One clarinet's note: its pitch and dynamic as they are asked for, smoothed into what the pipe plays.

use super::ClarinetSettings;
use super::pipe::{Intent, Pipe};
use crate::dsp::sin_cos;
use crate::sound::{CommonControls, Target, Voice};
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

/// A slur reaches this many semitones. Over a wider leap the bore would keep its old mode, and a repeated note is tongued.
const SLUR_REACH: core::ops::Range<f32> = 0.5..5.5;

/// One clarinet, as a voice of a [`Synth`](crate::sound::Synth).
pub struct ClarinetVoice {
    pipe: Pipe,
    /// Whether the reed curls onto the lay.
    curls: bool,
    /// The time since its note began, or since it was released.
    age: Seconds,
    /// From 0 to 1, and 0 when it is over.
    envelope: f32,
    /// The semitones that bring its note into the range.
    fold: f32,
    pitch: f32,
    dynamic: f32,
    /// `None` until its first update, which starts it at its goal.
    gain: Option<f32>,
    vibrato_phase: f32,
    /// The time constant with which it fades, once it has been released.
    fading: Option<Seconds>,
}

impl ClarinetVoice {
    pub(crate) fn new(rate: f32, curls: bool) -> Self {
        // A further semitone and a half for the tuning and the vibrato.
        let pipe = Pipe::new(rate, Semitones(LOWEST - BEND_ROOM - 1.5).hz());
        Self {
            pipe,
            curls,
            age: Seconds(0.0),
            envelope: 0.0,
            fold: 0.0,
            pitch: 0.0,
            dynamic: 0.0,
            gain: None,
            vibrato_phase: 0.0,
            fading: Some(RELEASE),
        }
    }

    fn fold(pitch: f32) -> f32 {
        let key = libm::roundf(pitch);
        12.0 * (libm::ceilf((LOWEST - key).max(0.0) / 12.0) - libm::ceilf((key - HIGHEST).max(0.0) / 12.0))
    }

    fn goal(&self, target: &Target) -> f32 {
        (target.pitch + self.fold).clamp(LOWEST - BEND_ROOM, HIGHEST + BEND_ROOM)
    }
}

impl Voice for ClarinetVoice {
    type Settings = ClarinetSettings;

    fn common_controls(&ClarinetSettings { room, sustain, follows, .. }: &ClarinetSettings) -> CommonControls {
        CommonControls { room, sustain, follows }
    }

    fn start(&mut self, target: &Target, is_slurred: bool) {
        (self.fading, self.age, self.fold) = (None, Seconds(0.0), Self::fold(target.pitch));
        if !is_slurred {
            self.pipe.tongue();
            (self.pitch, self.dynamic, self.envelope, self.gain, self.vibrato_phase) =
                (self.goal(target), target.dynamic, OVER, None, 0.0);
        }
    }

    fn slur_to(&self, pitch: f32) -> Option<f32> {
        Some((pitch + Self::fold(pitch) - self.pitch).abs()).filter(|semitones| SLUR_REACH.contains(semitones))
    }

    fn release(&mut self, target: &Target) {
        (self.age, self.fading) = (Seconds(0.0), Some(if target.is_breathed { LINGERING } else { RELEASE }));
    }

    fn damp(&mut self) {
        self.fading = Some(TONGUE);
    }

    fn silence(&mut self) {
        self.envelope = 0.0;
    }

    #[inline(always)]
    fn envelope(&self) -> f32 {
        self.envelope
    }

    #[inline(always)]
    fn next(&mut self, settings: &ClarinetSettings, noise: f32) -> f32 {
        self.pipe.next(settings.model, noise)
    }

    fn update(&mut self, target: &Target, settings: &ClarinetSettings, elapsed: Seconds, samples: usize) {
        let approach = |value: f32, goal: f32, time: Seconds| goal + (value - goal) / (1.0 + elapsed / time);
        self.age += elapsed;
        self.envelope = match self.fading {
            None => approach(self.envelope, 1.0, ATTACK),
            Some(fading) => approach(self.envelope, 0.0, fading),
        };
        if self.envelope < OVER {
            self.envelope = 0.0;
        }
        self.pitch = approach(self.pitch, self.goal(target), GLIDE);
        // The floors keep a silent breath clear of denormal numbers.
        self.dynamic = approach(self.dynamic, target.dynamic.max(1e-6), SWELL);
        let gain = (LOUDEST * settings.level.amplitude() * target.amplitude).max(1e-6);
        let gain = *self.gain.insert(approach(self.gain.unwrap_or(gain), gain, SWELL));

        self.vibrato_phase = (self.vibrato_phase + VIBRATO_RATE.0 * elapsed.0) % 1.0;
        let depth = DEEPEST_VIBRATO * settings.vibrato.max(target.vibrato) * (self.age / VIBRATO_ONSET).min(1.0);
        let pitch = Semitones(self.pitch + depth * sin_cos(self.vibrato_phase).0);
        let intent = Intent {
            frequency: pitch.hz() * settings.tuning.0 / 440.0,
            dynamic: self.dynamic,
            reed: settings.reed,
            noise: TURBULENCE * settings.breath,
            gain: gain * self.envelope,
            curls: self.curls,
        };
        self.pipe.intend(intent, samples);
    }
}
