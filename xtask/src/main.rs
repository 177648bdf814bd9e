//! The project's chores, run as `cargo xtask`.

mod bundle;
mod install;
mod mixtures;
mod score;
mod segments;
mod takes;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Builds, installs and scores Pluckwire
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Build Pluckwire.clap and Pluckwire.vst3 in target/bundled
    Bundle(bundle::Bundle),
    /// Build the bundles and put them where DAWs look
    Install(install::Install),
    /// Score live MIDI against a folder of labelled takes
    Score(score::Score),
    /// Choi's experiment: the right note from the first milliseconds of labelled plucks
    Segments(segments::Segments),
    /// Hansen's experiment: both pitches of mixtures of two labelled notes, with and without the codebook
    Mixtures(mixtures::Mixtures),
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Bundle(bundle) => bundle.run().map(drop),
        Task::Install(install) => install.run(),
        Task::Score(score) => score.run(),
        Task::Segments(segments) => segments.run(),
        Task::Mixtures(mixtures) => mixtures.run(),
    }
}

fn workspace() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}

/// Runs cargo in the workspace, and returns its standard output.
fn cargo(arguments: &[&str]) -> Result<Vec<u8>> {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.args(arguments).current_dir(workspace()).stderr(std::process::Stdio::inherit());
    let output = command.output().context("cannot run cargo")?;
    ensure!(output.status.success(), "cargo {} failed", arguments.join(" "));
    Ok(output.stdout)
}

/// Where cargo builds, which the user may have moved.
fn target_folder() -> Result<PathBuf> {
    let metadata: serde_json::Value =
        serde_json::from_slice(&cargo(&["metadata", "--no-deps", "--format-version=1"])?)?;
    metadata["target_directory"].as_str().map(PathBuf::from).context("cargo names no target folder")
}
