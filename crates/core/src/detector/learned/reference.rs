//! A fixed run of frames, whose last outputs each file of weights carries as training computed them.
//!
//! A test holds the core to those outputs. It fails if the features, the feedback or a layer are no longer what the
//! weights were trained with.

use super::decoder::{Decoder, Feedback};
use super::features::{Features, Frame, KEYS};
use super::model::outputs::{Output, Outputs};
use crate::settings::Instrument;
use crate::time::HOP;
use alloc::vec::Vec;

const FRAMES: usize = 48;

/// Two notes a fifth apart, each given as its key, its first frame and the frame at which the decoder lets it go.
const NOTES: [(u8, usize, usize); 2] = [(55, 2, 30), (62, 20, FRAMES)];

/// The network's inputs while an instrument plays two fixed notes.
pub fn reference_inputs(instrument: Instrument) -> Vec<(Frame, Feedback)> {
    let sample = |n: usize| {
        let partials = |&(key, start, _): &(u8, usize, usize)| {
            let step = core::f32::consts::TAU * crate::units::Semitones::of(key).hz().0 / crate::time::ANALYSIS_RATE;
            let age = n.saturating_sub(2 * HOP * start) as f32;
            (1..6_u8).map(|k| 0.1 * libm::sinf(step * f32::from(k) * age) / f32::from(k)).sum::<f32>()
        };
        NOTES.iter().map(partials).sum()
    };
    let (mut features, mut decoder, mut inputs) = (Features::default(), Decoder::default(), Vec::new());
    for hop in 0..2 * FRAMES {
        let Some(frame) = features.push(&core::array::from_fn(|n| sample(hop * HOP + n)), instrument.into()) else {
            continue;
        };
        let mut outputs: Outputs = [[-9.0; Output::NAMES.len()]; KEYS];
        for (key, start, end) in NOTES {
            let row = &mut outputs[usize::from(key) - frame.first_key()];
            row[Output::Start as usize] = if inputs.len() == start + 3 { 9.0 } else { -9.0 };
            row[Output::Sounds as usize] = if inputs.len() < end { 9.0 } else { -9.0 };
        }
        inputs.push((frame.clone(), decoder.feedback(frame)));
        decoder.update(&outputs, frame, instrument.profile().thresholds, instrument.profile().range.clone());
    }
    inputs
}
