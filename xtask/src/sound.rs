//! Labelled takes: `NAME.flac` or `NAME.wav` beside `NAME.notes.csv`.

use anyhow::{Context, Result};
use serde::Deserialize;
use std::f64::consts::PI;
use std::path::{Path, PathBuf};

/// A note, in seconds and on the MIDI scale.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
pub struct Note {
    #[serde(rename = "onset_s")]
    pub onset: f64,
    #[serde(rename = "offset_s")]
    pub offset: f64,
    #[serde(rename = "midi")]
    pub pitch: f64,
}

pub struct Take {
    pub audio: PathBuf,
    pub labels: Vec<Note>,
}

/// The entries of a folder, in order.
pub fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let list = || folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>();
    let mut paths = list().with_context(|| format!("cannot read the folder {}", folder.display()))?;
    paths.sort();
    Ok(paths)
}

/// The rows of a CSV file with a header.
pub fn rows<T: serde::de::DeserializeOwned>(path: &Path) -> Result<Vec<T>> {
    let read =
        || csv::ReaderBuilder::new().trim(csv::Trim::All).from_path(path)?.deserialize().collect::<Result<_, _>>();
    read().with_context(|| format!("cannot read {}", path.display()))
}

/// The recordings directly in a folder.
pub fn recordings(folder: &Path) -> Result<Vec<PathBuf>> {
    let is_audio = |path: &PathBuf| {
        path.extension().is_some_and(|end| end.eq_ignore_ascii_case("flac") || end.eq_ignore_ascii_case("wav"))
    };
    Ok(entries(folder)?.into_iter().filter(is_audio).collect())
}

/// The same, with their notes.
pub fn in_folder(folder: &Path) -> Result<Vec<Take>> {
    let take = |audio: PathBuf| Ok(Take { labels: rows(&audio.with_extension("notes.csv"))?, audio });
    recordings(folder)?.into_iter().map(take).collect()
}

/// Writes one channel, as floats.
pub fn write_wav(path: &Path, audio: &[f32], sample_rate: u32) -> Result<()> {
    let spec =
        hound::WavSpec { channels: 1, sample_rate, bits_per_sample: 32, sample_format: hound::SampleFormat::Float };
    let mut file = hound::WavWriter::create(path, spec)?;
    audio.iter().try_for_each(|&sample| file.write_sample(sample))?;
    Ok(file.finalize()?)
}

pub fn peak(audio: &[f32]) -> f32 {
    audio.iter().fold(0.0, |peak, x| peak.max(x.abs()))
}

pub fn root_mean_square(audio: &[f32]) -> f32 {
    (audio.iter().map(|x| x * x).sum::<f32>() / audio.len() as f32).sqrt()
}

/// The same sound, with `size` as its root mean square.
pub fn scaled(audio: &[f32], size: f32) -> Vec<f32> {
    let present = root_mean_square(audio).max(1e-9);
    audio.iter().map(|x| x / present * size).collect()
}

/// A stretch of audio at another rate, by a windowed sinc that reaches four of the new samples either way.
pub fn resampled(audio: &[f32], rate: f64, start: f64, seconds: f64, new_rate: f64) -> Vec<f32> {
    let scale = (new_rate / rate).min(1.0);
    let reach = 4.0 / scale;
    let sample = |n: usize| {
        let centre = (start + n as f64 / new_rate) * rate;
        let near = ((centre - reach).ceil() as usize..=(centre + reach) as usize)
            .filter_map(|at| Some((at as f64 - centre, audio.get(at)?)));
        let weight = |x: f64| {
            if x == 0.0 {
                0.8 * scale
            } else {
                (0.8 * PI * scale * x).sin() / (PI * x) * (0.5 * PI * x / reach).cos().powi(2)
            }
        };
        near.map(|(x, &value)| weight(x) * f64::from(value)).sum::<f64>() as f32
    };
    (0..(seconds * new_rate).round() as usize).map(sample).collect()
}
