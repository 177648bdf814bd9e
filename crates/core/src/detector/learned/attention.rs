//! Chooses the keys that the network judges afresh. The others keep their last values.
//!
//! On most keys of a guitar nothing is happening most of the time. They take turns, and all are judged when the sound
//! stirs.

use super::decoder::HELD;
use super::frame::{Frame, KEYS};
use super::layer::{ALL_KEYS, GROUP, Group};
use super::{network::Activations, stir::Stir, verdict::Output};
use arrayvec::ArrayVec;

/// A key is lively above these log-odds of a start or an attack, and of sounding.
const MAY_START: f32 = -4.0;
const MAY_SOUND: f32 = -2.0;
/// Above these log-odds of a start on any key, a note is expected.
const EXPECTED: f32 = -1.5;
/// A glance judges the keys that are above these.
const GLANCED: f32 = -5.0;
/// A key that is not lively is judged in one frame of this many.
const TURNS: usize = 4;

fn odds(layers: &Activations, key: usize, output: Output) -> f32 {
    layers.outputs[key][output as usize]
}

/// Whether a note may be about to start.
pub(super) fn expects_note(layers: &Activations) -> bool {
    (0..KEYS).any(|key| odds(layers, key, Output::Start) > EXPECTED)
}

/// A note may be bent, so the keys beside it are lively too.
fn is_lively(layers: &Activations, key: usize) -> bool {
    let may_sound = |key: usize| layers.feedback[key][HELD] > 0.0 || odds(layers, key, Output::Sounds) > MAY_SOUND;
    odds(layers, key, Output::Start).max(odds(layers, key, Output::Attack)) > MAY_START
        || (key.saturating_sub(1)..KEYS.min(key + 2)).any(may_sound)
}

#[derive(Default)]
pub(super) struct Attention {
    turn: usize,
    keys: ArrayVec<usize, KEYS>,
}

impl Attention {
    /// The keys to judge in a frame, given the last outputs and the decoder's newest feedback.
    pub fn choose(&mut self, frame: &Frame, layers: &Activations) -> &[Group] {
        self.turn = (self.turn + usize::from(!frame.is_glance)) % TURNS;
        if frame.stir >= Stir::Rising {
            return &ALL_KEYS;
        }
        let (start, mut others) = (|key: usize| odds(layers, key, Output::Start), ArrayVec::<usize, KEYS>::new());
        self.keys.clear();
        for key in 0..KEYS {
            let is_wanted = match frame.is_glance {
                true => start(key) > GLANCED,
                false => key % TURNS == self.turn || is_lively(layers, key),
            };
            if is_wanted { self.keys.push(key) } else { others.push(key) }
        }
        // A group costs the same however full it is, so the likeliest of the other keys fill the last one.
        while !self.keys.len().is_multiple_of(GROUP)
            && let Some(likeliest) = (0..others.len()).max_by(|&a, &b| start(others[a]).total_cmp(&start(others[b])))
        {
            self.keys.push(others.swap_remove(likeliest));
        }
        self.keys.as_chunks().0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::detector::learned::network::OUTPUTS;
    use alloc::{boxed::Box, vec::Vec};

    fn silent_layers() -> Box<Activations> {
        let mut layers = Activations::new();
        layers.outputs.fill([-9.0; OUTPUTS]);
        layers
    }

    /// The keys of so many frames in a row.
    fn chosen(frame: &Frame, layers: &Activations, frames: usize) -> Vec<Vec<usize>> {
        let mut attention = Attention::default();
        (0..frames).map(|_| attention.choose(frame, layers).as_flattened().to_vec()).collect()
    }

    #[test]
    fn calm_keys_share_the_frames_and_none_waits_longer_than_its_turn() {
        let frames = chosen(&Frame::BLANK, &silent_layers(), 3 * TURNS);
        assert!(frames.iter().all(|keys| keys.len() <= KEYS / 3));
        assert!(frames.windows(TURNS).all(|some| (0..KEYS).all(|key| some.concat().contains(&key))));
    }

    #[test]
    fn a_key_that_is_held_or_lively_is_judged_in_every_frame_and_only_once() {
        let reasons: [fn(&mut Activations, usize); 6] = [
            |layers, key| layers.feedback[key][HELD] = 1.0,
            |layers, key| layers.outputs[key][Output::Start as usize] = -3.0,
            |layers, key| layers.outputs[key][Output::Attack as usize] = -3.0,
            |layers, key| layers.outputs[key][Output::Sounds as usize] = -1.0,
            |layers, key| layers.feedback[key.abs_diff(1)][HELD] = 1.0,
            |layers, key| layers.outputs[(key + 1).min(KEYS - 1)][Output::Sounds as usize] = -1.0,
        ];
        for (key, reason) in (0..KEYS).flat_map(|key| reasons.map(|reason| (key, reason))) {
            let mut layers = silent_layers();
            reason(&mut layers, key);
            for keys in chosen(&Frame::BLANK, &layers, TURNS) {
                assert_eq!(keys.iter().filter(|&&it| it == key).count(), 1, "{key}");
            }
        }
    }

    #[test]
    fn a_stir_has_every_key_judged() {
        for (stir, is_glance) in [Stir::Rising, Stir::Sudden].into_iter().flat_map(|stir| [(stir, false), (stir, true)])
        {
            assert_eq!(chosen(&Frame { stir, is_glance, ..Frame::BLANK }, &silent_layers(), 1)[0].len(), KEYS);
        }
    }
}
