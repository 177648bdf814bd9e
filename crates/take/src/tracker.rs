//! Feeds sound to an engine as a host would, and gathers its notes on the sound's own clock.

use crate::{Origin, Recorder, Take};
use anyhow::Result;
use pluckwire_core::{Engine, Output, Settings};

pub struct Tracker {
    engine: Engine,
    recorder: Recorder,
    rate: f64,
    block: usize,
    fed: u64,
    /// Samples that do not fill a block yet. The second channel is empty in mono.
    waiting: [Vec<f32>; 2],
}

/// A sink for a block that begins at sample `fed`, from an engine that lags by `latency` samples.
fn recording(recorder: &mut Recorder, fed: u64, latency: usize, rate: f64) -> impl FnMut(Output) {
    move |output| {
        if let Output::Played { offset, event } = output {
            recorder.hear((fed + offset as u64).saturating_sub(latency as u64) as f64 / rate, event);
        }
    }
}

impl Tracker {
    /// The size of block that serves when no other is asked for. The notes do not depend on it.
    pub const USUAL_BLOCK: usize = 1024;

    pub fn new(rate: u32, settings: Settings, block: usize) -> Result<Self> {
        Ok(Self::around(Engine::new(rate as f32, settings)?, rate, block))
    }

    /// A tracker for an engine that was built for `rate`, and has heard nothing yet.
    pub fn around(engine: Engine, rate: u32, block: usize) -> Self {
        let recorder = Recorder::new(engine.settings());
        Self { engine, recorder, rate: rate.into(), block, fed: 0, waiting: Default::default() }
    }

    /// Takes more samples of one channel or two.
    pub fn push(&mut self, channels: &[impl AsRef<[f32]>]) {
        self.waiting.iter_mut().zip(channels).for_each(|(waiting, new)| waiting.extend_from_slice(new.as_ref()));
        self.play(self.waiting[0].len() / self.block * self.block);
    }

    /// Ends the recording, and any note that still sounds.
    pub fn finish(mut self) -> Take {
        self.play(self.waiting[0].len());
        let (latency, seconds) = (self.engine.latency(), self.fed as f64 / self.rate);
        self.engine.finish_notes(&mut recording(&mut self.recorder, self.fed, latency, self.rate));
        self.recorder.finish(seconds, Origin::Recording(seconds))
    }

    fn play(&mut self, length: usize) {
        for start in (0..length).step_by(self.block) {
            let span = start..length.min(start + self.block);
            let sink = &mut recording(&mut self.recorder, self.fed, self.engine.latency(), self.rate);
            self.engine.process_notes(&self.waiting[0][span.clone()], self.waiting[1].get(span.clone()), sink);
            self.fed += span.len() as u64;
        }
        self.waiting.iter_mut().for_each(|channel| drop(channel.drain(..length.min(channel.len()))));
    }
}
