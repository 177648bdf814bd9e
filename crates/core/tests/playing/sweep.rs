//! Judges the weights: by their rates of faults over ranges of keys, and by single cases that may be known to fail.

use crate::listener::*;
use pluckwire_core::{Detector, Mode, Settings};
pub use pluckwire_scoring::known_failures::check;
pub use pluckwire_scoring::rates::Faults;
use pluckwire_scoring::signals::Take;
use pluckwire_scoring::{Label, Span, Suite, TakeScore};

/// When the playing starts. Each lies elsewhere in a frame of 4 ms.
pub const STARTS: [f64; 3] = [0.1, 0.1013, 0.1027];

/// Plays a trial on each key and at each start, and holds the faults to the sweep's line in `tests/rates.txt`.
#[track_caller]
pub fn sweep(name: &str, keys: impl IntoIterator<Item = u8>, trial: impl Fn(u8, f64) -> Faults) {
    let play = |(key, start): (u8, f64)| {
        let faults = trial(key, start);
        if !faults.is_empty() {
            println!("  {key} at {start}: {faults}");
        }
        faults
    };
    keys.into_iter().flat_map(|key| STARTS.map(|start| (key, start))).map(play).sum::<Faults>().check(name);
}

/// A note that was played: its start, its length and its key.
pub type Played = (f64, f64, u8);

/// The faults of what was heard under some settings.
pub fn faults_of(heard: &Heard, settings: Settings, played: &[Played]) -> Faults {
    let latency = settings.timing.latency(RATE as f32) as f64 / RATE;
    let span = |note: &Note| Span { onset: note.start - latency, offset: note.end - latency, pitch: note.key.into() };
    let labels = played.iter().map(|&(start, length, key)| Label::certain(start, start + length, key.into()));
    let tolerance = Suite::named(&format!("{:?}", settings.instrument).to_lowercase()).tolerance;
    Faults::of(&TakeScore::new(&Vec::from_iter(labels), &Vec::from_iter(heard.notes().iter().map(span)), tolerance))
}

pub fn faults(take: &Take, settings: Settings, played: &[Played]) -> Faults {
    faults_of(&hear(take, settings), settings, played)
}

/// Each setup with its name on the list of known failures.
pub fn named(setups: Vec<Settings>) -> Vec<(String, Settings)> {
    let name = |settings: &Settings| {
        let words = [
            Some(format!("{:?}", settings.instrument)),
            (settings.mode != Mode::Auto).then(|| format!("{:?}", settings.mode)),
            (settings.detector != Detector::Auto).then(|| format!("{:?}", settings.detector)),
            (!settings.bend).then(|| "without bends".into()),
        ];
        Vec::from_iter(words.into_iter().flatten()).join(" ").to_lowercase()
    };
    setups.into_iter().map(|settings| (name(&settings), settings)).collect()
}

/// Each setup on each key.
pub fn on_keys(keys: &[u8], setups: Vec<Settings>) -> Vec<(String, (u8, Settings))> {
    let on_each = |(name, settings)| keys.iter().map(move |&key| (format!("{name}, key {key}"), (key, settings)));
    named(setups).into_iter().flat_map(on_each).collect()
}

/// Checks the keys that a take gives under each setup, but for those on the list of known failures.
pub fn check_keys(name: &str, take: &Take, setups: Vec<Settings>, keys: &[u8]) {
    check(name, named(setups), |settings| assert_keys(take, vec![settings], keys));
}
