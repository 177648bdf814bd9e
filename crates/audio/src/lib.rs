//! Reads audio files, a packet at a time, and gives what it can of damaged ones.
//!
//! Not a stable API: programs should use `pluckwire-core`.
#![doc(hidden)]

mod aiff;
mod caf;
mod channels;
mod decoder;
mod guard;
mod matroska;
mod mp4;
mod mpeg;
mod ogg;
mod opus;
mod part;
mod rate;
mod source;
mod spliced;
mod unknown;
mod wav;

pub use guard::quieten_decoder_panics;

use anyhow::{Context, Result, anyhow, bail};
use channels::Reducer;
use part::Part;
use pluckwire_core::InputChannel;
use rate::Converter;
use source::Source;
use std::path::Path;

pub const FORMATS: &str = "WAV, AIFF, FLAC, MP3, Ogg, M4A, CAF, WebM or Matroska";
/// What the names of such files end in.
pub const EXTENSIONS: [&str; 25] = [
    "wav", "wave", "bwf", "aif", "aiff", "aifc", "flac", "mp3", "ogg", "oga", "opus", "m4a", "mp4", "aac", "caf",
    "webm", "weba", "mka", "mkv", "rf64", "w64", "mov", "m4v", "3gp", "m4b",
];
/// The name that stands for standard input.
pub const STDIN: &str = "-";

/// An open audio file. One that was joined from several recordings is read to its end, at the rate of the first.
pub struct AudioFile {
    part: Part,
    later_parts: std::vec::IntoIter<Source>,
    parts: usize,
    rate: u32,
    /// While the present part has another rate.
    converter: Option<Converter>,
    /// The frames that have been given.
    position: u64,
    reducer: Reducer,
    channels: Vec<Vec<f32>>,
    /// From the earlier parts.
    warning: Option<String>,
}

impl AudioFile {
    /// Opens a file by its content, whatever its name. `channel` decides what becomes of more than two channels.
    pub fn open(path: &Path, channel: InputChannel) -> Result<Self> {
        let mut later_parts = source::open(path)?.into_iter();
        let (parts, part) =
            (later_parts.len(), Part::open(later_parts.next().context("the file holds no audio")?, 0.0)?);
        let (rate, reducer) = (part.rate(), Reducer::new(channel, part.rate(), parts > 1));
        Ok(Self {
            part,
            later_parts,
            parts,
            rate,
            converter: None,
            position: 0,
            reducer,
            channels: Vec::new(),
            warning: None,
        })
    }

    /// Samples a second.
    pub fn rate(&self) -> u32 {
        self.rate
    }

    /// The share of the file that has been read, if its length is known.
    pub fn progress(&self) -> Option<f64> {
        let finished = self.parts - self.later_parts.len() - 1;
        self.part.progress().map(|share| (finished as f64 + share) / self.parts as f64)
    }

    /// The seconds that have been read.
    pub fn seconds_read(&self) -> f64 {
        self.position as f64 / f64::from(self.rate)
    }

    /// The first thing that was wrong with the file.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref().or(self.part.warning())
    }

    /// The next stretch of audio, as one channel or two, or `None` at the end.
    pub fn read(&mut self) -> Result<Option<&[Vec<f32>]>> {
        loop {
            if self.part.read(&mut self.channels)? {
                self.converter.iter_mut().try_for_each(|converter| converter.convert(&mut self.channels))?;
            } else if let Some(converter) = self.converter.take() {
                converter.finish(&mut self.channels)?;
            } else if let Some(source) = self.later_parts.next() {
                self.go_on(source);
                continue;
            } else {
                return match self.warning() {
                    Some(warning) if self.position == 0 => bail!("no audio can be read: {warning}"),
                    _ => Ok(None),
                };
            }
            if let Some(first) = self.channels.first() {
                self.position += first.len() as u64;
                return Ok(Some(self.reducer.reduce(&mut self.channels)));
            }
        }
    }

    /// Takes up the next part. One that cannot be read ends the file, since what follows it would come too early.
    fn go_on(&mut self, source: Source) {
        let seconds = self.seconds_read();
        self.warning = self.warning().map(str::to_owned);
        match Part::open(source, seconds) {
            Ok(part) => {
                self.converter = (part.rate() != self.rate).then(|| Converter::new(part.rate(), self.rate));
                self.part = part;
            }
            Err(error) => {
                self.warning.get_or_insert_with(|| format!("only its first {seconds:.2} s were read: {error:#}"));
                self.later_parts.by_ref().for_each(drop);
            }
        }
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
