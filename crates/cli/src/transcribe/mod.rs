//! `pluckwire transcribe`: recordings to MIDI files and scores, on all cores.

mod edits;
mod job;
mod plan;
mod plot;

use crate::flags::{SetupFlags, within};
use crate::names::ends_in;
use anyhow::{Context, Result, ensure};
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use edits::EditFlags;
use indicatif::{ProgressBar, ProgressStyle};
use job::{Options, Outcome};
use plan::{Job, Request};
use pluckwire_core::Timing;
use pluckwire_settings::setup::Setup;
use pluckwire_take::Format;
use rayon::prelude::*;
use std::path::PathBuf;

#[derive(Args)]
pub struct Transcribe {
    /// WAV, AIFF, FLAC, MP3, Ogg Vorbis, M4A or CAF files, folders of them, or - for WAV on standard input
    #[arg(required = true, value_name = "IN")]
    inputs: Vec<PathBuf>,
    /// A .mid, .musicxml, .gp5, .tab or .csv file to replace, or a folder [default: beside each input, if no such file is there]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// What to write where -o names no file [default: mid]
    #[arg(long, value_parser = format())]
    format: Option<Format>,
    /// Also write the notes as CSV, beside the MIDI file unless a name is given
    #[arg(long, value_name = "FILE.csv", require_equals = true)]
    csv: Option<Option<PathBuf>>,
    /// Also draw the notes over the waveform, as PNG or SVG, beside the MIDI file unless a name is given
    #[arg(long, value_name = "FILE.png", require_equals = true)]
    plot: Option<Option<PathBuf>>,
    /// Feed the engine blocks of this size, as a host would; the result is the same
    #[arg(long, value_name = "SAMPLES", default_value_t = 1024, value_parser = within(1..=1_usize << 20))]
    block: usize,
    #[command(flatten)]
    edits: EditFlags,
    #[command(flatten)]
    settings: SetupFlags,
}

fn format() -> impl TypedValueParser<Value = Format> {
    let named = |name: String| Format::ALL.into_iter().find(|it| it.extension() == name).unwrap_or(Format::Midi);
    PossibleValuesParser::new(Format::ALL.map(Format::extension)).map(named)
}

/// Whether an argument after a flag is that flag's optional file, and not an input.
pub fn takes_file(flag: &str, argument: &std::path::Path) -> bool {
    flag == "csv" && ends_in(argument, &["csv"]) || flag == "plot" && ends_in(argument, &["png", "svg"])
}

impl Transcribe {
    pub fn run(&self) -> Result<()> {
        let mut usual = Setup::default();
        usual.tracking.timing = Timing::Aligned;
        let settings = self.settings.apply(usual)?.tracking;
        let [csv, plot] = [&self.csv, &self.plot].map(|extra| extra.as_ref().map(Option::as_deref));
        ensure!(plot.flatten().is_none_or(|path| takes_file("plot", path)), "--plot writes a .png or an .svg file");
        let request = Request { inputs: &self.inputs, output: self.output.as_deref(), format: self.format, csv, plot };
        let jobs = request.jobs()?;
        let way = self.edits.way(jobs.first().map_or(Format::Midi, |job| job.format), &settings);
        let options = Options { settings, block: self.block, way, make_folders: request.folder().is_some() };

        let bar = ProgressBar::new(jobs.iter().map(weight).sum());
        bar.set_style(ProgressStyle::with_template("{wide_bar} {percent:>3}%, {eta} left")?);
        let failures = match &jobs[..] {
            [only] => convert(only, &options, &bar).map(|()| 0),
            _ => {
                let errors = jobs.par_iter().with_max_len(1).filter_map(|job| convert(job, &options, &bar).err());
                Ok(errors.map(|error| bar.suspend(|| crate::report(&error))).count())
            }
        };
        bar.finish_and_clear();
        let failures = failures?;
        ensure!(failures == 0, "{failures} of {} files failed", jobs.len());
        Ok(())
    }
}

/// A job's share of the progress bar.
fn weight(job: &Job) -> u64 {
    job.input.metadata().map_or(0, |metadata| metadata.len())
}

fn convert(job: &Job, options: &Options, bar: &ProgressBar) -> Result<()> {
    let (weight, mut shown) = (weight(job), 0);
    let mut advance = |share: f64| {
        let done = (share * weight as f64) as u64;
        bar.inc(done.saturating_sub(std::mem::replace(&mut shown, done)));
    };
    let outcome = job::convert(job, options, &mut advance);
    advance(1.0);
    let Outcome { notes, findings, warnings } = outcome.with_context(|| job.input.display().to_string())?;
    let names = Vec::from_iter(job.outputs().map(|output| output.path.display().to_string())).join(", ");
    bar.suspend(|| {
        warnings.iter().for_each(|warning| crate::warn(&job.input, Some(warning)));
        crate::say(format_args!("{names}: {notes} note{}{findings}", if notes == 1 { "" } else { "s" }));
    });
    Ok(())
}
