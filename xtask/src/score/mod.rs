//! `cargo xtask score`: runs `pluckwire transcribe --timing live` on labelled takes, and scores its MIDI files.

pub mod alter;

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use midly::{MetaMessage, MidiMessage, Smf, Timing, TrackEventKind};
use pluckwire_scoring::files::{self, Take};
use pluckwire_scoring::{ErrorKind, Figures, Span, Suite, TakeScore, Transcript, bootstrap, chords, floors, table};
use rayon::prelude::*;
use std::path::{Path, PathBuf};
use std::process::Command;

/// A suite in one mode.
struct Scored {
    /// As `NAME/MODE`.
    name: String,
    figures: Figures,
    /// Empty for strums, whose notes have no labels.
    takes: Vec<TakeScore>,
}

#[derive(Args, Default)]
pub struct Score {
    /// Takes (NAME.flac, .wav or .ogg, beside NAME.notes.csv or NAME.chords.csv), or folders of such folders, each a suite
    #[arg(required = true)]
    pub folders: Vec<PathBuf>,
    /// Only these suites, each as NAME or NAME/MODE
    #[arg(long, value_delimiter = ',', value_name = "SUITES")]
    pub only: Vec<String>,
    /// Alter the takes first
    #[arg(long)]
    pub alter: Option<alter::Alteration>,
    /// Print JSON, unrounded, with every figure
    #[arg(long, conflicts_with_all = ["against", "errors"])]
    pub json: bool,
    /// Fail unless the figures are within the bounds of this CSV file: suite,figure,at_least,at_most
    #[arg(long, value_name = "FILE")]
    pub floors: Option<PathBuf>,
    /// Score this program [default: a release build of this checkout]
    #[arg(long, value_name = "FILE")]
    pub program: Option<PathBuf>,
    /// Also score this program on the same takes, and print each difference from it with its 95% interval
    #[arg(long, value_name = "FILE")]
    pub against: Option<PathBuf>,
    /// Also print each kind of error, per 100 notes
    #[arg(long)]
    pub errors: bool,
    /// Flags for `transcribe`, added to the usual ones or replacing them
    #[arg(last = true)]
    pub flags: Vec<String>,
}

impl Score {
    fn wants(&self, suite: &str, name: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|only| only == name || only == suite)
    }

    /// Scores the takes directly in a folder, in each mode that is wanted.
    fn suite(&self, program: &Path, folder: &Path) -> Result<Vec<Scored>> {
        let (suite, recordings) =
            (folder.file_name().unwrap_or_default().to_string_lossy(), files::recordings(folder)?);
        let Suite { instrument, modes, tolerance } = Suite::named(&suite);
        let is_strummed = recordings.iter().any(|audio| chords::file_of(audio).is_some());
        let score = |name: String, mode: &str| {
            let transcribe = |audio: &Path| self.transcribe(program, audio, instrument, mode);
            if is_strummed {
                ensure!(self.alter.is_none(), "{suite}: --alter needs takes with labelled notes");
                let take =
                    |audio: &PathBuf| Ok((files::rows(&audio.with_extension("chords.csv"))?, transcribe(audio)?));
                let figures = chords::figures(&recordings.par_iter().map(take).collect::<Result<Vec<_>>>()?);
                return Ok(Scored { name, figures, takes: Vec::new() });
            }
            let (mut takes, scratch) = (files::takes(folder)?, tempfile::tempdir()?);
            if let Some(alteration) = self.alter {
                takes = takes.iter().map(|take| alteration.apply(take, scratch.path())).collect::<Result<_>>()?;
            }
            let score = |take: &Take| Ok(TakeScore::new(&take.labels, &transcribe(&take.audio)?, tolerance));
            let takes = takes.par_iter().map(score).collect::<Result<Vec<_>>>()?;
            Ok(Scored { name, figures: pluckwire_scoring::figures(&takes), takes })
        };
        let named = if is_strummed { &["poly"] } else { modes }.iter().map(|mode| (format!("{suite}/{mode}"), mode));
        let wanted = named.filter(|(name, _)| !recordings.is_empty() && self.wants(&suite, name));
        wanted.map(|(name, mode)| score(name, mode)).collect()
    }

    fn suites(&self, program: Option<&PathBuf>) -> Result<Vec<Scored>> {
        let (mut folders, mut scored) = (Vec::new(), Vec::new());
        for folder in &self.folders {
            let subfolders = files::entries(folder)?.into_iter().filter(|path| path.is_dir());
            folders.extend([folder.canonicalize()?].into_iter().chain(subfolders));
        }
        let program = program.cloned().map_or_else(build, Ok)?;
        for folder in folders {
            scored.extend(self.suite(&program, &folder)?);
        }
        ensure!(!scored.is_empty(), "{}: no takes to score", self.folders[0].display());
        Ok(scored)
    }

    /// The figures of each suite, as `NAME/MODE`.
    pub fn results(&self) -> Result<Vec<(String, Figures)>> {
        Ok(self.suites(self.program.as_ref())?.into_iter().map(|suite| (suite.name, suite.figures)).collect())
    }

    pub fn run(&self) -> Result<()> {
        let suites = self.suites(self.program.as_ref())?;
        let results = Vec::from_iter(suites.iter().map(|suite| (suite.name.clone(), suite.figures.clone())));
        if self.json {
            let rows = results.iter().map(|(name, row)| (name.clone(), serde_json::json!(row)));
            println!("{:#}", serde_json::Value::from_iter(rows));
        } else {
            print!("{}{}", table(&pluckwire_scoring::COLUMNS, &results), table(&chords::COLUMNS, &results));
        }
        if self.errors {
            print!("{}", table(&ErrorKind::ALL.map(ErrorKind::name), &results));
        }
        if let Some(other) = &self.against {
            println!("Less the figures of {}:", other.display());
            for (new, old) in suites.iter().zip(self.suites(Some(other))?) {
                print!("{}", bootstrap::line(&new.name, &new.takes, &old.takes));
            }
        }
        self.floors.as_deref().map_or(Ok(()), |path| floors::check(path, &results))
    }

    fn transcribe(&self, program: &Path, audio: &Path, instrument: &str, mode: &str) -> Result<Vec<Span>> {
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

/// Builds the program, unless `PLUCKWIRE_NO_BUILD` says that this has been done.
pub fn build() -> Result<PathBuf> {
    if std::env::var_os("PLUCKWIRE_NO_BUILD").is_none() {
        crate::cargo(&["build", "--release", "--package", "pluckwire"])?;
    }
    Ok(crate::target_folder()?.join("release").join("pluckwire").with_extension(std::env::consts::EXE_EXTENSION))
}

/// The notes of a one-track MIDI file. A doubled or hanging note is an error.
fn notes(bytes: &[u8]) -> Result<Vec<Span>> {
    let file = Smf::parse(bytes)?;
    let (Timing::Metrical(ticks_per_beat), [track]) = (file.header.timing, &file.tracks[..]) else {
        bail!("not one track in beats")
    };
    let (mut now, mut beat, mut transcript) = (0.0, 0.5, Transcript::default());
    for event in track {
        now += f64::from(event.delta.as_int()) * beat / f64::from(ticks_per_beat.as_int());
        match event.kind {
            TrackEventKind::Meta(MetaMessage::Tempo(microseconds)) => beat = f64::from(microseconds.as_int()) / 1e6,
            TrackEventKind::Midi { channel, message: MidiMessage::NoteOn { key, vel } } if vel > 0 => {
                transcript.note_on(now, channel.into(), key.into());
            }
            TrackEventKind::Midi {
                channel,
                message: MidiMessage::NoteOn { key, .. } | MidiMessage::NoteOff { key, .. },
            } => transcript.note_off(now, channel.into(), key.into()),
            _ => {}
        }
    }
    transcript.finish()
}
