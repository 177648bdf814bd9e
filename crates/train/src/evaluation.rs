//! Scores a network on whole real takes, through the [`Engine`] that ships and with the manual's scorer.

use crate::corpus::takes::{self, Recording, Split};
use crate::recipe::{Recipe, profile};
use anyhow::{Result, anyhow, ensure};
use pluckwire_core::internals::{Network, Thresholds, engine_with_network};
use pluckwire_core::{Mode, Settings};
use pluckwire_scoring::files::{self, Take};
use pluckwire_scoring::{COLUMNS, ErrorKind, Figures, Span, Suite, TakeScore, bootstrap, chords, table};
use pluckwire_take::{PlayedNote, Tracker};
use rayon::prelude::*;
use serde::Deserialize;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Timing {
    Live,
    Aligned,
}

/// Values for some of the decoder's thresholds, by name.
pub type Changes = BTreeMap<String, f32>;

fn changed(mut thresholds: Thresholds, changes: &Changes) -> Result<Thresholds> {
    let Thresholds { first, start, restrike, rescue, late_restrike, arrives, end, strum_margin, disagreement_margin } =
        &mut thresholds;
    let mut named = BTreeMap::from([
        ("first", first),
        ("start", start),
        ("restrike", restrike),
        ("rescue", rescue),
        ("late_restrike", late_restrike),
        ("arrives", arrives),
        ("end", end),
        ("strum_margin", strum_margin),
        ("disagreement_margin", disagreement_margin),
    ]);
    for (name, value) in changes {
        ensure!(named.contains_key(name.as_str()), "{name} is none of the thresholds {:?}", named.keys());
        named.entry(name).and_modify(|it| **it = *value);
    }
    Ok(thresholds)
}

/// The notes that an engine sends for a recording.
fn transcribe(
    audio: &[f32],
    rate: u32,
    settings: Settings,
    network: &Network,
    thresholds: Thresholds,
) -> Result<Vec<Span>> {
    const BLOCK: usize = 4096;
    let mut tracker =
        Tracker::around(engine_with_network(rate as f32, settings, network.clone(), thresholds)?, rate, BLOCK);
    // The manual's figures come from MIDI files at 120 beats a minute, whose rounding can move a note past a limit.
    let ticks = 2.0 * f64::from(pluckwire_files::midi_file::TICKS_PER_BEAT);
    let rounded = |time: f64| (time * ticks).round() / ticks;
    tracker.push(&[audio]);
    let span =
        |note: &PlayedNote| Span { onset: rounded(note.start), offset: rounded(note.end), pitch: note.key.into() };
    Ok(tracker.finish().notes.iter().map(span).collect())
}

/// Takes that are scored together.
struct Set {
    name: String,
    suite: Suite,
    recordings: Vec<PathBuf>,
}

impl Set {
    fn score(&self, network: &Network, timing: Timing, changes: &Changes) -> Result<(Figures, Vec<TakeScore>)> {
        let mut settings = Settings::default();
        let profile = profile(self.suite.instrument)?;
        let thresholds = changed(profile.thresholds_at(settings.sensitivity, timing == Timing::Aligned), changes)?;
        (settings.instrument, settings.bend) = (profile.instrument, false);
        settings.mode = if self.suite.modes.contains(&"poly") { Mode::Poly } else { Mode::Mono };
        settings.timing = match timing {
            Timing::Live => pluckwire_core::Timing::Live,
            Timing::Aligned => pluckwire_core::Timing::Aligned,
        };
        let notes = |path: &Path| {
            let (audio, rate) = pluckwire_files::audio::read_mono(path)?;
            transcribe(&audio, rate, settings, network, thresholds)
        };
        let recordings = self.recordings.par_iter().with_max_len(1);
        if self.recordings.iter().any(|path| chords::file_of(path).is_some()) {
            let take = |path: &PathBuf| Ok((files::rows(&path.with_extension("chords.csv"))?, notes(path)?));
            return Ok((chords::figures(&recordings.map(take).collect::<Result<Vec<_>>>()?), Vec::new()));
        }
        let take =
            |path: &PathBuf| Ok(TakeScore::new(&Take::of(path.clone())?.labels, &notes(path)?, self.suite.tolerance));
        let takes = recordings.map(take).collect::<Result<Vec<_>>>()?;
        Ok((pluckwire_scoring::figures(&takes), takes))
    }
}

type Scores = Vec<(Figures, Vec<TakeScore>)>;

pub struct Evaluator {
    sets: Vec<Set>,
    /// The last baseline's file, timing and scores, since a run compares every checkpoint with the same one.
    baseline: Option<(Vec<u8>, Timing, Scores)>,
}

impl Evaluator {
    pub fn new(recipe: &Recipe, corpus: &Path) -> Result<Self> {
        let (all, mut sets) = (takes::catalogue(&corpus.join("train"), &recipe.data)?, Vec::new());
        for profile in recipe.profiles()? {
            let of = |split| all.iter().filter(move |it| it.split == split && it.instrument() == profile.instrument);
            let training = sample(of(Split::Training), recipe.evaluation.training_seconds);
            for (side, takes) in [("training", training), ("held-out", of(Split::HeldOut).collect())] {
                let recordings = takes.iter().map(|it| it.take.audio.clone()).collect();
                sets.push(Set {
                    name: format!("{side} {}", profile.name),
                    suite: Suite { instrument: profile.name, ..Suite::named(profile.name) },
                    recordings,
                });
            }
        }
        for empty in sets.extract_if(.., |set| set.recordings.is_empty()) {
            eprintln!("There are no real takes to score as {}.", empty.name);
        }
        for folder in recipe.evaluation.suites.iter().map(|folder| corpus.join(folder)) {
            let name = folder.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let (suite, recordings) = (Suite::named(&name), files::recordings(&folder)?);
            ensure!(!recordings.is_empty(), "{}: no takes to score", folder.display());
            sets.push(Set { name, suite, recordings });
        }
        Ok(Self { sets, baseline: None })
    }

    fn scores(&self, weights: &[u8], timing: Timing, changes: &Changes) -> Result<Scores> {
        let network = Network::read(weights).map_err(|error| anyhow!(error))?;
        self.sets.iter().map(|set| set.score(&network, timing, changes)).collect()
    }

    /// The figures by set, and the same as text, with the differences from a baseline that has the table's thresholds.
    pub fn report(
        &mut self,
        weights: &[u8],
        baseline: Option<&[u8]>,
        timing: Timing,
        changes: &Changes,
    ) -> Result<Value> {
        let scores = self.scores(weights, timing, changes)?;
        let named = Vec::from_iter(self.sets.iter().zip(&scores).map(|(set, it)| (set.name.clone(), it.0.clone())));
        let columns = [&COLUMNS[..9], &ErrorKind::ALL.map(ErrorKind::name)[1..]].concat();
        let mut text = table(&columns, &named) + &table(&chords::COLUMNS, &named);
        if baseline == Some(weights) && changes.is_empty() {
            self.baseline = Some((weights.into(), timing, scores));
        } else if let Some(baseline) = baseline {
            let known = match self.baseline.take().filter(|known| known.0 == baseline && known.1 == timing) {
                Some(known) => known,
                None => (baseline.into(), timing, self.scores(baseline, timing, &Changes::new())?),
            };
            let pairs = self.sets.iter().zip(&scores).zip(&self.baseline.insert(known).2);
            text += "Less the baseline's, with 95% intervals:\n";
            text.extend(pairs.map(|((set, new), old)| bootstrap::line(&set.name, &new.1, &old.1)));
        }
        Ok(json!({ "figures": BTreeMap::from_iter(named), "text": text }))
    }
}

/// Each player's shortest take, then each one's second shortest, and so on until they last for `seconds`.
fn sample<'a>(all: impl Iterator<Item = &'a Recording>, mut seconds: f64) -> Vec<&'a Recording> {
    let (mut all, mut seen) = (Vec::from_iter(all), BTreeMap::<&str, usize>::new());
    all.sort_by(|a, b| a.seconds().total_cmp(&b.seconds()));
    let rank = |it: &'a Recording| (*seen.entry(&it.player).and_modify(|rank| *rank += 1).or_default(), it);
    let mut ranked = Vec::from_iter(all.into_iter().map(rank));
    ranked.sort_by_key(|it| it.0);
    let has_room = |it: &&Recording| {
        seconds -= it.seconds();
        seconds + it.seconds() > 0.0
    };
    ranked.into_iter().map(|it| it.1).take_while(has_room).collect()
}
