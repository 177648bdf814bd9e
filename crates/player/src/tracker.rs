//! Feeds a recording to an engine as a host would, and puts the events on the recording's own clock.

use crate::Sent;
use anyhow::Result;
use pluckwire_core::{Engine, Event, Settings};

pub struct Tracker {
    engine: Engine,
    rate: f64,
    block: usize,
    fed: u64,
    /// Samples that do not fill a block yet. The second channel is empty in mono.
    waiting: [Vec<f32>; 2],
}

impl Tracker {
    pub fn new(rate: u32, settings: Settings, block: usize) -> Result<Self> {
        Ok(Self::around(Engine::new(rate as f32, settings)?, rate, block))
    }

    /// A tracker for an engine that was built for `rate`, and has heard nothing yet.
    pub fn around(engine: Engine, rate: u32, block: usize) -> Self {
        Self { engine, rate: rate.into(), block, fed: 0, waiting: Default::default() }
    }

    /// Takes more samples of each channel, and gives the messages.
    pub fn push(&mut self, channels: &[impl AsRef<[f32]>], sink: &mut impl FnMut(Sent)) {
        self.waiting.iter_mut().zip(channels).for_each(|(waiting, new)| waiting.extend_from_slice(new.as_ref()));
        self.play(self.waiting[0].len() / self.block * self.block, sink);
    }

    /// Ends the recording, and any note that still sounds. Gives its length in seconds.
    pub fn finish(mut self, sink: &mut impl FnMut(Sent)) -> f64 {
        self.play(self.waiting[0].len(), sink);
        let stamp = self.clock();
        self.engine.finish(|event| sink(stamp(event)));
        self.fed as f64 / self.rate
    }

    fn clock(&self) -> impl Fn(Event) -> Sent + use<> {
        let (fed, latency, rate) = (self.fed, self.engine.latency() as u64, self.rate);
        move |event| Sent::of(event, (fed + event.offset as u64).saturating_sub(latency) as f64 / rate, rate)
    }

    fn play(&mut self, length: usize, sink: &mut impl FnMut(Sent)) {
        for start in (0..length).step_by(self.block) {
            let (span, stamp) = (start..length.min(start + self.block), self.clock());
            let (left, send) = (&self.waiting[0][span.clone()], |event: Event| sink(stamp(event)));
            match self.waiting[1].get(span) {
                Some(right) => self.engine.process_stereo(left, right, send),
                None => self.engine.process(left, send),
            }
            self.fed += left.len() as u64;
        }
        self.waiting.iter_mut().for_each(|channel| drop(channel.drain(..length.min(channel.len()))));
    }
}
