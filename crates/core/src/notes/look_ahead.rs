//! Aligned timing. Gestures wait here for a fixed time, in which ghosts are dropped and notes move back to their attacks.

use super::Gesture;
use super::hindsight;
use crate::settings::Settings;
use crate::units::Seconds;
use alloc::collections::VecDeque;

/// Twice a bend and an expression for six notes in every hop of the longest wait.
const GESTURES: usize = 3200;
/// Settings that follow each other within a hop replace each other.
const CHANGES: usize = 160;

#[derive(Clone, Copy)]
struct Waiting {
    /// The sample at which it leaves. A start is due earlier than its neighbours, by its lateness.
    due: u64,
    /// `None` once it has left or been dropped.
    gesture: Option<Gesture>,
}

pub(crate) struct LookAhead {
    /// In the order in which they came.
    queue: VecDeque<Waiting>,
    settings: VecDeque<(u64, Settings)>,
    /// The earliest time at which a start may be due.
    next_start: u64,
    rate: f32,
}

impl LookAhead {
    pub fn new(rate: f32) -> Self {
        let (queue, settings) = (VecDeque::with_capacity(GESTURES), VecDeque::with_capacity(CHANGES));
        Self { queue, settings, next_start: u64::MAX, rate }
    }

    pub fn clear(&mut self) {
        self.queue.clear();
        self.settings.clear();
    }

    /// Takes a gesture that is due at a sample. When full, it lets the oldest go early.
    pub fn push(&mut self, due: u64, gesture: Gesture, play: &mut impl FnMut(Gesture)) {
        if let Gesture::Redate { key, earlier } = gesture {
            return self.redate(key, earlier);
        }
        if self.queue.len() == GESTURES {
            self.queue.pop_front().and_then(|oldest| oldest.gesture).into_iter().for_each(play);
        }
        if matches!(gesture, Gesture::Start { .. }) {
            self.next_start = self.next_start.min(due);
        }
        self.queue.push_back(Waiting { due, gesture: Some(gesture) });
    }

    fn redate(&mut self, key: u8, earlier: Seconds) {
        let is_its_start = |gesture: Gesture| matches!(gesture, Gesture::Start { .. }) && gesture.key() == key;
        if let Some(start) = self.queue.iter_mut().rfind(|it| it.gesture.is_some_and(is_its_start)) {
            start.due = start.due.saturating_add_signed((-earlier.0 * self.rate) as i64);
            self.next_start = self.next_start.min(start.due);
        }
    }

    pub fn push_settings(&mut self, due: u64, settings: Settings) {
        let (hop, full) = ((0.002 * self.rate) as u64, self.settings.len() == CHANGES);
        match self.settings.back_mut() {
            Some(last) if full || due < last.0 + hop => last.1 = settings,
            _ => self.settings.push_back((due, settings)),
        }
    }

    pub fn pop_settings(&mut self, now: u64) -> Option<Settings> {
        self.settings.pop_front_if(|(due, _)| *due <= now).map(|(_, settings)| settings)
    }

    /// Plays what is due by a sample.
    pub fn pop(&mut self, now: u64, settings: &Settings, play: &mut impl FnMut(Gesture)) {
        if self.next_start <= now {
            // A bit for each key that has started in this call, and so cannot end in it.
            let mut started = 0_u128;
            self.next_start = u64::MAX;
            for index in 0..self.queue.len() {
                let Waiting { due, gesture: Some(start @ Gesture::Start { .. }) } = self.queue[index] else { continue };
                let ends_one =
                    |it: &Waiting| matches!(it.gesture, Some(Gesture::End { key }) if started >> (key & 127) & 1 == 1);
                if due > now || self.queue.range(..index).any(ends_one) {
                    self.next_start = self.next_start.min(due);
                } else if self.begin(index, start, settings, play) {
                    started |= 1 << (start.key() & 127);
                }
            }
        }
        let is_due = |it: &mut Waiting| match it.gesture {
            Some(Gesture::Start { .. }) => false,
            gesture => gesture.is_none() || it.due <= now,
        };
        while let Some(Waiting { gesture, .. }) = self.queue.pop_front_if(is_due) {
            gesture.into_iter().for_each(&mut *play);
        }
    }

    /// Judges a start by what has come since, and returns whether it was played now.
    fn begin(&mut self, index: usize, start: Gesture, settings: &Settings, play: &mut impl FnMut(Gesture)) -> bool {
        self.queue[index].gesture = None;
        let Waiting { due, .. } = self.queue[index];
        let later = self
            .queue
            .range(index..)
            .filter_map(|it| Some((it.due.saturating_sub(due) as f32 / self.rate, it.gesture?)));
        if let Gesture::Start { key, bend, expression, late, .. } = start
            && let Some((delay, expression)) = hindsight::real_attack(key, expression, later.clone())
        {
            let (due, velocity) = (due + (delay.0 * self.rate) as u64, settings.velocity(expression.peak) as u8);
            self.queue[index] =
                Waiting { due, gesture: Some(Gesture::Start { key, velocity, bend, expression, late }) };
            self.next_start = self.next_start.min(due);
            return false;
        }
        let is_corrected =
            matches!(start, Gesture::Start { expression, .. } if hindsight::is_corrected(expression, later.clone()));
        if is_corrected || hindsight::is_ghost(start.key(), later, settings.sensitivity) {
            self.resume(index, start.key());
            return false;
        }
        self.clear_the_way(index, settings, play);
        play(start);
        true
    }

    /// A note that a ghost cut off sounds on: in its place if it was on the ghost's key, and else if it outlived it.
    fn resume(&mut self, index: usize, ghost: u8) {
        /// An end this many places before a start is in the same hop.
        const NEAR: usize = 8;
        let mut later = self.queue.range(index..).filter_map(|it| it.gesture);
        let survivor = match later.find(|it| matches!(it, Gesture::Start { .. } | Gesture::Resume { .. })) {
            Some(Gesture::Resume { key }) => key,
            _ => ghost,
        };
        for near in self.queue.range_mut(index.saturating_sub(NEAR)..index) {
            near.gesture.take_if(|it| matches!(*it, Gesture::End { key } if key == ghost || key == survivor));
        }
    }

    /// The ends that a start passes come along, so that no notes overlap that did not before, and on one channel so
    /// do the bends. A note that both began and ended in the stretch that is passed was a wrong first guess.
    fn clear_the_way(&mut self, index: usize, settings: &Settings, play: &mut impl FnMut(Gesture)) {
        for passed in 0..index {
            match self.queue[passed].gesture {
                Some(Gesture::Start { key, .. }) => {
                    let ended = self.queue.range(passed..index).any(|it| it.gesture == Some(Gesture::End { key }));
                    self.queue[passed].gesture.take_if(|_| ended);
                }
                Some(Gesture::Bend { .. }) if settings.mpe => {}
                Some(Gesture::End { .. } | Gesture::Bend { .. }) => {
                    self.queue[passed].gesture.take().into_iter().for_each(&mut *play);
                }
                _ => {}
            }
        }
    }
}
