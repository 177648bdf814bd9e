//! A recording that can be read more than once, even if it came through a pipe.

use anyhow::{Context, Result, ensure};
use pluckwire_files::audio::{AudioFile, Input};
use std::fs::File;
use std::io::{BufReader, BufWriter, Read, Seek, Write};

/// What a reader is given: the next samples of each channel, and the share of the recording that they reach.
pub type Listener<'a> = &'a mut dyn FnMut(&[Vec<f32>], f64) -> Result<()>;

pub struct Source {
    input: Input,
    pub rate: u32,
    /// The first thing that was wrong with the file.
    pub warning: Option<String>,
    channels: usize,
    frames: u64,
    /// The samples of a pipe, frame by frame, as floats.
    spool: Option<File>,
}

impl Source {
    /// Reads a recording for the first time. `start` is given its rate, and makes what `hear` then gives the sound to.
    pub fn open<T>(
        input: Input,
        start: impl FnOnce(u32) -> Result<T>,
        mut hear: impl FnMut(&mut T, &[Vec<f32>]) -> Result<()>,
    ) -> Result<(Self, T)> {
        let mut audio = AudioFile::open(input.clone())?;
        let (mut state, mut channels, mut frames) = (start(audio.rate())?, 0, 0);
        let spool =
            (!input.is_seekable()).then(tempfile::tempfile).transpose().context("cannot make a scratch file")?;
        let mut writer = spool.as_ref().map(BufWriter::new);
        while let Some(sound) = audio.read()? {
            hear(&mut state, sound)?;
            (channels, frames) = (sound.len(), frames + sound[0].len() as u64);
            if let Some(writer) = &mut writer {
                let mut samples = (0..sound[0].len()).flat_map(|frame| sound.iter().map(move |channel| channel[frame]));
                samples
                    .try_for_each(|it| writer.write_all(&it.to_le_bytes()))
                    .context("cannot write a scratch file")?;
            }
        }
        writer.map(|mut writer| writer.flush()).transpose().context("cannot write a scratch file")?;
        let (rate, warning) = (audio.rate(), audio.warning().map(str::to_owned));
        Ok((Self { input, rate, warning, channels, frames, spool }, state))
    }

    pub fn seconds(&self) -> f64 {
        self.frames as f64 / f64::from(self.rate)
    }

    /// Reads all of it again.
    pub fn read(&self, hear: Listener) -> Result<()> {
        const FRAMES_AT_ONCE: u64 = 4096;
        let mut done = 0;
        let mut pass_on = |sound: &[Vec<f32>]| {
            ensure!(sound.len() == self.channels, "the file has changed while it was being read");
            done += sound[0].len();
            hear(sound, done as f64 / self.frames as f64)
        };
        let Some(mut spool) = self.spool.as_ref() else {
            let mut audio = AudioFile::open(self.input.clone())?;
            while let Some(sound) = audio.read()? {
                pass_on(sound)?;
            }
            return Ok(());
        };
        spool.rewind()?;
        let mut reader = BufReader::new(spool);
        for start in (0..self.frames).step_by(FRAMES_AT_ONCE as usize) {
            let mut bytes = vec![0; 4 * self.channels * FRAMES_AT_ONCE.min(self.frames - start) as usize];
            reader.read_exact(&mut bytes).context("cannot read a scratch file")?;
            let samples = || bytes.as_chunks().0.iter().map(|&four| f32::from_le_bytes(four));
            pass_on(&Vec::from_iter(
                (0..self.channels).map(|own| samples().skip(own).step_by(self.channels).collect()),
            ))?;
        }
        Ok(())
    }
}
