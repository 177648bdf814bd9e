//! Makes the codebooks and the small networks, and serves the trainer in `training/`.
//! `docs/dev/training.md` describes each.

mod classifier;
mod codebooks;
mod corpus;
mod evaluation;
mod fingering;
mod perceptron;
mod pick;
mod recipe;
mod recorder;
mod rhythm;
mod scenes;
mod server;

use anyhow::{Context, Result};
use clap::Parser;
use std::path::PathBuf;

/// Makes Pluckwire's codebooks, and records the scenes that its networks are trained on
#[derive(Parser)]
enum Task {
    /// Make the codebooks
    Codebooks {
        /// A folder with notes.csv
        corpus: PathBuf,
        #[arg(long, default_value_t = 7)]
        seed: u64,
        /// Where the results go [default: target/train]
        #[arg(long, default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/../../target/train"), hide_default_value = true)]
        work: PathBuf,
        /// Put the results in this folder instead. crates/core/assets replaces the shipped ones
        #[arg(long)]
        assets: Option<PathBuf>,
    },
    /// Learn the strings' network, and print how it does on each player when it has not learned from that one
    Fingering {
        /// A folder with scores.csv
        corpus: PathBuf,
        /// Also learn from all players, and write the weights. crates/core/assets/fingering.bin replaces the shipped ones
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Learn the classifier that names a recording's instrument, and print how it does on new scenes
    Classifier {
        /// A folder with notes.csv and the real takes
        corpus: PathBuf,
        /// Where the weights go. crates/core/assets/classifier.bin replaces the shipped ones
        #[arg(short, long, value_name = "FILE")]
        output: PathBuf,
        #[arg(long, default_value_t = 12_000)]
        scenes: u64,
        /// A General MIDI sound font, whose guitars, basses and winds are played too
        #[arg(long, value_name = "FILE")]
        sound_font: Option<PathBuf>,
    },
    /// Learn to tell a pick from a slur through distortion
    Pick {
        /// A folder with the real takes
        corpus: PathBuf,
        /// Where the weights go. crates/take/assets/pick.bin replaces the shipped ones
        #[arg(short, long, value_name = "FILE")]
        output: PathBuf,
    },
    /// Write examples for the model of rhythm to standard output. `training/run rhythm` starts this
    Rhythm {
        /// A folder with scores.csv
        corpus: PathBuf,
        /// A folder with fitting.csv, which training/tunes.py makes
        tunes: PathBuf,
        #[arg(long, default_value_t = 0)]
        seed: u64,
    },
    /// Answer the trainer's requests on standard input. `training/run` starts this
    Serve {
        /// A folder with train/, and any development sets
        corpus: PathBuf,
    },
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Codebooks { corpus, seed, work, assets } => {
            let folder = assets.unwrap_or(work);
            std::fs::create_dir_all(&folder).with_context(|| folder.display().to_string())?;
            codebooks::make(&corpus, seed, &folder)
        }
        Task::Fingering { corpus, output } => fingering::make(&corpus, output.as_deref()),
        Task::Classifier { corpus, output, scenes, sound_font } => {
            classifier::make(&corpus, scenes, sound_font.as_deref(), &output)
        }
        Task::Pick { corpus, output } => pick::make(&corpus, &output),
        Task::Rhythm { corpus, tunes, seed } => rhythm::serve(&corpus, &tunes, seed),
        Task::Serve { corpus } => server::serve(&corpus),
    }
}
