//! `pluckwire transcribe`: recordings to MIDI files and scores, on all cores.

mod edits;
mod job;
mod midi_take;
mod plan;
mod plot;

use crate::flags::{Offer, SetupFlags, is_only_for_the_plugin, takes_file, within};
use crate::report;
use anyhow::{Context, Result, ensure};
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use edits::EditFlags;
use indicatif::{ProgressBar, ProgressStyle};
use job::{Options, Outcome};
use plan::{Job, Request};
use pluckwire_core::Timing;
use pluckwire_settings::setup::Setup;
use pluckwire_take::{Format, Search};
use rayon::prelude::*;
use std::path::PathBuf;

#[derive(Args)]
pub struct Transcribe {
    /// Audio or video files, folders of them, MIDI files, saved takes, or - to read WAV from standard input
    #[arg(required = true, value_name = "IN")]
    inputs: Vec<PathBuf>,
    /// The .mid, .musicxml, .gp5, .tab, .pluckwire-take or .csv file to write, which is replaced, or a folder [default: beside each input]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Also replace files whose names Pluckwire chose
    #[arg(long)]
    force: bool,
    /// The kind of file to write, if the name after -o does not say [default: mid]
    #[arg(long, value_parser = format())]
    format: Option<Format>,
    /// Also write the notes as CSV, beside the MIDI file unless a name is given
    #[arg(long, value_name = "FILE.csv", require_equals = true)]
    csv: Option<Option<PathBuf>>,
    /// Add a column to the CSV, with the chance that each note was really played
    #[arg(long)]
    confidence: bool,
    /// Also draw the notes over the waveform, as PNG or SVG, beside the MIDI file unless a name is given
    #[arg(long, value_name = "FILE.png", require_equals = true)]
    plot: Option<Option<PathBuf>>,
    /// Feed the engine blocks of this size, as a DAW would. The result is always the same
    #[arg(long, value_name = "SAMPLES", default_value_t = 1024, value_parser = within(1..=1_usize << 20, "samples"))]
    block: usize,
    #[command(flatten)]
    edits: EditFlags,
    #[command(flatten)]
    settings: SetupFlags<Self>,
}

fn format() -> impl TypedValueParser<Value = Format> {
    let named = |name: String| Format::named(&name);
    PossibleValuesParser::new(Format::ALL.map(Format::extension)).map(named)
}

impl Offer for Transcribe {
    fn offers(id: &str) -> bool {
        !is_only_for_the_plugin(id) && !id.starts_with("clarinet") && !["panic", "program-change"].contains(&id)
    }
}

impl Transcribe {
    pub fn run(&self) -> Result<()> {
        let mut usual = Setup::default();
        usual.tracking.timing = Timing::Aligned;
        let settings = self.settings.apply(usual)?.tracking;
        let [csv, plot] = [&self.csv, &self.plot].map(|extra| extra.as_ref().map(Option::as_deref));
        ensure!(plot.flatten().is_none_or(|path| takes_file("plot", path)), "--plot writes a .png or an .svg file");
        let Self { inputs, output, format, force, block, .. } = self;
        let has_list = csv.is_some() || output.as_deref().is_some_and(|path| takes_file("csv", path));
        ensure!(has_list || !self.confidence, "--confidence adds a column to the list of notes, so it needs --csv");
        let request = Request { inputs, output: output.as_deref(), format: *format, csv, plot, force: *force };
        let mut jobs = request.jobs()?;
        // A preset that was saved holds every setting, so it counts only where it differs from the usual.
        let (open, given) = (Search::unless_changed(&settings), |id: &str| self.settings.gives(id));
        let search = Search {
            instrument: open.instrument && !given("instrument"),
            a4: open.a4 && !given("tuning"),
            capo: open.capo && !given("capo"),
            ..open
        };
        let options = Options {
            settings,
            search,
            block: *block,
            edits: &self.edits,
            flags: &self.settings,
            make_folders: request.folder().is_some(),
            confidence: self.confidence,
        };
        if request.is_batch() {
            jobs.retain(|job| !is_skipped(job));
        }

        let bar = ProgressBar::new(jobs.iter().map(weight).sum());
        bar.set_style(ProgressStyle::with_template("{wide_bar} {percent:>3}%, {eta} left")?);
        let failures = match &jobs[..] {
            [only] if !request.is_batch() => convert(only, &options, &bar).map(|()| 0),
            _ => {
                let errors = jobs.par_iter().with_max_len(1).filter_map(|job| convert(job, &options, &bar).err());
                Ok(errors.map(|error| bar.suspend(|| report::error(&error))).count())
            }
        };
        bar.finish_and_clear();
        let failures = failures?;
        ensure!(failures == 0, "{failures} of {} files failed", jobs.len());
        Ok(())
    }
}

/// Whether a job of a batch would replace a file that the user has not named. That is told, and the batch goes on.
fn is_skipped(job: &Job) -> bool {
    let Some(taken) = job.outputs().find(|output| output.is_taken()) else { return false };
    report::warn(&job.input, Some(&format!("skipped, because {} exists; --force replaces it", taken.path.display())));
    true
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
    let Outcome { notes, findings, instrument, warnings } = outcome.with_context(|| job.input.display().to_string())?;
    let names = Vec::from_iter(job.outputs().map(|output| output.path.display().to_string())).join(", ");
    bar.suspend(|| {
        if !instrument.is_empty() {
            report::say(format_args!("{}: {instrument}", job.input.display()));
        }
        warnings.iter().for_each(|warning| report::warn(&job.input, Some(warning)));
        report::say(format_args!("{names}: {notes} note{}{findings}", if notes == 1 { "" } else { "s" }));
    });
    Ok(())
}
