//! The instruments, and the one table of all that differs between them.

use super::fretboard::Strings;
use super::string_sets::{BASS_SETS, GUITAR_SETS, UsualSet};
use crate::units::{Hz, Seconds, Semitones};
use core::ops::RangeInclusive;

/// What is being played.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Instrument {
    /// B1 to E6.
    #[default]
    Guitar,
    /// B0 to G4.
    Bass,
    /// C2 to C7: singing, humming and whistling.
    Voice,
    /// A#1 to C7: woodwinds and brass.
    Wind,
}

/// How an instrument's notes are sounded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Excitation {
    /// A string, which starts at once and dies away.
    Plucked,
    /// A voice, which scoops and drifts.
    Sung,
    /// A wind, which holds its pitch and may overblow.
    Blown,
}

/// The method that tells the network of a pitch, and then tunes a note that sounds alone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PitchFit {
    LeastSquares,
    TimeWarp,
}

impl PitchFit {
    /// The fundamentals of every instrument that has this fit.
    pub(crate) fn frequencies(self) -> RangeInclusive<Hz> {
        let ranges = PROFILES.iter().filter(|row| row.fit == self).map(|row| row.instrument.frequencies());
        let widest =
            |(low, high): (f32, f32), range: RangeInclusive<Hz>| (low.min(range.start().0), high.max(range.end().0));
        let (low, high) = ranges.fold((f32::MAX, 0.0), widest);
        Hz(low)..=Hz(high)
    }
}

/// The logits at which the learned detector's decoder acts.
#[derive(Clone, Copy, Debug)]
pub struct Thresholds {
    /// To start a note while nothing is held. A first sound out of silence is what noise passes for.
    pub first: f32,
    /// To start a note beside others.
    pub start: f32,
    /// To strike a held key again.
    pub restrike: f32,
    /// To start a note that is already late.
    pub rescue: f32,
    /// To strike a held key again when that is already late, which is only worth it if the start can be moved back.
    pub late_restrike: f32,
    /// To move a note that would not go on to the next key. Any other moves at 0.
    pub arrives: f32,
    /// Below this a note does not go on.
    pub end: f32,
    /// What a new pitch class needs more while other keys are being struck, since a strum's first sound is a blur.
    pub strum_margin: f32,
    /// What a new pitch class needs more while least squares fits another pitch perfectly.
    pub disagreement_margin: f32,
}

impl Thresholds {
    /// The thresholds at a sensitivity from 0 to 1. The table has those at 0.5.
    pub(crate) fn at(self, sensitivity: f32) -> Self {
        let [first, start, restrike, rescue, late_restrike] =
            [self.first, self.start, self.restrike, self.rescue, self.late_restrike]
                .map(|logit| logit + 4.0 * (0.5 - sensitivity));
        Self { first, start, restrike, rescue, late_restrike, ..self }
    }
}

/// One instrument's row of [`PROFILES`].
pub struct Profile {
    /// The instrument that the row describes.
    pub instrument: Instrument,
    /// Its name in recipes and in the weights' files.
    pub name: &'static str,
    /// What a score calls its part.
    pub title: &'static str,
    /// The nearest sound of General MIDI: its name, and its program, counted from 0.
    pub general_midi: (&'static str, u8),
    /// The name of its sound in MusicXML.
    pub musicxml_sound: &'static str,
    /// How its strings are tuned unless the player says otherwise. A voice or a wind gets a guitar's tablature.
    pub strings: Strings,
    /// What it may be strung with.
    pub string_sets: &'static [UsualSet],
    /// How its notes are sounded.
    pub excitation: Excitation,
    /// The keys on which a note can start.
    pub range: RangeInclusive<u8>,
    /// How far down the lowest note's setting can extend the range, as for an eight-string guitar.
    pub lowest_on_request: u8,
    /// Whether its periods are so long that the papers' detectors need longer windows.
    pub is_deep: bool,
    /// The most notes at once in the automatic mode.
    pub usual_voices: usize,
    /// The most notes at once in poly.
    pub most_voices: usize,
    /// The first of the network's keys, for a low line and for a high one. They differ if the range is too wide for it.
    pub first_keys: [u8; 2],
    /// The network, as a `safetensors` file.
    pub weights: &'static [u8],
    /// Its family's codewords, as little-endian floats.
    pub codebook: &'static [u8],
    /// The method that fits its pitch.
    pub fit: PitchFit,
    /// How far the pitch of a note that sounds alone trails its sound.
    pub pitch_lag: Seconds,
    /// The decoder's thresholds at the usual sensitivity.
    pub thresholds: Thresholds,
    /// The decoder's thresholds when a start can later be taken back or moved onto its attack.
    pub revocable: Thresholds,
    /// What turns the detector's logit into a calibrated one, live and in aligned timing: a constant, and the weights of
    /// the logit and of the logarithm of a short note's length. They were fitted to the development sets.
    pub confidence: [[f32; 3]; 2],
}

impl Profile {
    /// The decoder's thresholds at a sensitivity from 0 to 1.
    pub fn thresholds_at(&self, sensitivity: f32, is_revocable: bool) -> Thresholds {
        if is_revocable { self.revocable } else { self.thresholds }.at(sensitivity)
    }
}

static BREATH_WEIGHTS: &[u8] = include_bytes!("../../assets/network-breath.safetensors");
static BREATH_CODEBOOK: &[u8] = include_bytes!("../../assets/codebook-winds.bin");

const NEVER: f32 = f32::INFINITY;

const GUITAR: Thresholds = Thresholds {
    first: 1.6,
    start: 1.3,
    restrike: 1.8,
    rescue: 1.15,
    late_restrike: NEVER,
    // A quick slide that is not followed at once is lost.
    arrives: -1.8,
    end: -0.8,
    strum_margin: 1.25,
    // A guitar's strings ring on, so the fit often follows an older note.
    disagreement_margin: 0.0,
};
const BASS: Thresholds = Thresholds {
    first: 1.0,
    start: 0.2,
    restrike: 1.6,
    rescue: 0.7,
    arrives: -2.0,
    end: -0.2,
    strum_margin: 0.0,
    disagreement_margin: 4.0,
    ..GUITAR
};
const VOICE: Thresholds = Thresholds {
    first: 1.4,
    start: 1.3,
    restrike: 1.6,
    rescue: 0.7,
    arrives: 0.0,
    end: -0.2,
    strum_margin: 0.0,
    ..GUITAR
};
/// A blown note fades slowly, so it is slower to end.
const WIND: Thresholds = Thresholds { first: 1.25, start: 1.6, restrike: 2.1, rescue: 1.5, end: -1.6, ..VOICE };
const REVOCABLE_BREATH: Thresholds =
    Thresholds { first: 1.7, restrike: 1.4, rescue: 0.3, late_restrike: 1.3, end: -0.5, ..WIND };

/// A row for each instrument.
pub static PROFILES: [Profile; 4] = [
    Profile {
        instrument: Instrument::Guitar,
        name: "guitar",
        title: "Guitar",
        general_midi: ("Electric Guitar", 27),
        musicxml_sound: "pluck.guitar.electric",
        strings: Strings::Standard,
        string_sets: &GUITAR_SETS,
        excitation: Excitation::Plucked,
        range: 35..=88,
        lowest_on_request: 30,
        is_deep: false,
        usual_voices: 6,
        most_voices: 6,
        first_keys: [29, 29],
        weights: include_bytes!("../../assets/network-guitar.safetensors"),
        codebook: include_bytes!("../../assets/codebook-guitar.bin"),
        fit: PitchFit::LeastSquares,
        pitch_lag: Seconds(0.016),
        confidence: [[-0.66, 1.02, 1.07], [-0.9, 1.11, 1.26]],
        thresholds: GUITAR,
        revocable: Thresholds {
            first: 1.3,
            start: 1.05,
            restrike: 0.9,
            rescue: 0.65,
            late_restrike: 1.0,
            arrives: -1.5,
            end: -0.3,
            strum_margin: 0.0,
            ..GUITAR
        },
    },
    Profile {
        instrument: Instrument::Bass,
        name: "bass",
        title: "Bass",
        general_midi: ("Electric Bass", 33),
        musicxml_sound: "pluck.bass.electric",
        strings: Strings::Bass,
        string_sets: &BASS_SETS,
        excitation: Excitation::Plucked,
        range: 23..=67,
        lowest_on_request: 23,
        is_deep: true,
        usual_voices: 1,
        most_voices: 6,
        first_keys: [21, 21],
        weights: include_bytes!("../../assets/network-bass.safetensors"),
        codebook: include_bytes!("../../assets/codebook-bass.bin"),
        fit: PitchFit::LeastSquares,
        pitch_lag: Seconds(0.031),
        confidence: [[-0.44, 0.74, 0.37], [0.08, 0.63, 0.52]],
        thresholds: BASS,
        revocable: Thresholds {
            first: 2.2,
            start: -0.3,
            restrike: 0.9,
            rescue: 0.3,
            late_restrike: 1.3,
            end: -0.5,
            disagreement_margin: 5.0,
            ..BASS
        },
    },
    Profile {
        instrument: Instrument::Voice,
        name: "voice",
        title: "Voice",
        general_midi: ("Voice", 53),
        musicxml_sound: "voice.vocals",
        strings: Strings::Standard,
        string_sets: &[],
        excitation: Excitation::Sung,
        range: 36..=96,
        lowest_on_request: 36,
        is_deep: false,
        usual_voices: 1,
        most_voices: 2,
        first_keys: [34, 37],
        weights: BREATH_WEIGHTS,
        codebook: BREATH_CODEBOOK,
        fit: PitchFit::TimeWarp,
        pitch_lag: Seconds(0.013),
        confidence: [[-6.44, 2.04, 0.0], [-2.48, 1.22, 2.36]],
        thresholds: VOICE,
        revocable: REVOCABLE_BREATH,
    },
    Profile {
        instrument: Instrument::Wind,
        name: "wind",
        title: "Wind",
        general_midi: ("Clarinet", 71),
        musicxml_sound: "wind.reed.clarinet",
        strings: Strings::Standard,
        string_sets: &[],
        excitation: Excitation::Blown,
        range: 34..=96,
        lowest_on_request: 34,
        is_deep: false,
        usual_voices: 1,
        most_voices: 2,
        first_keys: [34, 37],
        weights: BREATH_WEIGHTS,
        codebook: BREATH_CODEBOOK,
        fit: PitchFit::TimeWarp,
        pitch_lag: Seconds(0.013),
        confidence: [[-0.14, 1.0, 2.69], [1.38, 0.63, 2.16]],
        thresholds: WIND,
        revocable: REVOCABLE_BREATH,
    },
];

impl Instrument {
    /// The lowest and the highest note that can start.
    pub fn range(self) -> RangeInclusive<Semitones> {
        let (low, high) = self.profile().range.clone().into_inner();
        Semitones::of(low)..=Semitones::of(high)
    }

    /// Its place in [`PROFILES`]. A new instrument does not compile until it has a row.
    pub(crate) fn row(self) -> usize {
        let [guitar, bass, voice, wind]: [usize; PROFILES.len()] = core::array::from_fn(|row| row);
        match self {
            Self::Guitar => guitar,
            Self::Bass => bass,
            Self::Voice => voice,
            Self::Wind => wind,
        }
    }

    pub(crate) fn profile(self) -> &'static Profile {
        &PROFILES[self.row()]
    }

    /// The fundamentals that are sought: the range, and a little more for an instrument that is out of tune.
    pub(crate) fn frequencies(self) -> RangeInclusive<Hz> {
        const SLACK: Semitones = Semitones(0.6);
        let (low, high) = self.range().into_inner();
        (low - SLACK).hz()..=(high + SLACK).hz()
    }

    /// What a score calls its part.
    pub fn title(self) -> &'static str {
        self.profile().title
    }

    /// The name and the program, counted from 0, of the nearest sound of General MIDI.
    pub fn general_midi(self) -> (&'static str, u8) {
        self.profile().general_midi
    }

    /// The name of its sound in MusicXML.
    pub fn musicxml_sound(self) -> &'static str {
        self.profile().musicxml_sound
    }

    /// Whether its notes are so low that they are written in the bass clef, an octave higher than they sound.
    pub fn is_deep(self) -> bool {
        self.profile().is_deep
    }

    /// Whether it has strings and frets.
    pub fn is_plucked(self) -> bool {
        self.profile().excitation == Excitation::Plucked
    }
}

#[test]
fn each_instrument_finds_its_own_row() {
    assert!(PROFILES.iter().enumerate().all(|(row, profile)| profile.instrument.row() == row));
}
