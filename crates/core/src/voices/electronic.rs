//! What the electronic sounds share: an envelope, and a pitch, a level and a brightness that move without a click.

use super::SoundSettings;
use crate::clarinet::ClarinetVoice;
use crate::dsp::sin_cos;
use crate::sound::{CommonControls, Target, Voice};
use crate::units::{Hz, Seconds, Semitones};

/// The time constant of a slur, a bend and a change of level or brightness.
const SMOOTHING: Seconds = Seconds(0.005);
/// The Release control reaches this factor to either side of a sound's own time.
const RELEASE_RANGE: f32 = 6.0;
/// A note that has faded to this share, -70 dB, is over.
const OVER: f32 = 3e-4;
/// The modulation wheel's vibrato, in semitones.
const DEEPEST_VIBRATO: f32 = 0.4;
const VIBRATO_RATE: Hz = Hz(5.3);
/// A slur reaches this many semitones.
const SLUR_REACH: core::ops::Range<f32> = 0.5..12.5;
/// No note is higher than this, in cycles a sample.
const HIGHEST: f32 = 0.2;

/// What an oscillator is to play.
pub struct Intent {
    /// The samples a second, and the note's cycles in one of them.
    pub rate: f32,
    pub step: f32,
    /// From 0 to 1.
    pub brightness: f32,
    /// The time since it was struck.
    pub age: Seconds,
}

/// The tone of one sound, at an even level.
pub trait Oscillator: Default {
    /// The time constants of a note's start and end, and of its decay if it is played on a keyboard.
    const ATTACK: Seconds;
    const RELEASE: Seconds;
    const DECAY: Seconds = Seconds(f32::INFINITY);
    /// Makes it as loud as the clarinet.
    const GAIN: f32;

    /// Moves to an intent over so many samples.
    fn intend(&mut self, intent: &Intent, samples: usize);
    fn next(&mut self) -> f32;
}

/// A value that moves in a straight line.
#[derive(Default)]
pub struct Ramp {
    value: f32,
    slope: f32,
}

impl Ramp {
    pub fn aim(&mut self, goal: f32, samples: usize) {
        self.slope = (goal - self.value) / samples as f32;
    }

    #[inline(always)]
    pub fn next(&mut self) -> f32 {
        self.value += self.slope;
        self.value
    }
}

#[derive(Default)]
pub struct Electronic<O> {
    oscillator: O,
    rate: f32,
    age: Seconds,
    is_held: bool,
    envelope: f32,
    pitch: f32,
    dynamic: f32,
    level: f32,
    gain: Ramp,
}

impl<O: Oscillator> Electronic<O> {
    pub fn new(rate: f32) -> Self {
        Self { rate, ..Self::default() }
    }
}

impl<O: Oscillator> Voice for Electronic<O> {
    type Settings = SoundSettings;

    fn common_controls(settings: &SoundSettings) -> CommonControls {
        ClarinetVoice::common_controls(&settings.clarinet)
    }

    fn start(&mut self, target: &Target, is_slurred: bool) {
        // A voice that is taken from a lingering note goes on from where it is, since a jump would click.
        if self.envelope == 0.0 {
            *self = Self { envelope: OVER, dynamic: target.dynamic, level: target.amplitude, ..Self::new(self.rate) };
        }
        if !is_slurred {
            (self.pitch, self.age) = (target.pitch, Seconds(0.0));
        }
        self.is_held = true;
    }

    fn slur_to(&self, pitch: f32) -> Option<f32> {
        Some((pitch - self.pitch).abs()).filter(|semitones| SLUR_REACH.contains(semitones))
    }

    fn release(&mut self, _: &Target) {
        self.is_held = false;
    }

    fn damp(&mut self) {}

    fn silence(&mut self) {
        self.envelope = 0.0;
    }

    #[inline(always)]
    fn envelope(&self) -> f32 {
        self.envelope
    }

    fn update(&mut self, target: &Target, settings: &SoundSettings, elapsed: Seconds, samples: usize) {
        let approach = |value: f32, goal: f32, time: Seconds| goal + (value - goal) / (1.0 + elapsed / time);
        self.age += elapsed;
        self.envelope = match self.is_held {
            true => approach(self.envelope, 1.0, O::ATTACK),
            false => approach(self.envelope, 0.0, libm::powf(RELEASE_RANGE, 2.0 * settings.release - 1.0) * O::RELEASE),
        };
        if self.envelope < OVER {
            self.envelope = 0.0;
        }
        // A breath keeps its note alive. The floors keep a silent one clear of denormal numbers.
        let decay = if target.is_breathed { 1.0 } else { 1.0 / (1.0 + self.age / O::DECAY) };
        self.level =
            approach(self.level, (decay * target.amplitude * settings.clarinet.level.amplitude()).max(1e-6), SMOOTHING);
        self.dynamic = approach(self.dynamic, target.dynamic.max(1e-6), SMOOTHING);
        self.pitch = approach(self.pitch, target.pitch, SMOOTHING);
        self.gain.aim(O::GAIN * self.level * self.envelope, samples);

        let vibrato = DEEPEST_VIBRATO * target.vibrato * sin_cos(VIBRATO_RATE.0 * self.age.0 % 1.0).0;
        let hz = Semitones(self.pitch + vibrato).hz().0 * settings.clarinet.tuning.0 / 440.0;
        let (step, brightness) = ((hz / self.rate).min(HIGHEST), 0.5 * (self.dynamic + settings.tone));
        self.oscillator.intend(&Intent { rate: self.rate, step, brightness, age: self.age }, samples);
    }

    #[inline(always)]
    fn next(&mut self, _: &SoundSettings, _: f32) -> f32 {
        self.gain.next() * self.oscillator.next()
    }
}
