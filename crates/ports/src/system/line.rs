//! One of the system's audio devices, through cpal.

use crate::bus::Bus;
use crate::callback::{Callback, PIECE};
use crate::route::named;
use crate::stream::Health;
use anyhow::{Context, Result, bail, ensure};
use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{BufferSize, Device, ErrorKind, FromSample, SampleFormat, SizedSample, SupportedBufferSize};
use rtrb::{Consumer, Producer};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Input,
    Output,
}

impl Direction {
    fn what(self) -> &'static str {
        if self == Self::Input { "audio input" } else { "audio output" }
    }

    pub fn devices(self) -> Vec<(String, Device)> {
        let host = cpal::default_host();
        let all = if self == Self::Input { host.input_devices() } else { host.output_devices() };
        all.into_iter().flatten().map(|device| (name_of(&device), device)).collect()
    }
}

fn name_of(device: &Device) -> String {
    match device.id() {
        // ALSA gives many devices the same description.
        Ok(id) if cfg!(target_os = "linux") => format!("{device} ({id})"),
        _ => device.to_string(),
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
    device: Device,
    direction: Direction,
}

impl Line {
    pub fn find(direction: Direction, wanted: Option<&str>, buffer: u32) -> Result<Self> {
        let (host, what, is_input) = (cpal::default_host(), direction.what(), direction == Direction::Input);
        let device = match wanted {
            Some(wanted) => Some(named(wanted, what, direction.devices())?.swap_remove(0).1),
            None if is_input => host.default_input_device(),
            None => host.default_output_device(),
        };
        let device = device.with_context(|| format!("there is no {what}"))?;
        let format = if is_input { device.default_input_config() } else { device.default_output_config() };
        let format = format.with_context(|| format!("cannot open the {what} {device}"))?;
        let buffer = match *format.buffer_size() {
            SupportedBufferSize::Range { min, max } => buffer.max(min).min(max),
            SupportedBufferSize::Unknown => buffer,
        };
        Ok(Self { name: name_of(&device), format, buffer, device, direction })
    }

    /// Whether the system leaves no choice of buffer. Shared WASAPI has one period, usually of 10 ms.
    pub fn is_buffer_fixed(&self) -> bool {
        !matches!(self.format.buffer_size(), SupportedBufferSize::Range { min, max } if min < max)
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
        let advice = if self.is_buffer_fixed() { "" } else { "; a larger buffer may help" };
        stream.and_then(|it| it.play().map(|()| it)).with_context(|| format!("cannot start {}{advice}", self.name))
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
        let process = move |samples: &[T], _: &cpal::InputCallbackInfo| {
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
        mut sound: Consumer<f32>,
        alarm: Alarm,
    ) -> Result<cpal::Stream, cpal::Error> {
        /// The callbacks in which the least that was waiting is found.
        const WATCH: usize = 64;
        let (channels, mut least, mut calls) = (usize::from(self.format.channels().max(1)), usize::MAX, 0);
        let process = move |samples: &mut [T], _: &cpal::OutputCallbackInfo| {
            let frames = samples.len() / channels;
            let enough = sound.slots() >= frames;
            for frame in samples.chunks_mut(channels) {
                frame.fill(T::from_sample(if enough { sound.pop().unwrap_or(0.0) } else { 0.0 }));
            }
            // Two clocks drift apart. What has always been waiting is only delay, so all but a buffer of it is dropped.
            (least, calls) = (least.min(sound.slots()), (calls + 1) % WATCH);
            if calls == 0 {
                let spare = std::mem::replace(&mut least, usize::MAX).saturating_sub(frames);
                _ = sound.read_chunk(if spare > frames { spare } else { 0 }).map(|chunk| chunk.commit_all());
            }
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
            ErrorKind::DeviceChanged | ErrorKind::RealtimeDenied => {}
            _ => _ = health.fault.get_or_init(|| format!("the audio device {name} is lost: {error}").into()),
        }
    }
}
