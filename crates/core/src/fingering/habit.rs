//! Where the hand has lately been heard. The next note is likely to lie there too.

use super::{Fretboard, Position};

/// Each note that is surely heard takes this share from the earlier ones.
const FORGOTTEN: f32 = 0.27;
/// A fret this far from one that was played counts half as much.
const REACH: f32 = 2.0;
/// Open strings go with the frets up to this one, which count this much for them.
const LOW_FRETS: usize = 3;
const LOW_SHARE: f32 = 0.15;
/// For the frets around a position, and for the very position: what it has without any note, and the weight of its
/// logarithm.
const AROUND: (f32, f32) = (0.1, 4.0);
const SAME: (f32, f32) = (0.01, 2.4);

#[derive(Clone, Copy, Default)]
pub(super) struct Habit {
    /// For each fret and string, how surely and how lately it was played.
    places: [[f32; Fretboard::MOST_STRINGS]; Fretboard::FRETS as usize + 1],
}

impl Habit {
    /// Takes a note that was heard at a position, with the chance that this is right. A doubtful note counts very
    /// little, or the guesses would feed on themselves.
    pub fn hear(&mut self, position: Position, chance: f32) {
        let weight = chance * chance * chance;
        self.places.as_flattened_mut().iter_mut().for_each(|it| *it = (*it * (1.0 - FORGOTTEN * weight)).max(1e-9));
        self.places[usize::from(position.fret)][usize::from(position.string)] += weight;
    }

    /// What a position gains, in nats.
    pub fn gain(&self, position: Position) -> f32 {
        let (string, fret) = (usize::from(position.string), usize::from(position.fret));
        let nearness = |other: usize| match (fret, other) {
            (0, 0) => 1.0,
            (0, ..=LOW_FRETS) => LOW_SHARE,
            (0, _) | (_, 0) => 0.0,
            _ => 1.0 / (1.0 + fret.abs_diff(other).pow(4) as f32 / (REACH * REACH * REACH * REACH)),
        };
        let frets = self.places.iter().enumerate();
        let around: f32 = frets.map(|(other, strings)| nearness(other) * strings.iter().sum::<f32>()).sum();
        AROUND.1 * libm::logf(AROUND.0 + around) + SAME.1 * libm::logf(SAME.0 + self.places[fret][string])
    }
}
