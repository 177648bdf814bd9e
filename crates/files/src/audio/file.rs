//! A recording's bytes, which are on a disk or in memory.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

/// What is to be read.
#[derive(Clone)]
pub struct Input {
    pub path: PathBuf,
    /// A browser has no file to open, so it gives the bytes, and the path is only a name.
    pub bytes: Option<Arc<[u8]>>,
}

impl Input {
    /// Whether it can be read more than once, as a pipe cannot.
    pub fn is_seekable(&self) -> bool {
        self.bytes.is_some() || self.path.is_file()
    }
}

impl<P: AsRef<Path> + ?Sized> From<&P> for Input {
    fn from(path: &P) -> Self {
        Self { path: path.as_ref().into(), bytes: None }
    }
}

/// Like the system's files, it is read through a shared reference, and its clones share its place.
pub enum File {
    Disk(std::fs::File),
    Memory(Arc<Mutex<Cursor<Arc<[u8]>>>>),
}

impl File {
    pub fn open(input: &Input) -> io::Result<Self> {
        match &input.bytes {
            Some(bytes) => Ok(Self::Memory(Arc::new(Mutex::new(Cursor::new(bytes.clone()))))),
            None => std::fs::File::open(&input.path).map(Self::Disk),
        }
    }

    pub fn try_clone(&self) -> io::Result<Self> {
        match self {
            Self::Disk(file) => file.try_clone().map(Self::Disk),
            Self::Memory(cursor) => Ok(Self::Memory(cursor.clone())),
        }
    }

    pub fn length(&self) -> io::Result<u64> {
        match self {
            Self::Disk(file) => Ok(file.metadata()?.len()),
            Self::Memory(cursor) => Ok(cursor.lock().unwrap_or_else(PoisonError::into_inner).get_ref().len() as u64),
        }
    }
}

impl Read for &File {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            File::Disk(file) => (&*file).read(buffer),
            File::Memory(cursor) => cursor.lock().unwrap_or_else(PoisonError::into_inner).read(buffer),
        }
    }
}

impl Seek for &File {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match self {
            File::Disk(file) => (&*file).seek(to),
            File::Memory(cursor) => cursor.lock().unwrap_or_else(PoisonError::into_inner).seek(to),
        }
    }
}

impl Read for File {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&*self).read(buffer)
    }
}

impl Seek for File {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        (&*self).seek(to)
    }
}
