//! `cargo xtask segments`: the experiment of Choi's paper, on every labelled pluck in its range.

use crate::sound::resampled;
use crate::table::Table;
use anyhow::{Result, ensure};
use clap::Args;
use pluckwire_core::detector::least_squares::{HarmonicFit, SinusoidFit, TroughTest, three_trough_rule};
use pluckwire_core::{Hz, Semitones};
use pluckwire_scoring::files;
use std::path::PathBuf;

const MILLISECONDS: [f64; 7] = [5.0, 7.5, 10.0, 15.0, 20.0, 25.0, 30.0];
/// The paper's G2, G3, G4 and G5, each standing for the notes from it up to half an octave away.
const REGISTERS: [(&str, f64, f64); 4] =
    [("G2 to C3", 43.0, 48.0), ("C#3 to C4", 49.0, 60.0), ("C#4 to C5", 61.0, 72.0), ("C#5 to G5", 73.0, 79.0)];
const RULES: [&str; 3] = ["as printed", "without the 90% test", "joint harmonic fit"];
const PAPER_RATE: f64 = 22_255.0;
const PAPER_CEILING: Hz = Hz(1771.0);
/// The rate at which the detector fits a guitar.
const FIT_RATE: f64 = 8000.0;

#[derive(Args)]
pub struct Segments {
    /// Takes of single plucks, each beside its NAME.notes.csv
    pub folder: PathBuf,
}

impl Segments {
    pub fn table(&self) -> Result<Table> {
        let mut joint = HarmonicFit::new(FIT_RATE as f32, Semitones(34.4).hz()..=Semitones(88.6).hz())?;
        let (mut right, mut counts) = ([[[0; MILLISECONDS.len()]; RULES.len()]; REGISTERS.len()], [0; REGISTERS.len()]);
        for take in files::takes(&self.folder)? {
            let (audio, rate) = pluckwire_files::audio::read_mono(&take.audio)?;
            for note in &take.labels {
                let Some(register) = REGISTERS.iter().position(|r| (r.1..=r.2).contains(&note.pitch.round())) else {
                    continue;
                };
                counts[register] += 1;
                for (column, milliseconds) in MILLISECONDS.into_iter().enumerate() {
                    let cut =
                        |new_rate| resampled(&audio, f64::from(rate), note.onset, milliseconds / 1000.0, new_rate);
                    let segment = cut(PAPER_RATE);
                    let mut single = SinusoidFit::new(PAPER_RATE as f32, segment.len(), PAPER_CEILING)?;
                    let found = [
                        three_trough_rule(single.troughs(&segment, TroughTest::Printed)?),
                        three_trough_rule(single.troughs(&segment, TroughTest::Energy)?),
                        joint.estimate(&cut(FIT_RATE)).map(|fit| fit.frequency),
                    ];
                    for (rule, hz) in found.into_iter().enumerate() {
                        right[register][rule][column] +=
                            u32::from(hz.is_some_and(|hz| (f64::from(hz.pitch().0) - note.pitch).abs() < 0.5));
                    }
                }
            }
        }
        ensure!(counts.iter().any(|&count| count > 0), "{}: no labelled notes from G2 to G5", self.folder.display());
        let mut table = Table::new(
            ["notes", "rule"].map(String::from).into_iter().chain(MILLISECONDS.map(|ms| format!("{ms} ms"))),
        );
        for (((name, ..), count), rules) in REGISTERS.iter().zip(counts).zip(right).filter(|((_, count), _)| *count > 0)
        {
            for (rule, row) in RULES.iter().zip(rules) {
                let percents = row.map(|right| format!("{:.0}", 100.0 * f64::from(right) / f64::from(count)));
                table.push([format!("{name} ({count})"), rule.to_string()].into_iter().chain(percents));
            }
        }
        Ok(table)
    }
}
