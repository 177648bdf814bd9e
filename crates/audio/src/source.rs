//! Opens a file or a pipe, and finds what its container says that the decoders would miss.

use super::spliced::{Piece, Spliced, Window};
use super::{STDIN, aiff, caf, matroska, mp4, mpeg, ogg, unknown, wav};
use anyhow::{Context, Result, ensure};
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::sync::{Arc, OnceLock};
use symphonia::core::codecs::audio::AudioCodecId;
use symphonia::core::io::{MediaSource, ReadOnlySource};

pub const CUT_SHORT: &str = "it is cut short; what there is was read";
pub const RUNS_ON: &str =
    "it holds more audio than its header says, as if the recorder had crashed; all of it was read";

const HAS_HOLE: &str = "it is damaged; what could not be read was taken as silence, of a length that had to be guessed";

/// One recording. A file that was joined from several has one for each.
pub struct Source {
    pub bytes: Box<dyn MediaSource>,
    pub hints: Hints,
}

/// What the decoder cannot know.
#[derive(Default)]
pub struct Hints {
    /// Enough of the file's start to tell its container.
    pub head: Vec<u8>,
    pub is_pipe: bool,
    pub is_matroska: bool,
    pub is_mp4: bool,
    /// The track that a player would choose.
    pub track: Option<u32>,
    /// The seconds of picture before the sound.
    pub pause: f64,
    pub edit: Option<mp4::Edit>,
    /// The length that the header states.
    pub frames: Option<u64>,
    /// So many channels are passed off as one.
    pub folded: Option<usize>,
    /// The true coding of the samples.
    pub codec: Option<AudioCodecId>,
    /// Whether each sample has 24 bits at the low end of 32.
    pub is_low_aligned: bool,
    /// What is wrong with the container, which may show only as it is read.
    pub warning: Arc<OnceLock<&'static str>>,
}

impl Hints {
    fn of(head: &[u8]) -> Self {
        Self {
            head: head.into(),
            is_matroska: matroska::is_matroska(head),
            is_mp4: mp4::is_mp4(head),
            ..Self::default()
        }
    }

    pub fn warn(&self, warning: &'static str) {
        self.warning.get_or_init(|| warning);
    }
}

pub fn is_chunk_name(name: &[u8]) -> bool {
    name.len() == 4 && name.iter().all(|byte| byte.is_ascii_alphanumeric() || b" _()".contains(byte))
}

fn head(reader: impl Read, what: &str) -> Result<Vec<u8>> {
    let mut head = Vec::new();
    reader.take(256).read_to_end(&mut head).with_context(|| format!("cannot read the {what}"))?;
    ensure!(!head.is_empty(), "the {what} is empty");
    unknown::refuse(&head).map(|()| head)
}

/// Reads from front to back, which also suits a file whose sizes cannot be trusted.
fn stream(reader: impl Read + Send + Sync + 'static, mut hints: Hints) -> Result<Source> {
    if !wav::is_wav(&hints.head) {
        return Ok(Source { bytes: Box::new(ReadOnlySource::new(reader)), hints });
    }
    let mended = wav::mend(reader, &mut hints).context("its WAV header is damaged or cut short")?;
    Ok(Source { bytes: Box::new(ReadOnlySource::new(mended)), hints })
}

fn pipe(mut reader: impl Read + Send + Sync + 'static) -> Result<Vec<Source>> {
    let head = head(&mut reader, "input")?;
    let hints = Hints { is_pipe: true, ..Hints::of(&head) };
    Ok(vec![stream(Cursor::new(head).chain(reader), hints)?])
}

/// The pieces of each recording in a file.
fn recordings(file: &File, head: &[u8]) -> Result<Vec<(Vec<Piece>, Hints)>> {
    let (mut hints, mut window) = (Hints::of(head), Window::new(file)?);
    let with_faults = |pieces, faults: &[(bool, &'static str)]| {
        let hints = Hints::of(head);
        faults.iter().filter(|fault| fault.0).for_each(|fault| hints.warn(fault.1));
        (pieces, hints)
    };
    let pieces = match head {
        _ if head.starts_with(b"caff") => caf::mend(file, &mut hints)?,
        _ if head.starts_with(b"FORM") => aiff::mend(file, &mut hints)?,
        _ if hints.is_mp4 => mp4::mend(file, &mut hints)?,
        _ if hints.is_matroska => matroska::mend(file, &mut hints)?,
        _ if head.starts_with(ogg::MARK) => {
            let part = |(range, is_whole): (_, bool)| with_faults(vec![Piece::Kept(range)], &[(!is_whole, CUT_SHORT)]);
            return Ok(ogg::split(&mut window)?.into_iter().map(part).collect());
        }
        _ => match mpeg::split(&mut window)? {
            none if none.is_empty() => vec![Piece::Kept(0..window.length())],
            all => {
                let part = |it: mpeg::Recording| {
                    with_faults(it.pieces, &[(it.has_hole, HAS_HOLE), (it.is_cut_short, CUT_SHORT)])
                };
                return Ok(all.into_iter().map(part).collect());
            }
        },
    };
    Ok(vec![(pieces, hints)])
}

pub fn open(path: &Path) -> Result<Vec<Source>> {
    if path == Path::new(STDIN) {
        return pipe(io::stdin());
    }
    ensure!(!path.is_dir(), "this is a folder, not an audio file");
    let file = File::open(path).context("cannot open the file")?;
    if !path.is_file() {
        return pipe(file);
    }
    let (head, file) = (head(&file, "file")?, Arc::new(file));
    let source = |(pieces, hints): (_, Hints)| {
        let bytes = Spliced::new(file.clone(), pieces);
        let is_indexed = hints.is_mp4 || hints.is_matroska || head.starts_with(ogg::MARK);
        match wav::is_wav(&head) || is_indexed && hints.warning.get() == Some(&CUT_SHORT) {
            true => stream(bytes, hints),
            false => Ok(Source { bytes: Box::new(bytes), hints }),
        }
    };
    recordings(&file, &head)?.into_iter().map(source).collect()
}
