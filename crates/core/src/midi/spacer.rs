//! Puts a short gap between the selection of a registered parameter and its value.
//!
//! Ardour sorts the controllers of one tick by their numbers, so it would play a recorded bend range before its selection.
//! Whatever follows the value waits behind it, so that the order of the messages never changes.

use super::{Event, Message};
use alloc::collections::VecDeque;

/// In seconds. That is a tick of 1,920 to the beat at any tempo from 53 up.
const GAP: f64 = 0.0006;
/// The announcements of sixteen channels and the messages of a few hops fit in this many.
const CAPACITY: usize = 256;

/// Times are in samples since the start.
pub(crate) struct Spacer {
    waiting: VecDeque<(u64, Event)>,
    gap: u64,
    /// When the last selection was sent, or will be.
    selected: u64,
}

impl Spacer {
    pub fn new(rate: f32) -> Self {
        Self { waiting: VecDeque::with_capacity(CAPACITY), gap: libm::ceil(GAP * f64::from(rate)) as u64, selected: 0 }
    }

    /// Sends an event of a block that began at `clock`, unless it must wait.
    pub fn push(&mut self, clock: u64, event: Event, send: &mut impl FnMut(Event)) {
        let now = clock + event.offset as u64;
        self.flush(clock, now + 1, send);
        if self.waiting.len() == CAPACITY {
            self.drain(event.offset, send);
        }
        let mut due = self.busy_until().unwrap_or(now);
        match event.message {
            Message::ControlChange { controller: 100, .. } => self.selected = due,
            Message::ControlChange { controller: 6, .. } => due = due.max(self.selected + self.gap),
            _ => {}
        }
        if due == now { send(event) } else { self.waiting.push_back((due, event)) }
    }

    /// When the last event that waits will be sent.
    pub fn busy_until(&self) -> Option<u64> {
        self.waiting.back().map(|last| last.0)
    }

    /// Sends what is due before `until`, in a block that began at `clock`.
    pub fn flush(&mut self, clock: u64, until: u64, send: &mut impl FnMut(Event)) {
        while let Some((due, event)) = self.waiting.pop_front_if(|(due, _)| *due < until) {
            send(Event { offset: due.saturating_sub(clock) as usize, ..event });
        }
    }

    /// Sends all that waits at once, for when no more samples may come.
    pub fn drain(&mut self, offset: usize, send: &mut impl FnMut(Event)) {
        self.waiting.drain(..).for_each(|(_, event)| send(Event { offset, ..event }));
    }
}
