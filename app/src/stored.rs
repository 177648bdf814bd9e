//! What the app remembers, in `app.json` beside the presets.

use anyhow::{Context, Result, anyhow, ensure};
use pluckwire_files::output;
use pluckwire_ports::{Backend, Route};
use pluckwire_settings::setup::{CONTROLS, Setup};
use pluckwire_settings::{preset::Preset, values::Values};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

/// Raise this when a value changes its meaning, and convert older files. A new field needs no new version.
const FORMAT: u64 = 1;

/// What is chosen under Devices.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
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
#[serde(default)]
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

    /// With whatever differs between two others taken from the later.
    fn changed(self, before: &Self, after: &Self) -> Result<Self> {
        let fields = |it: &Self| serde_json::to_value(&it.devices);
        let (mut devices, old, new) = (fields(&self)?, fields(before)?, fields(after)?);
        for (name, value) in new.as_object().into_iter().flatten().filter(|(name, value)| old[name] != **value) {
            devices[name] = value.clone();
        }
        let [own, old, new] = [self.setup()?, before.setup()?, after.setup()?].map(|setup| Values::new(&setup));
        (0..CONTROLS.len()).filter(|&it| old.get(it) != new.get(it)).for_each(|it| own.set(it, new.get(it)));
        let window = if before.window == after.window { self.window } else { after.window };
        Ok(Self::new(serde_json::from_value(devices)?, window, &own.setup()))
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
    /// What this app last read or tried to save, and what it last read or did save.
    stored: Stored,
    saved: Stored,
    /// For the user, once.
    pub complaint: Option<anyhow::Error>,
}

impl Store {
    pub fn open(home: &Path) -> Self {
        Self::open_file(home.join("app.json"))
    }

    fn open_file(path: PathBuf) -> Self {
        let read = path.exists().then(|| Stored::parse(&std::fs::read(&path)?)).transpose();
        let complaint = read
            .as_ref()
            .err()
            .map(|error| anyhow!("The defaults are used, since {} cannot be: {error:#}", path.display()));
        let stored = read.ok().flatten().unwrap_or_else(|| Stored::new(Choices::default(), None, &Setup::default()));
        Self { path, saved: stored.clone(), stored, complaint }
    }

    pub fn stored(&self) -> &Stored {
        &self.stored
    }

    /// Writes what has changed, and leaves the rest as it is in the file, which another copy of the app may have saved.
    pub fn save(&mut self, stored: Stored) -> Result<()> {
        if std::mem::replace(&mut self.stored, stored) == self.stored {
            return Ok(());
        }
        let on_disk = Self::open_file(self.path.clone());
        if on_disk.complaint.is_some() {
            output::keep_copy(&self.path)?;
        }
        let is_known = on_disk.complaint.is_none() && self.path.exists();
        let merged = if is_known { on_disk.stored.changed(&self.saved, &self.stored)? } else { self.stored.clone() };
        let folder = self.path.parent().unwrap_or(&self.path);
        std::fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
        output::write(&self.path, &serde_json::to_vec_pretty(&merged)?)?;
        self.saved = self.stored.clone();
        Ok(())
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
        assert_eq!((setup.tracking.octave, setup.tracking.gate.0, setup.clarinet_on), (-1, -50.5, true));
        assert_eq!((devices.backend(), devices.channel, devices.buffer), (Backend::System, Some(1), Some(64)));
        assert_eq!(devices.route().input.unwrap(), "Scarlett \"2i2\" Träume");
        Store::open(&home.path().join("new")).save(Stored::new(devices.clone(), stored.window, &setup)).unwrap();
        let again = Store::open(&home.path().join("new")).stored;
        assert_eq!((again.setup().unwrap(), &again.devices, again.window), (setup, devices, Some([1100.0, 720.0])));
    }

    #[test]
    fn two_apps_keep_each_others_changes() {
        let home = tempfile::tempdir().unwrap();
        let (mut first, mut second) = (Store::open(home.path()), Store::open(home.path()));
        let (mut one, mut other, devices) = (Setup::default(), Setup::default(), Choices::default());
        (one.tracking.octave, other.clarinet_on) = (-1, true);
        first.save(Stored::new(Choices { buffer: Some(64), ..devices.clone() }, None, &one)).unwrap();
        second.save(Stored::new(Choices { plays_input: true, ..devices }, Some([900.0; 2]), &other)).unwrap();
        let both = Store::open(home.path()).stored;
        let (setup, Choices { buffer, plays_input, .. }) = (both.setup().unwrap(), both.devices);
        assert_eq!((setup.tracking.octave, setup.clarinet_on, buffer, plays_input), (-1, true, Some(64), true));
    }

    #[test]
    fn a_damaged_or_newer_file_is_named_and_never_lost() {
        let cases =
            [("{", "EOF"), (r#"{"format":2}"#, "newer"), (r#"{"format":1,"settings":["gate = loud"]}"#, "gate")];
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
