//! What the decoder misses in an MP4 file: its default sound track, the encoder's delay, a pause before the sound, and
//! whether the file is whole. It also refuses some kinds of picture, so the kind is blanked.

use super::source::{CUT_SHORT, Hints};
use super::spliced::{Piece, bytes_at, patched};
use anyhow::{Result, ensure};
use std::fs::File;

/// The most bytes of index that are read: some days of audio, or a large picture.
const LARGEST_INDEX: u64 = 64 << 20;

/// How much of the start is not to be played.
#[derive(Clone, Copy, Debug)]
pub enum Edit {
    Seconds(f64),
    Frames(u64),
}

impl Edit {
    pub fn frames(self, rate: u32) -> u64 {
        match self {
            Self::Seconds(seconds) => (seconds * f64::from(rate)).round() as u64,
            Self::Frames(frames) => frames,
        }
    }
}

fn number(bytes: &[u8], at: usize, width: usize) -> Option<u64> {
    Some(bytes.get(at..at + width)?.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
}

/// The contents of the boxes with a name.
fn boxes<'a>(mut bytes: &'a [u8], name: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
    let all = std::iter::from_fn(move || {
        let (whole, rest) = bytes.split_at_checked(number(bytes, 0, 4).filter(|&size| size >= 8)? as usize)?;
        bytes = rest;
        Some(whole)
    });
    all.filter(move |whole| &whole[4..8] == name).map(|whole| &whole[8..])
}

fn inside<'a>(bytes: &'a [u8], path: &'a str) -> Option<&'a [u8]> {
    path.split('/').try_fold(bytes, |bytes, name| boxes(bytes, name.as_bytes()).next())
}

/// The bytes of a box's times, which depend on its version.
fn width(full_box: &[u8]) -> usize {
    if full_box.first() == Some(&1) { 8 } else { 4 }
}

/// The number that follows the two dates of a header: a track's id, or the ticks in a second.
fn after_dates(header: &[u8]) -> Option<u64> {
    number(header, 4 + 2 * width(header), 4).filter(|&number| number > 0)
}

fn tracks<'a>(index: &'a [u8], kind: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
    boxes(index, b"trak").filter(move |track| inside(track, "mdia/hdlr").and_then(|it| it.get(8..12)) == Some(kind))
}

/// The first sound track that is enabled, or else the first.
fn default_sound(index: &[u8]) -> Option<&[u8]> {
    let is_enabled = |track: &&[u8]| inside(track, "tkhd").and_then(|it| it.get(3)).is_some_and(|flags| flags & 1 == 1);
    tracks(index, b"soun").find(is_enabled).or(tracks(index, b"soun").next())
}

/// The seconds of a pause with which a track's edits begin, and where the first edit that is no pause begins.
fn edit_list(index: &[u8], track: &[u8]) -> Option<(f64, Edit)> {
    let (list, ticks_a_second) = (inside(track, "edts/elst")?, after_dates(inside(track, "mdia/mdhd")?)?);
    let field =
        |edit: usize, field: usize| number(list, 8 + edit * (2 * width(list) + 4) + field * width(list), width(list));
    let first = (0..2).find(|&edit| field(edit, 1).is_some_and(|start| start < 1 << 31))?;
    let pause = if first == 0 { 0.0 } else { field(0, 0)? as f64 / after_dates(inside(index, "mvhd")?)? as f64 };
    Some((pause, Edit::Seconds(field(first, 1)? as f64 / ticks_a_second as f64)))
}

/// Apple's encoders say it in a tag instead, as the second of some hexadecimal numbers.
fn gapless_tag(index: &[u8]) -> Option<Edit> {
    let mut tags = boxes(inside(inside(index, "udta/meta")?.get(4..)?, "ilst")?, b"----");
    let tag = tags.find(|tag| inside(tag, "name").is_some_and(|name| name.ends_with(b"iTunSMPB")))?;
    let delay = str::from_utf8(inside(tag, "data")?.get(8..)?).ok()?.split_whitespace().nth(1)?;
    u64::from_str_radix(delay, 16).ok().map(Edit::Frames)
}

/// Fills in the hints, and gives the place in the index at which each picture's kind is named.
fn read_index(index: &[u8], hints: &mut Hints) -> Vec<u64> {
    if let Some(track) = default_sound(index) {
        let edits = edit_list(index, track);
        hints.track = inside(track, "tkhd").and_then(after_dates).map(|id| id as u32);
        hints.edit = gapless_tag(index).or(edits.map(|it| it.1));
        hints.pause = edits.map_or(0.0, |it| it.0);
    }
    let kinds = tracks(index, b"vide").filter_map(|track| inside(track, "mdia/minf/stbl/stsd")?.get(12..16));
    kinds.map(|kind| (kind.as_ptr().addr() - index.as_ptr().addr()) as u64).collect()
}

pub fn is_mp4(head: &[u8]) -> bool {
    head.get(4..8) == Some(b"ftyp")
}

pub fn mend(file: &File, hints: &mut Hints) -> Result<Vec<Piece>> {
    let (mut at, length, mut patches) = (0_u64, file.metadata()?.len(), None);
    while at < length {
        let header = bytes_at(file, at, 16)?;
        let size = number(&header, 0, 4).and_then(|size| if size == 1 { number(&header, 8, 8) } else { Some(size) });
        let Some(size) = size.filter(|&size| size >= 8) else { break };
        if header.get(4..8) == Some(b"moov") && patches.is_none() {
            ensure!(size <= LARGEST_INDEX, "its index is damaged, or over the limit of {} MB", LARGEST_INDEX >> 20);
            let kinds = read_index(&bytes_at(file, at + 8, size - 8)?, hints);
            patches = Some(Vec::from_iter(kinds.into_iter().map(|place| (at + 8 + place, b"none".to_vec()))));
        }
        at = at.saturating_add(size);
        ensure!(
            at < length || patches.is_some(),
            "it is cut short: an M4A file cannot be read without the index at its end"
        );
    }
    if at > length {
        hints.warn(CUT_SHORT);
    }
    Ok(patched(length, patches.unwrap_or_default()))
}
