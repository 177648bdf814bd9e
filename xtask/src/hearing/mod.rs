//! `cargo xtask hearing`: what Pluckwire hears of the instrument, and how well it knows when it is wrong.

mod confidence;
mod findings;
mod strings;

use crate::table::Table;
use anyhow::Result;
use clap::Args;
use pluckwire_core::{Settings, Timing};
use pluckwire_scoring::{Figures, floors};
use pluckwire_take::{Search, Take, Tracker, recording::Recording};
use std::path::{Path, PathBuf};

/// Each row's name, with its figures.
type Results = Vec<(String, Figures)>;

#[derive(Args)]
pub struct Hearing {
    /// The recordings, laid out as docs/dev/corpus.md says
    pub corpus: PathBuf,
    /// Fail unless the figures are within the bounds of this CSV file: suite,figure,at_least,at_most
    #[arg(long, value_name = "FILE")]
    pub floors: Option<PathBuf>,
}

impl Hearing {
    pub fn tables(&self) -> Result<Vec<(String, Table)>> {
        let (mut tables, mut all) = (Vec::new(), Results::new());
        let mut add = |name: &str, heading: &str, columns: &[(&str, &str)], results: Results| {
            let mut table = Table::new([heading].into_iter().chain(columns.iter().map(|it| it.1)));
            for (row, figures) in &results {
                let cell =
                    |&(id, _): &(&str, &str)| figures.get(id).filter(|it| it.is_finite()).map(|it| format!("{it:.0}"));
                table.push([row.clone()].into_iter().chain(columns.iter().map(|it| cell(it).unwrap_or_default())));
            }
            tables.push((name.to_owned(), table));
            all.extend(results.into_iter().map(|(row, figures)| (format!("{name}/{row}"), figures)));
        };
        add("findings", "percent of the files", findings::COLUMNS, findings::results(&self.corpus)?);
        add("heard-strings", "right strings, percent", strings::COLUMNS, strings::results(&self.corpus)?);
        add("confidence", "confidence", confidence::COLUMNS, confidence::results(&self.corpus)?);
        self.floors.iter().try_for_each(|path| floors::check(path, &all))?;
        Ok(tables)
    }
}

/// A recording as `transcribe` opens it with no flag but its timing.
fn open(path: &Path, mut settings: Settings, timing: Timing) -> Result<Recording> {
    settings.timing = timing;
    let mut recording = Recording::open(path, settings, &|| Ok(()))?;
    recording.search(Search::unless_changed(&settings), &|| Ok(()))?;
    Ok(recording)
}

fn track(path: &Path, settings: Settings, timing: Timing) -> Result<Take> {
    open(path, settings, timing)?.track(Tracker::USUAL_BLOCK, &mut |_, _| Ok(()))
}

fn percent(marks: impl IntoIterator<Item = bool>) -> f64 {
    let (right, all) = marks.into_iter().fold((0.0, 0.0), |(right, all), mark| (right + f64::from(mark), all + 1.0));
    100.0 * right / all
}
