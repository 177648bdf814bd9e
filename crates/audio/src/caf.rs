//! Mends a CAF file: audio of a wrong or unknown length, padding that the decoder trips on, and many channels.

use super::source::{CUT_SHORT, Hints, RUNS_ON, is_chunk_name};
use super::spliced::{Piece, bytes_at};
use std::{fs::File, io};

/// The bytes before the first chunk, and in a chunk's name and size.
const FILE_HEADER: u64 = 8;
const CHUNK_HEADER: u64 = 12;
/// No file has more chunks, nor more bytes in its table of packets.
const MOST_CHUNKS: usize = 1000;
const LARGEST_TABLE: u64 = 64 << 20;
/// Places in the description: the bytes and the frames in a packet, and the channels.
const PACKET_BYTES: usize = 16;
const PACKET_FRAMES: usize = 20;
const CHANNELS: usize = 24;

fn number(bytes: &[u8], at: usize) -> u32 {
    bytes.get(at..).and_then(<[u8]>::first_chunk).map_or(0, |&four| u32::from_be_bytes(four))
}

/// The chunks that the decoder needs.
pub fn mend(file: &File, hints: &mut Hints) -> io::Result<Vec<Piece>> {
    let (length, mut at) = (file.metadata()?.len(), FILE_HEADER);
    let (mut pieces, mut description) = (vec![Piece::Kept(0..FILE_HEADER)], Vec::new());
    for _ in 0..MOST_CHUNKS {
        let header = bytes_at(file, at, CHUNK_HEADER)?;
        let Some((name, Ok(size))) = header.split_first_chunk::<4>().map(|(name, size)| (name, size.try_into())) else {
            break;
        };
        let (start, size) = (at + CHUNK_HEADER, u64::from_be_bytes(size));
        at = start.saturating_add(size).min(length);
        let content = match name {
            b"desc" => {
                description = bytes_at(file, start, size.min(32))?;
                fold(&mut description, hints);
                Piece::Mended(description.clone())
            }
            b"pakt" => Piece::Mended(without_padding(bytes_at(file, start, size.min(LARGEST_TABLE))?, &description)),
            b"data" => {
                if at - start < size {
                    hints.warn(CUT_SHORT);
                } else if length - at > CHUNK_HEADER
                    && !(0..2).any(|pad| bytes_at(file, at + pad, 4).is_ok_and(|it| is_chunk_name(&it)))
                {
                    hints.warn(RUNS_ON);
                    at = length;
                }
                Piece::Kept(start..at)
            }
            b"kuki" => Piece::Kept(start..at),
            _ => continue,
        };
        pieces.extend([Piece::Mended([&name[..], &content.length().to_be_bytes()].concat()), content]);
    }
    Ok(pieces)
}

/// Passes plain samples of many channels off as one channel.
fn fold(description: &mut [u8], hints: &mut Hints) {
    let channels = number(description, CHANNELS);
    if channels > 2 && description.get(8..12) == Some(b"lpcm") {
        hints.folded = Some(channels as usize);
        let bytes = number(description, PACKET_BYTES) / channels;
        description[PACKET_BYTES..][..4].copy_from_slice(&bytes.to_be_bytes());
        description[CHANNELS..][..4].copy_from_slice(&1_u32.to_be_bytes());
    }
}

/// Cuts a table of packets after its last number. Each number ends at a byte under 128.
fn without_padding(mut table: Vec<u8>, description: &[u8]) -> Vec<u8> {
    const HEADER: usize = 24;
    let per_packet = [PACKET_BYTES, PACKET_FRAMES].into_iter().filter(|&at| number(description, at) == 0).count();
    let ends = table.iter().enumerate().skip(HEADER).filter(|(_, byte)| **byte < 128);
    let last = ends.take(per_packet * number(&table, 4) as usize).last();
    table.truncate(last.map_or(HEADER, |(at, _)| at + 1));
    table
}
