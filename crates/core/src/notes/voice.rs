//! The life of one tone as a note: its start, its velocity, its moving pitch and its end.

use super::dynamics::CREST_FACTOR;
use super::envelope::Envelope;
use super::intonation::{Drift, Intonation};
use super::melody::Melody;
use super::pluck::{Pluck, Tuning};
use super::steady::FURTHEST_STRAY;
use super::{Expression, Gesture, whole_steps};
use crate::detector::Tone;
use crate::settings::instrument::Excitation;
use crate::settings::{Settings, Timing};
use crate::time::{HOP, hops};
use crate::units::{Decibels, Seconds, Semitones};

/// A soft attack is named while it still grows, by about this much.
const GROWTH: Decibels = Decibels(4.0);
/// A velocity lies this share of the way from the loudness that is foretold to that which has been heard so far.
const HEARD: f32 = 0.5;
/// The wheel holds at the end of its range for this many semitones more, so that vibrato on a full bend is one note.
const OVERSHOOT: f32 = 0.5;
/// Without the wheel, a plucked note steps when it is this many semitones off its key. Wide vibrato stays inside.
const STEP: f32 = 0.7;
/// A pitch must stay past the wheel's limit for this long, since it also strays as a string is released, and past the
/// nearer limit of its key for twice as long.
const STEP_HOPS: usize = hops(Seconds(0.03));
/// The share of a difference that the smoothed pitch closes in a hop.
const SMOOTHING: f32 = 0.04;
/// [`SMOOTHING`] grows by this for each semitone of difference. So jitter is smoothed hard, and a bend hardly at all.
const SMOOTHING_PER_SEMITONE: f32 = 4.0;
/// Pitches within this many semitones are at most a fret apart.
const ONE_FRET: f32 = 1.5;
/// Few ghosts last longer than this, so a note that gave way earlier stays ended.
const LONGEST_GHOST: Seconds = Seconds(0.18);

/// Aligned timing has surely not sent a note of this age.
const UNSENT: Seconds = Seconds(0.215);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum State {
    Waiting,
    Sounding(u8),
    /// It has given way to another note. Its key, and its age then.
    Displaced(u8, Seconds),
    Ended,
}

/// What a voice follows, with the state that only this kind needs.
#[derive(Clone, Copy, Debug)]
enum Kind {
    Plucked(Pluck),
    /// A sung or blown tone that is one note, and says which pitch it aims at.
    Note(Intonation),
    /// A sung or blown tone that is a whole line, and must be cut into notes here.
    Line(Melody),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Voice {
    pub tone: Tone,
    pub state: State,
    /// The bend that it last asked of the wheel.
    pub wheel: f32,
    /// What it has of the sound's RMS now.
    pub loudness: Decibels,
    /// The smoothed pitch, without the sharpness of a pluck.
    pitch: f32,
    kind: Kind,
    envelope: Envelope,
    /// Its level as it was sent.
    struck: Decibels,
    /// Whether its velocity is final: it has been measured over its whole attack, or has had none.
    is_weighed: bool,
    /// For how long it has been past the end of the wheel or of its key.
    hops_astray: usize,
}

impl Kind {
    fn unstretched(&self, measured: f32) -> f32 {
        match self {
            Self::Plucked(pluck) => pluck.unstretched(measured),
            Self::Note(_) | Self::Line(_) => measured,
        }
    }
}

impl Voice {
    pub fn new(tone: Tone, settings: &Settings, tuning: Tuning, drift: Drift) -> Self {
        let excitation = settings.instrument.profile().excitation;
        let kind = match (excitation, tone.aim) {
            (Excitation::Plucked, _) => {
                Kind::Plucked(Pluck::new(tone.key, tuning, settings.dead_zone / 100.0, settings.timing))
            }
            (Excitation::Sung | Excitation::Blown, Some(aim)) => {
                Kind::Note(Intonation::new(aim.0, excitation == Excitation::Sung, drift))
            }
            (Excitation::Sung | Excitation::Blown, None) => {
                Kind::Line(Melody::new(tone.pitch.0, excitation == Excitation::Sung))
            }
        };
        let (pitch, envelope) = (kind.unstretched(tone.pitch.0), Envelope::new(tone.level));
        Self {
            tone,
            state: State::Waiting,
            wheel: 0.0,
            loudness: Decibels::LOWEST,
            pitch,
            kind,
            envelope,
            struck: tone.level,
            is_weighed: false,
            hops_astray: 0,
        }
    }

    pub fn key(&self) -> Option<u8> {
        if let State::Sounding(key) = self.state { Some(key) } else { None }
    }

    pub fn sounds(&self) -> bool {
        self.key().is_some()
    }

    fn is_plucked(&self) -> bool {
        matches!(self.kind, Kind::Plucked(_))
    }

    pub fn is_bending(&self) -> bool {
        self.sounds() && matches!(self.kind, Kind::Plucked(pluck) if pluck.hops_bending() > STEP_HOPS)
    }

    /// Whether it is waiting, and its pitch is known well enough to start. A voice or a wind wanders in pitch as it
    /// fades, and that is no new note.
    pub fn is_ready(&self) -> bool {
        self.state == State::Waiting
            && match &self.kind {
                Kind::Line(melody) => melody.has_arrived() && !self.envelope.is_fading(),
                Kind::Plucked(_) | Kind::Note(_) => true,
            }
    }

    /// Whether it has died, or has waited for too long to start or go on.
    pub fn is_over(&self, gate: Decibels) -> bool {
        match self.state {
            State::Sounding(_) => self.envelope.has_died(gate),
            State::Displaced(_, age) => self.envelope.has_died(gate) || self.tone.age > age + LONGEST_GHOST,
            // A tone that is held back, as too faint or as hum, may still start for as long as it swells.
            State::Waiting | State::Ended => !self.envelope.is_swelling(),
        }
    }

    pub fn hear(&mut self, tone: Tone, is_damped: bool, tuning: &mut Tuning, drift: &mut Drift) {
        self.tone = tone;
        self.envelope.hear(tone.level);
        match &mut self.kind {
            Kind::Plucked(pluck) => pluck.hear(tone.pitch.0, tuning),
            Kind::Note(intonation) => tone.aim.into_iter().for_each(|aim| intonation.hear(aim.0, tone.pitch.0, drift)),
            Kind::Line(melody) => melody.hear(tone.pitch.0),
        }
        let difference = self.kind.unstretched(tone.pitch.0) - self.pitch;
        self.pitch += difference * (SMOOTHING + SMOOTHING_PER_SEMITONE * difference.abs()).min(1.0);
        if let Kind::Plucked(pluck) = &mut self.kind {
            pluck.follow(self.pitch, is_damped);
        }
    }

    /// The pitch that the synth plays.
    fn played(&self) -> f32 {
        if let Kind::Plucked(pluck) = &self.kind { pluck.played() } else { self.pitch }
    }

    /// The semitones from a key to the pitch that the synth plays.
    fn bend(&self, key: u8) -> f32 {
        whole_steps(self.played() - f32::from(key))
    }

    /// The pitch as it is measured, with its strays and the sharpness of its attack.
    fn measured(&self) -> f32 {
        if let Kind::Plucked(pluck) = &self.kind { pluck.in_tune(self.tone.pitch.0) } else { self.pitch }
    }

    /// The level that its velocity stands for: as the detector foretells it, or else as measured.
    fn force(&self, measured: Decibels) -> Decibels {
        self.tone.loudness.map_or(measured, |foretold| foretold + HEARD * (self.loudness - foretold) + CREST_FACTOR)
    }

    pub fn is_unweighed(&self) -> bool {
        self.sounds() && !self.is_weighed
    }

    /// Takes the RMS of its whole attack.
    pub fn weigh(&mut self, loudness: Decibels, settings: &Settings, play: &mut impl FnMut(Gesture)) {
        self.is_weighed = true;
        let velocity = settings.velocity(loudness + CREST_FACTOR);
        self.key().into_iter().for_each(|key| play(Gesture::Weigh { key, velocity }));
    }

    /// The key that it would start on.
    pub fn first_key(&self) -> u8 {
        let pitch = match &self.kind {
            Kind::Plucked(pluck) => pluck.home(),
            Kind::Note(intonation) => intonation.meant(),
            Kind::Line(melody) => melody.aim(),
        };
        Semitones(pitch).key()
    }

    pub fn start(&mut self, settings: &Settings, play: &mut impl FnMut(Gesture)) {
        let level = self.envelope.peak + if self.is_plucked() || self.tone.slurred { Decibels(0.0) } else { GROWTH };
        self.struck = level;
        self.sound(self.first_key(), self.force(level), self.tone.age, settings, play);
    }

    /// Sounds anew, with the attack of another string of its chord.
    pub fn restrike(&mut self, by: &Self, settings: &Settings, play: &mut impl FnMut(Gesture)) {
        let Some(key) = self.key() else { return };
        self.end(play);
        self.is_weighed = true;
        self.sound(key, by.force(by.envelope.peak), by.tone.age, settings, play);
    }

    /// Goes on as a new note.
    pub fn step(&mut self, key: u8, settings: &Settings, play: &mut impl FnMut(Gesture)) {
        self.end(play);
        if self.is_unsent(settings) {
            return self.sound(key, self.struck, self.tone.age, settings, play);
        }
        (self.struck, self.is_weighed) = (self.tone.level, true);
        self.sound(key, self.tone.level, Seconds::of(STEP_HOPS * HOP), settings, play);
    }

    /// Whether it is a sung or blown note that aligned timing still holds back, so that its key can change unheard.
    fn is_unsent(&self, settings: &Settings) -> bool {
        matches!(self.kind, Kind::Note(_)) && settings.timing == Timing::Aligned && self.tone.age < UNSENT
    }

    /// Whether a new tone is this note, slid by a fret. One on the same key has been picked, however softly.
    pub fn slides_to(&self, new: &Tone) -> bool {
        self.sounds() && new.slurred && new.key != self.tone.key && self.tone.pitch.distance(new.pitch) < ONE_FRET
    }

    /// Takes over the note of the voice that it has slid from.
    pub fn inherit(&mut self, other: &mut Self) {
        (self.state, self.wheel, self.pitch, self.is_weighed) = (other.state, other.wheel, other.pitch, true);
        if let (Kind::Plucked(pluck), Kind::Plucked(old)) = (&mut self.kind, &other.kind) {
            pluck.slide_from(old);
        }
        other.state = State::Ended;
    }

    pub fn end(&mut self, play: &mut impl FnMut(Gesture)) {
        if let Some(key) = self.key() {
            play(Gesture::End { key });
        }
        self.state = State::Ended;
    }

    /// Ends to make room for another note. Aligned timing may yet find that one a ghost.
    pub fn give_way(&mut self, settings: &Settings, play: &mut impl FnMut(Gesture)) {
        let key = self.key().filter(|_| settings.timing == Timing::Aligned);
        self.end(play);
        self.state = key.map_or(State::Ended, |key| State::Displaced(key, self.tone.age));
    }

    pub fn has_given_way(&self) -> bool {
        matches!(self.state, State::Displaced(..))
    }

    pub fn resume(&mut self, play: &mut impl FnMut(Gesture)) {
        if let State::Displaced(key, _) = self.state {
            self.state = State::Sounding(key);
            play(Gesture::Resume { key });
        }
    }

    /// Follows the tone, with the wheel if this voice has it. Where a new note is due, returns its key.
    pub fn follow(&mut self, has_wheel: bool, settings: &Settings, play: &mut impl FnMut(Gesture)) -> Option<u8> {
        let key = self.key()?;
        if let Some(next) = self.next_key(key, has_wheel, settings) {
            return Some(next);
        }
        if has_wheel {
            self.wheel = self.bend(key);
            play(Gesture::Bend {
                key,
                bend: self.wheel,
                measured: self.measured() - f32::from(key),
                lag: self.tone.lag,
            });
        }
        play(Gesture::Express { key, expression: self.expression(key, settings) });
        None
    }

    /// The key that its pitch has left this one for.
    fn next_key(&mut self, key: u8, has_wheel: bool, settings: &Settings) -> Option<u8> {
        let (reach, is_unsent) = (f32::from(settings.wheel_range()) + OVERSHOOT, self.is_unsent(settings));
        let (limit, arrival) = match &mut self.kind {
            Kind::Note(intonation) => {
                let leaves = match has_wheel {
                    _ if is_unsent => intonation.is_misplaced(key),
                    true => intonation.outruns(key, reach),
                    false => intonation.leaves(key),
                };
                return leaves.then(|| self.first_key());
            }
            Kind::Plucked(_) if !has_wheel && !settings.bend_steps => return None,
            Kind::Plucked(_) => (if has_wheel { reach } else { STEP }, None),
            Kind::Line(melody) => {
                let has_moved = melody.has_moved(key, has_wheel) && !self.envelope.is_fading();
                (if has_wheel { reach } else { f32::MAX }, has_moved.then(|| melody.aim()))
            }
        };
        self.hops_astray = if (self.pitch - f32::from(key)).abs() > limit { self.hops_astray + 1 } else { 0 };
        let nearest = Semitones(arrival.unwrap_or(self.pitch)).key();
        let is_far = self.is_plucked() && (self.pitch - f32::from(key)).abs() > reach - OVERSHOOT + FURTHEST_STRAY;
        let patience = match has_wheel {
            true if is_far => 0,
            true => STEP_HOPS,
            false => 2 * STEP_HOPS,
        };
        ((arrival.is_some() || self.hops_astray > patience) && nearest != key).then_some(nearest)
    }

    fn expression(&self, key: u8, settings: &Settings) -> Expression {
        let pitch = Semitones(if settings.bend { self.played() } else { key.into() });
        Expression {
            id: self.tone.id,
            pitch,
            level: self.envelope.smoothed,
            peak: self.envelope.peak,
            breath: (!self.is_plucked()).then_some(self.loudness),
            slurred: self.tone.slurred,
            brightness: self.tone.brightness,
            confidence: self.tone.confidence,
            traits: self.tone.traits,
        }
    }

    fn sound(&mut self, key: u8, level: Decibels, late: Seconds, settings: &Settings, play: &mut impl FnMut(Gesture)) {
        let velocity = settings.velocity(level);
        (self.state, self.hops_astray, self.wheel) = (State::Sounding(key), 0, self.bend(key));
        if let Kind::Line(melody) = &mut self.kind {
            melody.restart();
        }
        play(Gesture::Start { key, velocity, bend: self.wheel, expression: self.expression(key, settings), late });
    }
}
