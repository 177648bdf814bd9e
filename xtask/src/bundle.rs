//! `cargo xtask bundle`.

use crate::app;
use anyhow::Result;
use clap::Args;
use std::env::consts::{EXE_EXTENSION, OS};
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
    /// Leave the app out
    #[arg(long)]
    no_app: bool,
    /// Only bundle what has been built
    #[arg(long)]
    no_build: bool,
}

impl Bundle {
    pub fn has_app(&self) -> bool {
        !self.no_app && app::can_be_built()
    }

    /// Builds the bundles and the app, and returns the folder that holds them.
    pub fn run(&self) -> Result<PathBuf> {
        let (profile, built) = if self.debug { ("--profile=dev", "debug") } else { ("--release", "release") };
        let with_app: &[&str] = if self.has_app() { &["--package", app::PACKAGE, "--features=live"] } else { &[] };
        if !self.no_build {
            crate::cargo(&[&["build", profile, "--package", PACKAGE], with_app].concat())?;
        }
        let mut target = crate::target_folder()?;
        let program = target.join(built).join(app::PACKAGE).with_extension(EXE_EXTENSION);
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
        let folder = target.join("bundled");
        if self.has_app() {
            app::lay_out(OS, &program, &folder)?;
            eprintln!("Created the app at '{}'", folder.join(app::items(OS)[0]).display());
        } else if !self.no_app {
            eprintln!("The app is left out. {}", app::HEADERS);
        }
        Ok(folder)
    }
}
