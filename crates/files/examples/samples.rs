//! Prints a file's rate, and then its first channel as little-endian floats. `.ci/formats.py` compares those with ffmpeg's.

use anyhow::{Context, Result};
use std::io::Write;

fn main() -> Result<()> {
    let path = std::env::args_os().nth(1).context("name an audio file")?;
    let (samples, rate) = pluckwire_files::audio::read_mono(path.as_ref())?;
    let floats = [rate as f32].into_iter().chain(samples);
    Ok(std::io::stdout().write_all(&Vec::from_iter(floats.flat_map(f32::to_le_bytes)))?)
}
