//! Learns how stiff each string of the guitar is, from notes whose strings nobody has named.
//!
//! It keeps the likeliest guesses at which string each clear note was on. A guess starts from a usual set of strings,
//! and is a Kalman filter over their stiffnesses. So a few notes move a set only a little, and many can move it far.

use super::{Costs, Fretboard, Position};
use crate::detector::Stiffness;
use crate::dsp::keep_best;
use crate::settings::Settings;
use crate::settings::string_sets::{StringKind, UsualSet};
use arrayvec::ArrayVec;

const STRINGS: usize = Fretboard::MOST_STRINGS;
const GUESSES: usize = 24;
/// Stiffnesses are in octaves. A note that was heard wrongly gives any value in a range this wide.
const ANYWHERE: f32 = 7.0;
/// The notes of one string differ by this much.
const SCATTER: f32 = 0.05;
/// All the strings of a set are stiffer than usual by this much together, with their gauge and the length of the neck.
const TOGETHER: f32 = 0.3;
/// A string gets this much stiffer for each semitone that it is slackened.
const PER_SEMITONE: f32 = 0.28;
/// No note is surer than this, since its key may be wrong.
const CLEAREST: f32 = 0.98;
/// Only a note that is at least this clear teaches anything.
const CLEAR: f32 = 0.75;
/// The weight of a note's sound beside the network's costs, and the weight of those costs in learning. They err alike for
/// all the notes of a passage.
const WEIGHT: f32 = 2.2;
const EXPECTATION: f32 = 0.5;
/// So many notes are remembered, so that one which comes again does not count twice.
const REMEMBERED: usize = 24;
/// The guitar that was calibrated is likelier than another by this many nats.
const CALIBRATED: f32 = 2.5;
/// A string that the user names counts against a set by at most this many nats.
const SURPRISE: f32 = 4.0;
/// It is another guitar once the usual sets explain the latest notes better than what was learned, by this many nats.
const ANOTHER_GUITAR: f32 = 9.0;

#[derive(Clone, Copy)]
struct Guess {
    kind: StringKind,
    /// In nats, beside the best guess's.
    cost: f32,
    means: [f32; STRINGS],
    covariances: [[f32; STRINGS]; STRINGS],
}

impl Guess {
    fn usual(set: &UsualSet, board: &Fretboard) -> Self {
        let (mut means, mut covariances) = ([0.0; STRINGS], [[TOGETHER * TOGETHER; STRINGS]; STRINGS]);
        for (index, (&open, usual)) in board.strings().iter().zip(set.strings_for(board)).enumerate() {
            let slack = f32::from(usual.key) - f32::from(open);
            means[index] = usual.octaves + PER_SEMITONE * slack;
            covariances[index][index] += usual.spread * usual.spread + 0.01 * slack * slack;
        }
        Self { kind: set.kind, cost: set.rarity, means, covariances }
    }

    /// A usual set with the strings that were calibrated, and how far those lie from its own.
    fn calibrated(set: &UsualSet, board: &Fretboard, stiffness: &[f32; STRINGS]) -> (f32, Self) {
        let (mut guess, mut distance) = (Self { cost: 0.0, ..Self::usual(set, board) }, 0.0);
        for (index, usual) in set.strings_for(board).take(board.strings().len()).enumerate() {
            if stiffness[index] < 0.0 {
                let change = stiffness[index] - usual.octaves;
                let octaves = Self::usual(set, board).means[index] + change;
                guess.learn(index, Stiffness::new(octaves, 0.1, 1.0));
                distance += change * change + f32::MIN_POSITIVE;
            }
        }
        (distance, guess)
    }

    fn variance(&self, string: usize, heard: Stiffness) -> f32 {
        self.covariances[string][string] + SCATTER * SCATTER + heard.spread * heard.spread
    }

    /// The density of a stiffness, if it was heard rightly and on a string.
    fn density(&self, string: u8, heard: Stiffness) -> f32 {
        let (variance, error) = (self.variance(string.into(), heard), heard.octaves - self.means[usize::from(string)]);
        libm::expf((-0.5 * error * error / variance).max(-40.0)) / libm::sqrtf(core::f32::consts::TAU * variance)
    }

    fn learn(&mut self, string: usize, heard: Stiffness) {
        let (row, variance) = (self.covariances[string], self.variance(string, heard));
        let error = heard.octaves - self.means[string];
        for ((mean, covariances), own) in self.means.iter_mut().zip(&mut self.covariances).zip(row) {
            *mean += own / variance * error;
            covariances.iter_mut().zip(row).for_each(|(covariance, other)| *covariance -= own * other / variance);
        }
        // Strings age, so none is ever known exactly.
        self.covariances[string][string] += 1e-4;
    }

    /// Whether two guesses would take every note for the same string.
    fn is_like(&self, other: &Self) -> bool {
        let is_known = |guess: &Self, string: usize| guess.covariances[string][string] < 0.02;
        let agree =
            |it: usize| (self.means[it] - other.means[it]).abs() < 0.15 && is_known(self, it) == is_known(other, it);
        self.kind == other.kind && (0..STRINGS).all(agree)
    }
}

/// What is known of the strings on one instrument.
#[derive(Clone)]
pub struct StringSet {
    usual: ArrayVec<Guess, 4>,
    /// The likeliest first.
    guesses: ArrayVec<Guess, GUESSES>,
    /// The keys and stiffnesses of the latest notes that taught something.
    taught: ArrayVec<(u8, f32), REMEMBERED>,
    /// The nats by which the usual sets have lately explained the notes better.
    doubt: f32,
}

/// The density of a stiffness on a string, under some guesses.
fn density(guesses: &[Guess], string: u8, heard: Stiffness) -> f32 {
    let weighed = guesses.iter().map(|guess| (libm::expf(-guess.cost), guess.density(string, heard)));
    let (sum, total) = weighed.fold((0.0, 1e-20), |(sum, total), (weight, it)| (sum + weight * it, total + weight));
    let clarity = heard.clarity.min(CLEAREST);
    clarity * sum / total + (1.0 - clarity) / ANYWHERE
}

impl StringSet {
    /// Knows only the sets that are usual on the instrument, and the one that was calibrated.
    pub fn new(settings: &Settings) -> Self {
        let (sets, board) = (settings.instrument.profile().string_sets, settings.fretboard());
        let mut usual: ArrayVec<Guess, 4> = sets.iter().take(3).map(|set| Guess::usual(set, &board)).collect();
        let calibrated = sets.iter().map(|set| Guess::calibrated(set, &board, &settings.stiffness));
        if let Some((_, guess)) = calibrated.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|it| it.0 > 0.0) {
            usual.iter_mut().for_each(|other| other.cost += CALIBRATED);
            usual.insert(0, guess);
        }
        Self { guesses: usual.iter().copied().collect(), usual, taught: ArrayVec::new(), doubt: 0.0 }
    }

    /// The value for [`Settings::stiffness`], from what was heard of each open string. It is what the strings would have
    /// in the usual tuning, so it still holds when they are tuned otherwise.
    pub fn calibration(settings: &Settings, heard: impl Iterator<Item = Option<Stiffness>>) -> [f32; STRINGS] {
        let (board, mut stiffness) = (settings.fretboard(), [0.0; STRINGS]);
        let usual =
            settings.instrument.profile().string_sets.first().into_iter().flat_map(|set| set.strings_for(&board));
        for ((own, heard), (&open, usual)) in stiffness.iter_mut().zip(heard).zip(board.strings().iter().zip(usual)) {
            let slack = f32::from(usual.key) - f32::from(open);
            *own = heard.filter(|it| it.clarity >= CLEAR).map_or(0.0, |it| it.octaves - PER_SEMITONE * slack);
        }
        stiffness
    }

    /// The kind of strings, once the notes leave little doubt of it.
    pub fn kind(&self) -> Option<StringKind> {
        const LEAD: f32 = 3.0;
        let best = self.guesses.first()?;
        self.guesses.iter().all(|other| other.kind == best.kind || other.cost > LEAD).then_some(best.kind)
    }

    /// Adds what a note's stiffness says to the cost of each of its positions.
    pub fn weigh(&self, heard: Stiffness, costs: &mut Costs) {
        let likeliest = &self.guesses[..self.guesses.len().min(8)];
        for (position, cost) in costs {
            *cost -= WEIGHT * libm::logf(density(likeliest, position.string, heard) * ANYWHERE);
        }
    }

    /// Learns from a note whose positions have these costs before it is heard. Gives the logarithm of how much likelier
    /// its stiffness was than one by chance, unless it had nothing to teach.
    pub fn learn(&mut self, key: u8, heard: Stiffness, costs: &Costs) -> Option<f32> {
        let is_repeat = |old: &(u8, f32)| old.0 == key && (old.1 - heard.octaves).abs() < 0.15 + heard.spread;
        if heard.clarity < CLEAR || costs.is_empty() || self.taught.iter().any(is_repeat) {
            return None;
        }
        self.remember(key, heard);

        let mut chances: Costs =
            costs.iter().map(|&(at, cost)| (at, libm::expf(-EXPECTATION * cost.min(12.0)))).collect();
        let total: f32 = chances.iter().map(|it| it.1).sum();
        chances.iter_mut().for_each(|it| it.1 /= total);
        let fit = |guesses: &[Guess]| {
            libm::logf(ANYWHERE * chances.iter().map(|(at, it)| it * density(guesses, at.string, heard)).sum::<f32>())
        };
        let learned = fit(&self.guesses);
        self.doubt = (self.doubt + fit(&self.usual) - learned).max(0.0);
        if self.doubt > ANOTHER_GUITAR {
            (self.guesses, self.doubt) = (self.usual.iter().copied().collect(), 0.0);
            self.taught.clear();
        }
        self.branch(heard, &chances);
        Some(learned)
    }

    /// Learns from a note whose position is known. That string is taken at its word, however unusual it is.
    pub fn teach(&mut self, key: u8, heard: Stiffness, position: Position) {
        if heard.clarity >= CLEAR {
            let string = usize::from(position.string).min(STRINGS - 1);
            for guess in self.guesses.iter_mut().chain(&mut self.usual) {
                // What it was thought to be says little of the other strings, if it turns out to be far from that.
                let error = heard.octaves - guess.means[string];
                guess.cost += (0.5 * error * error / guess.variance(string, heard)).min(SURPRISE);
                guess.covariances[string][string] += error * error;
                guess.learn(string, heard);
            }
            self.guesses.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));
            for guesses in [&mut self.guesses[..], &mut self.usual[..]] {
                let least = guesses.iter().map(|guess| guess.cost).fold(f32::MAX, f32::min);
                guesses.iter_mut().for_each(|guess| guess.cost -= least);
            }
            self.remember(key, heard);
        }
    }

    fn remember(&mut self, key: u8, heard: Stiffness) {
        if self.taught.is_full() {
            self.taught.remove(0);
        }
        self.taught.push((key, heard.octaves));
    }

    /// Lets each guess take a note for each string in turn, and for none, and keeps the best of what results.
    fn branch(&mut self, heard: Stiffness, chances: &Costs) {
        let clarity = heard.clarity.min(CLEAREST);
        let mut branches = ArrayVec::<(f32, usize, Option<u8>), { 2 * GUESSES }>::new();
        for (index, guess) in self.guesses.iter().enumerate() {
            let on = chances.iter().map(|(at, it)| (clarity * it * guess.density(at.string, heard), Some(at.string)));
            let mut own: ArrayVec<_, { STRINGS + 1 }> = on.chain([((1.0 - clarity) / ANYWHERE, None)]).collect();
            own.retain(|it| it.0 > 1e-6);
            for (density, string) in own {
                keep_best(&mut branches, 2 * GUESSES, (guess.cost - libm::logf(density), index, string), |it| -it.0);
            }
        }
        let mut next = ArrayVec::<Guess, GUESSES>::new();
        for &(cost, index, string) in &branches {
            let mut guess = Guess { cost: cost - branches[0].0, ..self.guesses[index] };
            string.into_iter().for_each(|string| guess.learn(string.into(), heard));
            if guess.cost < 30.0 && !next.iter().any(|other| other.is_like(&guess)) && next.try_push(guess).is_err() {
                break;
            }
        }
        self.guesses = next;
    }
}
