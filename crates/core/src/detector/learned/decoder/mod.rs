//! Turns the network's predictions into tones that start, move and end. Training runs this same code.

mod feedback;
mod onset;
#[cfg(test)]
mod tests;
mod usual;

pub use feedback::Feedback;
#[cfg(feature = "internals")]
pub use feedback::TOUCH;
pub use usual::UsualLevel;

use super::features::{FRAME, Frame};
use super::model::outputs::{Output, Outputs, Prediction, sigmoid};
use crate::detector::{MOST_TONES, Tone, Traits};
use crate::settings::instrument::Thresholds;
use crate::units::{Decibels, Seconds, Semitones};
use arrayvec::ArrayVec;
use core::ops::RangeInclusive;
use onset::OnsetEstimate;

/// A tone can neither end nor be struck again in its first frames.
const SHORTEST_FRAMES: usize = 8;
/// A tone ends after this many frames in which it does not go on.
const SILENT_FRAMES: usize = 3;
/// A tone that has lasted for this many frames is no touch, and counts towards the usual level.
const ESTABLISHED_FRAMES: usize = 25;
/// A note that is found late is given no greater age than this, which is as far back as a start can be moved.
const OLDEST: Seconds = Seconds(0.18);
/// The time constant, in frames, with which the network's news of an end fades.
const SINCE_END: f32 = 40.0;
/// A note is picked if its attack comes within this time of a pick's.
const PICK_TOLERANCE: Seconds = Seconds(0.015);
/// A pick may belong to any note that is younger than this, so it times a note only if there is no other.
const PICK_AMBIGUITY: Seconds = Seconds(0.1);

/// A tone that has started and not ended.
#[derive(Clone, Copy, Debug)]
pub struct Held {
    /// The tone, not yet tuned: its pitch is its first key's.
    pub tone: Tone,
    /// Frames since it was started.
    pub frames: usize,
    silent_frames: usize,
    /// `None` if its age is exact.
    onset: Option<OnsetEstimate>,
}

/// The tones that are held, oldest first.
#[derive(Clone)]
pub struct Decoder {
    held: ArrayVec<Held, MOST_TONES>,
    /// By MIDI key: one as a tone ends there, and fading from then on.
    ended: [f32; 128],
    usual: UsualLevel,
    next_id: u32,
}

impl Default for Decoder {
    fn default() -> Self {
        Self { held: ArrayVec::new(), ended: [0.0; 128], usual: UsualLevel::default(), next_id: 0 }
    }
}

/// What the decoder goes by in one frame.
struct Evidence<'a> {
    outputs: &'a Outputs,
    frame: &'a Frame,
    thresholds: Thresholds,
}

impl Evidence<'_> {
    fn on(&self, key: u8) -> Prediction {
        Prediction::of(key, self.outputs, self.frame)
    }

    fn aim(&self, key: u8) -> Option<Semitones> {
        (!self.frame.conditioning.instrument.is_plucked()).then(|| self.on(key).aim())
    }

    fn loudness(&self, key: u8) -> Option<Decibels> {
        self.frame.conditioning.instrument.is_plucked().then(|| self.on(key).loudness())
    }

    /// What a new pitch class needs over its threshold: in the blur of a strum, or against a clear fit of another pitch.
    fn margin(&self, key: u8) -> f32 {
        let struck: f32 = self.outputs.iter().map(|row| sigmoid(row[Output::Attack as usize])).sum();
        let others_struck = struck - sigmoid(self.on(key).logit(Output::Attack));
        self.thresholds.strum_margin * (others_struck - 0.5).clamp(0.0, 1.0)
            + self.thresholds.disagreement_margin * self.frame.disagreement(key)
    }
}

impl Decoder {
    /// The tones that are held.
    pub fn held(&self) -> &[Held] {
        &self.held
    }

    /// Training may begin a scene as if notes of some level had been played.
    #[cfg(feature = "internals")]
    pub fn after(usual: UsualLevel) -> Self {
        Self { usual, ..Self::default() }
    }

    /// How loud the player's notes have been.
    #[cfg(feature = "internals")]
    pub fn usual(&self) -> UsualLevel {
        self.usual
    }

    /// What the network is told before a frame.
    pub fn feedback(&self, frame: &Frame) -> Feedback {
        Feedback::new(frame, &self.held, &self.ended, self.usual)
    }

    /// Takes the network's outputs for a frame. Notes start only on the keys of `compass`.
    pub fn update(&mut self, outputs: &Outputs, frame: &Frame, thresholds: Thresholds, compass: RangeInclusive<u8>) {
        let evidence = Evidence { outputs, frame, thresholds };
        (0..self.held.len()).for_each(|index| self.follow(index, &evidence));
        self.end_silent_tones();
        if self.held.iter().any(|held| held.frames == ESTABLISHED_FRAMES) {
            self.usual.learn(frame.reference);
        }
        for key in compass {
            if self.starts(key, &evidence) {
                self.start(key, &evidence);
            }
        }
        self.match_picks(frame);
    }

    /// Forgets the tones and their level. Their numbers are not given out again.
    pub fn reset(&mut self) {
        *self = Self { next_id: self.next_id, ..Self::default() };
    }

    fn on(&self, key: u8) -> Option<&Held> {
        self.held.iter().find(|held| held.tone.key == key)
    }

    /// Moves a tone to the next key if it has been bent there, and brings it up to date.
    fn follow(&mut self, index: usize, evidence: &Evidence) {
        let key = self.held[index].tone.key;
        let sounds = evidence.on(key).logit(Output::Sounds) > evidence.thresholds.end;
        let least = if sounds { 0.0 } else { evidence.thresholds.arrives };
        let arrives = |&next: &u8| evidence.on(next).logit(Output::Arrives) > least && self.on(next).is_none();
        let moved_to = [key - 1, key + 1].into_iter().find(arrives);
        let (held, prediction) = (&mut self.held[index], evidence.on(key));
        let goes_on = moved_to.is_some() || sounds;
        held.silent_frames = if goes_on { 0 } else { held.silent_frames + 1 };
        held.frames = held.frames.saturating_add(1);
        held.tone.key = moved_to.unwrap_or(key);
        held.tone.age += FRAME;
        held.tone.onset_correction = held.onset.as_mut().and_then(|it| it.hear(&prediction, held.tone.age));
        held.tone.confidence = Some(prediction.logit(Output::Genuine));
        (held.tone.aim, held.tone.loudness) = (evidence.aim(key), evidence.loudness(key));
        if prediction.logit(Output::Sounds) > 0.0 {
            held.tone.level = prediction.level();
        }
    }

    fn end_silent_tones(&mut self) {
        self.ended.iter_mut().for_each(|it| *it = if *it > 1e-3 { *it * (1.0 - 1.0 / SINCE_END) } else { 0.0 });
        self.held.retain(|held| {
            let goes_on = held.frames < SHORTEST_FRAMES || held.silent_frames < SILENT_FRAMES;
            if !goes_on {
                self.ended[usize::from(held.tone.key)] = 1.0;
            }
            goes_on
        });
    }

    fn starts(&self, key: u8, evidence: &Evidence) -> bool {
        let Thresholds { first, start, restrike, rescue, late_restrike, .. } = evidence.thresholds;
        let (on_time, late) = match self.on(key) {
            Some(held) if held.frames < SHORTEST_FRAMES => return false,
            Some(_) => (restrike, late_restrike),
            None if self.held.is_empty() => (first, rescue),
            None => (start, rescue),
        };
        let is_new_class = self.held.iter().all(|held| held.tone.key % 12 != key % 12);
        let logit = |output| evidence.on(key).logit(output);
        let is_sure =
            logit(Output::Start) > on_time && (!is_new_class || logit(Output::Start) > on_time + evidence.margin(key));
        is_sure || logit(Output::Rescue) > late
    }

    fn start(&mut self, key: u8, evidence: &Evidence) {
        self.held.retain(|held| held.tone.key != key);
        if self.held.is_full() {
            self.held.remove(0);
        }
        self.next_id = self.next_id.wrapping_add(1);
        let (prediction, mut onset) = (evidence.on(key), OnsetEstimate::default());
        let age = prediction.age().clamp(FRAME, OLDEST);
        onset.hear(&prediction, age);
        let tone = Tone {
            id: self.next_id,
            key,
            pitch: Semitones::of(key),
            level: prediction.level(),
            age,
            aim: evidence.aim(key),
            loudness: evidence.loudness(key),
            traits: Traits { level_follows_attack: true, ..Traits::default() },
            ..Tone::default()
        };
        self.held.push(Held { tone, frames: 0, silent_frames: 0, onset: Some(onset) });
    }

    /// Tells the tones that have just started whether they were picked. A pick is timed more exactly than the network
    /// can tell an age, though in a strum it may have been another string's.
    fn match_picks(&mut self, frame: &Frame) {
        let fresh = self.held.iter().filter(|held| held.tone.age < PICK_AMBIGUITY);
        let is_alone = fresh.count() == 1 && frame.conditioning.instrument.is_plucked();
        for held in self.held.iter_mut().filter(|held| held.frames == 0) {
            let gap = frame.since_pick - held.tone.age;
            held.tone.slurred = gap > PICK_TOLERANCE;
            if is_alone && gap.abs() < PICK_TOLERANCE {
                (held.tone.age, held.onset) = (frame.since_pick + 0.5 * FRAME, None);
            }
        }
    }
}
