//! The likeliest place of each stroke in one metre, by a beam search over places in the bar and tempos.
//!
//! A reading is rated by what the network hears, by how usual its note values are, and by how well a [`Clock`] foresees
//! each stroke.

use super::TICKS;
use super::clock::{Clock, Manner, Motion};
use super::model::{self, Heard};
use crate::Metre;
use std::collections::HashSet;
use std::ops::Range;

/// The search keeps this many readings, if they are within so many nats of the best.
const BEAM: usize = 48;
const WIDTH: f64 = 14.0;
/// Only the best so many may change their tempo or wait.
const BOLD: usize = 4;
/// Readings on one tick are the same if their tempos differ by less than this share.
const SAME_TEMPO: f64 = 0.03;
/// The first tempos that are tried lie this ratio apart.
const RATIO: f64 = 1.12;
/// A stroke may be this many standard deviations from its place.
const FURTHEST: f64 = 3.5;

/// Merits are in nats. The network hears the same strokes again and again, so what it says of one has only this weight,
/// and counts only down to this logarithm.
const TRUST: f64 = 0.3;
const LEAST: f64 = -5.0;
/// Once the user has had to correct it, it has only this weight, and the table of note values loses as much.
const CORRECTED: f64 = 0.06;
/// What it says of the first stroke is not repeated. So that has this weight, and this much more for each stroke to come.
const OPENING: [f64; 2] = [2.0, 0.1];
/// The weight of the table of note values. No value counts as rarer than this, and one that is this rare must end on an eighth.
const VALUES: f64 = 0.8;
const UNUSUAL: [f32; 2] = [-8.0, -9.0];
/// The costs of a stroke without a place, of a wait, of a new tempo, and of missing the user's anchor.
const STRAY: f64 = 1.0;
const HELD: f64 = 7.5;
const NEW_TEMPO: f64 = 13.0;
const UNANCHORED: f64 = 1000.0;

/// What a search takes as given.
#[derive(Clone, Debug)]
pub struct Premise {
    pub metre: Metre,
    /// Where in a beat its second eighth note is played.
    pub swing: f64,
    pub manner: Manner,
    pub pulse: Pulse,
}

#[derive(Clone, Debug)]
pub enum Pulse {
    /// A beat lasts some seconds in this range at first, and may wander a little beyond it.
    Within(Range<f64>),
    /// A metronome whose beat lasts `period`. If `is_barred`, a bar begins at `time`, and otherwise any tick.
    Click { time: f64, period: f64, is_barred: bool },
}

/// A stroke that has a place.
#[derive(Clone, Copy, Debug)]
pub struct Placed {
    pub stroke: usize,
    /// From a bar line.
    pub tick: usize,
    pub motion: Motion,
}

pub struct Reading {
    pub premise: Premise,
    pub placed: Vec<Placed>,
    /// The length of the first beat.
    pub period: f64,
    /// In nats.
    pub merit: f64,
}

#[derive(Clone, Copy)]
struct Branch {
    clock: Clock,
    merit: f64,
    /// The last tick that was struck, and the ticks before that since the one before.
    tick: usize,
    last: usize,
    parent: usize,
    /// How it came to this stroke, unless that has no place.
    motion: Option<Motion>,
}

impl Premise {
    /// When a tick is played, in beats.
    pub fn beats(&self, tick: usize) -> f64 {
        let late = match tick % TICKS {
            6 => self.swing - 0.5,
            3 | 9 => 0.5 * (self.swing - 0.5),
            _ => 0.0,
        };
        tick as f64 / TICKS as f64 + late
    }

    /// The readings of the first stroke, before the network has had its say.
    fn openings(&self, time: f64) -> Vec<Branch> {
        let bar = TICKS * self.metre.beats();
        let branch = |clock, tick, merit| Branch { clock, merit, tick, last: 0, parent: 0, motion: Some(Motion::Even) };
        match self.pulse {
            Pulse::Within(ref periods) => {
                let count = ((periods.end / periods.start).ln() / RATIO.ln()).ceil().max(1.0);
                let tried = (0..count as u8)
                    .map(|n| periods.start * (periods.end / periods.start).powf((f64::from(n) + 0.5) / count));
                let clocks = tried.map(|period| Clock::new(time, period, [self.manner.stroke, 0.5 * (RATIO - 1.0)]));
                clocks.flat_map(|clock| (0..bar).map(move |tick| branch(clock, tick, 0.0))).collect()
            }
            Pulse::Click { time: origin, period, is_barred } => {
                let nearest = ((time - origin) / period * TICKS as f64).round() as i64;
                let shifts = if is_barred { 0..1 } else { 0..bar as i64 };
                let near = shifts.flat_map(|shift| (nearest - 1..=nearest + 1).map(move |tick| (tick, shift)));
                let opening = |(tick, shift): (i64, i64)| {
                    let own = (tick + shift).rem_euclid(bar as i64) as usize;
                    let beats = self.beats(own) + (tick - own as i64) as f64 / TICKS as f64;
                    let (clock, fit) = Clock::new(origin + beats * period, period, [0.0; 2]).struck(time, self.manner);
                    branch(clock, own, fit.max(-4.0) - 3.0)
                };
                near.map(opening).collect()
            }
        }
    }

    /// Adds each way in which a reading may go on to a stroke at a time. `places` is what the network says for each tick.
    fn branch(
        &self,
        old: &Branch,
        motion: Motion,
        time: f64,
        (places, trust): (&[f64], f64),
        branches: &mut Vec<Branch>,
    ) {
        let (from, ahead) = (self.beats(old.tick), (time - old.clock.time) / old.clock.period);
        let (reach, rarity) = match motion {
            Motion::Held => (0.0..ahead - 0.4, HELD),
            _ => {
                let doubt = old.clock.after(ahead.max(0.0), motion, self.manner).variance(self.manner).sqrt();
                let spread = (FURTHEST * doubt / old.clock.period).min(8.0) + self.swing - 0.5;
                (ahead - spread..ahead + spread, if motion == Motion::Even { 0.0 } else { NEW_TEMPO })
            }
        };
        let ticks = (reach.start * TICKS as f64).ceil().max(1.0) as usize..=(reach.end * TICKS as f64) as usize;
        for last in ticks {
            let usual = model::value(self.metre.is_compound(), old.tick, old.last, last);
            if usual < UNUSUAL[1] && !(old.tick + last).is_multiple_of(TICKS / 2) {
                continue;
            }
            let tick = old.tick + last;
            let (clock, fit) = old.clock.after(self.beats(tick) - from, motion, self.manner).struck(time, self.manner);
            let beyond = match &self.pulse {
                Pulse::Within(periods) => (periods.start / clock.period).max(clock.period / periods.end) - 1.3,
                Pulse::Click { .. } => 0.0,
            };
            if clock.period > 0.0 {
                let rhythm = VALUES * trust / TRUST * f64::from(usual.max(UNUSUAL[0])) + places[tick % places.len()];
                let merit = old.merit + fit + rhythm - rarity - 10.0 * beyond.max(0.0);
                branches.push(Branch { clock, merit, tick, last, motion: Some(motion), ..*old });
            }
        }
    }

    /// What the network and the user say for a stroke on each tick of the bar, and for one without a place.
    fn merits(&self, heard: &Heard, trust: f64) -> (Vec<f64>, f64) {
        let is_wrong = |tick: usize| heard.is_anchor && !tick.is_multiple_of(TICKS);
        let merit =
            |chance: f32, is_wrong: bool| trust * f64::from(chance).max(LEAST) - UNANCHORED * f64::from(is_wrong);
        let places = heard.places(self.metre).enumerate().map(|(tick, chance)| merit(chance, is_wrong(tick)));
        (places.collect(), merit(heard.stray().max(-4.0), heard.is_anchor) - STRAY)
    }

    /// Reads strokes at some times, of which there must be one.
    pub fn read(self, times: &[f64], heard: &[Heard]) -> Reading {
        let (mut beam, mut trail, mut seen) = (Vec::<Branch>::new(), Vec::with_capacity(times.len()), HashSet::new());
        let (mut branches, mut periods) = (self.openings(times[0]), Vec::new());
        let last_anchor = heard.iter().rposition(|it| it.is_anchor);
        let trust = if last_anchor.is_some() { CORRECTED } else { TRUST };
        for (&time, heard) in times.iter().zip(heard) {
            let (places, stray) = self.merits(heard, trust);
            if beam.is_empty() {
                let weight = OPENING[0] + OPENING[1] * times.len().min(100) as f64;
                let merit = |tick: usize| weight * places[tick].max(-0.5 * UNANCHORED);
                branches.iter_mut().for_each(|it| it.merit += merit(it.tick));
            }
            for (parent, &old) in beam.iter().enumerate() {
                let old = Branch { parent, ..old };
                branches.push(Branch { merit: old.merit + stray, motion: None, ..old });
                let is_bold = parent < BOLD && matches!(self.pulse, Pulse::Within(_));
                for &motion in &[Motion::Even, Motion::NewTempo, Motion::Held][..if is_bold { 3 } else { 1 }] {
                    self.branch(&old, motion, time, (&places, trust), &mut branches);
                }
            }
            // At first nothing is known of the tempo, so more readings are kept. Before an anchor, so is one for each tick.
            let (room, keeps_all) = (BEAM * (1 + 8_usize.saturating_sub(trail.len())), Some(trail.len()) < last_anchor);
            let least = branches.iter().map(|it| it.merit).fold(f64::MIN, f64::max) - WIDTH;
            branches.retain(|it| it.merit > least || keeps_all);
            branches.sort_unstable_by(|a, b| b.merit.total_cmp(&a.merit));
            let mut has_tick = vec![false; places.len()];
            seen.clear();
            beam.clear();
            for branch in branches.drain(..) {
                let tick = branch.tick % places.len();
                let is_wanted = !std::mem::replace(&mut has_tick[tick], true) && keeps_all
                    || beam.len() < room && branch.merit > least;
                if is_wanted && seen.insert((tick, (branch.clock.period.ln() / SAME_TEMPO) as i32)) {
                    beam.push(branch);
                }
            }
            if trail.is_empty() {
                periods = beam.iter().map(|it| it.clock.period).collect();
            }
            trail.push(Vec::from_iter(beam.iter().map(|it| (it.parent as u16, it.tick as u32, it.motion))));
        }
        let (mut placed, mut own, mut period) = (Vec::new(), 0, 0.0);
        for (stroke, steps) in trail.iter().enumerate().rev() {
            let (parent, tick, motion) = steps[own];
            placed.extend(motion.map(|motion| Placed { stroke, tick: tick as usize, motion }));
            period = if stroke == 0 { periods[own] } else { period };
            own = parent.into();
        }
        placed.reverse();
        Reading { premise: self, placed, period, merit: beam[0].merit }
    }
}
