//! From the host's samples to clean hops at the analysis rate: channel, gain, bad values, DC and resampling.
//!
//! Hum is left in, because a notch at 50 or 60 Hz would take the fundamentals of G1 and B1 with it. The gate and
//! the other rules of `notes` keep it from sounding.

mod channel;
mod echo;
mod resampler;

pub(crate) use echo::EchoCanceller;
pub use resampler::Resampler;

use crate::settings::{InputChannel, Settings};
use crate::time::{ANALYSIS_RATE, HOP};
use crate::units::{Hz, Semitones};
use channel::ChannelChooser;

/// Samples are limited to +24 dBFS. Floating-point files may pass full scale, but not by this much.
const LOUDEST: f32 = 16.0;
/// Samples under -140 dBFS become zero, which keeps denormal numbers out of every later stage.
const QUIETEST: f32 = 1e-7;
/// Low enough to leave the shape of a bass's waveform alone.
const DC_CORNER: Hz = Hz(8.0);

/// A sample that is safe to compute with: silence in place of NaN, infinity and denormal numbers.
#[inline(always)]
fn sane(sample: f32) -> f32 {
    if (1e-12..f32::INFINITY).contains(&sample.abs()) { sample.clamp(-LOUDEST, LOUDEST) } else { 0.0 }
}

/// Some samples of one channel or two, and how many of them have been taken.
pub(crate) struct Block<'a> {
    left: &'a [f32],
    right: Option<&'a [f32]>,
    pub taken: usize,
}

impl<'a> Block<'a> {
    /// It ends where the shorter channel does.
    pub fn new(left: &'a [f32], right: Option<&'a [f32]>) -> Self {
        Self { left: &left[..left.len().min(right.map_or(usize::MAX, <[f32]>::len))], right, taken: 0 }
    }
}

pub(crate) struct Input {
    chooser: ChannelChooser,
    channel: InputChannel,
    resampler: Resampler,
    gain: f32,
    offset: f32,
    hop: [f32; HOP],
    filled: usize,
}

impl Input {
    pub fn new(rate: f32) -> Self {
        Self {
            chooser: ChannelChooser::new(rate),
            channel: InputChannel::Auto,
            resampler: Resampler::new(rate),
            gain: 1.0,
            offset: 0.0,
            hop: [0.0; HOP],
            filled: 0,
        }
    }

    /// The tuning is applied here, as a stretch of time, so that every detector hears A4 at 440 Hz. `detuning` is how
    /// much sharper the instrument is than its settings say.
    pub fn configure(&mut self, settings: &Settings, detuning: Semitones) {
        (self.channel, self.gain) = (settings.input_channel, settings.input_gain.amplitude());
        self.resampler.set_stretch(settings.tuning_ratio() * libm::exp2f(detuning.0 / 12.0));
    }

    /// Takes samples until one completes a hop, or the block ends.
    pub fn next_hop(&mut self, block: &mut Block) -> Option<[f32; HOP]> {
        // A copy of the filter stays in registers.
        let (mut resampler, mut complete) = (self.resampler.clone(), None);
        while complete.is_none()
            && let Some(&left) = block.left.get(block.taken)
        {
            let sample =
                block.right.map_or(left, |right| self.chooser.choose(self.channel, [left, right[block.taken]]));
            resampler.push(sane(sample));
            block.taken += 1;
            while let Some(sample) = resampler.pop() {
                let centred = sample - self.offset;
                self.offset += centred * (core::f32::consts::TAU * DC_CORNER.0 / ANALYSIS_RATE);
                self.hop[self.filled] = if centred.abs() < QUIETEST { 0.0 } else { centred * self.gain };
                self.filled += 1;
                if self.filled == HOP {
                    (complete, self.filled) = (Some(self.hop), 0);
                }
            }
        }
        self.resampler = resampler;
        complete
    }

    /// How many more samples complete the next hop.
    pub fn samples_to_hop(&self) -> usize {
        self.resampler.inputs_for(HOP - self.filled)
    }

    pub fn reset(&mut self) {
        self.chooser.reset();
        self.resampler.reset();
        (self.offset, self.filled) = (0.0, 0);
    }
}
