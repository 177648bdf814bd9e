//! Reads audio files, a packet at a time, and gives what it can of damaged ones.
//!
//! Not a stable API: programs should use `pluckwire-core`.
#![doc(hidden)]

mod aiff;
mod caf;
mod channels;
mod decoder;
mod matroska;
mod mp4;
mod ogg;
mod opus;
mod source;
mod spliced;
mod wav;

use anyhow::{Context, Result, anyhow, bail, ensure};
use channels::Reducer;
use decoder::Decoder;
use pluckwire_core::{Engine, InputChannel};
use std::cell::Cell;
use std::io::ErrorKind;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use symphonia::core::codecs::audio::well_known::{
    CODEC_ID_AAC, CODEC_ID_ALAC, CODEC_ID_FLAC, CODEC_ID_MP3, CODEC_ID_OPUS, CODEC_ID_VORBIS,
};
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, TrackType, probe::Hint};
use symphonia::core::io::MediaSourceStream;

pub const FORMATS: &str = "WAV, AIFF, FLAC, MP3, Ogg, M4A, CAF, WebM or Matroska";
/// The name that stands for standard input.
pub const STDIN: &str = "-";
const MOST_CHANNELS: usize = 32;
/// The longest hole that is filled with silence, in seconds.
const LONGEST_HOLE: f64 = 10.0;
/// The seconds by which the times of packets may be off, except in FLAC.
const JITTER: f64 = 0.05;
/// In frames: how much a compressed file's length may overstate, and the delays of the commonest encoders, which are
/// taken off when a file declares none.
const PADDING: u64 = 4096;
const USUAL_AAC_DELAY: u64 = 1024;
const USUAL_MP3_DELAY: u64 = 1105;
/// After this many bad packets in a row, the rest is given up.
const MOST_FAULTS: usize = 100;

thread_local! {
    static DECODING: Cell<bool> = const { Cell::new(false) };
}

/// Keeps a decoder's panic from being printed, since it becomes an error that names the file.
pub fn quieten_decoder_panics() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !DECODING.get() {
            usual(panic);
        }
    }));
}

/// The decoders panic on some damaged files.
fn guarded<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    DECODING.set(true);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    DECODING.set(false);
    outcome.unwrap_or(Err(Error::DecodeError("impossible values")))
}

fn check_channels(count: usize) -> Result<()> {
    ensure!(count <= MOST_CHANNELS, "it has {count} channels, over the limit of {MOST_CHANNELS}");
    Ok(())
}

/// Reads the times of packets.
struct Clock {
    frames_a_tick: f64,
    /// The frames by which a time may be off.
    jitter: f64,
    /// The time of the first packet.
    origin: Option<i64>,
}

impl Clock {
    /// The frames that are lacking before a packet, when so many have been read.
    fn hole(&mut self, time: i64, position: u64) -> u64 {
        let hole = time.saturating_sub(*self.origin.get_or_insert(time)) as f64 * self.frames_a_tick - position as f64;
        if hole > self.jitter { hole.round() as u64 } else { 0 }
    }
}

/// An open audio file.
pub struct AudioFile {
    format: Box<dyn FormatReader>,
    decoder: Decoder,
    hints: source::Hints,
    track: u32,
    rate: u32,
    /// Frames: those that the header promises, how many fewer are no fault, and those decoded so far.
    declared: Option<u64>,
    slack: u64,
    position: u64,
    /// The encoder's delay, where the decoder does not remove it.
    delay: u64,
    /// While packets carry their place, so that lost ones can be made up for.
    clock: Option<Clock>,
    reducer: Reducer,
    channels: Vec<Vec<f32>>,
    warning: Option<String>,
    ended: bool,
}

impl AudioFile {
    /// Opens a file by its content, whatever its name. `channel` decides what becomes of more than two channels.
    pub fn open(path: &Path, channel: InputChannel) -> Result<Self> {
        let mut hints = source::Hints::default();
        let source = MediaSourceStream::new(source::open(path, &mut hints)?, Default::default());
        let probe =
            || symphonia::default::get_probe().probe(&Hint::new(), source, Default::default(), Default::default());
        let format =
            guarded(probe).map_err(|error| anyhow!("not a {FORMATS} file, or its header is damaged ({error})"))?;
        let track = format.default_track(TrackType::Audio).context("the file holds no audio")?;
        let parameters = track.codec_params.as_ref().and_then(|it| it.audio()).context("the file holds no audio")?;
        check_channels(parameters.channels.as_ref().map_or(1, |channels| channels.count()))?;
        let decoder = guarded(|| Decoder::new(parameters, &hints));
        let decoder = decoder.map_err(|error| anyhow!("cannot decode this kind of audio ({error})"))?;
        check_channels(decoder.channels)?;
        let rate = decoder.rate;
        if !Engine::SAMPLE_RATES.contains(&(rate as f32)) {
            bail!(pluckwire_core::Error::SampleRate(rate as f32));
        }

        let is = |codec| parameters.codec == codec;
        let is_exact = ![CODEC_ID_MP3, CODEC_ID_AAC, CODEC_ID_VORBIS, CODEC_ID_ALAC, CODEC_ID_OPUS].into_iter().any(is);
        let delay = match (hints.edit, track.delay) {
            (Some(edit), _) => edit.frames(rate),
            (None, declared) if is(CODEC_ID_AAC) => declared.map_or(USUAL_AAC_DELAY, u64::from),
            (None, None) if is(CODEC_ID_MP3) => USUAL_MP3_DELAY,
            _ => decoder.delay.unwrap_or(0),
        };
        // Whoever writes to a pipe has to guess the length, and so does the decoder for a bare stream of frames.
        let is_bare = (is(CODEC_ID_MP3) || is(CODEC_ID_AAC)) && hints.edit.is_none() && track.delay.is_none();
        let declared = hints.frames.or(track.num_frames.map(|frames| frames / hints.folded.unwrap_or(1) as u64));
        let is_timed = is(CODEC_ID_FLAC) || is(CODEC_ID_OPUS) || hints.is_matroska;
        let clock = track.time_base.filter(|_| is_timed).map(|tick| Clock {
            frames_a_tick: f64::from(rate) * f64::from(tick.numer.get()) / f64::from(tick.denom.get()),
            jitter: if is(CODEC_ID_FLAC) && !hints.is_matroska { 0.5 } else { JITTER * f64::from(rate) },
            origin: None,
        });
        Ok(Self {
            track: track.id,
            rate,
            declared: declared.filter(|_| !(hints.is_pipe || hints.is_matroska || is_bare)),
            slack: if is_exact { 0 } else { PADDING },
            position: 0,
            delay,
            clock,
            reducer: Reducer::new(channel, rate),
            channels: Vec::new(),
            warning: None,
            ended: false,
            hints,
            decoder,
            format,
        })
    }

    /// Samples a second.
    pub fn rate(&self) -> u32 {
        self.rate
    }

    /// The share of the file that has been read, if its length is known.
    pub fn progress(&self) -> Option<f64> {
        self.declared.map(|declared| (self.position as f64 / declared as f64).min(1.0))
    }

    /// The seconds that have been read.
    pub fn seconds_read(&self) -> f64 {
        self.seconds(self.position)
    }

    /// The first thing that was wrong with the file.
    pub fn warning(&self) -> Option<&str> {
        self.hints.warning.get().copied().or(self.warning.as_deref())
    }

    fn seconds(&self, frames: u64) -> f64 {
        frames as f64 / f64::from(self.rate)
    }

    fn warn(&mut self, what: impl std::fmt::Display) {
        let seconds = self.seconds(self.position);
        self.warning.get_or_insert_with(|| format!("it is damaged at {seconds:.2} s: {what}"));
    }

    /// The next stretch of audio, as one channel or two, or `None` at the end.
    pub fn read(&mut self) -> Result<Option<&[Vec<f32>]>> {
        let mut faults = 0;
        while !self.ended {
            match guarded(|| self.decode()) {
                Ok(0) => {}
                Ok(frames) => {
                    let early = self.delay.saturating_sub(self.position).min(frames as u64) as usize;
                    self.position += frames as u64;
                    self.channels.iter_mut().for_each(|channel| drop(channel.drain(..early)));
                    return Ok(Some(self.reducer.reduce(&mut self.channels)));
                }
                Err(Error::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => self.ended = true,
                Err(Error::IoError(error)) if error.raw_os_error().is_some() => {
                    return Err(error).context("cannot read it");
                }
                Err(Error::ResetRequired) => {
                    self.warning.get_or_insert_with(|| "only the first of its recordings was read".to_owned());
                    self.ended = true;
                }
                Err(error) => {
                    self.warn(error);
                    (faults, self.ended) = (faults + 1, faults == MOST_FAULTS);
                }
            }
        }
        if let Some(declared) = self.declared.take().filter(|&declared| self.position + self.slack < declared) {
            let (found, promised) = (self.seconds(self.position), self.seconds(declared));
            self.warning
                .get_or_insert_with(|| format!("it is cut short: only {found:.2} s of its {promised:.2} s were read"));
        }
        match self.warning() {
            Some(warning) if self.position == 0 => bail!("no audio can be read: {warning}"),
            _ => Ok(None),
        }
    }

    /// Decodes a packet, and gives its frames. What was lost becomes silence, so that later notes keep their time.
    fn decode(&mut self) -> Result<usize, Error> {
        let Some(packet) = self.format.next_packet()? else {
            return Err(Error::IoError(ErrorKind::UnexpectedEof.into()));
        };
        if packet.track_id != self.track {
            return Ok(0);
        }
        let longest = (LONGEST_HOLE * f64::from(self.rate)) as u64;
        let mut hole = self.clock.as_mut().map_or(0, |clock| clock.hole(packet.pts.get(), self.position));
        if hole > longest {
            self.warn("its times jump, and the gap was closed up");
            (hole, self.clock) = (0, None);
        }
        match self.decoder.decode(&packet, &mut self.channels) {
            Ok(()) => {}
            Err(error @ Error::Unsupported(decoder::NEW_RATE)) => return Err(error),
            Err(error) if self.position == 0 => return Err(error),
            Err(_) => {
                let frames = packet.dur.get() as f64 * self.clock.as_ref().map_or(1.0, |clock| clock.frames_a_tick);
                hole += (frames.round() as u64).clamp(1, longest / 10);
                self.channels.iter_mut().for_each(Vec::clear);
            }
        }
        if hole > 0 {
            self.warn("what could not be read was taken as silence");
            self.channels.iter_mut().for_each(|channel| drop(channel.splice(..0, (0..hole).map(|_| 0.0))));
        }
        Ok(self.channels.first().map_or(0, Vec::len))
    }
}

/// The whole first channel of a sound file, and its rate.
pub fn read_mono(path: &Path) -> Result<(Vec<f32>, u32)> {
    let read = || {
        let (mut file, mut samples) = (AudioFile::open(path, InputChannel::Left)?, Vec::new());
        while let Some([first, ..]) = file.read()? {
            samples.extend_from_slice(first);
        }
        file.warning().map_or(Ok((samples, file.rate())), |warning| Err(anyhow!("{warning}")))
    };
    read().with_context(|| path.display().to_string())
}
