//! `pluckwire pitch`: a recording's pitch contour as CSV.

use crate::flags::{choice, within};
use anyhow::{Context, Result, ensure};
use clap::Args;
use pluckwire_audio::AudioFile;
use pluckwire_core::{Contour, ContourSettings, Detector, Hz, InputChannel, Instrument, Point};
use pluckwire_files::output::{self, Pending};
use std::io::{BufWriter, Write};
use std::{ops::RangeInclusive, path::PathBuf};

const HZ: RangeInclusive<f32> = ContourSettings::LIMITS.start().0..=ContourSettings::LIMITS.end().0;

#[derive(Args)]
pub struct Pitch {
    /// A recording, or - for WAV on standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The CSV file to write: time_s,f0_hz,confidence
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Sets the range and the codebook [default: any, over the range of the winds]
    #[arg(long, value_parser = choice("instrument", |it| it.instrument))]
    instrument: Option<Instrument>,
    /// How the pitch is found; auto is time-warp, or codebook for several voices
    #[arg(long, default_value = "auto", value_parser = choice("detector", |it| it.detector))]
    detector: Detector,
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
        output::spare_input(&self.output, &self.input)?;
        crate::names::check_output(&self.output, crate::names::Kind::Csv)?;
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
        let mut audio = AudioFile::open(&self.input, InputChannel::Auto)?;
        let (highest, nyquist) = (settings.range.end().0, audio.rate() as f32 / 2.0);
        ensure!(
            highest < nyquist,
            "--max-hz {highest:.0} is not below {nyquist} Hz, the Nyquist frequency of this file"
        );
        let (mut contour, (pending, file)) =
            (Contour::new(audio.rate() as f32, settings)?, Pending::create(&self.output)?);
        let mut table = BufWriter::new(file);
        let mut written = writeln!(table, "time_s,f0_hz,confidence");
        let mut row = |Point { time, frequency, confidence, .. }| {
            if written.is_ok() {
                written = writeln!(table, "{time:.3},{:.3},{confidence:.3}", frequency.unwrap_or_default().0);
            }
        };
        while let Some(channels) = audio.read()? {
            match channels {
                [left, right, ..] => contour.process_stereo(left, right, &mut row),
                [only] => contour.process(only, &mut row),
                [] => {}
            }
        }
        contour.finish(&mut row);
        crate::warn(&self.input, audio.warning());
        pending.blame(written.and_then(|()| table.flush()))?;
        pending.commit()
    }
}
