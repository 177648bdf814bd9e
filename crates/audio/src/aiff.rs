//! Mends an AIFF file: audio of a wrong length, a block size, and byte orders that the decoder knows at 16 bits only.

use super::source::{CUT_SHORT, Hints, RUNS_ON, is_chunk_name};
use super::spliced::{Piece, bytes_at};
use std::{fs::File, io};
use symphonia::core::codecs::audio::well_known::{CODEC_ID_PCM_S24LE, CODEC_ID_PCM_S32LE};

/// In bytes: before the first chunk; a chunk's name and size; and the offset and block size that lead the sound.
const FILE_HEADER: u64 = 12;
const CHUNK_HEADER: u64 = 8;
const SOUND_HEADER: u64 = 8;
const MOST_CHUNKS: usize = 1000;
/// Places in the description: the low byte of a sample's bits, and the name of an AIFC file's coding.
const BITS: usize = 7;
const CODING: std::ops::Range<usize> = 18..22;

fn number(bytes: &[u8]) -> Option<u64> {
    bytes.first_chunk().map(|&four| u32::from_be_bytes(four).into())
}

/// The description, and then the sound.
pub fn mend(file: &File, hints: &mut Hints) -> io::Result<Vec<Piece>> {
    let (length, mut at) = (file.metadata()?.len(), FILE_HEADER);
    let (mut description, mut sound) = (Vec::new(), 0..0);
    for _ in 0..MOST_CHUNKS {
        let header = bytes_at(file, at, CHUNK_HEADER + SOUND_HEADER)?;
        let (start, Some(size)) = (at + CHUNK_HEADER, header.get(4..).and_then(number)) else { break };
        at = start + size.next_multiple_of(2);
        if header.starts_with(b"COMM") {
            description = bytes_at(file, start, size.min(CODING.end as u64))?;
        } else if let Some(offset) = header.get(8..).and_then(number).filter(|_| header.starts_with(b"SSND")) {
            let mut end = start + size;
            if end > length {
                hints.warn(CUT_SHORT);
            } else if length - end > CHUNK_HEADER
                && ![at, end].iter().any(|&it| bytes_at(file, it, 4).is_ok_and(|it| is_chunk_name(&it)))
            {
                hints.warn(RUNS_ON);
                (end, at) = (length, length);
            }
            sound = start + SOUND_HEADER + offset..end.min(length);
        }
    }
    let form = bytes_at(file, 8, 4)?;
    if form == b"AIFC" && description.len() == CODING.end {
        name_coding(&mut description, hints);
    }
    description.truncate(if form == b"AIFC" { usize::MAX } else { CODING.start });
    let (sound, size) = (Piece::Kept(sound), |bytes: u64| u32::try_from(bytes).unwrap_or(u32::MAX).to_be_bytes());
    let chunks = [
        &form[..],
        b"COMM",
        &size(description.len() as u64),
        &description,
        b"SSND",
        &size(SOUND_HEADER + sound.length()),
        &[0; 8],
    ]
    .concat();
    Ok(vec![Piece::Mended([b"FORM", &size(chunks.len() as u64 + sound.length())[..], &chunks].concat()), sound])
}

/// Calls whole numbers of any order uncompressed, and says where the decoder must read them the other way round.
fn name_coding(description: &mut Vec<u8>, hints: &mut Hints) {
    let (coding, bytes) = (description[CODING].to_ascii_lowercase(), description[BITS].div_ceil(8));
    let is_reversed = matches!(&coding[..], b"sowt" | b"42n1" | b"42ni") && bytes != 2;
    if is_reversed || coding == b"twos" {
        description[CODING].copy_from_slice(b"NONE");
    }
    hints.codec = match bytes {
        3 if is_reversed => Some(CODEC_ID_PCM_S24LE),
        4 if is_reversed => Some(CODEC_ID_PCM_S32LE),
        _ => None,
    };
    // The coding's name for people, which is empty.
    description.extend([0, 0]);
}
