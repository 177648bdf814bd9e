//! Work that goes on beside the window's.

use crate::host::System;
use anyhow::{Result, anyhow, ensure};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, TryRecvError, channel};

/// How far a job has come in a recording, and whether it should stop.
#[derive(Default)]
pub struct Progress {
    /// In thousandths, or 0 while the file's length is unknown.
    share: AtomicU32,
    /// The bits of the seconds.
    seconds: AtomicU64,
    is_cancelled: AtomicBool,
}

impl Progress {
    pub fn set(&self, share: Option<f64>, seconds: f64) {
        self.share.store(share.map_or(0, |share| (1000.0 * share) as u32), Relaxed);
        self.seconds.store(seconds.to_bits(), Relaxed);
    }

    /// From 0 to 1.
    pub fn share(&self) -> f32 {
        self.share.load(Relaxed) as f32 / 1000.0
    }

    pub fn seconds(&self) -> f64 {
        f64::from_bits(self.seconds.load(Relaxed))
    }

    pub fn goes_on(&self) -> bool {
        !self.is_cancelled.load(Relaxed)
    }

    /// Fails once the job has been cancelled.
    pub fn check(&self) -> Result<()> {
        ensure!(self.goes_on(), "it was cancelled");
        Ok(())
    }
}

/// Dropping a job cancels it, and waits for it.
pub struct Job<T> {
    pub progress: Arc<Progress>,
    result: Receiver<Result<T>>,
    _work: Box<dyn Send>,
}

impl<T: Send + 'static> Job<T> {
    pub fn start(system: &dyn System, work: impl FnOnce(&Progress) -> Result<T> + Send + 'static) -> Result<Self> {
        let (progress, (sender, result)) = (Arc::<Progress>::default(), channel());
        let shared = progress.clone();
        Ok(Self { progress, result, _work: system.spawn(Box::new(move || _ = sender.send(work(&shared))))? })
    }

    pub fn wait(self) -> Result<T> {
        self.result.recv().unwrap_or_else(|_| Err(anyhow!("the work on the take has failed")))
    }

    /// Takes a job that has finished, and gives its result.
    pub fn collect(job: &mut Option<Self>) -> Option<Result<T>> {
        let result = match job.as_ref()?.result.try_recv() {
            Ok(result) => result,
            Err(TryRecvError::Empty) => return None,
            Err(TryRecvError::Disconnected) => Err(anyhow!("the work on the take has failed")),
        };
        *job = None;
        Some(result)
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.progress.is_cancelled.store(true, Relaxed);
    }
}
