//! Streams a WAV, RF64 or Wave64 file as a plain WAV file of unknown length, since a recorder that was interrupted and
//! a program that writes to a pipe both leave the length wrong.

use super::bytes::{LARGEST, begins_file, exactly, is_chunk_name, little, tag, up_to};
use super::fault::{Fault, Result};
use super::source::{Hints, Source, fed};
use std::io::Read;

/// The bytes of audio that are passed on at once.
const BLOCK: u64 = 1 << 15;
/// The codings of a format chunk. An extensible one names its true coding further on.
const PCM: u64 = 1;
const ADPCM: [u64; 2] = [0x02, 0x11];
const EXTENSIBLE: u64 = 0xfffe;

pub fn is_wav(head: &[u8]) -> bool {
    matches!(head.get(..4), Some(b"RIFF" | b"RF64" | b"BW64")) && head.get(8..12) == Some(b"WAVE")
        || head.starts_with(b"riff") && head.get(24..28) == Some(b"wave")
}

/// The size in a chunk's header, unless it is unknown. Wave64 has names of 16 bytes, and its sizes count the header.
fn size(header: &[u8], is_wave64: bool) -> Option<u64> {
    match is_wave64 {
        true => little(header, 16..24).checked_sub(24).filter(|&size| size < 1 << 62),
        false => Some(little(header, 4..8)).filter(|&size| size != u64::from(u32::MAX)),
    }
}

pub fn open(mut reader: impl Read + Send + Sync + 'static, is_pipe: bool, hints: &mut Hints) -> Result<Source> {
    let is_wave64 = exactly(&mut reader, 4)? == b"riff";
    let (rest, header, alignment) = if is_wave64 { (36, 24, 8) } else { (8, 8, 2) };
    let (mut format, mut wide_size, _) = (Vec::new(), None, exactly(&mut reader, rest)?);
    let stated = loop {
        let header = exactly(&mut reader, header)?;
        let size = size(&header, is_wave64);
        if header.starts_with(b"data") {
            break wide_size.or(size);
        }
        let content = exactly(&mut reader, size.ok_or(Fault::Damaged)?.next_multiple_of(alignment))?;
        match &header[..4] {
            b"fmt " => format = content,
            b"ds64" => wide_size = Some(little(&content, 8..16)).filter(|&size| size < 1 << 62),
            _ => {}
        }
    };
    let format = plain(&format, hints)?;
    let size = (format.len() as u32).to_le_bytes();
    let head = [b"RIFF\xff\xff\xff\xffWAVEfmt ", &size[..], &format, b"data\xff\xff\xff\xff"].concat();

    let (mut left, mut runs_on) = (stated, false);
    Ok(fed(hints, head, move || {
        let block = up_to(&mut reader, left.filter(|&left| left > 0).map_or(BLOCK, |left| left.min(BLOCK)))?;
        match left {
            Some(0) if begins_file(&block) => return Err(Fault::Joined),
            Some(0) if block.len() < 9 || is_trailer(&block, is_wave64) => {
                let trailer = [block, up_to(&mut reader, LARGEST / 4)?].concat();
                return if trailer.windows(28).any(is_wav) { Err(Fault::Joined) } else { Ok(Vec::new()) };
            }
            Some(1..) if block.is_empty() && !is_pipe => return Err(Fault::CutShort),
            None if block.is_empty() && runs_on => return Err(Fault::Unfinished),
            _ => left = left.and_then(|left| left.checked_sub(block.len() as u64)),
        }
        // Zeros after the stated end may be mere padding.
        runs_on |= !is_pipe && stated.is_some() && left.is_none() && block.iter().any(|&byte| byte != 0);
        Ok(block)
    }))
}

/// Whether the bytes after the stated audio begin a chunk, a tag or another file, perhaps after padding.
fn is_trailer(bytes: &[u8], is_wave64: bool) -> bool {
    (0..if is_wave64 { 8 } else { 2 }).map(|padding| &bytes[padding..]).any(|it| {
        let is_named = is_wave64 || is_chunk_name(&it[..4]);
        is_wav(it) || tag(it).is_some() || is_named && size(it, is_wave64).is_some_and(|size| size < LARGEST)
    })
}

/// A format chunk in the one form that Symphonia reads for every coding and number of channels.
fn plain(format: &[u8], hints: &mut Hints) -> Result<Vec<u8>> {
    let [coding, mut channels, mut block, mut bits] = [0, 2, 12, 14].map(|at| little(format, at..at + 2));
    let (coding, mut own) = match coding {
        EXTENSIBLE => (little(format, 24..26), format.get(40..).unwrap_or_default()),
        _ => (coding, format.get(18..18 + little(format, 16..18) as usize).unwrap_or_default()),
    };
    let rates = format.get(4..12).filter(|_| channels > 0).ok_or(Fault::Damaged)?;
    if !ADPCM.contains(&coding) {
        // `arecord -f S24_LE` writes 24 bits at the low end of four bytes.
        hints.is_low_aligned = coding == PCM && bits == 24 && block == 4 * channels;
        bits = if hints.is_low_aligned { 32 } else { bits.next_multiple_of(8) };
        if coding == PCM && block != channels * bits / 8 {
            return Err(Fault::Damaged);
        }
        // Symphonia takes only as many channels as it has names of speakers for.
        hints.folded = Some(channels as usize).filter(|&channels| channels > 2);
        (channels, block, own) = if channels > 2 { (1, block / channels, &[][..]) } else { (channels, block, &[][..]) };
    }
    let shorts = [coding, channels, block, bits, own.len() as u64].map(|it| (it as u16).to_le_bytes());
    Ok([shorts[..2].as_flattened(), rates, shorts[2..].as_flattened(), own].concat())
}
