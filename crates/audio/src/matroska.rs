//! What the decoder misses in a Matroska or WebM file: its default sound track, and whether it was cut short. It also
//! refuses chapters as ffmpeg writes them, so those are blanked.

use super::source::{CUT_SHORT, Hints};
use super::spliced::{Piece, bytes_at, patched};
use std::{fs::File, io};

const HEADER: u64 = 0x1a45_dfa3;
const SEGMENT: u64 = 0x1853_8067;
const TRACKS: u64 = 0x1654_ae6b;
const CHAPTERS: u64 = 0x1043_a770;
const CLUSTER: u64 = 0x1f43_b675;
const VOID: u8 = 0xec;
/// In a track's entry.
const NUMBER: u64 = 0xd7;
const KIND: u64 = 0x83;
const IS_DEFAULT: u64 = 0x88;
const AUDIO: u64 = 2;
/// The most elements before the first cluster, and the most bytes of the list of tracks.
const MOST_ELEMENTS: usize = 1000;
const LARGEST_LIST: u64 = 1 << 20;

pub fn is_matroska(head: &[u8]) -> bool {
    head.get(..4).is_some_and(|name| number(name) == HEADER)
}

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// An element's name, the length of its header, and that of its content unless it is unknown, as in a stream.
fn header(bytes: &[u8]) -> Option<(u64, usize, Option<u64>)> {
    let width = |at: usize| Some(bytes.get(at)?.leading_zeros() as usize + 1).filter(|&width| width <= 8);
    let (name, size) = width(0).and_then(|name| Some((name, width(name)?)))?;
    let unknown = (1 << (7 * size)) - 1;
    let content = Some(number(bytes.get(name..name + size)?) & unknown).filter(|&content| content != unknown);
    Some((number(&bytes[..name]), name + size, content))
}

fn children(mut bytes: &[u8]) -> impl Iterator<Item = (u64, &[u8])> {
    std::iter::from_fn(move || {
        let (name, length, content) = header(bytes)?;
        let (content, rest) = bytes[length..].split_at_checked(usize::try_from(content?).ok()?)?;
        bytes = rest;
        Some((name, content))
    })
}

/// A track is a default one unless it says otherwise.
fn default_sound(tracks: &[u8]) -> Option<u32> {
    let field = |entry, wanted| children(entry).find(|(name, _)| *name == wanted).map(|(_, value)| number(value));
    let mut entries = children(tracks).map(|(_, entry)| entry);
    let entry = entries.find(|entry| field(entry, KIND) == Some(AUDIO) && field(entry, IS_DEFAULT) != Some(0))?;
    field(entry, NUMBER)?.try_into().ok()
}

pub fn mend(file: &File, hints: &mut Hints) -> io::Result<Vec<Piece>> {
    let (length, mut at, mut patches) = (file.metadata()?.len(), 0, Vec::new());
    for _ in 0..MOST_ELEMENTS {
        let Some((name, header, content)) = header(&bytes_at(file, at, 16)?) else { break };
        at += header as u64;
        match (name, content) {
            (SEGMENT, Some(content)) if at + content > length => hints.warn(CUT_SHORT),
            (SEGMENT, _) => {}
            (CLUSTER, _) | (_, None) => break,
            (_, Some(content)) => {
                if name == TRACKS {
                    hints.track = default_sound(&bytes_at(file, at, content.min(LARGEST_LIST))?);
                } else if let (CHAPTERS, Some(left)) = (name, content.checked_sub(9)) {
                    patches.push((at, [&[VOID][..], &(1 << 56 | left).to_be_bytes()].concat()));
                }
                at = (at + content).min(length);
            }
        }
    }
    Ok(patched(length, patches))
}
