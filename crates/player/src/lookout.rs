//! Runs a [`Scout`] on a thread of its own, some way ahead of the engine.

use crossbeam_channel::{Receiver, Sender};
use pluckwire_core::Engine;
use pluckwire_core::scout::{Frames, Scout};
use std::ops::Range;

/// The seconds that the scout works on at once.
const BATCH: f64 = 0.1;
/// The batches that it may be ahead. Its share of the work changes with the playing, and this evens that out.
const LEAD: usize = 8;

/// Of one channel, with the second empty, or of two.
#[derive(Default)]
pub(crate) struct Samples([Vec<f32>; 2]);

impl Samples {
    pub fn len(&self) -> usize {
        self.0[0].len()
    }

    pub fn extend(&mut self, channels: &[impl AsRef<[f32]>]) {
        self.0.iter_mut().zip(channels).for_each(|(own, new)| own.extend_from_slice(new.as_ref()));
    }

    pub fn sides(&self, span: Range<usize>) -> (&[f32], Option<&[f32]>) {
        (&self.0[0][span.clone()], self.0[1].get(span))
    }

    pub fn discard(&mut self, length: usize) {
        self.0.iter_mut().for_each(|channel| drop(channel.drain(..length.min(channel.len()))));
    }
}

/// Its thread ends when it is dropped.
pub(crate) struct Lookout {
    batch: Samples,
    batch_length: usize,
    sent: Sender<Samples>,
    scouted: Receiver<(Samples, Frames)>,
    /// The batches that have been sent and not taken back.
    away: usize,
}

impl Lookout {
    /// `None` if the engine has no work to share, or there is no thread to be had.
    pub fn start(engine: &Engine, rate: f64) -> Option<Self> {
        let mut scout = Scout::new(engine)?;
        let ((sent, batches), (done, scouted)) =
            (crossbeam_channel::unbounded::<Samples>(), crossbeam_channel::unbounded());
        let work = move || {
            batches.iter().try_for_each(|batch| {
                let (left, right) = batch.sides(0..batch.len());
                let frames = scout.process(left, right);
                done.send((batch, frames)).ok()
            })
        };
        std::thread::Builder::new().name("scout".into()).spawn(work).ok()?;
        Some(Self { batch: Samples::default(), batch_length: (BATCH * rate) as usize, sent, scouted, away: 0 })
    }

    /// Takes new samples. Older ones go to `ready`, once the engine has been handed their frames.
    pub fn push(&mut self, channels: &[impl AsRef<[f32]>], engine: &mut Engine, ready: &mut Samples) {
        self.batch.extend(channels);
        if self.batch.len() >= self.batch_length {
            self.exchange(LEAD, engine, ready);
        }
    }

    pub fn finish(mut self, engine: &mut Engine, ready: &mut Samples) {
        self.exchange(0, engine, ready);
    }

    /// Sends the batch, and takes others back until only `lead` are away.
    fn exchange(&mut self, lead: usize, engine: &mut Engine, ready: &mut Samples) {
        const ALIVE: &str = "the scout's thread runs until its lookout is dropped";
        self.sent.send(std::mem::take(&mut self.batch)).expect(ALIVE);
        self.away += 1;
        while self.away > lead {
            let (samples, frames) = self.scouted.recv().expect(ALIVE);
            frames.hand_to(engine);
            ready.extend(&samples.0);
            self.away -= 1;
        }
    }
}
