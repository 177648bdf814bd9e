//! Feeds a recording to the audio thread, at its rate and pace.

use super::Progress;
use anyhow::Result;
use pluckwire_audio::AudioFile;
use pluckwire_ports::Bus;
use rubato::{FftFixedIn, Resampler};
use std::path::Path;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

/// The frames that are resampled at once.
const CHUNK: usize = 1024;
const POLL: Duration = Duration::from_millis(10);
/// Seconds of silence before the sound, in which the gate learns that there is no noise, and after it for the last notes.
const PAUSE: f64 = 0.4;

/// Gives the input back, however the playing ends.
struct Turn<'a>(&'a Bus);

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.0.flags.plays_recording.store(false, SeqCst);
        self.0.recording.receiver.try_iter().for_each(drop);
    }
}

struct Feed<'a> {
    bus: &'a Bus,
    progress: &'a Progress,
    file_rate: u32,
    /// With the rate that it gives.
    resampler: Option<(u32, FftFixedIn<f32>)>,
    waiting: [Vec<f32>; 2],
}

impl Feed<'_> {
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

/// Gives what was wrong with the file, if anything was.
pub fn play(file: &Path, bus: &Bus, progress: &Progress) -> Result<Option<String>> {
    let mut audio = AudioFile::open(file, bus.values.setup().tracking.input_channel)?;
    let mut feed = Feed { bus, progress, file_rate: audio.rate(), resampler: None, waiting: Default::default() };
    let (_turn, silence) = (Turn(bus), [vec![0.0; (PAUSE * f64::from(audio.rate())) as usize + CHUNK]]);
    bus.flags.plays_recording.store(true, SeqCst);
    feed.push(&silence)?;
    while let Some(channels) = audio.read()?.filter(|_| progress.goes_on()) {
        feed.push(channels)?;
        progress.set(audio.progress(), audio.seconds_read());
    }
    feed.push(&silence)?;
    feed.wait(|| bus.recording.receiver.is_empty());
    Ok(audio.warning().map(str::to_owned))
}
