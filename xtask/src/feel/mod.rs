//! `cargo xtask feel`: what a player feels beside the notes themselves. `docs/dev/figures.md` defines each figure.

mod clarinet;
mod performance;
mod statistics;
mod wheel;

use crate::table::Table;
use anyhow::{Context, Result};
use clap::Args;
use performance::{Performance, Recording};
use pluckwire_core::{Mode, Settings, Timing};
use pluckwire_scoring::{Figures, files, floors, percentile};
use pluckwire_settings::{preset, setup::Setup};
use rayon::prelude::*;
use std::path::{Path, PathBuf};

/// The ear judges an attack by this many seconds of it.
const ATTACK: f64 = 0.08;
/// A take with fewer lone notes has no rank correlation to speak of.
const FEWEST_NOTES: usize = 8;
/// A note is plain if its pitch moves by less than this many semitones before its release, which is its last seconds.
const MOVE: f64 = 0.25;
const RELEASE: f64 = 0.08;
/// Live, the wheel is compared with where the string was so many seconds ago.
const LIVE_LAG: f64 = 0.015;

#[derive(Args)]
pub struct Feel {
    /// The recordings, laid out as docs/dev/corpus.md says
    pub corpus: PathBuf,
    /// Fail unless the figures are within the bounds of this CSV file: suite,figure,at_least,at_most
    #[arg(long, value_name = "FILE")]
    pub floors: Option<PathBuf>,
}

impl Feel {
    pub fn table(&self) -> Result<Table> {
        let riffs = recordings(&self.corpus.join("test/riffs"), "")?;
        let play = |change: &(dyn Fn(&mut Settings) + Sync)| {
            let mut settings = Settings::default();
            change(&mut settings);
            riffs.par_iter().map(|riff| Performance::of(riff, settings)).collect::<Result<Vec<_>>>()
        };
        let mpe = built_in("mpe")?.tracking;
        let (chords, aligned) = (play(&|_| {})?, play(&|it| it.timing = Timing::Aligned)?);
        let (mono, mpe) = (play(&|it| it.mode = Mode::Mono)?, play(&|it| *it = mpe)?);
        let aligned_mono = play(&|it| (it.mode, it.timing) = (Mode::Mono, Timing::Aligned))?;
        let pitches = riffs.par_iter().map(wheel::Reference::of).collect::<Result<Vec<_>>>()?;
        let count = |takes: &[Performance]| takes.iter().map(|take| take.notes.len()).sum::<usize>() as f64;
        let (correlation, spread) = clarinet::phrasing(&recordings(&self.corpus.join("test/wind-lines"), "clarinet")?)?;
        let [low, throat, upper] = clarinet::timbre(&self.corpus.join("train"))?;
        let rows = [
            ("velocity_live", "velocity against loudness, live", dynamics(&riffs, &chords)?, 2, ""),
            ("velocity_aligned", "velocity against loudness, aligned", dynamics(&riffs, &aligned)?, 2, ""),
            ("wheel_live", "the wheel's error in a bend, live", wheel::error(&pitches, &mono, LIVE_LAG)?, 0, " cents"),
            (
                "wheel_aligned",
                "the wheel's error in a bend, aligned",
                wheel::error(&pitches, &aligned_mono, 0.0)?,
                0,
                " cents",
            ),
            ("moved_releases", "plain notes whose release moves the pitch, live", moved_releases(&mono), 1, "%"),
            (
                "moved_releases_aligned",
                "plain notes whose release moves the pitch, aligned",
                moved_releases(&aligned_mono),
                1,
                "%",
            ),
            ("mpe_notes", "notes of the MPE preset, beside Chords", 100.0 * count(&mpe) / count(&chords), 0, "%"),
            ("level_correlation", "the clarinet's level against the player's: correlation", correlation, 2, ""),
            ("level_spread", "the clarinet's level against the player's: spread", spread, 1, " dB"),
            ("timbre_low", "the clarinet's harmonics from a real one's: D3 to E4", low, 1, " dB"),
            ("timbre_throat", "the clarinet's harmonics from a real one's: F4 to G#4", throat, 1, " dB"),
            ("timbre_upper", "the clarinet's harmonics from a real one's: A4 and up", upper, 1, " dB"),
        ];
        let mut table = Table::new(["measure", "figure"]);
        for (_, name, value, decimals, unit) in rows {
            table.push([name.into(), format!("{value:.decimals$}{unit}")]);
        }
        let results = [("feel".to_owned(), Figures::from_iter(rows.map(|row| (row.0, row.2))))];
        self.floors.iter().try_for_each(|path| floors::check(path, &results))?;
        Ok(table)
    }
}

fn built_in(name: &str) -> Result<Setup> {
    let (_, text) = preset::BUILT_IN.iter().find(|it| it.0.eq_ignore_ascii_case(name)).context("no such preset")?;
    Ok(preset::Preset::parse(text.as_bytes())?.apply(Setup::default()))
}

/// The recordings of a folder that have a word in their names.
fn recordings(folder: &Path, word: &str) -> Result<Vec<Recording>> {
    let is_wanted = |path: &&PathBuf| path.file_name().is_some_and(|name| name.to_string_lossy().contains(word));
    files::recordings(folder)?.iter().filter(is_wanted).map(|path| Recording::read(path)).collect()
}

/// The median, over takes, of the rank correlation of a lone note's velocity with the RMS of its attack.
fn dynamics(recordings: &[Recording], takes: &[Performance]) -> Result<f64> {
    let correlation = |(recording, take): (&Recording, &Performance)| {
        let is_lone = |onset: f64| {
            take.notes.iter().filter(|other| other.onset < onset + ATTACK && other.offset > onset + 0.01).count() == 1
        };
        let lone = take.notes.iter().filter(|note| is_lone(note.onset));
        let (velocities, levels): (Vec<_>, Vec<_>) =
            lone.map(|note| (f64::from(note.velocity), recording.level(note.attack, ATTACK))).unzip();
        (levels.len() >= FEWEST_NOTES).then(|| statistics::rank_correlation(&velocities, &levels))
    };
    percentile(recordings.iter().zip(takes).filter_map(correlation).collect(), 50.0).context("no take has lone notes")
}

/// Per hundred plain notes.
fn moved_releases(takes: &[Performance]) -> f64 {
    let notes = takes.iter().flat_map(|take| &take.notes).filter(|note| note.offset - note.onset >= 2.0 * RELEASE);
    let plain = Vec::from_iter(notes.filter(|note| note.bend_span(note.onset..note.offset - RELEASE) < MOVE));
    let moved = plain.iter().filter(|note| note.bend_span(note.offset - RELEASE..note.offset) >= MOVE);
    100.0 * moved.count() as f64 / plain.len() as f64
}
