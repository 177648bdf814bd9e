//! The flags that stand for the plugin's settings.

use anyhow::{Result, bail};
use clap::{Args, ValueEnum};
use pluckwire_core::{Decibels, Hz, InputChannel, Instrument, Settings};
use std::{fmt::Display, ops::RangeInclusive, str::FromStr};

#[derive(Clone, Copy, ValueEnum)]
enum InstrumentFlag {
    /// B1 to E6
    Guitar,
    /// B0 to G4
    Bass,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum ModeFlag {
    /// One note at a time
    Mono,
    /// Chords: not available yet
    Poly,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum DetectorFlag {
    /// The best for the instrument and mode
    Auto,
    /// A harmonic fit from the attack: single notes, at little cost
    LeastSquares,
}

#[derive(Clone, Copy, ValueEnum)]
enum ChannelFlag {
    /// The louder side
    Auto,
    Left,
    Right,
    /// The mean of both sides
    Both,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Switch {
    On,
    Off,
}

/// A parser for numbers in a range.
fn within<T>(range: RangeInclusive<T>) -> impl Fn(&str) -> Result<T, String> + Clone
where
    T: FromStr + PartialOrd + Display + Clone,
{
    move |text| {
        let value = text.parse().ok().filter(|value| range.contains(value));
        let kind = if "0.5".parse::<T>().is_ok() { "number" } else { "whole number" };
        value.ok_or_else(|| format!("it must be a {kind} from {} to {}", range.start(), range.end()))
    }
}

const PERCENT: RangeInclusive<f32> = 0.0..=100.0;

#[derive(Args)]
#[command(next_help_heading = "Settings, as in the plugin")]
pub struct SettingFlags {
    /// What is played
    #[arg(long, default_value = "guitar")]
    instrument: InstrumentFlag,
    /// Single notes or chords [default: mono]
    #[arg(long)]
    mode: Option<ModeFlag>,
    /// How notes are found
    #[arg(long, default_value = "auto")]
    detector: DetectorFlag,
    /// Which side of a stereo recording is heard
    #[arg(long, default_value = "auto")]
    input_channel: ChannelFlag,
    /// Gain before the gate and the velocity
    #[arg(long, value_name = "DB", allow_negative_numbers = true, value_parser = within(Settings::INPUT_GAIN))]
    #[arg(default_value_t = Settings::default().input_gain.0)]
    input_gain: f32,
    /// No note sounds below this level; steady noise raises it further
    #[arg(long, value_name = "DBFS", allow_negative_numbers = true, value_parser = within(Settings::GATE))]
    #[arg(default_value_t = Settings::default().gate.0)]
    gate: f32,
    /// From 0, the cleanest, to 100, the fastest
    #[arg(long, value_name = "PERCENT", value_parser = within(PERCENT))]
    #[arg(default_value_t = 100.0 * Settings::default().sensitivity)]
    sensitivity: f32,
    /// Follow the pitch with the wheel; when off, it steps by semitones
    #[arg(long, default_value = "on")]
    bend: Switch,
    /// The wheel's range, which the synth must share
    #[arg(long, value_name = "SEMITONES", value_parser = within(Settings::BEND_RANGE))]
    #[arg(default_value_t = Settings::default().bend_range)]
    bend_range: u8,
    /// Added to every note
    #[arg(long, value_name = "SEMITONES", allow_negative_numbers = true, value_parser = within(Settings::TRANSPOSE))]
    #[arg(default_value_t = Settings::default().transpose)]
    transpose: i8,
    /// The frequency of the instrument's A4
    #[arg(long, value_name = "HZ", value_parser = within(Settings::TUNING))]
    #[arg(default_value_t = Settings::default().tuning.0)]
    tuning: f32,
    /// The channel that is sent on
    #[arg(long, value_name = "1-16", value_parser = within(Settings::MIDI_CHANNEL))]
    #[arg(default_value_t = Settings::default().midi_channel)]
    midi_channel: u8,
    /// How much velocity follows the attack, from 0, not at all, to 100
    #[arg(long, value_name = "PERCENT", value_parser = within(PERCENT))]
    #[arg(default_value_t = 100.0 * Settings::default().velocity_response)]
    velocity_response: f32,
}

impl SettingFlags {
    pub fn settings(&self) -> Result<Settings> {
        if self.mode == Some(ModeFlag::Poly) {
            bail!("--mode poly is not available yet: Pluckwire follows one note at a time, so use --mode mono");
        }
        let mut settings = Settings::default();
        settings.instrument = match self.instrument {
            InstrumentFlag::Guitar => Instrument::Guitar,
            InstrumentFlag::Bass => Instrument::Bass,
        };
        settings.input_channel = match self.input_channel {
            ChannelFlag::Auto => InputChannel::Auto,
            ChannelFlag::Left => InputChannel::Left,
            ChannelFlag::Right => InputChannel::Right,
            ChannelFlag::Both => InputChannel::Both,
        };
        settings.input_gain = Decibels(self.input_gain);
        settings.gate = Decibels(self.gate);
        settings.sensitivity = self.sensitivity / 100.0;
        settings.bend = self.bend == Switch::On;
        settings.bend_range = self.bend_range;
        settings.transpose = self.transpose;
        settings.tuning = Hz(self.tuning);
        settings.midi_channel = self.midi_channel;
        settings.velocity_response = self.velocity_response / 100.0;
        Ok(settings)
    }
}
