//! The folder of the user's own presets: their names, and their programs for a foot switch.

use crate::preset::{BUILT_IN, EXTENSION, Preset};
use crate::setup::Setup;
use anyhow::{Context, Result, bail, ensure};
use pluckwire_files::output;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

/// The programs of the user's presets, counted from 0. They leave room for more built-in ones.
const OWN_PROGRAMS: RangeInclusive<u8> = 16..=127;
/// The file in the folder that lists them, with a line such as `17 = Warm lead` for each, counted from 1.
const PROGRAMS: &str = "programs.txt";

pub struct OwnPreset {
    pub name: String,
    pub path: PathBuf,
    /// Counted from 0. There is none left for the 113th preset.
    pub program: Option<u8>,
}

/// The names and paths of the presets in a folder, in order.
fn list(folder: &Path) -> Vec<(String, PathBuf)> {
    let paths = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let presets = paths.filter(|path| path.extension().is_some_and(|end| end.eq_ignore_ascii_case(EXTENSION)));
    let mut named: Vec<_> = presets.filter_map(|path| Some((path.file_stem()?.to_str()?.to_owned(), path))).collect();
    named.retain(|(name, _)| !name.starts_with('.'));
    named.sort_by_key(|(name, _)| name.to_lowercase());
    named
}

/// The presets in a folder, in the order of their names, each with the program that it has always had.
///
/// A new one gets the lowest program that no other has had, and that is written down.
pub fn numbered(folder: &Path) -> Vec<OwnPreset> {
    let (presets, path) = (list(folder), folder.join(PROGRAMS));
    let text = encoding_rs::UTF_8.decode(&std::fs::read(&path).unwrap_or_default()).0.into_owned();
    let entry = |line: &str| {
        let (number, name) = line.split_once('=')?;
        Some((number.trim().parse::<u8>().ok()?.checked_sub(1)?, name.trim().to_owned()))
    };
    let known = BTreeMap::from_iter(text.lines().filter_map(entry).filter(|it| OWN_PROGRAMS.contains(&it.0)));
    let mut programs = known.clone();
    let program_of = |programs: &BTreeMap<u8, String>, name: &str| {
        programs.iter().find(|it| it.1.to_lowercase() == name.trim().to_lowercase()).map(|it| *it.0)
    };
    for (name, _) in &presets {
        let unused = OWN_PROGRAMS.clone().find(|program| !programs.contains_key(program));
        // When they run out, the program of a preset that has been removed is used again.
        let is_kept = |program: &u8| presets.iter().any(|(name, _)| program_of(&programs, name) == Some(*program));
        let free = unused.or_else(|| OWN_PROGRAMS.clone().find(|program| !is_kept(program)));
        if let (None, Some(program)) = (program_of(&programs, name), free) {
            programs.insert(program, name.trim().into());
        }
    }
    if programs != known {
        let lines = String::from_iter(programs.iter().map(|(program, name)| format!("{} = {name}\n", program + 1)));
        // No preset can be added to a folder that cannot be written, so the numbers hold there too.
        _ = output::write(&path, format!("# The program that a foot switch sends for each preset\n{lines}").as_bytes());
    }
    presets.into_iter().map(|(name, path)| OwnPreset { program: program_of(&programs, &name), name, path }).collect()
}

/// Saves a preset of the user's.
pub fn save(path: &Path, preset: &Preset) -> Result<()> {
    let folder = path.parent().unwrap_or(path);
    std::fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    // The presets that are there get their programs first, so that the new one cannot take any of those.
    numbered(folder);
    output::write(path, preset.text().as_bytes())
}

/// The preset at a path, or else the user's or the built-in one of that name.
pub fn find(wanted: &Path, folder: &Path) -> Result<Preset> {
    let is_it = |name: &str| {
        let (name, wanted) = (name.to_lowercase(), wanted.to_string_lossy().to_lowercase());
        name == wanted || format!("{name}.{EXTENSION}") == wanted
    };
    let own = list(folder);
    if wanted.exists() && !wanted.is_dir() {
        Preset::read(wanted)
    } else if let Some((_, path)) = own.iter().find(|(name, _)| is_it(name)) {
        Preset::read(path)
    } else if let Some((_, text)) = BUILT_IN.iter().find(|(name, _)| is_it(name)) {
        Preset::parse(text.as_bytes())
    } else {
        let names = BUILT_IN.iter().map(|it| it.0.to_lowercase()).chain(own.into_iter().map(|it| it.0));
        bail!("{}: no such file, and not one of the presets {}", wanted.display(), Vec::from_iter(names).join(", "))
    }
}

/// The setup after a MIDI program change, and its preset's name. `None` if that changes nothing.
pub fn switch(setup: Setup, program: u8, folder: &Path) -> Result<Option<(String, Setup)>> {
    let is_asked = |own: &OwnPreset| own.program == Some(program);
    let found = match program.checked_sub(*OWN_PROGRAMS.start()) {
        _ if !setup.program_change => None,
        Some(_) => numbered(folder).into_iter().find(is_asked).map(|own| (own.name, Preset::read(&own.path))),
        None => BUILT_IN.get(usize::from(program)).map(|&(name, text)| (name.into(), Preset::parse(text.as_bytes()))),
    };
    // A preset that was saved without the foot switch must not turn it off.
    found.map(|(name, preset)| Ok((name, Setup { program_change: true, ..preset?.apply(setup) }))).transpose()
}

/// Where a preset of this name belongs.
pub fn path_for(name: &str, folder: &Path) -> Result<PathBuf> {
    const FORBIDDEN: [char; 9] = ['/', '\\', ':', '*', '?', '"', '<', '>', '|'];
    const LONGEST: usize = 60;
    let name = name.trim();
    ensure!(!name.is_empty(), "a preset needs a name");
    ensure!(name.chars().count() <= LONGEST, "a preset's name has at most {LONGEST} letters");
    let bad = name.starts_with('.') || name.contains(|letter: char| FORBIDDEN.contains(&letter) || letter.is_control());
    ensure!(!bad, "a preset's name cannot begin with a dot, or hold any of {}", String::from_iter(FORBIDDEN));
    let path = folder.join(format!("{name}.{EXTENSION}"));
    // Presets travel between systems, so the name is refused on all of them.
    ensure!(!is_device(name) || !cfg!(windows) && path.exists(), "Windows keeps the name {name} for a device");
    Ok(path)
}

/// Whether Windows takes a file of this name for a device, whatever its extension.
fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_uppercase();
    let port = stem.strip_prefix("COM").or(stem.strip_prefix("LPT"));
    ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&&*stem)
        || port.is_some_and(|number| number.chars().count() == 1 && "0123456789¹²³".contains(number))
}
