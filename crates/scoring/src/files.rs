//! Labelled takes: a recording beside `NAME.notes.csv` or `NAME.chords.csv`.

use crate::Label;
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};

const AUDIO_EXTENSIONS: [&str; 3] = ["flac", "wav", "ogg"];

pub struct Take {
    pub audio: PathBuf,
    pub labels: Vec<Label>,
}

impl Take {
    /// Reads the labels of a recording.
    pub fn of(audio: PathBuf) -> Result<Self> {
        Ok(Self { labels: rows(&audio.with_extension("notes.csv"))?, audio })
    }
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
        path.extension().is_some_and(|end| AUDIO_EXTENSIONS.iter().any(|it| end.eq_ignore_ascii_case(it)))
    };
    Ok(entries(folder)?.into_iter().filter(is_audio).collect())
}

/// The recordings directly in a folder, with their labels.
pub fn takes(folder: &Path) -> Result<Vec<Take>> {
    recordings(folder)?.into_iter().map(Take::of).collect()
}
