//! Converts one recording, MIDI file or saved take.

use super::edits::EditFlags;
use super::plan::{Job, format_of};
use super::plot::Plot;
use super::{Transcribe, midi_take};
use crate::flags::SetupFlags;
use anyhow::{Context, Result, ensure};
use pluckwire_core::{ANALYSIS_RATE, Settings};
use pluckwire_files::output::ends_in;
use pluckwire_settings::control::note_name;
use pluckwire_settings::setup::Setup;
use pluckwire_take::file::{Document, SoundFile};
use pluckwire_take::recording::{Recording, Silence};
use pluckwire_take::{Export, Format, PerformedNote, Search, Take, Tempo};

pub struct Options<'a> {
    pub settings: Settings,
    pub search: Search,
    pub block: usize,
    pub edits: &'a EditFlags,
    /// A saved take has settings of its own, of which only those that flags name are changed.
    pub flags: &'a SetupFlags<Transcribe>,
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

fn new_document(job: &Job, options: &Options, take: Take, sound: Option<SoundFile>) -> Document {
    let edits = options.edits.over(options.edits.usual(job.format, &take), job.format);
    let title = job.input.file_stem().unwrap_or_default().to_string_lossy().into();
    Document { title, grid: edits.grid(&take), take, edits, sound }
}

/// A saved take keeps its grid, unless a flag changes that.
fn open(job: &Job, options: &Options) -> Result<Document> {
    let mut document = Document::read(&job.input)?;
    let (own, edits) = (document.take.settings, options.edits.over(document.edits.clone(), job.format));
    let asked = options.flags.apply(Setup { tracking: own, ..Setup::default() })?.tracking;
    document.take.settings = document.take.settings_following(&asked);
    let is_obeyed = document.take.settings == asked || asked.strings != own.strings;
    ensure!(is_obeyed, "its notes have been found already; to change how they are heard, convert its recording");
    if !edits.has_grid_of(&document.edits) {
        document.grid = edits.grid(&document.take);
    }
    Ok(Document { edits, ..document })
}

/// Finds a recording's notes. Also gives its picture if that is wanted, and any warning.
fn track(job: &Job, options: &Options, mut progress: impl FnMut(f64)) -> Result<(Document, Option<Plot>, Vec<String>)> {
    let mut recording = Recording::open(&job.input, options.settings, &|| Ok(()))?;
    recording.search(options.search, &|| Ok(()))?;
    let mut plot = job.plot.as_ref().map(|_| Plot::new(recording.rate()));
    let mut take = recording.track(options.block, &mut |sound, share| {
        plot.iter_mut().for_each(|plot| plot.hear(sound));
        progress(share);
        Ok(())
    })?;
    if job.format != Format::Midi || take.settings.has_channel_per_string() {
        recording.articulate(&mut take, &|| Ok(()))?;
    }
    let silence = take.notes.is_empty().then(|| advice(recording.why_no_notes()));
    let warnings = Vec::from_iter(recording.warning().map(str::to_owned).or(silence));
    // A pipe cannot be read again.
    let path = job.input.canonicalize().ok().filter(|path| path.is_file());
    let sound = path.map(|path| SoundFile { path, times: 0.0..recording.seconds() });
    Ok((new_document(job, options, take, sound), plot, warnings))
}

/// `progress` is told the share of the recording that is done.
pub fn convert(job: &Job, options: &Options, progress: impl FnMut(f64)) -> Result<Outcome> {
    let Options { make_folders, confidence, .. } = options;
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
    let (Document { title, take, edits, grid, sound }, plot, mut warnings) = match format_of(&job.input) {
        Some(Format::Take) => (open(job, options)?, None, Vec::new()),
        Some(Format::Midi) => {
            let (take, had_drums) = midi_take::read(&job.input, options.settings, options.search)?;
            (
                new_document(job, options, take, None),
                None,
                Vec::from_iter(had_drums.then(|| "its drums are left out".into())),
            )
        }
        _ => track(job, options, progress)?,
    };
    let export = Export { sound: sound.as_ref(), ..Export::whole(&take, &edits, grid.as_ref(), &title) };
    let written = export.write(job.format);
    let mut written = warnings.iter().filter(|_| take.notes.is_empty()).cloned().fold(written, Context::context)?;
    if job.format != Format::Midi && (job.csv.is_some() || job.plot.is_some()) {
        written.performed = export.write(Format::Midi)?.performed;
    }
    job.main.iter().try_for_each(|main| main.write(&written.bytes[..]))?;
    job.csv.iter().try_for_each(|output| output.write(csv(&written.performed, *confidence).as_bytes()))?;
    if let Some(output) = &job.plot {
        let plot = plot.unwrap_or_else(|| Plot::new(ANALYSIS_RATE as u32));
        // XML has no way to write these.
        let is_unwritable = |letter: char| letter.is_control() || ['\u{fffe}', '\u{ffff}'].contains(&letter);
        let title = job.input.file_name().unwrap_or_default().to_string_lossy().replace(is_unwritable, "\u{fffd}");
        output
            .write(&plot.render(&written.performed, &title, take.span().end, ends_in(&output.path, &["svg"]))?[..])?;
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
