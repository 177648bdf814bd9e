//! The life of one tone as a note: its start, its velocity, its moving pitch and its end.

use super::Gesture;
use crate::detector::{Tone, hops};
use crate::settings::Settings;
use crate::units::{Decibels, Seconds};

/// A note has died when it is this far below its own peak.
const DEAD: Decibels = Decibels(-48.0);
/// An attack at this level has this velocity, whatever the response.
const MIDDLE: (Decibels, f32) = (Decibels(-18.0), 91.0);
/// At full response. The usual response is half of that, and reaches 127 at full scale.
const VELOCITY_PER_DECIBEL: f32 = 4.0;
/// A pluck starts sharp, and its first estimates are rough. Until this age, only a pitch that is further than
/// [`ROUGHNESS`] semitones from the wheel moves it.
const SETTLING: Seconds = Seconds(0.07);
const ROUGHNESS: f32 = 0.2;
/// The wheel holds at the end of its range for this many semitones more, so that vibrato on a full bend is one note.
const OVERSHOOT: f32 = 0.5;
/// Without the wheel, a note steps when it is this many semitones off its key. Wide vibrato stays inside.
const STEP: f32 = 0.7;
/// A pitch must stay past either limit for this long, since it also strays as a string is released.
const STEP_HOPS: usize = hops(Seconds(0.03));
/// The share of a difference that the smoothed pitch closes in a hop: at least this, and more for each semitone of
/// difference. So jitter is smoothed hard, and a bend hardly at all.
const SMOOTHING: (f32, f32) = (0.04, 4.0);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum State {
    Waiting,
    Sounding(u8),
    Ended,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Voice {
    pub tone: Tone,
    pub state: State,
    /// The smoothed pitch that the synth should play.
    pitch: f32,
    peak: Decibels,
    hops_astray: usize,
}

impl Voice {
    pub fn new(tone: Tone) -> Self {
        Self { tone, state: State::Waiting, pitch: tone.pitch.0, peak: tone.level, hops_astray: 0 }
    }

    pub fn key(&self) -> Option<u8> {
        if let State::Sounding(key) = self.state { Some(key) } else { None }
    }

    pub fn hear(&mut self, tone: Tone) {
        self.tone = tone;
        self.peak = Decibels(self.peak.0.max(tone.level.0));
        let difference = tone.pitch.0 - self.pitch;
        if tone.age > SETTLING || difference.abs() > ROUGHNESS {
            self.pitch += difference * (SMOOTHING.0 + SMOOTHING.1 * difference.abs()).min(1.0);
        }
    }

    pub fn has_died(&self, gate: Decibels) -> bool {
        self.tone.level.0 < gate.0.max(self.peak.0 + DEAD.0)
    }

    pub fn start(&mut self, settings: &Settings, play: &mut impl FnMut(Gesture)) {
        let nearest = self.tone.pitch.plucked_key();
        self.pitch = if (self.tone.pitch.0 - nearest).abs() < ROUGHNESS { nearest } else { self.tone.pitch.0 };
        self.sound(nearest as u8, self.peak, self.tone.age, settings, play);
    }

    fn sound(&mut self, key: u8, level: Decibels, late: Seconds, settings: &Settings, play: &mut impl FnMut(Gesture)) {
        let velocity = MIDDLE.1 + (level.0 - MIDDLE.0.0) * VELOCITY_PER_DECIBEL * settings.velocity_response;
        let velocity = libm::roundf(velocity).clamp(1.0, 127.0) as u8;
        (self.state, self.hops_astray) = (State::Sounding(key), 0);
        play(Gesture::Start { key, velocity, bend: self.pitch - f32::from(key), late });
    }

    pub fn end(&mut self, play: &mut impl FnMut(Gesture)) {
        if let Some(key) = self.key() {
            play(Gesture::End { key });
        }
        self.state = State::Ended;
    }

    /// Follows the pitch, with the wheel if this voice has it, and with a new note where that ends.
    pub fn follow(&mut self, has_wheel: bool, settings: &Settings, play: &mut impl FnMut(Gesture)) {
        let Some(key) = self.key() else { return };
        let bend = self.pitch - f32::from(key);
        let limit = if has_wheel { f32::from(settings.bend_range) + OVERSHOOT } else { STEP };
        self.hops_astray = if bend.abs() > limit { self.hops_astray + 1 } else { 0 };
        if self.hops_astray > STEP_HOPS {
            self.end(play);
            self.sound(
                libm::roundf(self.pitch) as u8,
                self.tone.level,
                Seconds::of(STEP_HOPS * crate::detector::HOP),
                settings,
                play,
            );
        } else if has_wheel {
            play(Gesture::Bend(bend));
        }
    }
}
