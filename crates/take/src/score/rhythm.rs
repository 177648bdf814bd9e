//! Where each stroke is written: on the simplest division of its beat that is near enough to what was played.

use super::QUARTER;
use super::events::{self, Event};
use crate::{Grid, Metre, Step};
use std::ops::Range;

/// The ticks that a beat can be divided into, and what each costs a reader. The second and fourth make triplets.
const UNITS: [(i64, f64); 5] = [(12, 0.0), (8, 1.9), (6, 1.5), (4, 7.0), (3, 8.0)];
/// A stroke that is this many seconds from its place costs 1.
const TOLERANCE: f64 = 0.05;
/// Two strokes on one place cost this.
const COLLISION: f64 = 4.0;
/// A stroke belongs to the next beat from this many ticks before it.
const ANTICIPATION: f64 = 2.0;
/// A silence is written as a rest if it has this many ticks.
const SHORTEST_REST: i64 = 18;
/// Off-beats are swung if their median lies beyond this share of the beat, and few strokes lie early in it.
const SWUNG: f64 = 0.58;

/// A beat, or what is left of one at the end of a bar.
#[derive(Clone, Debug)]
pub struct Cell {
    pub ticks: Range<i64>,
    unit: i64,
}

impl Cell {
    pub fn is_triplet(&self) -> bool {
        self.unit % 3 != 0
    }
}

pub struct Bar {
    pub ticks: Range<i64>,
    pub metre: Metre,
    pub cells: Vec<Cell>,
}

pub struct Rhythm {
    pub bars: Vec<Bar>,
    /// In order, and none overlaps another.
    pub events: Vec<Event>,
    pub is_swung: bool,
}

/// Where in their beats the off-beats lie, if they are swung.
fn swing(events: &[Event], grid: &Grid) -> Option<f64> {
    let phase = |event: &Event| {
        let (place, bar) = (grid.place(event.times.start), grid.bar(grid.place(event.times.start)));
        (bar.metre.unit == 4).then(|| (place - bar.start).rem_euclid(1.0))
    };
    let within = |range: Range<f64>| Vec::from_iter(events.iter().filter_map(phase).filter(|it| range.contains(it)));
    let (mut late, early) = (within(0.42..0.85), within(0.17..0.42));
    late.sort_by(f64::total_cmp);
    let is_pattern = late.len() >= 8 && late.len() > 3 * early.len();
    late.get(late.len() / 2).copied().filter(|median| is_pattern && (SWUNG..0.72).contains(median))
}

impl Rhythm {
    /// With a step, no finer division is used. There must be an event.
    pub fn of(played: Vec<Event>, grid: &Grid, step: Option<Step>) -> Self {
        let swing = swing(&played, grid).filter(|_| step.is_none());
        let origin = grid.bar(grid.place(played[0].times.start)).start;
        let tick = |time: f64| {
            let place = grid.place(time);
            let phase = (place - grid.bar(place).start).rem_euclid(1.0);
            let even = swing.map_or(phase, |late| (0.5 * phase / late).max(1.0 - 0.5 * (1.0 - phase) / (1.0 - late)));
            (place - phase + even - origin) * QUARTER as f64
        };
        let end = played.iter().map(|event| tick(event.times.end)).fold(0.0, f64::max) + 2.0 * QUARTER as f64;
        let mut bars = bars(grid, origin, end);
        let (mut events, mut coming) = (Vec::<Event>::new(), played.into_iter().peekable());
        for cell in bars.iter_mut().flat_map(|bar| &mut bar.cells) {
            let is_own = |event: &Event| tick(event.times.start) + ANTICIPATION < cell.ticks.end as f64;
            let own = Vec::from_iter(std::iter::from_fn(|| coming.next_if(is_own)));
            let Some(first) = own.first() else { continue };
            let seconds = 60.0 / grid.tempo(first.times.start) / QUARTER as f64;
            let ticks = Vec::from_iter(own.iter().map(|event| tick(event.times.start)));
            cell.divide(&ticks, seconds, step);
            for (event, tick) in own.into_iter().zip(ticks) {
                match (cell.nearest(tick, cell.unit), events.last_mut()) {
                    (start, Some(last)) if last.ticks.start >= start => last.absorb(event),
                    (start, _) => events.push(Event { ticks: start..start, ..event }),
                }
            }
        }
        let cells = Vec::from_iter(bars.iter().flat_map(|bar| &bar.cells));
        let mut next = None;
        for event in events.iter_mut().rev() {
            let (start, played) = (event.ticks.start, tick(event.times.end));
            let end = written_end(&cells, played.max(start as f64 + 1.0));
            event.ticks.end = next.filter(|next| next - end < SHORTEST_REST).unwrap_or(end);
            next = Some(start);
        }
        events::join(&mut events);
        let written = events.first().map_or(0, |it| it.ticks.start)..events.last().map_or(0, |it| it.ticks.end);
        bars.retain(|bar| bar.ticks.end > written.start && bar.ticks.start < written.end);
        Self { bars, events, is_swung: swing.is_some() }
    }
}

/// The bars from a place on, up to a tick.
fn bars(grid: &Grid, origin: f64, end: f64) -> Vec<Bar> {
    // No bar is shorter than the shortest note.
    let tick = |place: f64| 3 * ((place - origin) * QUARTER as f64 / 3.0).round() as i64;
    let bar = |bar: crate::Bar| {
        let (ticks, metre) = (tick(bar.start)..tick(bar.end), bar.metre);
        let beat = if metre.is_compound() { tick(origin + metre.beat()).max(3) } else { QUARTER };
        let cell = |start: i64| Cell { ticks: start..ticks.end.min(start + beat), unit: 12 };
        Bar { cells: ticks.clone().step_by(beat as usize).map(cell).collect(), ticks, metre }
    };
    grid.bars(origin)
        .map(bar)
        .take_while(|bar| (bar.ticks.start as f64) < end)
        .filter(|bar| !bar.ticks.is_empty())
        .collect()
}

/// Where a note that ends at a tick is written to end: on the next eighth, or the next of a triplet.
fn written_end(cells: &[&Cell], tick: f64) -> i64 {
    let cell = cells[cells.partition_point(|cell| (cell.ticks.end as f64) < tick).min(cells.len() - 1)];
    let unit = if cell.is_triplet() { 8 } else { 12 };
    (cell.ticks.start + unit * ((tick - cell.ticks.start as f64) / unit as f64).ceil() as i64).min(cell.ticks.end)
}

impl Cell {
    fn nearest(&self, tick: f64, unit: i64) -> i64 {
        let count = ((tick - self.ticks.start as f64) / unit as f64).round().max(0.0) as i64;
        (self.ticks.start + unit * count).min(self.ticks.end)
    }

    /// Chooses its unit for strokes at some ticks, of which each lasts so many seconds.
    fn divide(&mut self, ticks: &[f64], seconds: f64, step: Option<Step>) {
        let cost = |&(unit, cost): &(i64, f64)| {
            let places = Vec::from_iter(ticks.iter().map(|&tick| self.nearest(tick, unit)));
            let errors = places.iter().zip(ticks).map(|(&at, tick)| ((at as f64 - tick) * seconds / TOLERANCE).powi(2));
            cost + errors.sum::<f64>() + COLLISION * places.windows(2).filter(|pair| pair[0] == pair[1]).count() as f64
        };
        let finest = step.map(|step| (step.quarters() * QUARTER as f64).round() as i64);
        let is_allowed = |unit: i64| {
            let is_asked = finest.is_none_or(|finest| unit == 12 || unit % finest == 0 || (unit, finest) == (8, 16));
            is_asked && (unit % 3 == 0 || self.ticks.end - self.ticks.start == QUARTER)
        };
        let best = UNITS.iter().filter(|it| is_allowed(it.0)).min_by(|a, b| cost(a).total_cmp(&cost(b)));
        self.unit = best.map_or(self.unit, |best| best.0);
    }
}
