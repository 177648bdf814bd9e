//! Reads numbers, tags and chunks, which several containers have in common.

use super::fault::{Fault, Result};
use super::file::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

/// The most bytes of one index, table or packet that are held in memory.
pub const LARGEST: u64 = 64 << 20;

/// The big-endian number at a place, or zero if the bytes end before it does.
pub fn big(bytes: &[u8], place: Range<usize>) -> u64 {
    bytes.get(place).unwrap_or_default().iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// The little-endian number at a place, or zero if the bytes end before it does.
pub fn little(bytes: &[u8], place: Range<usize>) -> u64 {
    bytes.get(place).unwrap_or_default().iter().rfold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// The next `count` bytes, or as many as are left.
pub fn up_to(reader: impl Read, count: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(count.min(LARGEST)).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn exactly(reader: impl Read, count: u64) -> Result<Vec<u8>> {
    Some(up_to(reader, count)?).filter(|bytes| bytes.len() as u64 == count).ok_or(Fault::CutShort)
}

pub fn bytes_at(mut file: &File, place: u64, count: u64) -> Result<Vec<u8>> {
    file.seek(SeekFrom::Start(place))?;
    up_to(file, count)
}

pub fn is_chunk_name(name: &[u8]) -> bool {
    name.iter().all(|byte| byte.is_ascii_alphanumeric() || b" _()".contains(byte))
}

/// Whether these bytes begin an AIFF, CAF, FLAC, Ogg, Matroska or MP4 file.
pub fn begins_file(bytes: &[u8]) -> bool {
    let marks = [b"FORM", b"caff", b"fLaC", b"OggS", b"\x1a\x45\xdf\xa3"];
    marks.iter().any(|mark| bytes.starts_with(*mark)) || bytes.get(4..8) == Some(b"ftyp")
}

/// The length of the ID3 or APE tag that begins with these bytes.
pub fn tag(bytes: &[u8]) -> Option<u64> {
    match bytes {
        [b'I', b'D', b'3', 2..=4, _, flags, size @ ..] => {
            let size = size.iter().take(4).fold(0, |size, &byte| size << 7 | u64::from(byte & 0x7f));
            Some(size + if flags & 0x10 == 0 { 10 } else { 20 })
        }
        [b'T', b'A', b'G', ..] => Some(128),
        _ => bytes.starts_with(b"APETAGEX").then(|| 32 + little(bytes, 12..16)),
    }
}

/// The place after any tags, and the zeros that pad them.
pub fn after_tags(file: &File, mut place: u64) -> Result<u64> {
    const MOST_ZEROS: u64 = 4096;
    loop {
        let bytes = bytes_at(file, place, MOST_ZEROS)?;
        match (tag(&bytes), bytes.iter().take_while(|&&byte| byte == 0).count() as u64) {
            (Some(length), _) | (_, length @ 1..MOST_ZEROS) => place += length,
            _ => return Ok(place),
        }
    }
}

/// Whether only tags and padding lie between a place and the end of the file.
pub fn is_end(file: &File, place: u64) -> Result<bool> {
    Ok(after_tags(file, place)? >= file.length()?)
}

/// A chunk's name, and the place of its content.
pub type Chunk = ([u8; 4], Range<u64>);

/// The chunks from a place on, and the fault that ended them. `header` gives a chunk's name, the length of its header,
/// and the length of its content unless that runs to the end of the file.
pub fn chunks(
    file: &File,
    mut place: u64,
    header: impl Fn(&[u8]) -> (u64, u64, Option<u64>),
) -> Result<(Vec<Chunk>, Option<Fault>)> {
    const MOST_CHUNKS: usize = 1 << 20;
    let (length, mut chunks) = (file.length()?, Vec::new());
    while !is_end(file, place)? {
        let bytes = bytes_at(file, place, 17)?;
        let (name, header, size) = header(&bytes);
        let (name, start) = ((name as u32).to_be_bytes(), place + header);
        if place > 0 && (begins_file(&bytes) || bytes.strip_prefix(&[0]).is_some_and(begins_file)) {
            return Ok((chunks, Some(Fault::Joined)));
        } else if !is_chunk_name(&name) || chunks.len() == MOST_CHUNKS {
            return Ok((chunks, Some(Fault::RunsOn)));
        }
        place = size.map_or(length, |size| start.saturating_add(size)).max(start);
        chunks.push((name, start.min(length)..place.min(length)));
        if place > length {
            return Ok((chunks, Some(Fault::CutShort)));
        }
    }
    Ok((chunks, None))
}

pub fn find(chunks: &[Chunk], name: &[u8; 4]) -> Option<Range<u64>> {
    chunks.iter().find(|chunk| chunk.0 == *name).map(|chunk| chunk.1.clone())
}
