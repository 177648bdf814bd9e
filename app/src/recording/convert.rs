//! A recording's notes, as `pluckwire transcribe` finds them, and its sound.

use super::sound::Sound;
use anyhow::{Result, ensure};
use pluckwire_audio::AudioFile;
use pluckwire_core::Settings;
use pluckwire_editor::{job::Progress, take::Waveform};
use pluckwire_player::{Sent, Tracker};
use pluckwire_take::{Origin, Recorder, Take};
use std::path::Path;

const BLOCK: usize = 1024;

pub struct Converted {
    pub take: Take,
    pub waveform: Waveform,
    pub sound: Sound,
    pub warning: Option<String>,
}

pub fn convert(file: &Path, settings: Settings, progress: &Progress) -> Result<Converted> {
    let mut audio = AudioFile::open(file, settings.input_channel)?;
    let (mut tracker, mut recorder) = (Tracker::new(audio.rate(), settings, BLOCK)?, Recorder::new(settings));
    let (mut waveform, mut sound) = (Waveform::new(audio.rate()), Sound::new(audio.rate())?);
    let record = &mut |sent: Sent| recorder.hear(sent.time, sent.message, sent.is_slurred);
    while let Some(channels) = audio.read()? {
        tracker.push(channels, record);
        let mean = |index: usize| channels.iter().map(|channel| channel[index]).sum::<f32>() / channels.len() as f32;
        let mix = (0..channels.first().map_or(0, Vec::len)).map(mean);
        let mix = Vec::from_iter(mix.map(|sample| if sample.is_finite() { sample } else { 0.0 }));
        waveform.push(&mix);
        sound.push(&mix)?;
        progress.set(audio.progress(), audio.seconds_read());
        ensure!(progress.goes_on(), "cancelled");
    }
    let seconds = tracker.finish(record);
    let take = recorder.finish(seconds, Origin::Recording(seconds));
    Ok(Converted { take, waveform, sound, warning: audio.warning().map(str::to_owned) })
}
