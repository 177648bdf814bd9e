//! Brings a later part of a file to the sample rate of the first.

use anyhow::Result;
use rubato::{FftFixedIn, Resampler};

/// The frames that are resampled at once.
const CHUNK: usize = 1024;

pub struct Converter {
    rates: [usize; 2],
    /// Made for the channels of the first stretch.
    resampler: Option<FftFixedIn<f32>>,
    waiting: Vec<Vec<f32>>,
    /// The frames that have been taken, and those that the resampler has made, with its delay.
    taken: usize,
    made: usize,
}

impl Converter {
    pub fn new(from: u32, to: u32) -> Self {
        Self { rates: [from as usize, to as usize], resampler: None, waiting: Vec::new(), taken: 0, made: 0 }
    }

    /// Replaces a stretch with as much as is ready.
    pub fn convert(&mut self, channels: &mut [Vec<f32>]) -> Result<()> {
        let resampler = match &mut self.resampler {
            Some(resampler) => resampler,
            None => self.resampler.insert(FftFixedIn::new(self.rates[0], self.rates[1], CHUNK, 1, channels.len())?),
        };
        self.taken += channels.first().map_or(0, Vec::len);
        self.waiting.resize(channels.len(), Vec::new());
        self.waiting.iter_mut().zip(&mut *channels).for_each(|(waiting, channel)| waiting.append(channel));
        while self.waiting.first().is_some_and(|first| first.len() >= CHUNK) {
            let chunk = Vec::from_iter(self.waiting.iter_mut().map(|waiting| Vec::from_iter(waiting.drain(..CHUNK))));
            let (made, early) = (resampler.process(&chunk, None)?, resampler.output_delay().saturating_sub(self.made));
            self.made += made.first().map_or(0, Vec::len);
            channels.iter_mut().zip(made).for_each(|(channel, made)| channel.extend(made.into_iter().skip(early)));
        }
        Ok(())
    }

    /// Gives the rest.
    pub fn finish(mut self, channels: &mut Vec<Vec<f32>>) -> Result<()> {
        let delay = self.resampler.as_ref().map_or(0, Resampler::output_delay);
        let left = (self.taken * self.rates[1] / self.rates[0]).saturating_sub(self.made.saturating_sub(delay));
        // A second of silence pushes it out.
        *channels = vec![vec![0.0; self.rates[0] + CHUNK]; self.waiting.len()];
        self.convert(channels)?;
        channels.iter_mut().for_each(|channel| channel.truncate(left));
        Ok(())
    }
}
