//! Carries out the network's decisions, and tells it what is held. Training runs this same code.

use super::dating::Dating;
use super::features::{FRAME, KEYS};
use super::network::{FEEDBACK, Rows};
use super::verdict::{Output, Report, probability};
use crate::detector::{MOST_TONES, Tone};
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
/// The values of [`Thresholds::end`], [`Thresholds::crowd`] and, on a bass, [`Thresholds::dissent`].
const END: f32 = -0.5;
const CROWD: f32 = 1.0;
const DISSENT: f32 = 3.0;
/// A tone can neither end nor be struck again in its first frames.
const SHORTEST_FRAMES: usize = 8;
/// It ends after this many frames in which it does not go on.
const SILENT_FRAMES: usize = 3;
/// A key's suspicion closes this share of the way to its odds of starting in each frame.
const SUSPICION_RATE: f32 = 0.1;
/// The odds of a key that is under no suspicion at all.
const UNSUSPECTED: f32 = -4.0;
/// A note that is found late is dated back no further than this, which aligned timing can still reach.
const OLDEST: Seconds = Seconds(0.18);
/// The time constants, in frames, of the inputs that tell of a start, and of the one that tells of an end.
const SINCE_START: [f32; 3] = [3.0, 12.0, 60.0];
const SINCE_END: f32 = 40.0;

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
    pub crowd: f32,
    /// A note needs this much more while least squares fits another pitch well.
    pub dissent: f32,
    /// A new pitch class starts, late, once it has been suspected at these odds for a while.
    pub lingering: f32,
}

impl Thresholds {
    /// Those at a sensitivity from 0 to 1.
    pub fn at(sensitivity: f32, instrument: Instrument) -> Self {
        let shift = 4.0 * (0.5 - sensitivity);
        let margin = if instrument.is_plucked() { 0.0 } else { BREATH_MARGIN };
        let (start, first) = (START + margin + shift, FIRST + margin + shift);
        let crowd = if instrument.is_plucked() { CROWD } else { 0.0 };
        // A guitar's strings ring on, so there the fit often follows an older note.
        let dissent = if instrument == Instrument::Bass { DISSENT } else { 0.0 };
        Self { start, first, again: start, end: END - margin, crowd, dissent, lingering: START + shift }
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
    pub(super) dating: Option<Dating>,
}

/// The tones that are held, oldest first.
#[derive(Clone)]
pub struct Decoder {
    pub(super) held: ArrayVec<Held, MOST_TONES>,
    /// By MIDI key: one as a tone ends there, and fading from then on.
    ended: [f32; 128],
    /// By MIDI key: its odds of starting, smoothed.
    suspicion: [f32; 128],
    next_id: u32,
}

impl Default for Decoder {
    fn default() -> Self {
        Self { held: ArrayVec::new(), ended: [0.0; 128], suspicion: [UNSUSPECTED; 128], next_id: 0 }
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
            row[1] = 1.0;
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
        let struck: f32 = report.outputs.iter().map(|outputs| probability(outputs[Output::Attack as usize])).sum();
        for key in compass {
            let evidence = self.evidence(key, report);
            let suspicion = &mut self.suspicion[usize::from(key)];
            *suspicion += SUSPICION_RATE * (evidence.max(UNSUSPECTED) - *suspicion);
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
        held.tone.age.0 += FRAME.0;
        held.tone.revision = held.dating.as_mut().and_then(|it| it.hear(verdict, held.tone.age));
        held.tone.sureness = Some(verdict.genuine);
        held.tone.aim = report.aim(key);
        if report.read(key, Output::Sounds) > 0.0 {
            held.tone.level = verdict.level;
        }
    }

    /// The log-odds that a key should be held. A clear pitch fit counts as likely while nothing is held or has just ended,
    /// so that no timbre or tuning leaves a steady note silent.
    fn evidence(&self, key: u8, report: &Report) -> f32 {
        let is_fresh = || self.ended[usize::from(key) - 1..][..3].iter().all(|&ended| ended < 0.5);
        let is_overlooked = report.frame.is_fitted(key) && self.held.is_empty() && is_fresh();
        report.read(key, Output::Start).max(if is_overlooked { FIRST } else { f32::MIN })
    }

    /// `struck` is the number of keys that are expected to have just been struck.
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
            thresholds.crowd * (others - 0.5).clamp(0.0, 1.0) + thresholds.dissent * report.frame.dissent(key)
        };
        let is_sure = odds > threshold && (!is_new || odds > threshold + caution());
        let has_lingered = is_new && self.suspicion[usize::from(key)].min(evidence) > thresholds.lingering;
        // Of rival readings of one sound the surest goes first, and the network judges the others again beside it.
        let is_surest =
            || [key - 12, key - 1, key + 1, key + 12].iter().all(|&it| report.read(it, Output::Start) <= evidence);
        (is_sure || has_lingered) && is_surest()
    }

    fn start(&mut self, key: u8, report: &Report) {
        self.held.retain(|held| held.tone.key != key);
        if self.held.is_full() {
            self.held.remove(0);
        }
        (self.next_id, self.suspicion[usize::from(key)]) = (self.next_id.wrapping_add(1), UNSUSPECTED);
        let (verdict, mut dating) = (report.verdict(key), Dating::default());
        let age = Seconds(verdict.age.0.clamp(FRAME.0, OLDEST.0));
        dating.hear(verdict, age);
        let tone = Tone {
            id: self.next_id,
            key,
            pitch: Semitones(key.into()),
            level: verdict.level,
            age,
            aim: report.aim(key),
            ..Tone::default()
        };
        self.held.push(Held { tone, frames: 0, silent_frames: 0, dating: Some(dating) });
    }

    /// Forgets the tones. Their numbers are not given out again.
    pub fn reset(&mut self) {
        *self = Self { next_id: self.next_id, ..Self::default() };
    }
}

#[cfg(test)]
mod tests {
    use super::super::{features::Features, network::OUTPUTS, part::Part};
    use super::*;
    use alloc::vec::Vec;

    const USUAL: f32 = 0.5;
    const SURE: f32 = 9.0;
    const OUT_OF_COMPASS: f32 = 85.0;

    /// A decoder, and a network that says what it is told to.
    struct Rig {
        decoder: Decoder,
        features: Features,
        outputs: Rows<OUTPUTS>,
        thresholds: Thresholds,
        /// The instrument, and the pitch that least squares hears.
        sound: (Instrument, f32),
        samples: usize,
    }

    impl Rig {
        fn new(instrument: Instrument, pitch: f32) -> Self {
            let (outputs, thresholds) = ([[-SURE; OUTPUTS]; KEYS], Thresholds::at(USUAL, instrument));
            Self {
                decoder: Decoder::default(),
                features: Features::default(),
                outputs,
                thresholds,
                sound: (instrument, pitch),
                samples: 0,
            }
        }

        fn guitar() -> Self {
            Self::new(Instrument::Guitar, OUT_OF_COMPASS)
        }

        fn say(&mut self, key: usize, output: Output, odds: f32) -> &mut Self {
            self.outputs[key - Part::from(self.sound.0).lowest_key()][output as usize] = odds;
            self
        }

        /// The id and key of each tone that is held after some frames.
        fn run(&mut self, frames: usize) -> Vec<(u32, u8)> {
            let step = core::f32::consts::TAU * Semitones(self.sound.1).hz().0 / crate::ANALYSIS_RATE;
            for _ in 0..2 * frames {
                let hop = core::array::from_fn(|n| {
                    (1..4).map(|k| 0.1 * libm::sinf(step * (k * (self.samples + n)) as f32)).sum()
                });
                self.samples += hop.len();
                if let Some(frame) = self.features.push(&hop, self.sound.0.into()) {
                    self.decoder.update(&Report { frame, outputs: &self.outputs }, self.thresholds, 30..=80);
                }
            }
            self.decoder.held().iter().map(|held| (held.tone.id, held.tone.key)).collect()
        }

        /// With one tone held on key 60, past its first frames.
        fn holding() -> Self {
            let mut rig = Self::guitar();
            rig.say(60, Output::Start, SURE).say(60, Output::Sounds, SURE).run(1);
            rig.say(60, Output::Start, -SURE).run(20);
            rig
        }
    }

    #[test]
    fn a_note_starts_or_is_struck_again_at_once_only_on_better_than_even_odds() {
        for (odds, starts) in [(0.5, false), (2.0, true)] {
            assert_eq!(Rig::guitar().say(50, Output::Start, odds).run(1).len(), usize::from(starts));
            assert_eq!(Rig::holding().say(50, Output::Start, odds).run(1).len(), 1 + usize::from(starts));
            assert_eq!(Rig::holding().say(60, Output::Start, odds).run(1), [(1 + u32::from(starts), 60)]);
        }
    }

    #[test]
    fn the_first_note_on_silent_strings_needs_better_odds_than_one_beside_others() {
        assert_eq!([Rig::guitar(), Rig::holding()].map(|mut rig| rig.say(50, Output::Start, 0.9).run(1).len()), [0, 2]);
    }

    #[test]
    fn a_blown_note_is_slower_to_start_and_to_end_than_a_plucked_one() {
        let held = |instrument: Instrument, start: f32, sounds: f32| {
            let mut rig = Rig::new(instrument, 60.0);
            rig.say(60, Output::Start, start).say(60, Output::Sounds, sounds).run(1);
            rig.say(60, Output::Start, -SURE).run(20).len()
        };
        assert_eq!([Instrument::Guitar, Instrument::Wind].map(|it| held(it, 1.5, SURE)), [1, 0]);
        assert_eq!([Instrument::Guitar, Instrument::Wind].map(|it| held(it, SURE, -1.0)), [0, 1]);
    }

    #[test]
    fn a_steady_note_that_the_network_overlooks_is_started_late() {
        for instrument in [Instrument::Voice, Instrument::Guitar] {
            let mut rig = Rig::new(instrument, 60.4);
            assert!(rig.say(60, Output::Sounds, 0.0).run(8).is_empty());
            assert_eq!(rig.run(60), [(1, 60)]);
        }
    }

    #[test]
    fn a_late_note_is_dated_back_only_so_far() {
        let mut rig = Rig::guitar();
        rig.say(50, Output::Start, SURE).say(50, Output::Age, SURE).run(1);
        assert!((0.1..0.2).contains(&rig.decoder.held()[0].tone.age.0));
    }

    #[test]
    fn the_sensitivity_moves_the_odds_that_are_needed() {
        let starts = |sensitivity: f32, odds: f32| {
            let mut rig = Rig { thresholds: Thresholds::at(sensitivity, Instrument::Guitar), ..Rig::guitar() };
            rig.say(50, Output::Start, odds).run(1).len()
        };
        assert_eq!([starts(0.0, 2.0), starts(1.0, 0.0)], [0, 1]);
    }

    #[test]
    fn in_a_strum_a_new_pitch_class_needs_better_odds_and_an_octave_does_not() {
        let starts = |key: usize, odds: f32| {
            Rig::holding()
                .say(55, Output::Attack, SURE)
                .say(57, Output::Attack, SURE)
                .say(key, Output::Start, odds)
                .run(1)
                .len()
                - 1
        };
        assert_eq!([starts(50, 1.3), starts(50, 2.0), starts(48, 1.3)], [0, 1, 1]);
    }

    #[test]
    fn a_bass_note_waits_while_least_squares_hears_the_next_key() {
        for (key, starts) in [(40, 1), (41, 0)] {
            let mut rig = Rig::new(Instrument::Bass, 40.0);
            rig.run(30);
            assert_eq!(rig.say(key, Output::Start, 2.5).run(1).len(), starts);
        }
    }

    #[test]
    fn a_string_that_stays_likelier_than_not_is_started_late() {
        let mut rig = Rig::guitar();
        rig.say(50, Output::Sounds, SURE).say(50, Output::Start, 1.0).say(57, Output::Start, -1.0);
        assert_eq!([8, 48].map(|frames| rig.run(frames).len()), [0, 1]);
    }

    #[test]
    fn a_new_tone_neither_ends_nor_repeats_in_its_first_frames() {
        let mut rig = Rig::guitar();
        assert_eq!(rig.say(50, Output::Start, SURE).run(6), [(1, 50)]);
        assert_eq!(rig.say(50, Output::Start, -SURE).run(4), []);
    }

    #[test]
    fn a_tone_outlives_a_doubt_and_a_short_gap_but_not_a_long_one() {
        assert_eq!(Rig::holding().say(60, Output::Sounds, -0.2).run(20), [(1, 60)]);
        assert_eq!([2, 5].map(|frames| Rig::holding().say(60, Output::Sounds, -SURE).run(frames).len()), [1, 0]);
    }

    #[test]
    fn a_bent_tone_moves_and_of_two_rivals_the_surer_starts() {
        assert_eq!(Rig::holding().say(61, Output::Arrives, 1.0).run(1), [(1, 61)]);
        assert_eq!(Rig::guitar().say(50, Output::Start, 5.0).say(51, Output::Start, 6.0).run(1), [(1, 51)]);
    }
}
