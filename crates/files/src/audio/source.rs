//! The bytes that Symphonia is given, and what it cannot learn from them.

use super::fault::{Fault, Result};
use super::file::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Arc, OnceLock};
use symphonia::core::io::{MediaSource, ReadOnlySource};

#[derive(Default)]
pub struct Hints {
    /// The fault to report when the bytes run out. A fed source sets `None` here once it has ended without one.
    pub ending: Arc<OnceLock<Option<Fault>>>,
    /// The track that a player would choose.
    pub default_track: Option<u32>,
    /// Each MP4 track's id, and the part of it that is played.
    pub edits: Vec<(u32, Edit)>,
    /// The frames of encoder's delay that a tag states.
    pub delay: Option<u64>,
    /// The number of channels of a WAV file that is passed off as mono.
    pub folded: Option<usize>,
    /// Whether each sample has 24 bits at the low end of 32.
    pub is_low_aligned: bool,
    /// The last four bytes of a FLAC file's audio, as a number. Its last packet must end in them.
    pub last_bytes: Option<u64>,
}

impl Hints {
    pub fn end_with(&self, fault: Option<Fault>) {
        if fault.is_some() {
            self.ending.get_or_init(|| fault);
        }
    }

    pub fn fault(&self) -> Option<Fault> {
        self.ending.get()?.clone()
    }
}

/// An MP4 edit list, in seconds.
#[derive(Clone, Copy)]
pub struct Edit {
    pub pause: f64,
    pub start: f64,
    pub length: Option<f64>,
    /// Whether the list goes on to play another part.
    pub has_more: bool,
}

pub type Source = Box<dyn MediaSource>;

/// A source that `next` fills unit by unit, until it gives an empty unit or a fault.
pub fn fed(hints: &Hints, head: Vec<u8>, next: impl FnMut() -> Result<Vec<u8>> + Send + Sync + 'static) -> Source {
    Box::new(ReadOnlySource::new(Feed { unit: Cursor::new(head), next, ending: hints.ending.clone() }))
}

struct Feed<F> {
    unit: Cursor<Vec<u8>>,
    next: F,
    ending: Arc<OnceLock<Option<Fault>>>,
}

impl<F: FnMut() -> Result<Vec<u8>>> Read for Feed<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unit.position() == self.unit.get_ref().len() as u64 && self.ending.get().is_none() {
            match (self.next)() {
                Ok(unit) if !unit.is_empty() => self.unit = Cursor::new(unit),
                ending => _ = self.ending.set(ending.err()),
            }
        }
        self.unit.read(buffer)
    }
}

pub enum Piece {
    New(Vec<u8>),
    Kept(Range<u64>),
}

impl Piece {
    pub fn length(&self) -> u64 {
        match self {
            Self::New(bytes) => bytes.len() as u64,
            Self::Kept(range) => range.end.saturating_sub(range.start),
        }
    }
}

/// A source of stretches of a file, with new bytes between them.
pub fn spliced(file: File, pieces: Vec<Piece>, is_seekable: bool) -> Source {
    let spliced = Spliced { file, length: pieces.iter().map(Piece::length).sum(), pieces, position: 0 };
    if is_seekable { Box::new(spliced) } else { Box::new(ReadOnlySource::new(spliced)) }
}

struct Spliced {
    file: File,
    pieces: Vec<Piece>,
    length: u64,
    position: u64,
}

impl Read for Spliced {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut offset = self.position;
        let holds_it = |piece: &&Piece| offset.checked_sub(piece.length()).map(|rest| offset = rest).is_none();
        let count = match self.pieces.iter().find(holds_it) {
            None => 0,
            Some(Piece::New(bytes)) => (&bytes[offset as usize..]).read(buffer)?,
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
            SeekFrom::End(step) => self.length.checked_add_signed(step),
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
        Some(self.length)
    }
}
