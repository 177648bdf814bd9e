//! Answers the trainer's requests. `training/trainer/core.py` is the other end.
//!
//! A request is a line of JSON, and then the files of weights whose lengths it lists. An answer is a line of JSON, and
//! then the floats of the arrays whose names and shapes it lists. The first line of all is the recipe.

use crate::evaluation::{Changes, Evaluator, Timing};
use crate::recipe::Recipe;
use crate::recorder::{Arrays, Recorder};
use anyhow::{Context, Result, anyhow, bail};
use pluckwire_core::internals::{Network, Output, inputs, reference_inputs};
use serde::Deserialize;
use serde_json::{Value, json};
use std::io::{BufRead, BufWriter, Read, Write};
use std::path::Path;

#[derive(Deserialize)]
struct Request {
    #[serde(flatten)]
    task: Task,
    files: Vec<usize>,
}

#[derive(Deserialize)]
#[serde(tag = "task", rename_all = "snake_case")]
enum Task {
    /// The outputs' names, and each instrument's reference inputs.
    Describe,
    /// The batch of a step. With `restart`, every rollout begins a new scene.
    Record { step: u64, restart: bool },
    /// The figures of one network, and its differences from a second.
    Evaluate {
        timing: Timing,
        #[serde(default)]
        thresholds: Changes,
    },
}

pub fn serve(corpus: &Path) -> Result<()> {
    let (mut input, mut output) =
        (std::io::stdin().lock(), BufWriter::with_capacity(1 << 20, std::io::stdout().lock()));
    let recipe: Recipe = read_line(&mut input).context("the recipe")?.context("no recipe was sent")?;
    // Neither is made until it is needed, since loading a corpus takes a while.
    let (mut recorder, mut evaluator) = (None, None);
    while let Some(Request { task, files }) = read_line(&mut input)? {
        let files = files.into_iter().map(|length| read_bytes(&mut input, length)).collect::<Result<Vec<_>>>()?;
        match (task, &files[..]) {
            (Task::Describe, []) => answer(&mut output, json!({ "outputs": Output::NAMES }), &[&references(&recipe)?])?,
            (Task::Record { step, restart }, [weights]) => {
                let recorder = match &mut recorder {
                    Some(recorder) => recorder,
                    None => recorder.insert(Recorder::new(&recipe, &corpus.join("train"))?),
                };
                let network = Network::read(weights).map_err(|error| anyhow!(error))?;
                answer(&mut output, Value::Null, &recorder.record(&network, step, restart))?;
            }
            (Task::Evaluate { timing, thresholds }, [weights, baseline @ ..]) => {
                let evaluator = match &mut evaluator {
                    Some(evaluator) => evaluator,
                    None => evaluator.insert(Evaluator::new(&recipe, corpus)?),
                };
                let baseline = baseline.first().map(Vec::as_slice);
                answer(&mut output, evaluator.report(weights, baseline, timing, &thresholds)?, &[])?;
            }
            _ => bail!("a request came with {} files of weights", files.len()),
        }
    }
    Ok(())
}

fn references(recipe: &Recipe) -> Result<Arrays> {
    let mut arrays = Arrays::default();
    for profile in recipe.profiles()? {
        for (frame, feedback) in reference_inputs(profile.instrument) {
            inputs(&frame, &feedback)
                .for_each(|input| arrays.push(profile.name, input.name, input.width, input.values));
        }
    }
    Ok(arrays)
}

fn read_line<T: serde::de::DeserializeOwned>(input: &mut impl BufRead) -> Result<Option<T>> {
    input.lines().next().map(|line| Ok(serde_json::from_str(&line?)?)).transpose()
}

fn read_bytes(input: &mut impl Read, length: usize) -> Result<Vec<u8>> {
    let mut bytes = vec![0; length];
    input.read_exact(&mut bytes)?;
    Ok(bytes)
}

/// Sends each array with the shape (frames, rollouts, rows, width).
fn answer(output: &mut impl Write, result: Value, rollouts: &[&Arrays]) -> Result<()> {
    let first = rollouts.first().map_or(&[][..], |arrays| arrays.all());
    let shapes = first.iter().map(|it| (&it.name, [it.frames(), rollouts.len(), it.rows, it.width]));
    writeln!(output, "{}", json!({ "result": result, "arrays": Vec::from_iter(shapes) }))?;
    for (index, array) in first.iter().enumerate() {
        for frame in 0..array.frames() {
            for rollout in rollouts {
                output.write_all(bytemuck::cast_slice(rollout.all()[index].frame(frame)))?;
            }
        }
    }
    Ok(output.flush()?)
}
