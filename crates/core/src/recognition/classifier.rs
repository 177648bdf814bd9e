//! A small network that names a sound from its statistics.

use super::statistics::{FEATURES, Statistics};
use crate::settings::Instrument;

/// What a sound can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Guitar,
    Bass,
    Voice,
    Wind,
    /// Several instruments and drums.
    Band,
    /// A guitar through high gain, or deep in echo.
    Drowned,
    Speech,
    Noise,
}

impl Class {
    pub const ALL: [Self; 8] =
        [Self::Guitar, Self::Bass, Self::Voice, Self::Wind, Self::Band, Self::Drowned, Self::Speech, Self::Noise];

    /// Whether it is one instrument, whose notes can be trusted.
    pub fn is_clean(self) -> bool {
        matches!(self, Self::Guitar | Self::Bass | Self::Voice | Self::Wind)
    }

    /// The setting under which it is best tracked.
    pub fn instrument(self) -> Instrument {
        match self {
            Self::Guitar | Self::Band | Self::Drowned | Self::Noise => Instrument::Guitar,
            Self::Bass => Instrument::Bass,
            Self::Voice | Self::Speech => Instrument::Voice,
            Self::Wind => Instrument::Wind,
        }
    }
}

/// One for each of [`Class::ALL`].
pub type Logits = [f32; Class::ALL.len()];

/// One hidden layer of rectifiers. Its weights are little-endian floats: for each unit, a bias, a weight for each
/// feature, and a weight for each class.
#[derive(Clone, Copy)]
pub struct Classifier<'a>(pub &'a [[u8; 4]]);

impl Classifier<'static> {
    pub const ROW: usize = 1 + FEATURES + Class::ALL.len();
    pub const BUILT_IN: Self = Self(include_bytes!("../../assets/classifier.bin").as_chunks().0);
}

impl Classifier<'_> {
    /// The chance of each of [`Class::ALL`].
    pub fn chances(self, statistics: &Statistics) -> Logits {
        let (features, mut logits) = (statistics.features(), Logits::default());
        for row in self.0.as_chunks::<{ Classifier::ROW }>().0 {
            let [bias, weights @ ..] = row.map(f32::from_le_bytes);
            let hidden = weights.iter().zip(features).fold(bias, |sum, (weight, it)| sum + weight * it).max(0.0);
            logits.iter_mut().zip(&weights[FEATURES..]).for_each(|(logit, weight)| *logit += weight * hidden);
        }
        let highest = logits.into_iter().fold(f32::MIN, f32::max);
        let odds = logits.map(|logit| libm::expf((logit - highest).max(-30.0)));
        odds.map(|it| it / odds.iter().sum::<f32>())
    }
}
