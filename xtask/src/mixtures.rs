//! `cargo xtask mixtures`: the experiment of Hansen's paper, on every pair of labelled notes.

use crate::sound::{resampled, scaled};
use crate::table::Table;
use anyhow::{Result, ensure};
use clap::Args;
use pluckwire_core::detector::codebook::{Codebook, Pursuit};
use pluckwire_core::{ANALYSIS_RATE, ContourSettings, Instrument};
use pluckwire_scoring::files;
use std::path::PathBuf;

/// The frames of each note, in seconds: their length, as in `pluckwire pitch`, and their starts after the onset.
const FRAME: f64 = 0.064;
const STARTS: [f64; 3] = [0.1, 0.25, 0.4];
const WIDEST: f64 = 16.0;
/// Each row's name, and which pairs of keys it counts.
type Row = (&'static str, fn(f64, f64) -> bool);
const ROWS: [Row; 3] = [
    ("all", |_, _| true),
    ("fifths", |low, high| high - low == 7.0),
    ("C4 with F#4", |low, high| (low, high) == (60.0, 66.0)),
];

#[derive(Args)]
pub struct Mixtures {
    /// Takes of single wind notes, half a second or longer, each beside its NAME.notes.csv
    pub folder: PathBuf,
}

impl Mixtures {
    pub fn table(&self) -> Result<Table> {
        let mut notes = Vec::new();
        for take in files::takes(&self.folder)? {
            let (audio, rate) = pluckwire_files::audio::read_mono(&take.audio)?;
            let frame = |start: f64| scaled(&resampled(&audio, rate.into(), start, FRAME, ANALYSIS_RATE.into()), 1.0);
            notes.extend(take.labels.iter().map(|note| (note.pitch, STARTS.map(|start| frame(note.onset + start)))));
        }
        let pursuit = |codebook| Pursuit::new(ANALYSIS_RATE, ContourSettings::of(Instrument::Wind).range, codebook);
        let mut pursuits = [pursuit(Codebook::of(Instrument::Wind))?, pursuit(Codebook::none())?];
        let mut tallies = [(0_u32, [0_u32; 2]); ROWS.len()];
        let pairs = notes.iter().flat_map(|low| notes.iter().map(move |high| (low, high)));
        for ((low, low_frames), (high, high_frames)) in
            pairs.filter(|(low, high)| (1.0..=WIDEST).contains(&(high.0 - low.0)) && high.0 - low.0 != 12.0)
        {
            for (a, b) in low_frames.iter().zip(high_frames) {
                let mixture: Vec<f32> = a.iter().zip(b).map(|(a, b)| a + b).collect();
                let right = pursuits.each_mut().map(|pursuit| {
                    let found =
                        pursuit.estimate(&mixture, 2).iter().map(|source| f64::from(source.frequency.pitch().0));
                    found.zip([low, high]).filter(|(found, wanted)| (found - *wanted).abs() <= 0.5).count() == 2
                });
                for ((frames, hits), _) in tallies.iter_mut().zip(ROWS).filter(|(_, row)| row.1(*low, *high)) {
                    *frames += 1;
                    hits.iter_mut().zip(right).for_each(|(hits, right)| *hits += u32::from(right));
                }
            }
        }
        ensure!(tallies[0].0 > 0, "{}: no two labelled notes within {WIDEST} semitones", self.folder.display());
        let mut table = Table::new(["mixtures", "frames", "codebook", "plain NLS"]);
        for ((name, _), (frames, hits)) in ROWS.iter().zip(tallies).filter(|(_, tally)| tally.0 > 0) {
            let [codebook, plain] = hits.map(|hits| 100.0 * f64::from(hits) / f64::from(frames));
            table.push([name.to_string(), frames.to_string(), format!("{codebook:.1}"), format!("{plain:.1}")]);
        }
        Ok(table)
    }
}
