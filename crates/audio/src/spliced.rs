//! A file as it should have been saved: stretches of the real one, with mended bytes between them.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use symphonia::core::io::MediaSource;

pub enum Piece {
    Mended(Vec<u8>),
    Kept(Range<u64>),
}

impl Piece {
    pub fn length(&self) -> u64 {
        match self {
            Self::Mended(bytes) => bytes.len() as u64,
            Self::Kept(range) => range.end.saturating_sub(range.start),
        }
    }
}

/// Up to `count` bytes of a file, from a place.
pub fn bytes_at(mut file: &File, place: u64, count: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(place))?;
    file.take(count).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub struct Spliced {
    file: File,
    pieces: Vec<Piece>,
    position: u64,
}

impl Spliced {
    pub fn new(file: File, pieces: Vec<Piece>) -> Self {
        Self { file, pieces, position: 0 }
    }
}

impl Read for Spliced {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut offset = self.position;
        let holds_it = |piece: &&Piece| offset.checked_sub(piece.length()).map(|rest| offset = rest).is_none();
        let count = match self.pieces.iter().find(holds_it) {
            None => 0,
            Some(Piece::Mended(bytes)) => (&bytes[offset as usize..]).read(buffer)?,
            Some(Piece::Kept(range)) => {
                let place = self.file.seek(SeekFrom::Start(range.start + offset))?;
                (&self.file).take(range.end - place).read(buffer)?
            }
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Spliced {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let place = match to {
            SeekFrom::Start(place) => Some(place),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.byte_len().and_then(|end| end.checked_add_signed(step)),
        };
        self.position = place.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

impl MediaSource for Spliced {
    fn is_seekable(&self) -> bool {
        true
    }

    fn byte_len(&self) -> Option<u64> {
        Some(self.pieces.iter().map(Piece::length).sum())
    }
}
