//! One setting as people meet it: its names, its range, and its value as text.

use crate::setup::Setup;

/// What a control's value means. Every value is a number, so that one piece of code serves them all.
#[derive(Clone, Copy, Debug)]
pub enum Kind {
    /// 0 or 1.
    Switch,
    /// An index into both lists.
    Choice {
        ids: &'static [&'static str],
        labels: &'static [&'static str],
    },
    Real {
        min: f32,
        max: f32,
        unit: &'static str,
        decimals: usize,
    },
    Whole {
        min: i32,
        max: i32,
        unit: &'static str,
    },
    /// A MIDI key.
    Note,
    /// A MIDI key, or 0 for off.
    NoteOrOff,
    /// From 1 to 127, or 0 for off.
    Velocity,
}

/// How a control relates to presets.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scope {
    /// Part of the sound. A preset that lacks it sets its default.
    Sound,
    /// It suits the player's instrument and cables, so a preset that lacks it leaves it alone.
    Rig,
    /// Calibrate finds it. It is like the rig's, but a preset that the user saves leaves it out too.
    Calibration,
    /// It belongs to the moment, and is not saved in presets.
    Moment,
}

#[derive(Debug)]
pub struct Control {
    /// The plugin's parameter, the program's flag and the preset's key. It must never change.
    pub id: &'static str,
    pub name: &'static str,
    pub help: &'static str,
    pub kind: Kind,
    pub scope: Scope,
    pub get: fn(&Setup) -> f32,
    pub set: fn(&mut Setup, f32),
}

const NOTE_NAMES: [&str; 12] = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];

/// The name of a MIDI key, where 60 is C4.
pub fn note_name(key: u8) -> String {
    format!("{}{}", NOTE_NAMES[usize::from(key % 12)], i16::from(key / 12) - 1)
}

fn parse_note(text: &str) -> Option<f32> {
    let (letter, rest) = text.split_at_checked(1)?;
    let natural = NOTE_NAMES.iter().position(|name| name.eq_ignore_ascii_case(letter))? as f32;
    let octave = rest.trim_start_matches(['#', 'b']);
    let accidental =
        [("", 0.0), ("#", 1.0), ("b", -1.0)].iter().find(|it| it.0 == &rest[..rest.len() - octave.len()])?.1;
    Some(natural + accidental + 12.0 * (f32::from(octave.parse::<i8>().ok()?) + 1.0))
}

/// Text without the differences that nobody means: case, the kind of dash, and typeset signs.
pub(crate) fn plain(text: &str) -> String {
    let words: Vec<_> = text.split_whitespace().collect();
    words.join("-").to_lowercase().replace(['_', '−', '–'], "-").replace('♯', "#").replace('♭', "b")
}

/// Reads a number as people type it: with a point or a comma, and with or without its unit.
pub fn parse_number(text: &str, unit: &str) -> Option<f64> {
    let (text, unit) = (plain(text), plain(unit));
    let spelled_out: &[&str] = match &*unit {
        "db" => &["dbfs", "decibels"],
        "st" => &["semitones", "semitone"],
        "hz" => &["hertz"],
        "%" => &["percent"],
        "ct" => &["cents", "cent"],
        "ms" => &["milliseconds"],
        "beats" => &["beat"],
        _ => &[],
    };
    let mut units = spelled_out.iter().copied().chain([&*unit]).filter(|unit| !unit.is_empty());
    let bare = units.find_map(|unit| text.strip_suffix(unit));
    bare.map_or(&*text, |bare| bare.trim_end_matches('-')).replace(',', ".").parse().ok()
}

impl Control {
    pub fn default_value(&self) -> f32 {
        (self.get)(&Setup::default())
    }

    /// The lowest and the highest value.
    pub fn range(&self) -> (f32, f32) {
        match self.kind {
            Kind::Switch => (0.0, 1.0),
            Kind::Choice { ids, .. } => (0.0, ids.len() as f32 - 1.0),
            Kind::Real { min, max, .. } => (min, max),
            Kind::Whole { min, max, .. } => (min as f32, max as f32),
            Kind::Note | Kind::NoteOrOff | Kind::Velocity => (0.0, 127.0),
        }
    }

    /// The smallest difference that is shown.
    pub fn step(&self) -> f32 {
        if let Kind::Real { decimals, .. } = self.kind { 0.1_f32.powi(decimals as i32) } else { 1.0 }
    }

    /// With its leading space, if there is one.
    pub fn unit(&self) -> &'static str {
        if let Kind::Real { unit, .. } | Kind::Whole { unit, .. } = self.kind { unit } else { "" }
    }

    /// A value as it is shown, without its unit.
    pub fn show(&self, value: f32) -> String {
        match self.kind {
            Kind::Switch => if value > 0.5 { "On" } else { "Off" }.to_owned(),
            Kind::Choice { labels, .. } => labels.get(value as usize).unwrap_or(&"").to_string(),
            // Adding zero turns -0 into 0.
            Kind::Real { decimals, .. } => format!("{:.decimals$}", (value / self.step()).round() * self.step() + 0.0),
            Kind::NoteOrOff | Kind::Velocity if value == 0.0 => "Off".to_owned(),
            Kind::Note | Kind::NoteOrOff => note_name(value as u8),
            Kind::Whole { .. } | Kind::Velocity => (value as i32).to_string(),
        }
    }

    /// A value as a flag or a preset gives it.
    pub fn spell(&self, value: f32) -> String {
        match self.kind {
            Kind::Choice { ids, .. } => ids.get(value as usize).unwrap_or(&"").to_string(),
            Kind::Real { .. } => ((value * 1000.0).round() / 1000.0 + 0.0).to_string(),
            Kind::Note => self.show(value),
            Kind::NoteOrOff if value > 0.0 => self.show(value),
            _ => self.show(value).to_lowercase(),
        }
    }

    /// Reads a value as people type it, with or without its unit.
    pub fn parse(&self, text: &str) -> Result<f32, String> {
        let text = plain(text);
        let number = || parse_number(&text, self.unit()).map(|number| number as f32);
        let whole = || number().filter(|value| value.fract() == 0.0);
        let value = match self.kind {
            Kind::Switch => [["off", "false", "no", "0"], ["on", "true", "yes", "1"]]
                .iter()
                .position(|words| words.contains(&&*text))
                .map(|index| index as f32),
            Kind::Choice { ids, labels } => std::iter::zip(ids, labels)
                .position(|(id, label)| *id == text || label.split('/').chain([*label]).any(|it| plain(it) == text))
                .map(|index| index as f32),
            Kind::Real { .. } => number(),
            Kind::NoteOrOff | Kind::Velocity if text == "off" => Some(0.0),
            Kind::Note | Kind::NoteOrOff => whole().or_else(|| parse_note(&text)),
            Kind::Whole { .. } | Kind::Velocity => whole(),
        };
        let (min, max) = self.range();
        value.filter(|value| (min..=max).contains(value)).ok_or_else(|| format!("it must be {}", self.possible()))
    }

    /// The values that it takes, in words.
    pub fn possible(&self) -> String {
        let (min, max) = self.range();
        match self.kind {
            Kind::Switch => "on or off".to_owned(),
            Kind::Choice { ids, .. } if self.id == "strings" => {
                format!(
                    "one of {}, or up to eight notes from the lowest up, such as \"D2 A2 D3 G3 A3 D4\"",
                    ids.join(", ")
                )
            }
            Kind::Choice { ids, .. } => format!("one of {}", ids.join(", ")),
            Kind::Real { unit, .. } => format!("a number from {min} to {max}{unit}"),
            Kind::Whole { .. } => format!("a whole number from {min} to {max}"),
            Kind::Note => "a note such as E2 or F#5, where C4 is 60, or a number from 0 to 127".to_owned(),
            Kind::NoteOrOff => "off, or a note such as E2 or F#5, where C4 is 60".to_owned(),
            Kind::Velocity => "off, or a whole number from 1 to 127".to_owned(),
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::setup::{CONTROLS, Setup, control};

    #[test]
    fn every_step_of_every_control_survives_the_setup_and_both_kinds_of_text() {
        for control in CONTROLS {
            let ((min, max), step) = (control.range(), control.step());
            for value in (0..=((max - min) / step).round() as usize).map(|n| (min + n as f32 * step).min(max)) {
                let mut setup = Setup::default();
                (control.set)(&mut setup, value);
                let texts = [control.spell(value), control.show(value) + control.unit()];
                for found in texts.map(|text| control.parse(&text).unwrap()).into_iter().chain([(control.get)(&setup)])
                {
                    assert!((found - value).abs() < 0.002, "{}: {value} became {found}", control.id);
                }
            }
        }
    }

    #[test]
    fn values_are_read_as_people_type_them() {
        let typed = [
            ("gate", " −60,5 dBFS ", -60.5),
            ("input-gain", "+6dB", 6.0),
            ("sensitivity", "75 %", 75.0),
            ("lowest-note", "bb1", 34.0),
            ("lowest-note", "B1", 35.0),
            ("lowest-note", "C-1", 0.0),
            ("highest-note", "F♯5", 78.0),
            ("key", "Eb", 3.0),
            ("scale", "Minor Pentatonic", 10.0),
            ("mpe", "TRUE", 1.0),
        ];
        typed.into_iter().for_each(|(id, text, value)| assert_eq!(control(id).parse(text), Ok(value), "{text}"));
        let wrong = [("gate", "NaN"), ("gate", "0"), ("octave", "1.5"), ("lowest-note", "H2"), ("lowest-note", "é4")];
        wrong.into_iter().for_each(|(id, text)| assert!(control(id).parse(text).is_err(), "{text}"));
    }
}
