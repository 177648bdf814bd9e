//! Watches one run of the audio thread, and brings it to an orderly end.

use crate::WATCH_PERIOD;
use anyhow::{Result, bail};
use std::borrow::Cow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, OnceLock};

/// The audio has stopped after this many looks without a block. They are counted, since a suspended program misses time.
const PATIENCE: usize = 60;
/// A stop waits for this many looks for the audio thread to end its notes.
const LAST_LOOKS: usize = 20;

/// What the audio thread and its driver tell the watcher.
#[derive(Default)]
pub struct Health {
    /// Set to ask for the end, and set in answer one block after the notes have ended.
    pub stop: AtomicBool,
    pub stopped: AtomicBool,
    /// Set once another audio thread may have taken over. A leaked one that wakes must then do nothing.
    pub is_abandoned: AtomicBool,
    pub blocks: AtomicU64,
    pub fault: OnceLock<Cow<'static, str>>,
}

#[derive(Default)]
pub struct Stream {
    pub health: Arc<Health>,
    blocks: u64,
    looks_without_block: usize,
}

impl Stream {
    pub fn has_failed(&mut self) -> bool {
        let blocks = self.health.blocks.load(SeqCst);
        self.looks_without_block = if blocks == self.blocks { self.looks_without_block + 1 } else { 0 };
        self.blocks = blocks;
        self.health.fault.get().is_some() || self.looks_without_block > PATIENCE
    }

    /// Has the audio thread end its notes, if it still can. Gives the cause if it had failed.
    pub fn stop(&mut self) -> Result<()> {
        self.health.stop.store(true, SeqCst);
        let has_stopped = (0..LAST_LOOKS).any(|_| {
            std::thread::sleep(WATCH_PERIOD);
            self.health.stopped.load(SeqCst)
        });
        self.health.is_abandoned.store(true, SeqCst);
        match self.health.fault.get() {
            Some(fault) => bail!("{fault}"),
            None if has_stopped && self.looks_without_block <= PATIENCE => Ok(()),
            None => bail!("the audio has stopped coming: the device or the server is gone"),
        }
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        self.health.is_abandoned.store(true, SeqCst);
    }
}
