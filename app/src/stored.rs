//! What the app remembers, in `app.json` beside the presets.

use anyhow::{Context, Result, anyhow, ensure};
use pluckwire_files::output;
use pluckwire_ports::{Backend, Route};
use pluckwire_settings::preset::Preset;
use pluckwire_settings::setup::Setup;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

/// Raise this for a new field, and when a value changes its meaning. Convert older files then.
const FORMAT: u64 = 1;

/// What is chosen under Devices.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Choices {
    /// `None` for JACK if a server runs.
    pub jack: Option<bool>,
    pub input: Option<String>,
    pub channel: Option<u16>,
    pub output: Option<String>,
    pub buffer: Option<u32>,
    pub midi_out: Option<String>,
    pub midi_in: Option<String>,
    /// Whether the instrument's own sound goes to the output.
    pub plays_input: bool,
    /// An input and an output that the user has said do not feed back.
    pub trusted: Option<(String, String)>,
}

impl Choices {
    pub fn backend(&self) -> Backend {
        self.jack.map_or(Backend::Auto, |jack| if jack { Backend::Jack } else { Backend::System })
    }

    pub fn route(&self) -> Route {
        let Self { input, channel, output, buffer, midi_out, midi_in, .. } = self.clone();
        Route { input, channel, output, midi_out, midi_in, buffer }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Stored {
    format: u64,
    pub devices: Choices,
    /// In points.
    pub window: Option<[f32; 2]>,
    /// The lines of a preset.
    settings: Vec<String>,
}

impl Stored {
    pub fn new(devices: Choices, window: Option<[f32; 2]>, setup: &Setup) -> Self {
        let text = Preset::of(setup).text();
        Self {
            format: FORMAT,
            devices,
            window,
            settings: text.lines().filter(|it| it.contains('=')).map(Into::into).collect(),
        }
    }

    pub fn setup(&self) -> Result<Setup> {
        match self.settings.is_empty() {
            true => Ok(Setup::default()),
            false => Ok(Preset::parse(self.settings.join("\n").as_bytes())?.apply(Setup::default())),
        }
    }

    fn parse(bytes: &[u8]) -> Result<Self> {
        let value: serde_json::Value = serde_json::from_slice(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes))?;
        let format = value["format"].as_u64().context("it names no format")?;
        ensure!(format <= FORMAT, "it has format {format}, from a newer Pluckwire");
        let stored: Self = serde_json::from_value(value)?;
        stored.setup().context("settings")?;
        Ok(stored)
    }
}

pub struct Store {
    path: PathBuf,
    /// What this app last read or tried to save.
    stored: Stored,
    /// For the user, once.
    pub complaint: Option<anyhow::Error>,
}

impl Store {
    pub fn open(home: &Path) -> Self {
        Self::open_file(home.join("app.json"))
    }

    fn open_file(path: PathBuf) -> Self {
        let read = path.exists().then(|| Stored::parse(&std::fs::read(&path)?)).transpose();
        let complaint = read.as_ref().err().map(|error| {
            anyhow!(
                "The defaults are used, because {} cannot be read: {error:#}. A copy of it will be kept",
                path.display()
            )
        });
        let stored =
            read.ok().flatten().unwrap_or_else(|| Stored::new(Choices::default(), None, &Setup::for_newcomer()));
        Self { path, stored, complaint }
    }

    pub fn stored(&self) -> &Stored {
        &self.stored
    }

    /// Writes the settings if they have changed. Of two copies of the app, the one that saves last wins.
    pub fn save(&mut self, stored: Stored) -> Result<()> {
        if std::mem::replace(&mut self.stored, stored) == self.stored {
            return Ok(());
        }
        if Self::open_file(self.path.clone()).complaint.is_some() {
            let unusable =
                std::fs::read(&self.path).with_context(|| format!("cannot keep a copy of {}", self.path.display()))?;
            output::write_beside(&self.path, &unusable)?;
        }
        let folder = self.path.parent().unwrap_or(&self.path);
        std::fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
        output::write(&self.path, &serde_json::to_vec_pretty(&self.stored)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_format_opens_whole_and_is_written_back_the_same() {
        let (home, stored) =
            (tempfile::tempdir().unwrap(), Stored::parse(include_bytes!("../../tests/fixtures/app-1.json")).unwrap());
        let (setup, devices) = (stored.setup().unwrap(), &stored.devices);
        assert_eq!((setup.tracking.octave, setup.tracking.gate.0, setup.sound_on), (-1, -50.5, true));
        assert_eq!((devices.backend(), devices.channel, devices.buffer), (Backend::System, Some(1), Some(64)));
        assert_eq!(devices.route().input.unwrap(), "Scarlett \"2i2\" Träume");
        Store::open(&home.path().join("new")).save(Stored::new(devices.clone(), stored.window, &setup)).unwrap();
        let again = Store::open(&home.path().join("new")).stored;
        assert_eq!((again.setup().unwrap(), &again.devices, again.window), (setup, devices, Some([1100.0, 720.0])));
    }

    #[test]
    fn a_damaged_misspelled_or_newer_file_is_named_and_never_lost() {
        let cases = [
            ("{", "EOF"),
            (r#"{"format":2,"new":1}"#, "newer"),
            (r#"{"format":1,"settings":["gate = loud"]}"#, "gate"),
            (r#"{"format":1,"Settings":["gate = -50"]}"#, "Settings"),
            (r#"{"format":1,"devices":{"midi-out":"synth"}}"#, "midi-out"),
        ];
        for (text, words) in cases {
            let home = tempfile::tempdir().unwrap();
            let read = |name: &str| std::fs::read_to_string(home.path().join(name)).unwrap();
            std::fs::write(home.path().join("app.json"), text).unwrap();
            let mut store = Store::open(home.path());
            assert!(store.complaint.take().unwrap().to_string().contains(words));
            store.save(store.stored.clone()).unwrap();
            assert_eq!(read("app.json"), text);
            store.save(Stored::new(Choices::default(), Some([900.0; 2]), &Setup::default())).unwrap();
            assert!(read("app 001.json") == text && Store::open(home.path()).complaint.is_none());
        }
    }
}
