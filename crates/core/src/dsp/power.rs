//! The RMS of a signal's recent stretches.

use super::History;
use crate::units::Decibels;
use core::ops::Range;

/// The mean square of each recent hop.
pub(crate) struct Power(History);

impl Power {
    /// Remembers so many hops.
    pub fn new(hops: usize) -> Self {
        Self(History::new(hops))
    }

    pub fn push(&mut self, hop: &[f32]) {
        self.0.push(hop.iter().map(|x| x * x).sum::<f32>() / hop.len() as f32);
    }

    /// The RMS of some remembered hops, which are counted back from the newest.
    pub fn level(&self, ago: Range<usize>) -> Decibels {
        let squares = &self.0.latest(ago.end)[..ago.len()];
        Decibels::from_amplitude(libm::sqrtf(squares.iter().sum::<f32>() / squares.len().max(1) as f32))
    }

    pub fn reset(&mut self) {
        self.0.reset();
    }
}

#[test]
fn a_stretch_has_its_own_level() {
    let mut power = Power::new(6);
    [1.0, 1.0, 0.1, 0.1, 0.01, 0.01].into_iter().for_each(|x| power.push(&[x, -x]));
    assert_eq!([0..2, 2..4, 4..6].map(|ago| libm::roundf(power.level(ago).0)), [-40.0, -20.0, 0.0]);
}
