//! The cheapest path through the frames' candidates, in constant memory: section 2.4 of the paper.

use super::frame::{CANDIDATES, Frame};
use alloc::collections::VecDeque;

/// The state after the voiced candidates.
const UNVOICED: usize = CANDIDATES;
const STATES: usize = CANDIDATES + 1;

/// The cost of each state in one frame. A candidate that does not exist costs infinity.
pub(super) type Costs = [f32; STATES];

struct Column {
    frame: Frame,
    /// Each state's predecessor on its cheapest path.
    from: [u8; STATES],
}

pub(super) struct Viterbi {
    /// The cost of a jump, for each octave.
    jump_cost: f32,
    /// The cost of going from voiced to unvoiced, or back.
    switch_cost: f32,
    /// The frames that are not yet decided.
    columns: VecDeque<Column>,
    /// For the newest frame: the cost of each state's cheapest path, and each candidate's pitch in octaves.
    totals: Costs,
    octaves: [f32; CANDIDATES],
}

impl Viterbi {
    /// Room for this many undecided frames.
    pub fn new(capacity: usize, jump_cost: f32, switch_cost: f32) -> Self {
        let mut search = Self {
            jump_cost,
            switch_cost,
            columns: VecDeque::with_capacity(capacity),
            totals: [0.0; STATES],
            octaves: [0.0; CANDIDATES],
        };
        search.reset();
        search
    }

    /// The frames that are not yet decided.
    pub fn pending(&self) -> usize {
        self.columns.len()
    }

    /// Adds a frame. There must be room for it.
    pub fn push(&mut self, frame: Frame, local: Costs) {
        let octaves =
            core::array::from_fn(|state| frame.candidates.get(state).map_or(0.0, |it| libm::log2f(it.frequency.0)));
        let step = |from: usize, to: usize| match (self.octaves.get(from), octaves.get(to)) {
            (Some(before), Some(now)) => self.jump_cost * (now - before).abs(),
            (None, None) => 0.0,
            _ => self.switch_cost,
        };
        let (mut totals, mut from) = ([f32::INFINITY; STATES], [UNVOICED as u8; STATES]);
        for to in (0..frame.candidates.len()).chain([UNVOICED]) {
            for (before, total) in self.totals.iter().enumerate() {
                let total = total + step(before, to) + local[to];
                if total < totals[to] {
                    (totals[to], from[to]) = (total, before as u8);
                }
            }
        }
        let cheapest = totals.iter().copied().fold(f32::INFINITY, f32::min);
        (self.totals, self.octaves) = (totals.map(|total| total - cheapest), octaves);
        self.columns.push_back(Column { frame, from });
    }

    /// How many of the oldest frames all surviving paths agree on. No later frame can change those.
    pub fn merged(&self) -> usize {
        let mut alive: u16 = (0..STATES).filter(|&state| self.totals[state].is_finite()).map(|state| 1 << state).sum();
        for (index, column) in self.columns.iter().enumerate().rev() {
            if alive.is_power_of_two() {
                return index + 1;
            }
            alive = (0..STATES)
                .filter(|state| alive >> state & 1 == 1)
                .fold(0, |before, state| before | 1 << column.from[state]);
        }
        0
    }

    /// Decides the oldest frame by the path that is cheapest now. Gives it with its candidate's index, which is past
    /// the last candidate if it is unvoiced.
    pub fn pop(&mut self) -> Option<(Frame, usize)> {
        let cheapest = self.totals.iter().position(|&total| total == 0.0).unwrap_or(UNVOICED);
        let state = self.columns.iter().skip(1).rev().fold(cheapest, |state, column| usize::from(column.from[state]));
        self.columns.pop_front().map(|column| (column.frame, state))
    }

    pub fn reset(&mut self) {
        self.columns.clear();
        self.totals = core::array::from_fn(|state| if state == UNVOICED { 0.0 } else { f32::INFINITY });
    }
}

#[cfg(test)]
mod tests {
    use super::super::frame::Candidate;
    use super::*;
    use crate::Hz;
    use alloc::vec::Vec;

    #[test]
    fn flushing_where_paths_merge_gives_the_path_of_the_whole_search() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut flushing, mut whole, mut path) =
            (Viterbi::new(500, 0.4, 0.3), Viterbi::new(500, 0.4, 0.3), Vec::new());
        for _ in 0..500 {
            let candidates = (0..random.usize(..=CANDIDATES))
                .map(|_| Candidate { frequency: Hz(50.0 + 450.0 * random.f32()), aperiodicity: 0.0 });
            let frame = Frame { candidates: candidates.collect(), ..Frame::default() };
            let costs = core::array::from_fn(|_| 0.3 * random.f32());
            whole.push(frame.clone(), costs);
            flushing.push(frame, costs);
            path.extend((0..flushing.merged()).map(|_| flushing.pop().unwrap().1));
        }
        assert!(flushing.pending() < 100, "memory stays small");
        path.extend(core::iter::from_fn(|| Some(flushing.pop()?.1)));
        assert_eq!(path, Vec::from_iter(core::iter::from_fn(|| Some(whole.pop()?.1))));
    }
}
