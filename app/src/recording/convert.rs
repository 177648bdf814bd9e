//! A recording's notes, as `pluckwire transcribe` finds them, and its sound.

use super::sound::Sound;
use anyhow::Result;
use pluckwire_core::Settings;
use pluckwire_editor::{job::Progress, take::Waveform};
use pluckwire_take::{Search, Take, Tracker, recording::Recording};
use std::path::Path;

pub struct Converted {
    pub take: Take,
    pub waveform: Waveform,
    pub sound: Sound,
    pub warning: Option<String>,
}

pub fn convert(file: &Path, settings: Settings, search: Search, progress: &Progress) -> Result<Converted> {
    let mut recording = Recording::open(file, settings, &|| progress.check())?;
    recording.search(search, &|| progress.check())?;
    let (mut waveform, mut sound) = (Waveform::new(recording.rate()), Sound::new(recording.rate())?);
    let mut take = recording.track(Tracker::USUAL_BLOCK, &mut |channels, share| {
        let mean = |index: usize| channels.iter().map(|channel| channel[index]).sum::<f32>() / channels.len() as f32;
        let mix = (0..channels.first().map_or(0, Vec::len)).map(mean);
        let mix = Vec::from_iter(mix.map(|sample| if sample.is_finite() { sample } else { 0.0 }));
        waveform.push(&mix);
        progress.set(Some(share), share * recording.seconds());
        sound.push(&mix).and_then(|()| progress.check())
    })?;
    recording.articulate(&mut take, &|| progress.check())?;
    Ok(Converted { take, waveform, sound, warning: recording.warning().map(str::to_owned) })
}
