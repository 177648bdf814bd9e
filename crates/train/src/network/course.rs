//! The recipe: which courses the networks take, what is played in each, and what its mistakes cost.

use super::teacher::Costs;
use crate::scenes::Act;
use pluckwire_core::Instrument;

/// One run of the optimiser.
pub struct Course {
    pub name: &'static str,
    /// The course whose weights it starts from, in place of random ones.
    pub after: Option<&'static Course>,
    /// The asset that its result is.
    pub asset: Option<&'static str>,
    /// What its weights are for.
    pub instruments: [Instrument; 2],
    /// Mixed into the seed, so that no two courses hear the same scenes.
    pub number: u64,
    /// Its steps, for each one of the first course.
    pub length: f32,
    /// Its learning rate, and the share of its steps over which that falls to nothing.
    pub rate: f32,
    pub decay_share: f32,
    /// How many scenes in a hundred show each act.
    pub acts: &'static [(Act, i32)],
    pub costs: Costs,
}

pub const COURSES: [&Course; 4] = [&BASICS, &COSTS, &GUITAR, &BREATH];

/// Guitars and basses from nothing, with mild costs.
const BASICS: Course = Course {
    name: "basics",
    after: None,
    asset: None,
    instruments: [Instrument::Guitar, Instrument::Bass],
    number: 0,
    length: 1.0,
    rate: 1.0,
    decay_share: 0.5,
    acts: &[
        (Act::Take, 24),
        (Act::Strumming, 7),
        (Act::Score, 20),
        (Act::Chords, 16),
        (Act::Exercises, 12),
        (Act::Bass, 13),
        (Act::Wind, 1),
        (Act::Oscillator, 4),
        (Act::Handling, 3),
    ],
    costs: Costs { discord: 2.5, discord_in_strum: 2.5, stutter: 1.0, noise: 2.5, asides: 1.0 },
};

/// The same, with the costs that a player feels.
const COSTS: Course = Course {
    name: "costs",
    after: Some(&BASICS),
    asset: Some("network-bass.safetensors"),
    instruments: BASICS.instruments,
    number: 1,
    length: 0.3,
    rate: 0.35,
    decay_share: 0.9,
    acts: &[
        (Act::Take, 27),
        (Act::Strumming, 6),
        (Act::Score, 21),
        (Act::Chords, 12),
        (Act::Exercises, 12),
        (Act::Bass, 12),
        (Act::Oscillator, 6),
        (Act::Handling, 4),
    ],
    costs: Costs { discord: 2.5, discord_in_strum: 10.0, stutter: 2.0, noise: 8.0, asides: 0.6 },
};

/// The same, beside ideal strings. They teach that a first pitch is the true one, which on a slack bass it is not.
const GUITAR: Course = Course {
    name: "guitar",
    after: Some(&COSTS),
    asset: Some("network.safetensors"),
    number: 3,
    length: 0.1,
    rate: 0.25,
    acts: &[
        (Act::Take, 23),
        (Act::Strumming, 5),
        (Act::Score, 16),
        (Act::Chords, 9),
        (Act::Exercises, 7),
        (Act::Bass, 10),
        (Act::Oscillator, 6),
        (Act::Handling, 3),
        (Act::Drill, 21),
    ],
    ..COSTS
};

/// Voices and winds, for a network that already knows what a harmonic sound is.
const BREATH: Course = Course {
    name: "breath",
    after: Some(&BASICS),
    asset: Some("network-breath.safetensors"),
    instruments: [Instrument::Wind, Instrument::Voice],
    number: 2,
    length: 0.35,
    rate: 0.8,
    decay_share: 0.7,
    acts: &[(Act::Singing, 38), (Act::Humming, 16), (Act::WindLine, 25), (Act::Duet, 20), (Act::Breathing, 1)],
    costs: Costs { discord: 1.5, discord_in_strum: 1.5, stutter: 1.5, noise: 3.0, asides: 1.0 },
};
