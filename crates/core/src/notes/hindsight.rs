//! Tells a ghost from a note, and a touch from its attack, once the first fifth of a second of its life is known.

use super::{Expression, Gesture};
use crate::units::{Decibels, Seconds};

/// No one plays a note shorter than this, from its attack to its end.
const SHORTEST: Seconds = Seconds(0.055);
/// A note is a ghost if its mean confidence is under this, at the usual sensitivity.
const SURE: f32 = 1.2;
/// [`SURE`] falls by this much from the lowest sensitivity to the highest.
const SURE_SPAN: f32 = 3.0;
/// In the mean confidence each hop keeps this share of the earlier ones, since later predictions have heard more.
const KEEP: f32 = 0.95;
/// No single moment counts for more than this, either way.
const SUREST: f32 = 4.0;

/// A real attack is this much louder than the pick's touch, and comes within this time of it.
const LOUDER: Decibels = Decibels(15.0);
const SOON: Seconds = Seconds(0.1);

/// Whether a note's tone has started again on another key, from the same attack.
pub(super) fn is_corrected(first: Expression, mut later: impl Iterator<Item = (Seconds, Gesture)>) -> bool {
    /// Two starts of one tone have onsets within this time of each other.
    const SAME_ONSET: Seconds = Seconds(0.03);
    later.any(
        |(time, it)| matches!(it, Gesture::Start { expression, .. } if expression.id == first.id && time < SAME_ONSET),
    )
}

/// Whether a note was never played. Takes its start, and the gestures after it with their times from its attack.
pub(super) fn is_ghost(key: u8, later: impl Iterator<Item = (Seconds, Gesture)>, sensitivity: f32) -> bool {
    let (mut sum, mut count) = (0.0, 0.0);
    for (time, gesture) in later.filter(|(_, gesture)| gesture.key() == key) {
        match gesture {
            Gesture::End { .. } if time < SHORTEST => return true,
            Gesture::End { .. } => break,
            Gesture::Express { expression, .. } if let Some(confidence) = expression.confidence => {
                (sum, count) = (KEEP * sum + confidence.clamp(-SUREST, SUREST), KEEP * count + 1.0);
            }
            _ => {}
        }
    }
    sum < count * (SURE + SURE_SPAN * (0.5 - sensitivity))
}

/// If a note began with only a touch of the pick or a first breath, gives the time from then to its real attack, and how
/// it sounded there.
pub(super) fn real_attack(
    key: u8,
    first: Expression,
    later: impl Iterator<Item = (Seconds, Gesture)>,
) -> Option<(Seconds, Expression)> {
    /// An attack takes this long to be measured.
    const MEASURING: Seconds = Seconds(0.008);
    let own = later.filter(|(_, gesture)| gesture.key() == key && !matches!(gesture, Gesture::Bend { .. }));
    let mut life = own.map_while(|(time, gesture)| match gesture {
        Gesture::Express { expression, .. } if time < SOON => Some((time - MEASURING, expression)),
        _ => None,
    });
    life.find(|(_, now)| now.traits.level_follows_attack && now.peak > first.peak + LOUDER)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{detector::Traits, units::Semitones};

    fn at_peak(peak: f32) -> Expression {
        let (peak, traits) = (Decibels(peak), Traits { level_follows_attack: true, ..Traits::default() });
        Expression {
            id: 1,
            pitch: Semitones(60.0),
            level: peak,
            peak,
            breath: None,
            slurred: false,
            brightness: 0.0,
            confidence: None,
            traits,
        }
    }

    /// The real attack, in milliseconds, of a note that begins at -40 dB and jumps to a level at a time.
    fn attack(jump: u8, level: f32) -> Option<f32> {
        let express = |ms: u8| Gesture::Express { key: 60, expression: at_peak(if ms < jump { -40.0 } else { level }) };
        let later = (10..200).step_by(2).map(|ms| (Seconds(f32::from(ms) / 1000.0), express(ms)));
        real_attack(60, at_peak(-40.0), later).map(|(time, _)| (1000.0 * time.0).round())
    }

    #[test]
    fn only_a_great_rise_soon_after_the_start_is_the_real_attack() {
        assert_eq!([attack(48, -15.0), attack(48, -30.0), attack(140, -15.0)], [Some(40.0), None, None]);
    }
}
