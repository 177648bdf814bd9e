//! The players: who takes which note, and the sum of their sound.

use super::part::{Owner, Part, Target};
use super::{ClarinetSettings, ReedModel};
use crate::notes::Expression;
use crate::settings::Settings;
use crate::units::Seconds;
use alloc::vec::Vec;

/// The most notes that are held at once. Two more players let released notes die away.
const VOICES: usize = 6;
const PLAYERS: usize = VOICES + 2;
/// A note is slurred from one released this recently and within this many semitones. Over a wider leap the bore would
/// keep its old mode, so another player takes the note. A repeated note is tongued.
const SLUR_TIME: Seconds = Seconds(0.01);
const SLUR_REACH: core::ops::Range<f32> = 0.5..5.5;
/// Turbulence has most of its energy under this frequency, in Hz.
const TURBULENCE_BAND: f32 = 4000.0;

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

    pub fn begin(&mut self, owner: Owner, target: Target) {
        self.release_where(|other| other == owner);
        let count = self.targets().count();
        if let Some(oldest) = self
            .parts
            .iter_mut()
            .filter(|part| count >= VOICES && part.owner.is_some())
            .max_by(|a, b| a.age.0.total_cmp(&b.age.0))
        {
            oldest.release();
        }
        let slurs = |part: &Part| {
            part.envelope > 0.5 && part.age < SLUR_TIME && SLUR_REACH.contains(&part.distance(target.pitch))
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

    /// The notes that are held.
    pub fn targets(&mut self) -> impl Iterator<Item = (Owner, &mut Target)> {
        self.parts.iter_mut().filter_map(|part| Some((part.owner?, &mut part.target)))
    }

    /// Starts, moves and ends the tracked notes, to match these.
    pub fn follow(&mut self, lines: impl Iterator<Item = Expression> + Clone, sustain: f32, tracking: &Settings) {
        self.release_where(|owner| matches!(owner, Owner::Tracked(id) if lines.clone().all(|line| line.id != id)));
        for line in lines {
            let level = line.level + sustain * (line.peak - line.level);
            let target = Target {
                pitch: line.pitch.0,
                dynamic: (tracking.velocity(level) / 127.0).clamp(0.05, 1.0),
                volume: 1.0,
                vibrato: 0.0,
            };
            if let Some((_, held)) = self.targets().find(|held| held.0 == Owner::Tracked(line.id)) {
                *held = target;
                continue;
            }
            // A tracked note waits for a free player, or it and a MIDI note would take each other's in turn.
            if self.targets().count() < VOICES {
                self.begin(Owner::Tracked(line.id), target);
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
