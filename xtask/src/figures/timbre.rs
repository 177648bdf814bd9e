//! The modelled clarinet's harmonics beside a real one's.

use crate::{sound, table::Table};
use anyhow::{Context, Result, ensure};
use pluckwire_core::clarinet::{Clarinet, ClarinetSettings};
use pluckwire_scoring::files;
use pluckwire_signals::{analyse, hz};
use serde::Deserialize;
use std::ops::{Range, RangeInclusive};
use std::path::Path;

/// D3 to F4, the clarinet's lowest register.
const KEYS: RangeInclusive<f64> = 50.0..=65.0;
/// The seconds into a note that are analysed.
const STEADY: Range<f64> = 0.4..0.8;
const RATE: f64 = 48_000.0;
const VELOCITY: u8 = 120;
const COLUMNS: [&str; 8] = ["clarinet", "2nd", "3rd", "4th", "5th", "6th", "7th", "rise from 5% to 50%, ms"];

/// A row of `notes.csv`.
#[derive(Deserialize)]
struct Sample {
    file: String,
    instrument: String,
    midi: Option<f64>,
}

pub fn table(folder: &Path) -> Result<Table> {
    let (mut real, mut modelled) = (Vec::new(), Vec::new());
    for Sample { file, instrument, midi } in files::rows(&folder.join("notes.csv"))? {
        let Some(key) = midi.filter(|key| instrument == "clarinet" && KEYS.contains(key)) else { continue };
        let (audio, rate) = pluckwire_audio::read_mono(&folder.join(&file))?;
        real.push(measures(&audio, rate.into(), key).with_context(|| format!("{file} is too short"))?);
        let (mut clarinet, mut sound) =
            (Clarinet::new(RATE as f32, ClarinetSettings::default())?, vec![0.0; RATE as usize]);
        clarinet.midi(&[0x90, key as u8, VELOCITY]);
        clarinet.render(&mut sound);
        modelled.push(measures(&sound, RATE, key).context("the model does not speak")?);
    }
    ensure!(!real.is_empty(), "{}: no clarinet from D3 to F4", folder.display());
    let mut table = Table::new(COLUMNS);
    for (name, notes) in [("real", real), ("model", modelled)] {
        let median = |column: usize| {
            let mut values = Vec::from_iter(notes.iter().map(|note| note[column]));
            values.sort_by(f64::total_cmp);
            format!("{:.0}", values[values.len() / 2])
        };
        table.push([name.into()].into_iter().chain((0..COLUMNS.len() - 1).map(median)));
    }
    Ok(table)
}

/// The harmonics in decibels from the first, and then the rise.
fn measures(audio: &[f32], rate: f64, key: f64) -> Option<Vec<f64>> {
    let peak = sound::peak(audio);
    let reaches = |share: f32| audio.iter().position(|x| x.abs() > share * peak);
    let (start, half) = (reaches(0.05)?, reaches(0.5)?);
    let steady = audio.get(start + (STEADY.start * rate) as usize..start + (STEADY.end * rate) as usize)?;
    let harmonics = analyse(steady, rate, hz(key)).harmonics;
    Some(
        harmonics[1..7]
            .iter()
            .map(|level| level - harmonics[0])
            .chain([1000.0 * (half - start) as f64 / rate])
            .collect(),
    )
}
