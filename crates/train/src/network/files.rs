//! Weights and checkpoints, in the `safetensors` format.

use super::optimiser::Optimiser;
use anyhow::{Context, Result, anyhow, ensure};
use pluckwire_core::Instrument;
use pluckwire_core::internals::{Matrix, OUTPUTS, Vectors, Weights, fingerprint};
use pluckwire_files::output;
use safetensors::{Dtype, SafeTensors, tensor::TensorView};
use std::path::Path;

fn write(path: &Path, tensors: &[(String, &Matrix)], mut metadata: Vec<(String, String)>) -> Result<()> {
    let bytes: Vec<Vec<u8>> =
        tensors.iter().map(|(_, it)| it.values.iter().flat_map(|x| x.to_le_bytes()).collect()).collect();
    let mut views = Vec::new();
    for ((name, matrix), bytes) in tensors.iter().zip(&bytes) {
        views.push((
            name,
            TensorView::new(Dtype::F32, vec![matrix.values.len() / matrix.columns, matrix.columns], bytes)?,
        ));
    }
    metadata.push(("layout".into(), Weights::layout()));
    output::write(path, &safetensors::serialize(views, Some(metadata.into_iter().collect()))?)
}

fn named<'a>(prefix: &str, weights: &'a Weights) -> Vec<(String, &'a Matrix)> {
    weights.matrices().map(|(name, matrix)| (format!("{prefix}{name}"), matrix)).into()
}

/// Writes the file that the core embeds.
pub fn save_weights(path: &Path, weights: &Weights, instruments: [Instrument; 2]) -> Result<()> {
    let fingerprint = Matrix { columns: OUTPUTS, values: fingerprint(Vectors::detect(), weights, instruments) };
    write(path, &[named("", weights), vec![("fingerprint".into(), &fingerprint)]].concat(), Vec::new())
}

pub fn load_weights(path: &Path) -> Result<Weights> {
    let load = || Weights::read(&std::fs::read(path)?, "").map_err(|error| anyhow!(error));
    load().with_context(|| path.display().to_string())
}

pub fn save_checkpoint(path: &Path, seed: u64, run: &Optimiser) -> Result<()> {
    let parts =
        [("", &run.weights), ("averaged.", &run.averaged), ("momentum.", &run.momentum), ("variance.", &run.variance)];
    let metadata = vec![("seed".into(), seed.to_string()), ("step".into(), run.step.to_string())];
    write(path, &parts.map(|(prefix, weights)| named(prefix, weights)).concat(), metadata)
}

/// The run that was saved at `path`, if there is one.
pub fn load_checkpoint(path: &Path, seed: u64) -> Result<Option<Optimiser>> {
    let load = || {
        let bytes = std::fs::read(path)?;
        let metadata = SafeTensors::read_metadata(&bytes)?.1.metadata().clone().unwrap_or_default();
        ensure!(
            metadata.get("seed") == Some(&seed.to_string()),
            "it is another seed's; name another folder with --work"
        );
        let part = |prefix: &str| Weights::read(&bytes, prefix).map_err(|error| anyhow!(error));
        Ok(Optimiser {
            step: metadata.get("step").context("it has no step")?.parse()?,
            weights: part("")?,
            averaged: part("averaged.")?,
            momentum: part("momentum.")?,
            variance: part("variance.")?,
        })
    };
    path.exists().then(load).transpose().with_context(|| path.display().to_string())
}

#[cfg(test)]
mod tests {
    use super::super::optimiser::initial;
    use super::*;
    use crate::random::Random;

    #[test]
    fn a_checkpoint_comes_back_whole_and_only_for_its_seed() {
        let folder = tempfile::tempdir().unwrap();
        let (path, mut random) = (folder.path().join("checkpoint"), Random::new(1));
        assert!(load_checkpoint(&path, 7).unwrap().is_none());
        let [weights, averaged, momentum, variance] = [(); 4].map(|()| initial(&mut random));
        let run = Optimiser { step: 12, weights, averaged, momentum, variance };
        save_checkpoint(&path, 7, &run).unwrap();
        let back = load_checkpoint(&path, 7).unwrap().unwrap();
        assert!(back.step == 12 && back.weights == run.weights && back.averaged == run.averaged);
        assert!(back.momentum == run.momentum && back.variance == run.variance);
        assert!(load_checkpoint(&path, 8).is_err());
    }
}
