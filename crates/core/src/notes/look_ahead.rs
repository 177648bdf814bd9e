//! Aligned timing. Gestures wait here for a fixed time, in which ghosts are dropped and notes move back to their attacks.

use super::realign::{Queue, Slot};
use super::steady::STILL;
use super::{Gesture, hindsight, whole_steps};
use crate::settings::Settings;
use crate::time::HOP_TIME;
use crate::units::Seconds;
use alloc::collections::VecDeque;

/// Twice a bend and an expression for six notes in every hop of the longest wait.
const GESTURES: usize = 3200;
/// Settings that follow each other within a hop replace each other.
const CHANGES: usize = 160;

/// Times are in the host's samples.
pub(crate) struct LookAhead {
    queue: Queue,
    settings: VecDeque<(u64, Settings)>,
    rate: f32,
}

impl LookAhead {
    pub fn new(rate: f32) -> Self {
        Self { queue: Queue::with_capacity(GESTURES), settings: VecDeque::with_capacity(CHANGES), rate }
    }

    pub fn clear(&mut self) {
        self.queue.slots.clear();
        self.settings.clear();
    }

    /// Takes a gesture that is due at a sample. When full, it lets the oldest go early.
    pub fn push(&mut self, due: u64, gesture: Gesture, play: &mut impl FnMut(Gesture)) {
        if matches!(gesture, Gesture::MoveOnset { .. } | Gesture::Weigh { .. }) {
            return self.correct_start(gesture);
        }
        if self.queue.slots.len() == GESTURES {
            self.queue.slots.pop_front().and_then(|oldest| oldest.item).into_iter().for_each(play);
        }
        if let Gesture::Bend { key, bend, measured, lag } = gesture {
            self.correct_bends(key, due.saturating_sub((lag.0 * self.rate) as u64), bend, measured);
        }
        self.queue.push(due, gesture);
    }

    /// Moves a note's newest bend back to the sample at which the string was there. If the wheel has waited, to tell a
    /// bend from a stray, the way there is filled in from what was measured.
    fn correct_bends(&mut self, key: u8, since: u64, new: f32, newly_measured: f32) {
        let own = self.queue.slots.iter_mut().rev().filter_map(|slot| Some((slot.due, slot.item.as_mut()?)));
        let own = own.filter(|(_, gesture)| gesture.key() == key);
        let mut side = None;
        for (due, gesture) in own.take_while(|(_, it)| !matches!(it, Gesture::Start { .. } | Gesture::End { .. })) {
            let Gesture::Bend { bend, measured, .. } = gesture else { continue };
            let side =
                *side.get_or_insert(if (new - *bend).abs() > 0.5 * STILL { (new - *bend).signum() } else { 0.0 });
            if due >= since {
                (*bend, *measured) = (new, newly_measured);
            } else if side * (*measured - *bend) > 0.0 && side * (new - *bend) > 0.0 {
                *bend = whole_steps(side * (side * *measured).min(side * new));
            } else {
                break;
            }
        }
    }

    /// Corrects the time or the velocity of a note's start, if that still waits.
    fn correct_start(&mut self, correction: Gesture) {
        let key = correction.key();
        let is_its_start = |slot: &Slot| matches!(slot.item, Some(Gesture::Start { key: own, .. }) if own == key);
        if let Some(index) = self.queue.slots.iter().rposition(is_its_start)
            && let Slot { mut due, item: Some(mut start) } = self.queue.slots[index]
        {
            match (correction, &mut start) {
                (Gesture::MoveOnset { earlier, .. }, _) => {
                    due = due.saturating_add_signed((-earlier.0 * self.rate) as i64)
                }
                (Gesture::Weigh { velocity: weighed, .. }, Gesture::Start { velocity, .. }) => *velocity = weighed,
                _ => {}
            }
            self.queue.put(index, due, start);
        }
    }

    pub fn push_settings(&mut self, due: u64, settings: Settings) {
        let (hop, full) = ((HOP_TIME.0 * self.rate) as u64, self.settings.len() == CHANGES);
        match self.settings.back_mut() {
            Some((last_due, last)) if full || due < *last_due + hop => *last = settings,
            _ => self.settings.push_back((due, settings)),
        }
    }

    pub fn pop_settings(&mut self, now: u64) -> Option<Settings> {
        self.settings.pop_front_if(|(due, _)| *due <= now).map(|(_, settings)| settings)
    }

    /// Plays what is due by a sample.
    pub fn pop(&mut self, now: u64, settings: &Settings, play: &mut impl FnMut(Gesture)) {
        // On one channel the wheel is shared, so it must have moved on before the note starts.
        let leads = |passed, start: Gesture| matches!(passed, Gesture::Bend { key, .. } if settings.share_a_wheel(key, start.key()));
        self.queue.pop(now, |queue, index, start| is_played(queue, index, start, settings, self.rate), leads, play);
    }
}

/// Judges a start by what has come since. It is played now, put back until its real attack, or dropped.
fn is_played(queue: &mut Queue, index: usize, start: Gesture, settings: &Settings, rate: f32) -> bool {
    let Gesture::Start { key, bend, expression: first, late, .. } = start else { return true };
    let due = queue.slots[index].due;
    let timed = |slot: &Slot| Some((Seconds(slot.due.saturating_sub(due) as f32 / rate), slot.item?));
    let later = queue.slots.range(index..).filter_map(timed);
    if let Some((delay, expression)) = hindsight::real_attack(key, first, later.clone()) {
        let velocity = settings.velocity(expression.peak);
        queue.put(index, due + (delay.0 * rate) as u64, Gesture::Start { key, velocity, bend, expression, late });
        return false;
    }
    let is_wrong =
        hindsight::is_corrected(first, later.clone()) || hindsight::is_ghost(key, later, settings.sensitivity);
    if is_wrong {
        resume(&mut queue.slots, index, key);
    }
    !is_wrong
}

/// A note that a ghost cut off sounds on: in its place if it was on the ghost's key, and else if it outlived it.
fn resume(slots: &mut VecDeque<Slot>, index: usize, ghost: u8) {
    /// An end this many places before a start is in the same hop.
    const NEAR: usize = 8;
    let mut later = slots.range(index..).filter_map(|slot| slot.item);
    let survivor = match later.find(|it| matches!(it, Gesture::Start { .. } | Gesture::Resume { .. })) {
        Some(Gesture::Resume { key }) => key,
        _ => ghost,
    };
    for near in slots.range_mut(index.saturating_sub(NEAR)..index) {
        near.item.take_if(|it| matches!(*it, Gesture::End { key } if key == ghost || key == survivor));
    }
}
