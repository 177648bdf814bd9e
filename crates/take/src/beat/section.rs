//! A stretch of playing without a long pause, and the choice between its readings in several metres, tempos and manners.

use super::clock::{Manner, Motion};
use super::model::{self, Heard};
use super::search::{Premise, Pulse, Reading};
use super::tempo::{self, Line};
use super::{Hints, features};
use crate::strokes::Stroke;
use crate::{Metre, PlayedNote};
use std::ops::Range;

/// The seconds that a beat may last, and the share by which it may differ from one that is named.
const PERIODS: Range<f64> = 0.26..1.35;
const NEAR: f64 = 0.07;
/// A long stretch has its metre and its manner chosen on its first so many strokes.
const SAMPLE: usize = 400;
/// Where a swung eighth note falls in its beat.
const SWING: f64 = 0.635;
/// A metre is tried if the network gives it this share of the chance of the likeliest. So is a feel, straight or swung.
const RIVAL: f64 = 0.07;
/// An anchor stands for a stroke within this many seconds, and belongs to a stretch within so many.
const ANCHORED: f64 = 0.07;
const REACH: f64 = 4.0;

/// Merits are in nats for each stroke. These weigh what the network says of the metre and of swing.
const METRE: f64 = 0.33;
const FEEL: f64 = 0.08;
/// Most music has about this many quarter notes a minute. The square of a tempo's logarithm beside that has this weight.
const USUAL: f64 = 120.0;
const ODD: f64 = 1.1;
/// For a tempo that never moves, for a bar line at the start of the recording, and for one there at the named tempo.
const STEADY: f64 = 0.25;
const CUT: f64 = 0.4;
const STEM: f64 = 0.7;
/// The last also has this merit once, which decides where there are only a few strokes to go by.
const STEM_ODDS: f64 = 6.0;
/// There is no beat if the network is this sure of that. If it only has this doubt, the best reading must beat this merit.
const NO_BEAT: [f64; 2] = [0.6, 0.05];
const LEAST_EVIDENCE: f64 = -0.5;

/// Players who follow their own pulse, and players who follow a click. The first of each is tried with every metre.
const BY_FEEL: [Manner; 4] = [
    Manner { stroke: 0.021, time: 0.01, tempo: 0.016 },
    Manner { stroke: 0.012, time: 0.005, tempo: 0.022 },
    Manner { stroke: 0.038, time: 0.025, tempo: 0.03 },
    STRICT,
];
/// A player who keeps strict time, but for a fermata or a new tempo.
const STRICT: Manner = Manner { stroke: 0.014, time: 0.003, tempo: 0.0005 };
const TO_A_CLICK: [Manner; 3] = [
    Manner { stroke: 0.025, time: 0.0, tempo: 0.0 },
    Manner { stroke: 0.014, time: 0.0, tempo: 0.0 },
    Manner { stroke: 0.038, time: 0.0, tempo: 0.0 },
];

pub struct Section<'a> {
    hints: Hints<'a>,
    /// Those of its strokes, and of the user's anchors between them.
    pub times: Vec<f64>,
    heard: Vec<Heard>,
}

/// The reading with the highest merit, of those that place two strokes.
fn best(readings: impl IntoIterator<Item = Reading>, merit: impl Fn(&Reading) -> f64) -> Option<Reading> {
    let rated = readings.into_iter().filter(|it| it.placed.len() > 1).map(|it| (merit(&it), it));
    rated.max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
}

fn click(Line { time, period }: Line) -> Pulse {
    Pulse::Click { time, period, is_barred: false }
}

impl<'a> Section<'a> {
    pub fn new(notes: &[PlayedNote], strokes: &[Stroke], hints: Hints<'a>) -> Self {
        // The network knows a beat as a quarter note or a dotted one, whatever the time signature calls it.
        let scale = hints.metre.map_or(1.0, |metre| if metre.is_compound() { 1.5 } else { 1.0 } / metre.beat());
        let mut heard = model::hear(&features::of(notes, strokes, hints.tempo.map(|tempo| scale * tempo)));
        let mut times = Vec::from_iter(strokes.iter().map(|stroke| stroke.time));
        let span = times[0] - REACH..times[times.len() - 1] + REACH;
        for anchor in hints.anchors.iter().filter(|anchor| span.contains(&anchor.time)) {
            let index = times.partition_point(|&time| time < anchor.time - ANCHORED);
            if times.get(index).is_none_or(|&time| time > anchor.time + ANCHORED) {
                heard.insert(index, heard[index.min(times.len() - 1)].without_place());
                times.insert(index, anchor.time);
            }
            // The grid moves its bar lines onto a downbeat afterwards.
            heard[index].is_anchor = true;
        }
        Self { hints, times, heard }
    }

    /// The mean over its strokes of a chance that the network gives.
    fn mean(&self, chance: impl Fn(&Heard) -> f32) -> f64 {
        self.heard.iter().map(|it| f64::from(chance(it).exp())).sum::<f64>() / self.heard.len() as f64
    }

    fn read(&self, premise: Premise, count: usize) -> Reading {
        premise.read(&self.times[..count], &self.heard[..count])
    }

    /// The merit of a reading of so many strokes, with how likely its metre, feel and tempo are.
    fn merit(&self, reading: &Reading, count: usize) -> f64 {
        let Premise { metre, swing, manner, ref pulse } = reading.premise;
        let has_events = reading.placed.iter().any(|it| it.motion != Motion::Even);
        let period = reading.line(&self.times).period;
        let swung = self.mean(Heard::swung).clamp(0.001, 0.999);
        let feel = if metre.is_compound() {
            1.0
        } else if swing > 0.5 {
            swung
        } else {
            1.0 - swung
        };
        let oddness = (period * USUAL / 60.0 / metre.beat().powf(0.75)).ln();
        let pace = ODD * oddness * oddness;
        let prior = METRE * self.mean(|it| it.metre(metre)).max(1e-9).ln()
            + FEEL * feel.ln()
            + STEADY * f64::from(matches!(pulse, Pulse::Click { .. }) || manner == STRICT && has_events)
            - pace * f64::from(self.hints.tempo.is_none());
        reading.merit + prior * count as f64
    }

    /// The metres, feels and pulses that are worth a try on its first strokes.
    fn premises(&self, count: usize) -> Vec<Premise> {
        let metres = self.hints.metre.map_or(model::METRES.to_vec(), |metre| vec![metre]);
        let chance = |metre: Metre| self.mean(|it| it.metre(metre));
        let (likeliest, swung) = (metres.iter().copied().map(chance).fold(0.0, f64::max), self.mean(Heard::swung));
        let mut premises = Vec::new();
        for metre in metres.into_iter().filter(|&metre| chance(metre) >= RIVAL * likeliest) {
            let named = self.hints.tempo.map(|tempo| 60.0 * metre.beat() / tempo);
            let periods = named.map_or(PERIODS, |it| (1.0 - NEAR) * it..(1.0 + NEAR) * it);
            let clicks =
                tempo::clicks(&self.times[..count], &periods).into_iter().map(|line| (TO_A_CLICK[0], click(line)));
            let swung = if metre.is_compound() { 0.0 } else { swung };
            for (manner, pulse) in clicks.chain([(BY_FEEL[0], Pulse::Within(periods))]) {
                let swings = [(0.5, 1.0 - swung), (SWING, swung)].into_iter().filter(|it| it.1 > RIVAL);
                premises.extend(swings.map(|(swing, _)| Premise { metre, swing, manner, pulse: pulse.clone() }));
            }
        }
        premises
    }

    /// A reading again in each manner of its kind, at the steady tempo that it has shown if it is to a click.
    fn in_each_manner(&self, first: &Reading, is_clicked: bool, count: usize) -> Vec<Reading> {
        let (manners, pulse) = match is_clicked {
            true => (&TO_A_CLICK[..], click(first.line(&self.times))),
            false => (&BY_FEEL[..], first.premise.pulse.clone()),
        };
        manners
            .iter()
            .map(|&manner| self.read(Premise { manner, pulse: pulse.clone(), ..first.premise }, count))
            .collect()
    }

    /// Its best reading, unless it has no beat.
    pub fn reading(&self) -> Option<Reading> {
        let (all, doubt) = (self.times.len(), self.mean(Heard::no_beat) * f64::from(self.hints.anchors.is_empty()));
        if doubt > NO_BEAT[0] {
            return None;
        }
        let count = all.min(SAMPLE);
        let readings = self.premises(count).into_iter().map(|premise| self.read(premise, count));
        let (clicked, felt): (Vec<_>, Vec<_>) =
            readings.partition(|it| matches!(it.premise.pulse, Pulse::Click { .. }));
        let finalists = [(clicked, true), (felt, false)].into_iter().filter_map(|(readings, is_clicked)| {
            Some(self.in_each_manner(&best(readings, |it| self.merit(it, count))?, is_clicked, count))
        });
        let mut reading = best(finalists.flatten(), |it| self.merit(it, count))?;
        if count < all {
            // All of the take tells a click's tempo better, and may also leave the click.
            let period = reading.line(&self.times).period;
            let manner = Some(reading.premise.manner).filter(|it| it.tempo > 0.0).unwrap_or(BY_FEEL[0]);
            let free = Premise { manner, pulse: Pulse::Within(0.85 * period..1.15 * period), ..reading.premise };
            let free = best([self.read(free, all)], |it| it.merit)?;
            let others =
                self.in_each_manner(&free, true, all).into_iter().chain([self.read(reading.premise, all), free]);
            reading = best(others, |it| self.merit(it, all))?;
        }
        let evidence = reading.merit / all as f64 - self.merit_by_chance();
        (evidence > LEAST_EVIDENCE || doubt < NO_BEAT[1]).then_some(reading)
    }

    /// The merit of each stroke if the gaps between them were drawn at random, from a log-normal distribution.
    fn merit_by_chance(&self) -> f64 {
        let gaps = || self.times.windows(2).map(|pair| (pair[1] - pair[0]).max(0.01).ln());
        let mean = gaps().sum::<f64>() / gaps().count() as f64;
        let variance = gaps().map(|gap| (gap - mean).powi(2)).sum::<f64>() / gaps().count() as f64;
        -0.5 * (std::f64::consts::TAU * variance.max(0.1)).ln() - 0.5 - mean
    }

    /// The best reading with a bar line at a time, in the feel of another.
    fn barred(&self, other: &Reading, Line { time, period }: Line, metre: Metre) -> Option<Reading> {
        /// Notes are mostly heard this many seconds after the click.
        const LAG: f64 = 0.01;
        let pulse = Pulse::Click { time: time + LAG, period, is_barred: true };
        let swing = if metre.is_compound() { 0.5 } else { other.premise.swing };
        let read = |manner| self.read(Premise { metre, swing, manner, pulse: pulse.clone() }, self.times.len());
        best(TO_A_CLICK.map(read), |it| it.merit)
    }

    /// Whether it keeps to the bars of a click that is expected, beside its own best reading.
    pub fn keeps_to(&self, own: &Reading, line: Line, metre: Metre) -> bool {
        self.barred(own, line, metre).is_some_and(|barred| {
            // If the playing begins on one of the click's bar lines, only the timing can speak against them.
            let opens = (barred.placed[0].stroke, barred.placed[0].tick) == (0, 0) && self.hints.anchors.is_empty();
            opens && own.line(&self.times).is_near(line, &self.times)
                || barred.merit + STEM_ODDS + STEM * self.times.len() as f64 > own.merit
        })
    }

    /// A reading with a bar line at the start of the recording, if a beat of its click falls there and the notes allow it.
    pub fn as_cut(&self, own: &Reading) -> Option<Reading> {
        let Premise { metre, pulse: Pulse::Click { period, .. }, .. } = own.premise else { return None };
        let is_early = self.times[0] < 2.0 * period * metre.beats() as f64;
        let cut = is_early.then(|| self.barred(own, Line { time: 0.0, period }, metre))??;
        (cut.merit + CUT * self.times.len() as f64 > own.merit).then_some(cut)
    }
}
