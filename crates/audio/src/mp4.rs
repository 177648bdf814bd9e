//! Finds an MP4 file's encoder delay, which the decoder leaves in the audio, and whether the file is whole.

use anyhow::{Result, ensure};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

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

/// Where the first edit of the sound track that is not a pause begins.
fn edit_list(index: &[u8]) -> Option<Edit> {
    let is_sound = |track: &&[u8]| inside(track, "mdia/hdlr").and_then(|it| it.get(8..12)) == Some(b"soun");
    let track = boxes(index, b"trak").find(is_sound)?;
    let (header, list) = (inside(track, "mdia/mdhd")?, inside(track, "edts/elst")?);
    let width = |full_box: &[u8]| if full_box.first() == Some(&1) { 8 } else { 4 };
    let ticks_a_second = number(header, 4 + 2 * width(header), 4).filter(|&ticks| ticks > 0)?;
    let mut starts = (0..2).filter_map(|n| number(list, 8 + n * (2 * width(list) + 4) + width(list), width(list)));
    starts.find(|&start| start < 1 << 31).map(|start| Edit::Seconds(start as f64 / ticks_a_second as f64))
}

/// Apple's encoders say it in a tag instead, as the second of some hexadecimal numbers.
fn gapless_tag(index: &[u8]) -> Option<Edit> {
    let mut tags = boxes(inside(inside(index, "udta/meta")?.get(4..)?, "ilst")?, b"----");
    let tag = tags.find(|tag| inside(tag, "name").is_some_and(|name| name.ends_with(b"iTunSMPB")))?;
    let delay = str::from_utf8(inside(tag, "data")?.get(8..)?).ok()?.split_whitespace().nth(1)?;
    u64::from_str_radix(delay, 16).ok().map(Edit::Frames)
}

pub struct Layout {
    pub edit: Option<Edit>,
    pub is_cut_short: bool,
}

/// For any other kind of file it finds nothing.
pub fn layout(file: &mut File) -> Result<Layout> {
    let (mut at, length, mut edit) = (0_u64, file.metadata()?.len(), None);
    while at < length {
        let mut header = Vec::new();
        file.seek(SeekFrom::Start(at))?;
        file.take(16).read_to_end(&mut header)?;
        let name = header.get(4..8).unwrap_or_default();
        let size = number(&header, 0, 4).and_then(|size| if size == 1 { number(&header, 8, 8) } else { Some(size) });
        let Some(size) = size.filter(|&size| size >= 8 && (at > 0 || name == b"ftyp")) else { break };
        if name == b"moov" && edit.is_none() {
            ensure!(size <= LARGEST_INDEX, "its index is damaged, or over the limit of {} MB", LARGEST_INDEX >> 20);
            let mut index = Vec::new();
            file.seek(SeekFrom::Start(at + 8))?;
            file.take(size - 8).read_to_end(&mut index)?;
            edit = Some(gapless_tag(&index).or_else(|| edit_list(&index)));
        }
        at = at.saturating_add(size);
        ensure!(
            at < length || edit.is_some(),
            "it is cut short: an M4A file cannot be read without the index at its end"
        );
    }
    Ok(Layout { edit: edit.flatten(), is_cut_short: at > length })
}
