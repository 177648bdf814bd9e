//! Builds the app, and dresses it as each system expects.

use anyhow::{Context, Result};
use std::env::consts::OS;
use std::fs;
use std::path::Path;
use std::process::Command;

pub const PACKAGE: &str = "pluckwire-app";
pub const HEADERS: &str = "On Linux the app and the live ports need system headers. On Debian or Ubuntu:\n    \
                           sudo apt install pkg-config libasound2-dev libjack-jackd2-dev";
pub const ICON: &[u8] = include_bytes!("../../app/assets/pluckwire.png");
const ENTRY: &str = include_str!("../../app/assets/pluckwire.desktop");
const PLIST: &str = include_str!("../../app/assets/Info.plist");

pub fn can_be_built() -> bool {
    OS != "linux" || Command::new("pkg-config").args(["--exists", "alsa", "jack"]).status().is_ok_and(|it| it.success())
}

/// What [`lay_out`] makes on a system. The first is what the user starts.
pub fn items(system: &str) -> &'static [&'static str] {
    match system {
        "macos" => &["Pluckwire.app"],
        "windows" => &["pluckwire-app.exe"],
        _ => &[PACKAGE, "pluckwire.desktop", "pluckwire.png"],
    }
}

/// Puts a built program into a folder.
pub fn lay_out(system: &str, program: &Path, folder: &Path) -> Result<()> {
    let place = |to: &Path| {
        // Writing into a program that runs is refused.
        _ = fs::remove_file(to);
        fs::copy(program, to).with_context(|| format!("cannot copy {} to {}", program.display(), to.display()))
    };
    let first = folder.join(items(system)[0]);
    if system == "macos" {
        ["MacOS", "Resources"]
            .into_iter()
            .try_for_each(|name| fs::create_dir_all(first.join("Contents").join(name)))?;
        place(&first.join("Contents/MacOS").join(PACKAGE))?;
        fs::write(first.join("Contents/Info.plist"), PLIST.replace("VERSION", env!("CARGO_PKG_VERSION")))?;
        fs::write(first.join("Contents/Resources/pluckwire.icns"), icns())?;
        if OS == "macos" {
            crate::output(Command::new("codesign").args(["--force", "--sign", "-"]).arg(&first))?;
        }
        return Ok(());
    }
    place(&first)?;
    if system == "linux" {
        fs::write(folder.join("pluckwire.desktop"), ENTRY)?;
        fs::write(folder.join("pluckwire.png"), ICON)?;
    }
    Ok(())
}

/// An icon file of one PNG, 256 pixels wide. Each length counts its own header.
fn icns() -> Vec<u8> {
    let length = |headers: usize| ((ICON.len() + 8 * headers) as u32).to_be_bytes();
    [&b"icns"[..], &length(2), b"ic08", &length(1), ICON].concat()
}

/// The desktop entry for a program that is not on the path.
pub fn desktop_entry(program: &Path) -> String {
    // The value is unescaped twice: as a string, and then as a quoted argument.
    let escape = |letter: char| match letter {
        '\\' => r"\\\\".to_owned(),
        '"' | '`' | '$' => format!(r"\\{letter}"),
        '%' => "%%".to_owned(),
        '\n' => r"\n".to_owned(),
        _ => letter.to_string(),
    };
    let quoted: String = program.to_string_lossy().chars().map(escape).collect();
    ENTRY.replace("Exec=pluckwire-app", &format!("Exec=\"{quoted}\""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_system_gets_its_own_dress() {
        for system in ["linux", "windows", "macos"].into_iter().filter(|&it| it != "macos" || OS != "macos") {
            let folder = tempfile::tempdir().unwrap();
            let path = |name: &str| folder.path().join(name);
            fs::write(path("built"), "program").unwrap();
            lay_out(system, &path("built"), folder.path()).unwrap();
            assert!(items(system).iter().all(|item| path(item).exists()), "{system}");
            if system == "macos" {
                let plist = fs::read_to_string(path("Pluckwire.app/Contents/Info.plist")).unwrap();
                assert!(plist.contains("NSMicrophoneUsageDescription") && plist.contains(env!("CARGO_PKG_VERSION")));
                assert_eq!(fs::read(path("Pluckwire.app/Contents/MacOS/pluckwire-app")).unwrap(), b"program");
            }
        }
    }

    #[test]
    fn an_odd_home_folder_stays_a_path_in_the_desktop_entry() {
        let entry = desktop_entry(Path::new("/home/a b/100%/$x/app"));
        assert!(entry.contains(r#"Exec="/home/a b/100%%/\\$x/app" %f"#), "{entry}");
    }
}
