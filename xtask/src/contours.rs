//! `cargo xtask contours`: the frame error of `pluckwire pitch` against reference contours, clean and in noise.

use crate::sound::{self, root_mean_square, scaled};
use crate::table::Table;
use anyhow::{Result, ensure};
use clap::Args;
use pluckwire_scoring::{Figures, files, floors};
use rayon::prelude::*;
use serde::Deserialize;
use std::path::{Path, PathBuf};
use std::process::Command;

/// A pitch that is off by more than this share is wrong.
const GROSS: f64 = 0.2;
const BABBLE_VOICES: usize = 32;

#[derive(Clone, Copy, Deserialize)]
struct Point {
    time_s: f64,
    /// Zero where there is no voice.
    f0_hz: f64,
}

/// Each with the decibels by which it is under the speech.
#[derive(Clone, Copy)]
enum Noise {
    None,
    White(f32),
    Babble(f32),
}

#[derive(Args)]
pub struct Contours {
    /// A folder with speech/ and singing/, whose recordings each have a NAME.f0.csv
    pub folder: PathBuf,
    /// Fail unless the figure frame_error is within the bounds of this CSV file: suite,figure,at_least,at_most
    #[arg(long, value_name = "FILE")]
    pub floors: Option<PathBuf>,
}

const FIGURE: &str = "frame_error";

impl Contours {
    fn results(&self, program: &Path) -> Result<Vec<(String, Figures)>> {
        let speech = ["50", "500"];
        let sounds = [
            ("speech", "speech", speech, Noise::None),
            ("speech, 10 dB over white noise", "speech", speech, Noise::White(10.0)),
            ("speech, level with white noise", "speech", speech, Noise::White(0.0)),
            ("speech, 10 dB over babble", "speech", speech, Noise::Babble(10.0)),
            ("speech, level with babble", "speech", speech, Noise::Babble(0.0)),
            ("singing", "singing", ["60", "1100"], Noise::None),
        ];
        let result = |(name, suite, range, noise): (&str, &str, _, _)| {
            Ok((name.into(), [(FIGURE, frame_error(&self.folder.join(suite), program, range, noise)?)].into()))
        };
        sounds.into_iter().map(result).collect()
    }

    pub fn table(&self, program: &Path) -> Result<Table> {
        let (results, mut table) = (self.results(program)?, Table::new(["sound", "frame error"]));
        results.iter().for_each(|(name, figures)| table.push([name.clone(), format!("{:.1}", figures[FIGURE])]));
        if let Some(path) = &self.floors {
            floors::check(path, &results)?;
        }
        Ok(table)
    }
}

fn frame_error(folder: &Path, program: &Path, [low, high]: [&str; 2], noise: Noise) -> Result<f64> {
    let paths = files::recordings(folder)?;
    ensure!(!paths.is_empty(), "{}: no recordings", folder.display());
    let sounds = paths.iter().map(|path| pluckwire_files::audio::read_mono(path)).collect::<Result<Vec<_>>>()?;
    let talk = Vec::from_iter(sounds.iter().flat_map(|(audio, _)| scaled(audio, 1.0)));
    let verdicts = paths.par_iter().zip(&sounds).enumerate().map(|(seed, (path, (audio, rate)))| {
        let scratch = tempfile::tempdir()?;
        let (input, output) = (scratch.path().join("in.wav"), scratch.path().join("out.csv"));
        sound::write_wav(&input, &noisy(audio, noise, &talk, seed as u64), *rate)?;
        let mut command = Command::new(program);
        command.arg("pitch").arg(input).arg("-o").arg(&output).args(["--min-hz", low, "--max-hz", high]);
        let done = command.output()?;
        ensure!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
        let (found, truth) = (files::rows(&output)?, files::rows(&path.with_extension("f0.csv"))?);
        Ok(Vec::from_iter(truth.into_iter().map(|truth| is_wrong(truth, &found))))
    });
    let verdicts = verdicts.collect::<Result<Vec<_>>>()?.concat();
    Ok(100.0 * verdicts.iter().filter(|&&wrong| wrong).count() as f64 / verdicts.len() as f64)
}

/// Whether the nearest frame has the wrong voicing or a wrong pitch.
fn is_wrong(truth: Point, found: &[Point]) -> bool {
    let distance = |point: &&Point| (point.time_s - truth.time_s).abs();
    let nearest = found.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
    nearest.is_none_or(|point| (point.f0_hz - truth.f0_hz).abs() > GROSS * truth.f0_hz)
}

fn noisy(audio: &[f32], noise: Noise, talk: &[f32], seed: u64) -> Vec<f32> {
    let (mut random, times) = (fastrand::Rng::with_seed(seed), 0..audio.len());
    let (added, under): (Vec<f32>, _) = match noise {
        Noise::None => return audio.to_vec(),
        Noise::White(under) => (times.map(|_| (0..4).map(|_| random.f32() - 0.5).sum()).collect(), under),
        Noise::Babble(under) => {
            let starts = [(); BABBLE_VOICES].map(|()| random.usize(..talk.len()));
            (times.map(|n| starts.iter().map(|start| talk[(start + n) % talk.len()]).sum()).collect(), under)
        }
    };
    let added = scaled(&added, root_mean_square(audio) * 10_f32.powf(-under / 20.0));
    let mix = Vec::from_iter(audio.iter().zip(added).map(|(x, noise)| x + noise));
    let peak = sound::peak(&mix).max(1.0);
    mix.iter().map(|x| x / peak).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_is_wrong_by_its_voicing_or_by_a_fifth_of_its_pitch() {
        let found = [(0.0, 0.0), (0.01, 100.0)].map(|(time_s, f0_hz)| Point { time_s, f0_hz });
        let truths = [(0.004, 0.0), (0.004, 100.0), (0.006, 0.0), (0.006, 120.0), (0.006, 130.0)];
        let verdicts = truths.map(|(time_s, f0_hz)| is_wrong(Point { time_s, f0_hz }, &found));
        assert_eq!(verdicts, [false, true, true, false, true]);
    }
}
