//! The decoder, under a network that says what it is told to.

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
