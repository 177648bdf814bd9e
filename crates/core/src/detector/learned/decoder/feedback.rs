//! What the decoder tells the network of the notes that it holds.

use super::{Held, UsualLevel};
use crate::detector::learned::features::{Frame, Input, KEYS, LEVEL_SPAN};
use crate::units::Seconds;

/// A pick rests on a string for this long at most before it plucks it.
pub const TOUCH: Seconds = Seconds(0.04);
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
pub struct Feedback {
    rows: [[f32; OCTAVE_HELD + 1]; KEYS],
    /// How far the frame's reference is under the usual level, and one if that is known from playing.
    usual: [[f32; 2]; 1],
    /// Above zero while the last attack is as soft as a touch, and as young.
    touch: f32,
}

impl Feedback {
    pub(crate) const BLANK: Self = Self { rows: [[0.0; OCTAVE_HELD + 1]; KEYS], usual: [[0.0; 2]], touch: 0.0 };

    /// `ended` has a value for each MIDI key.
    pub(super) fn new(frame: &Frame, held: &[Held], ended: &[f32; 128], usual: UsualLevel) -> Self {
        let (mut rows, first_key) = (Self::BLANK.rows, frame.first_key());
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
        let below = ((usual.level() - frame.reference) / LEVEL_SPAN).clamp(-0.5, 1.5);
        let touch = if frame.since_pick < TOUCH { 4.0 * usual.softness(frame.peak) } else { 0.0 };
        Self { rows, usual: [[2.0 * below, usual.is_known().into()]], touch }
    }

    pub(crate) fn inputs(&self) -> [Input<'_>; 3] {
        [Input::rows("feedback", &self.rows), Input::rows("usual", &self.usual), Input::scalar("touch", &self.touch)]
    }
}
