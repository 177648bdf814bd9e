//! What a musician meant: which tones are notes, when they end, how hard they were played, and how they bend.
//!
//! This is the one place for musical policy, whichever detector found the tones.

mod detuning;
mod dynamics;
mod envelope;
mod expression;
mod gate;
mod hindsight;
mod hum;
mod intonation;
mod look_ahead;
mod melody;
mod pluck;
mod priority;
mod realign;
mod steady;
#[cfg(test)]
mod tests;
mod voice;
mod wheel;

use crate::detector::{MOST_TONES, Tone};
use crate::dsp::peak;
use crate::settings::{Priority, Settings, Slide, Timing};
use crate::time::HOP;
use crate::units::{Decibels, Seconds, Semitones};
use arrayvec::ArrayVec;
use detuning::Detuning;
use dynamics::Dynamics;
pub use expression::Expression;
use gate::Gate;
use intonation::Drift;
pub(crate) use look_ahead::LookAhead;
use pluck::Tuning;
use priority::{Chord, Turn};
use voice::Voice;

/// A musical event that hindsight may still change. Keys are as played, and bends are in semitones.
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
    /// All of the attack of a note that sounds has been heard. Only hindsight can use that.
    Weigh {
        key: u8,
        velocity: u8,
    },
    End {
        key: u8,
    },
    /// The note that this one gave way to has ended, and this one's string still rings. Only hindsight can use that.
    Resume {
        key: u8,
    },
    /// `measured` is the bend before the wheel was steadied, and both trail the sound by `lag`. Only hindsight can use
    /// those two.
    Bend {
        key: u8,
        bend: f32,
        measured: f32,
        lag: Seconds,
    },
    Express {
        key: u8,
        expression: Expression,
    },
}

/// Every bend is a whole number of these steps, in semitones. No one hears a step, and a pitch that is all but still
/// then gives a take nothing new to store.
const BEND_STEP: f32 = 1.0 / 256.0;

fn whole_steps(bend: f32) -> f32 {
    libm::roundf(bend / BEND_STEP) * BEND_STEP
}

impl Gesture {
    /// A bend that is decided, and not measured.
    pub fn bend(key: u8, bend: f32) -> Self {
        Self::Bend { key, bend, measured: bend, lag: Seconds(0.0) }
    }

    pub fn key(self) -> u8 {
        let (Self::Start { key, .. }
        | Self::MoveOnset { key, .. }
        | Self::Weigh { key, .. }
        | Self::End { key }
        | Self::Resume { key }
        | Self::Bend { key, .. }
        | Self::Express { key, .. }) = self;
        key
    }
}

/// A note starts only this far above the gate, so that one which hovers there does not flicker.
const GATE_HYSTERESIS: Decibels = Decibels(3.0);
/// In mono a chord's other notes are kept back for this long, in case the first proves to be a mistake.
const SECOND_CHANCE: Seconds = Seconds(0.07);

#[derive(Default)]
pub(crate) struct Notes {
    /// One for each tone, whether or not it is a note.
    voices: ArrayVec<Voice, { 2 * MOST_TONES }>,
    gate: Gate,
    dynamics: Dynamics,
    chord: Chord,
    tuning: Tuning,
    detuning: Detuning,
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

    /// Takes the tones of one hop, and its samples.
    pub fn update(&mut self, tones: &[Tone], hop: &[f32; HOP], settings: &Settings, play: &mut impl FnMut(Gesture)) {
        let gate = self.gate.push(peak(hop), self.is_playing(), settings.gate);
        self.dynamics.push(hop);
        self.listen(tones, gate, settings, play);
        self.share_loudness(settings, play);
        self.start_ready_voices(gate, settings, play);
        if !self.is_playing()
            && let Some(voice) = self.voices.iter_mut().rfind(|voice| voice.has_given_way())
        {
            voice.resume(play);
        }
        wheel::share(&mut self.voices, settings, play);
    }

    /// Takes the samples of one hop, to learn how far out of tune the instrument is.
    pub fn follow_tuning(&mut self, hop: &[f32; HOP]) {
        self.detuning.follow(hop);
    }

    /// How much sharper than the settings say the detectors should take the instrument to be.
    pub fn detuning(&self) -> Semitones {
        Semitones(self.detuning.followed)
    }

    /// Forgets how the instrument is tuned.
    pub fn forget_tuning(&mut self) {
        (self.tuning, self.drift) = Default::default();
        self.detuning.reset();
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
        for tone in tones {
            let tone = Tone { pitch: tone.pitch + Semitones(self.detuning.followed), ..*tone };
            if let Some(voice) = self.voices.iter_mut().find(|voice| voice.tone.id == tone.id) {
                voice.hear(tone, self.dynamics.is_damped(), &mut self.tuning, &mut self.drift);
                if let Some((key, earlier)) = voice.key().zip(tone.onset_correction) {
                    play(Gesture::MoveOnset { key, earlier });
                }
                continue;
            }
            let mut new = Voice::new(tone, settings, self.tuning, self.drift);
            let slides_are_bends = settings.slide == Slide::Bend && settings.bend && settings.instrument.is_plucked();
            if let Some(old) = self.voices.iter_mut().find(|old| slides_are_bends && old.slides_to(&tone)) {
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

    /// Divides the sound's RMS among the tones, by their levels: as it is now, and for a pluck over its attack.
    fn share_loudness(&mut self, settings: &Settings, play: &mut impl FnMut(Gesture)) {
        let power = |tone: &Tone| tone.level.amplitude() * tone.level.amplitude();
        let tones: ArrayVec<Tone, { 2 * MOST_TONES }> = self.voices.iter().map(|voice| voice.tone).collect();
        let total: f32 = tones.iter().map(power).sum();
        let share = |tone: Tone| Decibels::from_amplitude(libm::sqrtf(power(&tone) / total));
        for voice in &mut self.voices {
            voice.loudness = self.dynamics.now(voice.tone.pitch) + share(voice.tone);
            if settings.instrument.is_plucked()
                && settings.timing == Timing::Aligned
                && voice.is_unweighed()
                && let Some(loudness) = self.dynamics.of_attack(voice.tone.age)
            {
                voice.weigh(loudness + share(voice.tone), settings, play);
            }
        }
    }

    /// Gives each voice that is ready its turn, the best first.
    fn start_ready_voices(&mut self, gate: Decibels, settings: &Settings, play: &mut impl FnMut(Gesture)) {
        let is_mono = settings.most_notes() == 1;
        let priority = if is_mono { settings.priority } else { Priority::Strongest };
        let is_ready = |voice: &Voice| {
            let audible = voice.tone.level > gate + GATE_HYSTERESIS && !hum::is_hum(&voice.tone, settings);
            voice.is_ready() && audible && settings.admits(voice.first_key())
        };
        let mut ready: ArrayVec<usize, { 2 * MOST_TONES }> = self.by_level(is_ready).map(|(index, _)| index).collect();
        let rank = |index: usize| priority::rank(&self.voices[index], priority);
        ready.sort_unstable_by(|&a, &b| rank(b).total_cmp(&rank(a)).then(b.cmp(&a)));
        self.chord.tick(self.is_playing());
        for index in ready {
            let (new, old) = (self.voices[index], self.voices.iter().position(Voice::sounds));
            let turn =
                if is_mono { self.chord.turn(&new, old.map(|old| &self.voices[old]), priority) } else { Turn::Starts };
            self.chord.follow(&new, turn, priority);
            match turn {
                Turn::Starts => self.start(index, settings, play),
                Turn::Restrikes => {
                    old.into_iter().for_each(|old| self.voices[old].restrike(&new, settings, play));
                    self.voices[index].end(play);
                }
                Turn::Loses if new.tone.age > SECOND_CHANCE => self.voices[index].end(play),
                Turn::Loses | Turn::Waits => {}
            }
        }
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
        wheel::make_way(&mut self.voices, key, settings, play);
        self.voices[index].start(settings, play);
    }
}
