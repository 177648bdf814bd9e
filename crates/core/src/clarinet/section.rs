//! The players: who takes which note, and the sum of their sound.

use super::part::{Owner, Part, Target};
use super::{ClarinetSettings, ReedModel};
use crate::notes::Expression;
use crate::settings::Settings;
use crate::units::{Decibels, Seconds};
use alloc::vec::Vec;
use arrayvec::ArrayVec;

/// The most notes that are held at once. Two more players let released notes die away.
const VOICES: usize = 6;
const PLAYERS: usize = VOICES + 2;
/// A note is slurred from one released this recently and within this many semitones. Over a wider leap the bore would
/// keep its old mode, so another player takes the note. A repeated note is tongued.
const SLUR_TIME: Seconds = Seconds(0.01);
const SLUR_REACH: core::ops::Range<f32> = 0.5..5.5;
/// Turbulence has most of its energy under this frequency, in Hz.
const TURBULENCE_BAND: f32 = 4000.0;

/// A tracked note is as loud as the highest velocity at this RMS if it is sung or blown, and at this peak if it is plucked.
/// From there it follows the player decibel for decibel, up to [`HEADROOM`] more.
const FULL_BREATH: Decibels = Decibels(-17.0);
const FULL_PLUCK: Decibels = Decibels(-6.0);
const HEADROOM: Decibels = Decibels(6.0);
/// It is blown at its softest this far under that.
const DYNAMIC_RANGE: Decibels = Decibels(36.0);

/// How a note begins, if another has just ended.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Articulation {
    Tongued,
    /// If the two are near enough.
    Slurred,
}

pub(super) struct Section {
    parts: Vec<Part>,
    rate: f32,
    /// The model's samples from one update to the next.
    period: usize,
    curls: bool,
    /// A linear congruential generator, a low-pass after it, and that filter's speed and make-up gain.
    seed: u32,
    turbulence: f32,
    smoothing: f32,
    make_up: f32,
}

impl Section {
    pub fn new(rate: f32, period: usize, curls: bool) -> Self {
        let speed = 1.0 - libm::expf(-core::f32::consts::TAU * TURBULENCE_BAND / rate);
        let parts = (0..PLAYERS).map(|_| Part::new(rate)).collect();
        Self {
            parts,
            rate,
            period,
            curls,
            seed: 1,
            turbulence: 0.0,
            smoothing: speed,
            make_up: libm::sqrtf((2.0 - speed) / speed),
        }
    }

    pub fn is_silent(&self) -> bool {
        self.parts.iter().all(|part| part.envelope == 0.0)
    }

    pub fn silence(&mut self) {
        self.parts.iter_mut().for_each(|part| part.envelope = 0.0);
    }

    pub fn begin(&mut self, owner: Owner, target: Target, articulation: Articulation) {
        let count = self.targets().count();
        if let Some(oldest) = self
            .parts
            .iter_mut()
            .filter(|part| count >= VOICES && part.owner.is_some())
            .max_by(|a, b| a.age.0.total_cmp(&b.age.0))
        {
            oldest.release();
        }
        if articulation == Articulation::Tongued {
            self.parts.iter_mut().filter(|part| part.owner.is_none() && part.age < SLUR_TIME).for_each(Part::stop);
        }
        let slurs = |part: &Part| {
            articulation == Articulation::Slurred
                && part.envelope > 0.5
                && part.age < SLUR_TIME
                && SLUR_REACH.contains(&part.distance(target.pitch))
        };
        let preference = |part: &Part| if slurs(part) { -1.0 / part.distance(target.pitch) } else { part.envelope };
        if let Some(part) = self
            .parts
            .iter_mut()
            .filter(|part| part.owner.is_none())
            .min_by(|a, b| preference(a).total_cmp(&preference(b)))
        {
            part.begin(owner, target, slurs(part));
        }
    }

    pub fn release_where(&mut self, wanted: impl Fn(Owner) -> bool) {
        self.parts.iter_mut().filter(|part| part.owner.is_some_and(&wanted)).for_each(Part::release);
    }

    /// Releases an owner's oldest notes, until it has no more than so many.
    pub fn keep_newest(&mut self, owner: Owner, count: usize) {
        let mut own: ArrayVec<&mut Part, PLAYERS> =
            self.parts.iter_mut().filter(|it| it.owner == Some(owner)).collect();
        own.sort_unstable_by(|a, b| a.age.0.total_cmp(&b.age.0));
        own.into_iter().skip(count).for_each(Part::release);
    }

    pub fn owners(&self) -> ArrayVec<Owner, PLAYERS> {
        self.parts.iter().filter_map(|part| part.owner).collect()
    }

    /// The notes that are held.
    pub fn targets(&mut self) -> impl Iterator<Item = (Owner, &mut Target)> {
        self.parts.iter_mut().filter_map(|part| Some((part.owner?, &mut part.target)))
    }

    /// Starts, moves and ends the tracked notes, to match these.
    pub fn follow(&mut self, lines: impl Iterator<Item = Expression> + Clone, sustain: f32, tracking: &Settings) {
        self.release_where(|owner| matches!(owner, Owner::Tracked(id) if lines.clone().all(|line| line.id != id)));
        for line in lines {
            let level = match (tracking.fixed_velocity, line.breath) {
                (0, Some(breath)) => (breath - FULL_BREATH).min(HEADROOM),
                (0, None) => (line.level + sustain * (line.peak - line.level) - FULL_PLUCK).min(HEADROOM),
                (velocity, _) => 1.5 * Decibels::from_amplitude(f32::from(velocity) / 127.0),
            };
            let dynamic = (1.0 + level / DYNAMIC_RANGE).clamp(0.05, 1.0);
            let (amplitude, is_breathed) = (level.amplitude(), line.breath.is_some());
            let target = Target { pitch: line.pitch.0, dynamic, vibrato: 0.0, amplitude, is_breathed };
            if let Some((_, held)) = self.targets().find(|held| held.0 == Owner::Tracked(line.id)) {
                *held = target;
                continue;
            }
            // A tracked note waits for a free player, or it and a MIDI note would take each other's in turn.
            if self.targets().count() < VOICES {
                // A breath's own level has the gap of its tongue.
                let is_slurred = line.slurred || is_breathed;
                self.begin(
                    Owner::Tracked(line.id),
                    target,
                    if is_slurred { Articulation::Slurred } else { Articulation::Tongued },
                );
            }
        }
    }

    pub fn update(&mut self, settings: &ClarinetSettings) {
        for part in self.parts.iter_mut().filter(|part| part.envelope > 0.0) {
            part.update(settings, Seconds(self.period as f32 / self.rate), self.period, self.curls);
        }
    }

    /// The next sample at the model's rate.
    #[inline(always)]
    pub fn next(&mut self, model: ReedModel) -> f32 {
        self.seed = self.seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        self.turbulence += self.smoothing * (self.seed as i32 as f32 / i32::MAX as f32 - self.turbulence);
        let turbulence = self.turbulence * self.make_up;
        self.parts.iter_mut().filter(|part| part.envelope > 0.0).map(|part| part.pipe.next(model, turbulence)).sum()
    }
}
