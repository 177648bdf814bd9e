//! The instrument's own sound: untouched, or muted.

/// The mute switch fades over this many seconds, so that it does not click.
const FADE: f32 = 0.005;

#[derive(Default)]
pub struct AudioThrough {
    step: f32,
    /// `None` before the first block, which starts at its target without a fade.
    gain: Option<f32>,
}

impl AudioThrough {
    pub fn new(rate: f32) -> Self {
        Self { step: 1.0 / (FADE * rate), gain: None }
    }

    pub fn reset(&mut self) {
        self.gain = None;
    }

    pub fn process(&mut self, channels: &mut [&mut [f32]], stereo_input: bool, muted: bool) {
        if let (false, [left, right]) = (stereo_input, &mut *channels) {
            right.copy_from_slice(left);
        }
        let target = if muted { 0.0 } else { 1.0 };
        let start = *self.gain.get_or_insert(target);
        if start == 1.0 && !muted {
            return;
        }
        for channel in channels {
            let mut gain = start;
            for sample in channel.iter_mut() {
                gain = target.clamp(gain - self.step, gain + self.step);
                *sample = if gain == 0.0 { 0.0 } else { *sample * gain };
            }
            self.gain = Some(gain);
        }
    }
}
