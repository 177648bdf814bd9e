//! The events of a whole recording, in either timing.

use anyhow::Result;
use pluckwire_core::{Engine, Event, Message, Settings};

/// How far back aligned timing may move a note, in seconds.
const LOOK_AHEAD: f64 = 0.25;

/// A message at a sample of the recording.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timed {
    pub sample: u64,
    pub message: Message,
    /// The estimated samples since the attack that caused it.
    pub lateness: u64,
}

/// What an engine sent for a recording, in order.
#[derive(Clone, Debug)]
pub struct Performance {
    pub rate: u32,
    pub events: Vec<Timed>,
    /// The samples in the recording.
    pub length: u64,
}

/// Feeds an engine as a host would, and keeps its events.
pub struct Recorder {
    engine: Engine,
    performance: Performance,
    block: usize,
    /// Samples that do not fill a block yet, for one or two channels.
    waiting: [Vec<f32>; 2],
}

impl Recorder {
    pub fn new(rate: u32, settings: Settings, block: usize) -> Result<Self> {
        let performance = Performance { rate, events: Vec::new(), length: 0 };
        Ok(Self { engine: Engine::new(rate as f32, settings)?, performance, block, waiting: Default::default() })
    }

    /// Takes more samples of each channel. Channels after the second are ignored.
    pub fn push(&mut self, channels: &[impl AsRef<[f32]>]) {
        self.waiting.iter_mut().zip(channels).for_each(|(waiting, new)| waiting.extend_from_slice(new.as_ref()));
        self.feed(self.waiting[0].len() / self.block * self.block);
    }

    fn feed(&mut self, length: usize) {
        for start in (0..length).step_by(self.block) {
            let block = start..length.min(start + self.block);
            let (left, right) = (&self.waiting[0][block.clone()], self.waiting[1].get(block));
            let sink = |event| self.performance.add(event);
            match right {
                Some(right) => self.engine.process_stereo(left, right, sink),
                None => self.engine.process(left, sink),
            }
            self.performance.length += left.len() as u64;
        }
        self.waiting.iter_mut().for_each(|waiting| drop(waiting.drain(..length.min(waiting.len()))));
    }

    /// Ends the recording, and any note that still sounds.
    pub fn finish(mut self) -> Performance {
        self.feed(self.waiting[0].len());
        self.engine.release(|event| self.performance.add(event));
        self.performance
    }
}

impl Performance {
    fn add(&mut self, event: Event) {
        let (sample, lateness) = (self.length + event.offset as u64, event.lateness as u64);
        self.events.push(Timed { sample, message: event.message, lateness });
    }

    pub fn note_count(&self) -> usize {
        self.events.iter().filter(|event| matches!(event.message, Message::NoteOn { .. })).count()
    }

    /// Moves each note back onto its attack.
    ///
    /// The ends and bends that it passes come along, so that no notes overlap that did not before. A note never
    /// passes the start of one that ended before it was sent.
    pub fn align(&mut self) {
        let (look_ahead, shortest_note) = ((LOOK_AHEAD * f64::from(self.rate)) as u64, u64::from(self.rate) / 1000);
        let (mut starts, mut earliest) = (std::collections::HashMap::new(), 0);
        for index in 0..self.events.len() {
            let (before, [event, ..]) = self.events.split_at_mut(index) else { continue };
            match event.message {
                Message::NoteOff { channel, key } => {
                    earliest = earliest.max(starts.remove(&(channel, key)).map_or(0, |start| start + shortest_note));
                }
                Message::NoteOn { channel, key, .. } => {
                    let sent = event.sample;
                    event.sample = sent.saturating_sub(event.lateness.min(look_ahead)).max(earliest).min(sent);
                    starts.insert((channel, key), event.sample);
                    // A bit for each channel that is in the way: its own, MPE's manager, and any whose note ends.
                    let mut moving = 1_u16 << channel | 1;
                    for passed in before.iter_mut().rev().take_while(|passed| passed.sample + 2 * look_ahead >= sent) {
                        let bit = 1 << (passed.message.to_bytes()[0] & 0x0f);
                        match passed.message {
                            Message::NoteOn { .. } => continue,
                            Message::NoteOff { .. } => moving |= bit,
                            _ => {}
                        }
                        if moving & bit != 0 {
                            passed.sample = passed.sample.min(event.sample);
                        }
                    }
                }
                _ => {}
            }
        }
        self.events.sort_by_key(|event| event.sample);
    }
}
