//! `pluckwire clarinet`: a MIDI file or a recording, played on a built-in sound.

use crate::flags::{Offer, SetupFlags, is_only_for_the_plugin, within};
use crate::{midi_input, wav_file::Recorder};
use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum};
use pluckwire_core::Engine;
use pluckwire_core::{clarinet::ReedModel, voices::Sounds};
use pluckwire_files::output::{self, Destination};
use pluckwire_settings::setup::Setup;
use pluckwire_take::recording::Recording;
use std::io::Read;
use std::ops::RangeInclusive;
use std::path::PathBuf;

/// The longest MIDI file that is rendered, in hours, and the largest, in bytes.
const LONGEST: f64 = 2.0;
const LARGEST: u64 = 4 << 20;
const USUAL_RATE: u32 = 48_000;
const RATES: RangeInclusive<u32> = *Engine::SAMPLE_RATES.start() as u32..=*Engine::SAMPLE_RATES.end() as u32;

#[derive(Clone, Copy, ValueEnum)]
enum Reed {
    /// A moving reed, and a flow that closes smoothly
    Feathered,
    /// A moving reed, and a flow that is cut off when it closes
    Truncated,
    /// A reed without mass, and steady flow
    Table,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Switch {
    On,
    Off,
}

#[derive(Args)]
pub struct Render {
    /// A MIDI file, or a recording to track first
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The WAV file to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The sample rate [default: the recording's, or 48000]
    #[arg(long, value_name = "HZ", value_parser = within(RATES, "Hz"))]
    rate: Option<u32>,
    /// How the flow past the reed is computed
    #[arg(long, default_value = "feathered")]
    reed: Reed,
    /// Turn this off to hear the model as its paper ran it, in which every reed aliases
    #[arg(long, default_value = "on")]
    oversampling: Switch,
    #[command(flatten)]
    settings: SetupFlags<Self>,
}

impl Offer for Render {
    fn offers(id: &str) -> bool {
        let only_for_midi = ["loudness", "midi-channel", "split-channel", "velocity-range", "velocity-curve"];
        !is_only_for_the_plugin(id)
            && !only_for_midi.contains(&id)
            && !["panic", "program-change", "clarinet"].contains(&id)
    }
}

impl Render {
    pub fn run(&self) -> Result<()> {
        output::spare_input(&self.output, &self.input)?;
        crate::names::check_output(&self.output, crate::names::WAV)?;
        let setup = Setup { sound_on: true, ..self.settings.apply(Setup::default())? };
        let render = || self.midi_bytes()?.map_or_else(|| self.resynthesise(&setup), |bytes| self.play(&bytes, &setup));
        render().with_context(|| self.input.display().to_string())
    }

    /// The input, if its content is MIDI.
    fn midi_bytes(&self) -> Result<Option<Vec<u8>>> {
        let Some(file) = self.input.is_file().then(|| std::fs::File::open(&self.input).ok()).flatten() else {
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

    fn recorder(&self, rate: u32, setup: &Setup) -> Result<Recorder> {
        let mut settings = setup.sound_settings();
        settings.clarinet.model = match self.reed {
            Reed::Feathered => ReedModel::Feathered,
            Reed::Truncated => ReedModel::Truncated,
            Reed::Table => ReedModel::Table,
        };
        let build = if self.oversampling == Switch::On { Sounds::new } else { Sounds::without_oversampling };
        Recorder::new(build(rate as f32, settings)?, rate, Destination::named(&self.output))
    }

    fn play(&self, bytes: &[u8], setup: &Setup) -> Result<()> {
        let mut messages = midi_input::read(bytes)?.messages;
        crate::report::warn(
            &self.input,
            midi_input::remove_drums(&mut messages).then_some("channel 10 is left out, as drums"),
        );
        let hours = messages.last().map_or(0.0, |last| last.0) / 3600.0;
        ensure!(hours <= LONGEST, "the MIDI file is {hours:.1} hours long, over the limit of {LONGEST} hours");
        let mut recorder = self.recorder(self.rate.unwrap_or(USUAL_RATE), setup)?;
        recorder.check_length(3600.0 * hours)?;
        let shift = setup.tracking.transpose + 12 * setup.tracking.octave;
        for (time, [status, key, value]) in messages {
            recorder.play_until(time)?;
            let moved = if matches!(status >> 4, 0x8 | 0x9) { key.checked_add_signed(shift) } else { Some(key) };
            moved.into_iter().for_each(|key| recorder.sounds.midi(&[status, key, value]));
        }
        recorder.finish()
    }

    fn resynthesise(&self, setup: &Setup) -> Result<()> {
        let recording = Recording::open(&self.input, setup.tracking, &|| Ok(()))?;
        let (mut engine, rate) =
            (Engine::new(recording.rate() as f32, setup.tracking)?, self.rate.unwrap_or(recording.rate()));
        let mut recorder = self.recorder(rate, setup)?;
        // Aligned notes lag their audio, so the sound starts that much later, and silence follows the recording.
        let latency = engine.latency();
        recorder.skip(latency as u64 * u64::from(rate) / u64::from(recording.rate()));
        recording.read(&mut |sound, _| recorder.accompany(&mut engine, sound))?;
        crate::report::warn(&self.input, recording.warning());
        recorder.accompany(&mut engine, &[vec![0.0; latency]])?;
        recorder.finish()
    }
}
