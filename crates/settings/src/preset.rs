//! Presets: text files with a line of `name = value` for each setting.

use crate::control::{Control, Scope, plain};
use crate::setup::{CONTROLS, Setup};
use anyhow::{Context, Result, anyhow, bail, ensure};
use std::io::Read;
use std::path::{Path, PathBuf};

/// Raise this for a new setting or value too, so that an older Pluckwire says why it cannot read the file.
const FORMAT: u32 = 2;
pub const EXTENSION: &str = "pluckwire";
/// In bytes. A preset has under a thousand.
const LARGEST: u64 = 64 << 10;

/// The names and texts of the presets that come with Pluckwire. Their places are their programs.
pub const BUILT_IN: [(&str, &str); 10] = [
    ("Chords", include_str!("../presets/chords.pluckwire")),
    ("Lead", include_str!("../presets/lead.pluckwire")),
    ("MPE", include_str!("../presets/mpe.pluckwire")),
    ("Bass", include_str!("../presets/bass.pluckwire")),
    ("Voice", include_str!("../presets/voice.pluckwire")),
    ("Wind", include_str!("../presets/wind.pluckwire")),
    ("Clarinet", include_str!("../presets/clarinet.pluckwire")),
    ("Duet", include_str!("../presets/duet.pluckwire")),
    ("Editing", include_str!("../presets/editing.pluckwire")),
    ("Humming", include_str!("../presets/humming.pluckwire")),
];
/// The program of the user's first preset, counted from 0. It leaves room for more built-in ones.
const FIRST_OWN_PROGRAM: usize = 16;

/// The values that a preset gives.
#[derive(Clone, Debug)]
pub struct Preset(Vec<(&'static Control, f32)>);

impl Preset {
    pub fn of(setup: &Setup) -> Self {
        let saved = CONTROLS.iter().filter(|control| control.scope != Scope::Moment);
        Self(saved.map(|control| (control, (control.get)(setup))).collect())
    }

    pub fn apply(&self, mut setup: Setup) -> Setup {
        for control in CONTROLS.iter().filter(|control| control.scope == Scope::Sound) {
            (control.set)(&mut setup, control.default_value());
        }
        self.0.iter().for_each(|(control, value)| (control.set)(&mut setup, *value));
        setup
    }

    pub fn text(&self) -> String {
        let lines = self.0.iter().map(|(control, value)| format!("{} = {}\n", control.id, control.spell(*value)));
        format!("# A Pluckwire preset\nformat = {FORMAT}\n\n") + &lines.collect::<String>()
    }

    pub fn read(path: &Path) -> Result<Self> {
        let read = || {
            let mut bytes = Vec::new();
            let file = std::fs::File::open(path).context("cannot open the preset")?;
            file.take(LARGEST + 1).read_to_end(&mut bytes).context("cannot read the preset")?;
            Self::parse(&bytes)
        };
        read().with_context(|| path.display().to_string())
    }

    pub fn parse(bytes: &[u8]) -> Result<Self> {
        ensure!(bytes.len() as u64 <= LARGEST, "this is no preset: it is over the limit of {} kB", LARGEST >> 10);
        let text = decode(bytes).replace("\r\n", "\n");
        ensure!(!text.contains('\0'), "this is no preset: it is not text");
        let lines = || (1..).zip(text.split(['\n', '\r']).map(without_comment)).filter(|(_, line)| !line.is_empty());
        // The version comes first, since it would explain any other fault.
        for (_, version) in lines().filter_map(|(_, line)| split(line)).filter(|(name, _)| name == "format") {
            let version: u32 =
                version.parse().ok().filter(|&it| it > 0).context("its format is not a version number")?;
            ensure!(version <= FORMAT, "it has format {version}, from a newer Pluckwire; update to open it");
        }
        ensure!(lines().next().is_some(), "the preset is empty");
        let mut preset = Self(Vec::new());
        for (number, line) in lines() {
            preset.add(line).with_context(|| format!("line {number}"))?;
        }
        Ok(preset)
    }

    fn add(&mut self, line: &str) -> Result<()> {
        let (name, value) = split(line).ok_or_else(|| anyhow!("expected `name = value`, but found `{line:.40}`"))?;
        let Some(control) = CONTROLS.iter().find(|control| control.id == name) else {
            ensure!(name == "format", "there is no setting `{name:.40}`");
            return Ok(());
        };
        ensure!(control.scope != Scope::Moment, "{name} belongs to the moment, and not in a preset");
        for (control, value) in
            control.assignments(value).map_err(|why| anyhow!("{name} is `{value:.40}`, but {why}"))?
        {
            ensure!(
                self.0.iter().all(|given| given.0.id != control.id || given.1 == value),
                "{} is set twice",
                control.id
            );
            self.0.push((control, value));
        }
        Ok(())
    }
}

/// Editors save UTF-8 or, with a byte-order mark, UTF-16. Only a comment can hold anything that would not decode.
fn decode(bytes: &[u8]) -> String {
    let wide = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&Vec::from_iter(rest.as_chunks().0.iter().copied().map(unit)))
    };
    match bytes {
        [0xff, 0xfe, rest @ ..] => wide(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => wide(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8_lossy(rest).into_owned(),
    }
}

/// A comment opens with `#`, `;` or `//`. A `#` straight after a lone letter is a sharp.
fn without_comment(line: &str) -> &str {
    let opens =
        |&(at, _): &(usize, &str)| line[..at].chars().rev().take_while(|letter| letter.is_alphabetic()).count() != 1;
    let starts = [line.match_indices('#').find(opens).map(|(at, _)| at), line.find(';'), line.find("//")];
    line[..starts.into_iter().flatten().min().unwrap_or(line.len())].trim()
}

fn split(line: &str) -> Option<(String, &str)> {
    let (name, value) = line.split_once(['=', ':'])?;
    Some((plain(name), value.trim().trim_matches(['"', '\'', '“', '”'])))
}

/// The names and paths of the presets in a folder, in order.
pub fn list(folder: &Path) -> Vec<(String, PathBuf)> {
    let paths = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let presets = paths.filter(|path| path.extension().is_some_and(|end| end.eq_ignore_ascii_case(EXTENSION)));
    let mut named: Vec<_> = presets.filter_map(|path| Some((path.file_stem()?.to_str()?.to_owned(), path))).collect();
    named.retain(|(name, _)| !name.starts_with('.'));
    named.sort_by_key(|(name, _)| name.to_lowercase());
    named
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
    let found = match usize::from(program).checked_sub(FIRST_OWN_PROGRAM) {
        _ if !setup.program_change => None,
        Some(own) => list(folder).into_iter().nth(own).map(|(name, path)| (name, Preset::read(&path))),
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
