//! What the network is told that it hears, and so which of its keys is which.

use super::frame::{BASS_KEY, BREATH_KEY, GUITAR_KEY, HIGH_BREATH_KEY, KEYS};
use crate::settings::Instrument;
use crate::units::Semitones;

/// The keys move once a line comes within this many semitones of either end.
const MARGIN: usize = 12;

/// An instrument, and how it is being played.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Part {
    /// What is played.
    pub instrument: Instrument,
    /// Whether there may be two voices or winds.
    pub is_duet: bool,
    /// Voices and winds span three keys more than the network has, so its keys move to where the line is.
    pub is_high: bool,
}

impl From<Instrument> for Part {
    fn from(instrument: Instrument) -> Self {
        Self { instrument, is_duet: false, is_high: false }
    }
}

impl Part {
    /// Whether it is a guitar or a bass.
    pub fn is_plucked(self) -> bool {
        self.instrument.is_plucked()
    }

    /// The first of the keys that the network judges.
    pub fn lowest_key(self) -> usize {
        match self.instrument {
            Instrument::Bass => BASS_KEY,
            Instrument::Guitar => GUITAR_KEY,
            _ if self.is_high => HIGH_BREATH_KEY,
            _ => BREATH_KEY,
        }
    }

    /// Moves the keys towards a pitch that is near their end.
    pub(super) fn follow(&mut self, pitch: Semitones) {
        let pitch = pitch.0 as usize;
        self.is_high =
            if self.is_high { pitch >= HIGH_BREATH_KEY + MARGIN } else { pitch > BREATH_KEY + KEYS - MARGIN };
    }
}

/// Keeps each row with its key when the lowest key moves.
pub(super) fn move_rows<Row>(rows: &mut [Row; KEYS], from: usize, to: usize) {
    rows.rotate_left((KEYS + to - from) % KEYS);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_key_of_a_wind_is_judged_and_a_row_stays_with_its_key() {
        let mut part = Part::from(Instrument::Wind);
        let mut rows: [usize; KEYS] = core::array::from_fn(|row| part.lowest_key() + row);
        for key in (34..=96_u8).chain((34..96).rev()) {
            let before = part.lowest_key();
            part.follow(Semitones(key.into()));
            move_rows(&mut rows, before, part.lowest_key());
            assert!((part.lowest_key()..part.lowest_key() + KEYS).contains(&key.into()), "{key}");
            assert_eq!(rows[60 - part.lowest_key()], 60);
        }
    }
}
