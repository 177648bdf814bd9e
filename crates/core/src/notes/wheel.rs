//! Who gets the pitch wheel. A channel has only one, and it detunes every note on the channel.
//! Under MPE each note has its own.

use super::Gesture;
use super::voice::Voice;
use crate::settings::Settings;
use crate::time::STRUM;
use crate::units::Seconds;

/// When a note joins another, the wheel is centred unless it is within this many semitones of that.
const NEARLY_CENTRED: f32 = 0.03;
/// A note that was bent further than this would be the wrong note without the wheel, so it ends instead.
const BENT: f32 = 0.5;

/// Lets each note follow its pitch: with the wheel if it sounds alone, and else by semitones.
pub(super) fn share(voices: &mut [Voice], settings: &Settings, play: &mut impl FnMut(Gesture)) {
    let bender = voices.iter().filter(|voice| voice.is_bending()).map(|voice| voice.tone.age).reduce(Seconds::min);
    if let Some(age) = bender.filter(|_| settings.bend && !settings.mpe) {
        voices
            .iter_mut()
            .filter(|voice| voice.sounds() && voice.tone.age > age + STRUM)
            .for_each(|voice| voice.end(play));
    }
    let has_wheel = settings.bend && (settings.mpe || voices.iter().filter(|voice| voice.sounds()).count() == 1);
    for index in 0..voices.len() {
        if let Some(key) = voices[index].follow(has_wheel, settings, play) {
            if voices[index].key() != Some(key) && voices.iter().any(|other| other.key() == Some(key)) {
                // It has been bent into unison with another string.
                voices[index].end(play);
            } else {
                voices[index].step(key, settings, play);
            }
        }
    }
}

/// Frees the wheel for a note that is about to join the others.
pub(super) fn make_way(voices: &mut [Voice], settings: &Settings, play: &mut impl FnMut(Gesture)) {
    for voice in voices.iter_mut().filter(|_| settings.bend && !settings.mpe) {
        let Some(key) = voice.key() else { continue };
        if voice.wheel.abs() > BENT {
            voice.end(play);
        } else if voice.wheel.abs() > NEARLY_CENTRED {
            voice.wheel = 0.0;
            play(Gesture::Bend { key, bend: 0.0 });
        }
    }
}
