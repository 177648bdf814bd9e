//! Joins the parts: an attack or a change begins a search, and a sure search begins a tone, which is then followed.

use super::band::{Band, milliseconds};
use super::follower::{self, Follower, Status};
use super::harmonic_fit::Fit;
use super::search::{Cause, Search};
use crate::detector::attack::AttackFinder;
use crate::detector::{Method, Tone, caution};
use crate::settings::Detection;
use crate::time::HOP;
use crate::units::{Decibels, Seconds};

/// A little more than the longest period: the time over which a peak level is taken.
const LONGEST_PERIOD: usize = milliseconds(18.0);
/// A false alarm costs only a search, so these are low.
const ATTACK_RISES: [f32; 2] = [1.6, 1.4];
/// While searching, and once a note has begun.
const SAME_SEARCH: SameAttack = SameAttack { within: milliseconds(30.0), unless_louder: 2.2 };
const SAME_NOTE: SameAttack = SameAttack { within: milliseconds(37.5), unless_louder: 3.0 };
/// A swell is a level this many times the lowest since the last search or note.
const SWELL: f32 = 3.0;
/// A change has been under way for about this long when the follower notices it.
const CHANGE_AGE: usize = milliseconds(4.0);
const CHANGE_CAUTION: f32 = 1.3;
/// The followed pitch is held for this long while a search may be finding another note.
const DISTURBANCE: usize = milliseconds(40.0);
/// The remembered loudness of the playing falls by about 2 dB a second.
const FORGETTING: f32 = 0.9995;
/// Fingers and picks make faint pitched sounds. So a sound this far below the playing needs more caution, by
/// [`CAUTION_PER_DECIBEL`].
const FAINT: Decibels = Decibels(15.0);
const CAUTION_PER_DECIBEL: f32 = 0.15;

/// What a pitch had before an attack is measured over two periods, or this if longer, ending [`BEFORE_GAP`] before it.
const BEFORE_SPAN: usize = milliseconds(16.0);
const BEFORE_GAP: usize = milliseconds(1.0);
/// Pitches within this many semitones are the same note.
const SAME_PITCH: f32 = 0.65;
/// How many times its earlier power a pitch needs to be new: when no note sounds, when it is the sounding note picked
/// again, the same with a break in its waveform, when it is another note, and when the sounding note has vanished.
const RISE_FROM_REST: f32 = 2.9;
const RISE_AGAIN: f32 = 1.6;
const RISE_AFTER_BREAK: f32 = 0.8;
const RISE_BESIDE: f32 = 2.0;
const RISE_INSTEAD: f32 = 0.22;
/// A waveform has broken when its [`Band::mismatch`] is over this.
const BREAK: f32 = 0.5;
/// A note has vanished when its residual is twice the new fit's, and this much more.
const VANISHED: f32 = 0.15;

/// When a second rise is part of an attack. If it is far louder, the first was only the pick touching the string.
struct SameAttack {
    within: usize,
    /// As a ratio of peaks.
    unless_louder: f32,
}

/// Finds one note at a time, as soon after its attack as the harmonic fit is sure.
pub struct LeastSquares {
    band: Band,
    attacks: AttackFinder,
    search: Option<Search>,
    follower: Option<Follower>,
    /// The tone that is followed, or was last.
    tone: Tone,
    /// The peak of recent playing.
    loudness: f32,
    /// The lowest level since the last search or note.
    rest: f32,
    /// Samples of the band since the follower's last step.
    since_step: usize,
}

impl Default for LeastSquares {
    fn default() -> Self {
        Self {
            band: Band::new(),
            attacks: AttackFinder::new(ATTACK_RISES),
            search: None,
            follower: None,
            tone: Tone::default(),
            loudness: 0.0,
            rest: 1.0,
            since_step: 0,
        }
    }
}

impl Method for LeastSquares {
    fn hear(&mut self, hop: &[f32; HOP], detection: &Detection) -> &[Tone] {
        self.band.push(hop, detection.instrument);
        let step = self.band.hop();
        self.search.iter_mut().for_each(|search| search.age += step);
        self.follower.iter_mut().for_each(|follower| follower.age = follower.age.saturating_add(step));
        self.search.take_if(|search| search.is_over());

        let peak = self.listen_for_attack(hop);
        self.since_step = (self.since_step + step) % follower::STEP;
        if self.since_step == 0 {
            self.follow();
            self.listen_for_swell();
        }
        self.look_for_note(peak, detection.sensitivity);

        let Some(follower) = &self.follower else { return &[] };
        self.tone.pitch = follower.frequency.pitch();
        self.tone.key = self.tone.pitch.plucked_key() as u8;
        self.tone.level = Decibels::from_amplitude(
            self.attacks.peak(self.band.window(follower.frequency, follower.age).max(LONGEST_PERIOD) / step),
        );
        self.tone.age = Seconds(follower.age as f32 / self.band.rate());
        core::slice::from_ref(&self.tone)
    }

    fn forget(&mut self) {
        self.band.reset();
        self.attacks.reset();
        (self.search, self.follower, self.loudness, self.rest, self.since_step) = (None, None, 0.0, 1.0, 0);
    }
}

impl LeastSquares {
    /// Lets two silent hops pass.
    pub(crate) fn skip(&mut self) {
        self.loudness = (self.loudness * FORGETTING * FORGETTING).max(1e-6);
    }

    /// Begins a search at a fresh attack, and returns the hop's peak.
    fn listen_for_attack(&mut self, hop: &[f32; HOP]) -> f32 {
        let attack = self.attacks.push(hop, LONGEST_PERIOD / self.band.hop());
        let peak = self.attacks.peak(1);
        self.loudness = (self.loudness * FORGETTING).max(peak).clamp(1e-6, 1.0);
        if let Some(age) = attack {
            let continues =
                |same: SameAttack, age: usize, earlier: f32| age < same.within && peak < same.unless_louder * earlier;
            let same_search =
                self.search.is_some_and(|it| it.cause == Cause::Attack && continues(SAME_SEARCH, it.age, it.peak));
            let same_note = self.follower.is_some_and(|it| continues(SAME_NOTE, it.age, self.tone.level.amplitude()));
            if !same_search && !same_note {
                self.search = Some(Search::new(Cause::Attack, age * self.band.hop() / HOP));
            }
        }
        peak
    }

    fn listen_for_swell(&mut self) {
        let level = self.attacks.peak(LONGEST_PERIOD / self.band.hop());
        if self.search.is_some() || self.follower.is_some() {
            self.rest = level;
        } else if level > SWELL * self.rest {
            self.search = Some(Search::new(Cause::Swell, 0));
        }
        self.rest = self.rest.min(level);
    }

    fn follow(&mut self) {
        let Some(follower) = &mut self.follower else { return };
        let disturbed = self.search.is_some_and(|search| search.age < DISTURBANCE.min(follower.age));
        match follower.step(&mut self.band, disturbed) {
            Status::Holds => {}
            Status::Changed => _ = self.search.get_or_insert(Search::new(Cause::Change, CHANGE_AGE)),
            Status::Ended => {
                // A quiet pull-off first looks like the end of the note.
                self.follower = None;
                self.search.get_or_insert(Search::new(Cause::Change, 0));
            }
        }
    }

    fn look_for_note(&mut self, peak: f32, sensitivity: f32) {
        let Some(search) = &mut self.search else { return };
        search.peak = search.peak.max(peak);
        let faintness = Decibels::from_amplitude(self.loudness) - Decibels::from_amplitude(search.peak);
        let caution = caution(sensitivity)
            * (1.0 + CAUTION_PER_DECIBEL * (faintness - FAINT).0.max(0.0))
            * if search.cause == Cause::Change { CHANGE_CAUTION } else { 1.0 };
        let Some(fit) = search.sure_fit(&mut self.band, caution) else { return };
        let search = *search;
        if self.is_new(&search, fit) {
            self.tone.id = self.tone.id.wrapping_add(1);
            self.tone.slurred = search.cause == Cause::Change;
            self.follower = Some(Follower::new(fit, search.age));
            self.search = None;
        }
    }

    /// Whether a sure fit is a note that has just begun, and not one that was ringing already.
    fn is_new(&mut self, search: &Search, fit: Fit) -> bool {
        let span = BEFORE_SPAN.max(2 * self.band.period(fit.frequency) as usize);
        let before = self.band.at(span, search.age + BEFORE_GAP, fit.frequency).power;
        let rose = |times: f32| fit.power > times * before;
        let Some(old) = self.follower.as_ref().map(Follower::earlier_frequency) else {
            return rose(if search.cause == Cause::Swell { 1.0 } else { RISE_FROM_REST });
        };
        if old.pitch().distance(fit.frequency.pitch()) < SAME_PITCH {
            let broke = self.band.mismatch(search.length(), search.age, fit.frequency) > BREAK;
            search.cause == Cause::Attack && rose(if broke { RISE_AFTER_BREAK } else { RISE_AGAIN })
        } else {
            let vanished = self.band.at(search.length(), 0, old).residual > 2.0 * fit.residual + VANISHED;
            rose(if vanished { RISE_INSTEAD } else { RISE_BESIDE })
        }
    }
}
