//! `cargo xtask bundle`.

use anyhow::Result;
use clap::Args;
use std::path::PathBuf;

pub const PACKAGE: &str = "pluckwire-plugin";

#[derive(Args, Default)]
pub struct Bundle {
    /// A debug build, which aborts if the audio thread allocates; it goes to target/debug/bundled
    #[arg(long)]
    debug: bool,
    /// Accepted from habit: release is the default
    #[arg(long, hide = true, conflicts_with = "debug")]
    release: bool,
    /// Only bundle what has been built
    #[arg(long)]
    no_build: bool,
}

impl Bundle {
    /// Builds the bundles, and returns the folder that holds them.
    pub fn run(&self) -> Result<PathBuf> {
        let profile = if self.debug { "--profile=dev" } else { "--release" };
        if !self.no_build {
            crate::cargo(&["build", "--package", PACKAGE, profile])?;
        }
        let mut target = crate::target_folder()?;
        // The bundler reads `bundler.toml` from the current folder.
        std::env::set_current_dir(crate::workspace())?;
        if self.debug {
            // It reads the library from `TARGET/PROFILE` and writes to `TARGET/bundled`. This keeps the release
            // bundles from being replaced by the tests.
            target.push("debug");
            nice_plug_xtask::bundle(&target, PACKAGE, &["--profile=.".to_owned()], false)?;
        } else {
            nice_plug_xtask::bundle(&target, PACKAGE, &[profile.to_owned()], false)?;
        }
        Ok(target.join("bundled"))
    }
}
