//! Cuts a live contour into tones.

use super::costs::CostModel;
use super::tracker::{Estimate, Lag, WarpTracker};
use crate::detector::{Method, Tone, attack::AttackFinder};
use crate::dsp::{History, peak};
use crate::settings::{Detection, Instrument, instrument::Excitation};
use crate::time::{HOP, HOP_TIME, hops};
use crate::units::{Decibels, Seconds, Semitones};
use core::ops::Range;

/// The search's lag at the lowest sensitivity, in frames. At the highest it is zero.
const LONGEST_LAG: u8 = 2;
/// The level is the peak over a period of the lowest note, which is longer on a bass.
const PERIOD_HOPS: usize = hops(Seconds(0.018));
const BASS_PERIOD_HOPS: usize = hops(Seconds(0.036));
/// This many unvoiced frames end a tone.
const GAP_FRAMES: usize = 2;
/// A pitch moves smoothly while it moves by fewer semitones than this in a frame.
const SMOOTH: f32 = 0.7;
/// A pitch that is this many semitones from its tone's is a new tone.
const LEAP: f32 = 2.0;
/// A new pitch must move smoothly for this many frames. An unclean frame is often an octave out, and a faint one is
/// often a consonant or a breath, so each needs more.
const FEWEST_FRAMES: f32 = 2.0;
const FEWEST_PERIODS: f32 = 2.5;
const FRAMES_PER_DOUBT: f32 = 30.0;
const FRAMES_PER_DECIBEL: f32 = 0.5;
const FAINT: Decibels = Decibels(12.0);
/// A wind's upper register can begin an octave too low. With this confidence an octave up, it gets this many frames.
const OVERBLOWN: f32 = 0.3;
const OVERBLOWN_FRAMES: f32 = 8.0;
/// A tongued note dips this far under its crest, then rises this far, to within this of the crest.
const DIP: Decibels = Decibels(8.0);
const RISE: Decibels = Decibels(5.0);
const RETURN: Decibels = Decibels(6.0);
/// A crest or a dip is forgotten by this much in a frame, so that a slow swell is neither.
const SLOW: Decibels = Decibels(0.3);
/// The loudness of the playing is forgotten by this much in a frame.
const FORGETTING: Decibels = Decibels(0.1);

/// A pick raises the signal or its treble this many times, and not in a tone's first moments.
const PICK_RISES: [f32; 2] = [1.4, 2.5];
const SAME_PICK: Seconds = Seconds(0.06);
/// A pitch belongs to a pick from when it has the frame to itself, and for a while.
const AFTER_PICK: Range<Seconds> = Seconds(0.026)..Seconds(0.1);
/// On frets, a pitch that is this many semitones from its tone's is a new tone.
const FRET: f32 = 0.7;
/// Strings ring on beside each other, so a plucked tone is never very periodic. But one that comes without a pick needs
/// more frames, and many more if no hand could reach that far, in semitones.
const FRAMES_PER_DOUBT_ON_STRINGS: f32 = 4.0;
const FRAMES_UNPICKED: f32 = 2.0;
const FRAMES_OUT_OF_REACH: f32 = 17.0;
const HAND: f32 = 4.5;
/// A string this far under its crest is being damped, and its last sound is no new tone.
const DAMPED: Decibels = Decibels(18.0);

/// Follows one pitch that moves, as a voice's or a wind instrument's does.
pub struct TimeWarp {
    instrument: Instrument,
    tracker: WarpTracker,
    peaks: History,
    picks: AttackFinder,
    /// The time since a pick that has not begun a tone yet.
    since_pick: Option<Seconds>,
    /// The tone that sounds, or sounded last.
    tone: Tone,
    sounding: bool,
    /// The last voiced pitch, and for how many frames it has moved without a leap.
    pitch: Semitones,
    smooth_frames: usize,
    unvoiced_frames: usize,
    /// The tone's highest recent level.
    crest: Decibels,
    /// The level of recent playing.
    loudness: Decibels,
    /// The tone's lowest level since it dipped below its crest.
    dip: Option<Decibels>,
}

impl Default for TimeWarp {
    fn default() -> Self {
        let instrument = Instrument::default();
        let mut detector = Self {
            instrument,
            tracker: WarpTracker::unchecked(instrument.frequencies(), Lag::Frames(LONGEST_LAG)),
            peaks: History::new(BASS_PERIOD_HOPS),
            picks: AttackFinder::new(PICK_RISES),
            since_pick: None,
            tone: Tone::default(),
            sounding: false,
            pitch: Semitones(0.0),
            smooth_frames: 0,
            unvoiced_frames: 0,
            crest: Decibels(0.0),
            loudness: Decibels::LOWEST,
            dip: None,
        };
        detector.tune();
        detector
    }
}

impl Method for TimeWarp {
    fn hear(&mut self, hop: &[f32; HOP], detection: &Detection) -> &[Tone] {
        if detection.instrument != self.instrument {
            self.instrument = detection.instrument;
            self.tune();
        }
        let lag =
            libm::roundf(f32::from(LONGEST_LAG) * (1.0 - detection.sensitivity)).clamp(0.0, f32::from(LONGEST_LAG));
        // A pick says when a note starts, so on strings the search need not wait.
        let lag = if self.instrument.is_plucked() { 0.0 } else { lag };
        self.tracker.shorten_lag(lag as u8);
        self.listen_for_pick(hop);
        self.peaks.push(peak(hop));
        self.tone.age += HOP_TIME;
        let period = if self.instrument.profile().is_deep { BASS_PERIOD_HOPS } else { PERIOD_HOPS };
        self.tone.level = Decibels::from_amplitude(peak(self.peaks.latest(period)));
        let mut newest = None;
        self.tracker.push(hop, |estimate| newest = Some(estimate));
        if let Some(estimate) = newest {
            self.hear(estimate, self.tracker.delay() + lag * WarpTracker::STEP);
        }
        if self.sounding { core::slice::from_ref(&self.tone) } else { &[] }
    }

    fn forget(&mut self) {
        self.tracker.reset();
        self.peaks.reset();
        self.picks.reset();
        self.since_pick = None;
        (self.sounding, self.smooth_frames, self.loudness) = (false, 0, Decibels::LOWEST);
    }
}

impl TimeWarp {
    fn tune(&mut self) {
        let model = if self.instrument.is_plucked() { CostModel::STRINGS } else { CostModel::LIVE };
        self.tracker.tune(self.instrument.frequencies(), model);
    }

    fn listen_for_pick(&mut self, hop: &[f32; HOP]) {
        self.since_pick = self.since_pick.map(|it| it + HOP_TIME).filter(|it| *it < AFTER_PICK.end);
        let is_fresh = self.sounding && self.tone.age < SAME_PICK;
        let pick = self.picks.push(hop, BASS_PERIOD_HOPS).filter(|_| self.instrument.is_plucked() && !is_fresh);
        if let Some(age) = pick {
            self.since_pick = Some(Seconds::of(age));
            self.tracker.restart(AFTER_PICK.start);
        }
    }

    /// Takes an estimate of how things were `delay` ago.
    fn hear(&mut self, estimate: Estimate, delay: Seconds) {
        let Some(pitch) = estimate.frequency.map(|frequency| frequency.pitch()) else {
            (self.smooth_frames, self.unvoiced_frames) = (0, self.unvoiced_frames.saturating_add(1));
            self.sounding &= self.unvoiced_frames < GAP_FRAMES;
            self.is_tongued();
            return;
        };
        let smooth = pitch.distance(self.pitch) < SMOOTH;
        (self.pitch, self.unvoiced_frames) = (pitch, 0);
        self.smooth_frames = if smooth { self.smooth_frames.saturating_add(1) } else { 1 };
        let sure = self.smooth_frames as f32 >= self.frames_to_be_sure(&estimate);
        let leap = if self.instrument.is_plucked() { FRET } else { LEAP };
        let leapt = self.sounding && pitch.distance(self.tone.pitch) > leap;
        let tongued = self.is_tongued() && !self.instrument.is_plucked();
        let is_early = self.since_pick.is_some_and(|it| it < AFTER_PICK.start - HOP_TIME);
        let is_damped = self.instrument.is_plucked() && self.sounding && self.tone.level < self.crest - DAMPED;
        if is_early || is_damped || (leapt || !self.sounding || self.since_pick.is_some()) && !sure {
            return;
        }
        let pick = self.since_pick.take();
        let tongued = tongued || pick.is_some();
        self.tone.pitch = estimate.pitch_after(delay).unwrap_or(pitch);
        self.tone.key = if self.instrument.is_plucked() { pitch.plucked_key() } else { libm::roundf(pitch.0) } as u8;
        if leapt || tongued || !self.sounding {
            let waited = if tongued { 0 } else { self.smooth_frames.min(10) - 1 };
            self.tone.id = self.tone.id.wrapping_add(1);
            self.tone.age = pick.unwrap_or(delay + waited as f32 * WarpTracker::STEP);
            self.tone.slurred = leapt && !tongued;
            (self.sounding, self.crest, self.dip) = (true, self.tone.level, None);
        }
    }

    fn frames_to_be_sure(&self, estimate: &Estimate) -> f32 {
        let faintness = (self.loudness - self.tone.level - FAINT).0.max(0.0);
        if self.instrument.is_plucked() {
            let unpicked = match self.since_pick {
                Some(_) => 0.0,
                None if self.sounding && self.pitch.distance(self.tone.pitch) > HAND => FRAMES_OUT_OF_REACH,
                None => FRAMES_UNPICKED,
            };
            return unpicked
                + FRAMES_PER_DOUBT_ON_STRINGS * (1.0 - estimate.confidence)
                + FRAMES_PER_DECIBEL * faintness;
        }
        let frames = FEWEST_FRAMES + FRAMES_PER_DOUBT * (1.0 - estimate.confidence) + FRAMES_PER_DECIBEL * faintness;
        // Until the frame is full of it, a low note reads sharp.
        let frames = frames.max(estimate.frequency.map_or(0.0, |hz| FEWEST_PERIODS / (hz.0 * WarpTracker::STEP.0)));
        let may_overblow =
            self.instrument.profile().excitation == Excitation::Blown && estimate.octave_confidence > OVERBLOWN;
        if may_overblow { frames.max(OVERBLOWN_FRAMES) } else { frames }
    }

    /// Follows the level through one frame. True once it has dipped and come back, as between two notes of one pitch.
    fn is_tongued(&mut self) -> bool {
        let level = self.tone.level;
        self.loudness = level.min(Decibels(0.0)).max(self.loudness - FORGETTING);
        self.crest = level.max(self.crest - SLOW);
        if level < self.crest - DIP || self.dip.is_some() {
            self.dip = Some(self.dip.map_or(level, |dip| level.min(dip + SLOW)));
        }
        self.dip.is_some_and(|dip| level > (dip + RISE).max(self.crest - RETURN))
    }
}
