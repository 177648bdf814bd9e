//! What the network is told that it hears, and so which of its keys is which.

use super::frame::KEYS;
use crate::settings::Instrument;
use crate::units::Semitones;

/// The keys move once a line comes within this many semitones of either end.
const MARGIN: usize = 12;

/// An instrument, and how it is being played.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Conditioning {
    /// What is played.
    pub instrument: Instrument,
    /// Whether several notes are wanted at once.
    pub is_poly: bool,
    /// Whether the line is high. Voices and winds span more keys than the network has, so its keys follow the line.
    pub is_high: bool,
}

impl From<Instrument> for Conditioning {
    fn from(instrument: Instrument) -> Self {
        Self { instrument, is_poly: false, is_high: false }
    }
}

impl Conditioning {
    /// The MIDI key of the network's first row.
    pub fn first_key(self) -> usize {
        self.instrument.profile().first_keys[usize::from(self.is_high)].into()
    }

    /// Takes the settings, and moves the keys towards a pitch that is near their end.
    pub(crate) fn update(&mut self, instrument: Instrument, is_poly: bool, pitch: Option<Semitones>) {
        let [low, high] = instrument.profile().first_keys.map(usize::from);
        let is_high = |key: usize| if self.is_high { key >= high + MARGIN } else { key > low + KEYS - MARGIN };
        *self = Self { instrument, is_poly, is_high: pitch.map_or(self.is_high, |pitch| is_high(pitch.0 as usize)) };
    }
}

#[test]
fn the_network_has_a_row_for_each_key_of_a_line_through_any_instruments_range() {
    for profile in &crate::settings::instrument::PROFILES {
        let mut conditioning = Conditioning::from(profile.instrument);
        let keys = profile.lowest_on_request..=*profile.range.end();
        for key in keys.clone().chain(keys.rev()) {
            conditioning.update(profile.instrument, false, Some(Semitones::of(key)));
            let first = conditioning.first_key();
            assert!((first..first + KEYS).contains(&key.into()), "{} {key}", profile.name);
            assert!(super::frame::FIRST_KEYS.contains(&first), "{}", profile.name);
        }
    }
}
