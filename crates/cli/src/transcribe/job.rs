//! Converts one recording.

use super::plan::Job;
use super::plot::Plot;
use anyhow::{Context, Result};
use pluckwire_core::Settings;
use pluckwire_files::output::ends_in;
use pluckwire_settings::control::note_name;
use pluckwire_take::recording::{Recording, Silence};
use pluckwire_take::{Edits, Export, Format, PerformedNote, Search, Tempo};

pub struct Options {
    pub settings: Settings,
    pub search: Search,
    pub block: usize,
    pub edits: Edits,
    pub make_folders: bool,
    pub confidence: bool,
}

pub struct Outcome {
    pub notes: usize,
    /// What is said after their number.
    pub findings: String,
    /// What was found of the instrument, and the metre.
    pub instrument: String,
    pub warnings: Vec<String>,
}

fn csv(notes: &[PerformedNote], has_confidence: bool) -> String {
    let last = |cell: String| if has_confidence { format!(",{cell}") } else { String::new() };
    let row = |&PerformedNote { start, end, key, velocity, channel, confidence, .. }: &PerformedNote| {
        let confidence = last(confidence.map(|it| format!("{it:.2}")).unwrap_or_default());
        format!(
            "{start:.4},{:.4},{key},{},{velocity},{}{confidence}\n",
            end.unwrap_or(start),
            note_name(key),
            channel + 1
        )
    };
    let heading = format!("onset_s,offset_s,midi,name,velocity,channel{}\n", last("confidence".into()));
    std::iter::once(heading).chain(notes.iter().map(row)).collect()
}

fn advice(silence: Silence) -> String {
    let cause = match silence {
        Silence::NoSound => "it is silent".into(),
        Silence::Noise => "it sounds like noise, and not like an instrument".into(),
        Silence::TooQuiet(peak) => format!("it peaks at only {:.0} dBFS; raise --input-gain, or lower --gate", peak.0),
        Silence::OtherSide => "its sound is on the other side; change --input-channel".into(),
        Silence::NoNotes => {
            "nothing in it sounds like the instrument's notes; check --instrument, --lowest-note and --highest-note"
                .into()
        }
    };
    format!("no notes were found: {cause}")
}

/// `progress` is told the share of the recording that is done.
pub fn convert(job: &Job, options: &Options, mut progress: impl FnMut(f64)) -> Result<Outcome> {
    let Options { settings, search, block, edits, make_folders, confidence } = options;
    // An output that cannot be written is refused before the work, and before a pipe is used up.
    if job.input.exists() || job.input.as_os_str() == pluckwire_files::audio::STDIN {
        for output in job.outputs() {
            if let Some(folder) = output.path.parent().filter(|_| *make_folders) {
                std::fs::create_dir_all(folder)
                    .with_context(|| format!("cannot make the folder {}", folder.display()))?;
            }
            output.scratch()?;
        }
    }
    let mut recording = Recording::open(&job.input, *settings, &|| Ok(()))?;
    recording.search(*search, &|| Ok(()))?;
    let mut plot = job.plot.as_ref().map(|_| Plot::new(recording.rate()));
    let mut take = recording.track(*block, &mut |sound, share| {
        plot.iter_mut().for_each(|plot| plot.hear(sound));
        progress(share);
        Ok(())
    })?;
    if job.format != Format::Midi || take.settings.has_channel_per_string() {
        recording.articulate(&mut take, &|| Ok(()))?;
    }
    let silence = take.notes.is_empty().then(|| advice(recording.why_no_notes()));
    let mut warnings = Vec::from_iter(recording.warning().map(str::to_owned).or(silence));

    let (grid, title) = (edits.grid(&take), job.input.file_stem().unwrap_or_default().to_string_lossy());
    let export = Export::whole(&take, edits, grid.as_ref(), &title);
    let written = export.write(job.format);
    let mut written = warnings.iter().filter(|_| take.notes.is_empty()).cloned().fold(written, Context::context)?;
    if job.format != Format::Midi && (job.csv.is_some() || job.plot.is_some()) {
        written.performed = export.write(Format::Midi)?.performed;
    }
    job.main.iter().try_for_each(|main| main.write(&written.bytes[..]))?;
    job.csv.iter().try_for_each(|output| output.write(csv(&written.performed, *confidence).as_bytes()))?;
    if let Some((plot, output)) = plot.zip(job.plot.as_ref()) {
        // XML has no way to write these.
        let is_unwritable = |letter: char| letter.is_control() || ['\u{fffe}', '\u{ffff}'].contains(&letter);
        let title = job.input.file_name().unwrap_or_default().to_string_lossy().replace(is_unwritable, "\u{fffd}");
        output.write(
            &plot.render(&written.performed, &title, recording.seconds(), ends_in(&output.path, &["svg"]))?[..],
        )?;
    }

    let (mut findings, mut heard) =
        (String::new(), Vec::from_iter(Some(take.description()).filter(|it| !it.is_empty())));
    match (grid, written.key) {
        _ if take.notes.is_empty() || matches!(edits.tempo, Tempo::Given(_)) => {}
        (Some(grid), key) => {
            findings = format!(", {:.1} beats a minute", grid.mean_tempo(take.span()));
            findings.extend(key.map(|key| format!(", {key}")));
            heard.extend(
                edits.metre.is_none().then(|| format!("{} time", grid.bar(grid.place(take.notes[0].start)).metre)),
            );
        }
        (None, _) => {
            let left = if edits.step.is_some() { ", and nothing is quantised" } else { "" };
            warnings.push(format!("it has no steady beat, so its grid stays at 120{left}; --tempo gives one"));
        }
    }
    warnings.extend(take.doubt().map(str::to_owned).into_iter().chain(written.warnings));
    Ok(Outcome { notes: written.count, findings, instrument: heard.join(", "), warnings })
}
