//! `pluckwire pitch`: a recording's pitch contour as CSV.

use crate::flags::{choice, within};
use anyhow::{Context, Result, ensure};
use clap::Args;
use pluckwire_core::{Contour, ContourSettings, Detector, Hz, Instrument, Point, Settings};
use pluckwire_files::output::{self, Destination, blame};
use pluckwire_take::recording::Recording;
use std::io::{BufWriter, Seek, Write};
use std::{ops::RangeInclusive, path::PathBuf};

const HZ: RangeInclusive<f32> = ContourSettings::LIMITS.start().0..=ContourSettings::LIMITS.end().0;

#[derive(Args)]
pub struct Pitch {
    /// A recording, or - for WAV on standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The CSV file to write, with the columns time_s,f0_hz,confidence
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The instrument, which sets the range and the codebook [default: wind]
    #[arg(long, value_parser = choice("instrument", |it| it.instrument))]
    instrument: Option<Instrument>,
    /// How the pitch is found. With auto, it is time-warp for one voice, and codebook for several
    #[arg(long, default_value = "auto", value_parser = choice("detector", |it| it.detector))]
    detector: Detector,
    /// The lowest pitch [default: the instrument's]
    #[arg(long, value_name = "HZ", value_parser = within(HZ, "Hz"))]
    min_hz: Option<f32>,
    /// The highest pitch [default: the instrument's]
    #[arg(long, value_name = "HZ", value_parser = within(HZ, "Hz"))]
    max_hz: Option<f32>,
    /// The most pitches to find at one time. Each gets a row
    #[arg(long, value_name = "1-6", default_value_t = 1, value_parser = within(1..=6_usize, ""))]
    voices: usize,
}

impl Pitch {
    pub fn run(&self) -> Result<()> {
        output::spare_input(&self.output, &self.input)?;
        crate::names::check_output(&self.output, crate::names::CSV)?;
        let mut settings = ContourSettings::of(self.instrument.unwrap_or(Instrument::Wind));
        let (low, high) =
            (self.min_hz.map_or(*settings.range.start(), Hz), self.max_hz.map_or(*settings.range.end(), Hz));
        ensure!(
            low < high,
            "the range from {:.0} to {:.0} Hz is empty: --min-hz must be below --max-hz",
            low.0,
            high.0
        );
        (settings.range, settings.detector, settings.voices) = (low..=high, self.detector, self.voices);
        self.track(&settings).with_context(|| self.input.display().to_string())
    }

    fn track(&self, settings: &ContourSettings) -> Result<()> {
        let (output, mut heard) = (Destination::named(&self.output), Settings::default());
        heard.instrument = self.instrument.unwrap_or(Instrument::Wind);
        let (mut file, audio) = (output.scratch()?, Recording::open(&self.input, heard, &|| Ok(()))?);
        let (highest, nyquist) = (settings.range.end().0, audio.rate() as f32 / 2.0);
        ensure!(
            highest < nyquist,
            "--max-hz {highest:.0} is not below {nyquist} Hz, the Nyquist frequency of this file"
        );
        let (mut contour, mut table) = (Contour::new(audio.rate() as f32, settings)?, BufWriter::new(&file));
        let mut written = writeln!(table, "time_s,f0_hz,confidence");
        let mut row = |Point { time, frequency, confidence, .. }| {
            if written.is_ok() {
                written = writeln!(table, "{time:.3},{:.3},{confidence:.3}", frequency.unwrap_or_default().0);
            }
        };
        audio.read(&mut |channels, _| {
            match channels {
                [left, right, ..] => contour.process_stereo(left, right, &mut row),
                [only] => contour.process(only, &mut row),
                [] => {}
            }
            Ok(())
        })?;
        contour.finish(&mut row);
        crate::report::warn(&self.input, audio.warning());
        blame(&self.output, written.and_then(|()| table.flush()))?;
        drop(table);
        blame(&self.output, file.rewind())?;
        output.write(file)
    }
}
