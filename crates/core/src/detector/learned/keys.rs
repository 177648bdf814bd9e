//! From the network's verdicts on keys to tones that start, move and end. Thresholds are log-odds.

use super::features::{HOP, KEYS};
use super::fine_pitch::Waveform;
use super::network::Verdict;
use crate::detector::{MOST_TONES, Tone};
use crate::settings::Settings;
use crate::units::{Decibels, Seconds, Semitones};
use arrayvec::ArrayVec;

const FRAME: Seconds = Seconds::of(HOP);
/// The threshold on "starts" at the usual sensitivity, and how far it falls from the lowest to the highest.
const THRESHOLD: f32 = 0.8;
const SENSITIVITY_SPAN: f32 = 5.0;
/// The frame before must have come within this of the threshold, unless this one passes it by [`AT_ONCE`].
const LASTING: f32 = 0.5;
const AT_ONCE: f32 = 2.5;
/// The threshold is higher: beside a key that starts more surely; by so much for each unit that "sounds" is under
/// this; and by so much for each second that the note is younger than this.
const BESIDE: f32 = 0.7;
const UNSOUNDING: (f32, f32) = (0.8, 3.0);
const YOUNG: (f32, Seconds) = (150.0, Seconds(0.014));
/// A key starts again only after this many frames, once "starts" has fallen this far under even odds or the threshold.
const REFRACTORY_FRAMES: usize = 12;
const REARMING: f32 = 1.0;
/// The longest time for which the network says "starts".
const OLDEST_START: Seconds = Seconds(0.07);
/// A note is picked if its attack comes within this time of a pick's.
const PICK_TOLERANCE: Seconds = Seconds(0.015);
/// A note that swells from nothing never "starts". It is found when nothing else is held, and it has sounded this
/// surely for this many frames, and has grown by this much.
const SWELL: (f32, usize, Decibels) = (2.0, 25, Decibels(9.0));
/// Nor does one that is there from the first sample. For this many frames, it need only sound for the second number.
const OPENING: (usize, usize) = (25, 3);
/// A tone ends after this many frames in which it does not sound, but not before the second number from its start.
const SILENT_FRAMES: usize = 3;
const FEWEST_FRAMES: usize = 8;
/// A bend has taken a tone to the next key when that sounds more surely than its own by the first of these, and
/// "starts" there is under the second.
const MOVED: (f32, f32) = (0.5, -1.0);
/// On the way the two keys share the probability. Together they need the first of these, or only the second once the
/// pitch has strayed by [`STRAYED`] semitones.
const BETWEEN: (f32, f32) = (0.7, 0.3);
const STRAYED: f32 = 0.15;
/// Two notes a semitone or a tone apart take a beat or two to tell apart, by when "starts" has passed. So the second
/// is also found when both have sounded this surely for this many frames, while the first is younger than this.
const TWINS: (f32, usize, Seconds) = (2.5, 8, Seconds(0.2));
/// A lone tone whose waveform has been unbroken for this many frames is surely still there, wherever it has been bent,
/// and nothing has started within this many semitones of it.
const UNBROKEN: (usize, f32) = (12, 0.6);
/// A fast bend blurs the fit, which is trusted for this many frames more.
const BLURRED_FRAMES: usize = 15;

/// One frame of the network's output.
pub(super) struct Report<'a> {
    pub verdicts: &'a [Verdict; KEYS],
    pub lowest_key: usize,
    /// The level that the verdicts' levels are relative to.
    pub reference: Decibels,
    pub since_pick: Seconds,
}

impl Report<'_> {
    fn verdict(&self, key: u8) -> Verdict {
        let silence = Verdict { starts: f32::MIN, sounds: f32::MIN, ..Verdict::default() };
        self.verdicts.get(usize::from(key).wrapping_sub(self.lowest_key)).copied().unwrap_or(silence)
    }

    fn level(&self, key: u8) -> Decibels {
        /// The reference is the signal's peak so far, which a note passes only early in its attack.
        const HEADROOM: f32 = 6.0;
        Decibels(self.reference.0 + self.verdict(key).level.0.min(HEADROOM))
    }
}

#[derive(Clone, Copy, Debug)]
struct Held {
    tone: Tone,
    first_key: u8,
    /// Frames since it was found, and since it last sounded.
    frames: usize,
    silent_frames: usize,
}

#[derive(Clone, Copy, Debug, Default)]
struct Key {
    /// Frames since it started, until it may start again.
    fired: Option<usize>,
    last_starts: f32,
    /// Frames since the reset.
    frames_heard: usize,
    /// Frames for which it has sounded beside a young tone.
    twin_frames: usize,
    /// Frames for which it has sounded while nothing was held, and its lowest level in them.
    unclaimed: Option<(usize, f32)>,
}

impl Key {
    /// Takes a frame, and gives the age of a note that begins on this key.
    fn begins(&mut self, key: u8, report: &Report, threshold: f32, held: &[Held]) -> Option<Seconds> {
        let (verdict, level) = (report.verdict(key), report.level(key).0);
        let still_high = verdict.starts > threshold.min(0.0) - REARMING;
        self.fired = self
            .fired
            .map(|frames| frames.saturating_add(1))
            .filter(|&frames| frames < REFRACTORY_FRAMES || still_high);
        let (frames, lowest) =
            self.unclaimed.map_or((0, level), |(frames, lowest)| (frames.saturating_add(1), level.min(lowest)));
        self.frames_heard = self.frames_heard.saturating_add(1);
        let opening = self.frames_heard < OPENING.0;
        let free = if opening { held.iter().all(|held| held.tone.key != key) } else { held.is_empty() };
        self.unclaimed = (free && verdict.sounds > SWELL.0).then_some((frames, lowest));

        let last = core::mem::replace(&mut self.last_starts, verdict.starts);
        let evidence = verdict.starts.min(last + LASTING).max(verdict.starts - AT_ONCE);
        let overshadowed = [key - 1, key + 1].into_iter().any(|other| report.verdict(other).starts > verdict.starts);
        let doubt = if overshadowed { BESIDE } else { 0.0 }
            + UNSOUNDING.0 * (UNSOUNDING.1 - verdict.sounds).max(0.0)
            + YOUNG.0 * (YOUNG.1.0 - verdict.age.0).max(0.0);

        let starts = self.fired.is_none() && evidence > threshold + doubt;
        let swells = self.unclaimed.is_some()
            && if opening { frames >= OPENING.1 } else { frames > SWELL.1 && level > lowest + SWELL.2.0 };
        let age = if starts {
            Seconds(verdict.age.0.clamp(FRAME.0, OLDEST_START.0))
        } else if swells {
            Seconds(if opening { self.frames_heard } else { frames } as f32 * FRAME.0)
        } else {
            self.twin(key, report, held)?
        };
        self.fired = Some(0);
        Some(age)
    }

    /// The age of a close neighbour that this key has turned out to be sounding with.
    fn twin(&mut self, key: u8, report: &Report, held: &[Held]) -> Option<Seconds> {
        let sure = |key: u8| report.verdict(key).sounds > TWINS.0;
        let free = sure(key) && held.iter().all(|held| held.tone.key != key);
        let twin = held
            .iter()
            .map(|held| held.tone)
            .find(|tone| free && tone.key.abs_diff(key) <= 2 && tone.age < TWINS.2 && sure(tone.key));
        self.twin_frames = twin.map_or(0, |_| self.twin_frames + 1);
        twin.filter(|_| self.twin_frames >= TWINS.1).map(|tone| tone.age)
    }
}

pub(super) struct Keys {
    keys: [Key; KEYS],
    held: ArrayVec<Held, MOST_TONES>,
    next_id: u32,
    /// Frames for which one tone has explained all the sound.
    unbroken_frames: usize,
    /// Frames for which its fit is still trusted over the network.
    trusted_frames: usize,
}

impl Keys {
    pub fn new() -> Self {
        Self { keys: [Key::default(); KEYS], held: ArrayVec::new(), next_id: 0, unbroken_frames: 0, trusted_frames: 0 }
    }

    pub fn update(&mut self, report: &Report, settings: &Settings) {
        self.follow(report);
        let threshold = THRESHOLD + SENSITIVITY_SPAN * (0.5 - settings.sensitivity);
        for (index, key) in (0..KEYS).zip(report.lowest_key as u8..) {
            let pitch = Semitones(key.into());
            if let Some(age) = self.keys[index].begins(key, report, threshold, &self.held)
                && settings.instrument.range().contains(&pitch)
                && !self.unbroken().is_some_and(|tone| tone.pitch.distance(pitch) < UNBROKEN.1)
            {
                let slurred = report.since_pick.0 > age.0 + PICK_TOLERANCE.0;
                // A pick is timed more exactly than the network can tell an age.
                let age = if (report.since_pick.0 - age.0).abs() < PICK_TOLERANCE.0 {
                    Seconds(report.since_pick.0 + 0.5 * FRAME.0)
                } else {
                    age
                };
                self.next_id = self.next_id.wrapping_add(1);
                self.hold(Tone {
                    id: self.next_id,
                    key,
                    pitch,
                    level: report.level(key),
                    age,
                    slurred,
                    brightness: 0.0,
                });
            }
        }
    }

    pub fn tones(&self) -> impl Iterator<Item = Tone> {
        self.held.iter().map(|held| held.tone)
    }

    /// Takes back the tones with their exact pitches.
    pub fn tuned(&mut self, tones: &[Tone], waveform: Waveform) {
        self.held.iter_mut().zip(tones).for_each(|(held, tuned)| held.tone.pitch = tuned.pitch);
        self.unbroken_frames = if waveform == Waveform::Unbroken { self.unbroken_frames.saturating_add(1) } else { 0 };
        self.trusted_frames = match waveform {
            Waveform::Unbroken if self.unbroken().is_some() || self.trusted_frames > 0 => BLURRED_FRAMES,
            Waveform::Unknown => 0,
            _ => self.trusted_frames.saturating_sub(1),
        };
    }

    fn unbroken(&self) -> Option<Tone> {
        self.tones().next().filter(|_| self.unbroken_frames >= UNBROKEN.0)
    }

    fn hold(&mut self, tone: Tone) {
        (self.unbroken_frames, self.trusted_frames) = (0, 0);
        self.held.retain(|held| held.tone.key != tone.key);
        if self.held.is_full() {
            self.held.remove(0);
        }
        self.held.push(Held { tone, first_key: tone.key, frames: 0, silent_frames: 0 });
    }

    /// Keeps each tone while its key sounds, and moves it to the next key when a bend takes the sound there.
    fn follow(&mut self, report: &Report) {
        let sounds = |key: u8| report.verdict(key).sounds;
        let trusted = self.trusted_frames > 0;
        for index in 0..self.held.len() {
            let key = self.held[index].tone.key;
            let free = |&other: &u8| self.held.iter().all(|held| held.tone.key != other);
            let next = [key - 1, key + 1]
                .into_iter()
                .filter(free)
                .max_by(|&a, &b| sounds(a).total_cmp(&sounds(b)))
                .unwrap_or(key);
            let held = &mut self.held[index];
            if trusted {
                held.tone.key = libm::roundf(held.tone.pitch.0) as u8;
            } else if sounds(key) < 0.0
                && sounds(next) > sounds(key) + MOVED.0
                && sounds(next) > -MOVED.0
                && report.verdict(next).starts < MOVED.1
            {
                held.tone.key = next;
            }
            let own = sounds(held.tone.key) > 0.0;
            let together: f32 = [key, next].map(|key| 1.0 / (1.0 + libm::expf(-sounds(key)))).iter().sum();
            let strayed = (held.tone.pitch.0 - f32::from(key)).abs() > STRAYED;
            let borrowed = next != key && together > if strayed { BETWEEN.1 } else { BETWEEN.0 };
            let bent = trusted && (strayed || key != held.first_key);
            held.silent_frames = if own || borrowed || bent { 0 } else { held.silent_frames + 1 };
            held.frames = held.frames.saturating_add(1);
            held.tone.age.0 += FRAME.0;
            if own {
                held.tone.level = report.level(held.tone.key);
            }
        }
        self.held.retain(|held| held.frames < FEWEST_FRAMES || held.silent_frames < SILENT_FRAMES);
    }

    pub fn reset(&mut self) {
        self.keys.fill(Key::default());
        self.held.clear();
        (self.unbroken_frames, self.trusted_frames) = (0, 0);
    }
}
