//! Reads what Symphonia misses in an MP4 file: its default sound track, its edit lists and the encoder's delay.

use super::bytes::{Chunk, LARGEST, big, bytes_at, chunks, find};
use super::fault::{Fault, Result};
use super::file::File;
use super::source::{Edit, Hints, Piece, Source, spliced};

/// The contents of the boxes with a name.
fn boxes<'a>(mut bytes: &'a [u8], name: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
    let all = std::iter::from_fn(move || bytes.split_off(..big(bytes, 0..4) as usize)?.get(4..)?.split_at_checked(4));
    all.filter(move |it| it.0 == name).map(|it| it.1)
}

fn inside<'a>(bytes: &'a [u8], path: &'a str) -> Option<&'a [u8]> {
    path.split('/').try_fold(bytes, |bytes, name| boxes(bytes, name.as_bytes()).next())
}

/// The bytes of a box's times, which depend on its version.
fn width(full_box: &[u8]) -> usize {
    if full_box.first() == Some(&1) { 8 } else { 4 }
}

/// The number that follows the two dates of a header: a track's id, or the ticks in a second.
fn after_dates(bytes: &[u8], path: &str) -> Option<u32> {
    let header = inside(bytes, path)?;
    Some(big(header.get(2 * width(header)..)?, 4..8) as u32).filter(|&number| number > 0)
}

fn is_sound(track: &[u8]) -> bool {
    inside(track, "mdia/hdlr").and_then(|it| it.get(8..12)) == Some(b"soun")
}

fn edit(index: &[u8], track: &[u8]) -> Option<Edit> {
    let (list, movie_ticks) = (inside(track, "edts/elst")?, f64::from(after_dates(index, "mvhd")?));
    let (width, track_ticks) = (width(list), f64::from(after_dates(track, "mdia/mdhd")?));
    let (mut entries, mut pause) = (list.get(8..)?.chunks_exact(2 * width + 4), 0.0);
    // An entry has a length and a start. A negative start marks a pause.
    let (length, is_pause) = (|it: &[u8]| big(it, 0..width) as f64 / movie_ticks, |it: &[u8]| it[width] >= 0x80);
    let first = entries.find(|it| is_pause(it).then(|| pause += length(it)).is_none())?;
    Some(Edit {
        pause,
        start: big(first, width..2 * width) as f64 / track_ticks,
        length: Some(length(first)).filter(|&length| length > 0.0 && inside(index, "mvex").is_none()),
        has_more: entries.any(|it| !is_pause(it)),
    })
}

/// Apple's encoders state their delay in a tag, as the second of some hexadecimal numbers.
fn tagged_delay(index: &[u8]) -> Option<u64> {
    let mut tags = boxes(inside(inside(index, "udta/meta")?.get(4..)?, "ilst")?, b"----");
    let tag = tags.find(|tag| inside(tag, "name").is_some_and(|name| name.ends_with(b"iTunSMPB")))?;
    let delay = str::from_utf8(inside(tag, "data")?.get(8..)?).ok()?.split_whitespace().nth(1)?;
    u64::from_str_radix(delay, 16).ok()
}

/// The number of boxes before a fragment whose serial number skips some. Symphonia would close up the gap.
fn before_lost_fragment(file: &File, chunks: &[Chunk]) -> Result<Option<usize>> {
    let mut highest = None;
    for (index, (_, content)) in chunks.iter().enumerate().filter(|(_, chunk)| chunk.0 == *b"moof") {
        let number = big(&bytes_at(file, content.start, 16)?, 12..16);
        if highest.is_some_and(|highest| number > highest + 1) {
            return Ok(Some(index));
        }
        highest = highest.max(Some(number));
    }
    Ok(None)
}

pub fn open(file: File, hints: &mut Hints) -> Result<Source> {
    let (mut chunks, mut ending) = chunks(&file, 0, |bytes| match big(bytes, 0..4) {
        1 => (big(bytes, 4..8), 16, big(bytes, 8..16).checked_sub(16)),
        size => (big(bytes, 4..8), 8, size.checked_sub(8)),
    })?;
    if let Some(whole) = before_lost_fragment(&file, &chunks)? {
        chunks.truncate(whole);
        ending = Some(Fault::Gap);
    }
    let place = find(&chunks, b"moov").ok_or(Fault::Other("it is cut short or damaged, and has lost its index"))?;
    if place.end - place.start > LARGEST {
        return Err(Fault::Other("its index is too large"));
    }
    let index = bytes_at(&file, place.start, place.end - place.start)?;
    let (sounds, others): (Vec<_>, Vec<_>) = boxes(&index, b"trak").partition(|track| is_sound(track));
    let is_enabled = |track: &&&[u8]| inside(track, "tkhd").is_some_and(|header| big(header, 0..4) & 1 == 1);
    hints.default_track = sounds.iter().find(is_enabled).and_then(|track| after_dates(track, "tkhd"));
    hints.edits = sounds.iter().filter_map(|track| after_dates(track, "tkhd").zip(edit(&index, track))).collect();
    hints.delay = tagged_delay(&index);

    // Symphonia refuses some kinds of picture, so the kind of every other track is blanked.
    let (mut pieces, mut kept) = (Vec::new(), 0);
    for kind in others.iter().filter_map(|track| inside(track, "mdia/minf/stbl/stsd")?.get(12..16)) {
        let kind = place.start + (kind.as_ptr().addr() - index.as_ptr().addr()) as u64;
        pieces.extend([Piece::Kept(kept..kind), Piece::New(b"none".into())]);
        kept = kind + 4;
    }
    let last = chunks.last().map_or(0, |chunk| chunk.1.end);
    pieces.push(Piece::Kept(kept..last));
    // Symphonia refuses a box that overruns the file, unless it cannot seek.
    let is_seekable = ending != Some(Fault::CutShort);
    hints.end_with(match ending {
        // Cameras append data of their own, which can hide audio only where the index leaves that to fragments.
        Some(Fault::RunsOn) => inside(&index, "mvex").map(|_| Fault::Damaged),
        ending => ending,
    });
    Ok(spliced(file, pieces, is_seekable))
}
