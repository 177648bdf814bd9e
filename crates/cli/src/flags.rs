//! The flags that stand for the plugin's settings.

use clap::{Args, ValueEnum};
use pluckwire_core::clarinet::ReedModel;
use pluckwire_core::{Decibels, Detector, Hz, InputChannel, Instrument, Loudness, Mode, Settings, Slide};
use std::{fmt::Display, ops::RangeInclusive, str::FromStr};

/// Declares a flag's values, with their help, for an enum of the core.
macro_rules! values {
    ($flag:ident for $core:ident { $($variant:ident: $help:literal),+ $(,)? }) => {
        #[derive(Clone, Copy, ValueEnum)]
        pub enum $flag {
            $(#[value(help = $help)] $variant),+
        }

        impl From<$flag> for $core {
            fn from(value: $flag) -> Self {
                match value {
                    $($flag::$variant => Self::$variant),+
                }
            }
        }
    };
}

values!(InstrumentFlag for Instrument { Guitar: "B1 to E6", Bass: "B0 to G4", Voice: "C2 to C6", Wind: "A#1 to C7" });
values!(ModeFlag for Mode {
    Auto: "Poly for guitar, mono for the rest",
    Mono: "One note at a time",
    Poly: "Up to six notes at once, or two for winds and voices",
});
values!(DetectorFlag for Detector {
    Auto: "The best for the job",
    LeastSquares: "A harmonic fit from the attack: one note at a time, at little cost",
    TimeWarp: "One pitch that moves: voice and winds",
    Codebook: "Several continuous pitches",
    Learned: "A small neural network for guitar and bass",
});
values!(ChannelFlag for InputChannel {
    Auto: "The louder side",
    Left: "The left side",
    Right: "The right side",
    Both: "The mean of both sides",
});
values!(ReedFlag for ReedModel {
    Feathered: "A moving reed, and a flow that closes smoothly",
    Truncated: "The same reed, with the flow cut off",
    Table: "A reed without mass, and steady flow",
});
values!(SlideFlag for Slide { Notes: "A note for each fret", Bend: "One note that the wheel moves" });
values!(LoudnessFlag for Loudness { Off: "Nowhere", Pressure: "Channel pressure", Breath: "CC 2", Expression: "CC 11" });

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Switch {
    On,
    Off,
}

/// A parser for numbers in a range.
pub fn within<T>(range: RangeInclusive<T>) -> impl Fn(&str) -> Result<T, String> + Clone
where
    T: FromStr + PartialOrd + Display + Clone,
{
    move |text| {
        let value = text.parse().ok().filter(|value| range.contains(value));
        let kind = if "0.5".parse::<T>().is_ok() { "number" } else { "whole number" };
        value.ok_or_else(|| format!("it must be a {kind} from {} to {}", range.start(), range.end()))
    }
}

pub const PERCENT: RangeInclusive<f32> = 0.0..=100.0;

#[derive(Args)]
#[command(next_help_heading = "Settings, as in the plugin")]
pub struct SettingFlags {
    /// What is played
    #[arg(long, default_value = "guitar")]
    instrument: InstrumentFlag,
    /// Single notes or chords
    #[arg(long, default_value = "auto")]
    mode: ModeFlag,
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
    /// What a slide along a string becomes
    #[arg(long, default_value = "notes")]
    slide: SlideFlag,
    /// Give each note a channel of MPE's lower zone, with a bend range of 48, pressure and CC 74
    #[arg(long)]
    mpe: bool,
    /// Where the loudness of the playing is sent
    #[arg(long, default_value = "off")]
    loudness: LoudnessFlag,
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
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.instrument = self.instrument.into();
        settings.mode = self.mode.into();
        settings.detector = self.detector.into();
        settings.input_channel = self.input_channel.into();
        settings.slide = self.slide.into();
        settings.mpe = self.mpe;
        settings.loudness = self.loudness.into();
        settings.input_gain = Decibels(self.input_gain);
        settings.gate = Decibels(self.gate);
        settings.sensitivity = self.sensitivity / 100.0;
        settings.bend = self.bend == Switch::On;
        settings.bend_range = self.bend_range;
        settings.transpose = self.transpose;
        settings.tuning = Hz(self.tuning);
        settings.midi_channel = self.midi_channel;
        settings.velocity_response = self.velocity_response / 100.0;
        settings
    }
}
