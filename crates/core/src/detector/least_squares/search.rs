//! The search for a new note's pitch, in a segment that grows from its attack until the fit is sure.

use super::band::{Band, milliseconds};
use super::harmonic_fit::{Fit, HarmonicFit};
use crate::units::Semitones;

/// No fit is tried on less, at the usual caution: the click of a pick fits some high note.
const SHORTEST: usize = milliseconds(6.5);
/// A sound that has fitted no pitch by now is noise, or a chord.
const LONGEST: usize = milliseconds(52.0);
/// After this, the segment's start moves forward at [`DRIFT`] of the pace of its end, to leave the attack's noise.
const ANCHORED: usize = milliseconds(12.0);
const DRIFT: f32 = 0.39;
/// With fewer periods, a slack string's sharp start or a filter's transient passes for the pitch.
const FEWEST_PERIODS: f32 = 1.8;
/// A fit that leaves this share unexplained is of a chord or of noise, so the next can wait.
const HOPELESS: f32 = 0.3;
const WAIT_WHEN_HOPELESS: usize = milliseconds(6.0);
/// So can every fit of a search that no attack began. The two waits save a third of the detector's cost.
const WAIT_WITHOUT_ATTACK: usize = milliseconds(4.0);

/// The misfit that is allowed grows with the square of the age, since waiting longer costs more than a doubt.
/// It is [`MISFIT`] at this age.
const PATIENCE: usize = milliseconds(27.5);
const MISFIT: f32 = 0.22;
const MOST_MISFIT: f32 = 0.4;
/// Noise does not fit many periods by chance, so each raises the allowance by this share, up to a limit.
const MISFIT_PER_PERIOD: f32 = 0.03;
const MISFIT_LIMIT: f32 = 0.6;

/// Successive fits agree if they are within this many semitones. They must agree for one hop at least, and for a
/// further [`AGREEMENT_PER_MISFIT`] times the misfit.
const AGREEMENT: f32 = 0.27;
const SHORTEST_AGREEMENT: usize = milliseconds(0.9);
const AGREEMENT_PER_MISFIT: usize = milliseconds(15.0);
/// The best pitch must beat every unrelated one by this much of the criterion.
const MARGIN: f32 = 0.15;
/// A pitch must lie within this many semitones of a key, and as many again for each [`PATIENCE`] of age.
const OFF_KEY: f32 = 0.15;
/// Until it has shown this many periods, a pitch must explain a share of the energy that its octave and twelfth do
/// not: [`OWN_SHARE`] at two periods.
const PROVEN_PERIODS: f32 = 3.0;
const OWN_SHARE: f32 = 0.08;

/// What began a search.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cause {
    Attack,
    /// The sound stopped fitting the note that was being followed, as after a hammer-on.
    Change,
    /// No note sounds, and the level has crept up, as under a volume pedal.
    Swell,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Search {
    pub cause: Cause,
    /// Samples of the band since it began.
    pub age: usize,
    /// The loudest sample since then.
    pub peak: f32,
    /// The pitch of the last fit, and for how many samples the fits have agreed on it.
    leader: Semitones,
    agreed: usize,
    /// The age at the last fit, and that before which no other is tried.
    last_fit: usize,
    next_fit: usize,
}

impl Search {
    pub fn new(cause: Cause, age: usize) -> Self {
        Self { cause, age, peak: 0.0, leader: Semitones(0.0), agreed: 0, last_fit: 0, next_fit: 0 }
    }

    pub fn is_over(&self) -> bool {
        self.age > LONGEST
    }

    /// The samples in the segment.
    pub fn length(&self) -> usize {
        let dropped = self.age.saturating_sub(ANCHORED) as f32 * DRIFT;
        (self.age - dropped as usize).min(HarmonicFit::LONGEST)
    }

    /// Fits the segment, which has grown by one hop, and returns the fit if it is sure.
    ///
    /// `caution` stretches the time that it takes to become sure; 1.0 is usual.
    pub fn sure_fit(&mut self, band: &mut Band, caution: f32) -> Option<Fit> {
        let length = self.length();
        if (length as f32) < SHORTEST as f32 * caution || self.age < self.next_fit {
            return None;
        }
        let fit = band.estimate(length)?;
        let pitch = fit.frequency.pitch();
        self.agreed = if pitch.distance(self.leader) < AGREEMENT { self.agreed + self.age - self.last_fit } else { 0 };
        (self.leader, self.last_fit) = (pitch, self.age);

        let periods = length as f32 / band.period(fit.frequency);
        // A fit explains one period of anything, so only the rest of the segment is evidence.
        let misfit = fit.residual * periods / (periods - 1.0);
        let waited = self.age as f32 / (PATIENCE as f32 * caution);
        let allowed = (MISFIT * waited * waited).min(MOST_MISFIT) * (1.0 + MISFIT_PER_PERIOD * periods);

        self.next_fit = self.age + self.wait_after(&fit);
        let clean = periods > FEWEST_PERIODS && misfit < allowed.min(MISFIT_LIMIT);
        let steady = self.agreed as f32 >= caution * (SHORTEST_AGREEMENT as f32 + AGREEMENT_PER_MISFIT as f32 * misfit);
        if !(clean && steady && fit.margin > MARGIN) {
            return None;
        }
        if let Some(frequency) = band.stronger_string(&fit) {
            return Some(band.at(length, 0, frequency));
        }
        let on_a_key = (pitch.0 - pitch.attack_sharpness() - pitch.plucked_key()).abs() < OFF_KEY * (1.0 + waited);
        let its_own = periods > PROVEN_PERIODS || own_share(band, length, &fit) * (periods - 1.0) > OWN_SHARE;
        (on_a_key && its_own).then_some(fit)
    }

    /// The samples until the next fit is worth making.
    fn wait_after(&self, fit: &Fit) -> usize {
        match self.cause {
            _ if self.age > ANCHORED && fit.residual > HOPELESS => WAIT_WHEN_HOPELESS,
            Cause::Attack => 0,
            Cause::Change | Cause::Swell => WAIT_WITHOUT_ATTACK,
        }
    }
}

/// The share of the energy that a fit explains, and that neither its octave nor its twelfth does.
fn own_share(band: &mut Band, length: usize, fit: &Fit) -> f32 {
    /// The fit's frequency is rough this early, so its multiples are sought within this fraction.
    const REACH: f32 = 0.04;
    let residual = |multiple: f32| band.near(length, multiple * fit.frequency, REACH).map_or(1.0, |fit| fit.residual);
    let [octave, twelfth] = [2.0, 3.0].map(residual);
    octave.min(twelfth) - fit.residual
}
