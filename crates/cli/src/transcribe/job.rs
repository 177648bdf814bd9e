//! Converts one recording.

use super::edits::Way;
use super::plan::{Job, Output};
use super::plot::Plot;
use crate::names::ends_in;
use anyhow::{Context, Result, ensure};
use pluckwire_audio::AudioFile;
use pluckwire_core::{Decibels, InputChannel, Message, Settings};
use pluckwire_files::midi_file::MidiFile;
use pluckwire_files::output::{self, Pending};
use pluckwire_player::Sent;
use pluckwire_player::Tracker;
use pluckwire_player::roll::Roll;
use pluckwire_settings::control::note_name;
use pluckwire_take::{Edits, Export, Origin, Recorder, Take, Tempo, midi};
use std::io::{BufWriter, Write};

pub struct Options {
    pub settings: Settings,
    pub block: usize,
    pub way: Way,
    pub make_folders: bool,
}

pub struct Outcome {
    pub notes: usize,
    /// What follows their number.
    pub findings: String,
    pub warnings: Vec<String>,
}

/// The files that are being made.
struct Writers {
    /// While there is one, it takes the messages in place of the others.
    recorder: Option<Recorder>,
    midi: Option<MidiFile>,
    csv: Option<(Pending, BufWriter<std::fs::File>)>,
    plot: Option<Plot>,
    roll: Roll,
    settings: Settings,
    count: usize,
}

impl Writers {
    fn write(&mut self, messages: impl Iterator<Item = Sent>) -> Result<()> {
        for sent in messages {
            if let Some(recorder) = &mut self.recorder {
                recorder.hear(sent.time, sent.message, sent.is_slurred);
                self.count += usize::from(matches!(sent.message, Message::NoteOn { .. }));
                continue;
            }
            self.midi.iter_mut().try_for_each(|midi| midi.write(sent.time, sent.message))?;
            self.roll.hear(sent, &self.settings);
            while let Some((note, end)) = self.roll.pop_ended() {
                self.count += 1;
                if let Some((pending, csv)) = &mut self.csv {
                    let (times, name) = (format!("{:.4},{:.4}", note.start, end), note_name(note.key));
                    pending.blame(writeln!(
                        csv,
                        "{times},{},{name},{},{}",
                        note.key,
                        note.velocity,
                        note.channel + 1
                    ))?;
                }
                if let Some(plot) = &mut self.plot {
                    plot.notes.push((note, end));
                }
            }
        }
        Ok(())
    }

    /// Edits a whole take, and writes it.
    fn export(&mut self, take: &Take, edits: &Edits, job: &Job, outcome: &mut Outcome) -> Result<()> {
        let (grid, title) = (edits.grid(take), job.input.file_stem().unwrap_or_default().to_string_lossy());
        let written = Export { take, edits, grid: grid.as_ref(), selection: None, title: &title }.write(job.format)?;
        self.count = 0;
        let messages = midi::messages(&written.notes, take.settings.wheel_range().into());
        self.write(messages.into_iter().map(|(time, message)| Sent::plain(time, message)))?;
        job.main.iter().try_for_each(|main| output::write(&main.path, &written.bytes))?;
        outcome.warnings.extend(written.warning);
        match grid {
            _ if take.notes.is_empty() || matches!(edits.tempo, Tempo::Given(_)) => {}
            Some(grid) => {
                outcome.findings = format!(", {:.1} beats a minute, {}", grid.mean_tempo(take.span()), written.key);
            }
            None => {
                let left = if edits.step.is_some() { ", and nothing is quantised" } else { "" };
                outcome
                    .warnings
                    .push(format!("it has no steady beat, so its grid stays at 120{left}; --tempo gives one"));
            }
        }
        Ok(())
    }
}

fn begin_csv(output: &Output) -> Result<(Pending, BufWriter<std::fs::File>)> {
    let (pending, mut file) = Pending::create(&output.path)?;
    pending.blame(writeln!(file, "onset_s,offset_s,midi,name,velocity,channel"))?;
    Ok((pending, BufWriter::new(file)))
}

/// One reading of a recording, whose files are not in their places yet.
struct Pass {
    writers: Writers,
    seconds: f64,
    /// Each channel's largest sample.
    peaks: Vec<f32>,
    warning: Option<String>,
}

impl Pass {
    fn over(
        mut audio: AudioFile,
        job: &Job,
        options: &Options,
        settings: Settings,
        progress: &mut impl FnMut(f64),
    ) -> Result<Self> {
        let midi = match (&options.way, &job.main) {
            (Way::Streamed(tempo), Some(main)) => Some(MidiFile::create(&main.path, *tempo, settings.instrument)?),
            // An output that cannot be written is refused before the work, and not after it.
            (_, main) => main.iter().try_for_each(|main| Pending::create(&main.path).map(drop)).map(|()| None)?,
        };
        let mut writers = Writers {
            recorder: matches!(options.way, Way::Whole(_)).then(|| Recorder::new(settings)),
            midi,
            csv: job.csv.as_ref().map(begin_csv).transpose()?,
            plot: job.plot.as_ref().map(|_| Plot::new(audio.rate())),
            roll: Roll::default(),
            settings,
            count: 0,
        };
        let (mut tracker, mut messages) = (Tracker::new(audio.rate(), settings, options.block)?, Vec::new());
        let mut peaks = Vec::new();
        while let Some(channels) = audio.read()? {
            peaks.resize(channels.len(), 0.0);
            for (peak, samples) in peaks.iter_mut().zip(channels) {
                *peak = samples.iter().fold(*peak, |peak: f32, sample| peak.max(sample.abs()));
            }
            tracker.push(channels, &mut |sent| messages.push(sent));
            writers.plot.iter_mut().for_each(|plot| plot.hear(channels));
            writers.write(messages.drain(..))?;
            audio.progress().into_iter().for_each(&mut *progress);
        }
        let seconds = tracker.finish(&mut |sent| messages.push(sent));
        writers.write(messages.drain(..))?;
        Ok(Self { writers, seconds, peaks, warning: audio.warning().map(str::to_owned) })
    }

    /// The likely cause, if there was sound and no note.
    fn why_no_notes(&self, settings: Settings) -> Option<String> {
        /// A note must start over the gate and stay there for a while, so a sound needs about this much room.
        const ROOM: Decibels = Decibels(12.0);
        let loudest = self.peaks.iter().copied().fold(0.0, f32::max);
        let heard = match (settings.input_channel, &self.peaks[..]) {
            (InputChannel::Left, &[peak, _]) | (InputChannel::Right, &[_, peak]) => peak,
            _ => loudest,
        };
        let is_faint = |peak| Decibels::from_amplitude(peak) + settings.input_gain < settings.gate + ROOM;
        let cause = if is_faint(loudest) {
            let peak = Decibels::from_amplitude(loudest).0;
            format!("it peaks at only {peak:.0} dBFS; raise --input-gain, or lower --gate")
        } else if is_faint(heard) {
            "its sound is on the other side; change --input-channel".into()
        } else {
            "nothing in it sounds like the instrument's notes; check --instrument, --lowest-note and --highest-note"
                .into()
        };
        (self.writers.count == 0 && loudest > 0.0).then(|| format!("no notes were found: {cause}"))
    }
}

/// `progress` is told the share of the recording that is done.
pub fn convert(job: &Job, options: &Options, mut progress: impl FnMut(f64)) -> Result<Outcome> {
    let audio = AudioFile::open(&job.input, options.settings.input_channel)?;
    for Output { path, may_replace } in job.outputs() {
        ensure!(
            *may_replace || !path.exists(),
            "{} exists; name it or its folder with -o to replace it",
            path.display()
        );
        if let Some(folder) = path.parent().filter(|_| options.make_folders) {
            std::fs::create_dir_all(folder).with_context(|| format!("cannot make the folder {}", folder.display()))?;
        }
    }
    let mut pass = Pass::over(audio, job, options, options.settings, &mut progress)?;
    // The louder side of a file may be a click track or a backing. A pipe cannot be read again.
    if pass.peaks.len() == 2 && options.settings.input_channel == InputChannel::Auto && job.input.is_file() {
        for side in [InputChannel::Left, InputChannel::Right] {
            if pass.writers.count == 0 {
                let mut settings = options.settings;
                settings.input_channel = side;
                pass = Pass::over(AudioFile::open(&job.input, side)?, job, options, settings, &mut drop)?;
            }
        }
    }
    let warning = pass.warning.take().or_else(|| pass.why_no_notes(options.settings));
    let Pass { mut writers, seconds, .. } = pass;
    let mut outcome = Outcome { notes: 0, findings: String::new(), warnings: warning.clone().into_iter().collect() };
    if let (Some(recorder), Way::Whole(edits)) = (writers.recorder.take(), &options.way) {
        let take = recorder.finish(seconds, Origin::Recording(seconds));
        let exported = writers.export(&take, edits, job, &mut outcome);
        warning.filter(|_| take.notes.is_empty()).into_iter().fold(exported, Context::context)?;
    }

    writers.midi.map(|midi| midi.finish(seconds)).transpose()?;
    if let Some((pending, mut csv)) = writers.csv {
        pending.blame(csv.flush())?;
        pending.commit()?;
    }
    if let Some((plot, Output { path, .. })) = writers.plot.zip(job.plot.as_ref()) {
        // XML has no way to write these.
        let is_unwritable = |letter: char| letter.is_control() || ['\u{fffe}', '\u{ffff}'].contains(&letter);
        let title = job.input.file_name().unwrap_or_default().to_string_lossy().replace(is_unwritable, "\u{fffd}");
        output::write(path, &plot.render(&title, seconds, ends_in(path, &["svg"]))?)?;
    }
    Ok(Outcome { notes: writers.count, ..outcome })
}
