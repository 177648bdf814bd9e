//! A recording's notes, as `pluckwire transcribe` finds them, and its sound.

use anyhow::Result;
use hound::{SampleFormat, WavSpec, WavWriter};
use pluckwire_core::{ANALYSIS_RATE, Settings, Timing};
use pluckwire_files::audio::Input;
use pluckwire_take::recording::{Listener, Recording};
use pluckwire_take::{Search, Take, Tracker};

/// It is given the next samples of a recording in one channel, and the share of it that they reach. The first are none.
pub type Hear<'a> = &'a mut dyn FnMut(&Recording, &[f32], f64) -> Result<()>;
/// Its error stops the work.
type GoesOn<'a> = &'a dyn Fn() -> Result<()>;

/// The settings with which a recording is converted: its notes lie on their attacks, and Hold and Panic are off.
pub fn aligned(mut settings: Settings) -> Settings {
    (settings.timing, settings.hold, settings.panic) = (Timing::Aligned, false, false);
    settings
}

fn mixing<T>(
    recording: &Recording,
    goes_on: GoesOn,
    hear: Hear,
    work: impl FnOnce(Listener) -> Result<T>,
) -> Result<T> {
    hear(recording, &[], 0.0)?;
    work(&mut |channels, share| {
        let mean = |index: usize| channels.iter().map(|channel| channel[index]).sum::<f32>() / channels.len() as f32;
        let mix = (0..channels.first().map_or(0, Vec::len)).map(mean);
        let mix = Vec::from_iter(mix.map(|sample| if sample.is_finite() { sample } else { 0.0 }));
        hear(recording, &mix, share).and_then(|()| goes_on())
    })
}

/// Gives the take, and what was wrong with the file.
pub fn convert(
    input: Input,
    settings: Settings,
    search: Search,
    goes_on: GoesOn,
    hear: Hear,
) -> Result<(Take, Option<String>)> {
    let mut recording = Recording::open(input, settings, goes_on)?;
    recording.search(search, goes_on)?;
    let mut take = mixing(&recording, goes_on, hear, |hear| recording.track(Tracker::USUAL_BLOCK, hear))?;
    recording.articulate(&mut take, goes_on)?;
    Ok((take, recording.warning().map(str::to_owned)))
}

pub fn read(input: Input, goes_on: GoesOn, hear: Hear) -> Result<()> {
    let mut settings = Settings::default();
    settings.timing = Timing::Aligned;
    let recording = Recording::open(input, settings, goes_on)?;
    mixing(&recording, goes_on, hear, |hear| recording.read(hear))
}

/// A WAV file of sound that has the analysis rate.
pub fn wav(samples: &[i16]) -> Result<Vec<u8>> {
    let spec = WavSpec {
        channels: 1,
        sample_rate: ANALYSIS_RATE as u32,
        bits_per_sample: 16,
        sample_format: SampleFormat::Int,
    };
    let mut bytes = std::io::Cursor::new(Vec::new());
    let mut writer = WavWriter::new(&mut bytes, spec)?;
    samples.iter().try_for_each(|&sample| writer.write_sample(sample))?;
    writer.finalize()?;
    Ok(bytes.into_inner())
}
