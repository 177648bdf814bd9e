//! The strings of a fretted instrument, and the places at which a key can be played on them.

/// How the strings are tuned. The examples run from the lowest string up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strings {
    /// [`Self::Bass`] for a bass, and else [`Self::Standard`].
    #[default]
    Auto,
    /// E A D G B E.
    Standard,
    /// D A D G B E.
    DropD,
    /// E♭ A♭ D♭ G♭ B♭ E♭.
    EFlat,
    /// D G C F A D.
    DStandard,
    /// C G C F A D.
    DropC,
    /// D A D G A D.
    Dadgad,
    /// D G D G B D.
    OpenG,
    /// D A D F♯ A D.
    OpenD,
    /// E B E G♯ B E.
    OpenE,
    /// C G C G C E.
    OpenC,
    /// B E A D G B E.
    Seven,
    /// F♯ B E A D G B E.
    Eight,
    /// E A D G.
    Bass,
    /// D A D G.
    BassDropD,
    /// B E A D G.
    BassFive,
    /// B E A D G C.
    BassSix,
    /// The tuning that is given by [`Settings::custom_strings`](super::Settings::custom_strings).
    Custom,
}

impl Strings {
    pub(super) const NAMED: [Self; 16] = [
        Self::Standard,
        Self::DropD,
        Self::EFlat,
        Self::DStandard,
        Self::DropC,
        Self::Dadgad,
        Self::OpenG,
        Self::OpenD,
        Self::OpenE,
        Self::OpenC,
        Self::Seven,
        Self::Eight,
        Self::Bass,
        Self::BassDropD,
        Self::BassFive,
        Self::BassSix,
    ];

    /// The keys of the open strings, the highest first.
    pub(super) fn keys(self) -> &'static [u8] {
        match self {
            Self::Auto | Self::Standard | Self::Custom => &[64, 59, 55, 50, 45, 40],
            Self::DropD => &[64, 59, 55, 50, 45, 38],
            Self::EFlat => &[63, 58, 54, 49, 44, 39],
            Self::DStandard => &[62, 57, 53, 48, 43, 38],
            Self::DropC => &[62, 57, 53, 48, 43, 36],
            Self::Dadgad => &[62, 57, 55, 50, 45, 38],
            Self::OpenG => &[62, 59, 55, 50, 43, 38],
            Self::OpenD => &[62, 57, 54, 50, 45, 38],
            Self::OpenE => &[64, 59, 56, 52, 47, 40],
            Self::OpenC => &[64, 60, 55, 48, 43, 36],
            Self::Seven => &[64, 59, 55, 50, 45, 40, 35],
            Self::Eight => &[64, 59, 55, 50, 45, 40, 35, 30],
            Self::Bass => &[43, 38, 33, 28],
            Self::BassDropD => &[43, 38, 33, 26],
            Self::BassFive => &[43, 38, 33, 28, 23],
            Self::BassSix => &[48, 43, 38, 33, 28, 23],
        }
    }
}

/// Where a note is played.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Position {
    /// Counted from 0, which is the highest string.
    pub string: u8,
    /// Counted from the capo, where it is 0.
    pub fret: u8,
}

impl Position {
    /// The place on a string at a fret.
    pub fn new(string: u8, fret: u8) -> Self {
        Self { string, fret }
    }
}

/// Tuned strings, and a capo.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fretboard {
    keys: [u8; Self::MOST_STRINGS],
    count: usize,
    capo: u8,
}

impl Fretboard {
    /// Of any instrument.
    pub const MOST_STRINGS: usize = 8;
    /// Of each string.
    pub const FRETS: u8 = 24;

    /// Takes the keys of the open strings, the highest first.
    pub fn new(strings: impl IntoIterator<Item = u8>, capo: u8) -> Self {
        let mut board = Self { keys: [0; Self::MOST_STRINGS], count: 0, capo: capo.min(Self::FRETS) };
        for (place, key) in board.keys.iter_mut().zip(strings) {
            (*place, board.count) = (key.min(127), board.count + 1);
        }
        board
    }

    /// The keys of the open strings without the capo, the highest first.
    pub fn strings(&self) -> &[u8] {
        &self.keys[..self.count]
    }

    /// Whether even its highest string is too low for a guitar.
    pub fn is_bass(&self) -> bool {
        self.strings().iter().all(|&key| key < 52)
    }

    /// Its fret, or 0.
    pub fn capo(&self) -> u8 {
        self.capo
    }

    /// The key that sounds at a position on one of its strings.
    pub fn key(&self, position: Position) -> u8 {
        self.strings()[usize::from(position.string)].saturating_add(self.capo() + position.fret)
    }

    /// Every place at which a key can be played.
    pub fn positions(&self, key: u8) -> impl Iterator<Item = Position> + Clone {
        let place = move |(string, open): (u8, &u8)| {
            Some(Position {
                string,
                fret: key.checked_sub(open + self.capo).filter(|it| it + self.capo <= Self::FRETS)?,
            })
        };
        (0..).zip(self.strings()).filter_map(place)
    }
}
