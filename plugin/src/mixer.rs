//! The audio that leaves the plugin: the instrument's own sound, and the clarinet.

use std::ops::Range;

/// The dry gain takes this many seconds from full to nothing, so that it does not click.
const FADE: f32 = 0.005;

pub struct Mixer {
    step: f32,
    stereo_input: bool,
    /// `None` before the first block, which starts at its target without a fade.
    dry_gain: Option<f32>,
}

impl Mixer {
    pub fn new(rate: f32, stereo_input: bool) -> Self {
        Self { step: 1.0 / (FADE * rate), stereo_input, dry_gain: None }
    }

    pub fn reset(&mut self) {
        self.dry_gain = None;
    }

    /// Mixes a piece of the block in place. At a gain of one, with the clarinet silent, no bit of the input changes.
    pub fn process(&mut self, channels: &mut [&mut [f32]], piece: Range<usize>, dry_gain: f32, clarinet: &[f32]) {
        if let (false, [left, right]) = (self.stereo_input, &mut *channels) {
            right[piece.clone()].copy_from_slice(&left[piece.clone()]);
        }
        let gain = self.dry_gain.get_or_insert(dry_gain);
        if *gain != 1.0 || dry_gain != 1.0 {
            for index in piece.clone() {
                *gain = dry_gain.clamp(*gain - self.step, *gain + self.step);
                channels
                    .iter_mut()
                    .for_each(|channel| channel[index] = if *gain == 0.0 { 0.0 } else { channel[index] * *gain });
            }
        }
        if clarinet.iter().any(|&sample| sample != 0.0) {
            for channel in channels {
                channel[piece.clone()].iter_mut().zip(clarinet).for_each(|(out, sample)| *out += sample);
            }
        }
    }
}
