//! `cargo xtask figures`: measures everything, and rewrites the plots and the named tables of the README and the manual.

mod notes;

use crate::table::{self, Table};
use crate::{
    beats::Beats, cargo, contours::Contours, feel::Feel, hearing::Hearing, mixtures::Mixtures, score,
    segments::Segments, workspace,
};
use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum};
use pluckwire_scoring::files;
use std::path::{Path, PathBuf};
use std::process::Command;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// Notes and strums
    Notes,
    /// Altered plucks, and each paper's detector by itself
    Variants,
    /// Contours
    Pitch,
    /// Velocities, releases, and the clarinet beside a real one
    Feel,
    /// Beats, keys and strings
    Takes,
    /// Heard strings, instruments, tunings and confidence
    Hearing,
    /// The papers' experiments, and the clarinet
    Experiments,
    /// The pictures that scripts in `assets` draw, which need Python with matplotlib, mido and soundfile
    Plots,
    /// `cargo bench`, which needs an idle machine
    Cost,
}

#[derive(Args)]
pub struct Figures {
    /// The recordings, laid out as docs/dev/corpus.md says
    corpus: PathBuf,
    /// Only these parts
    #[arg(long, value_delimiter = ',', value_name = "PARTS")]
    only: Vec<Part>,
}

type Tables = Vec<(String, Table)>;

impl Figures {
    pub fn run(&self) -> Result<()> {
        files::entries(&self.corpus.join("test")).context("the corpus is not laid out as docs/dev/corpus.md says")?;
        let program = score::build()?;
        let mut parts = Part::value_variants().iter().filter(|part| self.only.is_empty() || self.only.contains(part));
        parts.try_for_each(|&part| publish(&measure(part, &self.corpus, &program)?))
    }
}

fn measure(part: Part, corpus: &Path, program: &Path) -> Result<Tables> {
    let printed_by = |command: &str| {
        let tables = table::named_in(&String::from_utf8(cargo(&Vec::from_iter(command.split(' ')))?)?);
        ensure!(!tables.is_empty(), "cargo {command} printed no table");
        Ok(tables)
    };
    let test = |target: &str| printed_by(&format!("test --workspace {target} -- --show-output"));
    Ok(match part {
        Part::Notes => notes::usual(corpus, program)?,
        Part::Variants => notes::variants(corpus, program)?,
        Part::Pitch => vec![("pitch".into(), Contours { folder: corpus.join("f0"), floors: None }.table(program)?)],
        Part::Feel => vec![("feel".into(), Feel { corpus: corpus.into(), floors: None }.table()?)],
        Part::Takes => {
            let mut learn = crate::cargo_command();
            learn
                .args(["run", "--release", "--package", "pluckwire-train", "fingering"])
                .arg(corpus.join("train").canonicalize()?);
            let beats = ("beats".into(), Beats { corpus: corpus.into(), floors: None }.table()?);
            let tunes = crate::target_folder()?.join("tunes");
            let rhythm = ("rhythm".into(), crate::rhythm::Rhythm { tunes, floors: None, performances: None }.table()?);
            let slurs = ("slurs".into(), crate::slurs::Slurs { corpus: corpus.into(), floors: None }.table()?);
            [table::named_in(&String::from_utf8(crate::output(&mut learn)?)?), vec![beats, rhythm, slurs]].concat()
        }
        Part::Hearing => Hearing { corpus: corpus.into(), floors: None }.tables()?,
        Part::Experiments => [
            vec![
                ("segments".into(), Segments { folder: corpus.join("test/plucks") }.table()?),
                ("mixtures".into(), Mixtures { folder: corpus.join("test/winds") }.table()?),
            ],
            test("--lib warping_lowers_the_error")?,
            test("--test playing clarinet::")?,
        ]
        .concat(),
        Part::Plots => {
            let (suites, clarinet) = (corpus.join("test"), corpus.join("test/wind-lines/01-clarinet.flac"));
            for (script, input) in [("figures.py", Some(suites)), ("phrase.py", Some(clarinet)), ("reeds.py", None)] {
                let script = workspace().join("assets").join(script);
                crate::output(Command::new("python3").arg(script).arg(program).args(input))?;
            }
            Tables::new()
        }
        Part::Cost => printed_by("bench --package pluckwire-benches -- no-criterion")?,
    })
}

/// Puts each table in its page.
fn publish(tables: &Tables) -> Result<()> {
    let mut homeless = Vec::from_iter(tables.iter().map(|(name, _)| name));
    let pages = files::entries(&workspace().join("docs/dev"))?.into_iter().chain([workspace().join("README.md")]);
    for path in pages.filter(|path| path.extension().is_some_and(|end| end == "md")) {
        let old = std::fs::read_to_string(&path)?;
        table::named_in(&old).iter().for_each(|(name, _)| homeless.retain(|it| *it != name));
        let new = table::replace(&old, tables);
        if new != old {
            pluckwire_files::output::write(&path, new.as_bytes())?;
            println!("Rewrote {}", path.file_name().unwrap_or_default().display());
        }
    }
    ensure!(homeless.is_empty(), "no page has a place for the tables {homeless:?}");
    Ok(())
}
