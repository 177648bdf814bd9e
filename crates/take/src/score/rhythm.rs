//! Where each stroke is written: on the simplest division of its beat that is near enough to what was played.

use super::QUARTER;
use super::events::Event;
use crate::{Grid, Metre, Step};
use std::ops::Range;

/// The ticks that a beat can be divided into, and what each costs a reader. The second and fourth make triplets.
const UNITS: [(i64, f64); 5] = [(12, 0.0), (8, 2.2), (6, 1.5), (4, 8.0), (3, 8.0)];
/// Two beats may be divided into three.
const QUARTER_TRIPLETS: (i64, f64) = (16, 3.0);
/// A stroke costs 1 if it is this many times further from its place than the player's usual error, within these seconds.
const TOLERANCE: f64 = 3.5;
const TOLERANCES: [f64; 2] = [0.035, 0.075];
/// A player is at most this many seconds ahead of the beat or behind it.
const LONGEST_LAG: f64 = 0.06;
/// Two strokes on one place cost this for each second between them.
const COLLISION: f64 = 90.0;
/// A stroke belongs to the next beat from this many ticks before it.
const ANTICIPATION: f64 = 2.0;
/// A silence is written as a rest if it has this many ticks.
const SHORTEST_REST: i64 = 18;
/// Off-beats are swung if their median lies beyond this share of the beat, and few strokes lie early in it.
const SWUNG: f64 = 0.57;

/// A beat, what is left of one at the end of a bar, or two beats that share a triplet.
#[derive(Clone, Debug)]
pub struct Cell {
    pub ticks: Range<i64>,
    unit: i64,
}

impl Cell {
    pub fn is_triplet(&self) -> bool {
        self.unit % 3 != 0
    }

    fn nearest(&self, tick: f64) -> i64 {
        let count = ((tick - self.ticks.start as f64) / self.unit as f64).round().max(0.0) as i64;
        (self.ticks.start + self.unit * count).min(self.ticks.end)
    }
}

pub struct Bar {
    pub ticks: Range<i64>,
    pub metre: Metre,
    pub cells: Vec<Cell>,
}

/// The bars of a score, and how times become its ticks.
pub struct Rhythm<'a> {
    grid: &'a Grid,
    step: Option<Step>,
    /// The place of tick 0.
    pub origin: f64,
    /// Where in their beats the off-beats lie, if they are swung.
    pub swing: Option<f64>,
    /// In seconds: how far the player is behind the grid, and the error that costs 1.
    lag: f64,
    tolerance: f64,
    pub bars: Vec<Bar>,
}

/// The seconds by which the strokes that are near a beat mostly come after it.
fn lag(events: &[Event], grid: &Grid) -> f64 {
    let error = |event: &Event| {
        let (place, bar) = (grid.place(event.time), grid.bar(grid.place(event.time)));
        event.time - grid.time(bar.start + ((place - bar.start) / bar.metre.beat()).round() * bar.metre.beat())
    };
    let near = Vec::from_iter(events.iter().map(error).filter(|error| error.abs() < LONGEST_LAG));
    if near.len() < 8 { 0.0 } else { median(near) }
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or_default()
}

/// Where in their beats the off-beats lie, if they are swung.
fn swing(events: &[Event], grid: &Grid, lag: f64) -> Option<f64> {
    let phase = |event: &Event| {
        let place = grid.place(event.time - lag);
        let bar = grid.bar(place);
        (bar.metre.unit == 4).then(|| (place - bar.start).rem_euclid(1.0))
    };
    let within = |range: Range<f64>| Vec::from_iter(events.iter().filter_map(phase).filter(|it| range.contains(it)));
    let (mut late, early) = (within(0.42..0.85), within(0.17..0.42));
    late.sort_by(f64::total_cmp);
    let is_pattern = late.len() >= 8 && late.len() > 3 * early.len();
    late.get(late.len() / 2).copied().filter(|median| is_pattern && (SWUNG..0.72).contains(median))
}

impl<'a> Rhythm<'a> {
    /// With a step, no finer division is used. There must be an event.
    pub fn new(played: &[Event], grid: &'a Grid, step: Option<Step>) -> Self {
        let (lag, origin) = (lag(played, grid), grid.bar(grid.place(played[0].time)).start);
        let swing = swing(played, grid, lag).filter(|_| step.is_none());
        let mut rhythm = Self { grid, step, origin, lag, swing, tolerance: 0.0, bars: Vec::new() };
        let error = |event: &Event| {
            let ticks = (rhythm.tick(event.time) + 6.0).rem_euclid(12.0) - 6.0;
            (ticks.abs() < 3.0).then(|| ticks.abs() * rhythm.seconds(event.time))
        };
        let tolerance = TOLERANCE * median(played.iter().filter_map(error));
        rhythm.tolerance = tolerance.clamp(TOLERANCES[0], TOLERANCES[1]);
        let end = played.iter().map(|event| rhythm.tick(event.end())).fold(0.0, f64::max);
        rhythm.bars = bars(grid, origin, end + 2.0 * QUARTER as f64);
        rhythm
    }

    /// The tick of a time, with swung eighths made even.
    pub fn tick(&self, time: f64) -> f64 {
        let place = self.grid.place(time - self.lag);
        let phase = (place - self.grid.bar(place).start).rem_euclid(1.0);
        let even = self.swing.map_or(phase, |late| (0.5 * phase / late).max(1.0 - 0.5 * (1.0 - phase) / (1.0 - late)));
        (place - phase + even - self.origin) * QUARTER as f64
    }

    pub fn time(&self, tick: i64) -> f64 {
        self.grid.time(self.origin + tick as f64 / QUARTER as f64)
    }

    /// Whether the recording begins exactly on a bar line, as one does that was cut in a DAW.
    pub fn is_cut(&self) -> bool {
        let zero = self.grid.place(0.0);
        (zero - self.grid.bar(zero).start).abs() < 1e-6
    }

    /// How long a tick lasts at a time.
    fn seconds(&self, time: f64) -> f64 {
        60.0 / self.grid.tempo(time) / QUARTER as f64
    }

    /// The tick of a time in a cell. Triplets are not swung.
    fn tick_in(&self, cell: &Cell, time: f64) -> f64 {
        if cell.is_triplet() {
            (self.grid.place(time - self.lag) - self.origin) * QUARTER as f64
        } else {
            self.tick(time)
        }
    }

    /// The division of some ticks that suits the strokes in them best, and its cost.
    fn divide(&self, ticks: Range<i64>, units: &[(i64, f64)], events: &[Event]) -> (Cell, f64) {
        let finest = self.step.map(|step| (step.quarters() * QUARTER as f64).round() as i64);
        let is_allowed = |unit: i64| {
            let is_asked = finest.is_none_or(|finest| unit == 12 || unit % finest == 0 || (unit, finest) == (8, 16));
            is_asked && (unit % 3 == 0 || (ticks.end - ticks.start) % QUARTER == 0)
        };
        let rated = |&(unit, cost): &(i64, f64)| {
            let cell = Cell { ticks: ticks.clone(), unit };
            let place = |event: &Event| cell.nearest(self.tick_in(&cell, event.time));
            let error =
                |event: &Event| (place(event) as f64 - self.tick_in(&cell, event.time)) * self.seconds(event.time);
            let errors: f64 = events.iter().map(|event| (error(event) / self.tolerance).powi(2)).sum();
            let together = events.windows(2).filter(|pair| place(&pair[0]) == place(&pair[1]));
            let collisions: f64 = together.map(|pair| COLLISION * (pair[1].time - pair[0].time)).sum();
            // Under a swing, sixteenths are rare and triplets are not.
            let rarity = if self.swing.is_some() && unit == 6 { 2.0 } else { 0.0 };
            (cell.clone(), cost + rarity + errors + collisions)
        };
        let best = units.iter().filter(|it| is_allowed(it.0)).map(rated).min_by(|a, b| a.1.total_cmp(&b.1));
        best.unwrap_or((Cell { ticks, unit: 12 }, f64::MAX))
    }

    /// Divides the beats, and gives each event its start. Those that get the same one become one.
    pub fn place(&mut self, played: Vec<Event>) -> Vec<Event> {
        let (mut bars, mut starts) = (std::mem::take(&mut self.bars), Vec::new());
        for bar in &mut bars {
            let until = |from: usize, end: i64| {
                from + played[from..].partition_point(|event| self.tick(event.time) + ANTICIPATION < end as f64)
            };
            for pair in std::mem::take(&mut bar.cells).chunks(2) {
                let (first, mut from, mut cells) = (starts.len(), starts.len(), Vec::new());
                for cell in pair {
                    let own = from..until(from, cell.ticks.end);
                    from = own.end;
                    cells.push((self.divide(cell.ticks.clone(), &UNITS, &played[own.clone()]), own));
                }
                let ticks = pair[0].ticks.start..pair[pair.len() - 1].ticks.end;
                if ticks.end - ticks.start == 2 * QUARTER && from - first == 3 {
                    let joined = self.divide(ticks, &[QUARTER_TRIPLETS], &played[first..from]);
                    if joined.1 < cells.iter().map(|it| it.0.1).sum() {
                        cells = vec![(joined, first..from)];
                    }
                }
                for ((cell, _), own) in cells {
                    starts.extend(played[own].iter().map(|event| cell.nearest(self.tick_in(&cell, event.time))));
                    bar.cells.push(cell);
                }
            }
        }
        self.bars = bars;
        let mut events = Vec::<Event>::new();
        for (event, start) in played.into_iter().zip(starts) {
            match events.last_mut() {
                Some(last) if last.ticks.start >= start => last.absorb(event),
                _ => events.push(Event { ticks: start..start, ..event }),
            }
        }
        events
    }

    /// Gives the events of a voice their ends: at the next one, unless a clear rest comes first.
    pub fn end(&self, events: &mut [Event]) {
        let (cells, mut next) = (Vec::from_iter(self.bars.iter().flat_map(|bar| &bar.cells)), None);
        for event in events.iter_mut().rev() {
            let start = event.ticks.start;
            let end = written_end(&cells, self.tick(event.end()).max(start as f64 + 1.0));
            event.ticks.end = next.filter(|next| next - end < SHORTEST_REST).unwrap_or(end);
            next = Some(start);
        }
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
    let unit = if cell.is_triplet() { cell.unit.max(8) } else { 12 };
    (cell.ticks.start + unit * ((tick - cell.ticks.start as f64) / unit as f64).ceil() as i64).min(cell.ticks.end)
}
