//! `cargo xtask beats`: what is found in GuitarSet's takes. Each starts on a downbeat in 4/4, and is named as
//! `00_Rock1-130-A_solo` is, with its tempo and its tonic.

use crate::table::Table;
use anyhow::{Context, Result};
use clap::Args;
use pluckwire_core::{Settings, Timing};
use pluckwire_scoring::{Figures, files, floors, rhythm::HELD_OUT};
use pluckwire_take::{KeySignature, PlayedNote, Tracker, beat};
use rayon::prelude::*;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// A tempo is right within this share, and a bar line within this many beats.
const TEMPO: f64 = 0.04;
const BAR_LINE: f64 = 0.25;
/// The seconds of silence that are put before a take, to hide that it starts on a bar line.
const LEAD_IN: f64 = 6.3;
const COLUMNS: [(&str, &str); 6] = [
    ("tempo", "right tempo"),
    ("octave", "half or double"),
    ("unsteady", "no steady beat"),
    ("downbeat", "right bar lines"),
    ("late_downbeat", "the same after a silence"),
    ("key", "right key signature"),
];

#[derive(Args)]
pub struct Beats {
    /// The recordings, laid out as docs/dev/corpus.md says
    pub corpus: PathBuf,
    /// Fail unless the figures are within the bounds of this CSV file: suite,figure,at_least,at_most
    #[arg(long, value_name = "FILE")]
    pub floors: Option<PathBuf>,
}

/// A row of `scores.csv`.
#[derive(Deserialize)]
struct Row {
    take: String,
    onset_s: f64,
    offset_s: f64,
    midi: f64,
}

impl Beats {
    pub fn table(&self) -> Result<Table> {
        let mut scores = BTreeMap::<String, Vec<PlayedNote>>::new();
        for Row { take, onset_s, offset_s, midi } in files::rows(&self.corpus.join("train/scores.csv"))? {
            scores.entry(take).or_default().push(PlayedNote::plain(onset_s, offset_s, midi.round() as u8));
        }
        scores.values_mut().for_each(|notes| notes.sort_by(|a, b| a.start.total_cmp(&b.start)));
        let [solo, comp] = ["test/solo", "test/comp"].map(|suite| files::recordings(&self.corpus.join(suite)));
        let heard = [solo?, comp?].concat().par_iter().map(|path| transcribe(path)).collect::<Result<Vec<_>>>()?;
        let (lead, chords): (Vec<_>, Vec<_>) = scores.into_iter().partition(|(name, _)| name.ends_with("solo"));
        let held_out = |takes: &[(String, Vec<PlayedNote>)]| {
            Vec::from_iter(takes.iter().filter(|it| it.0.starts_with(HELD_OUT)).cloned())
        };
        let (new_lead, new_chords) = (held_out(&lead), held_out(&chords));
        let (mut table, mut results) =
            (Table::new(["percent", "takes"].into_iter().chain(COLUMNS.map(|it| it.1))), Vec::new());
        for (id, name, takes) in [
            ("audio", "solo and comp, from their sound", heard),
            ("lead", "scores, lead", lead),
            ("chords", "scores, chords", chords),
            ("new-lead", "lead of the player who was not learned from", new_lead),
            ("new-chords", "that player's chords", new_chords),
        ] {
            let marks = takes.par_iter().map(|(name, notes)| judge(name, notes)).collect::<Result<Vec<_>>>()?;
            let percent =
                |column: usize| 100.0 * marks.iter().filter(|it| it[column]).count() as f64 / marks.len() as f64;
            let cells = (0..COLUMNS.len()).map(|column| format!("{:.0}", percent(column)));
            table.push([name.into(), marks.len().to_string()].into_iter().chain(cells));
            results
                .push((id.to_owned(), Figures::from_iter((0..COLUMNS.len()).map(|it| (COLUMNS[it].0, percent(it))))));
        }
        self.floors.iter().try_for_each(|path| floors::check(path, &results))?;
        Ok(table)
    }
}

fn transcribe(path: &Path) -> Result<(String, Vec<PlayedNote>)> {
    let ((audio, rate), mut settings) = (pluckwire_files::audio::read_mono(path)?, Settings::default());
    settings.timing = Timing::Aligned;
    let mut tracker = Tracker::new(rate, settings, Tracker::USUAL_BLOCK)?;
    tracker.push(&[audio]);
    let name = path.file_stem().unwrap_or_default().to_string_lossy().into();
    Ok((name, tracker.finish().notes))
}

/// Whether each of [`COLUMNS`] holds.
fn judge(name: &str, notes: &[PlayedNote]) -> Result<[bool; 6]> {
    let mut parts = name.split(['_', '-']).skip(2);
    let named = parts.next().and_then(|it| it.parse::<f64>().ok()).zip(parts.next());
    let (tempo, tonic) = named.with_context(|| format!("{name} does not name its tempo and its tonic"))?;
    let end = notes.last().map_or(0.0, |note| note.start);
    let found = |delay: f64| {
        let moved =
            notes.iter().map(|note| PlayedNote { start: note.start + delay, end: note.end + delay, ..note.clone() });
        let grid = beat::find(&Vec::from_iter(moved), beat::Hints::default())?;
        let middle = grid.place(delay + (end * tempo / 480.0).round() * 240.0 / tempo);
        // A shuffle may be written in 12/8, so beats are compared.
        let bar = grid.bar(middle + BAR_LINE);
        let ratio = grid.mean_tempo(delay..delay + end) / bar.metre.beat() / tempo;
        Some((ratio, (ratio - 1.0).abs() < TEMPO && bar.metre.beats() == 4 && middle - bar.start < BAR_LINE))
    };
    let (plain, delayed) = (found(0.0), found(LEAD_IN));
    let is_near = |wanted: f64| plain.is_some_and(|(ratio, _)| (ratio / wanted - 1.0).abs() < TEMPO);
    // The second progression of each style is in minor.
    let mode = if name.split('-').next().is_some_and(|style| style.ends_with('2')) { "m" } else { "" };
    let key: KeySignature = format!("{}{mode}", tonic.replace('s', "#")).parse().map_err(anyhow::Error::msg)?;
    let [bars, late_bars] = [plain, delayed].map(|it| it.is_some_and(|(_, is_right)| is_right));
    let has_key = KeySignature::of(notes).is_some_and(|found| (found.fifths - key.fifths) % 12 == 0);
    Ok([is_near(1.0), is_near(0.5) || is_near(2.0), plain.is_none(), bars, late_bars, has_key])
}
