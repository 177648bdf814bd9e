//! A modelled clarinet, played by the tracked notes or by MIDI.
//!
//! After T. Smyth, J. Abel and J. O. Smith, "The Feathered Clarinet Reed", DAFx 2004: a damped reed (equation 30), and
//! a dynamic flow whose Bernoulli term is softened as the channel closes (equation 45). The bore, the bell and the player
//! are ours.
//!
//! ```
//! use pluckwire_core::clarinet::{Clarinet, ClarinetSettings};
//!
//! let mut clarinet = Clarinet::new(48_000.0, ClarinetSettings::default())?;
//! let mut sound = [0.0; 4800];
//! clarinet.midi(&[0x90, 62, 100]);
//! clarinet.render(&mut sound);
//! assert!(sound.iter().any(|sample| *sample > 0.05));
//! # Ok::<(), pluckwire_core::Error>(())
//! ```
//!
//! # The paper's symbols
//!
//! | paper | here |
//! |---|---|
//! | U, A, x, T | `flow`, `area`, `displacement`, `step` |
//! | p_m − p_b | `across` |
//! | w, H₀, λ, ν, κ | `WIDTH`, `REST_OPENING`, `REED_LENGTH`, `channel`, `STIFFNESS` |
//! | ω_r, γ | the embouchure's `resonance` and `damping` |
//!
//! # Departures
//!
//! - Equation 29's Bernoulli term has the sign that equations 26 to 28 give, and the flow may reverse.
//! - Table 1's reed squeaks, so the player's lips raise its resonance and damping, more so for high notes.
//! - The reed curls onto the lay, and the model runs at 176 kHz or more. Feathering alone leaves audible aliases.
//!   [`Clarinet::without_oversampling`] does neither, for the paper's comparison.
//! - The reed makes the bore sound flat. The player shortens it by a heuristic, then times each period and corrects.
//!
//! # Delay and cost
//!
//! A note speaks in about two periods. The cost grows with the voices that sound, and is almost nothing in silence.

mod bell;
mod bore;
mod pipe;
mod reed;
mod settings;
mod voice;

pub use reed::ReedModel;
pub use settings::ClarinetSettings;
pub use voice::ClarinetVoice;

use crate::engine::{Engine, only_midi};
use crate::error::{Error, check_rate};
use crate::midi::Event;
use crate::sound::Synth;

/// The model runs at the first multiple of the sample rate that reaches this.
const MODEL_RATE: f32 = 176_400.0;

pub(crate) fn oversampling(rate: f32, refined: bool) -> usize {
    if refined { libm::ceilf(MODEL_RATE / rate) as usize } else { 1 }
}

/// Six clarinets. [`Synth`] has the methods that play MIDI and render the sound.
pub type Clarinet = Synth<ClarinetVoice>;

impl Clarinet {
    /// Clarinets that sound at `sample_rate`.
    ///
    /// # Errors
    /// If the rate is outside [`Engine::SAMPLE_RATES`].
    pub fn new(sample_rate: f32, settings: ClarinetSettings) -> Result<Self, Error> {
        Self::build(sample_rate, settings, true)
    }

    /// The model under the paper's conditions: at the sample rate itself, with a reed that shuts flat. It aliases.
    ///
    /// # Errors
    /// If the rate is outside [`Engine::SAMPLE_RATES`].
    pub fn without_oversampling(sample_rate: f32, settings: ClarinetSettings) -> Result<Self, Error> {
        Self::build(sample_rate, settings, false)
    }

    fn build(rate: f32, settings: ClarinetSettings, refined: bool) -> Result<Self, Error> {
        check_rate(rate)?;
        Ok(Self::of(rate, oversampling(rate, refined), settings.clamped(), |model_rate| {
            ClarinetVoice::new(model_rate, refined)
        }))
    }

    /// Changes the settings. Notes that sound move to them smoothly.
    pub fn set_settings(&mut self, settings: ClarinetSettings) {
        self.settings = settings.clamped();
    }

    /// Gives an engine a block of one or two channels, and plays its notes for as long as the block lasts.
    ///
    /// This is [`Engine::play`] for a caller who wants the MIDI events and the sound, but not the stream of notes.
    pub fn accompany(
        &mut self,
        engine: &mut Engine,
        left: &[f32],
        right: Option<&[f32]>,
        send: impl FnMut(Event),
        sound: impl FnMut(&[f32]),
    ) {
        engine.play(self, left, right, &mut only_midi(send), sound);
    }

    /// Plays the notes that an engine holds now, each with its own exact pitch and level.
    pub fn follow(&mut self, engine: &Engine) {
        engine.lead(self);
    }
}
