//! The parameters. Their ids, and those of their choices, are stored in users' projects and must never change.

use crate::state::{Format, Stored};
use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;
use pluckwire_core::clarinet::ClarinetSettings;
use pluckwire_core::{self as core, Decibels, Hz, Settings};
use std::ops::RangeInclusive;

/// Declares a parameter's choices, in the order of the host's menu, for the core's enum of the same name.
macro_rules! choices {
    ($name:ident { $($variant:ident: $id:literal $label:literal),+ $(,)? }) => {
        #[derive(Clone, Copy, Enum, PartialEq)]
        pub enum $name {
            $(#[id = $id] #[name = $label] $variant),+
        }

        impl From<$name> for core::$name {
            fn from(choice: $name) -> Self {
                match choice {
                    $($name::$variant => Self::$variant),+
                }
            }
        }
    };
}

choices!(Instrument { Guitar: "guitar" "Guitar", Bass: "bass" "Bass", Voice: "voice" "Voice", Wind: "wind" "Wind" });
choices!(Mode { Auto: "auto" "Auto", Mono: "mono" "Mono", Poly: "poly" "Poly" });
choices!(Detector {
    Auto: "auto" "Auto",
    LeastSquares: "least-squares" "Least squares",
    TimeWarp: "time-warp" "Time warp",
    Codebook: "codebook" "Codebook",
    Learned: "learned" "Learned",
});
choices!(Slide { Notes: "notes" "Notes", Bend: "bend" "Bend" });
choices!(Loudness {
    Off: "off" "Off",
    Pressure: "pressure" "Pressure",
    Breath: "breath" "Breath (CC 2)",
    Expression: "expression" "Expression (CC 11)",
});
choices!(InputChannel { Auto: "auto" "Auto", Left: "left" "Left", Right: "right" "Right", Both: "both" "Both" });

/// Declares the parameters, each with its id, which is also its flag on the command line.
macro_rules! parameters {
    ($($id:literal $field:ident: $kind:ident $(<$choices:ident>)?),+ $(,)?) => {
        #[derive(Params)]
        pub struct Parameters {
            #[persist = "format"]
            pub format: Format,
            $(#[id = $id] pub $field: $kind $(<$choices>)?),+
        }

        impl Parameters {
            pub fn stored_values(&self) -> Vec<(&'static str, ParamValue)> {
                vec![$(($id, self.$field.stored())),+]
            }
        }
    };
}

parameters! {
    "instrument" instrument: EnumParam<Instrument>,
    "mode" mode: EnumParam<Mode>,
    "detector" detector: EnumParam<Detector>,
    "input-channel" input_channel: EnumParam<InputChannel>,
    "input-gain" input_gain: FloatParam,
    "gate" gate: FloatParam,
    "sensitivity" sensitivity: FloatParam,
    "bend" bend: BoolParam,
    "bend-range" bend_range: IntParam,
    "slide" slide: EnumParam<Slide>,
    "mpe" mpe: BoolParam,
    "loudness" loudness: EnumParam<Loudness>,
    "transpose" transpose: IntParam,
    "tuning" tuning: FloatParam,
    "midi-channel" midi_channel: IntParam,
    "velocity-response" velocity_response: FloatParam,
    "clarinet" clarinet: BoolParam,
    "clarinet-level" clarinet_level: FloatParam,
    "clarinet-reed" clarinet_reed: FloatParam,
    "clarinet-breath" clarinet_breath: FloatParam,
    "clarinet-vibrato" clarinet_vibrato: FloatParam,
    "clarinet-sustain" clarinet_sustain: FloatParam,
    "dry-level" dry_level: FloatParam,
    "mute" mute: BoolParam,
    "bypass" bypass: BoolParam,
}

fn real(name: &str, default: f32, range: RangeInclusive<f32>, unit: &'static str) -> FloatParam {
    let range = FloatRange::Linear { min: *range.start(), max: *range.end() };
    FloatParam::new(name, default, range).with_unit(unit).with_value_to_string(formatters::v2s_f32_rounded(1))
}

fn percent(name: &str, default: f32) -> FloatParam {
    real(name, (100.0 * default).round(), 0.0..=100.0, " %").with_value_to_string(formatters::v2s_f32_rounded(0))
}

fn whole<T: Into<i32> + Copy>(name: &str, default: T, range: RangeInclusive<T>) -> IntParam {
    IntParam::new(name, default.into(), IntRange::Linear { min: (*range.start()).into(), max: (*range.end()).into() })
}

impl Default for Parameters {
    fn default() -> Self {
        let (usual, clarinet) = (Settings::default(), ClarinetSettings::default());
        Self {
            format: Format::default(),
            instrument: EnumParam::new("Instrument", Instrument::Guitar),
            mode: EnumParam::new("Mode", Mode::Auto),
            detector: EnumParam::new("Detector", Detector::Auto),
            input_channel: EnumParam::new("Input channel", InputChannel::Auto),
            input_gain: real("Input gain", usual.input_gain.0, Settings::INPUT_GAIN, " dB"),
            gate: real("Gate", usual.gate.0, Settings::GATE, " dB"),
            sensitivity: percent("Sensitivity", usual.sensitivity),
            bend: BoolParam::new("Bend", usual.bend),
            bend_range: whole("Bend range", usual.bend_range, Settings::BEND_RANGE).with_unit(" st"),
            slide: EnumParam::new("Slide", Slide::Notes),
            mpe: BoolParam::new("MPE", usual.mpe),
            loudness: EnumParam::new("Loudness", Loudness::Off),
            transpose: whole("Transpose", usual.transpose, Settings::TRANSPOSE).with_unit(" st"),
            tuning: real("Tuning", usual.tuning.0, Settings::TUNING, " Hz"),
            midi_channel: whole("MIDI channel", usual.midi_channel, Settings::MIDI_CHANNEL),
            velocity_response: percent("Velocity response", usual.velocity_response),
            clarinet: BoolParam::new("Clarinet", false),
            clarinet_level: real("Clarinet level", clarinet.level.0, ClarinetSettings::LEVEL, " dB"),
            clarinet_reed: percent("Clarinet reed", clarinet.reed),
            clarinet_breath: percent("Clarinet breath", clarinet.breath),
            clarinet_vibrato: percent("Clarinet vibrato", clarinet.vibrato),
            clarinet_sustain: percent("Clarinet sustain", clarinet.sustain),
            dry_level: real("Dry level", 0.0, -48.0..=0.0, " dB"),
            mute: BoolParam::new("Mute", false),
            bypass: BoolParam::new("Bypass", false).make_bypass(),
        }
    }
}

impl Parameters {
    /// The gain of the instrument's own sound.
    pub fn dry_gain(&self) -> f32 {
        match (self.bypass.value(), self.mute.value()) {
            (true, _) => 1.0,
            (false, true) => 0.0,
            // `min` also turns a host's NaN into 0 dB.
            (false, false) => Decibels(self.dry_level.value().min(0.0)).amplitude(),
        }
    }

    pub fn clarinet_settings(&self) -> ClarinetSettings {
        let mut settings = ClarinetSettings::default();
        settings.level = Decibels(self.clarinet_level.value());
        settings.reed = self.clarinet_reed.value() / 100.0;
        settings.breath = self.clarinet_breath.value() / 100.0;
        settings.vibrato = self.clarinet_vibrato.value() / 100.0;
        settings.sustain = self.clarinet_sustain.value() / 100.0;
        settings.tuning = Hz(self.tuning.value());
        settings
    }

    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.instrument = self.instrument.value().into();
        settings.mode = self.mode.value().into();
        settings.detector = self.detector.value().into();
        settings.input_channel = self.input_channel.value().into();
        settings.input_gain = Decibels(self.input_gain.value());
        settings.gate = Decibels(self.gate.value());
        settings.sensitivity = self.sensitivity.value() / 100.0;
        settings.bend = self.bend.value();
        settings.bend_range = self.bend_range.value() as u8;
        settings.slide = self.slide.value().into();
        settings.mpe = self.mpe.value();
        settings.loudness = self.loudness.value().into();
        settings.transpose = self.transpose.value() as i8;
        settings.tuning = Hz(self.tuning.value());
        settings.midi_channel = self.midi_channel.value() as u8;
        settings.velocity_response = self.velocity_response.value() / 100.0;
        settings
    }
}
