//! `cargo xtask slurs`: the hammer-ons and pull-offs that are written for real solos, clean and through an amplifier.

use crate::table::Table;
use anyhow::Result;
use clap::Args;
use pluckwire_core::recognition::{Biquad, Resampled};
use pluckwire_core::{Settings, Timing};
use pluckwire_scoring::{Figures, floors};
use pluckwire_take::articulation::Articulator;
use pluckwire_take::score::Link;
use pluckwire_take::{Edits, Export, Tracker};
use rayon::prelude::*;
use std::path::PathBuf;

const TAKES: [&str; 6] = [
    "riffs/buffa-muse1solo",
    "riffs/buffa-blacksabbathniblead-di",
    "riffs/lorcan-metal-lead-005",
    "riffs/lorcan-metal-lead-006",
    "solo/00_Funk2-119-G_solo",
    "solo/00_BN3-154-E_solo",
];
/// Each sound, with the decibels by which the take's peak is driven into a soft clipper.
const AMPLIFIERS: [(&str, Option<f32>); 3] = [("clean", None), ("crunch", Some(18.0)), ("high gain", Some(36.0))];

#[derive(Args)]
pub struct Slurs {
    /// The recordings, laid out as docs/dev/corpus.md says
    pub corpus: PathBuf,
    /// Fail unless the figures are within the bounds of this CSV file: suite,figure,at_least,at_most
    #[arg(long, value_name = "FILE")]
    pub floors: Option<PathBuf>,
}

/// The times of the slurs in a take's score.
fn slurs(mut audio: Vec<f32>, rate: u32, drive: Option<f32>) -> Result<Vec<f64>> {
    let (peak, mut settings) = (audio.iter().fold(0.0, |peak, it| it.abs().max(peak)), Settings::default());
    if let Some(decibels) = drive {
        let mut speaker = [Biquad::high_pass(90.0 / rate as f32, 0.7), Biquad::low_pass(4500.0 / rate as f32, 0.7)];
        let gain = pluckwire_core::Decibels(decibels).amplitude() / peak;
        audio
            .iter_mut()
            .for_each(|it| *it = speaker.iter_mut().fold(0.2 * (gain * *it).tanh(), |x, filter| filter.step(x)));
    }
    settings.timing = Timing::Aligned;
    let mut tracker = Tracker::new(rate, settings, Tracker::USUAL_BLOCK)?;
    tracker.push(&[&audio]);
    let (mut take, edits) = (tracker.finish(), Edits::default());
    let mut articulator = Articulator::new(&mut take);
    Resampled::new(rate as f32, &settings).push(&audio, None, |hop| articulator.push(hop));
    articulator.finish();
    let events = Export::whole(&take, &edits, edits.grid(&take).as_ref(), "").score(true)?.events;
    let slurred =
        events.iter().filter(|event| event.heads.iter().any(|it| it.arrival.is_some_and(|link| link != Link::Slide)));
    Ok(slurred.map(|event| event.time).collect())
}

impl Slurs {
    pub fn table(&self) -> Result<Table> {
        let hear = |name: &&str| {
            let (audio, rate) = pluckwire_files::audio::read_mono(&self.corpus.join(format!("test/{name}.flac")))?;
            AMPLIFIERS.iter().map(|it| slurs(audio.clone(), rate, it.1)).collect()
        };
        let takes: Vec<Vec<Vec<f64>>> = TAKES.par_iter().map(hear).collect::<Result<_>>()?;
        let count = |sound: usize| takes.iter().map(|take| take[sound].len()).sum::<usize>() as f64;
        let (mut table, mut results) =
            (Table::new(["sound", "slurs", "percent of the clean take's", "percent that it has too"]), Vec::new());
        for (sound, (name, _)) in AMPLIFIERS.into_iter().enumerate() {
            let shared = |take: &Vec<Vec<f64>>| {
                take[sound].iter().filter(|&time| take[0].iter().any(|it| (it - time).abs() < 0.04)).count()
            };
            let figures = [
                100.0 * count(sound) / count(0),
                100.0 * takes.iter().map(shared).sum::<usize>() as f64 / count(sound),
            ];
            table.push(
                [name.to_owned()]
                    .into_iter()
                    .chain([count(sound), figures[0], figures[1]].map(|it| format!("{it:.0}"))),
            );
            results.push((name.to_owned(), Figures::from_iter(["slurs", "shared"].into_iter().zip(figures))));
        }
        self.floors.iter().try_for_each(|path| floors::check(path, &results))?;
        Ok(table)
    }
}
