//! Reads audio files, a packet at a time. Reading stops at the first fault, and a warning says when and why.

mod aiff;
mod bytes;
mod caf;
mod clock;
mod container;
mod decoder;
mod fault;
mod file;
mod guard;
mod matroska;
mod mp4;
mod mpeg;
mod ogg;
mod opus;
mod source;
mod stream;
mod wav;

pub use container::STDIN;
pub use fault::FORMATS;
pub use file::Input;
pub use guard::quieten_decoder_panics;

use anyhow::{Context, Result, anyhow, bail};
use fault::Fault;
use std::path::{Path, PathBuf};
use stream::Stream;

/// The extensions of the files that can be read.
pub const EXTENSIONS: [&str; 25] = [
    "wav", "wave", "bwf", "aif", "aiff", "aifc", "flac", "mp3", "ogg", "oga", "opus", "m4a", "mp4", "aac", "caf",
    "webm", "weba", "mka", "mkv", "rf64", "w64", "mov", "m4v", "3gp", "m4b",
];

/// An open audio file.
pub struct AudioFile {
    path: PathBuf,
    stream: Stream,
    /// The frames that have been given.
    position: u64,
    channels: Vec<Vec<f32>>,
    has_ended: bool,
    warning: Option<String>,
}

impl AudioFile {
    /// Opens a file by its content, whatever its name.
    pub fn open(input: impl Into<Input>) -> Result<Self> {
        let input = input.into();
        let stream = Stream::open(&input).map_err(|fault| anyhow!(fault.refusal(&input.path)))?;
        Ok(Self { path: input.path, stream, position: 0, channels: vec![], has_ended: false, warning: None })
    }

    /// Samples a second.
    pub fn rate(&self) -> u32 {
        self.stream.rate()
    }

    /// The share of the file that has been read, if its length is known.
    pub fn progress(&self) -> Option<f64> {
        self.stream.progress()
    }

    /// The seconds that have been read.
    pub fn seconds_read(&self) -> f64 {
        self.position as f64 / f64::from(self.rate())
    }

    /// What was wrong with the file, once reading has ended.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }

    /// The next stretch of all of the file's channels, whose number never changes, or `None` at the end.
    pub fn read(&mut self) -> Result<Option<&[Vec<f32>]>> {
        if self.has_ended {
            return Ok(None);
        }
        let outcome = self.stream.read(&mut self.channels);
        self.has_ended = outcome != Ok(true);
        match outcome {
            Ok(true) => self.position += self.channels[0].len() as u64,
            Ok(false) => {}
            Err(fault) if self.position == 0 || matches!(fault, Fault::Access(_)) => bail!(fault.refusal(&self.path)),
            Err(fault) => self.warning = Some(fault.warning(&self.path, self.seconds_read())),
        }
        Ok((!self.has_ended).then_some(&self.channels))
    }
}

/// The whole first channel of a sound file, and its rate.
pub fn read_mono(path: &Path) -> Result<(Vec<f32>, u32)> {
    let read = || {
        let (mut file, mut samples) = (AudioFile::open(path)?, Vec::new());
        while let Some([first, ..]) = file.read()? {
            samples.extend_from_slice(first);
        }
        file.warning().map_or(Ok((samples, file.rate())), |warning| Err(anyhow!("{warning}")))
    };
    read().with_context(|| path.display().to_string())
}
