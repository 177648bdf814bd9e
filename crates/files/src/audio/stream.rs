//! Reads one sound track, from its packets to samples that keep their time.

use super::bytes::big;
use super::clock::{Clock, LONGEST_WAIT};
use super::container;
use super::decoder::Decoder;
use super::fault::{Fault, Result};
use super::file::{File, Input};
use super::guard::guarded;
use super::source::Hints;
use std::io::Seek;
use symphonia::core::formats::{FormatReader, Track};
use symphonia::core::packet::Packet;

/// A track is passed over for a louder one if it stays under this peak, which is -60 dBFS.
const AUDIBLE: f32 = 0.001;
/// The most frames of silence that are given at once.
const SILENT_STRETCH: u64 = 4096;

pub struct Stream {
    format: Box<dyn FormatReader>,
    file: Option<File>,
    hints: Hints,
    /// The id of the track that is read, and the number of sound tracks.
    track: u32,
    tracks: usize,
    decoder: Decoder,
    clock: Clock,
    /// The frames to leave out at the start, and those that the track has had so far.
    delay: u64,
    position: u64,
    /// The time at which an edit list ends the track, and whether the list goes on.
    end: Option<(f64, bool)>,
    /// The frames of silence that are due, and the audio that follows them.
    silence: u64,
    audio: Vec<Vec<f32>>,
    /// The last four bytes of the last packet, as a number.
    last_bytes: Option<u64>,
}

impl Stream {
    /// Opens the default sound track. If that is silent, it opens the first audible one, or else the loudest.
    pub fn open(input: &Input) -> Result<Self> {
        let open = |rank| guarded(|| Self::open_track(input, rank));
        let (default, mut loudest) = (open(0)?, (0, 0.0));
        if default.tracks == 1 {
            return Ok(default);
        }
        for rank in 0..default.tracks {
            let peak = open(rank).map_or(0.0, Self::peak);
            loudest = if peak > loudest.1 { (rank, peak) } else { loudest };
            if peak >= AUDIBLE {
                break;
            }
        }
        open(loudest.0)
    }

    /// The largest sample, up to the first that is audible.
    fn peak(mut self) -> f32 {
        let (mut peak, mut channels) = (0.0_f32, Vec::new());
        while peak < AUDIBLE && self.read(&mut channels) == Ok(true) {
            peak = channels.iter().flatten().fold(peak, |peak, sample| peak.max(sample.abs()));
        }
        peak
    }

    /// Opens a sound track by its rank, of which the default one has 0.
    fn open_track(input: &Input, rank: usize) -> Result<Self> {
        let mut hints = Hints::default();
        let (format, file) = container::open(input, &mut hints)?;
        let sound = |track: &Track| track.codec_params.as_ref()?.audio().cloned();
        let mut tracks = Vec::from_iter(format.tracks().iter().filter_map(|it| Some((it, sound(it)?))));
        tracks.sort_by_key(|it| Some(it.0.id) != hints.default_track);
        let (track, parameters) = tracks.get(rank).ok_or(Fault::NoAudio)?;
        let decoder = Decoder::new(parameters, track.delay, &hints)?;
        let frames = |seconds: f64| (seconds * f64::from(decoder.rate)).round() as u64;
        let edit = hints.edits.iter().find(|it| it.0 == track.id).map(|it| it.1);
        let delay = hints.delay.or(edit.map(|it| frames(it.start))).unwrap_or(decoder.delay.into());
        let pause = Some(edit.map_or(0.0, |it| it.pause)).filter(|&pause| pause <= LONGEST_WAIT).ok_or(Fault::Gap)?;
        Ok(Self {
            track: track.id,
            tracks: tracks.len(),
            clock: Clock::new(format.format_info().format, track, decoder.rate),
            delay,
            position: 0,
            end: edit.and_then(|it| Some((it.start + it.length?, it.has_more))),
            silence: frames(pause),
            audio: Vec::new(),
            last_bytes: None,
            format,
            file,
            hints,
            decoder,
        })
    }

    pub fn rate(&self) -> u32 {
        self.decoder.rate
    }

    /// The share that has been read of the stated length, or else of the file's bytes.
    pub fn progress(&self) -> Option<f64> {
        let bytes = |mut file: &File| Some(file.stream_position().ok()? as f64 / file.length().ok()? as f64);
        self.clock.progress().or_else(|| bytes(self.file.as_ref()?)).map(|share| share.clamp(0.0, 1.0))
    }

    /// Gives the next stretch of every channel, or `false` at the end of a faultless track.
    pub fn read(&mut self, channels: &mut Vec<Vec<f32>>) -> Result<bool> {
        while self.audio.first().is_none_or(Vec::is_empty) {
            match guarded(|| self.next_packet())? {
                Some(packet) => guarded(|| self.decode(&packet))?,
                None => return self.hints.fault().map_or(Ok(false), Err),
            }
        }
        if self.silence > 0 {
            let frames = self.silence.min(SILENT_STRETCH);
            (self.silence, *channels) = (self.silence - frames, vec![vec![0.0; frames as usize]; self.audio.len()]);
        } else {
            std::mem::swap(channels, &mut self.audio);
            self.audio.iter_mut().for_each(Vec::clear);
        }
        Ok(true)
    }

    fn next_packet(&mut self) -> Result<Option<Packet>> {
        if let Some((_, has_more)) = self.end.filter(|end| self.clock.reached() >= end.0) {
            return if has_more { Err(Fault::Other("its edit list plays several parts")) } else { Ok(None) };
        }
        let fault = loop {
            match self.format.next_packet().map_err(Fault::from) {
                Ok(Some(packet)) if packet.track_id == self.track => return Ok(Some(packet)),
                Ok(Some(packet)) => self.clock.pass(&packet),
                Ok(None) => break self.clock.falls_short().then_some(Fault::CutShort),
                // Symphonia takes the end of a source of unknown length for a cut.
                Err(Fault::CutShort) if self.hints.ending.get() == Some(&None) => break None,
                Err(fault) => break Some(fault),
            }
        };
        match fault {
            None | Some(Fault::CutShort) if self.hints.last_bytes.is_some_and(|it| Some(it) != self.last_bytes) => {
                Err(Fault::Other("it is cut short, damaged, or joined from several files"))
            }
            fault => fault.map_or(Ok(None), |fault| Err(self.hints.fault().unwrap_or(fault))),
        }
    }

    fn decode(&mut self, packet: &Packet) -> Result<()> {
        self.decoder.decode(packet, &mut self.audio)?;
        self.last_bytes = packet.data.last_chunk::<4>().map(|bytes| big(bytes, 0..4));
        let (frames, rate) = (self.audio[0].len() as u64, f64::from(self.rate()));
        // The times of a folded file count the samples of all channels.
        let seconds = (frames * self.hints.folded.unwrap_or(1) as u64) as f64 / rate;
        let pause = (self.clock.pause_before(packet, seconds)? * rate).round() as u64;
        if pause > 0 && self.clock.is_starting() {
            // The file's times say when each sample is heard, so the encoder's delay is part of the pause.
            (self.silence, self.delay) = (self.silence + self.delay.min(self.position), 0);
        }
        let early = self.delay.saturating_sub(self.position + pause).min(frames);
        self.audio.iter_mut().for_each(|channel| drop(channel.drain(..early as usize)));
        (self.silence, self.position) = (self.silence + pause, self.position + pause + frames);
        Ok(())
    }
}
