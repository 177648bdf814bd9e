//! Feeds a recording to the audio thread, at its rate and pace.

use anyhow::Result;
use pluckwire_editor::job::Progress;
use pluckwire_ports::Bus;
use pluckwire_take::recording::Recording;
use rubato::{FftFixedIn, Resampler};
use std::path::Path;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

/// The frames that are resampled at once.
const CHUNK: usize = 1024;
const POLL: Duration = Duration::from_millis(10);
/// Seconds of silence before the sound, in which the gate learns that there is no noise, and after it for the last notes.
const PAUSE: f64 = 0.4;

/// It stands in for the input until it is dropped.
struct Feed<'a> {
    bus: &'a Bus,
    progress: &'a Progress,
    file_rate: u32,
    /// With the rate that it gives.
    resampler: Option<(u32, FftFixedIn<f32>)>,
    waiting: [Vec<f32>; 2],
}

impl Drop for Feed<'_> {
    fn drop(&mut self) {
        self.bus.flags.plays_recording.store(false, SeqCst);
        self.bus.recording.receiver.try_iter().for_each(drop);
    }
}

impl<'a> Feed<'a> {
    fn new(bus: &'a Bus, progress: &'a Progress, file_rate: u32) -> Self {
        bus.flags.plays_recording.store(true, SeqCst);
        Self { bus, progress, file_rate, resampler: None, waiting: Default::default() }
    }

    /// The seconds that have been pushed and not yet heard.
    fn lag(&self) -> f64 {
        self.bus.recording.receiver.len() as f64 / f64::from(self.bus.rate.load(SeqCst).max(1))
    }

    /// Waits until something has come about, or the playing is cancelled.
    fn wait(&self, mut is_done: impl FnMut() -> bool) {
        while self.progress.goes_on() && !is_done() {
            std::thread::sleep(POLL);
        }
    }

    fn push(&mut self, channels: &[Vec<f32>]) -> Result<()> {
        for (waiting, channel) in self.waiting.iter_mut().zip(channels.iter().cycle()) {
            waiting.extend(channel.iter().map(|&sample| if sample.is_finite() { sample } else { 0.0 }));
        }
        self.wait(|| self.bus.rate.load(SeqCst) > 0);
        while self.waiting[0].len() >= CHUNK && self.progress.goes_on() {
            let chunk = self.waiting.each_mut().map(|waiting| Vec::from_iter(waiting.drain(..CHUNK)));
            let sides = self.resample(chunk)?;
            for (&left, &right) in sides[0].iter().zip(&sides[1]) {
                self.wait(|| self.bus.recording.sender.try_send([left, right]).is_ok());
            }
        }
        Ok(())
    }

    /// The device, and so its rate, may change at any time.
    fn resample(&mut self, chunk: [Vec<f32>; 2]) -> Result<Vec<Vec<f32>>> {
        let rate = self.bus.rate.load(SeqCst);
        if rate == self.file_rate {
            return Ok(chunk.into());
        }
        let resampler = match self.resampler.take().filter(|(old, _)| *old == rate) {
            Some((_, resampler)) => resampler,
            None => FftFixedIn::new(self.file_rate as usize, rate as usize, CHUNK, 1, 2)?,
        };
        Ok(self.resampler.insert((rate, resampler)).1.process(&chunk, None)?)
    }
}

pub fn as_if_live(file: &Path, bus: &Bus, progress: &Progress) -> Result<()> {
    let recording = Recording::open(file, bus.values.setup().tracking, &|| progress.check())?;
    let mut feed = Feed::new(bus, progress, recording.rate());
    let silence = [vec![0.0; (PAUSE * f64::from(recording.rate())) as usize + CHUNK]];
    feed.push(&silence)?;
    recording.read(&mut |channels, share| {
        feed.push(channels)?;
        progress.set(Some(share), share * recording.seconds() - feed.lag());
        progress.check()
    })?;
    feed.push(&silence)?;
    feed.wait(|| bus.recording.receiver.is_empty());
    Ok(())
}
