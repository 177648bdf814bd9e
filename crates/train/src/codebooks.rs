//! Makes the codebooks: k-means on the harmonic amplitudes of single notes.

use crate::corpus::{self, Family, Kind, Sample};
use anyhow::{Result, ensure};
use pluckwire_core::detector::codebook::{Codebook, HARMONICS};
use pluckwire_core::internals::Spectrum;
use pluckwire_core::{ANALYSIS_RATE, Semitones};
use pluckwire_scoring::Random;
use std::path::Path;

type Shape = [f32; HARMONICS];

const FAMILIES: [(&str, &[Family]); 3] =
    [("guitar", &[Family::Electric, Family::Acoustic]), ("bass", &[Family::Bass]), ("winds", &[Family::Wind])];
/// Each instrument gives this many frames, however many notes it has.
const FRAMES_PER_INSTRUMENT: usize = 4000;
/// Each frame's harmonics are tilted by a random power of their number, which stands in for other pickups,
/// microphones and instruments.
const TILT: std::ops::Range<f32> = -0.5..0.7;
/// Subharmonics return if a codeword's fundamental is weaker than this.
const WEAKEST_FUNDAMENTAL: f32 = 0.25;
const ROUNDS: usize = 40;

pub fn make(corpus: &Path, seed: u64, assets: &Path) -> Result<()> {
    let (instruments, mut random, mut spectrum) =
        (corpus::instruments(corpus)?, Random::new(seed), Spectrum::default());
    for (name, families) in FAMILIES {
        let mut shapes = Vec::new();
        for instrument in instruments.iter().filter(|instrument| families.contains(&instrument.family)) {
            let notes: Vec<&Sample> =
                instrument.samples.iter().filter(|sample| sample.kind == Kind::Sustained).collect();
            let draws = 0..if notes.is_empty() { 0 } else { FRAMES_PER_INSTRUMENT };
            shapes.extend(draws.filter_map(|_| shape(random.pick::<&Sample>(&notes), &mut spectrum, &mut random)));
        }
        ensure!(
            shapes.len() >= Codebook::MOST_WORDS,
            "{}: no sustained notes for the {name} codebook",
            corpus.display()
        );
        let bytes: Vec<u8> =
            k_means(&shapes, &mut random).as_flattened().iter().flat_map(|x| x.to_le_bytes()).collect();
        pluckwire_files::output::write(&assets.join(format!("codebook-{name}.bin")), &bytes)?;
        eprintln!("{name}: {} codewords from {} frames", Codebook::MOST_WORDS, shapes.len());
    }
    Ok(())
}

fn dot(a: &Shape, b: &Shape) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn unit(shape: Shape) -> Option<Shape> {
    let norm = dot(&shape, &shape).sqrt();
    norm.is_normal().then(|| shape.map(|x| x / norm))
}

/// The harmonic amplitudes of a random frame of a note, more often an early one.
fn shape(note: &Sample, spectrum: &mut Spectrum, random: &mut Random) -> Option<Shape> {
    let fundamental = Semitones(note.pitch?).hz().0 / ANALYSIS_RATE;
    let start = note.attack
        + (note.end.checked_sub(note.attack + Spectrum::LONGEST)? as f32 * random.between(0.0, 1.0).powi(2)) as usize;
    spectrum.measure(note.audio.get(start..start + Spectrum::LONGEST)?);
    let tilt = random.between(TILT.start, TILT.end);
    unit(std::array::from_fn(|k| {
        let number = (k + 1) as f32;
        spectrum.peak_near(number * fundamental, 0.025 * number * fundamental).map_or(0.0, |peak| peak.1)
            * number.powf(tilt)
    }))
}

/// Lloyd's algorithm on the unit sphere.
fn k_means(shapes: &[Shape], random: &mut Random) -> Vec<Shape> {
    let mut centres: Vec<Shape> = (0..Codebook::MOST_WORDS).map(|_| *random.pick(shapes)).collect();
    for _ in 0..ROUNDS {
        let mut sums = vec![[0.0; HARMONICS]; centres.len()];
        for shape in shapes {
            let similarity = centres.iter().map(|centre| dot(centre, shape));
            if let Some((sum, _)) = sums.iter_mut().zip(similarity).max_by(|a, b| a.1.total_cmp(&b.1)) {
                sum.iter_mut().zip(shape).for_each(|(sum, x)| *sum += x);
            }
        }
        for (centre, sum) in centres.iter_mut().zip(sums) {
            let mut mean = unit(sum).unwrap_or_else(|| *random.pick(shapes));
            mean[0] = mean[0].max(WEAKEST_FUNDAMENTAL);
            *centre = unit(mean).unwrap_or(mean);
        }
    }
    centres
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn k_means_finds_each_cluster_and_lifts_a_missing_fundamental() {
        let pure = |k: usize| std::array::from_fn(|n| f32::from(n == k));
        let centres = k_means(&[pure(0), pure(1)].repeat(20), &mut Random::new(1));
        assert!(centres.contains(&pure(0)) && centres.iter().any(|centre| centre[1] > 0.95));
        assert!(centres.iter().all(|centre| centre[0] > 0.24));
    }
}
