//! What a suite's name says about how it is played and scored.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Suite {
    /// As the command line names it.
    pub instrument: &'static str,
    /// The modes in which it is scored, as the command line names them.
    pub modes: &'static [&'static str],
    /// A note is on time within this many seconds of its onset.
    pub tolerance: f64,
}

impl Suite {
    /// Any other name than those of the development sets is a guitar's.
    pub fn named(name: &str) -> Self {
        let (instrument, modes, tolerance): (_, &[_], _) = match name {
            "bass" | "other-basses" | "bass-lines" => ("bass", &["mono"], 0.08),
            "wind" | "winds" | "wind-lines" => ("wind", &["mono"], 0.1),
            "duets" => ("wind", &["poly"], 0.1),
            "voice" | "singing" | "songs" => ("voice", &["mono"], 0.1),
            "comp" | "electric-chords" | "riffs" => ("guitar", &["poly"], 0.05),
            _ => ("guitar", &["mono", "poly"], 0.05),
        };
        Self { instrument, modes, tolerance }
    }
}
