//! What the decoder tells the network of the notes that it holds.

use super::Held;
use crate::detector::learned::features::{Input, KEYS};

/// The time constants, in frames, with which the news of a start fades.
const SINCE_START: [f32; 3] = [3.0, 12.0, 60.0];

/// The columns of a key's row: one if it is held; its start, fading at three speeds; its last end, fading; one if the
/// next key either way is held; and one if any of its octaves is.
const HELD: usize = 0;
const STARTED: core::ops::Range<usize> = 1..4;
const ENDED: usize = 4;
const NEIGHBOUR_HELD: usize = 5;
const OCTAVE_HELD: usize = 6;

/// The network's input from the decoder.
#[derive(Clone)]
pub struct Feedback([[f32; OCTAVE_HELD + 1]; KEYS]);

impl Feedback {
    pub(crate) const BLANK: Self = Self([[0.0; OCTAVE_HELD + 1]; KEYS]);

    /// `ended` has a value for each MIDI key.
    pub(super) fn new(first_key: usize, held: &[Held], ended: &[f32; 128]) -> Self {
        let Self(mut rows) = Self::BLANK;
        rows.iter_mut().zip(&ended[first_key..]).for_each(|(row, &ended)| row[ENDED] = ended);
        for held in held {
            let own = usize::from(held.tone.key).wrapping_sub(first_key);
            let Some(row) = rows.get_mut(own) else { continue };
            row[HELD] = 1.0;
            row[STARTED].copy_from_slice(&SINCE_START.map(|span| libm::expf(-(held.frames as f32 / span).min(20.0))));
            let neighbours = [own.wrapping_sub(1), own + 1].into_iter().filter(|&row| row < KEYS);
            neighbours.for_each(|row| rows[row][NEIGHBOUR_HELD] = 1.0);
            (own % 12..KEYS).step_by(12).filter(|&row| row != own).for_each(|row| rows[row][OCTAVE_HELD] = 1.0);
        }
        Self(rows)
    }

    pub(crate) fn input(&self) -> Input<'_> {
        Input::rows("feedback", &self.0)
    }
}
