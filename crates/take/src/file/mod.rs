//! A take with its edits, as a `.pluckwire-take` file. `docs/dev/take-format.md` describes it.

mod stored;

use crate::{Edits, Grid, Take};
use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use std::path::{Path, PathBuf};

pub const EXTENSION: &str = "pluckwire-take";
/// Raise this whenever an older Pluckwire would misread the file, or drop a part of it.
const FORMAT: u32 = 1;

/// Where a take's sound is.
#[derive(Clone, Debug, PartialEq)]
pub struct SoundFile {
    pub path: PathBuf,
    /// The times of the take at which the sound starts and ends.
    pub times: std::ops::Range<f64>,
}

/// All that is kept of a take.
#[derive(Clone, Debug)]
pub struct Document {
    pub title: String,
    pub take: Take,
    pub edits: Edits,
    /// The grid that the edits gave. It is kept, so that a later Pluckwire shows the same bars.
    pub grid: Option<Grid>,
    pub sound: Option<SoundFile>,
}

#[derive(Deserialize)]
struct Version {
    pluckwire_take: u32,
}

impl Document {
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        Ok(serde_json::to_vec(&stored::Document::of(self))?)
    }

    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let text = encoding_rs::UTF_8.decode(bytes).0;
        // The version comes first, since it would explain any other fault.
        let Version { pluckwire_take: format } = serde_json::from_str(&text).context("it is damaged, or is no take")?;
        ensure!(format <= FORMAT, "it has format {format}, from a newer Pluckwire; update to open it");
        serde_json::from_str::<stored::Document>(&text)
            .map_err(Into::into)
            .and_then(stored::Document::checked)
            .context("it is damaged")
    }

    /// If its sound has moved along with it, the sound is found beside it.
    pub fn read(path: &Path) -> Result<Self> {
        let mut document = Self::parse(&std::fs::read(path).context("cannot read the take")?)?;
        if let Some(sound) = document.sound.as_mut().filter(|sound| !sound.path.is_file()) {
            // The file may come from a system that has the other kind of slash.
            let name = sound.path.to_string_lossy().rsplit(['/', '\\']).next().map(|name| path.with_file_name(name));
            name.into_iter().filter(|it| it.is_file()).for_each(|it| sound.path = it);
        }
        Ok(document)
    }
}
