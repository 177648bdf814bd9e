//! The table of all settings. The plugin's parameters, the editor's controls, the flags and presets are made from it.

use crate::control::{Control, Kind, Scope};
use pluckwire_core::clarinet::ClarinetSettings;
use pluckwire_core::voices::{Sound, SoundSettings};
use pluckwire_core::{
    Decibels, Detector, InputChannel, Instrument, Key, Loudness, Mode, Priority, Scale, Settings, Slide, Strings,
    Timing,
};

/// Everything that a player can set.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Setup {
    pub tracking: Settings,
    pub sound_on: bool,
    pub sound: SoundSettings,
    /// For the instrument's own sound.
    pub dry_level: Decibels,
    pub mute: bool,
    /// Whether a MIDI program change loads a preset.
    pub program_change: bool,
}

impl Setup {
    /// What the app and the page start with. A newcomer hears a sound at once, and one that suits chords.
    pub fn for_newcomer() -> Self {
        let mut setup = Self { sound_on: true, ..Self::default() };
        setup.sound.sound = pluckwire_core::voices::Sound::Piano;
        setup
    }

    /// The setup whose controls have these values, in the order of [`CONTROLS`].
    pub fn of(values: impl IntoIterator<Item = f32>) -> Self {
        let mut setup = Self::default();
        CONTROLS.iter().zip(values).for_each(|(control, value)| (control.set)(&mut setup, value));
        setup
    }

    /// The built-in sound's settings, at the instrument's tuning. It follows the tracked notes only while it is on.
    pub fn sound_settings(&self) -> SoundSettings {
        let mut settings = self.sound;
        (settings.clarinet.tuning, settings.clarinet.follows) = (self.tracking.tuning, self.sound_on);
        settings
    }

    /// Whether the other settings leave a control any effect.
    pub fn has_effect(&self, id: &str) -> bool {
        let Self { tracking, sound_on, mute, .. } = self;
        let is_plucked = tracking.instrument.is_plucked();
        let has_chords = tracking.instrument == Instrument::Guitar && !tracking.legato;
        match id {
            "bend-range" => tracking.bend && !tracking.mpe,
            "slide" | "dead-zone" => tracking.bend && is_plucked,
            "bend-steps" => is_plucked && !(tracking.bend && tracking.mpe),
            "priority" => tracking.mode == Mode::Mono || tracking.mode == Mode::Auto && !has_chords,
            "midi-channel" => !tracking.mpe,
            "split-channel" => tracking.split_note > 0 && !tracking.mpe && !tracking.has_channel_per_string(),
            "channel-per-string" => is_plucked && !tracking.mpe,
            "strings" | "capo" => is_plucked,
            _ if id.starts_with("string-") => is_plucked && tracking.strings == Strings::Custom,
            "split-octave" => tracking.split_note > 0,
            "clarinet-sustain" => *sound_on && is_plucked,
            "clarinet-reed" | "clarinet-breath" | "clarinet-vibrato" => {
                *sound_on && self.sound.sound == Sound::Clarinet
            }
            "sound-tone" | "sound-release" => *sound_on && self.sound.sound != Sound::Clarinet,
            "key" => tracking.scale != Scale::Off,
            "legato" => tracking.mode != Mode::Poly,
            "velocity-range" | "velocity-curve" => tracking.fixed_velocity == 0,
            "dry-level" => !mute,
            _ => *sound_on || !id.starts_with("clarinet-"),
        }
    }

    /// What the user should know, if a channel for each string would reach the drums or run past the last channel.
    pub fn channel_warning(&self) -> Option<String> {
        const DRUMS: usize = 10;
        let (first, strings) = (usize::from(self.tracking.midi_channel), self.tracking.fretboard().strings().len());
        let trouble = match first..first + strings {
            _ if !self.tracking.has_channel_per_string() => return None,
            channels if channels.contains(&DRUMS) => {
                format!("String {} is on channel 10, which many synths keep for drums", DRUMS + 1 - first)
            }
            channels if channels.contains(&17) => format!("String {} goes round to channel 1", 18 - first),
            _ => return None,
        };
        Some(format!("{trouble}. To avoid that, set the MIDI channel to {} or lower.", DRUMS - strings))
    }

    /// The gain of the instrument's own sound.
    pub fn dry_gain(&self) -> f32 {
        // `min` also turns a host's NaN into 0 dB.
        if self.mute { 0.0 } else { Decibels(self.dry_level.0.min(0.0)).amplitude() }
    }
}

/// The place in [`CONTROLS`] of an id that is written in the source.
pub const fn index(id: &str) -> usize {
    let mut index = 0;
    while !CONTROLS[index].id.eq_ignore_ascii_case(id) {
        index += 1;
    }
    index
}

pub fn control(id: &str) -> &'static Control {
    &CONTROLS[index(id)]
}

/// Declares a control: its scope, id and name, then its kind with the field that it stands for, then its help.
macro_rules! control {
    ($scope:ident $id:literal $name:literal, $form:ident $details:tt, $help:literal) => {{
        let (kind, get, set): (Kind, fn(&Setup) -> f32, fn(&mut Setup, f32)) = control!(@$form $details);
        Control { id: $id, name: $name, help: $help, scope: Scope::$scope, kind, get, set }
    }};
    (@switch ($($field:tt).+)) => {
        (Kind::Switch, |it| it.$($field).+.into(), |it, value| it.$($field).+ = value > 0.5)
    };
    (@real ($($field:tt).+, $range:expr, $unit:literal)) => {(
        Kind::Real { min: *$range.start(), max: *$range.end(), unit: $unit, decimals: 1 },
        |it| it.$($field).+.0,
        |it, value| it.$($field).+.0 = value,
    )};
    (@cents ($($field:tt).+, $range:expr)) => {(
        Kind::Real { min: *$range.start(), max: *$range.end(), unit: " ct", decimals: 0 },
        |it| it.$($field).+,
        |it, value| it.$($field).+ = value,
    )};
    (@percent ($($field:tt).+)) => {
        control!(@percent ($($field).+, 0.0))
    };
    (@percent ($($field:tt).+, $min:literal)) => {(
        Kind::Real { min: $min, max: 100.0, unit: " %", decimals: 0 },
        |it| (1e5 * it.$($field).+).round() / 1e3,
        |it, value| it.$($field).+ = value / 100.0,
    )};
    (@whole ($($field:tt).+, $range:expr, $unit:literal)) => {
        control!(@integer ($($field).+, Kind::Whole { min: *$range.start() as i32, max: *$range.end() as i32, unit: $unit }))
    };
    (@integer ($($field:tt).+, $kind:expr)) => {
        ($kind, |it| it.$($field).+.into(), |it, value| it.$($field).+ = value as _)
    };
    (@string ($index:literal)) => {(
        Kind::NoteOrOff,
        |it| it.tracking.custom_strings[$index].into(),
        |it, value| it.tracking.custom_strings[$index] = value as u8,
    )};
    (@stiffness ($index:literal)) => {(
        Kind::Real { min: *Settings::STIFFNESS.start(), max: *Settings::STIFFNESS.end(), unit: "", decimals: 2 },
        |it| it.tracking.stiffness[$index],
        |it, value| it.tracking.stiffness[$index] = value,
    )};
    (@choice ($($field:tt).+, $type:ident { $($variant:ident $choice:literal $label:literal),+ $(,)? })) => {{
        const VARIANTS: &[$type] = &[$($type::$variant),+];
        (
            Kind::Choice { ids: &[$($choice),+], labels: &[$($label),+] },
            |it| VARIANTS.iter().position(|&variant| variant == it.$($field).+).unwrap_or(0) as f32,
            |it, value| it.$($field).+ = VARIANTS.get(value as usize).copied().unwrap_or_default(),
        )
    }};
}

/// In the order of the host's list. Hosts store automation as a share of a range, so ranges and choices are fixed.
pub static CONTROLS: &[Control] = &[
    control!(Rig "instrument" "Instrument",
        choice(tracking.instrument, Instrument {
            Guitar "guitar" "Guitar", Bass "bass" "Bass", Voice "voice" "Voice", Wind "wind" "Wind",
        }),
        "Choose the instrument that you play"),
    control!(Sound "mode" "Mode",
        choice(tracking.mode, Mode { Auto "auto" "Auto", Mono "mono" "Mono", Poly "poly" "Poly" }),
        "Mono plays one note at a time, and Poly plays chords. Auto is Poly for a guitar without Legato, and Mono otherwise"),
    control!(Sound "detector" "Detector",
        choice(tracking.detector, Detector {
            Auto "auto" "Auto", LeastSquares "least-squares" "Least squares", TimeWarp "time-warp" "Time warp",
            Codebook "codebook" "Codebook", Learned "learned" "Learned",
        }),
        "This chooses how notes are found. Auto suits nearly all playing"),
    control!(Moment "timing" "Timing", choice(tracking.timing, Timing { Live "live" "Live", Aligned "aligned" "Aligned" }),
        "Live sends notes at once. Aligned is for recordings: it looks 250 ms ahead, so notes are on time and fewer are wrong"),
    control!(Rig "input-channel" "Input channel",
        choice(tracking.input_channel, InputChannel {
            Auto "auto" "Auto", Left "left" "Left", Right "right" "Right", Both "both" "Both",
        }),
        "This chooses which side of a stereo input is heard. Auto follows the louder side"),
    control!(Calibration "input-gain" "Input gain", real(tracking.input_gain, Settings::INPUT_GAIN, " dB"),
        "Turn it up if the synth plays too softly. Your own sound is not changed"),
    control!(Calibration "gate" "Gate", real(tracking.gate, Settings::GATE, " dB"),
        "Nothing quieter than this plays a note. Turn it up if hum or your fingers do"),
    control!(Sound "sensitivity" "Sensitivity", percent(tracking.sensitivity),
        "Turn it up if notes are late or missing, and down if you get notes that you did not play"),
    control!(Sound "bend" "Bend", switch(tracking.bend),
        "The synth follows your bends and vibrato. When off, it plays only semitones"),
    control!(Rig "bend-range" "Bend range", whole(tracking.bend_range, Settings::BEND_RANGE, " st"),
        "Set this to the synth's own bend range, or bends will be out of tune"),
    control!(Sound "slide" "Slide", choice(tracking.slide, Slide { Notes "notes" "Notes", Bend "bend" "Bend" }),
        "With Notes, a slide plays a note for each fret. With Bend, it plays one note and bends it"),
    control!(Sound "mpe" "MPE", switch(tracking.mpe),
        "Each string of a chord bends and swells by itself. The synth must be in MPE mode"),
    control!(Sound "loudness" "Loudness",
        choice(tracking.loudness, Loudness {
            Off "off" "Off", Pressure "pressure" "Pressure", Breath "breath" "Breath (CC 2)",
            Expression "expression" "Expression (CC 11)",
        }),
        "This sends your playing level to the synth while a note sounds"),
    control!(Sound "transpose" "Transpose", whole(tracking.transpose, Settings::TRANSPOSE, " st"),
        "This moves every note up or down by semitones"),
    control!(Sound "octave" "Octave", whole(tracking.octave, Settings::OCTAVE, " oct"), "This moves every note up or down by octaves"),
    control!(Sound "key" "Key",
        choice(tracking.key, Key {
            C "c" "C", CSharp "c#" "C#/Db", D "d" "D", DSharp "d#" "D#/Eb", E "e" "E", F "f" "F", FSharp "f#" "F#/Gb",
            G "g" "G", GSharp "g#" "G#/Ab", A "a" "A", ASharp "a#" "A#/Bb", B "b" "B",
        }),
        "This is the root note of the scale"),
    control!(Sound "scale" "Scale",
        choice(tracking.scale, Scale {
            Off "off" "Off", Major "major" "Major", Minor "minor" "Minor",
            HarmonicMinor "harmonic-minor" "Harmonic minor", MelodicMinor "melodic-minor" "Melodic minor",
            Dorian "dorian" "Dorian", Phrygian "phrygian" "Phrygian", Lydian "lydian" "Lydian",
            Mixolydian "mixolydian" "Mixolydian", MajorPentatonic "major-pentatonic" "Major pentatonic",
            MinorPentatonic "minor-pentatonic" "Minor pentatonic", Blues "blues" "Blues",
        }),
        "Each note moves to the nearest note of this scale, after any transposition"),
    control!(Sound "lowest-note" "Lowest note", integer(tracking.lowest_note, Kind::Note),
        "Notes that are played below this are not sent"),
    control!(Sound "highest-note" "Highest note", integer(tracking.highest_note, Kind::Note),
        "Notes that are played above this are not sent"),
    control!(Sound "legato" "Legato", switch(tracking.legato),
        "Each note overlaps the next, so that a mono synth glides. It has no effect in poly"),
    control!(Moment "hold" "Hold", switch(tracking.hold),
        "This keeps the chord sounding, and sends no new notes. A sustain pedal also switches it on"),
    control!(Moment "panic" "Panic", switch(tracking.panic),
        "This ends every note, and silences the synth on every channel"),
    control!(Rig "tuning" "Tuning", real(tracking.tuning, Settings::TUNING, " Hz"),
        "This is the frequency of A4 that your instrument is tuned to"),
    control!(Rig "midi-channel" "MIDI channel", whole(tracking.midi_channel, Settings::MIDI_CHANNEL, ""),
        "Notes are sent on this channel, unless MPE is on"),
    control!(Calibration "velocity-range" "Velocity range", real(tracking.velocity_range, Settings::VELOCITY_RANGE, " dB"),
        "This is how much quieter your softest playing is than your hardest. A lower value makes the synth more dynamic"),
    control!(Sound "fixed-velocity" "Fixed velocity", integer(tracking.fixed_velocity, Kind::Velocity),
        "Every note gets this velocity, however hard you play"),
    control!(Sound "clarinet" "Sound on", switch(sound_on), "This plays your notes on the built-in sound"),
    control!(Sound "clarinet-level" "Sound level", real(sound.clarinet.level, ClarinetSettings::LEVEL, " dB"),
        "This sets how loud the built-in sound is"),
    control!(Sound "clarinet-reed" "Clarinet reed", percent(sound.clarinet.reed),
        "Low values give a soft, dark reed, and high values a hard, bright one"),
    control!(Sound "clarinet-breath" "Clarinet breath", percent(sound.clarinet.breath), "This sets how much breath noise is heard"),
    control!(Sound "clarinet-vibrato" "Clarinet vibrato", percent(sound.clarinet.vibrato),
        "This sets the depth of the clarinet's own vibrato"),
    control!(Sound "clarinet-sustain" "Sound sustain", percent(sound.clarinet.sustain),
        "At 0, the sound fades as the string does. At 100, it stays as loud as the pick"),
    control!(Sound "dry-level" "Dry level", real(dry_level, (-48.0..=0.0), " dB"),
        "This sets how loud your instrument's own sound is at the output"),
    control!(Sound "mute" "Mute dry", switch(mute), "This silences your own sound, so that only the synth is heard"),
    control!(Rig "velocity-curve" "Velocity curve", percent(tracking.velocity_curve, -100.0),
        "Above 0, soft playing sounds louder. Below 0, you have to dig in"),
    control!(Rig "dead-zone" "Dead zone", cents(tracking.dead_zone, Settings::DEAD_ZONE),
        "A string that is out of tune by less than this plays the synth in tune. Bends and vibrato still pass"),
    control!(Sound "bend-steps" "Bend steps", switch(tracking.bend_steps),
        "When pitch bend cannot be used, a bent string plays each semitone on its way. With this off, it stays one note"),
    control!(Sound "priority" "Note priority",
        choice(tracking.priority, Priority {
            Strongest "strongest" "Strongest", Lowest "lowest" "Lowest", Highest "highest" "Highest",
            Newest "newest" "Newest",
        }),
        "This chooses which note of a chord is played in Mono"),
    control!(Sound "split-note" "Split", integer(tracking.split_note, Kind::NoteOrOff),
        "Notes that you play under this one go to another synth, such as a bass under your chords"),
    control!(Rig "split-channel" "Split channel", whole(tracking.split_channel, Settings::MIDI_CHANNEL, ""),
        "The notes under the split are sent on this channel"),
    control!(Sound "split-octave" "Split octave", whole(tracking.split_octave, Settings::OCTAVE, " oct"),
        "This moves the notes under the split by octaves, in place of Octave"),
    control!(Rig "program-change" "Program change", switch(program_change),
        "This lets a foot switch choose presets. The built-in ones start at program 1, and yours at 17"),
    control!(Sound "clarinet-room" "Sound room", percent(sound.clarinet.room), "This adds the sound of a small room"),
    control!(Rig "strings" "Strings",
        choice(tracking.strings, Strings {
            Auto "auto" "Auto", Standard "standard" "Standard", DropD "drop-d" "Drop D", EFlat "e-flat" "E flat",
            DStandard "d-standard" "D standard", DropC "drop-c" "Drop C", Dadgad "dadgad" "DADGAD",
            OpenG "open-g" "Open G", OpenD "open-d" "Open D", OpenE "open-e" "Open E", OpenC "open-c" "Open C",
            Seven "seven" "Seven strings", Eight "eight" "Eight strings", Bass "bass" "Bass",
            BassDropD "bass-drop-d" "Bass, drop D", BassFive "bass-5" "Bass, five", BassSix "bass-6" "Bass, six",
            Custom "custom" "Custom",
        }),
        "Choose how your strings are tuned. The fretboard, tablature and Channel per string need to know"),
    control!(Rig "capo" "Capo", whole(tracking.capo, Settings::CAPO, ""), "Give the fret of your capo, or 0 if you have none"),
    control!(Sound "channel-per-string" "Channel per string", switch(tracking.channel_per_string),
        "Each string gets its own channel and pitch bend, as from a hex pickup. They count up from the MIDI channel, highest string first"),
    control!(Rig "string-1" "String 1", string(0), "This is the note of the highest open string, when Strings is Custom"),
    control!(Rig "string-2" "String 2", string(1), "This is the note of this open string, when Strings is Custom"),
    control!(Rig "string-3" "String 3", string(2), "This is the note of this open string, when Strings is Custom"),
    control!(Rig "string-4" "String 4", string(3), "This is the note of this open string, when Strings is Custom"),
    control!(Rig "string-5" "String 5", string(4), "This is the note of this open string, when Strings is Custom"),
    control!(Rig "string-6" "String 6", string(5), "This is the note of this open string, when Strings is Custom"),
    control!(Rig "string-7" "String 7", string(6), "This is the note of this open string, when Strings is Custom"),
    control!(Rig "string-8" "String 8", string(7), "This is the note of this open string, when Strings is Custom"),
    control!(Calibration "stiffness-1" "Stiffness 1", stiffness(0), "Calibrate measures this, to tell the strings apart. At 0 it is not known"),
    control!(Calibration "stiffness-2" "Stiffness 2", stiffness(1), "Calibrate measures this, to tell the strings apart. At 0 it is not known"),
    control!(Calibration "stiffness-3" "Stiffness 3", stiffness(2), "Calibrate measures this, to tell the strings apart. At 0 it is not known"),
    control!(Calibration "stiffness-4" "Stiffness 4", stiffness(3), "Calibrate measures this, to tell the strings apart. At 0 it is not known"),
    control!(Calibration "stiffness-5" "Stiffness 5", stiffness(4), "Calibrate measures this, to tell the strings apart. At 0 it is not known"),
    control!(Calibration "stiffness-6" "Stiffness 6", stiffness(5), "Calibrate measures this, to tell the strings apart. At 0 it is not known"),
    control!(Calibration "stiffness-7" "Stiffness 7", stiffness(6), "Calibrate measures this, to tell the strings apart. At 0 it is not known"),
    control!(Calibration "stiffness-8" "Stiffness 8", stiffness(7), "Calibrate measures this, to tell the strings apart. At 0 it is not known"),
    control!(Sound "sound" "Sound",
        choice(sound.sound, Sound {
            Clarinet "clarinet" "Clarinet", Piano "piano" "Piano", Pad "pad" "Pad", Synth "synth" "Synth",
        }),
        "Choose the built-in sound: a clarinet, an electric piano, a pad, or a synth for lead and bass"),
    control!(Sound "sound-tone" "Sound tone", percent(sound.tone), "This sets how bright the piano, the pad or the synth is"),
    control!(Sound "sound-release" "Sound release", percent(sound.release),
        "This sets how long a note of the piano, the pad or the synth lingers after its end"),
];
