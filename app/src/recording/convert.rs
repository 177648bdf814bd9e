//! A recording's MIDI in aligned timing, as `pluckwire transcribe` writes it.

use super::Progress;
use anyhow::{Result, ensure};
use pluckwire_audio::AudioFile;
use pluckwire_core::{Message, Settings, Timing};
use pluckwire_files::{midi_file::MidiWriter, output};
use pluckwire_player::Tracker;
use std::path::{Path, PathBuf};

const TEMPO: f64 = 120.0;
const BLOCK: usize = 1024;

pub struct Converted {
    pub path: PathBuf,
    pub notes: usize,
    pub warning: Option<String>,
}

pub fn convert(file: &Path, mut settings: Settings, folder: &Path, progress: &Progress) -> Result<Converted> {
    (settings.timing, settings.hold, settings.panic) = (Timing::Aligned, false, false);
    let mut audio = AudioFile::open(file, settings.input_channel)?;
    let (mut tracker, mut messages) = (Tracker::new(audio.rate(), settings, BLOCK)?, Vec::new());
    while let Some(channels) = audio.read()? {
        tracker.push(channels, &mut |time, message| messages.push((time, message)));
        progress.set(audio.progress(), audio.seconds_read());
        ensure!(progress.goes_on(), "cancelled");
    }
    let seconds = tracker.finish(&mut |time, message| messages.push((time, message)));
    let notes = messages.iter().filter(|(_, message)| matches!(message, Message::NoteOn { .. })).count();
    ensure!(notes > 0, "no note was found; check Instrument and Gate");

    let mut midi = MidiWriter::new(std::io::Cursor::new(Vec::new()))?;
    midi.instrument(settings.instrument)?;
    midi.signature(0.0, [4, 4])?;
    let beats_a_second = midi.tempo(0.0, TEMPO)? / 60.0;
    messages.into_iter().try_for_each(|(time, message)| midi.message(time * beats_a_second, message))?;
    let (stem, bytes) =
        (file.file_stem().unwrap_or_default().to_string_lossy(), midi.finish(seconds * beats_a_second)?);
    let path = output::write_numbered(folder, &stem, "mid", bytes.get_ref())?;
    Ok(Converted { path, notes, warning: audio.warning().map(str::to_owned) })
}
