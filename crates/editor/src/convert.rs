//! A recording's notes, as `pluckwire transcribe` finds them, and its sound.

use crate::job::Progress;
use crate::take::{Audio, Converted, Sound, Waveform};
use anyhow::Result;
use pluckwire_core::Settings;
use pluckwire_take::recording::{Listener, Recording};
use pluckwire_take::{Search, Tracker};
use std::path::Path;

/// Keeps the sound of a recording that some work goes through.
fn keeping<T>(
    recording: &Recording,
    progress: &Progress,
    work: impl FnOnce(Listener) -> Result<T>,
) -> Result<(T, Audio)> {
    let (mut waveform, mut sound) = (Waveform::new(recording.rate()), Sound::new(recording.rate())?);
    let result = work(&mut |channels, share| {
        let mean = |index: usize| channels.iter().map(|channel| channel[index]).sum::<f32>() / channels.len() as f32;
        let mix = (0..channels.first().map_or(0, Vec::len)).map(mean);
        let mix = Vec::from_iter(mix.map(|sample| if sample.is_finite() { sample } else { 0.0 }));
        waveform.push(&mix);
        progress.set(Some(share), share * recording.seconds());
        sound.push(&mix).and_then(|()| progress.check())
    })?;
    Ok((result, Audio { waveform, sound: sound.into(), seconds: recording.seconds() }))
}

pub fn convert(file: &Path, settings: Settings, search: Search, progress: &Progress) -> Result<Converted> {
    let mut recording = Recording::open(file, settings, &|| progress.check())?;
    recording.search(search, &|| progress.check())?;
    let (mut take, audio) = keeping(&recording, progress, |hear| recording.track(Tracker::USUAL_BLOCK, hear))?;
    recording.articulate(&mut take, &|| progress.check())?;
    Ok(Converted { take, audio, warning: recording.warning().map(str::to_owned) })
}

pub fn read(file: &Path, progress: &Progress) -> Result<Audio> {
    let mut settings = Settings::default();
    settings.timing = pluckwire_core::Timing::Aligned;
    let recording = Recording::open(file, settings, &|| progress.check())?;
    Ok(keeping(&recording, progress, |hear| recording.read(hear))?.1)
}
