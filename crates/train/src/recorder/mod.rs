//! Records batches in a closed loop: the core's features, network and decoder play scenes, and each frame's targets
//! depend on what the decoder holds by then. So the network learns to mend its own mistakes.

mod arrays;
mod rollout;
mod targets;
mod teacher;

pub use arrays::Arrays;

use crate::recipe::Recipe;
use crate::scenes::{Dataset, FRAMES};
use anyhow::{Context, Error, Result, ensure};
use pluckwire_core::internals::Network;
use pluckwire_scoring::Random;
use rayon::prelude::*;
use rollout::Rollout;
use std::path::Path;
use std::sync::Arc;
use teacher::Teacher;

pub struct Recorder<'a> {
    recipe: &'a Recipe,
    dataset: Dataset,
    teacher: Option<Arc<Network>>,
    /// By group, and then by place in the batch.
    rollouts: Vec<Option<Rollout>>,
    batch: Vec<Arrays>,
}

impl<'a> Recorder<'a> {
    pub fn new(recipe: &'a Recipe, folder: &Path) -> Result<Self> {
        let batch = recipe.batch;
        ensure!(
            batch.rollouts * batch.groups > 0 && (1..=FRAMES).contains(&batch.frames),
            "a batch needs a rollout, a group, and from 1 to {FRAMES} frames"
        );
        for profile in recipe.profiles()? {
            if let Err(error) = Network::read(profile.weights) {
                eprintln!("warning: no label of {} can be moved onto its attack: {error}", profile.name);
            }
        }
        let rollouts = (0..batch.rollouts * batch.groups).map(|_| None).collect();
        let batch = (0..batch.rollouts).map(|_| Arrays::default()).collect();
        let read = |path: &Path| Network::read(&std::fs::read(path)?).map(Arc::new).map_err(Error::msg);
        let teacher = recipe.teacher.as_deref().map(|path| read(path).with_context(|| path.display().to_string()));
        let teacher = teacher.transpose()?;
        Ok(Self { recipe, dataset: Dataset::load(folder, &recipe.data)?, teacher, rollouts, batch })
    }

    /// The next window of each rollout in this step's group. A scene depends on the seed, the step at which it begins
    /// and its place, and not on the threads.
    pub fn record(&mut self, network: &Network, step: u64, restart: bool) -> Vec<&Arrays> {
        let Self { recipe, dataset, teacher, rollouts, batch } = self;
        if restart {
            rollouts.fill_with(|| None);
        }
        let (frames, first) = (recipe.batch.frames, step as usize % recipe.batch.groups * batch.len());
        let places = rollouts[first..].par_iter_mut().zip(&mut *batch).with_max_len(1).enumerate();
        places.for_each(|(place, (slot, arrays))| {
            let rollout = slot.take().filter(|rollout| rollout.frames_left() >= frames).unwrap_or_else(|| {
                let mut random = Random::new(recipe.seed << 40 ^ step << 12 ^ place as u64);
                let teacher = teacher.clone().map(|it| Teacher::new(it, recipe.targets.teacher));
                Rollout::new(dataset.scene(&mut random), network, teacher, recipe, &mut random)
            });
            slot.insert(rollout).record(network, frames, arrays);
        });
        batch.iter().collect()
    }
}
