//! Everything that a player can set.

mod choices;
mod detection;
pub(crate) mod fretboard;
pub(crate) mod instrument;
mod scale;
pub(crate) mod string_sets;

pub use choices::{Detector, InputChannel, Loudness, Mode, Priority, Slide, Timing};
pub(crate) use detection::Detection;
pub use instrument::Instrument;
pub use scale::{Key, Scale};

use crate::units::{Decibels, Hz, Seconds};
use core::ops::RangeInclusive;
use fretboard::{Fretboard, Strings};

/// The settings of an [`Engine`](crate::Engine). Start from [`Settings::default`] and change fields.
///
/// The engine clamps each number to the range of the same name, and replaces one that is not a number by its default.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// What is being played.
    pub instrument: Instrument,
    /// How many notes may sound at once.
    pub mode: Mode,
    /// How notes are found.
    pub detector: Detector,
    /// When notes are sent.
    pub timing: Timing,
    /// Which side of a stereo input is heard.
    pub input_channel: InputChannel,
    /// Applied before the gate and the velocity.
    pub input_gain: Decibels,
    /// No note sounds below this peak level. Steady noise raises it further.
    pub gate: Decibels,
    /// From 0, which waits until it is certain, to 1, which is the fastest.
    pub sensitivity: f32,
    /// Whether the pitch wheel follows the note. Without it, a moving pitch steps by semitones.
    pub bend: bool,
    /// The semitones that a full turn of the wheel means.
    pub bend_range: u8,
    /// What a slide along a string becomes.
    pub slide: Slide,
    /// Whether each note gets a channel of MPE's lower zone. That overrides the channel and the bend range.
    pub mpe: bool,
    /// Where the loudness of the playing is sent.
    pub loudness: Loudness,
    /// Semitones added to every note.
    pub transpose: i8,
    /// Octaves added to every note.
    pub octave: i8,
    /// The key of [`Self::scale`].
    pub key: Key,
    /// After transposition, each note moves to the nearest of this scale. Bends start from there.
    pub scale: Scale,
    /// No note is sent for a MIDI key below this, as played.
    pub lowest_note: u8,
    /// No note is sent for a MIDI key above this, as played.
    pub highest_note: u8,
    /// Whether, in mono, a note ends only after the next has begun, so that a mono synth glides.
    pub legato: bool,
    /// Freezes the notes that sound, or else the next chord, and sends no others.
    pub hold: bool,
    /// Turning this on ends every note, and tells the synth to fall silent on every channel.
    pub panic: bool,
    /// The frequency of the instrument's A4.
    pub tuning: Hz,
    /// The channel that is sent on, counted from 1.
    pub midi_channel: u8,
    /// An attack at full scale has velocity 127, and one this far below has 1.
    pub velocity_range: Decibels,
    /// The velocity of every note, or 0 to follow the attack.
    pub fixed_velocity: u8,
    /// From -1, which takes hard playing to get loud, through 0, which is even in decibels, to 1, which lifts soft playing.
    pub velocity_curve: f32,
    /// A string that rests within this many cents of a key plays that key in tune. Bends and vibrato start from there.
    pub dead_zone: f32,
    /// Whether a bent string that has no wheel steps to a new note at each semitone, or else keeps its key.
    pub bend_steps: bool,
    /// Which note of a chord is played in mono.
    pub priority: Priority,
    /// Notes that are played under this MIDI key go to [`Self::split_channel`]. At 0 there is no split.
    pub split_note: u8,
    /// The channel of the notes under the split, counted from 1.
    pub split_channel: u8,
    /// Octaves added to the notes under the split, in place of [`Self::octave`].
    pub split_octave: i8,
    /// How a guitar or a bass is tuned.
    pub strings: Strings,
    /// The MIDI keys of the open strings under [`Strings::Custom`], the highest first. 0 stands for no string.
    pub custom_strings: [u8; 8],
    /// The fret of the capo, or 0.
    pub capo: u8,
    /// Whether each string has its own channel and wheel, from the highest on [`Self::midi_channel`]. That overrides
    /// the split's channel, and MPE overrides it.
    pub channel_per_string: bool,
    /// The [stiffness](crate::Stiffness::octaves) that each string was calibrated with, the highest first, as it would
    /// be in the usual tuning. It is 0 where it is not known. The engine goes on learning from there.
    pub stiffness: [f32; 8],
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            instrument: Instrument::default(),
            mode: Mode::default(),
            detector: Detector::default(),
            timing: Timing::default(),
            input_channel: InputChannel::default(),
            input_gain: Decibels(0.0),
            gate: Decibels(-66.0),
            sensitivity: 0.5,
            bend: true,
            bend_range: 2,
            slide: Slide::default(),
            mpe: false,
            loudness: Loudness::default(),
            transpose: 0,
            octave: 0,
            key: Key::default(),
            scale: Scale::default(),
            lowest_note: 0,
            highest_note: 127,
            legato: false,
            hold: false,
            panic: false,
            tuning: Hz(440.0),
            midi_channel: 1,
            velocity_range: Decibels(63.0),
            fixed_velocity: 0,
            velocity_curve: 0.0,
            dead_zone: 0.0,
            bend_steps: true,
            priority: Priority::default(),
            split_note: 0,
            split_channel: 2,
            split_octave: 0,
            strings: Strings::default(),
            custom_strings: [64, 59, 55, 50, 45, 40, 0, 0],
            capo: 0,
            channel_per_string: false,
            stiffness: [0.0; 8],
        }
    }
}

impl Settings {
    /// The range of [`Self::input_gain`], in dB.
    pub const INPUT_GAIN: RangeInclusive<f32> = -24.0..=36.0;
    /// The range of [`Self::gate`], in dBFS.
    pub const GATE: RangeInclusive<f32> = -90.0..=-10.0;
    /// The range of [`Self::bend_range`].
    pub const BEND_RANGE: RangeInclusive<u8> = 1..=48;
    /// The range of [`Self::transpose`].
    pub const TRANSPOSE: RangeInclusive<i8> = -36..=36;
    /// The range of [`Self::dead_zone`], in cents.
    pub const DEAD_ZONE: RangeInclusive<f32> = 0.0..=45.0;
    /// The range of [`Self::octave`] and [`Self::split_octave`].
    pub const OCTAVE: RangeInclusive<i8> = -3..=3;
    /// The range of [`Self::velocity_range`], in dB.
    pub const VELOCITY_RANGE: RangeInclusive<f32> = 18.0..=96.0;
    /// The range of [`Self::tuning`], in Hz: a semitone either way.
    pub const TUNING: RangeInclusive<f32> = 415.0..=467.0;
    /// The range of [`Self::midi_channel`] and [`Self::split_channel`].
    pub const MIDI_CHANNEL: RangeInclusive<u8> = 1..=16;
    /// The range of [`Self::stiffness`].
    pub const STIFFNESS: RangeInclusive<f32> = -24.0..=0.0;
    /// The range of [`Self::capo`].
    pub const CAPO: RangeInclusive<u8> = 0..=12;

    /// Brings every number inside its range.
    pub(crate) fn clamped(self) -> Self {
        fn whole<T: Ord + Copy>(value: T, range: RangeInclusive<T>) -> T {
            value.clamp(*range.start(), *range.end())
        }
        let usual = Self::default();
        Self {
            input_gain: Decibels(real(self.input_gain.0, usual.input_gain.0, Self::INPUT_GAIN)),
            gate: Decibels(real(self.gate.0, usual.gate.0, Self::GATE)),
            sensitivity: real(self.sensitivity, usual.sensitivity, 0.0..=1.0),
            bend_range: whole(self.bend_range, Self::BEND_RANGE),
            transpose: whole(self.transpose, Self::TRANSPOSE),
            tuning: Hz(real(self.tuning.0, usual.tuning.0, Self::TUNING)),
            midi_channel: whole(self.midi_channel, Self::MIDI_CHANNEL),
            octave: whole(self.octave, Self::OCTAVE),
            lowest_note: self.lowest_note.min(127),
            highest_note: self.highest_note.min(127),
            velocity_range: Decibels(real(self.velocity_range.0, usual.velocity_range.0, Self::VELOCITY_RANGE)),
            fixed_velocity: self.fixed_velocity.min(127),
            velocity_curve: real(self.velocity_curve, usual.velocity_curve, -1.0..=1.0),
            dead_zone: real(self.dead_zone, usual.dead_zone, Self::DEAD_ZONE),
            split_note: self.split_note.min(127),
            split_channel: whole(self.split_channel, Self::MIDI_CHANNEL),
            split_octave: whole(self.split_octave, Self::OCTAVE),
            custom_strings: self.custom_strings.map(|key| key.min(127)),
            stiffness: self.stiffness.map(|it| real(it, 0.0, Self::STIFFNESS)),
            capo: whole(self.capo, Self::CAPO),
            ..self
        }
    }

    /// The most notes that may sound at once.
    pub(crate) fn most_notes(&self) -> usize {
        let profile = self.instrument.profile();
        match self.mode {
            Mode::Poly => profile.most_voices,
            Mode::Auto if !self.legato => profile.usual_voices,
            Mode::Auto | Mode::Mono => 1,
        }
    }

    /// Whether each note overlaps the next.
    pub(crate) fn overlaps(&self) -> bool {
        self.legato && self.most_notes() == 1
    }

    /// Whether a key, as played, lies between the lowest and the highest note, whichever way round they are set.
    pub fn admits(&self, key: u8) -> bool {
        (self.lowest_note.min(self.highest_note)..=self.lowest_note.max(self.highest_note)).contains(&key)
    }

    /// The keys on which a note can start: the instrument's, and lower ones if the lowest note or string asks for them.
    #[doc(hidden)]
    pub fn compass(&self) -> RangeInclusive<u8> {
        let profile = self.instrument.profile();
        let (low, high) = profile.range.clone().into_inner();
        let asked = Some(self.lowest_note).filter(|&key| key > 0).or(self.fretboard().strings().iter().copied().min());
        asked.map_or(low, |key| key.clamp(profile.lowest_on_request, low))..=high
    }

    #[doc(hidden)]
    pub fn fretboard(&self) -> Fretboard {
        let keys = match self.strings {
            Strings::Custom if self.custom_strings != [0; 8] => &self.custom_strings,
            Strings::Auto => self.instrument.profile().strings.keys(),
            named => named.keys(),
        };
        Fretboard::new(keys.iter().copied().filter(|&key| key > 0), self.capo)
    }

    /// Sets the strings to these keys, the highest first: by the tuning's name if it has one.
    #[doc(hidden)]
    pub fn tune_to(&mut self, keys: &[u8]) {
        self.strings = Strings::NAMED.into_iter().find(|named| named.keys() == keys).unwrap_or(Strings::Custom);
        if self.strings == Strings::Custom {
            self.custom_strings = core::array::from_fn(|string| keys.get(string).copied().unwrap_or(0));
        }
    }

    #[doc(hidden)]
    pub fn has_channel_per_string(&self) -> bool {
        self.channel_per_string && !self.mpe && self.instrument.is_plucked()
    }

    /// Both are counted from 0. The channels go on from the last to the first.
    #[doc(hidden)]
    pub fn channel_of_string(&self, string: u8) -> u8 {
        self.midi_channel.wrapping_sub(1).wrapping_add(string) % 16
    }

    /// A bit for each channel that notes go to, or for MPE's manager.
    pub(crate) fn channels(&self) -> u16 {
        match self.has_channel_per_string() {
            true => (0..).zip(self.fretboard().strings()).map(|(string, _)| 1 << self.channel_of_string(string)).sum(),
            false => 1 << self.channel(0) | 1 << self.channel(127),
        }
    }

    /// The key that is sent for a note that is played on `key` and bent by `bend` semitones: transposed, and moved into
    /// the scale. It is `None` if the note lies outside the lowest and highest note, or would leave MIDI's range.
    pub fn sent_key(&self, key: u8, bend: f32) -> Option<u8> {
        let octaves = if key < self.split_note { self.split_octave } else { self.octave };
        let moved = i16::from(key) + i16::from(self.transpose) + 12 * i16::from(octaves);
        let moved = u8::try_from(moved).ok().filter(|&moved| moved < 128 && self.admits(key))?;
        self.scale.nearest(self.key, moved, bend)
    }

    /// The channel of a key as played, counted from 0. Under MPE it is the zone's manager.
    pub(crate) fn channel(&self, key: u8) -> u8 {
        match key < self.split_note {
            _ if self.mpe => 0,
            true => self.split_channel - 1,
            false => self.midi_channel - 1,
        }
    }

    /// Whether two notes on these keys have one wheel between them.
    pub fn share_a_wheel(&self, key: u8, other: u8) -> bool {
        !self.mpe && !self.has_channel_per_string() && self.channel(key) == self.channel(other)
    }

    /// A note's confidence comes from this long at its start.
    #[doc(hidden)]
    pub const JUDGED: Seconds = Seconds(0.3);

    /// The chance that a note was really played, from its length and from the mean of its detector's logits.
    #[doc(hidden)]
    pub fn chance(&self, logit: f32, length: Seconds) -> f32 {
        let [constant, own, short] = self.instrument.profile().confidence[usize::from(self.timing == Timing::Aligned)];
        let shortness = libm::logf((length.0 / Self::JUDGED.0).clamp(0.07, 1.0));
        1.0 / (1.0 + libm::expf(-(constant + own * logit + short * shortness)))
    }

    /// The velocity of an attack at this level, from 1 to 127.
    pub(crate) fn velocity(&self, level: Decibels) -> u8 {
        /// The curve's exponent at its hardest.
        const STEEPEST: f32 = 4.0;
        let share = (1.0 + level / self.velocity_range).clamp(0.0, 1.0);
        match self.fixed_velocity {
            0 => libm::roundf(1.0 + 126.0 * libm::powf(share, libm::powf(STEEPEST, -self.velocity_curve))) as u8,
            fixed => fixed,
        }
    }

    /// Whether a detector must start afresh after other settings.
    pub(crate) fn restarts_detector(&self, old: &Self) -> bool {
        let task = |settings: &Self| (settings.instrument, settings.detector_in_use(), settings.most_notes());
        task(self) != task(old)
    }

    /// The detector that runs, with `Auto` resolved.
    pub(crate) fn detector_in_use(&self) -> Detector {
        match self.detector {
            Detector::Auto => Detector::Learned,
            chosen => chosen,
        }
    }

    /// The semitones that a full turn of the wheel means: the bend range, or MPE's own.
    pub fn wheel_range(&self) -> u8 {
        /// The default of the MPE specification.
        const MPE_RANGE: u8 = 48;
        if self.mpe { MPE_RANGE } else { self.bend_range }
    }

    /// The seconds from one step of the engine to the next: 2 ms, and less if the instrument is tuned sharp.
    pub fn step_time(&self) -> f64 {
        crate::time::HOP as f64 / f64::from(crate::time::ANALYSIS_RATE) / f64::from(self.clamped().tuning_ratio())
    }

    /// How much sharper than 440 Hz the instrument is tuned, as a ratio.
    pub(crate) fn tuning_ratio(&self) -> f32 {
        self.tuning.0 / 440.0
    }
}

/// A setting's value within its range, or its default if it is not a number.
pub(crate) fn real(value: f32, default: f32, range: RangeInclusive<f32>) -> f32 {
    if value.is_nan() { default } else { value.clamp(*range.start(), *range.end()) }
}
