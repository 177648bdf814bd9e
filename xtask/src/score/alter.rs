//! Takes as another guitar, pickup or amplifier would have given them.

use crate::sound;
use anyhow::Result;
use clap::ValueEnum;
use pluckwire_scoring::{Label, files::Take};
use std::{f32::consts::TAU, path::Path};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Alteration {
    /// A peak of -36 dBFS
    Quiet,
    /// A peak of 0 dBFS
    Full,
    /// 30 cents flat
    Flat,
    /// Two poles of low-pass at 1.2 kHz
    Dull,
    /// Two poles of high-pass at 300 Hz
    Thin,
    /// Soft clipping, with the peak driven 12 dB into it
    Overdrive,
    /// The same by 36 dB, and then two poles of low-pass at 4.5 kHz
    HighGain,
    /// An equal copy, whose delay of 15 ms swings by 2 ms at 0.8 Hz
    Chorus,
    /// 8:1 from 24 dB under the peak, with an attack of 5 ms and a release of 100 ms
    Compressor,
}

impl Alteration {
    /// Writes the altered take into a folder.
    pub fn apply(self, take: &Take, folder: &Path) -> Result<Take> {
        let (mut audio, old_rate) = pluckwire_files::audio::read_mono(&take.audio)?;
        let peak = sound::peak(&audio).max(1e-9);
        let corner = match self {
            Self::Dull => 1200.0,
            Self::HighGain => 4500.0,
            _ => 300.0,
        };
        let speed = 1.0 - (-TAU * corner / old_rate as f32).exp();
        let (mut lows, mut level, dry, rate) = ([0.0; 2], 0.0_f32, audio.clone(), old_rate as f32);
        for (index, sample) in audio.iter_mut().enumerate() {
            *sample = match self {
                Self::Quiet => *sample / peak * 10_f32.powf(-36.0 / 20.0),
                Self::Full => *sample / peak,
                Self::Flat => *sample,
                Self::Dull | Self::Thin => lows.iter_mut().fold(*sample, |x, low| {
                    *low += speed * (x - *low);
                    if self == Self::Dull { *low } else { x - *low }
                }),
                Self::Overdrive => peak * (4.0 * *sample / peak).tanh(),
                Self::HighGain => lows.iter_mut().fold(peak * (63.0 * *sample / peak).tanh(), |x, low| {
                    *low += speed * (x - *low);
                    *low
                }),
                Self::Chorus => {
                    let delay = rate * (0.015 + 0.002 * (TAU * 0.8 * index as f32 / rate).sin());
                    let [near, far] =
                        [0, 1].map(|more| index.checked_sub(delay as usize + more).map_or(0.0, |at| dry[at]));
                    0.5 * (*sample + near + delay.fract() * (far - near))
                }
                Self::Compressor => {
                    level += (sample.abs() - level) / (rate * if sample.abs() > level { 0.005 } else { 0.1 });
                    *sample * (16.0 * level / peak).max(1.0).powf(-7.0 / 8.0)
                }
            };
        }
        // A slower rate lowers the pitch, and stretches the labels' times.
        let sample_rate =
            if self == Self::Flat { (f64::from(old_rate) * (-30.0_f64 / 1200.0).exp2()) as u32 } else { old_rate };
        let (stretch, path) =
            (f64::from(old_rate) / f64::from(sample_rate), folder.join(take.audio.file_name().unwrap_or_default()));
        sound::write_wav(&path, &audio, sample_rate)?;
        let labels = take.labels.iter().map(|note| Label {
            onset: stretch * note.onset,
            offset: stretch * note.offset,
            ..*note
        });
        Ok(Take { audio: path, labels: labels.collect() })
    }
}
