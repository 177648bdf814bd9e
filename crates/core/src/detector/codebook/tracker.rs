//! Joins the sources of successive frames into tones.

use super::{Codebook, Pursuit, Source};
use crate::detector::attack::AttackFinder;
use crate::detector::{MOST_TONES, Method, Tone, Traits, caution};
use crate::dsp::History;
use crate::settings::{Detection, Instrument};
use crate::time::{ANALYSIS_RATE, HOP, HOP_TIME, hops};
use crate::units::{Decibels, Seconds};
use arrayvec::ArrayVec;

const FRAME_STEP: Seconds = Seconds(0.008);
/// This bounds a hop's work. It is enough for four sources, and a larger chord waits one hop.
const SEARCHES_IN_A_HOP: usize = 9;
/// Longer than any period, so that a low note's pulses are not attacks.
const ATTACK_MEMORY: usize = hops(Seconds(0.036));
/// A source within this many semitones of a track continues it.
const SAME_PITCH: f32 = 0.6;
const ATTACK_RISES: [f32; 2] = [1.3, 1.4];
const BLOWN_ATTACK_RISES: [f32; 2] = [1.6, 1.8];
/// A rise this soon after an attack is part of it.
const SAME_ATTACK: Seconds = Seconds(0.04);
/// The frame grows from this length, or twice it on a bass or beside ringing strings. Sources belong to the
/// attack for [`ATTACK_WINDOW`].
const SHORTEST_FRAME: Seconds = Seconds(0.02);
const ATTACK_WINDOW: Seconds = Seconds(0.18);
/// The frames that a source must last, at the usual caution: after an attack, without one, and when it is blown, which
/// needs no attack.
const FRAMES_AFTER_ATTACK: f32 = 1.0;
const FRAMES_UNPROMPTED: f32 = 16.0;
const FRAMES_WHEN_BLOWN: f32 = 2.5;
/// A source needs this many frames more, divided by its share of the energy.
const FRAMES_PER_WEAKNESS: f32 = 0.7;
/// A tone outlasts this many frames without its source.
const MISSES: usize = 7;
const BLOWN_MISSES: usize = 12;
/// A tone has been played again when an attack makes it this many times as strong.
const AGAIN: f32 = 1.15;
const BLOWN_AGAIN: f32 = 1.5;
/// A source that is this many times the signal's present peak has been damped. Its tone ends at twice that.
const DAMPED: f32 = 1.3;

#[derive(Clone, Copy, Debug)]
struct Track {
    tone: Tone,
    amplitude: f32,
    /// Its amplitude before the last attack, until it has been played again.
    before_attack: Option<f32>,
    /// Frames in which it was found, and in a row in which it was not.
    seen: usize,
    missed: usize,
    reported: bool,
}

/// Finds up to six notes at once by matching pursuit with the instrument's codebook.
pub struct MultiPitch {
    instrument: Instrument,
    pursuit: Pursuit,
    history: History,
    attacks: AttackFinder,
    /// Samples since the last attack, and since the last frame.
    since_attack: usize,
    since_frame: usize,
    /// Whether the pursuit has yet to finish that frame.
    is_pursuing: bool,
    tracks: ArrayVec<Track, { 2 * MOST_TONES }>,
    tones: ArrayVec<Tone, MOST_TONES>,
    next_id: u32,
}

impl Default for MultiPitch {
    fn default() -> Self {
        let instrument = Instrument::default();
        Self {
            instrument,
            pursuit: Pursuit::unchecked(ANALYSIS_RATE, instrument.frequencies(), Codebook::of(instrument)),
            history: History::new(Pursuit::LONGEST),
            attacks: AttackFinder::new(ATTACK_RISES),
            since_attack: usize::MAX,
            since_frame: 0,
            is_pursuing: false,
            tracks: ArrayVec::new(),
            tones: ArrayVec::new(),
            next_id: 0,
        }
    }
}

impl Method for MultiPitch {
    fn hear(&mut self, hop: &[f32; HOP], detection: &Detection) -> &[Tone] {
        if detection.instrument != self.instrument {
            self.instrument = detection.instrument;
            self.attacks.rises = if self.instrument.is_plucked() { ATTACK_RISES } else { BLOWN_ATTACK_RISES };
            self.pursuit.tune(self.instrument.frequencies(), Codebook::of(self.instrument));
        }
        self.history.extend(hop);
        self.since_attack = self.since_attack.saturating_add(HOP);
        self.since_frame += HOP;
        // The rest of a strum is part of its first attack.
        if let Some(age) = self.attacks.push(hop, ATTACK_MEMORY).filter(|_| self.since_attack > SAME_ATTACK.samples()) {
            (self.since_attack, self.is_pursuing) = (age, false);
            self.tracks.retain(|track| track.reported);
            self.tracks.iter_mut().for_each(|track| track.before_attack = Some(track.amplitude));
        }
        self.tracks.iter_mut().for_each(|track| track.tone.age += HOP_TIME);
        let is_crowded = self.instrument.is_plucked() && self.tones.len() > 1;
        let shortest = SHORTEST_FRAME.samples() * if self.instrument.profile().is_deep || is_crowded { 2 } else { 1 };
        if self.since_frame >= FRAME_STEP.samples() && self.since_attack >= shortest {
            (self.since_frame, self.is_pursuing) = (0, true);
            let frame = self.history.latest(self.since_attack.min(Pursuit::frame_length(self.instrument)));
            self.pursuit.begin(frame, detection.voices.max(2));
        }
        if self.is_pursuing
            && let Some(sources) = self.pursuit.go_on(SEARCHES_IN_A_HOP)
        {
            let sources: ArrayVec<Source, MOST_TONES> = sources.iter().copied().collect();
            self.is_pursuing = false;
            self.join(&sources, detection.sensitivity);
        }
        self.tones =
            self.tracks.iter().filter(|track| track.reported).map(|track| track.tone).take(MOST_TONES).collect();
        &self.tones
    }

    fn forget(&mut self) {
        self.history.reset();
        self.attacks.reset();
        self.tracks.clear();
        (self.since_attack, self.since_frame, self.is_pursuing) = (usize::MAX, 0, false);
    }
}

impl MultiPitch {
    fn join(&mut self, sources: &[Source], sensitivity: f32) {
        let attack_age = Seconds::of(self.since_attack);
        let attacked = attack_age < ATTACK_WINDOW;
        let (frames, rise, misses) = match self.instrument.is_plucked() {
            true => (if attacked { FRAMES_AFTER_ATTACK } else { FRAMES_UNPROMPTED }, AGAIN, MISSES),
            false => (FRAMES_WHEN_BLOWN, BLOWN_AGAIN, BLOWN_MISSES),
        };
        self.tracks.iter_mut().for_each(|track| track.missed += 1);
        // The frame is long, and still holds a note that has just been damped.
        let loudest = DAMPED * self.attacks.peak(ATTACK_MEMORY);
        self.tracks.retain(|track| track.amplitude < 2.0 * loudest);
        for source in sources.iter().filter(|source| source.amplitude < loudest) {
            let (pitch, level) = (source.frequency.pitch(), Decibels::from_amplitude(source.amplitude));
            let fresh = Tone {
                key: pitch.plucked_key() as u8,
                pitch,
                level,
                age: if attacked { attack_age } else { FRAME_STEP },
                slurred: !attacked,
                traits: Traits { starts_rough: true, ..Traits::default() },
                ..Tone::default()
            };
            let near = self
                .tracks
                .iter_mut()
                .filter(|track| track.missed > 0 && track.tone.pitch.distance(pitch) < SAME_PITCH);
            let Some(track) = near.min_by(|a, b| a.tone.pitch.distance(pitch).total_cmp(&b.tone.pitch.distance(pitch)))
            else {
                let _ = self.tracks.try_push(Track {
                    tone: fresh,
                    amplitude: source.amplitude,
                    before_attack: None,
                    seen: 1,
                    missed: 0,
                    reported: false,
                });
                continue;
            };
            track.tone = Tone { id: track.tone.id, age: track.tone.age, slurred: track.tone.slurred, ..fresh };
            (track.amplitude, track.seen, track.missed) = (source.amplitude, track.seen.saturating_add(1), 0);
            let again = track.before_attack.take_if(|before| attacked && source.amplitude > rise * *before).is_some();
            let needed = caution(sensitivity) * (frames + FRAMES_PER_WEAKNESS / source.share);
            if again || (!track.reported && track.seen as f32 >= needed) {
                self.next_id = self.next_id.wrapping_add(1);
                (track.tone.id, track.reported) = (self.next_id, true);
                track.tone.age = if again { attack_age } else { track.tone.age };
            }
        }
        self.tracks.retain(|track| track.missed <= if track.reported { misses } else { 0 });
    }
}
