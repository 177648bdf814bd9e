//! Trains the network in a closed loop: it plays scenes through the shipped decoder, and learns from what it got wrong.
//!
//! Each frame's inputs depend on the decoder's last decisions, so the forward pass is the product's own code, and only
//! the way back is written here.

mod algebra;
mod course;
mod files;
mod gradient;
mod lane;
mod optimiser;
mod teacher;

use crate::random::Random;
use crate::scenes::{FRAMES, Stage};
use anyhow::Result;
pub use course::{COURSES, Course};
use gradient::{Backward, Record};
use lane::{Conditions, Lane};
use optimiser::Optimiser;
use pluckwire_core::internals::{CODEBOOK_INPUTS, LEAST_SQUARES_INPUTS, Thresholds, Vectors, Weights};
use rayon::prelude::*;
use std::{cell::RefCell, ops::Range, path::Path, time::Instant};
use teacher::Costs;

/// A step takes this many frames, which is as far as gradients reach back, from each of some scenes.
const STRETCH: usize = 120;
const SCENES_IN_A_STEP: usize = 10;
/// Groups of scenes take turns, so that consecutive steps hear different playing.
const GROUPS: usize = 4;
/// The steps from one checkpoint to the next, in which each group plays whole scenes.
const LEG: u32 = (8 * GROUPS * FRAMES / STRETCH) as u32;
/// The scenes that are validated on after each leg, and at the end.
const QUICK_VALIDATION: u64 = 24;
const FULL_VALIDATION: u64 = 160;

thread_local! {
    static RECORDS: RefCell<Vec<Record>> = const { RefCell::new(Vec::new()) };
}

/// The material, the size and the place of a run.
pub struct School<'a> {
    /// For training, then for validation.
    pub stages: &'a [Stage; 2],
    pub seed: u64,
    /// Those of the first course.
    pub steps: u32,
    pub work: &'a Path,
}

impl School<'_> {
    /// The weights at the end of a course. It goes on from its checkpoint, and is not taken again once it has been
    /// finished. The result depends on the seed and the corpus, and not on the threads or on interruptions.
    fn finish(&self, course: &Course) -> Result<Weights> {
        let ([training, validation], seed) = (self.stages, self.seed);
        let file = |kind: &str| self.work.join(format!("{}-{seed}-{}{kind}.safetensors", course.name, self.steps));
        let (result, checkpoint) = (file(""), file("-checkpoint"));
        if result.exists() {
            return files::load_weights(&result);
        }
        let mut run = match (files::load_checkpoint(&checkpoint, seed)?, course.after) {
            (Some(run), _) => run,
            (None, Some(earlier)) => Optimiser::new(self.finish(earlier)?),
            (None, None) => Optimiser::new(optimiser::initial(&mut Random::new(seed))),
        };
        let (steps, began) = ((course.length * self.steps as f32).round() as u32, Instant::now());
        while run.step < steps {
            let loss = leg(course, training, seed, steps, &mut run);
            files::save_checkpoint(&checkpoint, seed, &run)?;
            let held_out = validate(course, validation, &run.averaged, QUICK_VALIDATION, 0..0);
            let (name, seconds) = (course.name, began.elapsed().as_secs());
            eprintln!("{name}, step {} of {steps}, {seconds} s: loss {loss:.4}; held out: {held_out}", run.step);
        }
        files::save_weights(&result, &run.averaged, course.instruments)?;
        Ok(run.averaged)
    }

    /// Finishes a course, gives its weights a copy in `assets`, and reports what each fit is worth to them.
    pub fn graduate(&self, course: &Course, assets: &Path) -> Result<()> {
        let weights = self.finish(course)?;
        let Some(asset) = course.asset else { return Ok(()) };
        files::save_weights(&assets.join(asset), &weights, course.instruments)?;
        let both = LEAST_SQUARES_INPUTS.start..CODEBOOK_INPUTS.end;
        let trials =
            [("nothing", 0..0), ("pitch fit", LEAST_SQUARES_INPUTS), ("codebook", CODEBOOK_INPUTS), ("both", both)];
        for (name, withheld) in trials {
            let held_out = validate(course, &self.stages[1], &weights, FULL_VALIDATION, withheld);
            eprintln!("{}, {name} left out: {held_out}", course.name);
        }
        Ok(())
    }
}

/// Bold and timid thresholds make mistakes of both kinds to learn from. Now and then a fit is withheld, so that its
/// worth can be measured on a network that knows how to do without.
fn random_conditions(costs: Costs, random: &mut Random) -> Conditions {
    let start = random.between(-0.7, 2.3);
    let (first, again) = (start + random.between(-0.7, 0.3), start + random.between(-0.7, 0.7));
    let withheld = match random.whole(0, 39) {
        0 => LEAST_SQUARES_INPUTS,
        1 => CODEBOOK_INPUTS,
        2 => LEAST_SQUARES_INPUTS.start..CODEBOOK_INPUTS.end,
        _ => 0..0,
    };
    let end = random.between(-1.5, 0.3);
    let thresholds = Thresholds { start, first, again, end, in_strum: 0.0, disagreement: 0.0, late: f32::INFINITY };
    Conditions { thresholds, costs, withheld }
}

/// Learns up to the next checkpoint, and gives the mean loss of a frame.
fn leg(course: &Course, stage: &Stage, seed: u64, steps: u32, run: &mut Optimiser) -> f32 {
    let (vectors, first, mut total) = (Vectors::detect(), run.step, 0.0);
    let mut groups: [[Option<Lane>; SCENES_IN_A_STEP]; GROUPS] = Default::default();
    for step in first..steps.min(first + LEG) {
        let backward = Backward::new(vectors, &run.weights);
        let stretch = |(index, slot): (usize, &mut Option<Lane>)| {
            let lane = slot.take().filter(|lane| lane.frames_left() >= STRETCH).unwrap_or_else(|| {
                let mut random = Random::new(seed << 40 ^ course.number << 32 ^ u64::from(step) << 8 ^ index as u64);
                Lane::new(stage.scene(course.acts, &mut random), random_conditions(course.costs, &mut random))
            });
            RECORDS.with_borrow_mut(|records| {
                (slot.insert(lane).play(vectors, &run.weights, STRETCH, records), backward.gradient(records))
            })
        };
        let lanes = groups[step as usize % GROUPS].par_iter_mut().with_max_len(1);
        let (losses, gradients): (Vec<f32>, Vec<Weights>) = lanes.enumerate().map(stretch).unzip();
        total += losses.iter().sum::<f32>();
        run.learn(vectors, &gradients, course, steps);
    }
    total / ((run.step - first) as usize * SCENES_IN_A_STEP * STRETCH) as f32
}

/// How the shipped decoder does on held-out playing, in words.
fn validate(course: &Course, stage: &Stage, weights: &Weights, scenes: u64, withheld: Range<usize>) -> String {
    let play = |seed: u64| {
        let scene = stage.scene(course.acts, &mut Random::new(seed));
        let thresholds = Thresholds::at(pluckwire_core::Settings::default().sensitivity, scene.part.instrument);
        let mut lane = Lane::new(scene, Conditions { thresholds, costs: course.costs, withheld: withheld.clone() });
        let stretch = |_| RECORDS.with_borrow_mut(|records| lane.play(Vectors::detect(), weights, STRETCH, records));
        let (loss, tally) = ((0..FRAMES / STRETCH).map(stretch).sum::<f32>(), lane.tally());
        [loss, tally.played as f32, tally.found as f32, tally.ghosts as f32]
    };
    let all: Vec<[f32; 4]> = (0..scenes).into_par_iter().map(play).collect();
    let [loss, played, found, ghosts] = std::array::from_fn(|n| all.iter().map(|scene| scene[n]).sum::<f32>());
    let (loss, missed) = (loss / (all.len() * FRAMES) as f32, 100.0 * (1.0 - found / played));
    format!("loss {loss:.4}, {missed:.1} missed and {:.1} ghosts in 100", 100.0 * ghosts / played)
}
