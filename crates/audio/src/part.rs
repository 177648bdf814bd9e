//! One recording, from its packets to samples that keep their time.

use super::decoder::Decoder;
use super::guard::guarded;
use super::source::{Hints, Source};
use super::unknown;
use anyhow::{Context, Result, anyhow, bail, ensure};
use pluckwire_core::Engine;
use std::io::ErrorKind;
use symphonia::core::codecs::audio::well_known::{
    CODEC_ID_AAC, CODEC_ID_ALAC, CODEC_ID_FLAC, CODEC_ID_MP3, CODEC_ID_OPUS, CODEC_ID_VORBIS,
};
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, Track, TrackType, probe::Hint};
use symphonia::core::io::MediaSourceStream;
use symphonia::core::packet::Packet;

const MOST_CHANNELS: usize = 32;
/// In seconds: the longest hole that is filled with silence, and the longest pause before a video's sound.
const LONGEST_HOLE: f64 = 10.0;
const LONGEST_PAUSE: f64 = 600.0;
/// The seconds by which the times of packets may be off, except in FLAC.
const JITTER: f64 = 0.05;
/// In frames: how much a compressed file's length may overstate, and the delays of the commonest encoders, which are
/// taken off when a file declares none.
const PADDING: u64 = 4096;
const USUAL_AAC_DELAY: u64 = 1024;
const USUAL_MP3_DELAY: u64 = 1105;
/// The most frames of silence that are given at once.
const SILENT_STRETCH: u64 = 4096;
/// After this many bad packets in a row, the rest is given up.
const MOST_FAULTS: usize = 100;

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

pub struct Part {
    format: Box<dyn FormatReader>,
    decoder: Decoder,
    hints: Hints,
    track: u32,
    /// The seconds of the file before it.
    start: f64,
    /// Frames: those that the header promises, how many fewer are no fault, and those decoded so far.
    declared: Option<u64>,
    slack: u64,
    position: u64,
    packets: u64,
    /// The encoder's delay, where the decoder does not remove it, and how much of it has been left out so far.
    delay: u64,
    skipped: u64,
    /// While packets carry their place, so that lost ones can be made up for.
    clock: Option<Clock>,
    /// The frames of silence that are due, and the packet that comes after them.
    silence: u64,
    waiting: Option<Packet>,
    warning: Option<String>,
    ended: bool,
}

impl Part {
    pub fn open(Source { bytes, hints }: Source, start: f64) -> Result<Self> {
        let bytes = MediaSourceStream::new(bytes, Default::default());
        let probe =
            || symphonia::default::get_probe().probe(&Hint::new(), bytes, Default::default(), Default::default());
        let format = guarded(probe).map_err(|error| unknown::container(&hints.head, &error))?;
        let chosen = format.tracks().iter().find(|track| Some(track.id) == hints.track);
        let track: &Track = chosen.or(format.default_track(TrackType::Audio)).context("the file holds no audio")?;
        let parameters = track.codec_params.as_ref().and_then(|it| it.audio());
        let parameters = parameters.ok_or_else(|| anyhow!("its audio is of a kind that cannot be decoded"))?;
        check_channels(parameters.channels.as_ref().map_or(1, |channels| channels.count()))?;
        let decoder =
            guarded(|| Decoder::new(parameters, &hints)).map_err(|error| unknown::codec(parameters, &error))?;
        check_channels(decoder.channels)?;
        let rate = decoder.rate;
        if !Engine::SAMPLE_RATES.contains(&(rate as f32)) {
            bail!(pluckwire_core::Error::SampleRate(rate as f32));
        }

        let (is, frames) =
            (|codec| parameters.codec == codec, |seconds: f64| (seconds * f64::from(rate)).round() as u64);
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
        let is_timed = is(CODEC_ID_FLAC) || is(CODEC_ID_OPUS) || hints.is_matroska || hints.is_mp4;
        let clock = track.time_base.filter(|_| is_timed).map(|tick| Clock {
            frames_a_tick: f64::from(rate) * f64::from(tick.numer.get()) / f64::from(tick.denom.get()),
            jitter: if is(CODEC_ID_FLAC) && !hints.is_matroska { 0.5 } else { JITTER * f64::from(rate) },
            origin: None,
        });
        Ok(Self {
            track: track.id,
            start,
            declared: declared.filter(|_| !(hints.is_pipe || hints.is_matroska || is_bare)),
            slack: if is_exact { 0 } else { PADDING },
            position: 0,
            packets: 0,
            delay,
            skipped: 0,
            clock,
            silence: frames(hints.pause.min(LONGEST_PAUSE)),
            waiting: None,
            warning: None,
            ended: false,
            hints,
            decoder,
            format,
        })
    }

    pub fn rate(&self) -> u32 {
        self.decoder.rate
    }

    pub fn progress(&self) -> Option<f64> {
        self.declared.map(|declared| (self.position as f64 / declared as f64).min(1.0))
    }

    pub fn warning(&self) -> Option<&str> {
        self.hints.warning.get().copied().or(self.warning.as_deref())
    }

    /// The time in the file after some of this part's frames.
    fn seconds(&self, frames: u64) -> f64 {
        self.start + frames as f64 / f64::from(self.rate())
    }

    fn warn(&mut self, what: impl std::fmt::Display) {
        let seconds = self.seconds(self.position);
        self.warning.get_or_insert_with(|| format!("it is damaged at {seconds:.2} s: {what}"));
    }

    /// Gives the next stretch of every channel, or tells that there is none.
    pub fn read(&mut self, channels: &mut Vec<Vec<f32>>) -> Result<bool> {
        let mut faults = 0;
        while !self.ended {
            if self.silence > 0 {
                let frames = self.silence.min(SILENT_STRETCH);
                self.silence -= frames;
                *channels = vec![vec![0.0; frames as usize]; self.decoder.channels];
                return Ok(true);
            }
            let outcome = match self.waiting.take() {
                Some(packet) => self.decode(&packet, channels),
                None => guarded(|| self.fetch()).map(|()| false),
            };
            match outcome {
                Ok(true) => return Ok(true),
                Ok(false) => {}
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
        Ok(false)
    }

    /// Takes the next packet. What is lacking before it becomes silence, so that later notes keep their time.
    fn fetch(&mut self) -> Result<(), Error> {
        let packet = self.format.next_packet()?.ok_or(Error::IoError(ErrorKind::UnexpectedEof.into()))?;
        if packet.track_id != self.track {
            // Matroska's tracks share one clock, which the picture may start.
            if let Some(clock) = self.clock.as_mut().filter(|_| self.hints.is_matroska) {
                clock.origin.get_or_insert(packet.pts.get());
            }
            return Ok(());
        }
        let hole = self.clock.as_mut().map_or(0, |clock| clock.hole(packet.pts.get(), self.position));
        // A fragmented MP4 file states a pause as the length of its first packet.
        let is_pause = self.packets == 0 || self.packets == 1 && self.hints.is_mp4;
        if hole as f64 > if is_pause { LONGEST_PAUSE } else { LONGEST_HOLE } * f64::from(self.rate()) {
            self.warn("its times jump, and the gap was closed up");
            self.clock = None;
        } else if hole > 0 && is_pause {
            // The file's times say when each sample is heard, so the encoder's delay is part of the pause.
            self.silence = hole + self.skipped;
            (self.position, self.delay) = (self.position + hole, self.skipped);
        } else if hole > 0 {
            self.lose(hole);
        }
        (self.packets, self.waiting) = (self.packets + 1, Some(packet));
        Ok(())
    }

    fn lose(&mut self, frames: u64) {
        self.warn("what could not be read was taken as silence");
        (self.silence, self.position) = (self.silence + frames, self.position + frames);
    }

    /// Tells whether the packet gave any sound.
    fn decode(&mut self, packet: &Packet, channels: &mut Vec<Vec<f32>>) -> Result<bool, Error> {
        if let Err(error) = guarded(|| self.decoder.decode(packet, channels)) {
            if self.position == 0 {
                return Err(error);
            }
            let frames = packet.dur.get() as f64 * self.clock.as_ref().map_or(1.0, |clock| clock.frames_a_tick);
            self.lose((frames.round() as u64).clamp(1, self.rate().into()));
            return Ok(false);
        }
        let frames = channels.first().map_or(0, Vec::len) as u64;
        let early = (self.delay - self.skipped).min(frames);
        channels.iter_mut().for_each(|channel| drop(channel.drain(..early as usize)));
        (self.position, self.skipped) = (self.position + frames, self.skipped + early);
        Ok(frames > early)
    }
}
