//! The share of the notes that are put on the string that they were played on.

use super::{Results, percent, track};
use anyhow::Result;
use pluckwire_core::{Instrument, Settings, Timing};
use pluckwire_scoring::{Figures, files};
use pluckwire_take::{PlayedNote, strings::finger};
use rayon::prelude::*;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub const COLUMNS: &[(&str, &str)] =
    &[("notes", "notes"), ("file", "in a file"), ("short", "in ten notes alone"), ("live", "live, at the note-on")];
const SHORT: usize = 10;
/// A note belongs to a label of its key within this many seconds.
const NEAR: f64 = 0.08;

/// A row of `strings/labels.csv`. Its strings count from 1.
#[derive(Deserialize)]
struct Label {
    file: PathBuf,
    onset_s: f64,
    midi: u8,
    string: u8,
}

/// For each label whose note was found, whether its string is right.
fn marks(notes: &[PlayedNote], labels: &[Label]) -> Vec<bool> {
    let mark = |label: &Label| {
        let distance = |note: &PlayedNote| (note.start - label.onset_s).abs();
        let near = notes.iter().filter(|note| note.key == label.midi && distance(note) < NEAR);
        let own = near.min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        Some(own.position.is_some_and(|it| it.string + 1 == label.string))
    };
    labels.iter().filter_map(mark).collect()
}

fn judge(path: &Path, labels: &[Label], is_bass: bool) -> Result<[Vec<bool>; 3]> {
    let mut settings = Settings::default();
    settings.instrument = if is_bass { Instrument::Bass } else { Instrument::Guitar };
    let (mut whole, live) = (track(path, settings, Timing::Aligned)?, track(path, settings, Timing::Live)?);
    let mut short = whole.notes.clone();
    short.chunks_mut(SHORT).for_each(|notes| finger(notes, &whole.settings));
    finger(&mut whole.notes, &whole.settings);
    Ok([whole.notes, short, live.notes].map(|notes| marks(&notes, labels)))
}

pub fn results(corpus: &Path) -> Result<Results> {
    let mut takes = BTreeMap::<PathBuf, Vec<Label>>::new();
    for label in files::rows::<Label>(&corpus.join("strings/labels.csv"))? {
        takes.entry(label.file.clone()).or_default().push(label);
    }
    takes.retain(|file, _| !file.starts_with("train"));
    let judge = |(file, labels): (&PathBuf, &Vec<Label>)| {
        let suite =
            if file.starts_with("strings") { file.file_stem() } else { file.parent().and_then(Path::file_name) };
        let suite = suite.unwrap_or_default().to_string_lossy().replace('-', " ");
        Ok((judge(&corpus.join(file), labels, suite.contains("bass"))?, suite))
    };
    let mut suites = BTreeMap::<String, [Vec<bool>; 3]>::new();
    for (marks, suite) in takes.par_iter().map(judge).collect::<Result<Vec<_>>>()? {
        suites.entry(suite).or_default().iter_mut().zip(marks).for_each(|(all, own)| all.extend(own));
    }
    let figures = |[file, short, live]: [Vec<bool>; 3]| {
        Figures::from([
            ("notes", file.len() as f64),
            ("file", percent(file)),
            ("short", percent(short)),
            ("live", percent(live)),
        ])
    };
    Ok(suites.into_iter().map(|(suite, marks)| (suite, figures(marks))).collect())
}
