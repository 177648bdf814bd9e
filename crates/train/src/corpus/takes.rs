//! The real takes of the training folder: whose they are, and which side of the split they are on.

use super::{Performance, ScoreNote, hearing, labels};
use crate::recipe::Data;
use anyhow::{Context, Result, ensure};
use pluckwire_core::Instrument;
use pluckwire_scoring::files::{self, Take};
use std::path::Path;

/// The collections of real takes, each in a folder of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Collection {
    /// Guitar, with a label for every note.
    Takes,
    /// Model-labelled guitar, in a folder for each player.
    Playing,
    /// The takes among those whose names end in `-bass`.
    BassLines,
    /// Model-labelled guitar, all of it strummed.
    Strumming,
    Singing,
    Songs,
}

const FOLDERS: [(&str, Collection); 5] = [
    ("takes", Collection::Takes),
    ("playing", Collection::Playing),
    ("strumming", Collection::Strumming),
    ("singing", Collection::Singing),
    ("songs", Collection::Songs),
];

/// The onset tolerance of sung notes, in seconds.
const SUNG_TOLERANCE: f32 = 0.025;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Split {
    Training,
    HeldOut,
}

pub struct Recording {
    /// Its path in the training folder, without the extension.
    pub name: String,
    /// The path of its folder there.
    pub player: String,
    pub collection: Collection,
    pub split: Split,
    pub take: Take,
}

impl Recording {
    pub fn instrument(&self) -> Instrument {
        match self.collection {
            Collection::Takes | Collection::Playing | Collection::Strumming => Instrument::Guitar,
            Collection::BassLines => Instrument::Bass,
            Collection::Singing | Collection::Songs => Instrument::Voice,
        }
    }

    /// The time at which its last label ends.
    pub fn seconds(&self) -> f64 {
        self.take.labels.iter().map(|label| label.offset).fold(0.0, f64::max)
    }

    /// Its sound, and its labels made fit to train on.
    pub fn load(&self) -> Result<Performance> {
        let audio = super::audio(&self.take.audio)?;
        let notes = match self.collection {
            Collection::Singing | Collection::Songs => {
                let note = |label| ScoreNote { tolerance: SUNG_TOLERANCE, ..labels::note(label) };
                self.take.labels.iter().map(note).collect()
            }
            _ => labels::refined(&self.take.labels, &audio, &hearing::hear_once(&audio, self.instrument())?),
        };
        Ok(Performance { name: self.name.clone(), notes, audio })
    }
}

/// Every real take that a recipe does not leave out. A collection need not be there.
pub fn catalogue(train: &Path, data: &Data) -> Result<Vec<Recording>> {
    let mut all = Vec::new();
    for (folder, collection) in FOLDERS.into_iter().filter(|(folder, _)| train.join(folder).is_dir()) {
        let subfolders = files::entries(&train.join(folder))?.into_iter().filter(|path| path.is_dir());
        let players = subfolders.map(|path| format!("{folder}/{}", path.file_name().unwrap_or_default().display()));
        for player in players.chain([folder.into()]) {
            for audio in files::recordings(&train.join(&player))? {
                let name = format!("{player}/{}", audio.file_stem().unwrap_or_default().display());
                if data.left_out.iter().any(|part| name.contains(part)) {
                    continue;
                }
                let is_held_out = data.held_out.iter().any(|start| name.starts_with(start));
                let is_bass = collection == Collection::Playing && name.ends_with("-bass");
                all.push(Recording {
                    name,
                    player: player.clone(),
                    collection: if is_bass { Collection::BassLines } else { collection },
                    split: if is_held_out { Split::HeldOut } else { Split::Training },
                    take: Take::of(audio).context("a take has no labels, which `training/label` can make")?,
                });
            }
        }
    }
    for start in &data.held_out {
        // A slip of the pen would train on what is meant to be held out.
        ensure!(all.iter().any(|it| it.name.starts_with(start)), "{}: no take begins with {start}", train.display());
    }
    Ok(all)
}
