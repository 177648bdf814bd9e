//! `pluckwire pitch`: a recording's pitch contour as CSV.

use crate::flags::{DetectorFlag, InstrumentFlag, within};
use anyhow::{Context, Result, ensure};
use clap::Args;
use pluckwire::{audio::AudioFile, output};
use pluckwire_core::detector::time_warp::WarpTracker;
use pluckwire_core::{Contour, ContourSettings, Hz, Instrument, Point};
use std::{fmt::Write, ops::RangeInclusive, path::PathBuf};

const HZ: RangeInclusive<f32> = WarpTracker::LIMITS.start().0..=WarpTracker::LIMITS.end().0;

#[derive(Args)]
pub struct Pitch {
    /// A WAV or FLAC file
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The CSV file to write: time_s,f0_hz,confidence
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Sets the range and the codebook [default: any, over the range of the winds]
    #[arg(long)]
    instrument: Option<InstrumentFlag>,
    /// How the pitch is found; auto is time-warp, or codebook for several voices
    #[arg(long, default_value = "auto")]
    detector: DetectorFlag,
    /// The lowest pitch [default: the instrument's]
    #[arg(long, value_name = "HZ", value_parser = within(HZ))]
    min_hz: Option<f32>,
    /// The highest pitch [default: the instrument's]
    #[arg(long, value_name = "HZ", value_parser = within(HZ))]
    max_hz: Option<f32>,
    /// The most pitches in a frame, a row each
    #[arg(long, value_name = "1-6", default_value_t = 1, value_parser = within(1..=6_usize))]
    voices: usize,
}

impl Pitch {
    pub fn run(&self) -> Result<()> {
        output::spare_inputs(&self.output, std::slice::from_ref(&self.input))?;
        let mut settings = ContourSettings::of(self.instrument.map_or(Instrument::Wind, Into::into));
        let (low, high) =
            (self.min_hz.map_or(*settings.range.start(), Hz), self.max_hz.map_or(*settings.range.end(), Hz));
        ensure!(
            low < high,
            "the range from {:.0} to {:.0} Hz is empty: --min-hz must be below --max-hz",
            low.0,
            high.0
        );
        (settings.range, settings.detector, settings.voices) = (low..=high, self.detector.into(), self.voices);
        let table = self.track(&settings).with_context(|| self.input.display().to_string())?;
        output::write(&self.output, table.as_bytes())
    }

    fn track(&self, settings: &ContourSettings) -> Result<String> {
        let mut audio = AudioFile::open(&self.input)?;
        let (highest, nyquist) = (settings.range.end().0, audio.rate() as f32 / 2.0);
        ensure!(
            highest < nyquist,
            "--max-hz {highest:.0} is not below {nyquist} Hz, the Nyquist frequency of this file"
        );
        let (mut contour, mut table) =
            (Contour::new(audio.rate() as f32, settings)?, String::from("time_s,f0_hz,confidence\n"));
        let mut row = |point: Point| {
            _ = writeln!(
                table,
                "{:.3},{:.3},{:.3}",
                point.time,
                point.frequency.unwrap_or_default().0,
                point.confidence
            )
        };
        while let Some(channels) = audio.read()? {
            match channels {
                [left, right, ..] => contour.process_stereo(left, right, &mut row),
                [only] => contour.process(only, &mut row),
                [] => {}
            }
        }
        contour.finish(&mut row);
        Ok(table)
    }
}
