//! Finds a take's beats and bar lines from its notes.

mod downbeat;
mod pulse;

use crate::strokes::{Stroke, strokes};
use crate::{Grid, Metre, PlayedNote};
use pulse::{Feel, Pulse};

/// The beats a minute that are tried: the slowest, the ratio from each to the next, and how many.
const SLOWEST: f64 = 56.0;
const RATIO: f64 = 1.06;
const TRIES: i32 = 23;
/// Most music has about this many beats a minute, within this standard deviation of the logarithm. That settles
/// whether a pulse is the beat, its half or its double.
const USUAL: f64 = 126.0;
const SPREAD: f64 = 0.3;
/// Strokes are not independent, so a pulse's evidence counts for this much, over the root of their number.
const TRUST: f64 = 1.4;
/// A pulse is steady if its evidence is over this, and it has at least so many strokes on its places.
const LEAST_EVIDENCE: f64 = 3.5;
const FEWEST_STROKES: usize = 8;
/// After a pause of this many seconds, the beat is found anew.
const PAUSE: f64 = 8.0;
/// A long stretch has its pulse chosen on its first so many strokes.
const SAMPLE: usize = 300;
/// A bar line's time is fitted to this many strokes on each side, of which those within this many beats count most.
const NEIGHBOURS: usize = 16;
const NEAR: f64 = 4.0;
/// The tempo is constant unless that puts the strokes this many times further from their places.
const DRIFTING: f64 = 1.3;

/// Each feel, with the logarithm of how much rarer it is than the first.
const SIMPLE: &[(Feel, f64)] =
    &[(pulse::EIGHTHS, 0.0), (pulse::SIXTEENTHS, 0.4), (pulse::SWING, 0.5), (pulse::TRIPLETS, 1.0)];
const COMPOUND: &[(Feel, f64)] = &[(pulse::TRIPLETS, 0.0)];

/// The grid of some notes, at a multiple of the tempo that is found. `None` if they have no steady beat.
pub fn find(notes: &[PlayedNote], metre: Metre, multiple: f64) -> Option<Grid> {
    let (strokes, mut lines, mut steady) = (strokes(notes), Vec::<(f64, f64)>::new(), 0);
    for section in strokes.chunk_by(|a, b| b.time - a.time < PAUSE) {
        let Some(times) = bar_lines(notes, section, metre, multiple) else { continue };
        let (first, length) = (times[0], times[1] - times[0]);
        lines.retain(|line| line.0 < first - 0.5 * length);
        let place = lines.last().map_or(0.0, |(time, place)| place + ((first - time) / length).round() * metre.bar());
        lines.extend((0..).zip(times).map(|(bar, time)| (time, place + f64::from(bar) * metre.bar())));
        steady += section.len();
    }
    Grid::through(&lines, metre).filter(|_| 2 * steady > strokes.len())
}

/// The times of the bar lines around a stretch of playing: two or more.
fn bar_lines(notes: &[PlayedNote], strokes: &[Stroke], metre: Metre, multiple: f64) -> Option<Vec<f64>> {
    let pulse = best_pulse(strokes, metre)?;
    let points = Vec::from_iter(pulse.placed.iter().map(|&(index, beat)| (multiple * beat, strokes[index].time)));
    let (whole, local) = (Line::through(&points, |_| 1.0), |beat: f64| Line::near(&points, beat).time(beat));
    let misfit = |time: &dyn Fn(f64) -> f64| points.iter().map(|it| (time(it.0) - it.1).powi(2)).sum::<f64>().sqrt();
    let is_constant = misfit(&|beat| whole.time(beat)) < DRIFTING * misfit(&local) + 1e-6;
    let time = |beat: f64| if is_constant { whole.time(beat) } else { local(beat) };

    let (first, last) = (points.first()?.0.floor() - 1.0, points.last()?.0);
    let beats = Vec::from_iter((0..).map(|n| first + f64::from(n)).take_while(|beat| *beat < last + 2.0));
    let counted = Grid::through(&Vec::from_iter(beats.iter().map(|&beat| (time(beat), beat))), metre)?;
    // Eighths sound the same from the beat as from between two beats.
    let slot = if pulse.feel.len() == 4 { 0.5 } else { 1.0 } * multiple.min(1.0);
    let count = metre.bar() / metre.beat();
    let downbeat = downbeat::find(notes, strokes, &counted, count, slot);
    let start = downbeat + ((points[0].0 - downbeat) / count).floor() * count;
    let lines = (0..).map(|bar| start + f64::from(bar) * count).take_while(|beat| *beat <= last + count);
    Some(Vec::from_iter(lines.map(time))).filter(|times| times.len() > 1 && times.is_sorted_by(|a, b| a < b))
}

fn best_pulse(strokes: &[Stroke], metre: Metre) -> Option<Pulse> {
    let (feels, usual) =
        if metre.is_compound() { (COMPOUND, USUAL / 1.5) } else { (SIMPLE, USUAL / metre.beat().sqrt()) };
    let opening = &strokes[..strokes.len().min(SAMPLE)];
    let tries = (0..TRIES).map(|step| 60.0 * USUAL / (usual * SLOWEST * RATIO.powi(step)));
    let kinds = feels.iter().flat_map(|&feel| pulse::MANNERS.map(|manner| (feel, manner)));
    let judged = tries.flat_map(|period| kinds.clone().map(move |kind| (period, kind))).filter_map(|(period, kind)| {
        let ((feel, rarity), manner) = kind;
        let pulse = pulse::follow(opening, period, feel, manner);
        let (&(from, first), &(to, last)) = (pulse.placed.first()?, pulse.placed.get(FEWEST_STROKES - 1..)?.last()?);
        let oddness = (60.0 * (last - first) / (strokes[to].time - strokes[from].time) / usual).ln() / SPREAD;
        let merit = TRUST * pulse.evidence / (opening.len() as f64).sqrt() - rarity - 0.5 * oddness * oddness;
        Some((merit, period, feel))
    });
    let (_, period, feel) = judged.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let pulses = pulse::MANNERS.map(|manner| pulse::follow(strokes, period, feel, manner));
    pulses.into_iter().max_by(|a, b| a.evidence.total_cmp(&b.evidence)).filter(|it| it.evidence > LEAST_EVIDENCE)
}

/// Time as a straight line of the beats.
struct Line {
    beat: f64,
    time: f64,
    period: f64,
}

impl Line {
    /// By weighted least squares, through beats and their times.
    fn through(points: &[(f64, f64)], weight: impl Fn(f64) -> f64) -> Self {
        let sum = |term: &dyn Fn(f64, f64) -> f64| points.iter().map(|it| weight(it.0) * term(it.0, it.1)).sum::<f64>();
        let total = sum(&|_, _| 1.0);
        let (beat, time) = (sum(&|beat, _| beat) / total, sum(&|_, time| time) / total);
        Self { beat, time, period: sum(&|x, y| (x - beat) * (y - time)) / sum(&|x, _| (x - beat).powi(2)) }
    }

    fn near(points: &[(f64, f64)], beat: f64) -> Self {
        let middle = points.partition_point(|point| point.0 < beat);
        let around = &points[middle.saturating_sub(NEIGHBOURS)..points.len().min(middle + NEIGHBOURS)];
        Self::through(around, |other| (1.0 + ((other - beat) / NEAR).powi(2)).powi(-2))
    }

    fn time(&self, beat: f64) -> f64 {
        self.time + (beat - self.beat) * self.period
    }
}
