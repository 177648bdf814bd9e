//! The built-in sound: a polyphonic synth that plays tracked notes and incoming MIDI on any [`Voice`].
//!
//! The [`clarinet`](crate::clarinet) is such a voice. [`Engine::play`](crate::Engine::play) gives a synth its notes.

mod allocator;
mod keyboard;
mod noise;
mod room;
mod voice;

pub use voice::{CommonControls, Target, Voice};

use crate::dsp::SteepLowPass;
use crate::notes::Expression;
use crate::units::Seconds;
use allocator::Allocator;
use keyboard::Keyboard;
use noise::Noise;
use room::Room;

/// How often the voices are brought up to date, in Hz.
const CONTROL_RATE: f32 = 1400.0;
/// The output has nothing above this, in Hz, nor above [`HIGHEST_SHARE`] of its rate.
const HIGHEST: f32 = 17_000.0;
const HIGHEST_SHARE: f32 = 0.38;
/// The limiter leaves samples under its knee alone, and never reaches its ceiling.
const KNEE: f32 = 0.7;
const CEILING: f32 = 0.99;

/// Up to six notes of one sound. Only the constructors allocate.
pub struct Synth<V: Voice> {
    rate: f32,
    pub(crate) settings: V::Settings,
    voices: Allocator<V>,
    keyboard: Keyboard,
    noise: Noise,
    room: Room,
    oversampling: usize,
    decimator: SteepLowPass,
    /// Output samples from one update of the voices to the next, and those left until then.
    control_period: usize,
    countdown: usize,
    /// The part of a sample that an engine of another rate is ahead, times that rate.
    behind: f64,
}

impl<V: Voice> Synth<V> {
    /// A synth whose voices run at `oversampling` times its own rate. `voice` makes one for that higher rate.
    pub(crate) fn of(rate: f32, oversampling: usize, settings: V::Settings, voice: impl Fn(f32) -> V) -> Self {
        let voice_rate = rate * oversampling as f32;
        Self {
            rate,
            settings,
            voices: Allocator::new(|| voice(voice_rate)),
            keyboard: Keyboard::default(),
            noise: Noise::new(voice_rate),
            room: Room::new(rate),
            oversampling,
            decimator: SteepLowPass::new(HIGHEST.min(HIGHEST_SHARE * rate) / voice_rate),
            control_period: (rate / CONTROL_RATE) as usize,
            countdown: 0,
            behind: 0.0,
        }
    }

    /// Plays a MIDI channel message. Anything that it does not understand is ignored.
    pub fn midi(&mut self, message: &[u8]) {
        self.keyboard.play(message, &mut self.voices);
    }

    /// Ends every note, and puts the MIDI controllers at rest. Bend ranges and an MPE zone stay.
    pub fn release(&mut self) {
        self.voices.release_where(|_| true);
        self.keyboard.rest();
    }

    /// Falls silent at once.
    pub fn reset(&mut self) {
        self.release();
        self.voices.silence();
        self.room.empty();
        self.decimator.reset();
        self.countdown = 0;
    }

    /// Whether nothing sounds, or is dying away.
    pub fn is_silent(&self) -> bool {
        self.voices.is_silent() && self.room.is_silent()
    }

    /// Writes the next samples, all within ±1.
    pub fn render(&mut self, out: &mut [f32]) {
        if self.countdown == 0 && self.is_silent() {
            return out.fill(0.0);
        }
        let room = V::common_controls(&self.settings).room;
        for sample in out {
            let dry = self.next();
            *sample = limit(self.room.next(dry, room));
        }
    }

    /// Sounds for as long as some samples of another rate last.
    pub(crate) fn keep_pace(&mut self, samples: usize, rate: f32, sound: &mut impl FnMut(&[f32])) {
        self.behind += samples as f64 * f64::from(self.rate);
        let (mut due, mut buffer) = ((self.behind / f64::from(rate)) as usize, [0.0; 64]);
        self.behind -= due as f64 * f64::from(rate);
        while due > 0 {
            let piece = &mut buffer[..due.min(64)];
            self.render(piece);
            sound(piece);
            due -= piece.len();
        }
    }

    pub(crate) fn follows(&self) -> bool {
        V::common_controls(&self.settings).follows
    }

    /// Plays these notes, each with its own exact pitch and level, and ends the tracked ones that are not among them.
    pub(crate) fn play_lines(&mut self, lines: impl Iterator<Item = Expression> + Clone, fixed_velocity: u8) {
        self.voices.follow(lines, V::common_controls(&self.settings).sustain, fixed_velocity);
    }

    #[inline]
    fn next(&mut self) -> f32 {
        if self.countdown == 0 {
            if self.voices.is_silent() {
                return 0.0;
            }
            let samples = self.control_period * self.oversampling;
            let duration = Seconds(samples as f32 / (self.rate * self.oversampling as f32));
            self.voices.update(&self.settings, duration, samples);
            self.countdown = self.control_period;
        }
        self.countdown -= 1;
        let mut sample = 0.0;
        for _ in 0..self.oversampling {
            sample = self.voices.next(&self.settings, self.noise.next());
            if self.oversampling > 1 {
                sample = self.decimator.step(sample);
            }
        }
        sample
    }
}

fn limit(sample: f32) -> f32 {
    let (room, excess) = (CEILING - KNEE, sample.abs() - KNEE);
    if excess > 0.0 { (KNEE + room * excess / (room + excess)).copysign(sample) } else { sample }
}
