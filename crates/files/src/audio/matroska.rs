//! Passes on the elements of a Matroska or WebM file that hold its sound, while each follows the last. Symphonia skips
//! a damaged cluster without a word, refuses chapters as ffmpeg writes them, and misses a track's default flag.

use super::bytes::{big, exactly, is_end, up_to};
use super::fault::{Fault, Result};
use super::file::File;
use super::source::{Hints, Source, fed};
use std::io::{self, BufReader, Read};

const HEADER: u64 = 0x1a45_dfa3;
const SEGMENT: u64 = 0x1853_8067;
const TRACKS: u64 = 0x1654_ae6b;
const CLUSTER: u64 = 0x1f43_b675;
/// EBML, Info, Tracks, Timestamp, SimpleBlock and BlockGroup.
const NEEDED: [u64; 6] = [HEADER, 0x1549_a966, TRACKS, 0xe7, 0xa3, 0xa0];
/// SeekHead, Cues, Attachments, Chapters, Tags, SilentTracks, Void, CRC-32, Position and PrevSize.
const SKIPPED: [u64; 10] =
    [0x114d_9b74, 0x1c53_bb6b, 0x1941_a469, 0x1043_a770, 0x1254_c367, 0x5854, 0xec, 0xbf, 0xa7, 0xab];

/// Reads a number whose first byte tells its width.
fn number(mut reader: impl Read) -> Result<Vec<u8>> {
    let first = exactly(&mut reader, 1)?;
    let more = first[0].checked_ilog2().ok_or(Fault::Damaged)?;
    Ok([first, up_to(reader, (7 - more).into())?].concat())
}

/// Reads an element's name, its header's bytes, and its content's length unless that is unknown, as in a stream.
fn header(mut reader: impl Read) -> Result<(u64, Vec<u8>, Option<u64>)> {
    let (name, size) = (number(&mut reader)?, number(reader)?);
    let unknown = (1 << (7 * size.len())) - 1;
    let length = Some(big(&size, 0..size.len()) & unknown).filter(|&length| length != unknown);
    Ok((big(&name, 0..name.len()), [name, size].concat(), length))
}

fn children(mut bytes: &[u8]) -> impl Iterator<Item = (u64, &[u8])> {
    std::iter::from_fn(move || {
        let (name, _, length) = header(&mut bytes).ok()?;
        Some((name, bytes.split_off(..usize::try_from(length?).ok()?)?))
    })
}

/// The number of the first sound track that does not deny being a default one.
fn default_sound(tracks: &[u8]) -> Option<u32> {
    const NUMBER: u64 = 0xd7;
    const KIND: u64 = 0x83;
    const IS_DEFAULT: u64 = 0x88;
    const AUDIO: u64 = 2;
    let field = |entry, name| children(entry).find(|it| it.0 == name).map(|(_, it)| big(it, 0..it.len()));
    let mut entries = children(children(tracks).next()?.1).map(|(_, entry)| entry);
    let entry = entries.find(|entry| field(entry, KIND) == Some(AUDIO) && field(entry, IS_DEFAULT) != Some(0))?;
    field(entry, NUMBER)?.try_into().ok()
}

pub fn open(file: File, hints: &mut Hints) -> Result<Source> {
    let (mut reader, mut place, mut stated_end) = (BufReader::new(file), 0, 0);
    let mut next = move || loop {
        let is_known = |name| [SEGMENT, CLUSTER].iter().chain(&NEEDED).chain(&SKIPPED).any(|&it| it == name);
        let (name, header, length) = match header(&mut reader) {
            Ok((HEADER, ..)) if place > 0 => return Err(Fault::Joined),
            Ok(header) if is_known(header.0) => header,
            _ if place >= stated_end && is_end(reader.get_ref(), place)? => return Ok((0, Vec::new())),
            other => return Err(other.err().unwrap_or(Fault::Damaged)),
        };
        place += header.len() as u64;
        if name == SEGMENT || name == CLUSTER {
            stated_end = stated_end.max(place + length.unwrap_or(0));
            // Some of its children are left out, so its size becomes unknown.
            return Ok((name, [&header[..4], &[0xff]].concat()));
        }
        let length = length.ok_or(Fault::Damaged)?;
        place += length;
        if NEEDED.contains(&name) {
            return Ok((name, [header, exactly(&mut reader, length)?].concat()));
        } else if io::copy(&mut (&mut reader).take(length), &mut io::sink())? < length {
            return Err(Fault::CutShort);
        }
    };
    // The header, the segment, its information and its tracks come first.
    let head = (0..4).map(|_| next()).collect::<Result<Vec<_>>>()?;
    hints.default_track = head.iter().find(|it| it.0 == TRACKS).and_then(|it| default_sound(&it.1));
    Ok(fed(hints, head.into_iter().flat_map(|it| it.1).collect(), move || Ok(next()?.1)))
}
