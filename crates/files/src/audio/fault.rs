//! Why a file cannot be read any further, and how the user is told.

use std::{io, path::Path};
use symphonia::core::errors::Error;

pub const FORMATS: &str = "WAV, AIFF, FLAC, MP3, Ogg, M4A, CAF, WebM or Matroska";
pub const MOST_CHANNELS: usize = 32;

pub type Result<T, E = Fault> = std::result::Result<T, E>;

#[derive(Clone, Debug, PartialEq)]
pub enum Fault {
    /// There is no recording to read, so converting would not help.
    Access(String),
    Unknown,
    NoAudio,
    Unsupported(&'static str),
    Channels(usize),
    Rate(u32),
    CutShort,
    Damaged,
    Joined,
    /// More follows the audio than the header accounts for.
    RunsOn,
    /// A packet's time is later than the audio before it accounts for.
    Gap,
    /// A WAV file's length was never written. Its audio is read whole.
    Unfinished,
    Other(&'static str),
}

impl Fault {
    /// The message for a file that gave no audio.
    pub fn refusal(&self, path: &Path) -> String {
        let (why, options) = match self {
            Self::Access(why) => return why.clone(),
            Self::Unknown => (&*format!("it is not a {FORMATS} file"), ""),
            Self::NoAudio => ("it holds no audio that can be read", ""),
            Self::Unsupported(what) => (&*format!("it is of a kind that cannot be read, or is damaged ({what})"), ""),
            Self::Channels(count) => {
                (&*format!("it has {count} channels, over the limit of {MOST_CHANNELS}"), " -af \"pan=mono|c0=c0\"")
            }
            Self::Rate(rate) => (&*pluckwire_core::Error::SampleRate(*rate as f32).to_string(), " -ar 48000"),
            Self::CutShort => ("it is cut short or damaged", KEEP_TIME),
            Self::Damaged => ("it is damaged", KEEP_TIME),
            Self::Joined => ("another file is joined to its end", ""),
            Self::RunsOn | Self::Unfinished => ("it holds more than its header says", ""),
            Self::Gap => ("a stretch of its audio is missing or damaged", KEEP_TIME),
            Self::Other(why) => (*why, ""),
        };
        let name = path.to_string_lossy();
        let stem = if name == "-" { "input".into() } else { path.with_extension("").to_string_lossy().into_owned() };
        let (input, output) = (quoted(&name), quoted(&format!("{stem}-converted.wav")));
        format!("{why}. To convert it, run: ffmpeg -i {input}{options} {output}")
    }

    /// The message for a file that gave some seconds of audio.
    pub fn warning(&self, path: &Path, seconds: f64) -> String {
        match self {
            Self::Unfinished => format!(
                "it holds more audio than its header says, as if it was never finished; all {seconds:.2} s were read"
            ),
            _ => format!("reading stopped at {seconds:.2} s: {}", self.refusal(path)),
        }
    }
}

/// Makes ffmpeg put silence in the place of lost audio, so that later notes keep their time.
const KEEP_TIME: &str = " -af aresample=async=1";

/// A file's name as one word of a shell, which ffmpeg takes for neither an option nor a protocol.
fn quoted(name: &str) -> String {
    let is_ambiguous = name != "-" && name.starts_with('-') || name.contains(':') && Path::new(name).is_relative();
    let name = if is_ambiguous { format!("./{name}") } else { name.to_owned() };
    match cfg!(windows) {
        false => format!("'{}'", name.replace('\'', r"'\''")),
        // PowerShell expands these signs within double quotes, which are the only quotes that cmd knows.
        true if name.contains(['$', '`']) => format!("'{}'", name.replace('\'', "''")),
        true => format!("\"{name}\""),
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Self::CutShort,
            _ if error.raw_os_error().is_some() => Self::Access(format!("cannot read it: {error}")),
            _ => Self::Damaged,
        }
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        match error {
            Error::IoError(error) => error.into(),
            Error::Unsupported(what) => Self::Unsupported(what),
            _ => Self::Damaged,
        }
    }
}
