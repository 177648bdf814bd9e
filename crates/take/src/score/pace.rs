//! The marks of tempo: the first one, a new one, a ritardando and a fermata.

use super::QUARTER;
use super::events::Event;
use super::rhythm::{Bar, Rhythm, median};

/// A new tempo is marked if this many bars in a row are this much quicker or slower.
const BARS: usize = 4;
const NEW: f64 = 1.085;
/// An ending slows down if its last bar is this much slower, and begins to where a bar is this much slower.
const SLOWING: [f64; 2] = [1.15, 1.03];
/// A note is held if its beats last this many times as long as the beats around it.
const HELD: f64 = 1.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pace {
    /// In quarter notes a minute.
    Tempo(f64),
    Slowing,
}

fn tempo(rhythm: &Rhythm, from: i64, to: i64) -> f64 {
    60.0 * (to - from) as f64 / QUARTER as f64 / (rhythm.time(to) - rhythm.time(from)).max(1e-3)
}

fn bar_tempo(rhythm: &Rhythm, bar: &Bar) -> f64 {
    median(bar.cells.iter().map(|cell| tempo(rhythm, cell.ticks.start, cell.ticks.end)))
}

/// The mark over each bar. The first has a tempo.
pub fn marks(rhythm: &Rhythm) -> Vec<Option<Pace>> {
    let tempos = Vec::from_iter(rhythm.bars.iter().map(|bar| bar_tempo(rhythm, bar)));
    let (mut marks, mut end) = (vec![None; tempos.len()], tempos.len());
    let before = median(tempos[end.saturating_sub(3 * BARS)..end.saturating_sub(BARS)].iter().copied());
    let slow = tempos.iter().rposition(|it| it * SLOWING[1] >= before).map_or(0, |last| last + 1);
    // A long, even stretch is a new tempo instead.
    let is_gradual = end - slow <= BARS || tempos[end - 1] * NEW < tempos[slow + 1];
    if tempos[end - 1] * SLOWING[0] < before && slow > 0 && is_gradual {
        (marks[slow], end) = (Some(Pace::Slowing), slow);
    }
    let mut start = 0;
    while start < end {
        let differs = |&next: &usize| {
            let (old, mut new) =
                (median(tempos[start..next.min(start + 2 * BARS)].iter().copied()), tempos[next..next + BARS].iter());
            new.clone().all(|it| *it > NEW * old) || new.all(|it| NEW * it < old)
        };
        let next = (start + 2..(end + 1).saturating_sub(BARS)).find(differs).unwrap_or(end);
        marks[start] = Some(Pace::Tempo(median(tempos[start..next].iter().copied())));
        start = next;
    }
    marks
}

/// Puts a fermata on each event of a voice after which the music waits.
pub fn hold(events: &mut [Event], rhythm: &Rhythm) {
    for index in 1..events.len() {
        let (from, to) = (events[index - 1].ticks.start, events[index].ticks.start);
        let around = [(from - 4 * QUARTER, from), (to, to + 4 * QUARTER)].map(|it| tempo(rhythm, it.0, it.1));
        let usual = 60.0 / around[0].min(around[1]);
        let extra = rhythm.time(to) - rhythm.time(from) - usual * (to - from) as f64 / QUARTER as f64;
        events[index - 1].has_fermata =
            extra > HELD * usual - usual + 0.25 * usual * (to - from) as f64 / QUARTER as f64;
    }
}
