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
mod keyboard;
mod part;
mod pipe;
mod reed;
mod room;
mod section;
mod settings;

pub use reed::ReedModel;
pub use settings::ClarinetSettings;

use crate::dsp::SteepLowPass;
use crate::engine::Engine;
use crate::error::{Error, check_rate};
use crate::midi::Event;
use keyboard::Keyboard;
use room::Room;
use section::Section;

/// The model runs at the first multiple of the sample rate that reaches this.
const MODEL_RATE: f32 = 176_400.0;
/// How often the players' intentions are brought up to date, in Hz.
const CONTROL_RATE: f32 = 1400.0;
/// The output has nothing above this, in Hz, nor above [`HIGHEST_SHARE`] of its rate.
const HIGHEST: f32 = 17_000.0;
const HIGHEST_SHARE: f32 = 0.38;
/// The limiter leaves samples under its knee alone, and never reaches its ceiling.
const KNEE: f32 = 0.7;
const CEILING: f32 = 0.99;

/// Six clarinets. Only the constructors allocate.
pub struct Clarinet {
    rate: f32,
    settings: ClarinetSettings,
    section: Section,
    keyboard: Keyboard,
    room: Room,
    oversampling: usize,
    decimator: SteepLowPass,
    /// Output samples from one update of the players to the next, and those left until then.
    control_period: usize,
    countdown: usize,
    /// The part of a sample that an engine of another rate is ahead, times that rate.
    behind: f64,
}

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
        let oversampling = if refined { libm::ceilf(MODEL_RATE / rate) as usize } else { 1 };
        let (model_rate, control_period) = (rate * oversampling as f32, (rate / CONTROL_RATE) as usize);
        Ok(Self {
            rate,
            settings: settings.clamped(),
            section: Section::new(model_rate, control_period * oversampling, refined),
            keyboard: Keyboard::default(),
            room: Room::new(rate),
            oversampling,
            decimator: SteepLowPass::new(HIGHEST.min(HIGHEST_SHARE * rate) / model_rate),
            control_period,
            countdown: 0,
            behind: 0.0,
        })
    }

    /// Changes the settings. Notes that sound move to them smoothly.
    pub fn set_settings(&mut self, settings: ClarinetSettings) {
        self.settings = settings.clamped();
    }

    /// Plays a MIDI channel message. Anything that it does not understand is ignored.
    pub fn midi(&mut self, message: &[u8]) {
        self.keyboard.play(message, &mut self.section);
    }

    /// Ends every note, and puts the MIDI controllers at rest. Bend ranges and an MPE zone stay.
    pub fn release(&mut self) {
        self.section.release_where(|_| true);
        self.keyboard.rest();
    }

    /// Falls silent at once.
    pub fn reset(&mut self) {
        self.release();
        self.section.silence();
        self.room.empty();
        self.decimator.reset();
        self.countdown = 0;
    }

    /// Whether nothing sounds, or is dying away.
    pub fn is_silent(&self) -> bool {
        self.section.is_silent() && self.room.is_silent()
    }

    /// Writes the next samples, all within ±1.
    pub fn render(&mut self, out: &mut [f32]) {
        if self.countdown == 0 && self.is_silent() {
            return out.fill(0.0);
        }
        for sample in out {
            let dry = self.next();
            *sample = limit(self.room.next(dry, self.settings.room));
        }
    }

    /// Gives an engine a block of one or two channels, and plays its notes for as long as the block lasts.
    ///
    /// The engine's events go to `send`, with offsets in the block, and the sound goes to `sound` in short pieces. The
    /// two may have different sample rates. Neither the events nor the sound depends on the size of the blocks.
    pub fn accompany(
        &mut self,
        engine: &mut Engine,
        left: &[f32],
        right: Option<&[f32]>,
        mut send: impl FnMut(Event),
        mut sound: impl FnMut(&[f32]),
    ) {
        let (mut start, length) = (0, left.len().min(right.map_or(usize::MAX, <[f32]>::len)));
        while start < length {
            let step_end = start + engine.samples_to_next_step();
            let piece = start..step_end.min(length);
            let mut send = |event: Event| send(Event { offset: start + event.offset, ..event });
            engine.run(&left[piece.clone()], right.map(|right| &right[piece.clone()]), &mut send);
            self.keep_pace(piece.len(), engine.rate(), &mut sound);
            if piece.end == step_end && self.settings.follows {
                self.follow(engine);
            }
            start = piece.end;
        }
    }

    /// Sounds for as long as some samples of another rate last.
    fn keep_pace(&mut self, samples: usize, rate: f32, sound: &mut impl FnMut(&[f32])) {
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

    /// Plays the notes that an engine holds now, each with its own exact pitch and level.
    pub fn follow(&mut self, engine: &Engine) {
        self.section.follow(engine.lines(), self.settings.sustain, &engine.settings());
    }

    #[inline]
    fn next(&mut self) -> f32 {
        if self.countdown == 0 {
            if self.section.is_silent() {
                return 0.0;
            }
            self.section.update(&self.settings);
            self.countdown = self.control_period;
        }
        self.countdown -= 1;
        let mut sample = 0.0;
        for _ in 0..self.oversampling {
            sample = self.section.next(self.settings.model);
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
