//! `cargo xtask install`.

use crate::{app, bundle::Bundle};
use anyhow::{Context, Result};
use clap::Args;
use std::env::consts::OS;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

#[derive(Args)]
pub struct Install {
    /// Put both bundles and the app in this folder instead of their usual places
    #[arg(long, value_name = "FOLDER")]
    to: Option<PathBuf>,
    #[command(flatten)]
    bundle: Bundle,
}

impl Install {
    pub fn run(&self) -> Result<()> {
        let to = self.to.as_deref().map(std::path::absolute).transpose()?;
        let built = self.bundle.run()?;
        for format in ["clap", "vst3"] {
            let folders = to.clone().map_or_else(|| plugin_folders(format), |to| Ok(vec![to]))?;
            let installed = install(&built, &format!("Pluckwire.{format}"), &folders)?;
            if format == "vst3" && !installed.starts_with(&folders[0]) {
                let advice = "add that folder to its plugin paths, or run this again as an administrator";
                println!("Many DAWs look only in {}. If yours does, {advice}.", folders[0].display());
            }
        }
        match to.filter(|_| self.bundle.has_app()) {
            Some(to) => {
                app::items(OS).iter().try_for_each(|item| install(&built, item, std::slice::from_ref(&to)).map(drop))?
            }
            None if self.bundle.has_app() => install_app(&built)?,
            None => {}
        }
        println!("Rescan the plugins in your DAW.");
        Ok(())
    }
}

fn home() -> Result<PathBuf> {
    env::home_dir().context("cannot find the home folder; name a folder with --to")
}

fn named_by(variable: &str) -> Result<PathBuf> {
    let folder = env::var_os(variable).filter(|it| !it.is_empty());
    folder.map(PathBuf::from).with_context(|| format!("{variable} is not set; name a folder with --to"))
}

/// Where the format's specification puts plugins, the best first. Many Windows DAWs pass over the user's own folder.
fn plugin_folders(format: &str) -> Result<Vec<PathBuf>> {
    let name = format.to_uppercase();
    Ok(match OS {
        "windows" => vec![
            named_by("CommonProgramFiles")?.join(&name),
            named_by("LOCALAPPDATA")?.join(r"Programs\Common").join(name),
        ],
        "macos" => vec![home()?.join("Library/Audio/Plug-Ins").join(name)],
        _ => vec![home()?.join(format!(".{format}"))],
    })
}

/// Installs an item in the first of some folders that may be written, and gives its path.
fn install(built: &Path, name: &str, folders: &[PathBuf]) -> Result<PathBuf> {
    let (folder, others) = folders.split_first().context("there is no folder to install in")?;
    match replace(&built.join(name), folder, name) {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied && !others.is_empty() => {
            return install(built, name, others);
        }
        outcome => outcome.with_context(|| format!("cannot install in {}", folder.display()))?,
    }
    println!("Installed {}", folder.join(name).display());
    Ok(folder.join(name))
}

/// Installs the app where the system's menu finds it.
fn install_app(built: &Path) -> Result<()> {
    let name = app::items(OS)[0];
    match OS {
        "macos" => install(built, name, &[home()?.join("Applications")]).map(drop),
        "windows" => {
            let program = install(built, name, &[named_by("LOCALAPPDATA")?.join(r"Programs\Pluckwire")])?;
            let link = named_by("APPDATA")?.join(r"Microsoft\Windows\Start Menu\Programs\Pluckwire.lnk");
            let script = "$s = (New-Object -ComObject WScript.Shell).CreateShortcut($env:LINK); $s.TargetPath = $env:TO; $s.Save()";
            let mut shell = Command::new("powershell");
            crate::output(shell.args(["-NoProfile", "-Command", script]).env("LINK", link).env("TO", program)).map(drop)
        }
        _ => {
            let program = install(built, name, &[home()?.join(".local/bin")])?;
            let data = named_by("XDG_DATA_HOME").or_else(|_| home().map(|home| home.join(".local/share")))?;
            install(built, "pluckwire.png", &[data.join("icons/hicolor/256x256/apps")])?;
            let scratch = tempfile::tempdir()?;
            fs::write(scratch.path().join("pluckwire.desktop"), app::desktop_entry(&program))?;
            install(scratch.path(), "pluckwire.desktop", &[data.join("applications")]).map(drop)
        }
    }
}

/// Copies beside the old bundle and then swaps, since writing into a library would crash a DAW that has it loaded.
fn replace(bundle: &Path, folder: &Path, name: &str) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    let scratch = tempfile::tempdir_in(folder)?;
    let (new, old, installed) = (scratch.path().join("new"), scratch.path().join("old"), folder.join(name));
    copy(bundle, &new)?;
    if installed.symlink_metadata().is_ok() {
        fs::rename(&installed, &old)?;
    }
    fs::rename(new, &installed).inspect_err(|_| drop(fs::rename(&old, &installed)))
}

pub fn copy(from: &Path, to: &Path) -> io::Result<()> {
    if !from.is_dir() {
        return fs::copy(from, to).map(drop);
    }
    fs::create_dir(to)?;
    from.read_dir()?.try_for_each(|entry| entry.and_then(|entry| copy(&entry.path(), &to.join(entry.file_name()))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_bundle_replaces_the_old_one_whole() {
        let scratch = tempfile::tempdir().unwrap();
        let (built, folder) = (scratch.path().join("built"), scratch.path().join("plugins"));
        for file in ["stale.so", "fresh.so"] {
            let _ = fs::remove_dir_all(&built);
            fs::create_dir_all(built.join("Contents")).unwrap();
            fs::write(built.join("Contents").join(file), file).unwrap();
            replace(&built, &folder, "P.vst3").unwrap();
        }
        assert_eq!(fs::read(folder.join("P.vst3/Contents/fresh.so")).unwrap(), b"fresh.so");
        assert!(!folder.join("P.vst3/Contents/stale.so").exists());
        assert_eq!(folder.read_dir().unwrap().count(), 1);
    }
}
