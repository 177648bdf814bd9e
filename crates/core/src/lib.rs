//! Real-time pitch-to-MIDI: all of Pluckwire's signal processing and musical decisions.
//!
//! ```
//! use pluckwire_core::{Engine, Message, Settings};
//!
//! let a3: Vec<f32> = (0..9600).map(|n| 0.25 * (n as f32 * std::f32::consts::TAU * 220.0 / 48_000.0).sin()).collect();
//! let mut engine = Engine::new(48_000.0, Settings::default())?;
//! let mut messages = Vec::new();
//! for block in a3.chunks(64) {
//!     engine.process(block, |event| messages.push(event.message));
//! }
//! engine.finish(|event| messages.push(event.message));
//! assert!(messages.iter().any(|message| matches!(message, Message::NoteOn { key: 57, .. })));
//! # Ok::<(), pluckwire_core::Error>(())
//! ```
//!
//! [`Engine::process_notes`] also gives the notes as they were played, before they became MIDI.
//!
//! The crate's `examples` print the notes of a WAV file, and write a clarinet note to one.
//!
//! # The real-time contract
//!
//! Constructors allocate, and nothing else does. No call locks, does I/O or panics, whatever the samples, and the work
//! for each sample is bounded. Without the default `std` feature the crate is `no_std` and needs only `alloc`.

#![no_std]
#![warn(missing_docs)]

extern crate alloc;
#[cfg(any(test, feature = "std"))]
extern crate std;

pub mod clarinet;
mod contour;
pub mod detector;
mod dsp;
mod engine;
mod error;
#[doc(hidden)]
pub mod fingering;
mod input;
mod midi;
mod notes;
mod output;
mod performer;
#[doc(hidden)]
pub mod recognition;
mod sender;
mod settings;
pub mod sound;
mod stream;
mod time;
mod units;
pub mod voices;

pub use contour::{Contour, ContourSettings, Point};
pub use detector::Stiffness;
pub use engine::{Engine, Meter};
pub use error::Error;
pub use midi::{Event, Message};
pub use notes::Expression;
pub use sender::{MidiSender, Output};
pub use settings::fretboard::{Position, Strings};
pub use settings::string_sets::StringKind;
pub use settings::{Detector, InputChannel, Instrument, Key, Loudness, Mode, Priority, Scale, Settings, Slide, Timing};
pub use stream::NoteEvent;
pub use time::ANALYSIS_RATE;
pub use units::{Decibels, Hz, Seconds, Semitones};

/// What training and the benchmarks share with the product. Not a stable API.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::detector::learned::decoder::{Decoder, Feedback, Held, TOUCH, UsualLevel};
    pub use crate::detector::learned::features::{Conditioning, FRAME, FRAME_SAMPLES, Features, Frame, Input, KEYS};
    pub use crate::detector::learned::model::outputs::{
        LEVEL_UNIT, LOUDNESS_UNIT, Output, Outputs, age_output, sigmoid,
    };
    pub use crate::detector::learned::model::{
        Network, State, inputs, kernel as network_kernel, kernels_agree, peak_kernel as integer_peak_kernel,
    };
    pub use crate::detector::learned::reference::reference_inputs;
    pub use crate::detector::least_squares::kernel as projection_kernel;
    pub use crate::dsp::{Biquad, Spectrum, peak, peak_kernel};
    pub use crate::engine::engine_with_network;
    pub use crate::input::Resampler;
    pub use crate::settings::instrument::{Excitation, PROFILES, Profile, Thresholds};

    /// An instrument's row of the table.
    pub fn profile(instrument: crate::Instrument) -> &'static Profile {
        instrument.profile()
    }
}
