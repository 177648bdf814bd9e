//! The built-in sounds: the [clarinet](crate::clarinet), an electric piano, a pad, and a synth for lead and bass.
//!
//! ```
//! use pluckwire_core::voices::{Sound, SoundSettings, Sounds};
//!
//! let mut settings = SoundSettings::default();
//! settings.sound = Sound::Piano;
//! let (mut sounds, mut samples) = (Sounds::new(48_000.0, settings)?, [0.0; 4800]);
//! sounds.midi(&[0x90, 62, 100]);
//! sounds.render(&mut samples);
//! assert!(samples.iter().any(|sample| *sample > 0.05));
//! # Ok::<(), pluckwire_core::Error>(())
//! ```
//!
//! All of them run at the clarinet's rate of 176 kHz or more, which keeps their aliases out of hearing.

mod electronic;
mod lead;
mod pad;
mod piano;
mod subtractive;

use crate::clarinet::{ClarinetSettings, ClarinetVoice, oversampling};
use crate::error::{Error, check_rate};
use crate::settings::real;
use crate::sound::{CommonControls, Synth, Target, Voice};
use crate::units::Seconds;
use electronic::Electronic;

/// One of the built-in sounds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sound {
    /// The modelled clarinet.
    #[default]
    Clarinet,
    /// An electric piano, whose notes die away.
    Piano,
    /// A soft, wide sound for chords, which swells and lingers.
    Pad,
    /// A bright, quick sound for lead and bass.
    Synth,
}

/// The settings of [`Sounds`]. Start from [`SoundSettings::default`] and change fields.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SoundSettings {
    /// The sound of the notes that start from now on.
    pub sound: Sound,
    /// From 0, which is dark, to 1, which is bright. The clarinet has its reed instead.
    pub tone: f32,
    /// From 0 to 1: how long a note lingers after its end. It does not apply to the clarinet.
    pub release: f32,
    /// The clarinet's settings. Its level, room, sustain, tuning and `follows` apply to every sound.
    pub clarinet: ClarinetSettings,
}

impl Default for SoundSettings {
    fn default() -> Self {
        Self { sound: Sound::default(), tone: 0.5, release: 0.5, clarinet: ClarinetSettings::default() }
    }
}

impl SoundSettings {
    fn clamped(self) -> Self {
        let [tone, release] = [self.tone, self.release].map(|value| real(value, 0.5, 0.0..=1.0));
        Self { tone, release, clarinet: self.clarinet.clamped(), ..self }
    }
}

/// Six notes of any built-in sound. [`Synth`] has the methods that play MIDI and render the sound.
pub type Sounds = Synth<AnyVoice>;

impl Sounds {
    /// Sounds at `sample_rate`.
    ///
    /// # Errors
    /// If the rate is outside [`Engine::SAMPLE_RATES`](crate::Engine::SAMPLE_RATES).
    pub fn new(sample_rate: f32, settings: SoundSettings) -> Result<Self, Error> {
        Self::with(sample_rate, settings, true)
    }

    /// Sounds that alias, as [`Clarinet::without_oversampling`](crate::clarinet::Clarinet::without_oversampling) does.
    ///
    /// # Errors
    /// If the rate is outside [`Engine::SAMPLE_RATES`](crate::Engine::SAMPLE_RATES).
    pub fn without_oversampling(sample_rate: f32, settings: SoundSettings) -> Result<Self, Error> {
        Self::with(sample_rate, settings, false)
    }

    fn with(rate: f32, settings: SoundSettings, refined: bool) -> Result<Self, Error> {
        check_rate(rate)?;
        let voice = |rate| AnyVoice {
            sound: settings.sound,
            is_struck: false,
            clarinet: ClarinetVoice::new(rate, refined),
            piano: Electronic::new(rate),
            pad: Electronic::new(rate),
            lead: Electronic::new(rate),
        };
        Ok(Self::of(rate, oversampling(rate, refined), settings.clamped(), voice))
    }

    /// Changes the settings. Notes that sound keep their sound, and move to the other settings smoothly.
    pub fn set_settings(&mut self, settings: SoundSettings) {
        self.settings = settings.clamped();
    }
}

/// A voice of whichever sound was chosen when its note began.
pub struct AnyVoice {
    sound: Sound,
    /// Whether a note has been struck since the last update. Only an update is told the chosen sound.
    is_struck: bool,
    clarinet: ClarinetVoice,
    piano: Electronic<piano::Piano>,
    pad: Electronic<pad::Pad>,
    lead: Electronic<lead::Lead>,
}

/// Calls a method of the voice that is playing. The clarinet may have arguments of its own.
macro_rules! playing {
    ($self:ident.$method:ident $arguments:tt) => {
        playing!($self.$method $arguments, $arguments)
    };
    ($self:ident.$method:ident $arguments:tt, $clarinets:tt) => {
        match $self.sound {
            Sound::Clarinet => $self.clarinet.$method $clarinets,
            Sound::Piano => $self.piano.$method $arguments,
            Sound::Pad => $self.pad.$method $arguments,
            Sound::Synth => $self.lead.$method $arguments,
        }
    };
}

impl Voice for AnyVoice {
    type Settings = SoundSettings;

    fn common_controls(settings: &SoundSettings) -> CommonControls {
        ClarinetVoice::common_controls(&settings.clarinet)
    }

    fn start(&mut self, target: &Target, is_slurred: bool) {
        self.is_struck = !is_slurred;
        playing!(self.start(target, is_slurred));
    }

    fn slur_to(&self, pitch: f32) -> Option<f32> {
        playing!(self.slur_to(pitch))
    }

    fn release(&mut self, target: &Target) {
        self.is_struck = false;
        playing!(self.release(target));
    }

    fn damp(&mut self) {
        playing!(self.damp());
    }

    fn silence(&mut self) {
        playing!(self.silence());
    }

    #[inline(always)]
    fn envelope(&self) -> f32 {
        playing!(self.envelope())
    }

    fn update(&mut self, target: &Target, settings: &SoundSettings, duration: Seconds, samples: usize) {
        if core::mem::take(&mut self.is_struck) && self.sound != settings.sound {
            self.silence();
            self.sound = settings.sound;
            playing!(self.start(target, false));
        }
        playing!(self.update(target, settings, duration, samples), (target, &settings.clarinet, duration, samples));
    }

    #[inline(always)]
    fn next(&mut self, settings: &SoundSettings, noise: f32) -> f32 {
        playing!(self.next(settings, noise), (&settings.clarinet, noise))
    }
}
