//! Carries out the network's decisions, and tells it what is held. Training runs this same code.

use super::frame::{FRAME, KEYS};
use super::network::{FEEDBACK, Rows};
use super::onset::OnsetEstimate;
use super::verdict::{Output, Report, probability};
use crate::detector::{MOST_TONES, Tone, Traits};
use crate::settings::Instrument;
use crate::units::{Seconds, Semitones};
use arrayvec::ArrayVec;
use core::ops::RangeInclusive;

/// The log-odds that start a note, or strike a string again, at the usual sensitivity.
const START: f32 = 0.7;
/// Those for a first sound out of silence, which is what noise passes for.
const FIRST: f32 = 1.1;
/// A breath's note grows and fades slowly, so it needs this much more to start, and to end.
const BREATH_MARGIN: f32 = 0.9;
/// A note ends below these log-odds.
const END: f32 = -0.5;
/// What a new pitch class needs more in the midst of a strum.
const STRUM_MARGIN: f32 = 1.0;
/// What a bass note needs more while least squares fits another pitch perfectly.
const DISAGREEMENT_MARGIN: f32 = 3.0;
/// A tone can neither end nor be struck again in its first frames.
const SHORTEST_FRAMES: usize = 8;
/// It ends after this many frames in which it does not go on.
const SILENT_FRAMES: usize = 3;
/// A key's mean odds close this share of the way to its odds of starting in each frame.
const MEAN_RATE: f32 = 0.1;
/// The mean counts no odds as lower than these.
const LOWEST_ODDS: f32 = -4.0;
/// A note that is found late is given no greater age than this, which aligned timing can still reach.
const OLDEST: Seconds = Seconds(0.18);
/// The time constants, in frames, of the inputs that tell of a start, and of the one that tells of an end.
const SINCE_START: [f32; 3] = [3.0, 12.0, 60.0];
const SINCE_END: f32 = 40.0;

/// The place in a key's feedback that says whether it is held.
pub(super) const HELD: usize = 1;

/// The log-odds at which the decoder acts.
#[derive(Clone, Copy, Debug)]
pub struct Thresholds {
    /// To start a note beside others.
    pub start: f32,
    /// To start one while nothing is held.
    pub first: f32,
    /// To strike a held key again.
    pub again: f32,
    /// Below this a note does not go on.
    pub end: f32,
    /// A new pitch class needs this much more while other keys are being struck, since a strum's first sound is a blur.
    pub in_strum: f32,
    /// A note needs this much more while least squares fits another pitch well.
    pub disagreement: f32,
    /// A new pitch class starts, late, once its odds have stayed above these for a while.
    pub late: f32,
}

impl Thresholds {
    /// Those at a sensitivity from 0 to 1.
    pub fn at(sensitivity: f32, instrument: Instrument) -> Self {
        let shift = 4.0 * (0.5 - sensitivity);
        let margin = if instrument.is_plucked() { 0.0 } else { BREATH_MARGIN };
        let (start, first) = (START + margin + shift, FIRST + margin + shift);
        let in_strum = if instrument.is_plucked() { STRUM_MARGIN } else { 0.0 };
        // A guitar's strings ring on, so there the fit often follows an older note.
        let disagreement = if instrument == Instrument::Bass { DISAGREEMENT_MARGIN } else { 0.0 };
        Self { start, first, again: start, end: END - margin, in_strum, disagreement, late: START + shift }
    }
}

/// A tone that has started and not ended.
#[derive(Clone, Copy, Debug)]
pub struct Held {
    /// Its pitch is its key's until it is tuned.
    pub tone: Tone,
    /// Frames since it was started.
    pub frames: usize,
    silent_frames: usize,
    /// `None` if its age is exact.
    pub(super) onset: Option<OnsetEstimate>,
}

/// The tones that are held, oldest first.
#[derive(Clone)]
pub struct Decoder {
    pub(super) held: ArrayVec<Held, MOST_TONES>,
    /// By MIDI key: one as a tone ends there, and fading from then on.
    ended: [f32; 128],
    /// By MIDI key: its odds of starting, smoothed.
    mean_odds: [f32; 128],
    next_id: u32,
}

impl Default for Decoder {
    fn default() -> Self {
        Self { held: ArrayVec::new(), ended: [0.0; 128], mean_odds: [LOWEST_ODDS; 128], next_id: 0 }
    }
}

impl Decoder {
    /// The tones that are held.
    pub fn held(&self) -> &[Held] {
        &self.held
    }

    fn on(&self, key: u8) -> Option<&Held> {
        self.held.iter().find(|held| held.tone.key == key)
    }

    /// Tells each key: one; whether it is held, and since when; whether it has just ended; and whether a neighbour, or
    /// any of its octaves, is held.
    pub fn describe(&self, lowest_key: usize, rows: &mut Rows<FEEDBACK>) {
        for (row, &ended) in rows.iter_mut().zip(&self.ended[lowest_key..]) {
            *row = [1.0, 0.0, 0.0, 0.0, 0.0, ended, 0.0, 0.0];
        }
        for held in &self.held {
            let own = usize::from(held.tone.key).wrapping_sub(lowest_key);
            let Some(row) = rows.get_mut(own) else { continue };
            row[HELD] = 1.0;
            row[2..5].copy_from_slice(&SINCE_START.map(|span| libm::expf(-(held.frames as f32 / span).min(20.0))));
            [own.wrapping_sub(1), own + 1].into_iter().filter(|&key| key < KEYS).for_each(|key| rows[key][6] = 1.0);
            (own % 12..KEYS).step_by(12).filter(|&key| key != own).for_each(|key| rows[key][7] = 1.0);
        }
    }

    /// Takes one frame's decisions. Notes start only on the keys of `compass`.
    pub fn update(&mut self, report: &Report, thresholds: Thresholds, compass: RangeInclusive<u8>) {
        self.ended.iter_mut().for_each(|it| *it = if *it > 1e-3 { *it * (1.0 - 1.0 / SINCE_END) } else { 0.0 });
        (0..self.held.len()).for_each(|index| self.follow(index, report, thresholds));
        self.held.retain(|held| {
            let goes_on = held.frames < SHORTEST_FRAMES || held.silent_frames < SILENT_FRAMES;
            if !goes_on {
                self.ended[usize::from(held.tone.key)] = 1.0;
            }
            goes_on
        });
        let struck = report.struck();
        for key in compass {
            let evidence = report.read(key, Output::Start);
            let mean_odds = &mut self.mean_odds[usize::from(key)];
            *mean_odds += MEAN_RATE * (evidence.max(LOWEST_ODDS) - *mean_odds);
            if self.starts(key, evidence, report, thresholds, struck) {
                self.start(key, report);
            }
        }
    }

    /// Moves a tone to the next key if it has been bent there, and brings it up to date.
    fn follow(&mut self, index: usize, report: &Report, thresholds: Thresholds) {
        let key = self.held[index].tone.key;
        let arrives = |&next: &u8| report.read(next, Output::Arrives) > 0.0 && self.on(next).is_none();
        let moved_to = [key - 1, key + 1].into_iter().find(arrives);
        let (held, verdict) = (&mut self.held[index], report.verdict(key));
        let goes_on = moved_to.is_some() || report.read(key, Output::Sounds) > thresholds.end;
        held.silent_frames = if goes_on { 0 } else { held.silent_frames + 1 };
        held.frames = held.frames.saturating_add(1);
        held.tone.key = moved_to.unwrap_or(key);
        held.tone.age += FRAME;
        held.tone.onset_correction = held.onset.as_mut().and_then(|it| it.hear(verdict, held.tone.age));
        held.tone.confidence = Some(verdict.genuine);
        held.tone.aim = report.aim(key);
        if report.read(key, Output::Sounds) > 0.0 {
            held.tone.level = verdict.level;
        }
    }

    /// `struck` is [`Report::struck`].
    fn starts(&self, key: u8, evidence: f32, report: &Report, thresholds: Thresholds, struck: f32) -> bool {
        let odds = report.read(key, Output::Start);
        let threshold = match self.on(key) {
            Some(held) if held.frames < SHORTEST_FRAMES => return false,
            Some(_) => thresholds.again,
            None if self.held.is_empty() => thresholds.first,
            None => thresholds.start,
        };
        let is_new = self.held.iter().all(|held| held.tone.key % 12 != key % 12);
        let caution = || {
            let others = struck - probability(report.read(key, Output::Attack));
            thresholds.in_strum * (others - 0.5).clamp(0.0, 1.0)
                + thresholds.disagreement * report.frame.disagreement(key)
        };
        let is_sure = odds > threshold && (!is_new || odds > threshold + caution());
        let has_stayed_likely = is_new && self.mean_odds[usize::from(key)].min(evidence) > thresholds.late;
        // Of rival readings of one sound the surest goes first, and the network judges the others again beside it.
        let is_surest =
            || [key - 12, key - 1, key + 1, key + 12].iter().all(|&it| report.read(it, Output::Start) <= evidence);
        (is_sure || has_stayed_likely) && is_surest()
    }

    fn start(&mut self, key: u8, report: &Report) {
        self.held.retain(|held| held.tone.key != key);
        if self.held.is_full() {
            self.held.remove(0);
        }
        (self.next_id, self.mean_odds[usize::from(key)]) = (self.next_id.wrapping_add(1), LOWEST_ODDS);
        let (verdict, mut onset) = (report.verdict(key), OnsetEstimate::default());
        let age = verdict.age.clamp(FRAME, OLDEST);
        onset.hear(verdict, age);
        let tone = Tone {
            id: self.next_id,
            key,
            pitch: Semitones::of(key),
            level: verdict.level,
            age,
            aim: report.aim(key),
            traits: Traits { level_follows_attack: true, is_reviewed: true, ..Traits::default() },
            ..Tone::default()
        };
        self.held.push(Held { tone, frames: 0, silent_frames: 0, onset: Some(onset) });
    }

    /// Forgets the tones. Their numbers are not given out again.
    pub fn reset(&mut self) {
        *self = Self { next_id: self.next_id, ..Self::default() };
    }
}

#[cfg(test)]
mod tests;
