//! Makes the codebooks and the network's weights from a corpus. `docs/training.md` describes both.

mod codebooks;
mod corpus;
mod network;
mod random;
mod scenes;

use anyhow::{Context, Result, ensure};
use clap::{Args, Parser};
use std::path::{Path, PathBuf};

/// Makes Pluckwire's codebooks and network weights
#[derive(Parser)]
enum Task {
    /// Make the codebooks, then train the network
    All(Training),
    /// Make only the codebooks
    Codebooks(Job),
    /// Only train the network, resuming from its last checkpoint
    Network(Training),
}

#[derive(Args)]
struct Job {
    /// A folder with notes.csv, scores.csv, takes/, strumming/ and responses/
    corpus: PathBuf,
    #[arg(long, default_value_t = 7)]
    seed: u64,
    /// Where checkpoints and results are kept [default: target/train]
    #[arg(long, default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/../../target/train"), hide_default_value = true)]
    work: PathBuf,
    /// Put the finished results in this folder. crates/core/assets replaces the shipped ones
    #[arg(long)]
    assets: Option<PathBuf>,
}

#[derive(Args)]
struct Training {
    #[command(flatten)]
    job: Job,
    /// Take only this course, and those that it builds on
    #[arg(long, value_parser = network::COURSES.map(|course| course.name))]
    course: Option<String>,
    /// The first course's steps, of 4.8 seconds of audio each. The others are shortened or lengthened with it
    #[arg(long, default_value_t = 20_480)]
    steps: u32,
    /// A General MIDI sound font (.sf2), whose guitars and basses are played too
    #[arg(long)]
    sound_font: Option<PathBuf>,
}

impl Job {
    /// The folder for the results, which now exists.
    fn results(&self) -> Result<&Path> {
        let results = self.assets.as_ref().unwrap_or(&self.work);
        for folder in [&self.work, results] {
            std::fs::create_dir_all(folder).with_context(|| folder.display().to_string())?;
        }
        Ok(results)
    }

    fn codebooks(&self) -> Result<()> {
        codebooks::make(&self.corpus, self.seed, self.results()?)
    }
}

impl Training {
    fn network(&self) -> Result<()> {
        let stages = scenes::Stage::load(&self.job.corpus, self.sound_font.as_deref())?;
        let school = network::School { stages: &stages, seed: self.job.seed, steps: self.steps, work: &self.job.work };
        let is_chosen = |course: &&network::Course| self.course.as_ref().is_none_or(|name| name == course.name);
        network::COURSES.into_iter().filter(is_chosen).try_for_each(|it| school.graduate(it, self.job.results()?))
    }
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::All(training) => {
            training.job.codebooks()?;
            ensure!(
                codebooks::are_built_in(training.job.results()?),
                "the network reads the built-in codebooks, and the new ones differ: \
                 make them with --assets crates/core/assets, then build and run this again"
            );
            training.network()
        }
        Task::Codebooks(job) => job.codebooks(),
        Task::Network(training) => training.network(),
    }
}
