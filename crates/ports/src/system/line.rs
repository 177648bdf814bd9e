//! One of the system's audio devices, through cpal.

use super::devices::{Direction, name_of};
use super::drift::Follower;
use crate::bus::Bus;
use crate::callback::{Callback, PIECE};
use crate::stream::Health;
use anyhow::{Result, anyhow, bail, ensure};
use cpal::traits::{DeviceTrait, StreamTrait};
use cpal::{BufferSize, Device, ErrorKind, FromSample, SampleFormat, SizedSample, SupportedBufferSize};
use rtrb::{Consumer, Producer};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

const PERMISSION: &str = if cfg!(target_os = "macos") {
    "; allow Pluckwire, or its terminal, under System Settings > Privacy & Security > Microphone"
} else if cfg!(windows) {
    "; let desktop apps use the microphone under Settings > Privacy > Microphone"
} else {
    "; check that your user may use the sound card, as members of the group audio may"
};

/// Whether an error is WASAPI's `E_ACCESSDENIED`. cpal gives it no kind, and its text is in the user's language, so only
/// the number at the end tells.
fn is_access_denied(error: &cpal::Error) -> bool {
    const E_ACCESSDENIED: i32 = 0x8007_0005_u32 as i32;
    error.to_string().ends_with(&format!("(os error {E_ACCESSDENIED})"))
}

/// What a user can do about a device's error.
fn advice(error: &cpal::Error) -> &'static str {
    match error.kind() {
        ErrorKind::PermissionDenied => PERMISSION,
        ErrorKind::BackendError if is_access_denied(error) => PERMISSION,
        ErrorKind::DeviceBusy => "; another program has it to itself",
        _ => "",
    }
}

/// Whether the system would let an input open, and then give it only silence.
pub fn are_inputs_silenced() -> bool {
    #[cfg(target_os = "macos")]
    return super::macos::is_microphone_denied();
    #[cfg(not(target_os = "macos"))]
    false
}

/// Asks for real-time scheduling of the calling thread, which cpal does not on Linux. Users outside the group `audio`
/// are usually refused.
fn hurry() {
    // SAFETY: The parameters are all numbers, which may be zero, and are valid for the call.
    #[cfg(target_os = "linux")]
    #[allow(unsafe_code, reason = "the standard library cannot set a thread's scheduling")]
    unsafe {
        let mut parameters: libc::sched_param = std::mem::zeroed();
        parameters.sched_priority = 10;
        libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_FIFO, &parameters);
    }
}

/// Calls a method that is generic in the type of a device's samples.
macro_rules! for_format {
    ($line:ident.$method:ident $arguments:tt) => {
        match $line.format.sample_format() {
            SampleFormat::F32 => $line.$method::<f32>$arguments,
            SampleFormat::F64 => $line.$method::<f64>$arguments,
            SampleFormat::I16 => $line.$method::<i16>$arguments,
            SampleFormat::I24 => $line.$method::<cpal::I24>$arguments,
            SampleFormat::I32 => $line.$method::<i32>$arguments,
            other => bail!("the samples of {} are {other}, which is not supported", $line.name),
        }
    };
}

/// A device, and how it is to run.
pub struct Line {
    pub name: String,
    pub format: cpal::SupportedStreamConfig,
    /// The nearest that it allows to the buffer that was asked for.
    pub buffer: u32,
    pub most_channels: u16,
    device: Device,
    direction: Direction,
}

impl Line {
    /// It has at least so many channels if it can.
    pub fn find(direction: Direction, wanted: Option<&str>, channels: u16, buffer: u32) -> Result<Self> {
        let device = direction.find(wanted)?;
        let name = name_of(&device);
        let refusal = |error| anyhow!("cannot open the {} {name}: {error}{}", direction.what(), advice(&error));
        if direction == Direction::Input && are_inputs_silenced() {
            return Err(refusal(cpal::Error::with_message(ErrorKind::PermissionDenied, "access is denied")));
        }
        let (format, most_channels) = direction.format(&device, channels).map_err(refusal)?;
        let buffer = match *format.buffer_size() {
            SupportedBufferSize::Range { min, max } => buffer.max(min).min(max),
            SupportedBufferSize::Unknown => buffer,
        };
        Ok(Self { name, format, buffer, most_channels, device, direction })
    }

    /// Whether the system leaves no choice of buffer. Shared WASAPI has one period, usually of 10 ms.
    pub fn is_buffer_fixed(&self) -> bool {
        !matches!(self.format.buffer_size(), SupportedBufferSize::Range { min, max } if min < max)
    }

    /// Whether ALSA reaches its hardware directly. Any other may be a sound server's plugin, whose own thread ours must
    /// not outrank: PipeWire's then hands over wrong blocks.
    fn is_card(&self) -> bool {
        self.device.id().is_ok_and(|id| id.to_string().contains("hw:"))
    }

    /// Tries whether it can run, which it cannot while another program has it to itself.
    pub fn probe(&self) -> Result<()> {
        let (config, format) = (self.config(), self.format.sample_format());
        self.start(match self.direction {
            Direction::Input => self.device.build_input_stream_raw(config, format, |_, _| {}, drop, None),
            Direction::Output => self.device.build_output_stream_raw(config, format, |_, _| {}, drop, None),
        })
        .map(drop)
    }

    /// Starts an input. What the callback makes for the output goes to `sound`.
    pub fn listen(
        &self,
        channel: Option<u16>,
        callback: Callback,
        sound: Producer<f32>,
        alarm: Alarm,
    ) -> Result<cpal::Stream> {
        let (first, count) = (channel.unwrap_or(0), self.format.channels());
        ensure!(first < count, "{} has no channel {}", self.name, u32::from(first) + 1);
        let heard = usize::from(first)..usize::from(if channel.is_some() { first + 1 } else { count.min(2) });
        self.start(for_format!(self.build_input(heard, callback, sound, alarm)))
    }

    /// Starts an output.
    pub fn speak(&self, sound: Consumer<f32>, alarm: Alarm) -> Result<cpal::Stream> {
        self.start(for_format!(self.build_output(sound, alarm)))
    }

    fn start(&self, stream: Result<cpal::Stream, cpal::Error>) -> Result<cpal::Stream> {
        stream.and_then(|it| it.play().map(|()| it)).map_err(|error| {
            let is_size_in_doubt = advice(&error).is_empty() && !self.is_buffer_fixed();
            let advice = if is_size_in_doubt { "; a larger buffer may help" } else { advice(&error) };
            anyhow!("cannot start {}: {error}{advice}", self.name)
        })
    }

    fn config(&self) -> cpal::StreamConfig {
        let buffer_size = match self.format.buffer_size() {
            SupportedBufferSize::Range { .. } => BufferSize::Fixed(self.buffer),
            SupportedBufferSize::Unknown => BufferSize::Default,
        };
        cpal::StreamConfig { buffer_size, ..self.format.config() }
    }

    fn build_input<T: SizedSample>(
        &self,
        heard: std::ops::Range<usize>,
        mut callback: Callback,
        mut sound: Producer<f32>,
        alarm: Alarm,
    ) -> Result<cpal::Stream, cpal::Error>
    where
        f32: FromSample<T>,
    {
        let channels = usize::from(self.format.channels());
        let mut first = self.is_card().then_some(hurry);
        let process = move |samples: &[T], _: &cpal::InputCallbackInfo| {
            first.take().inspect(|hurry| hurry());
            for frames in samples.chunks(PIECE * channels) {
                let (mut sides, length) = ([[0.0; PIECE]; 2], frames.len() / channels);
                for (index, frame) in frames.chunks_exact(channels).enumerate() {
                    sides
                        .iter_mut()
                        .zip(&frame[heard.clone()])
                        .for_each(|(side, sample)| side[index] = sample.to_sample());
                }
                let right = (heard.len() > 1).then(|| &sides[1][..length]);
                callback.process(&sides[0][..length], right, |_, _| {}, |sample| _ = sound.push(sample));
            }
        };
        self.device.build_input_stream(self.config(), process, alarm.for_device(&self.name), None)
    }

    fn build_output<T: SizedSample + FromSample<f32>>(
        &self,
        sound: Consumer<f32>,
        alarm: Alarm,
    ) -> Result<cpal::Stream, cpal::Error> {
        let channels = usize::from(self.format.channels().max(1));
        let (mut sound, mut first) = (Follower::new(sound), self.is_card().then_some(hurry));
        let process = move |samples: &mut [T], _: &cpal::OutputCallbackInfo| {
            first.take().inspect(|hurry| hurry());
            let mut frames = samples.chunks_mut(channels);
            sound.play(frames.len(), |sample| frames.next().into_iter().for_each(|it| it.fill(T::from_sample(sample))));
        };
        self.device.build_output_stream(self.config(), process, alarm.for_device(&self.name), None)
    }
}

/// Where a device's errors are told.
#[derive(Clone)]
pub struct Alarm(pub Arc<Bus>, pub Arc<Health>);

impl Alarm {
    fn for_device(self, name: &str) -> impl FnMut(cpal::Error) + Send + 'static {
        let (Self(bus, health), name) = (self, name.to_owned());
        move |error| match error.kind() {
            ErrorKind::Xrun => _ = bus.dropouts.fetch_add(1, SeqCst),
            ErrorKind::RealtimeDenied => {}
            // It is opened anew under its true name, which may be that of speakers in place of headphones.
            ErrorKind::DeviceChanged => _ = health.fault.set("the system has changed its audio device".into()),
            _ => {
                _ = health
                    .fault
                    .get_or_init(|| format!("the audio device {name} is lost: {error}{}", advice(&error)).into())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_microphone_that_windows_denies_gets_the_privacy_advice_in_any_language() {
        let advice = |text: &'static str| advice(&cpal::Error::with_message(ErrorKind::BackendError, text));
        assert_eq!(advice("Failed to initialize audio client: Zugriff verweigert (os error -2147024891)"), PERMISSION);
        assert_eq!(advice("Failed to initialize audio client: Falscher Parameter. (os error -2147024809)"), "");
    }
}
