//! Gives Symphonia only the chunks of a CAF file that it needs, with their true sizes and without padding.

use super::bytes::{big, bytes_at, chunks, find};
use super::fault::{Fault, Result};
use super::file::File;
use super::source::{Hints, Piece, Source, spliced};

pub fn open(file: File, hints: &Hints) -> Result<Source> {
    let (chunks, ending) = chunks(&file, 8, |bytes| {
        let padding = usize::from(bytes.first() == Some(&0));
        let size = big(&bytes[padding..], 4..12);
        (big(&bytes[padding..], 0..4), 12 + padding as u64, Some(size).filter(|&size| size != u64::MAX))
    })?;
    hints.end_with(ending);
    let description = bytes_at(&file, find(&chunks, b"desc").ok_or(Fault::CutShort)?.start, 32)?;
    // The table of packets lists their bytes and their frames, unless the description fixes them.
    let columns = [16..20, 20..24].into_iter().filter(|place| big(&description, place.clone()) == 0).count();
    let mut pieces = vec![Piece::Kept(0..8)];
    for name in [b"desc", b"kuki", b"pakt", b"data"] {
        let content = match (name, find(&chunks, name)) {
            (b"pakt", Some(it)) => Piece::New(unpadded(bytes_at(&file, it.start, it.end - it.start)?, columns)),
            (_, Some(content)) => Piece::Kept(content),
            (b"kuki", None) => continue,
            (b"pakt", None) if columns == 0 => continue,
            _ => return Err(Fault::CutShort),
        };
        pieces.extend([Piece::New([&name[..], &content.length().to_be_bytes()].concat()), content]);
    }
    Ok(spliced(file, pieces, true))
}

/// Cuts a table of packets after its last number. Each number ends at a byte under 128.
fn unpadded(mut table: Vec<u8>, columns: usize) -> Vec<u8> {
    const HEADER: usize = 24;
    let ends = table.iter().enumerate().skip(HEADER).filter(|(_, byte)| **byte < 128);
    let last = ends.take(columns.saturating_mul(big(&table, 0..8) as usize)).last();
    table.truncate(last.map_or(HEADER, |(at, _)| at + 1));
    table
}
