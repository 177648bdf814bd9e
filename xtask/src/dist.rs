//! `cargo xtask dist`: the archive that users download. On macOS it holds universal binaries.

use crate::bundle::{Bundle, PACKAGE};
use crate::{app, cargo, install::copy, output, workspace};
use anyhow::{Result, ensure};
use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const MACS: [&str; 2] = ["aarch64-apple-darwin", "x86_64-apple-darwin"];
const PROGRAM: [&str; 5] = ["build", "--release", "--locked", "--package=pluckwire", "--features=live"];
/// Each shell, and the name under which it looks for completions.
const SHELLS: [(&str, &str); 4] =
    [("bash", "pluckwire.bash"), ("zsh", "_pluckwire"), ("fish", "pluckwire.fish"), ("powershell", "pluckwire.ps1")];

/// Builds the program at a path, and gives the folder of the bundles and the app.
fn build(target: &Path, program: &Path) -> Result<PathBuf> {
    ensure!(app::can_be_built(), app::HEADERS);
    if !cfg!(target_os = "macos") {
        let bundles = Bundle::default().run()?;
        cargo(&PROGRAM)?;
        fs::copy(target.join(format!("release/pluckwire{EXE_SUFFIX}")), program)?;
        return Ok(bundles);
    }
    for mac in MACS {
        cargo(&[&PROGRAM[..], &["--package", PACKAGE, "--package", app::PACKAGE, "--target", mac]].concat())?;
    }
    let join = |name: &str, to: &Path| {
        let halves = MACS.map(|mac| target.join(mac).join("release").join(name));
        output(Command::new("lipo").args(["-create", "-output"]).arg(to).args(halves))
    };
    join("pluckwire", program)?;
    output(Command::new("codesign").args(["--force", "--sign", "-"]).arg(program))?;
    std::env::set_current_dir(workspace())?;
    nice_plug_xtask::bundle(target, PACKAGE, &["--release".to_owned()], true)?;
    crate::bundle::name_mac_bundles(&target.join("bundled"))?;
    join(app::PACKAGE, &target.join(app::PACKAGE))?;
    app::lay_out(OS, &target.join(app::PACKAGE), &target.join("bundled"))?;
    Ok(target.join("bundled"))
}

pub fn run() -> Result<()> {
    let (target, machine) = (crate::target_folder()?, if cfg!(target_os = "macos") { "universal" } else { ARCH });
    let (dist, name) = (target.join("dist"), format!("pluckwire-{}-{OS}-{machine}", env!("CARGO_PKG_VERSION")));
    fs::create_dir_all(&dist)?;
    let scratch = tempfile::tempdir_in(&dist)?;
    let folder = scratch.path().join(&name);
    fs::create_dir_all(folder.join("completions"))?;

    let program = folder.join(format!("pluckwire{EXE_SUFFIX}"));
    let bundles = build(&target, &program)?;
    for bundle in ["Pluckwire.clap", "Pluckwire.vst3"].iter().chain(app::items(OS)) {
        copy(&bundles.join(bundle), &folder.join(bundle))?;
    }
    for (shell, file) in SHELLS {
        fs::write(folder.join("completions").join(file), output(Command::new(&program).args(["completions", shell]))?)?;
    }
    for item in ["LICENSE", "README.md", "CHANGELOG.md", "docs", "assets"] {
        copy(&workspace().join(item), &folder.join(item))?;
    }
    let built = ["-p", "pluckwire", "-p", "pluckwire-plugin", "-p", "pluckwire-app", "--features=live"];
    fs::write(folder.join("THIRD-PARTY-LICENCES.txt"), crate::licences::collect(&built)?)?;

    // Windows and macOS come with a tar that also writes zip files.
    let archive = name.clone() + if cfg!(target_os = "linux") { ".tar.gz" } else { ".zip" };
    let system_tar = std::env::var_os("SystemRoot").map(|root| Path::new(&root).join("System32/tar.exe"));
    output(Command::new(system_tar.unwrap_or("tar".into())).args(["-caf", &archive, &name]).current_dir(&scratch))?;
    fs::rename(scratch.path().join(&archive), dist.join(&archive))?;
    println!("{}", dist.join(archive).display());
    Ok(())
}
