//! Writes, scales and resamples the sound of takes.

use anyhow::Result;
use std::f64::consts::PI;
use std::path::Path;

/// Writes one channel, as floats.
pub fn write_wav(path: &Path, audio: &[f32], sample_rate: u32) -> Result<()> {
    let spec =
        hound::WavSpec { channels: 1, sample_rate, bits_per_sample: 32, sample_format: hound::SampleFormat::Float };
    let mut file = hound::WavWriter::create(path, spec)?;
    audio.iter().try_for_each(|&sample| file.write_sample(sample))?;
    Ok(file.finalize()?)
}

pub fn peak(audio: &[f32]) -> f32 {
    audio.iter().fold(0.0, |peak, x| peak.max(x.abs()))
}

pub fn root_mean_square(audio: &[f32]) -> f32 {
    (audio.iter().map(|x| x * x).sum::<f32>() / audio.len() as f32).sqrt()
}

/// Scales a sound so that its root mean square is `size`.
pub fn scaled(audio: &[f32], size: f32) -> Vec<f32> {
    let present = root_mean_square(audio).max(1e-9);
    audio.iter().map(|x| x / present * size).collect()
}

/// A stretch of audio at another rate, by a windowed sinc that reaches four of the new samples either way.
pub fn resampled(audio: &[f32], rate: f64, start: f64, seconds: f64, new_rate: f64) -> Vec<f32> {
    let scale = (new_rate / rate).min(1.0);
    let reach = 4.0 / scale;
    let sample = |n: usize| {
        let centre = (start + n as f64 / new_rate) * rate;
        let near = ((centre - reach).ceil() as usize..=(centre + reach) as usize)
            .filter_map(|at| Some((at as f64 - centre, audio.get(at)?)));
        let weight = |x: f64| {
            if x == 0.0 {
                0.8 * scale
            } else {
                (0.8 * PI * scale * x).sin() / (PI * x) * (0.5 * PI * x / reach).cos().powi(2)
            }
        };
        near.map(|(x, &value)| weight(x) * f64::from(value)).sum::<f64>() as f32
    };
    (0..(seconds * new_rate).round() as usize).map(sample).collect()
}

/// A sound through hard clipping with 36 dB of gain, a speaker's low-pass, and an echo of 350 ms.
pub fn drowned(audio: &[f32], rate: u32) -> Vec<f32> {
    let (gain, speed, delay) =
        (63.0 / peak(audio).max(1e-9), 1.0 - (-20_000.0 / rate as f32).exp(), rate as usize * 35 / 100);
    let (mut low, mut wet) = (0.0, Vec::<f32>::with_capacity(audio.len()));
    for (index, sample) in audio.iter().enumerate() {
        low += speed * ((gain * sample).clamp(-1.0, 1.0) - low);
        wet.push(0.4 * low + 0.45 * index.checked_sub(delay).map_or(0.0, |then| wet[then]));
    }
    wet
}
