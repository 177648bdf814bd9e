//! Work that goes on beside the window's.

use crate::host::System;
use anyhow::{Result, anyhow, ensure};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Sender, TryRecvError, channel};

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
    /// It is told whether to wait.
    result: Box<dyn FnMut(bool) -> Option<Result<T>> + Send>,
    work: Work,
}

struct Work {
    progress: Arc<Progress>,
    handle: Box<dyn Send>,
}

impl Drop for Work {
    fn drop(&mut self) {
        self.progress.is_cancelled.store(true, Relaxed);
    }
}

impl<T: Send + 'static> Job<T> {
    pub fn start(system: &dyn System, work: impl FnOnce(&Progress) -> Result<T> + Send + 'static) -> Result<Self> {
        let (mut job, sender) = Self::awaiting(Box::new(()));
        let progress = job.progress.clone();
        job.work.handle = system.spawn(Box::new(move || _ = sender.send(work(&progress))))?;
        Ok(job)
    }

    /// A job whose result is sent from elsewhere. The handle is dropped with it.
    pub fn awaiting(handle: Box<dyn Send>) -> (Self, Sender<Result<T>>) {
        let (progress, (sender, receiver)) = (Arc::<Progress>::default(), channel());
        let result =
            move |waits: bool| match if waits { receiver.recv().map_err(Into::into) } else { receiver.try_recv() } {
                Ok(result) => Some(result),
                Err(TryRecvError::Empty) => None,
                Err(TryRecvError::Disconnected) => Some(Err(failure())),
            };
        (Self { work: Work { progress: progress.clone(), handle }, progress, result: Box::new(result) }, sender)
    }

    /// Changes the result when it is collected.
    pub fn map<U>(self, change: impl FnOnce(Result<T>) -> Result<U> + Send + 'static) -> Job<U> {
        let (Self { progress, mut result, work }, mut change) = (self, Some(change));
        Job { progress, work, result: Box::new(move |waits| result(waits).and_then(|it| Some(change.take()?(it)))) }
    }

    pub fn wait(mut self) -> Result<T> {
        (self.result)(true).unwrap_or_else(|| Err(failure()))
    }

    /// Takes a job that has finished, and gives its result.
    pub fn collect(job: &mut Option<Self>) -> Option<Result<T>> {
        let result = (job.as_mut()?.result)(false)?;
        *job = None;
        Some(result)
    }
}

fn failure() -> anyhow::Error {
    anyhow!("the work on the take has failed")
}
