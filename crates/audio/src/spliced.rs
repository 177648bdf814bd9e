//! A file as it should have been saved: stretches of the real one, with mended bytes between them.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;
use symphonia::core::io::MediaSource;

pub enum Piece {
    Mended(Vec<u8>),
    /// Some bytes, so many times over.
    Repeated(Vec<u8>, u64),
    Kept(Range<u64>),
}

impl Piece {
    pub fn length(&self) -> u64 {
        match self {
            Self::Mended(bytes) => bytes.len() as u64,
            Self::Repeated(bytes, count) => bytes.len() as u64 * count,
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

/// A whole file of this length, with other bytes at some places, which are in order.
pub fn patched(length: u64, patches: Vec<(u64, Vec<u8>)>) -> Vec<Piece> {
    let (mut pieces, mut at) = (Vec::new(), 0);
    for (place, bytes) in patches {
        let end = place + bytes.len() as u64;
        pieces.extend([Piece::Kept(at..place), Piece::Mended(bytes)]);
        at = end;
    }
    pieces.push(Piece::Kept(at..length));
    pieces
}

/// Reads small stretches of a file, for a walk from its start to its end.
pub struct Window<'a> {
    file: &'a File,
    length: u64,
    start: u64,
    bytes: Vec<u8>,
}

impl<'a> Window<'a> {
    pub fn new(file: &'a File) -> io::Result<Self> {
        Ok(Self { file, length: file.metadata()?.len(), start: 0, bytes: Vec::new() })
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    /// Up to `count` bytes from a place.
    pub fn at(&mut self, place: u64, count: u64) -> io::Result<&[u8]> {
        /// What is read at once, and how much of that lies before the place.
        const SPAN: u64 = 1 << 17;
        const BEHIND: u64 = 1 << 15;
        let (place, end) = (place.min(self.length), place.saturating_add(count).min(self.length));
        if place < self.start || end > self.start + self.bytes.len() as u64 {
            self.start = place.saturating_sub(BEHIND);
            self.bytes = bytes_at(self.file, self.start, SPAN + count)?;
        }
        Ok(self.bytes.get((place - self.start) as usize..(end - self.start) as usize).unwrap_or_default())
    }
}

pub struct Spliced {
    file: Arc<File>,
    pieces: Vec<Piece>,
    position: u64,
}

impl Spliced {
    pub fn new(file: Arc<File>, pieces: Vec<Piece>) -> Self {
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
            Some(Piece::Repeated(bytes, _)) => (&bytes[offset as usize % bytes.len()..]).read(buffer)?,
            Some(Piece::Kept(range)) => {
                let place = (&*self.file).seek(SeekFrom::Start(range.start + offset))?;
                (&*self.file).take(range.end - place).read(buffer)?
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
