//! Fits the channels that a host passes to the layout that it agreed to.

use super::clock::Clock;
use std::ptr;

/// No layout has more channels.
const WIDEST: usize = 2;
/// The samples of a stand-in channel, if the host announces fewer or absurdly many.
const ROOM: std::ops::RangeInclusive<usize> = 1 << 14..=1 << 20;

/// One block of a host's audio. Each channel is null, or is valid for `samples` samples while this lasts.
#[derive(Clone, Copy)]
pub struct HostAudio<'a> {
    inputs: &'a [*mut f32],
    outputs: &'a [*mut f32],
    pub samples: usize,
}

/// A list of channels as both formats pass it: where it is, and its length.
pub type Channels = (*mut *mut f32, usize);

impl HostAudio<'_> {
    /// # Safety
    /// Each list is null or of its length, and each channel in it is null or holds `samples` samples, for the call.
    pub unsafe fn new(inputs: Option<Channels>, outputs: Option<Channels>, samples: usize) -> Self {
        let list = |channels: Option<Channels>| match channels {
            // SAFETY: The caller promises this length.
            Some((list, count)) if !list.is_null() => unsafe { std::slice::from_raw_parts(list, count) },
            _ => &[],
        };
        Self { inputs: list(inputs), outputs: list(outputs), samples }
    }

    fn input(&self, index: usize) -> Option<*mut f32> {
        self.inputs.get(index).copied().filter(|channel| !channel.is_null())
    }

    /// An output that no earlier one shares, as those do that a host leaves unconnected.
    fn output(&self, index: usize) -> Option<*mut f32> {
        self.outputs
            .get(index)
            .copied()
            .filter(|channel| !channel.is_null() && !self.outputs[..index].contains(channel))
    }

    /// Gives each output from `first` on its own input, or else the first output or input, or else silence.
    pub fn pass_through(&self, first: usize) {
        for (index, output) in (first..self.outputs.len()).filter_map(|index| Some((index, self.output(index)?))) {
            match self.input(index).or(self.output(0).filter(|_| index > 0)).or(self.input(0)) {
                // SAFETY: Both channels hold this many samples, and `copy` lets them be the same.
                Some(source) => unsafe { ptr::copy(source, output, self.samples) },
                // SAFETY: The channel holds this many samples.
                None => unsafe { ptr::write_bytes(output, 0, self.samples) },
            }
        }
    }

    /// Replaces each subnormal sample of the outputs with zero, since it would slow down the plugins that follow.
    pub fn flush_subnormals(&self) {
        const SIGN: u32 = 1 << 31;
        for output in (0..self.outputs.len()).filter_map(|index| self.output(index)) {
            // SAFETY: The channel holds this many samples, and nothing else refers to them meanwhile.
            for bits in unsafe { std::slice::from_raw_parts_mut(output.cast::<u32>(), self.samples) } {
                // The bits are compared, because a host may have told the processor to read subnormals as zero.
                *bits &= if *bits & !SIGN < f32::MIN_POSITIVE.to_bits() { SIGN } else { u32::MAX };
            }
        }
    }
}

/// Exactly the agreed channels.
pub struct Fitted {
    inputs: [*mut f32; WIDEST],
    outputs: [*mut f32; WIDEST],
    layout: [usize; 2],
}

impl Fitted {
    /// The inputs, then the outputs.
    pub fn channels(&mut self) -> [Channels; 2] {
        [(self.inputs.as_mut_ptr(), self.layout[0]), (self.outputs.as_mut_ptr(), self.layout[1])]
    }
}

/// An active plugin's side of the audio.
pub struct Ports {
    /// The agreed inputs and outputs.
    layout: [usize; 2],
    silence: Vec<f32>,
    spares: [Vec<f32>; WIDEST],
    pub clock: Clock,
}

impl Ports {
    pub fn new(layout: [usize; 2], largest_block: usize) -> Self {
        let room = || vec![0.0; largest_block.clamp(*ROOM.start(), *ROOM.end())];
        Self {
            layout: layout.map(|it| it.min(WIDEST)),
            silence: room(),
            spares: [room(), room()],
            clock: Clock::default(),
        }
    }

    /// Calls `track` with the agreed channels, and fills whatever other outputs there are. A lacking input is the first
    /// one, or silence. Gives `None` if there is nothing to track, or no room to stand in for a channel.
    pub fn fit<R>(&mut self, audio: HostAudio, track: impl FnOnce(&mut Fitted) -> R) -> Option<R> {
        let has_room = audio.samples <= self.silence.len();
        let mut fitted =
            Fitted { inputs: [ptr::null_mut(); WIDEST], outputs: [ptr::null_mut(); WIDEST], layout: self.layout };
        for index in 0..self.layout[0] {
            fitted.inputs[index] =
                audio.input(index).or(audio.input(0)).or(has_room.then_some(self.silence.as_mut_ptr()))?;
        }
        for index in 0..self.layout[1] {
            fitted.outputs[index] = audio.output(index).or(has_room.then_some(self.spares[index].as_mut_ptr()))?;
        }
        let result = (audio.samples > 0).then(|| track(&mut fitted))?;
        audio.pass_through(self.layout[1]);
        Some(result)
    }
}
