//! The project's chores, run as `cargo xtask`.

mod app;
mod beats;
mod bundle;
mod contours;
mod dist;
mod feel;
mod figures;
mod hearing;
mod install;
mod licences;
mod mixtures;
mod rhythm;
mod score;
mod segments;
mod slurs;
mod soak;
mod sound;
mod table;
mod web;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// Builds, installs and scores Pluckwire
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Build Pluckwire.clap, Pluckwire.vst3 and the app in target/bundled
    Bundle(bundle::Bundle),
    /// Build the bundles and the app, and put them where DAWs and the system's menu look
    Install(install::Install),
    /// Make an archive of the bundles, the app, the program, shell completions, the manual and the licences in target/dist
    Dist,
    /// Build the page for browsers in target/web
    Web(web::Web),
    /// Play the plugin for hours of simulated time, with random blocks, automation, resets and bad samples
    Soak(soak::Soak),
    /// Score live MIDI against a folder of labelled takes
    Score(score::Score),
    /// Score `pluckwire pitch` against reference contours, clean and in noise
    Contours(contours::Contours),
    /// Score how it feels to play: velocities, releases, the MPE preset, and the clarinet's phrasing and timbre
    Feel(feel::Feel),
    /// Score the tempos, downbeats and keys that are found in GuitarSet's takes
    Beats(beats::Beats),
    /// Score the rhythm that is written for traditional tunes
    Rhythm(rhythm::Rhythm),
    /// Count the slurs that are written for real solos, clean and through an amplifier
    Slurs(slurs::Slurs),
    /// Score the strings, instruments and tunings that are heard, and the notes' confidence
    Hearing(hearing::Hearing),
    /// Measure everything, and rewrite the tables of figures in the README and the manual
    Figures(figures::Figures),
    /// Choi's experiment: the right note from the first milliseconds of labelled plucks
    Segments(segments::Segments),
    /// Hansen's experiment: both pitches of mixtures of two labelled notes, with and without the codebook
    Mixtures(mixtures::Mixtures),
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Bundle(bundle) => bundle.run().map(drop),
        Task::Install(install) => install.run(),
        Task::Dist => dist::run(),
        Task::Web(web) => web.run(),
        Task::Soak(soak) => soak.run(),
        Task::Score(score) => score.run(),
        Task::Contours(contours) => contours.table(&score::build()?).map(|table| print!("{table}")),
        Task::Feel(feel) => feel.table().map(|table| print!("{table}")),
        Task::Beats(beats) => beats.table().map(|table| print!("{table}")),
        Task::Rhythm(rhythm) => rhythm.table().map(|table| print!("{table}")),
        Task::Slurs(slurs) => slurs.table().map(|table| print!("{table}")),
        Task::Hearing(hearing) => hearing.tables().map(|tables| tables.iter().for_each(|it| println!("{}", it.1))),
        Task::Figures(figures) => figures.run(),
        Task::Segments(segments) => segments.table().map(|table| print!("{table}")),
        Task::Mixtures(mixtures) => mixtures.table().map(|table| print!("{table}")),
    }
}

fn workspace() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}

fn cargo_command() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(workspace());
    command
}

/// Runs a command, and returns its standard output.
fn output(command: &mut Command) -> Result<Vec<u8>> {
    let name = command.get_program().display().to_string();
    let output = command.stderr(Stdio::inherit()).output().with_context(|| format!("cannot run {name}"))?;
    ensure!(output.status.success(), "{command:?} failed");
    Ok(output.stdout)
}

/// Runs cargo in the workspace, and returns its standard output.
fn cargo(arguments: &[&str]) -> Result<Vec<u8>> {
    output(cargo_command().args(arguments))
}

/// Where cargo builds, which the user may have moved.
fn target_folder() -> Result<PathBuf> {
    let metadata: serde_json::Value =
        serde_json::from_slice(&cargo(&["metadata", "--no-deps", "--format-version=1"])?)?;
    metadata["target_directory"].as_str().map(PathBuf::from).context("cargo names no target folder")
}
