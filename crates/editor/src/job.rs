//! Work on a thread of its own.

use anyhow::{Result, anyhow};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::Relaxed};
use std::thread::JoinHandle;

/// How far a job has come in a recording, and whether it should stop.
#[derive(Default)]
pub struct Progress {
    /// In thousandths, or 0 while the file's length is unknown.
    share: AtomicU32,
    /// Their bits.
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
}

/// It is cancelled, and waited for, when this is dropped.
pub struct Job<T> {
    pub progress: Arc<Progress>,
    thread: Option<JoinHandle<Result<T>>>,
}

impl<T: Send + 'static> Job<T> {
    pub fn start(work: impl FnOnce(&Progress) -> Result<T> + Send + 'static) -> Result<Self> {
        let progress = Arc::<Progress>::default();
        let shared = progress.clone();
        Ok(Self {
            progress,
            thread: Some(std::thread::Builder::new().name("job".into()).spawn(move || work(&shared))?),
        })
    }

    /// Takes a job that has finished, and gives its result.
    pub fn collect(job: &mut Option<Self>) -> Option<Result<T>> {
        let thread = job.take_if(|job| job.thread.as_ref().is_some_and(JoinHandle::is_finished))?.thread.take()?;
        Some(thread.join().unwrap_or_else(|_| Err(anyhow!("the work on the take has failed"))))
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.progress.is_cancelled.store(true, Relaxed);
        _ = self.thread.take().map(JoinHandle::join);
    }
}
