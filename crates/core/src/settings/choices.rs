//! The settings that are one of a list.

/// How many notes may sound at once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// Poly for a guitar, and mono for the rest and for legato.
    #[default]
    Auto,
    /// One. A new attack replaces the note that sounds, and a chord gives one note, by its [`Priority`].
    Mono,
    /// Up to six on a guitar or bass, and two for winds or voices.
    Poly,
}

/// How notes are found. The [`detector`](crate::detector) module describes each method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Detector {
    /// The learned detector, which measures best over all the takes of each instrument.
    #[default]
    Auto,
    /// A harmonic fit from the attack. It finds one note at a time, in any mode.
    LeastSquares,
    /// Periodicity under time warps, for a pitch that moves. It finds one note at a time, in any mode.
    TimeWarp,
    /// Matching pursuit with a codebook of timbres.
    Codebook,
    /// A neural network, which the other three feed.
    Learned,
}

/// When notes are sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Timing {
    /// As soon as they are heard.
    #[default]
    Live,
    /// Each exactly the [latency](Self::latency) after its attack, and only if it proves real by then.
    Aligned,
}

impl Timing {
    /// The samples by which events lag the audio that they belong to: none, or those of 250 ms.
    pub fn latency(self, sample_rate: f32) -> usize {
        if self == Self::Aligned { (0.25 * sample_rate) as usize } else { 0 }
    }
}

/// What a slide along a string becomes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Slide {
    /// A note for each fret.
    #[default]
    Notes,
    /// One note that the wheel moves. A hammer-on by a single fret sounds the same, and is bent too.
    Bend,
}

/// Which note of a chord is played in mono. A later attack replaces it, whichever is chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Priority {
    /// The loudest string.
    #[default]
    Strongest,
    /// The lowest, which is a power chord's root.
    Lowest,
    /// The highest, which carries a melody.
    Highest,
    /// Each string as it is struck.
    Newest,
}

/// Where the loudness of the playing is sent. MPE also sends each note's own as its pressure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loudness {
    /// Nowhere.
    #[default]
    Off,
    /// Channel pressure.
    Pressure,
    /// Controller 2.
    Breath,
    /// Controller 11.
    Expression,
}

/// Which side of a stereo input is heard.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum InputChannel {
    /// The louder side.
    #[default]
    Auto,
    /// The left side.
    Left,
    /// The right side.
    Right,
    /// The mean of both sides.
    Both,
}
