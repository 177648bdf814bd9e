//! How often a recording's instrument and A4 are found, and how often it is called unreliable.

use super::{Results, open, percent};
use crate::sound;
use anyhow::Result;
use pluckwire_core::{Settings, Timing};
use pluckwire_scoring::{Figures, Suite, files};
use pluckwire_take::Findings;
use rayon::prelude::*;
use std::path::Path;

pub const COLUMNS: &[(&str, &str)] = &[
    ("files", "files"),
    ("instrument", "right instrument"),
    ("has_a4", "an A4 is found"),
    ("a4", "and follows a detuning"),
    ("doubted", "called unreliable"),
    ("drowned", "the same through high gain and echo"),
];
/// Each row's name, and its folders in the corpus.
const ROWS: [(&str, &[&str]); 6] = [
    ("acoustic guitar", &["test/solo", "test/comp"]),
    ("electric guitar", &["test/riffs", "test/electric-chords", "test/plucks"]),
    ("bass", &["test/bass-lines", "test/bass", "test/other-basses"]),
    ("voice", &["test/singing", "test/songs", "test/voice"]),
    ("wind", &["test/wind-lines", "test/winds", "test/duets"]),
    ("speech", &["f0/speech"]),
];
/// A recording is resampled until its A4 is so many cents off, which must be found to within this many.
const DETUNINGS: [f32; 4] = [-45.0, -20.0, 20.0, 45.0];
const WITHIN: f32 = 5.0;

/// A file's marks, in the order of the columns after the first. A column that does not apply has none.
fn judge(path: &Path, instrument: Option<&str>) -> Result<[Option<bool>; 5]> {
    let ((audio, rate), scratch) = (pluckwire_files::audio::read_mono(path)?, tempfile::tempdir()?);
    let find = |audio: &[f32], cents: f32| -> Result<Findings> {
        let path = scratch.path().join("altered.wav");
        sound::write_wav(&path, audio, (rate as f32 * (cents / 1200.0).exp2()).round() as u32)?;
        Ok(open(&path, Settings::default(), Timing::Aligned)?.findings())
    };
    let cents = |found: Findings| found.a4.map(|hz| 1200.0 * (hz.0 / 440.0).log2());
    let is_doubted = |found: Findings| found.class.is_some_and(|class| !class.is_clean());
    let found = find(&audio, 0.0)?;
    let follows = |own: f32| -> Result<bool> {
        let is_near =
            |wanted: f32| Ok(cents(find(&audio, wanted - own)?).is_some_and(|it| (it - wanted).abs() <= WITHIN));
        Ok(DETUNINGS.into_iter().map(is_near).collect::<Result<Vec<bool>>>()?.into_iter().all(|it| it))
    };
    let drowned = (instrument == Some("guitar")).then(|| find(&sound::drowned(&audio, rate), 0.0)).transpose()?;
    Ok([
        instrument.map(|own| found.instrument.is_some_and(|it| it.title().eq_ignore_ascii_case(own))),
        Some(found.a4.is_some()),
        cents(found).map(follows).transpose()?,
        Some(is_doubted(found)),
        drowned.map(is_doubted),
    ])
}

pub fn results(corpus: &Path) -> Result<Results> {
    let row = |(name, folders): (&str, &[&str])| {
        let mut marks = Vec::new();
        for folder in folders {
            let instrument = folder.strip_prefix("test/").map(|suite| Suite::named(suite).instrument);
            let paths = files::recordings(&corpus.join(folder))?;
            marks.extend(paths.par_iter().map(|path| judge(path, instrument)).collect::<Result<Vec<_>>>()?);
        }
        let shares = (0..5).map(|column| percent(marks.iter().filter_map(|it| it[column])));
        let figures = COLUMNS.iter().map(|it| it.0).zip([marks.len() as f64].into_iter().chain(shares));
        Ok((name.to_owned(), Figures::from_iter(figures)))
    };
    ROWS.into_iter().map(row).collect()
}
