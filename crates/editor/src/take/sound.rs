//! A recording's sound in a scratch file or in memory, from which any part can be played at once.

use anyhow::{Context, Result};
use parking_lot::Mutex;
use std::io::{Read, Seek, SeekFrom, Write};

trait Scratch: Read + Write + Seek + Send {}

impl<T: Read + Write + Seek + Send> Scratch for T {}

/// One channel of 16 bits.
pub struct Sound {
    file: Mutex<Box<dyn Scratch>>,
    pub rate: u32,
}

impl Sound {
    pub fn new(file: impl Read + Write + Seek + Send + 'static, rate: u32) -> Self {
        Self { file: Mutex::new(Box::new(file)), rate }
    }

    pub(super) fn push(&self, samples: &[f32]) -> Result<()> {
        let bytes = Vec::from_iter(samples.iter().flat_map(|sample| ((32_767.0 * sample) as i16).to_le_bytes()));
        let mut file = self.file.lock();
        file.seek(SeekFrom::End(0)).and_then(|_| file.write_all(&bytes)).context("cannot write a scratch file")
    }

    /// Reads `count` samples from `start` on. Samples outside the recording are silent.
    pub fn read(&self, start: i64, count: usize) -> Result<Vec<f32>> {
        let (mut file, mut bytes) = (self.file.lock(), vec![0; 2 * count.min(-start.min(0) as usize)]);
        file.seek(SeekFrom::Start(2 * start.max(0) as u64))?;
        (&mut *file).take((2 * count - bytes.len()) as u64).read_to_end(&mut bytes)?;
        bytes.resize(2 * count, 0);
        Ok(bytes.as_chunks().0.iter().map(|&pair| f32::from(i16::from_le_bytes(pair)) / 32_767.0).collect())
    }
}
