//! The parameters. Their ids, and those of their choices, are stored in users' projects and must never change.

use crate::state::{Format, Stored};
use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;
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

choices!(Instrument { Guitar: "guitar" "Guitar", Bass: "bass" "Bass" });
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
    "input-channel" input_channel: EnumParam<InputChannel>,
    "input-gain" input_gain: FloatParam,
    "gate" gate: FloatParam,
    "sensitivity" sensitivity: FloatParam,
    "bend" bend: BoolParam,
    "bend-range" bend_range: IntParam,
    "transpose" transpose: IntParam,
    "tuning" tuning: FloatParam,
    "midi-channel" midi_channel: IntParam,
    "velocity-response" velocity_response: FloatParam,
    "mute" mute: BoolParam,
    "bypass" bypass: BoolParam,
}

fn real(name: &str, default: f32, range: RangeInclusive<f32>, unit: &'static str) -> FloatParam {
    let range = FloatRange::Linear { min: *range.start(), max: *range.end() };
    FloatParam::new(name, default, range).with_unit(unit).with_value_to_string(formatters::v2s_f32_rounded(1))
}

fn percent(name: &str, default: f32) -> FloatParam {
    real(name, 100.0 * default, 0.0..=100.0, " %").with_value_to_string(formatters::v2s_f32_rounded(0))
}

fn whole<T: Into<i32> + Copy>(name: &str, default: T, range: RangeInclusive<T>) -> IntParam {
    IntParam::new(name, default.into(), IntRange::Linear { min: (*range.start()).into(), max: (*range.end()).into() })
}

impl Default for Parameters {
    fn default() -> Self {
        let usual = Settings::default();
        Self {
            format: Format::default(),
            instrument: EnumParam::new("Instrument", Instrument::Guitar),
            input_channel: EnumParam::new("Input channel", InputChannel::Auto),
            input_gain: real("Input gain", usual.input_gain.0, Settings::INPUT_GAIN, " dB"),
            gate: real("Gate", usual.gate.0, Settings::GATE, " dB"),
            sensitivity: percent("Sensitivity", usual.sensitivity),
            bend: BoolParam::new("Bend", usual.bend),
            bend_range: whole("Bend range", usual.bend_range, Settings::BEND_RANGE).with_unit(" st"),
            transpose: whole("Transpose", usual.transpose, Settings::TRANSPOSE).with_unit(" st"),
            tuning: real("Tuning", usual.tuning.0, Settings::TUNING, " Hz"),
            midi_channel: whole("MIDI channel", usual.midi_channel, Settings::MIDI_CHANNEL),
            velocity_response: percent("Velocity response", usual.velocity_response),
            mute: BoolParam::new("Mute", false),
            bypass: BoolParam::new("Bypass", false).make_bypass(),
        }
    }
}

impl Parameters {
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.instrument = self.instrument.value().into();
        settings.input_channel = self.input_channel.value().into();
        settings.input_gain = Decibels(self.input_gain.value());
        settings.gate = Decibels(self.gate.value());
        settings.sensitivity = self.sensitivity.value() / 100.0;
        settings.bend = self.bend.value();
        settings.bend_range = self.bend_range.value() as u8;
        settings.transpose = self.transpose.value() as i8;
        settings.tuning = Hz(self.tuning.value());
        settings.midi_channel = self.midi_channel.value() as u8;
        settings.velocity_response = self.velocity_response.value() / 100.0;
        settings
    }
}
