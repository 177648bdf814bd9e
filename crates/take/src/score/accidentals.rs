//! Decides which notes of a bar need a printed accidental.

use crate::KeySignature;
use crate::key::Name;
use std::collections::HashMap;

/// A key as it is written.
#[derive(Clone, Copy)]
pub struct Pitch {
    pub letter: char,
    /// Sharps, or flats if it is negative.
    pub alter: i8,
    pub octave: i16,
}

impl Pitch {
    /// MusicXML has the octaves 0 to 9, so a key under C0 is written an octave higher.
    pub fn of(key: u8, name: Name) -> Self {
        // A C down there would fall a further octave if it were spelled B sharp.
        let name = if key <= 12 { KeySignature::default().spell(key) } else { name };
        Self { letter: name.letter(), alter: name.alter(), octave: name.octave(key).clamp(0, 9) }
    }

    /// Its line or space on the staff.
    fn place(self) -> (char, i16) {
        (self.letter, self.octave)
    }
}

/// The accidentals that are in force in one bar.
pub struct Accidentals {
    signature: KeySignature,
    /// `None` stands where a reader could be in doubt, so that the next note there has an accidental in any case.
    altered: HashMap<(char, i16), Option<i8>>,
}

impl Accidentals {
    pub fn new(signature: KeySignature) -> Self {
        Self { signature, altered: HashMap::new() }
    }

    /// Whether each note of the bar's next chord needs an accidental. A chord that continues a tie needs none.
    pub fn next(&mut self, chord: &[Pitch], is_tied: bool) -> Vec<bool> {
        let needs_one = |pitch: &Pitch| {
            let differs = self.in_force(*pitch) != Some(pitch.alter);
            let is_shared = chord.iter().any(|other| other.place() == pitch.place() && other.alter != pitch.alter);
            if differs || is_shared {
                self.altered.insert(pitch.place(), (!is_tied && !is_shared).then_some(pitch.alter));
            }
            (differs || is_shared) && !is_tied
        };
        chord.iter().map(needs_one).collect()
    }

    fn in_force(&self, pitch: Pitch) -> Option<i8> {
        let (fifths, order) = (self.signature.fifths, "FCGDAEB".find(pitch.letter)? as i8);
        let of_signature = i8::from(order < fifths) - i8::from(6 - order < -fifths);
        self.altered.get(&pitch.place()).copied().unwrap_or(Some(of_signature))
    }
}
