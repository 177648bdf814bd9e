//! Tells a ghost from a note, and a touch from its attack, once the first fifth of a second of its life is known.

use super::{Expression, Gesture};
use crate::units::{Decibels, Seconds};

/// No one plays a note shorter than this, from its attack to its end.
const SHORTEST: Seconds = Seconds(0.055);
/// The least mean of a detector's log-odds that it sounds: at the usual sensitivity, and its fall from lowest to highest.
const SURE: (f32, f32) = (1.7, 3.0);
/// No single moment counts for more than this, either way.
const SUREST: f32 = 4.0;

/// Whether a note was never played. Takes its start, and the gestures after it with their seconds from its attack.
pub(super) fn is_ghost(key: u8, later: impl Iterator<Item = (f32, Gesture)>, sensitivity: f32) -> bool {
    let (mut sum, mut count) = (0.0, 0.0);
    for (time, gesture) in later.filter(|(_, gesture)| gesture.key() == key) {
        match gesture {
            Gesture::End { .. } if time < SHORTEST.0 => return true,
            Gesture::End { .. } => break,
            Gesture::Express { expression, .. } if let Some(sureness) = expression.sureness => {
                (sum, count) = (sum + sureness.clamp(-SUREST, SUREST), count + 1.0);
            }
            _ => {}
        }
    }
    sum < count * (SURE.0 + SURE.1 * (0.5 - sensitivity))
}

/// If a plucked note began with the pick only touching the string, gives the seconds from then to its real attack, and
/// how it sounded there.
pub(super) fn real_attack(
    key: u8,
    first: Expression,
    later: impl Iterator<Item = (f32, Gesture)>,
) -> Option<(Seconds, Expression)> {
    /// The attack is this much louder than the touch, comes within this time, and takes this long to be measured.
    const LOUDER: Decibels = Decibels(15.0);
    const SOON: Seconds = Seconds(0.1);
    const MEASURING: Seconds = Seconds(0.008);
    let own = later.filter(|(_, gesture)| gesture.key() == key && !matches!(gesture, Gesture::Bend { .. }));
    let mut life = own.map_while(|(time, gesture)| match gesture {
        Gesture::Express { expression, .. } if time < SOON.0 => Some((Seconds(time - MEASURING.0), expression)),
        _ => None,
    });
    life.find(|(_, now)| now.sureness.is_some() && now.peak.0 > first.peak.0 + LOUDER.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::units::Semitones;

    fn at_peak(peak: f32) -> Expression {
        let peak = Decibels(peak);
        Expression { id: 1, pitch: Semitones(60.0), level: peak, peak, brightness: 0.0, sureness: Some(3.0) }
    }

    /// The real attack, in milliseconds, of a note that begins at -40 dB and jumps to a level at a time.
    fn attack(jump: u8, level: f32) -> Option<f32> {
        let express = |ms: u8| Gesture::Express { key: 60, expression: at_peak(if ms < jump { -40.0 } else { level }) };
        let later = (10..200).step_by(2).map(|ms| (f32::from(ms) / 1000.0, express(ms)));
        real_attack(60, at_peak(-40.0), later).map(|(time, _)| (1000.0 * time.0).round())
    }

    #[test]
    fn only_a_great_rise_soon_after_the_start_is_the_real_attack() {
        assert_eq!([attack(48, -15.0), attack(48, -30.0), attack(140, -15.0)], [Some(40.0), None, None]);
    }
}
