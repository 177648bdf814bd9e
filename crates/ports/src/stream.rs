//! Watches one run of the audio thread, and brings it to an orderly end.

use crate::WATCH_PERIOD;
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
    /// Set before a JACK client closes, and set in answer once its blocks are empty.
    #[cfg(target_os = "linux")]
    pub is_closing: AtomicBool,
    #[cfg(target_os = "linux")]
    pub is_idle: AtomicBool,
    pub blocks: AtomicU64,
    pub fault: OnceLock<Cow<'static, str>>,
}

/// Gives the audio thread a moment to answer, and tells whether it has.
fn wait(has_answered: impl Fn() -> bool) -> bool {
    (0..LAST_LOOKS).any(|_| {
        std::thread::sleep(WATCH_PERIOD);
        has_answered()
    })
}

#[derive(Clone, Copy, PartialEq)]
pub enum Condition {
    Well,
    /// No block has come for a while.
    Silent,
    Failed,
}

#[derive(Default)]
pub struct Stream {
    pub health: Arc<Health>,
    blocks: u64,
    looks_without_block: usize,
    has_failed_to_stop: bool,
}

impl Stream {
    pub fn condition(&mut self) -> Condition {
        let blocks = self.health.blocks.load(SeqCst);
        self.looks_without_block = if blocks == self.blocks { self.looks_without_block + 1 } else { 0 };
        self.blocks = blocks;
        match self.health.fault.get() {
            Some(_) => Condition::Failed,
            None if self.looks_without_block > PATIENCE => Condition::Silent,
            None => Condition::Well,
        }
    }

    /// Has the audio thread end its notes, and tells whether it still could.
    pub fn stop(&mut self) -> bool {
        self.health.stop.store(true, SeqCst);
        let has_stopped = wait(|| self.health.stopped.load(SeqCst));
        // The blocks that follow repeat what the listeners may have missed.
        let blocks = self.health.blocks.load(SeqCst);
        _ = has_stopped && wait(|| self.health.blocks.load(SeqCst) > blocks + 1);
        self.health.is_abandoned.store(true, SeqCst);
        self.has_failed_to_stop = !has_stopped;
        has_stopped
    }

    /// Has JACK's audio thread leave off all work.
    #[cfg(target_os = "linux")]
    pub fn idle(&self) {
        self.health.is_closing.store(true, SeqCst);
        wait(|| self.health.is_idle.load(SeqCst));
    }

    /// What has gone wrong, if anything has.
    pub fn fault(&self) -> Option<String> {
        let is_silent = self.has_failed_to_stop || self.looks_without_block > PATIENCE;
        let silence = is_silent.then(|| "the audio has stopped coming: the device or the server is gone".into());
        self.health.fault.get().map(ToString::to_string).or(silence)
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        self.health.is_abandoned.store(true, SeqCst);
    }
}
