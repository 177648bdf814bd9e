//! Cuts a live contour into tones.

use super::costs::Weights;
use super::tracker::{Estimate, Lag, WarpTracker};
use crate::detector::{Detect, HOP, Tone, attack::AttackFinder, hops};
use crate::dsp::{History, peak};
use crate::settings::{Instrument, Settings};
use crate::units::{Decibels, Seconds, Semitones};
use core::ops::Range;

/// The search's lag at the lowest sensitivity, in frames. At the highest it is zero.
const LONGEST_LAG: u8 = 2;
/// The level is the peak over a period of the lowest note.
const LEVEL_HOPS: (usize, usize) = (hops(Seconds(0.018)), hops(Seconds(0.036)));
/// This many unvoiced frames end a tone.
const GAP_FRAMES: usize = 2;
/// In semitones from one frame to the next: a pitch moves smoothly under the first, and is a new tone over the second.
const SMOOTH: f32 = 0.7;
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
/// In dB a frame: how fast a crest or a dip is forgotten, so that a slow swell is neither, and how fast the loudness
/// is.
const SLOW: f32 = 0.3;
const FORGETTING: f32 = 0.1;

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
    /// The tone's highest recent level, and its lowest since it dipped below that.
    crest: f32,
    /// The level of recent playing.
    loudness: f32,
    dip: Option<f32>,
}

impl Default for TimeWarp {
    fn default() -> Self {
        let instrument = Instrument::default();
        let mut detector = Self {
            instrument,
            tracker: WarpTracker::unchecked(instrument.frequencies(), Lag::Frames(LONGEST_LAG)),
            peaks: History::new(LEVEL_HOPS.1),
            picks: AttackFinder::new(PICK_RISES),
            since_pick: None,
            tone: Tone::default(),
            sounding: false,
            pitch: Semitones(0.0),
            smooth_frames: 0,
            unvoiced_frames: 0,
            crest: 0.0,
            loudness: f32::MIN,
            dip: None,
        };
        detector.tune();
        detector
    }
}

impl Detect for TimeWarp {
    fn push(&mut self, hop: &[f32; HOP], settings: &Settings) -> &[Tone] {
        if settings.instrument != self.instrument {
            self.instrument = settings.instrument;
            self.tune();
        }
        let lag =
            libm::roundf(f32::from(LONGEST_LAG) * (1.0 - settings.sensitivity)).clamp(0.0, f32::from(LONGEST_LAG));
        // A pick says when a note starts, so on strings the search need not wait.
        let lag = if self.instrument.is_plucked() { 0.0 } else { lag };
        self.tracker.shorten_lag(lag as u8);
        self.listen_for_pick(hop);
        self.peaks.push(peak(hop));
        self.tone.age.0 += Seconds::of(HOP).0;
        self.tone.level = Decibels::from_amplitude(peak(self.peaks.latest(if self.instrument == Instrument::Bass {
            LEVEL_HOPS.1
        } else {
            LEVEL_HOPS.0
        })));
        let mut newest = None;
        self.tracker.push(hop, |estimate| newest = Some(estimate));
        if let Some(estimate) = newest {
            self.hear(estimate, Seconds(self.tracker.delay().0 + lag * WarpTracker::STEP.0));
        }
        if self.sounding { core::slice::from_ref(&self.tone) } else { &[] }
    }

    fn reset(&mut self) {
        self.tracker.reset();
        self.peaks.reset();
        self.picks.reset();
        self.since_pick = None;
        (self.sounding, self.smooth_frames, self.loudness) = (false, 0, f32::MIN);
    }
}

impl TimeWarp {
    fn tune(&mut self) {
        let weights = if self.instrument.is_plucked() { Weights::STRINGS } else { Weights::LIVE };
        self.tracker.tune(self.instrument.frequencies(), weights);
    }

    fn listen_for_pick(&mut self, hop: &[f32; HOP]) {
        self.since_pick =
            self.since_pick.map(|it| Seconds(it.0 + Seconds::of(HOP).0)).filter(|it| *it < AFTER_PICK.end);
        let is_fresh = self.sounding && self.tone.age < SAME_PICK;
        let pick = self.picks.push(hop, LEVEL_HOPS.1).filter(|_| self.instrument.is_plucked() && !is_fresh);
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
        let is_early = self.since_pick.is_some_and(|it| it.0 < AFTER_PICK.start.0 - Seconds::of(HOP).0);
        let is_damped = self.instrument.is_plucked() && self.sounding && self.tone.level.0 < self.crest - DAMPED.0;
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
            self.tone.age = pick.unwrap_or(Seconds(delay.0 + waited as f32 * WarpTracker::STEP.0));
            self.tone.slurred = leapt && !tongued;
            (self.sounding, self.crest, self.dip) = (true, self.tone.level.0, None);
        }
    }

    fn frames_to_be_sure(&self, estimate: &Estimate) -> f32 {
        let faintness = (self.loudness - self.tone.level.0 - FAINT.0).max(0.0);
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
        let may_overblow = self.instrument == Instrument::Wind && estimate.octave_confidence > OVERBLOWN;
        if may_overblow { frames.max(OVERBLOWN_FRAMES) } else { frames }
    }

    /// Follows the level through one frame. True once it has dipped and come back, as between two notes of one pitch.
    fn is_tongued(&mut self) -> bool {
        let level = self.tone.level.0;
        self.loudness = level.min(0.0).max(self.loudness - FORGETTING);
        self.crest = level.max(self.crest - SLOW);
        if level < self.crest - DIP.0 || self.dip.is_some() {
            self.dip = Some(self.dip.map_or(level, |dip| level.min(dip + SLOW)));
        }
        self.dip.is_some_and(|dip| level > (dip + RISE.0).max(self.crest - RETURN.0))
    }
}
