//! The newest records of one writer, which any thread can copy without making it wait.
//!
//! The usual libraries do not serve: `rtrb` needs a reader that keeps up, and a plugin with its window shut has none.
//! Crossbeam's `force_push` can wait for a reader.

use std::sync::atomic::{AtomicU64, Ordering};

pub struct Ring<const WORDS: usize> {
    slots: Box<[[AtomicU64; WORDS]]>,
    written: AtomicU64,
}

impl<const WORDS: usize> Ring<WORDS> {
    pub fn new(capacity: usize) -> Self {
        // Not zeros, which the system would only give memory to when the audio thread first wrote there.
        let slots = (0..capacity).map(|_| [(); WORDS].map(|()| AtomicU64::new(u64::MAX))).collect();
        Self { slots, written: AtomicU64::new(0) }
    }

    fn slot(&self, number: u64) -> &[AtomicU64; WORDS] {
        &self.slots[(number % self.slots.len() as u64) as usize]
    }

    pub fn push(&self, record: [u64; WORDS]) {
        let number = self.written.load(Ordering::Relaxed);
        self.slot(number).iter().zip(record).for_each(|(word, value)| word.store(value, Ordering::Release));
        self.written.store(number + 1, Ordering::Release);
    }

    /// The records after the first `seen`, which it counts on. This is for the writer's own thread, which keeps up.
    pub fn since(&self, seen: &mut u64) -> impl Iterator<Item = [u64; WORDS]> {
        let end = self.written.load(Ordering::Relaxed);
        (std::mem::replace(seen, end)..end).map(|it| self.slot(it).each_ref().map(|word| word.load(Ordering::Relaxed)))
    }

    /// Oldest first. Records that the writer may have replaced meanwhile are left out.
    pub fn copy(&self) -> Vec<[u64; WORDS]> {
        let oldest_safe = || (self.written.load(Ordering::Acquire) + 1).saturating_sub(self.slots.len() as u64);
        let (first, end) = (oldest_safe(), self.written.load(Ordering::Acquire));
        let read = |number| self.slot(number).each_ref().map(|word| word.load(Ordering::Acquire));
        let mut records: Vec<_> = (first..end).map(read).collect();
        records.drain(..records.len().min((oldest_safe() - first) as usize));
        records
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_is_whole_and_in_order_while_the_writer_laps_it() {
        let ring = Ring::new(64);
        std::thread::scope(|scope| {
            let writer = scope.spawn(|| (0..300_000).for_each(|n| ring.push([n, !n])));
            while !writer.is_finished() {
                let copy = ring.copy();
                assert!(copy.iter().zip(0..).all(|(&[n, check], place)| check == !n && n == copy[0][0] + place));
            }
        });
        assert_eq!(ring.copy(), Vec::from_iter((299_937..300_000).map(|n| [n, !n])));
    }
}
