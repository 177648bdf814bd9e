//! What a musician meant: which tones are notes, when they end, how hard they were played, and how they bend.
//!
//! This is the one place for musical policy, whichever detector found the tones.

mod envelope;
mod gate;
mod hindsight;
mod hum;
mod intonation;
mod look_ahead;
mod melody;
mod performer;
mod pluck;
pub mod realign;
#[cfg(test)]
mod tests;
mod voice;
mod wheel;

use crate::detector::{MOST_TONES, Tone, Traits};
use crate::settings::{Settings, Slide};
use crate::time::STRUM;
use crate::units::{Decibels, Seconds, Semitones};
use arrayvec::ArrayVec;
use gate::Gate;
use intonation::Drift;
pub(crate) use look_ahead::LookAhead;
pub(crate) use performer::Performer;
use pluck::Tuning;
use voice::Voice;

/// A musical event. Keys are as played until the [`Performer`] has moved them, and bends are in semitones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Gesture {
    /// `late` is the time since the attack.
    Start {
        key: u8,
        velocity: u8,
        bend: f32,
        expression: Expression,
        late: Seconds,
    },
    /// The attack of a note that sounds was earlier than its start said, or later if that is negative.
    MoveOnset {
        key: u8,
        earlier: Seconds,
    },
    End {
        key: u8,
    },
    /// The note that this one gave way to has ended, and this one's string still rings. Only hindsight can use that.
    Resume {
        key: u8,
    },
    Bend {
        key: u8,
        bend: f32,
    },
    Express {
        key: u8,
        expression: Expression,
    },
}

impl Gesture {
    pub fn key(mut self) -> u8 {
        *self.key_mut()
    }

    fn key_mut(&mut self) -> &mut u8 {
        let (Self::Start { key, .. }
        | Self::MoveOnset { key, .. }
        | Self::End { key }
        | Self::Resume { key }
        | Self::Bend { key, .. }
        | Self::Express { key, .. }) = self;
        key
    }
}

/// How a note sounds now.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Expression {
    /// Its tone's, which stays the same when a moving pitch steps to a new note.
    pub id: u32,
    /// Exact, unless bends are off.
    pub pitch: Semitones,
    /// Its level now, and at its loudest.
    pub level: Decibels,
    pub peak: Decibels,
    /// From 0 to 1.
    pub brightness: f32,
    /// The logit that its tone was really played, if the detector can tell.
    pub confidence: Option<f32>,
    pub traits: Traits,
}

/// A note starts only this far above the gate, so that one which hovers there does not flicker.
const GATE_HYSTERESIS: Decibels = Decibels(3.0);
/// In mono a chord gives its strongest note, but one that has been sent gives way only to one this much stronger.
const CLEARLY_STRONGER: Decibels = Decibels(6.0);
/// In mono a chord's other notes are kept back for this long, in case the first proves to be a mistake.
const SECOND_CHANCE: Seconds = Seconds(0.07);
/// Pitches within this many semitones are at most a fret apart.
const ONE_FRET: f32 = 1.5;

#[derive(Default)]
pub(crate) struct Notes {
    /// One for each tone, whether or not it is a note.
    voices: ArrayVec<Voice, { 2 * MOST_TONES }>,
    gate: Gate,
    tuning: Tuning,
    drift: Drift,
}

impl Notes {
    pub fn is_playing(&self) -> bool {
        self.voices.iter().any(Voice::sounds)
    }

    /// The measured pitch of each note, newest first.
    pub fn pitches(&self) -> impl Iterator<Item = Semitones> {
        self.voices.iter().rev().filter(|voice| voice.sounds()).map(|voice| voice.tone.pitch)
    }

    pub fn gate(&self) -> &Gate {
        &self.gate
    }

    /// Takes the tones of one hop, and the peak amplitude of its samples.
    pub fn update(&mut self, tones: &[Tone], peak: f32, settings: &Settings, play: &mut impl FnMut(Gesture)) {
        let gate = self.gate.push(peak, self.is_playing(), settings.gate);
        self.listen(tones, gate, settings, play);
        let ready = |voice: &Voice| {
            let audible = voice.tone.level > gate + GATE_HYSTERESIS && !hum::is_hum(&voice.tone, settings);
            voice.is_ready() && audible && settings.admits(voice.first_key())
        };
        while let Some((strongest, _)) = self
            .by_level(|voice| ready(voice) && !self.is_outranked(voice, settings))
            .max_by(|a, b| a.1.total_cmp(&b.1))
        {
            self.start(strongest, settings, play);
        }
        for index in 0..self.voices.len() {
            if ready(&self.voices[index]) && self.voices[index].tone.age > SECOND_CHANCE {
                self.voices[index].end(play);
            }
        }
        if !self.is_playing()
            && let Some(voice) = self.voices.iter_mut().rfind(|voice| voice.has_given_way())
        {
            voice.resume(play);
        }
        wheel::share(&mut self.voices, settings, play);
    }

    /// Forgets how the instrument is tuned.
    pub fn forget_tuning(&mut self) {
        (self.tuning, self.drift) = Default::default();
    }

    /// Forgets how noisy the input is.
    pub fn forget_noise(&mut self) {
        self.gate.reset();
    }

    /// Ends what sounds. A string that rings on stays silent until it is played again.
    pub fn end_all(&mut self, play: &mut impl FnMut(Gesture)) {
        self.voices.iter_mut().for_each(|voice| voice.end(play));
    }

    /// Keeps a voice for each tone, and ends those that are gone or have died.
    fn listen(&mut self, tones: &[Tone], gate: Decibels, settings: &Settings, play: &mut impl FnMut(Gesture)) {
        for &tone in tones {
            if let Some(voice) = self.voices.iter_mut().find(|voice| voice.tone.id == tone.id) {
                voice.hear(tone, &mut self.tuning, &mut self.drift);
                if let Some((key, earlier)) = voice.key().zip(tone.onset_correction) {
                    play(Gesture::MoveOnset { key, earlier });
                }
                continue;
            }
            let mut new = Voice::new(tone, settings.instrument, self.tuning, self.drift);
            let slides =
                tone.slurred && settings.slide == Slide::Bend && settings.bend && settings.instrument.is_plucked();
            if let Some(old) = self
                .voices
                .iter_mut()
                .find(|old| slides && old.sounds() && old.tone.pitch.distance(tone.pitch) < ONE_FRET)
            {
                new.inherit(old);
            }
            let _ = self.voices.try_push(new);
        }
        self.voices.retain(|voice| {
            let present = tones.iter().any(|tone| tone.id == voice.tone.id);
            if !present || voice.is_over(gate) {
                voice.end(play);
            }
            present
        });
    }

    /// The index and level of each voice that is wanted.
    fn by_level(&self, wanted: impl Fn(&Voice) -> bool) -> impl Iterator<Item = (usize, f32)> {
        self.voices
            .iter()
            .enumerate()
            .filter(move |(_, voice)| wanted(voice))
            .map(|(index, voice)| (index, voice.tone.level.0))
    }

    /// Whether, in mono, a voice belongs to the chord of the note that sounds, and loses to that note.
    fn is_outranked(&self, new: &Voice, settings: &Settings) -> bool {
        // The notes of a quick run can be as close as the strings of a strum, so here a chord has half that time.
        let outranks =
            |old: &Tone| old.age < new.tone.age + 0.5 * STRUM && new.tone.level < old.level + CLEARLY_STRONGER;
        settings.most_notes() == 1 && self.voices.iter().any(|old| old.sounds() && outranks(&old.tone))
    }

    /// Makes room for a waiting voice, and starts it.
    fn start(&mut self, index: usize, settings: &Settings, play: &mut impl FnMut(Gesture)) {
        let key = self.voices[index].first_key();
        self.voices.iter_mut().filter(|voice| voice.key() == Some(key)).for_each(|voice| voice.end(play));
        while self.by_level(Voice::sounds).count() >= settings.most_notes() {
            if let Some((quietest, _)) = self.by_level(Voice::sounds).min_by(|a, b| a.1.total_cmp(&b.1)) {
                self.voices[quietest].give_way(settings, play);
            }
        }
        wheel::make_way(&mut self.voices, settings, play);
        self.voices[index].start(settings, play);
    }
}
