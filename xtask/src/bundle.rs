//! `cargo xtask bundle`.

use crate::app;
use anyhow::Result;
use clap::Args;
use std::env::consts::{EXE_EXTENSION, OS};
use std::path::{Path, PathBuf};
use std::process::Command;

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
        name_mac_bundles(&folder)?;
        if self.has_app() {
            app::lay_out(OS, &program, &folder)?;
            eprintln!("Created the app at '{}'", folder.join(app::items(OS)[0]).display());
        } else if !self.no_app {
            eprintln!("The app is left out. {}", app::HEADERS);
        }
        Ok(folder)
    }
}

/// Gives any macOS bundles in a folder our id and version, in place of the bundler's own.
pub fn name_mac_bundles(folder: &Path) -> Result<()> {
    for format in ["clap", "vst3"] {
        let bundle = folder.join("Pluckwire").with_extension(format);
        let path = bundle.join("Contents/Info.plist");
        let Ok(list) = std::fs::read_to_string(&path) else { continue };
        let list = list.replace(&format!("com.nice-plug.{PACKAGE}"), &format!("org.pluckwire.{format}"));
        std::fs::write(path, list.replace(">1.0.0<", concat!(">", env!("CARGO_PKG_VERSION"), "<")))?;
        if OS == "macos" {
            crate::output(Command::new("codesign").args(["--force", "--sign", "-"]).arg(bundle))?;
        }
    }
    Ok(())
}

#[test]
fn a_mac_bundle_gets_our_id_and_version() {
    let folder = tempfile::tempdir().unwrap();
    let contents = folder.path().join("Pluckwire.vst3/Contents");
    std::fs::create_dir_all(contents.join("MacOS")).unwrap();
    std::fs::copy(std::env::current_exe().unwrap(), contents.join("MacOS/Pluckwire")).unwrap();
    let mac = nice_plug_xtask::CompilationTarget::MacOSUniversal;
    let kind = nice_plug_xtask::BundleType::Plugin;
    nice_plug_xtask::maybe_create_macos_bundle_metadata(PACKAGE, "Pluckwire", contents.parent().unwrap(), mac, kind)
        .unwrap();
    name_mac_bundles(folder.path()).unwrap();
    let list = std::fs::read_to_string(contents.join("Info.plist")).unwrap();
    assert!(list.contains(">org.pluckwire.vst3<") && list.matches(env!("CARGO_PKG_VERSION")).count() == 2, "{list}");
}
