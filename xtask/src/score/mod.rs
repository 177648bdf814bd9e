//! `cargo xtask score`: runs `pluckwire transcribe --timing live` on labelled takes, and scores its MIDI files.

pub mod alter;
mod chords;
mod figures;
mod floors;

use crate::takes::{self, Note};
use anyhow::{Context, Result, bail, ensure};
use clap::Args;
pub use figures::Figures;
use midly::{MetaMessage, MidiMessage, Smf, Timing, TrackEventKind};
use rayon::prelude::*;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;

/// What a suite's name says about it: its instrument, its modes, and the seconds within which a note is on time.
fn conditions(suite: &str) -> (&'static str, &'static [&'static str], f64) {
    match suite {
        "bass" | "other-basses" => ("bass", &["mono"], 0.08),
        "winds" | "wind-lines" => ("wind", &["mono"], 0.1),
        "duets" => ("wind", &["poly"], 0.1),
        "voice" | "singing" => ("voice", &["mono"], 0.1),
        "comp" | "electric-chords" => ("guitar", &["poly"], 0.05),
        _ => ("guitar", &["mono", "poly"], 0.05),
    }
}

#[derive(Args, Default)]
pub struct Score {
    /// Takes (NAME.flac or NAME.wav, beside NAME.notes.csv or NAME.chords.csv), or folders of such folders, each a suite
    #[arg(required = true)]
    pub folders: Vec<PathBuf>,
    /// Only these suites, each as NAME or NAME/MODE
    #[arg(long, value_delimiter = ',', value_name = "SUITES")]
    pub only: Vec<String>,
    /// Alter the takes first
    #[arg(long)]
    pub alter: Option<alter::Alteration>,
    /// Print JSON, unrounded
    #[arg(long)]
    pub json: bool,
    /// Fail unless the figures are within the bounds of this CSV file: suite,figure,at_least,at_most
    #[arg(long, value_name = "FILE")]
    pub floors: Option<PathBuf>,
    /// Score this program [default: a release build of this checkout]
    #[arg(long, value_name = "FILE")]
    pub program: Option<PathBuf>,
    /// Flags for `transcribe`, added to the usual ones or replacing them
    #[arg(last = true)]
    pub flags: Vec<String>,
}

impl Score {
    fn wants(&self, suite: &str, name: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|only| only == name || only == suite)
    }

    /// The figures of the takes directly in a folder, by name, in each mode that is wanted.
    fn suite(&self, program: &Path, folder: &Path) -> Result<Vec<(String, Figures)>> {
        let (suite, recordings) =
            (folder.file_name().unwrap_or_default().to_string_lossy(), takes::recordings(folder)?);
        let ((instrument, modes, on_time), chords) =
            (conditions(&suite), |audio: &Path| audio.with_extension("chords.csv"));
        let is_strummed = recordings.iter().any(|audio| chords(audio).exists());
        let score = |mode: &str| {
            if is_strummed {
                ensure!(self.alter.is_none(), "{suite}: --alter needs takes with labelled notes");
                let take = |audio: &PathBuf| {
                    Ok((takes::rows(&chords(audio))?, self.transcribe(program, audio, instrument, mode)?))
                };
                return Ok(chords::figures(&recordings.par_iter().map(take).collect::<Result<Vec<_>>>()?));
            }
            let (mut takes, scratch) = (takes::in_folder(folder)?, tempfile::tempdir()?);
            if let Some(alteration) = self.alter {
                takes = takes.iter().map(|take| alteration.apply(take, scratch.path())).collect::<Result<_>>()?;
            }
            let played = takes
                .par_iter()
                .map(|take| Ok((&take.labels[..], self.transcribe(program, &take.audio, instrument, mode)?)));
            Ok(figures::figures(&played.collect::<Result<Vec<_>>>()?, on_time))
        };
        let named = if is_strummed { &["poly"] } else { modes }.iter().map(|mode| (format!("{suite}/{mode}"), mode));
        let wanted = named.filter(|(name, _)| !recordings.is_empty() && self.wants(&suite, name));
        wanted.map(|(name, mode)| Ok((name, score(mode)?))).collect()
    }

    /// The figures of each suite, as `NAME/MODE`.
    pub fn results(&self) -> Result<Vec<(String, Figures)>> {
        let mut suites = Vec::new();
        for folder in &self.folders {
            let subfolders = takes::entries(folder)?.into_iter().filter(|path| path.is_dir());
            suites.extend([folder.canonicalize()?].into_iter().chain(subfolders));
        }
        let program = self.program.clone().map_or_else(build, Ok)?;
        let results = suites.iter().map(|folder| self.suite(&program, folder)).collect::<Result<Vec<_>>>()?.concat();
        ensure!(!results.is_empty(), "{}: no takes to score", self.folders[0].display());
        Ok(results)
    }

    pub fn run(&self) -> Result<()> {
        let results = self.results()?;
        if self.json {
            println!(
                "{:#}",
                serde_json::Value::from_iter(results.iter().map(|(name, row)| (name.clone(), serde_json::json!(row))))
            );
        } else {
            [&figures::COLUMNS[..], &chords::COLUMNS].into_iter().for_each(|columns| print_table(columns, &results));
        }
        self.floors.as_deref().map_or(Ok(()), |path| floors::check(path, &results))
    }

    fn transcribe(&self, program: &Path, audio: &Path, instrument: &str, mode: &str) -> Result<Vec<Note>> {
        let scratch = tempfile::tempdir()?;
        let out = scratch.path().join("out.mid");
        let usual = [["--instrument", instrument], ["--mode", mode], ["--bend", "off"], ["--timing", "live"]];
        let kept =
            usual.into_iter().filter(|[flag, _]| !self.flags.iter().any(|given| given.split('=').next() == Some(flag)));
        let mut command = Command::new(program);
        command.arg("transcribe").arg(audio).arg("-o").arg(&out).args(kept.flatten()).args(&self.flags);
        let done = command.output().with_context(|| format!("cannot run {}", program.display()))?;
        ensure!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr).trim());
        notes(&std::fs::read(out)?).with_context(|| format!("the MIDI of {}", audio.display()))
    }
}

pub fn build() -> Result<PathBuf> {
    crate::cargo(&["build", "--release", "--package", "pluckwire"])?;
    Ok(crate::target_folder()?.join("release").join("pluckwire").with_extension(std::env::consts::EXE_EXTENSION))
}

/// The notes of a one-track MIDI file. A doubled or hanging note is an error.
fn notes(bytes: &[u8]) -> Result<Vec<Note>> {
    let file = Smf::parse(bytes)?;
    let (Timing::Metrical(ticks_per_beat), [track]) = (file.header.timing, &file.tracks[..]) else {
        bail!("not one track in beats")
    };
    let (mut now, mut beat, mut sounding, mut notes) = (0.0, 0.5, HashMap::new(), Vec::new());
    for event in track {
        now += f64::from(event.delta.as_int()) * beat / f64::from(ticks_per_beat.as_int());
        match event.kind {
            TrackEventKind::Meta(MetaMessage::Tempo(microseconds)) => beat = f64::from(microseconds.as_int()) / 1e6,
            TrackEventKind::Midi { channel, message: MidiMessage::NoteOn { key, vel } } if vel > 0 => {
                ensure!(sounding.insert((channel, key), now).is_none(), "note {key} starts twice, at {now:.3} s");
            }
            TrackEventKind::Midi {
                channel,
                message: MidiMessage::NoteOn { key, .. } | MidiMessage::NoteOff { key, .. },
            } => {
                notes.extend(sounding.remove(&(channel, key)).map(|onset| Note {
                    onset,
                    offset: now,
                    pitch: key.as_int().into(),
                }));
            }
            _ => {}
        }
    }
    ensure!(sounding.is_empty(), "{} notes never end", sounding.len());
    Ok(notes)
}

/// Prints the suites that have these figures, if there are any.
fn print_table(columns: &[&str], results: &[(String, Figures)]) {
    for (index, (name, row)) in results.iter().filter(|(_, row)| row.contains_key(columns[0])).enumerate() {
        if index == 0 {
            println!("{:21}{}", "", String::from_iter(columns.iter().map(|column| format!("{column:>8}"))));
        }
        let cell = |column: &str| {
            let decimals = if matches!(column, "notes" | "sent" | "chords") { 0 } else { 1 };
            row.get(column).map_or_else(|| format!("{:>8}", "-"), |value| format!("{value:8.decimals$}"))
        };
        println!("{name:21}{}", String::from_iter(columns.iter().copied().map(cell)));
    }
}
