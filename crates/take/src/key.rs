//! Keys, and how notes are spelled in them.

use crate::PlayedNote;
use pluckwire_core::fingering::Fretboard;
use std::fmt;
use std::str::FromStr;

/// How well each degree fits a major and a minor key, as Krumhansl and Kessler's listeners rated it.
const PROFILES: [[f64; 12]; 2] = [
    [6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88],
    [6.33, 2.68, 3.52, 5.38, 2.60, 3.53, 2.54, 4.75, 3.98, 2.69, 3.34, 3.17],
];
/// The letters on the line of fifths, where C is 0.
const LETTERS: &str = "FCGDAEB";

/// A note's name, as its place on the line of fifths from C.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Name(pub(crate) i8);

impl Name {
    pub fn letter(self) -> char {
        LETTERS.as_bytes()[(self.0 + 1).rem_euclid(7) as usize].into()
    }

    /// Its pitch class.
    pub fn class(self) -> u8 {
        (7 * i16::from(self.0)).rem_euclid(12) as u8
    }

    /// Sharps, or flats if it is negative.
    pub fn alter(self) -> i8 {
        (self.0 + 1).div_euclid(7)
    }

    /// The octave that is written for a key of this name, where C4 is 60.
    pub fn octave(self, key: u8) -> i16 {
        (i16::from(key) - i16::from(self.alter())).div_euclid(12) - 1
    }
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let sign = if self.alter() < 0 { "b" } else { "#" };
        write!(out, "{}{}", self.letter(), sign.repeat(self.alter().unsigned_abs().into()))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct KeySignature {
    /// Sharps, or flats if it is negative.
    pub fifths: i8,
    pub is_minor: bool,
}

/// The name of an open string. A tuning is spelled with flats or with sharps throughout, as its lowest string suggests.
pub fn string_name(key: u8, board: &Fretboard) -> Name {
    let is_flat = board.strings().last().is_some_and(|lowest| [0, 3, 5, 8, 10].contains(&(lowest % 12)));
    let is_black = [1, 3, 6, 8, 10].contains(&(key % 12));
    let fifths = if !is_black {
        0
    } else if is_flat {
        -5
    } else {
        5
    };
    KeySignature { fifths, is_minor: false }.spell(key)
}

impl KeySignature {
    /// The twelve major keys and the twelve minor ones.
    pub fn all() -> impl Iterator<Item = Self> {
        [false, true].into_iter().flat_map(|is_minor| (-6..=5).map(move |fifths| Self { fifths, is_minor }))
    }

    fn tonic(self) -> Name {
        Name(self.fifths + if self.is_minor { 3 } else { 0 })
    }

    /// The key whose profile goes best with how long each pitch class sounds. Without notes there is none.
    pub fn of(notes: &[PlayedNote]) -> Option<Self> {
        let mut weights = [0.0; 12];
        notes.iter().for_each(|note| weights[usize::from(note.key % 12)] += note.length().min(1.0));
        let fit = |key: &Self| {
            let (profile, tonic) = (PROFILES[usize::from(key.is_minor)], (7 * key.tonic().0).rem_euclid(12) as usize);
            let centred = profile.map(|it| it - profile.iter().sum::<f64>() / 12.0);
            let product: f64 = (0..12).map(|degree| centred[degree] * weights[(tonic + degree) % 12]).sum();
            product / centred.iter().map(|it| it * it).sum::<f64>().sqrt()
        };
        Self::all().max_by(|a, b| fit(a).total_cmp(&fit(b))).filter(|_| !notes.is_empty())
    }

    /// The key that lies so many semitones higher, with no more than six sharps or flats unless it is this one.
    pub fn moved(self, semitones: i8) -> Self {
        let fifths = (i16::from(self.fifths) + 7 * i16::from(semitones) + 5).rem_euclid(12) as i8 - 5;
        if semitones == 0 { self } else { Self { fifths, ..self } }
    }

    /// A key's place on the line of fifths from the major tonic, if it is spelled as a flat: from -6 to 5.
    pub(crate) fn degree(self, key: u8) -> i8 {
        (7 * (key % 12) as i8 - self.fifths + 6).rem_euclid(12) - 6
    }

    /// Whether a key needs no accidental.
    pub fn has(self, key: u8) -> bool {
        self.degree(key) >= -1
    }

    /// A key outside the scale as a flat, or as a sharp, but as plain as can be. In a minor key, the raised sixth and
    /// seventh are always sharps.
    pub(crate) fn spell_as(self, key: u8, is_flat: bool) -> Name {
        let degree = self.degree(key);
        let is_raised = self.is_minor && [-6, -4].contains(&degree);
        Name(match self.fifths + degree + if is_flat && !is_raised { 0 } else { 12 } {
            _ if self.has(key) => self.fifths + degree,
            place if is_raised => place,
            place @ ..-6 => place + 12,
            place @ 12.. => place - 12,
            place => place,
        })
    }

    /// A note that moves on by a semitone is spelled so that the next one has another letter. The raised fourth and the
    /// flat seventh keep their names.
    pub fn spell_before(self, key: u8, next: Option<u8>) -> Name {
        match next.filter(|_| ![-6, -2].contains(&self.degree(key))) {
            Some(next) => self.spell_as(key, next < key),
            None => self.spell(key),
        }
    }

    /// The name that lies nearest the key's own on the line of fifths.
    pub fn spell(self, key: u8) -> Name {
        self.spell_as(key, self.degree(key) >= if self.is_minor { -2 } else { -3 })
    }
}

impl fmt::Display for KeySignature {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} {}", self.tonic(), if self.is_minor { "minor" } else { "major" })
    }
}

impl FromStr for KeySignature {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.to_lowercase().replace('♯', "#").replace('♭', "b").replace([' ', '-'], "");
        let is_it = |key: &Self| {
            let modes: &[&str] = if key.is_minor { &["m", "min", "minor"] } else { &["", "maj", "major"] };
            text.strip_prefix(&key.tonic().to_string().to_lowercase()).is_some_and(|mode| modes.contains(&mode))
        };
        let mut keys = (-11..=12).flat_map(|fifths| [false, true].map(|is_minor| Self { fifths, is_minor }));
        let key = keys.find(is_it).ok_or("it must be a key such as G, Bb or F#m")?;
        // G# major is written as Ab major.
        Ok(Self { fifths: key.fifths - if key.fifths.abs() > 7 { 12 * key.fifths.signum() } else { 0 }, ..key })
    }
}
