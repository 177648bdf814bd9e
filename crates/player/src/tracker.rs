//! Feeds a recording to an engine as a host would, and puts the events on the recording's own clock.

use crate::lookout::{Lookout, Samples};
use anyhow::Result;
use pluckwire_core::{Engine, Event, Message, Settings};

pub struct Tracker {
    feed: Feed,
    lookout: Option<Lookout>,
}

struct Feed {
    engine: Engine,
    rate: f64,
    block: usize,
    fed: u64,
    /// Samples that the engine has not had yet.
    waiting: Samples,
}

impl Tracker {
    pub fn new(rate: u32, settings: Settings, block: usize) -> Result<Self> {
        let engine = Engine::new(rate as f32, settings)?;
        Ok(Self { feed: Feed { engine, rate: rate.into(), block, fed: 0, waiting: Samples::default() }, lookout: None })
    }

    /// Shares the work with a second thread, if there is a core to spare beside so many trackers. The events are the same.
    pub fn beside(mut self, trackers: usize) -> Self {
        if std::thread::available_parallelism().is_ok_and(|cores| cores.get() > trackers) {
            self.lookout = Lookout::start(&self.feed.engine, self.feed.rate);
        }
        self
    }

    /// Takes more samples of each channel, and gives messages with their times in seconds.
    pub fn push(&mut self, channels: &[impl AsRef<[f32]>], sink: &mut impl FnMut(f64, Message)) {
        let Feed { engine, waiting, block, .. } = &mut self.feed;
        match &mut self.lookout {
            Some(lookout) => lookout.push(channels, engine, waiting),
            None => waiting.extend(channels),
        }
        let whole_blocks = waiting.len() / *block * *block;
        self.feed.play(whole_blocks, sink);
    }

    /// Ends the recording, and any note that still sounds. Gives its length in seconds.
    pub fn finish(self, sink: &mut impl FnMut(f64, Message)) -> f64 {
        let Self { mut feed, lookout } = self;
        lookout.into_iter().for_each(|lookout| lookout.finish(&mut feed.engine, &mut feed.waiting));
        feed.play(feed.waiting.len(), sink);
        let time = feed.clock();
        feed.engine.finish(|event| sink(time(event), event.message));
        feed.fed as f64 / feed.rate
    }
}

impl Feed {
    fn clock(&self) -> impl Fn(Event) -> f64 + use<> {
        let (fed, latency, rate) = (self.fed, self.engine.latency() as u64, self.rate);
        move |event| (fed + event.offset as u64).saturating_sub(latency) as f64 / rate
    }

    fn play(&mut self, length: usize, sink: &mut impl FnMut(f64, Message)) {
        for start in (0..length).step_by(self.block) {
            let ((left, right), time) = (self.waiting.sides(start..length.min(start + self.block)), self.clock());
            let send = |event: Event| sink(time(event), event.message);
            match right {
                Some(right) => self.engine.process_stereo(left, right, send),
                None => self.engine.process(left, send),
            }
            self.fed += left.len() as u64;
        }
        self.waiting.discard(length);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use pluckwire_core::{Instrument, Timing};

    #[test]
    fn a_scout_changes_no_event() {
        let mut take = pluckwire_signals::Take::silence(22_050.0, 3.0);
        take.pluck(0.1, 0.5, 45.0).pluck(0.49, 0.3, 86.0).pluck(2.001, 0.9, 57.3);
        let cases = [
            (Instrument::Guitar, Timing::Aligned, 1, 1000),
            (Instrument::Guitar, Timing::Live, 1, 64),
            (Instrument::Voice, Timing::Live, 2, 20_000),
        ];
        for (instrument, timing, channels, block) in cases {
            let mut settings = Settings::default();
            (settings.instrument, settings.timing) = (instrument, timing);
            let [alone, shared] = [usize::MAX, 0].map(|others| {
                let (mut tracker, mut messages) =
                    (Tracker::new(22_050, settings, block).unwrap().beside(others), Vec::new());
                assert_eq!(tracker.lookout.is_some(), others == 0);
                let sink = &mut |time, message| messages.push((time, message));
                take.samples.chunks(777).for_each(|packet| tracker.push(&[packet; 2][..channels], sink));
                tracker.finish(sink);
                messages
            });
            assert!(alone.len() > 6 && alone == shared, "{instrument:?}");
        }
    }
}
