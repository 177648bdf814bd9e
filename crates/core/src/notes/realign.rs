//! Moves the starts of notes back onto their attacks, for aligned timing.
//!
//! Gestures wait in the order in which they came. A start is due earlier than its neighbours, so it overtakes some. The
//! ends that it overtakes leave with it, so that no notes overlap that did not before. A note that both began and ended
//! in that stretch was a wrong first guess, and its start is dropped.

use super::Gesture;
use alloc::collections::VecDeque;

/// A gesture, or `None` once it has left or been dropped.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub due: u64,
    pub item: Option<Gesture>,
}

/// Times are in any unit.
pub(super) struct Queue {
    pub slots: VecDeque<Slot>,
    /// No start is due before this.
    next_start: u64,
}

impl Queue {
    /// It allocates again only if it holds more than this.
    pub fn with_capacity(capacity: usize) -> Self {
        Self { slots: VecDeque::with_capacity(capacity), next_start: u64::MAX }
    }

    /// Takes a gesture that is due at a time.
    pub fn push(&mut self, due: u64, item: Gesture) {
        self.slots.push_back(Slot { due, item: None });
        self.put(self.slots.len() - 1, due, item);
    }

    /// Replaces what waits in a place.
    pub fn put(&mut self, index: usize, due: u64, item: Gesture) {
        if matches!(item, Gesture::Start { .. }) {
            self.next_start = self.next_start.min(due);
        }
        self.slots[index] = Slot { due, item: Some(item) };
    }

    /// Plays what is due by `now`.
    ///
    /// `admit` is asked of each start once it has been taken from its place. `leads` tells whether a gesture that a start
    /// overtakes, other than an end, must leave before it too.
    pub fn pop(
        &mut self,
        now: u64,
        mut admit: impl FnMut(&mut Self, usize, Gesture) -> bool,
        leads: impl Fn(Gesture, Gesture) -> bool,
        play: &mut impl FnMut(Gesture),
    ) {
        if self.next_start <= now {
            self.next_start = u64::MAX;
            // A note that has started in this call cannot end in it, so whatever would end it waits.
            let mut first_new_end = usize::MAX;
            for index in 0..self.slots.len() {
                let Slot { due, item: Some(start) } = self.slots[index] else { continue };
                let Gesture::Start { key: note, .. } = start else { continue };
                if due > now || index > first_new_end {
                    self.next_start = self.next_start.min(due);
                    continue;
                }
                self.slots[index].item = None;
                if admit(self, index, start) {
                    self.overtake(index, |passed| leads(passed, start), play);
                    play(start);
                    first_new_end = first_new_end.min(self.end_of(note, index).unwrap_or(usize::MAX));
                }
            }
        }
        let is_due =
            |slot: &mut Slot| slot.item.is_none_or(|it| slot.due <= now && !matches!(it, Gesture::Start { .. }));
        while let Some(Slot { item, .. }) = self.slots.pop_front_if(is_due) {
            item.into_iter().for_each(&mut *play);
        }
    }

    /// The place of a note's first end from a place on.
    fn end_of(&self, note: u8, from: usize) -> Option<usize> {
        (from..self.slots.len()).find(|&index| self.slots[index].item == Some(Gesture::End { key: note }))
    }

    fn overtake(&mut self, index: usize, leads: impl Fn(Gesture) -> bool, play: &mut impl FnMut(Gesture)) {
        for passed in 0..index {
            let Some(item) = self.slots[passed].item else { continue };
            let stays = match item {
                Gesture::Start { key: note, .. } => self.end_of(note, passed).is_none_or(|end| end > index),
                _ if !matches!(item, Gesture::End { .. }) && !leads(item) => true,
                _ => {
                    play(item);
                    false
                }
            };
            self.slots[passed].item.take_if(|_| !stays);
        }
    }
}
