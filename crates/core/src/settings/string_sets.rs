//! The usual sets of strings, and how stiff each string is. `docs/dev/methods.md` says where the values come from.

use super::fretboard::Fretboard;

/// What an instrument is strung with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StringKind {
    /// Light steel strings with a plain third, as on most electric guitars.
    Electric,
    /// Steel strings with a wound third, as on an acoustic or a jazz guitar.
    Steel,
    /// A classical guitar's.
    Nylon,
    /// An electric bass's.
    Bass,
}

#[derive(Clone, Copy)]
pub struct UsualString {
    /// The key to which it is usually tuned.
    pub key: u8,
    /// Its [stiffness](crate::Stiffness::octaves) at that tuning, and how far that differs among sets of one gauge.
    pub octaves: f32,
    pub spread: f32,
}

pub struct UsualSet {
    pub kind: StringKind,
    /// In nats, beside the commonest set of its instrument.
    pub rarity: f32,
    /// The highest first.
    strings: &'static [UsualString],
}

impl UsualSet {
    /// The string that each of a fretboard's is likely to be. The highest is the one that is tuned nearest to it.
    pub fn strings_for(&self, board: &Fretboard) -> impl Iterator<Item = &UsualString> {
        let (highest, spare) =
            (board.strings().first().unwrap_or(&0), self.strings.len() - board.strings().len().min(self.strings.len()));
        let first = (0..=spare).min_by_key(|&it| self.strings[it].key.abs_diff(*highest)).unwrap_or(0);
        self.strings[first..].iter().chain(self.strings.last().into_iter().cycle())
    }
}

const fn string(key: u8, octaves: f32, spread: f32) -> UsualString {
    UsualString { key, octaves, spread }
}

pub static GUITAR_SETS: [UsualSet; 3] = [
    UsualSet {
        kind: StringKind::Electric,
        rarity: 0.0,
        strings: &[
            string(64, -16.7, 0.17),
            string(59, -14.3, 0.13),
            string(55, -12.25, 0.13),
            string(50, -12.45, 0.21),
            string(45, -11.1, 0.29),
            string(40, -9.35, 0.29),
            string(35, -7.8, 0.42),
            string(30, -6.5, 0.5),
        ],
    },
    UsualSet {
        kind: StringKind::Steel,
        rarity: 0.0,
        strings: &[
            string(64, -16.25, 0.17),
            string(59, -13.8, 0.13),
            string(55, -14.25, 0.21),
            string(50, -12.7, 0.21),
            string(45, -11.05, 0.29),
            string(40, -9.35, 0.33),
            string(35, -7.8, 0.42),
            string(30, -6.5, 0.5),
        ],
    },
    UsualSet {
        kind: StringKind::Nylon,
        rarity: 1.0,
        strings: &[
            string(64, -15.2, 0.17),
            string(59, -13.75, 0.17),
            string(55, -12.2, 0.17),
            string(50, -14.0, 0.42),
            string(45, -13.3, 0.42),
            string(40, -12.3, 0.42),
            string(35, -11.0, 0.59),
            string(30, -9.7, 0.59),
        ],
    },
];

pub static BASS_SETS: [UsualSet; 1] = [UsualSet {
    kind: StringKind::Bass,
    rarity: 0.0,
    strings: &[
        string(48, -13.5, 0.5),
        string(43, -11.9, 0.38),
        string(38, -10.5, 0.38),
        string(33, -9.0, 0.38),
        string(28, -7.8, 0.38),
        string(23, -6.8, 0.5),
    ],
}];
