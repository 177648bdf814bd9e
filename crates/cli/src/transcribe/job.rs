//! Converts one recording.

use super::plan::{Job, Output};
use super::plot::Plot;
use crate::names::ends_in;
use anyhow::{Context, Result, ensure};
use pluckwire_audio::AudioFile;
use pluckwire_core::{Message, Settings};
use pluckwire_files::midi_file::MidiFile;
use pluckwire_files::output::{self, Pending};
use pluckwire_player::Sent;
use pluckwire_player::Tracker;
use pluckwire_player::roll::Roll;
use pluckwire_settings::control::note_name;
use std::io::{BufWriter, Write};

pub struct Options {
    pub settings: Settings,
    pub block: usize,
    pub tempo: f64,
    pub make_folders: bool,
}

pub struct Outcome {
    pub notes: usize,
    pub warning: Option<String>,
}

/// The files that are being made.
struct Writers {
    midi: Option<MidiFile>,
    csv: Option<(Pending, BufWriter<std::fs::File>)>,
    plot: Option<Plot>,
    roll: Roll,
    settings: Settings,
    count: usize,
}

impl Writers {
    fn write(&mut self, messages: &mut Vec<(f64, Message)>) -> Result<()> {
        for (time, message) in messages.drain(..) {
            self.midi.iter_mut().try_for_each(|midi| midi.write(time, message))?;
            self.roll.hear(Sent { time, message, lateness: 0.0 }, &self.settings);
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
}

fn begin_csv(output: &Output) -> Result<(Pending, BufWriter<std::fs::File>)> {
    let (pending, mut file) = Pending::create(&output.path)?;
    pending.blame(writeln!(file, "onset_s,offset_s,midi,name,velocity,channel"))?;
    Ok((pending, BufWriter::new(file)))
}

/// `progress` is told the share of the recording that is done.
pub fn convert(job: &Job, options: &Options, mut progress: impl FnMut(f64)) -> Result<Outcome> {
    let mut audio = AudioFile::open(&job.input, options.settings.input_channel)?;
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
    let mut writers = Writers {
        midi: job.midi.as_ref().map(|output| MidiFile::create(&output.path, options.tempo)).transpose()?,
        csv: job.csv.as_ref().map(begin_csv).transpose()?,
        plot: job.plot.as_ref().map(|_| Plot::new(audio.rate())),
        roll: Roll::default(),
        settings: options.settings,
        count: 0,
    };
    let (mut tracker, mut messages) = (Tracker::new(audio.rate(), options.settings, options.block)?, Vec::new());
    while let Some(channels) = audio.read()? {
        tracker.push(channels, &mut |time, message| messages.push((time, message)));
        writers.plot.iter_mut().for_each(|plot| plot.hear(channels));
        writers.write(&mut messages)?;
        audio.progress().into_iter().for_each(&mut progress);
    }
    let seconds = tracker.finish(&mut |time, message| messages.push((time, message)));
    writers.write(&mut messages)?;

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
    Ok(Outcome { notes: writers.count, warning: audio.warning().map(str::to_owned) })
}
