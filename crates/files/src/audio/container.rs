//! Recognises a container by its first bytes, and opens Symphonia's reader for it. Symphonia's own probe searches a
//! whole megabyte, and would take an unknown container for the MP3 or AAC frames inside it.

use super::bytes::{after_tags, big, bytes_at, up_to};
use super::fault::{Fault, Result};
use super::file::{File, Input};
use super::source::{Hints, Piece, Source, spliced};
use super::{aiff, caf, matroska, mp4, mpeg, ogg, wav};
use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};
use std::path::Path;
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, probe::ProbeableFormat};
use symphonia::core::io::MediaSourceStream;
use symphonia::default::formats::*;

/// The name that stands for standard input.
pub const STDIN: &str = "-";
/// The bytes that tell any container.
const HEAD: u64 = 40;

type Format = Box<dyn FormatReader>;

/// The reader, and a handle that shares its place in the file, unless that is a pipe.
pub fn open(input: &Input, hints: &mut Hints) -> Result<(Format, Option<File>)> {
    if input.path == Path::new(STDIN) {
        return Ok((pipe(io::stdin(), hints)?, None));
    } else if input.path.is_dir() {
        return Err(Fault::Access("this is a folder, not an audio file".into()));
    }
    let mut file = File::open(input).map_err(|error| Fault::Access(format!("cannot open the file: {error}")))?;
    if !input.is_seekable() {
        return Ok((pipe(file, hints)?, None));
    }
    let start = if bytes_at(&file, 0, 3)? == b"ID3" { after_tags(&file, 0)? } else { 0 };
    let (head, handle) = (bytes_at(&file, start, HEAD)?, file.try_clone()?);
    file.seek(SeekFrom::Start(start))?;
    let format = match &head[..] {
        [] if start == 0 => Err(Fault::Access("the file is empty".into())),
        [b'M', b'T', b'h', b'd', ..] => Err(Fault::Access("this is a MIDI file, not a recording".into())),
        _ if wav::is_wav(&head) => read::<WavReader>(wav::open(BufReader::new(file), false, hints)?, hints),
        [b'F', b'O', b'R', b'M', ..] => read::<AiffReader>(aiff::open(file, hints)?, hints),
        [b'c', b'a', b'f', b'f', ..] => read::<CafReader>(caf::open(file, hints)?, hints),
        [b'f', b'L', b'a', b'C', ..] => read::<FlacReader>(flac(file, start, hints)?, hints),
        [b'O', b'g', b'g', b'S', ..] => read::<OggReader>(ogg::open(file, start, hints), hints),
        [0x1a, 0x45, 0xdf, 0xa3, ..] => read::<MkvReader>(matroska::open(file, hints)?, hints),
        [_, _, _, _, b'f', b't', b'y', b'p', ..] => read::<IsoMp4Reader>(mp4::open(file, hints)?, hints),
        _ if mpeg::aac_frame(&head).is_some() => read::<AdtsReader>(mpeg::open(file, start, hints), hints),
        _ if mpeg::mp3_frame(&head).is_some() => read::<MpaReader>(mpeg::open(file, start, hints), hints),
        _ => Err(Fault::Unknown),
    };
    Ok((format?, Some(handle)))
}

fn pipe(mut reader: impl Read + Send + Sync + 'static, hints: &mut Hints) -> Result<Format> {
    match up_to(&mut reader, HEAD)? {
        head if head.is_empty() => Err(Fault::Access("the input is empty".into())),
        head if !wav::is_wav(&head) => Err(Fault::Other("only WAV can be read from a pipe")),
        head => read::<WavReader>(wav::open(Cursor::new(head).chain(reader), true, hints)?, hints),
    }
}

fn read<R: ProbeableFormat<'static>>(source: Source, hints: &Hints) -> Result<Format> {
    R::try_probe_new(MediaSourceStream::new(source, Default::default()), Default::default()).map_err(|error| {
        match (hints.ending.get(), error) {
            (Some(fault), _) => fault.clone().unwrap_or(Fault::NoAudio),
            (None, Error::DecodeError(what)) => Fault::Unsupported(what),
            (None, error) => error.into(),
        }
    })
}

/// Leaves out an ID3 tag at the end, which Symphonia would take for a part of the last packet.
fn flac(file: File, start: u64, hints: &mut Hints) -> Result<Source> {
    let length = file.length()?;
    let untagged = length.saturating_sub(128);
    let end = if bytes_at(&file, untagged, 3)? == b"TAG" { untagged } else { length };
    hints.last_bytes = Some(big(&bytes_at(&file, end.saturating_sub(4), 4)?, 0..4));
    Ok(spliced(file, vec![Piece::Kept(start..end)], false))
}
