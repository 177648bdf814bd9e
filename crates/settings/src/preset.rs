//! Presets: text files with a line of `name = value` for each setting.

use crate::control::{Control, Scope, plain};
use crate::setup::{CONTROLS, Setup};
use anyhow::{Context, Result, anyhow, ensure};
use std::io::Read;
use std::path::Path;

/// Raise this for a new setting or value too, so that an older Pluckwire says why it cannot read the file.
const FORMAT: u32 = 3;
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

/// The values that a preset gives.
#[derive(Clone, Debug)]
pub struct Preset(Vec<(&'static Control, f32)>);

impl Preset {
    pub fn of(setup: &Setup) -> Self {
        let saved = CONTROLS.iter().filter(|control| control.scope != Scope::Moment);
        Self(saved.map(|control| (control, (control.get)(setup))).collect())
    }

    /// Leaves out what Calibrate finds, so that loading the preset never undoes a later calibration.
    pub fn without_calibration(mut self) -> Self {
        self.0.retain(|(control, _)| control.scope != Scope::Calibration);
        self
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
        let text = encoding_rs::UTF_8.decode(bytes).0.replace("\r\n", "\n");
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
        if let Some((number, _)) = (1..).zip(text.split(['\n', '\r'])).find(|(_, line)| has_loose_sharp(line)) {
            anyhow::bail!("line {number}: a # after a space begins a comment, so write a sharp without one, as in F#");
        }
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

/// A comment opens with `#`, `;` or `//`. A `#` straight after a lone letter is a sharp.
fn without_comment(line: &str) -> &str {
    let opens =
        |&(at, _): &(usize, &str)| line[..at].chars().rev().take_while(|letter| letter.is_alphabetic()).count() != 1;
    let starts = [line.match_indices('#').find(opens).map(|(at, _)| at), line.find(';'), line.find("//")];
    line[..starts.into_iter().flatten().min().unwrap_or(line.len())].trim()
}

/// Whether what looks like a comment is a sharp with a space before it: it follows a note's letter, and only notes or an
/// octave follow it.
fn has_loose_sharp(line: &str) -> bool {
    let setting = without_comment(line);
    let Some(rest) = line.trim_start()[setting.len()..].trim_start().strip_prefix('#') else { return false };
    let is_letter = |word: &str| word.len() == 1 && word.starts_with(|letter: char| "abcdefgABCDEFG".contains(letter));
    let is_note = |word: &str| {
        let name = word.trim_end_matches(|letter: char| letter.is_ascii_digit() || "#\"'".contains(letter));
        name.is_empty() || is_letter(name) || name.strip_suffix('b').is_some_and(is_letter)
    };
    let words = |text: &'_ str| Vec::from_iter(text.split([' ', '\t', ',', '=', ':']).map(str::to_owned));
    words(setting).last().is_some_and(|last| is_letter(last))
        && words(without_comment(rest)).iter().all(|it| is_note(it))
}

fn split(line: &str) -> Option<(String, &str)> {
    let (name, value) = line.split_once(['=', ':'])?;
    Some((plain(name), value.trim().trim_matches(['"', '\'', '“', '”'])))
}
