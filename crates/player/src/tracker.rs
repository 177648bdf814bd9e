//! Feeds a recording to an engine as a host would, and puts the events on the recording's own clock.

use anyhow::Result;
use pluckwire_core::{Engine, Event, Message, Settings, scout::Scout};
use std::ops::Range;

/// The seconds that a scout works on at once.
const BATCH: f64 = 0.5;

pub struct Tracker {
    feed: Feed,
    scout: Option<Scout>,
    /// Samples that the engine has not had yet, for one or two channels, and how many of them it may have.
    waiting: [Vec<f32>; 2],
    ready: usize,
}

struct Feed {
    engine: Engine,
    rate: f64,
    block: usize,
    fed: u64,
}

fn sides([left, right]: &[Vec<f32>; 2], span: Range<usize>) -> (&[f32], Option<&[f32]>) {
    (&left[span.clone()], right.get(span))
}

impl Tracker {
    pub fn new(rate: u32, settings: Settings, block: usize) -> Result<Self> {
        let feed = Feed { engine: Engine::new(rate as f32, settings)?, rate: rate.into(), block, fed: 0 };
        Ok(Self { feed, scout: None, waiting: Default::default(), ready: 0 })
    }

    /// Shares the work with a second thread, if there is a core to spare beside so many trackers. The events are the same.
    pub fn beside(mut self, trackers: usize) -> Self {
        if std::thread::available_parallelism().is_ok_and(|cores| cores.get() > trackers) {
            self.scout = Scout::new(&self.feed.engine);
        }
        self
    }

    /// Takes more samples of each channel, and gives messages with their times in seconds.
    pub fn push(&mut self, channels: &[impl AsRef<[f32]>], sink: &mut impl FnMut(f64, Message)) {
        self.waiting.iter_mut().zip(channels).for_each(|(waiting, new)| waiting.extend_from_slice(new.as_ref()));
        if self.scout.is_none() || (self.waiting[0].len() - self.ready) as f64 >= BATCH * self.feed.rate {
            self.advance(sink);
        }
    }

    /// Ends the recording, and any note that still sounds. Gives its length in seconds.
    pub fn finish(mut self, sink: &mut impl FnMut(f64, Message)) -> f64 {
        self.advance(sink);
        self.feed.play(&self.waiting, self.ready, sink);
        let time = self.feed.clock();
        self.feed.engine.finish(|event| sink(time(event), event.message));
        self.feed.fed as f64 / self.feed.rate
    }

    /// Plays the whole blocks that are ready, while the scout readies the rest.
    fn advance(&mut self, sink: &mut impl FnMut(f64, Message)) {
        let Self { feed, scout, waiting, ready } = self;
        let all = waiting[0].len();
        let length = if scout.is_some() { *ready } else { all } / feed.block * feed.block;
        let (left, right) = sides(waiting, *ready..all);
        let frames = std::thread::scope(|scope| {
            let scouting = scout.as_mut().map(|scout| scope.spawn(move || scout.process(left, right)));
            feed.play(waiting, length, sink);
            scouting.map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
        frames.into_iter().for_each(|frames| frames.hand_to(&mut feed.engine));
        waiting.iter_mut().for_each(|waiting| drop(waiting.drain(..length.min(waiting.len()))));
        *ready = all - length;
    }
}

impl Feed {
    fn clock(&self) -> impl Fn(Event) -> f64 + use<> {
        let (fed, latency, rate) = (self.fed, self.engine.latency() as u64, self.rate);
        move |event| (fed + event.offset as u64).saturating_sub(latency) as f64 / rate
    }

    fn play(&mut self, channels: &[Vec<f32>; 2], length: usize, sink: &mut impl FnMut(f64, Message)) {
        for start in (0..length).step_by(self.block) {
            let ((left, right), time) = (sides(channels, start..length.min(start + self.block)), self.clock());
            let send = |event: Event| sink(time(event), event.message);
            match right {
                Some(right) => self.engine.process_stereo(left, right, send),
                None => self.engine.process(left, send),
            }
            self.fed += left.len() as u64;
        }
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
        let cases = [(Instrument::Guitar, Timing::Aligned, 1, 1000), (Instrument::Voice, Timing::Live, 2, 20_000)];
        for (instrument, timing, channels, block) in cases {
            let mut settings = Settings::default();
            (settings.instrument, settings.timing) = (instrument, timing);
            let [alone, shared] = [usize::MAX, 0].map(|others| {
                let (mut tracker, mut messages) =
                    (Tracker::new(22_050, settings, block).unwrap().beside(others), Vec::new());
                assert_eq!(tracker.scout.is_some(), others == 0);
                let sink = &mut |time, message| messages.push((time, message));
                take.samples.chunks(777).for_each(|packet| tracker.push(&[packet; 2][..channels], sink));
                tracker.finish(sink);
                messages
            });
            assert!(alone.len() > 6 && alone == shared, "{instrument:?}");
        }
    }
}
