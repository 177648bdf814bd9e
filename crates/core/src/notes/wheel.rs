//! Who gets the pitch wheel. A channel has only one, and it detunes every note on the channel.
//! Under MPE each note has its own.

use super::Gesture;
use super::voice::Voice;
use crate::settings::Settings;
use crate::time::STRUM;

/// When a note joins another, the wheel is centred unless it is within this many semitones of that.
const NEARLY_CENTRED: f32 = 0.03;
/// A note that was bent further than this would be the wrong note without the wheel, so it ends instead.
const BENT: f32 = 0.5;

/// Whether a voice sounds, and the wheel of a note on this key would move it.
fn is_on_wheel(voice: &Voice, key: u8, settings: &Settings) -> bool {
    voice.key().is_some_and(|own| settings.share_a_wheel(own, key))
}

/// Lets each note follow its pitch: with the wheel if it sounds alone on its channel, and else by semitones.
pub(super) fn share(voices: &mut [Voice], settings: &Settings, play: &mut impl FnMut(Gesture)) {
    for index in 0..voices.len() {
        let Some(key) = voices[index].key().filter(|_| settings.bend && voices[index].is_bending()) else { continue };
        let age = voices[index].tone.age;
        let is_older = |voice: &&mut Voice| is_on_wheel(voice, key, settings) && voice.tone.age > age + STRUM;
        voices.iter_mut().filter(is_older).for_each(|voice| voice.end(play));
    }
    for index in 0..voices.len() {
        let is_alone = |key| voices.iter().filter(|voice| is_on_wheel(voice, key, settings)).count() <= 1;
        let has_wheel = settings.bend && voices[index].key().is_some_and(is_alone);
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
pub(super) fn make_way(voices: &mut [Voice], new: u8, settings: &Settings, play: &mut impl FnMut(Gesture)) {
    for voice in voices.iter_mut().filter(|voice| settings.bend && is_on_wheel(voice, new, settings)) {
        let Some(key) = voice.key() else { continue };
        if voice.wheel.abs() > BENT {
            voice.end(play);
        } else if voice.wheel.abs() > NEARLY_CENTRED {
            voice.wheel = 0.0;
            play(Gesture::bend(key, 0.0));
        }
    }
}
