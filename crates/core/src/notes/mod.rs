//! What a musician meant: which tones are notes, when they end, how hard they were played, and how they bend.
//!
//! This is the one place for musical policy, whichever detector found the tones.

mod hum;
mod voice;

use crate::detector::Tone;
use crate::settings::Settings;
use crate::units::{Decibels, Seconds};
use voice::{State, Voice};

/// A musical event. Keys are as played, before any transposition, and bends are in semitones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Gesture {
    /// `late` is the time since the attack.
    Start {
        key: u8,
        velocity: u8,
        bend: f32,
        late: Seconds,
    },
    End {
        key: u8,
    },
    Bend(f32),
}

/// A note starts only this far above the gate, so that one which hovers there does not flicker.
const GATE_HYSTERESIS: Decibels = Decibels(3.0);
/// A tone that is held back, as too faint or as hum, may still start for this long after its attack.
const LONGEST_WAIT: Seconds = Seconds(0.25);

#[derive(Default)]
pub(crate) struct Notes {
    voice: Option<Voice>,
}

impl Notes {
    pub fn is_playing(&self) -> bool {
        self.voice.is_some_and(|voice| voice.key().is_some())
    }

    /// Takes the tones of one hop.
    pub fn update(&mut self, tones: &[Tone], gate: Decibels, settings: &Settings, play: &mut impl FnMut(Gesture)) {
        let tone = tones.first();
        if self.voice.map(|voice| voice.tone.id) != tone.map(|tone| tone.id) {
            self.end_all(play);
            self.voice = tone.copied().map(Voice::new);
        }
        let (Some(voice), Some(tone)) = (&mut self.voice, tone) else { return };
        voice.hear(*tone);
        match voice.state {
            State::Waiting if tone.level.0 > gate.0 + GATE_HYSTERESIS.0 && !hum::is_hum(tone, settings) => {
                voice.start(settings, play)
            }
            State::Waiting if tone.age > LONGEST_WAIT => voice.end(play),
            State::Sounding(_) if voice.has_died(gate) => voice.end(play),
            State::Sounding(_) => voice.follow(settings.bend, settings, play),
            State::Waiting | State::Ended => {}
        }
    }

    /// Ends what sounds. A string that rings on stays silent until it is played again.
    pub fn end_all(&mut self, play: &mut impl FnMut(Gesture)) {
        self.voice.iter_mut().for_each(|voice| voice.end(play));
    }
}
