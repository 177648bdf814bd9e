//! Opens a file or a pipe, and finds what its container says that the decoders would miss.

use super::spliced::Spliced;
use super::{STDIN, aiff, caf, matroska, mp4, ogg, wav};
use anyhow::{Context, Result, ensure};
use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::Path;
use std::sync::{Arc, OnceLock};
use symphonia::core::codecs::audio::AudioCodecId;
use symphonia::core::io::{MediaSource, ReadOnlySource};

pub const CUT_SHORT: &str = "it is cut short; what there is was read";
pub const RUNS_ON: &str =
    "it holds more audio than its header says, as if the recorder had crashed; all of it was read";

/// What the decoder cannot know.
#[derive(Default)]
pub struct Hints {
    pub is_pipe: bool,
    pub is_matroska: bool,
    pub edit: Option<mp4::Edit>,
    /// The length that the header states.
    pub frames: Option<u64>,
    /// So many channels are passed off as one.
    pub folded: Option<usize>,
    /// The true coding of the samples.
    pub codec: Option<AudioCodecId>,
    /// What is wrong with the container, which may show only as it is read.
    pub warning: Arc<OnceLock<&'static str>>,
}

impl Hints {
    pub fn warn(&self, warning: &'static str) {
        self.warning.get_or_init(|| warning);
    }
}

pub fn is_chunk_name(name: &[u8]) -> bool {
    name.len() == 4 && name.iter().all(|byte| byte.is_ascii_alphanumeric() || b" _()".contains(byte))
}

/// Enough of a file's start to tell its container.
fn head(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    reader.take(256).read_to_end(&mut head)?;
    Ok(head)
}

/// Reads from front to back, which also suits a file whose sizes cannot be trusted.
fn stream(mut reader: impl Read + Send + Sync + 'static, hints: &mut Hints) -> Result<Box<dyn MediaSource>> {
    let head = head(&mut reader).context("cannot read it")?;
    ensure!(!head.is_empty(), "the input is empty");
    hints.is_matroska = matroska::is_matroska(&head);
    let (is_wav, all) = (wav::is_wav(&head), Cursor::new(head).chain(reader));
    if !is_wav {
        return Ok(Box::new(ReadOnlySource::new(all)));
    }
    let mended = wav::mend(all, hints.is_pipe, hints).context("its WAV header is damaged or cut short")?;
    Ok(Box::new(ReadOnlySource::new(mended)))
}

pub fn open(path: &Path, hints: &mut Hints) -> Result<Box<dyn MediaSource>> {
    hints.is_pipe = path == Path::new(STDIN) || !path.is_file();
    if path == Path::new(STDIN) {
        return stream(io::stdin(), hints);
    }
    ensure!(!path.is_dir(), "this is a folder, not an audio file");
    let mut file = File::open(path).context("cannot open the file")?;
    if hints.is_pipe {
        return stream(file, hints);
    }
    let head = head(&file).context("cannot read the file")?;
    ensure!(!head.is_empty(), "the file is empty");
    let mend = match head.first_chunk() {
        Some(b"caff") => Some(caf::mend(&file, hints)?),
        Some(b"FORM") => Some(aiff::mend(&file, hints)?),
        _ => None,
    };
    if let Some(pieces) = mend {
        return Ok(Box::new(Spliced::new(file, pieces)));
    }
    let mp4::Layout { edit, is_cut_short } = mp4::layout(&mut file)?;
    hints.edit = edit;
    let is_cut_short =
        is_cut_short || matroska::is_cut_short(&head, file.metadata()?.len()) || ogg::is_cut_short(&head, &mut file)?;
    file.rewind()?;
    if is_cut_short {
        hints.warn(CUT_SHORT);
    }
    hints.is_matroska = matroska::is_matroska(&head);
    if is_cut_short || wav::is_wav(&head) { stream(file, hints) } else { Ok(Box::new(file)) }
}
