//! Winds whose parts are written higher than they sound.

use std::fmt;
use std::str::FromStr;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Transposition {
    #[default]
    Concert,
    BFlat,
    EFlat,
    F,
    Tenor,
    Baritone,
}

impl Transposition {
    pub const ALL: [Self; 6] = [Self::Concert, Self::BFlat, Self::EFlat, Self::F, Self::Tenor, Self::Baritone];

    /// Its name, the name of a part for it, and how much higher that is written, in steps of the scale and in semitones.
    fn row(self) -> (&'static str, &'static str, u8, u8) {
        match self {
            Self::Concert => ("concert", "", 0, 0),
            Self::BFlat => ("b-flat", " in B♭", 1, 2),
            Self::EFlat => ("e-flat", " in E♭", 5, 9),
            Self::F => ("f", " in F", 4, 7),
            Self::Tenor => ("tenor", " in B♭", 8, 14),
            Self::Baritone => ("baritone", " in E♭", 12, 21),
        }
    }

    pub(super) fn suffix(self) -> &'static str {
        self.row().1
    }

    pub(super) fn steps(self) -> u8 {
        self.row().2
    }

    pub fn semitones(self) -> u8 {
        self.row().3
    }
}

impl fmt::Display for Transposition {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.row().0)
    }
}

impl FromStr for Transposition {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let plain = |text: &str| text.to_lowercase().replace(['-', ' '], "").replace("flat", "b").replace('♭', "b");
        let found = Self::ALL.into_iter().find(|it| plain(it.row().0) == plain(text));
        found.ok_or_else(|| format!("it must be one of {}", Self::ALL.map(|it| it.row().0).join(", ")))
    }
}
