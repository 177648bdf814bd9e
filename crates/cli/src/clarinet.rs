//! `pluckwire clarinet`: a MIDI file or a recording, played by the clarinet.

use crate::flags::{PERCENT, ReedFlag, SettingFlags, Switch, within};
use anyhow::{Context, Result, ensure};
use clap::Args;
use pluckwire::{audio::AudioFile, output, score, wav_file::Rendition};
use pluckwire_core::clarinet::{Clarinet, ClarinetSettings};
use pluckwire_core::{Decibels, Engine, Settings};
use std::io::Read;
use std::path::PathBuf;

/// The longest MIDI file that is rendered, in hours, and the largest, in bytes.
const LONGEST: f64 = 2.0;
const LARGEST: u64 = 64 << 20;
const USUAL_RATE: u32 = 48_000;

#[derive(Args)]
pub struct Render {
    /// A MIDI file, or a recording to track first
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The WAV file to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The sample rate [default: the recording's, or 48000]
    #[arg(long, value_name = "HZ", value_parser = within(*Engine::SAMPLE_RATES.start() as u32..=*Engine::SAMPLE_RATES.end() as u32))]
    rate: Option<u32>,
    /// How the flow past the reed is computed
    #[arg(long, default_value = "feathered")]
    reed: ReedFlag,
    /// Off gives the conditions of the paper, in which every reed aliases
    #[arg(long, default_value = "on")]
    oversampling: Switch,
    /// The clarinet's gain
    #[arg(long, value_name = "DB", allow_negative_numbers = true, value_parser = within(ClarinetSettings::LEVEL))]
    #[arg(default_value_t = ClarinetSettings::default().level.0)]
    clarinet_level: f32,
    /// From 0, a soft and dark reed, to 100, a hard and bright one
    #[arg(long, value_name = "PERCENT", value_parser = within(PERCENT), default_value_t = percent(|usual| usual.reed))]
    clarinet_reed: f32,
    /// How much air is heard
    #[arg(long, value_name = "PERCENT", value_parser = within(PERCENT), default_value_t = percent(|usual| usual.breath))]
    clarinet_breath: f32,
    /// The depth of the clarinet's own vibrato
    #[arg(long, value_name = "PERCENT", value_parser = within(PERCENT), default_value_t = percent(|usual| usual.vibrato))]
    clarinet_vibrato: f32,
    /// From 0, which follows a string's decay, to 100, which holds its attack's strength
    #[arg(long, value_name = "PERCENT", value_parser = within(PERCENT), default_value_t = percent(|usual| usual.sustain))]
    clarinet_sustain: f32,
    #[command(flatten)]
    tracking: SettingFlags,
}

fn percent(setting: fn(ClarinetSettings) -> f32) -> f32 {
    (100.0 * setting(ClarinetSettings::default())).round()
}

impl Render {
    pub fn run(&self) -> Result<()> {
        output::spare_inputs(&self.output, std::slice::from_ref(&self.input))?;
        let rendered =
            self.midi_bytes().and_then(|midi| midi.map_or_else(|| self.resynthesise(), |bytes| self.play(&bytes)));
        rendered.with_context(|| self.input.display().to_string())
    }

    /// The input, if its content is MIDI.
    fn midi_bytes(&self) -> Result<Option<Vec<u8>>> {
        let Some(file) = std::fs::File::open(&self.input).ok().filter(|_| self.input.is_file()) else {
            return Ok(None);
        };
        let mut bytes = Vec::new();
        (&file).take(12).read_to_end(&mut bytes)?;
        if !(bytes.starts_with(b"MThd") || bytes.ends_with(b"RMID")) {
            return Ok(None);
        }
        file.take(LARGEST).read_to_end(&mut bytes)?;
        ensure!(bytes.len() as u64 <= LARGEST, "the MIDI file is over the limit of {} MB", LARGEST >> 20);
        Ok(Some(bytes))
    }

    fn rendition(&self, rate: u32) -> Result<Rendition> {
        let mut settings = ClarinetSettings::default();
        (settings.model, settings.level, settings.tuning) =
            (self.reed.into(), Decibels(self.clarinet_level), self.tracking.settings().tuning);
        (settings.reed, settings.breath) = (self.clarinet_reed / 100.0, self.clarinet_breath / 100.0);
        (settings.vibrato, settings.sustain) = (self.clarinet_vibrato / 100.0, self.clarinet_sustain / 100.0);
        let build = if self.oversampling == Switch::On { Clarinet::new } else { Clarinet::without_oversampling };
        Rendition::new(build(rate as f32, settings)?, rate, &self.output)
    }

    fn play(&self, bytes: &[u8]) -> Result<()> {
        let mut messages = score::read(bytes)?;
        score::remove_drums(&mut messages);
        let hours = messages.last().map_or(0.0, |last| last.0) / 3600.0;
        ensure!(hours <= LONGEST, "the MIDI file is {hours:.1} hours long, over the limit of {LONGEST} hours");
        let mut rendition = self.rendition(self.rate.unwrap_or(USUAL_RATE))?;
        rendition.check_length(3600.0 * hours)?;
        for (time, [status, key, value]) in messages {
            rendition.play_until(time)?;
            let moved = if matches!(status >> 4, 0x8 | 0x9) {
                key.checked_add_signed(self.tracking.settings().transpose)
            } else {
                Some(key)
            };
            moved.into_iter().for_each(|key| rendition.clarinet.midi(&[status, key, value]));
        }
        rendition.finish()
    }

    fn resynthesise(&self) -> Result<()> {
        let mut audio = AudioFile::open(&self.input)?;
        let mut tracker = Tracker::new(audio.rate(), self.tracking.settings())?;
        let mut rendition = self.rendition(self.rate.unwrap_or(audio.rate()))?;
        while let Some(channels) = audio.read()? {
            tracker.play(channels, &mut rendition)?;
        }
        rendition.finish()
    }
}

/// Plays a recording on a clarinet, which may have another sample rate.
pub struct Tracker {
    engine: Engine,
    rate: u32,
    samples: u64,
}

impl Tracker {
    pub fn new(rate: u32, settings: Settings) -> Result<Self> {
        Ok(Self { engine: Engine::new(rate as f32, settings)?, rate, samples: 0 })
    }

    pub fn play(&mut self, channels: &[impl AsRef<[f32]>], rendition: &mut Rendition) -> Result<()> {
        let (mut start, length) = (0, channels.first().map_or(0, |left| left.as_ref().len()));
        while start < length {
            let step = start..length.min(start + self.engine.samples_to_next_step());
            let side = |index: usize| channels.get(index).and_then(|channel| channel.as_ref().get(step.clone()));
            match (side(0).unwrap_or_default(), side(1)) {
                (left, Some(right)) => self.engine.process_stereo(left, right, drop),
                (only, None) => self.engine.process(only, drop),
            }
            (start, self.samples) = (step.end, self.samples + step.len() as u64);
            rendition.play_until(self.samples as f64 / f64::from(self.rate))?;
            rendition.clarinet.follow(&self.engine);
        }
        Ok(())
    }
}
