//! Finds a take's metre, beats and bar lines from its notes. `docs/dev/methods.md` describes the model.

mod clock;
pub mod features;
pub(crate) mod model;
mod search;
mod tempo;

use crate::strokes::{Stroke, strokes};
use crate::{Grid, Metre, PlayedNote};
use clock::Manner;
use model::Heard;
use search::{Premise, Pulse, Reading};
use tempo::Line;

pub fn k(name: &'static str, usual: f64) -> f64 {
    static ALL: std::sync::LazyLock<Vec<(String, f64)>> = std::sync::LazyLock::new(|| {
        std::env::vars()
            .filter_map(|(key, value)| Some((key.strip_prefix("K_")?.to_owned(), value.parse().ok()?)))
            .collect()
    });
    ALL.iter().find(|it| it.0 == name).map_or(usual, |it| it.1)
}

/// The places in a beat. They suit sixteenth notes, triplets and sextuplets.
pub const TICKS: usize = 12;
/// The seconds that a beat may last, and the share by which it may differ from one that is named.
const PERIODS: std::ops::Range<f64> = 0.26..1.35;
const NEAR: f64 = 0.07;
/// A beat cannot be told from fewer strokes.
const FEWEST_STROKES: usize = 7;
/// After a pause of this many seconds, the beat is found anew.
const PAUSE: f64 = 8.0;
/// A long stretch has its metre and its manner chosen on its first so many strokes.
const SAMPLE: usize = 400;
/// There is no beat if the network has a doubt, and the best reading is this many nats a stroke worse than chance.
const LEAST_EVIDENCE: f64 = -0.5;
/// Where a swung eighth note may fall in its beat.
const SWING: f64 = 0.635;

/// Players who follow their own pulse. The first is tried with every metre.
const BY_FEEL: [Manner; 3] = [
    Manner { stroke: 0.021, time: 0.01, tempo: 0.016 },
    Manner { stroke: 0.012, time: 0.005, tempo: 0.022 },
    Manner { stroke: 0.038, time: 0.025, tempo: 0.03 },
];
/// Players who follow a click, tightly and loosely.
const TO_A_CLICK: [Manner; 3] = [
    Manner { stroke: 0.014, time: 0.0, tempo: 0.0 },
    Manner { stroke: 0.025, time: 0.0, tempo: 0.0 },
    Manner { stroke: 0.038, time: 0.0, tempo: 0.0 },
];

/// What the user has said of a take's rhythm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hints {
    pub metre: Option<Metre>,
    /// Roughly, in quarter notes a minute.
    pub tempo: Option<f64>,
    /// The tempo is this multiple of what would be found.
    pub multiple: f64,
}

impl Default for Hints {
    fn default() -> Self {
        Self { metre: None, tempo: None, multiple: 1.0 }
    }
}

/// The grid of some notes. `None` if they have no beat.
pub fn find(notes: &[PlayedNote], hints: Hints) -> Option<Grid> {
    let (strokes, mut steady) = (strokes(notes), 0);
    let (mut points, mut metres) = (Vec::<(f64, f64)>::new(), Vec::<(f64, Metre)>::new());
    // A recording that was cut in a DAW begins on a bar line.
    let mut click = hints.tempo.map(|tempo| {
        let metre = hints.metre.unwrap_or(Metre::COMMON);
        (Line { time: 0.0, period: 60.0 * metre.beat() / tempo }, metre)
    });
    for strokes in strokes.chunk_by(|a, b| b.time - a.time < PAUSE).filter(|it| it.len() >= FEWEST_STROKES) {
        let Some(mut section) = Section::of(notes, strokes, hints) else { continue };
        steady += strokes.len();
        if let Some((line, metre)) =
            click.and_then(|click| section.keeps_to(click.0, click.1, !points.is_empty() || hints.metre.is_some()))
        {
            if points.is_empty() {
                (points, metres) = (vec![(0.0, 0.0)], vec![(0.0, metre)]);
            }
            let (time, place) = points[points.len() - 1];
            let beats = ((section.times[section.times.len() - 1] - time) / line.period).ceil().max(1.0);
            points.push((time + beats * line.period, place + beats * metre.beat()));
            click = Some((line, metre));
            continue;
        }
        section.prefer_a_cut();
        let Reading { premise: Premise { metre, ref pulse, .. }, .. } = section.reading;
        let beats = section.reading.beats(&section.times);
        click = matches!(pulse, Pulse::Click { .. }).then(|| (section.reading.line(&section.times), metre));
        // The pause gets whole bars, at about the tempo before it.
        points.retain(|point| point.0 < beats[0].0 - 1.0);
        let line = match (&points[..], metres.last()) {
            ([.., before, last], Some(&(line, metre))) => {
                let place = last.1 + (beats[0].0 - last.0) * (last.1 - before.1) / (last.0 - before.0);
                line + ((place - line) / metre.bar()).round().max(((last.1 - line) / metre.bar()).floor() + 1.0)
                    * metre.bar()
            }
            _ => {
                (points, metres) = Default::default();
                0.0
            }
        };
        points.extend(beats.iter().map(|&(time, beat)| (time, line + beat * metre.beat())));
        metres.extend(metres.last().is_none_or(|last| last.1 != metre).then_some((line, metre)));
    }
    Grid::through(&points, metres).filter(|_| 2 * steady > strokes.len())
}

/// A stretch of playing without a long pause, and its best reading.
struct Section {
    times: Vec<f64>,
    heard: Vec<Heard>,
    reading: Reading,
}

fn best(readings: impl IntoIterator<Item = Reading>) -> Option<Reading> {
    readings.into_iter().filter(|it| it.placed.len() > 1).max_by(|a, b| a.merit.total_cmp(&b.merit))
}

fn steadiness(reading: &Reading) -> f64 {
    if matches!(reading.premise.pulse, Pulse::Click { .. }) { k("STEADY", 0.25) } else { 0.0 }
}

/// The merit of each stroke if the gaps between some times were drawn at random, from a log-normal distribution.
fn chance_merit(times: &[f64]) -> f64 {
    let gaps = || times.windows(2).map(|pair| (pair[1] - pair[0]).max(0.01).ln());
    let mean = gaps().sum::<f64>() / gaps().count() as f64;
    let variance = gaps().map(|gap| (gap - mean).powi(2)).sum::<f64>() / gaps().count() as f64;
    -0.5 * (std::f64::consts::TAU * variance.max(0.1)).ln() - 0.5 - mean
}

impl Section {
    fn of(notes: &[PlayedNote], strokes: &[Stroke], hints: Hints) -> Option<Self> {
        if hints.multiple != 1.0 {
            let Self { times, reading, .. } = Self::of(notes, strokes, Hints { multiple: 1.0, ..hints })?;
            let metre = reading.premise.metre;
            let tempo = hints.multiple * 60.0 * metre.beat() / reading.line(&times).period;
            return Self::of(notes, strokes, Hints { metre: Some(metre), tempo: Some(tempo), multiple: 1.0 });
        }
        // The network knows a beat as a quarter note or a dotted one, whatever the time signature calls it.
        let scale = hints.metre.map_or(1.0, |metre| if metre.is_compound() { 1.5 } else { 1.0 } / metre.beat());
        let heard = model::hear(&features::of(notes, strokes, hints.tempo.map(|tempo| scale * tempo)));
        let times = Vec::from_iter(strokes.iter().map(|stroke| stroke.time));
        let mean = |chance: &dyn Fn(&Heard) -> f32| {
            heard.iter().map(|it| f64::from(chance(it).exp())).sum::<f64>() / heard.len() as f64
        };
        if mean(&Heard::no_beat) > k("FREE", 0.6) {
            return None;
        }
        let mut metres = hints.metre.map_or(model::METRES.to_vec(), |metre| vec![metre]);
        let likeliest = metres.iter().map(|&metre| mean(&|it| it.metre(metre))).fold(0.0, f64::max);
        metres.retain(|&metre| mean(&|it| it.metre(metre)) >= k("RIVAL", 0.1) * likeliest);

        let (sample, swung) = (times.len().min(SAMPLE), mean(&Heard::swung).clamp(0.001, 0.999));
        let read = |premise: Premise| {
            let (metre, is_swung) = (premise.metre, premise.swing > 0.5);
            let feel = if metre.is_compound() {
                1.0
            } else if is_swung {
                swung
            } else {
                1.0 - swung
            };
            let prior = k("METRE", 0.33) * mean(&|it| it.metre(metre)).max(1e-9).ln() + k("FEEL", 0.2) * feel.ln();
            let reading = premise.read(&times[..sample], &heard[..sample]);
            let pace = reading.placed.get(1).map_or(1.0, |_| reading.line(&times).period);
            let oddness = if hints.tempo.is_some() {
                0.0
            } else {
                (pace * k("USUAL", 120.0) / 60.0 / metre.beat().powf(0.75)).ln()
            };
            Reading {
                merit: reading.merit
                    + (prior + steadiness(&reading)
                        - k("TWO", 0.0) * f64::from(metre.count == 2 && hints.metre.is_none() && pace > 0.58)
                        - k("ODD", 0.6) * oddness * oddness)
                        * sample as f64,
                ..reading
            }
        };
        let premises = metres.into_iter().flat_map(|metre| {
            let periods = hints
                .tempo
                .map(|tempo| 60.0 * metre.beat() / tempo)
                .map_or(PERIODS, |it| (1.0 - NEAR) * it..(1.0 + NEAR) * it);
            let clicks = tempo::clicks(&times[..sample], &periods).into_iter();
            let mut pulses = Vec::from_iter(
                clicks.map(|Line { time, period }| (TO_A_CLICK[1], Pulse::Click { time, period, is_barred: false })),
            );
            pulses.push((BY_FEEL[0], Pulse::Within(periods)));
            let swings = [(0.5, swung < 0.95 || metre.is_compound()), (SWING, swung > 0.05 && !metre.is_compound())];
            swings.into_iter().filter(|it| it.1).flat_map(move |(swing, _)| {
                pulses.clone().into_iter().map(move |(manner, pulse)| Premise { metre, swing, manner, pulse })
            })
        });
        let (clicked, felt): (Vec<_>, Vec<_>) =
            premises.map(read).partition(|it| matches!(it.premise.pulse, Pulse::Click { .. }));
        let finalists = [(best(clicked), &TO_A_CLICK), (best(felt), &BY_FEEL)]
            .into_iter()
            .filter_map(|(first, manners)| Some((first?, manners)));
        let others = finalists.flat_map(|(first, manners)| {
            let Line { time, period } = first.line(&times);
            let pulse = match first.premise.pulse {
                Pulse::Click { .. } => Pulse::Click { time, period, is_barred: false },
                within => within,
            };
            manners.map(|manner| read(Premise { manner, pulse: pulse.clone(), ..first.premise }))
        });
        let chosen = best(others)?;
        let Line { period, .. } = chosen.line(&times);
        let mut reading = best([chosen.premise.clone().read(&times, &heard)])?;
        if sample < times.len() {
            // The tempo of a click is known better from all of the take, which may also leave the click.
            let free = best([Premise {
                manner: BY_FEEL[0],
                pulse: Pulse::Within(0.9 * period..1.1 * period),
                ..chosen.premise
            }
            .read(&times, &heard)])?;
            let Line { time, period } = free.line(&times);
            let pulse = Pulse::Click { time, period, is_barred: false };
            let clicked = TO_A_CLICK
                .map(|manner| Premise { manner, pulse: pulse.clone(), ..free.premise.clone() }.read(&times, &heard));
            let merit = |it: &Reading| it.merit + steadiness(it) * times.len() as f64;
            reading = clicked
                .into_iter()
                .chain([free, reading])
                .filter(|it| it.placed.len() > 1)
                .max_by(|a, b| merit(a).total_cmp(&merit(b)))?;
        }
        let evidence = reading.merit / times.len() as f64 - chance_merit(&times);
        (evidence > k("EVID", LEAST_EVIDENCE) || mean(&Heard::no_beat) < k("DOUBT", 0.05)).then_some(Self {
            times,
            heard,
            reading,
        })
    }

    /// The best reading with a bar line at a time.
    fn barred(&self, Line { time, period }: Line, metre: Metre) -> Option<Reading> {
        /// Notes are mostly heard this many seconds after the click.
        const LAG: f64 = 0.01;
        let pulse = Pulse::Click { time: time + LAG, period, is_barred: true };
        let swing = if metre.is_compound() { 0.5 } else { self.reading.premise.swing };
        best(
            TO_A_CLICK
                .map(|manner| Premise { metre, swing, manner, pulse: pulse.clone() }.read(&self.times, &self.heard)),
        )
    }

    /// The bars of a click that is expected, unless the notes clearly speak against them. If its metre is only a guess,
    /// the one that was found takes its place.
    fn keeps_to(&self, line: Line, metre: Metre, is_certain: bool) -> Option<(Line, Metre)> {
        let own = if is_certain { metre } else { self.reading.premise.metre };
        let line = Line { period: line.period * own.beat() / metre.beat(), ..line };
        let barred = self.barred(line, own)?;
        // If the playing also begins on one of its bar lines, only the timing can speak against it.
        let (first, count) = (barred.placed[0], self.times.len() as f64);
        let opens = first.tick == 0 && first.stroke == 0;
        let is_in_time = opens && self.reading.line(&self.times).is_near(line, &self.times);
        (is_in_time || barred.merit + k("STEM", 0.7) * count > self.reading.merit).then_some((line, own))
    }

    /// Moves a bar line to the start of the recording, if a beat of the click falls there and the notes allow it.
    fn prefer_a_cut(&mut self) {
        let Reading { premise: Premise { metre, pulse: Pulse::Click { period, .. }, .. }, merit, .. } = self.reading
        else {
            return;
        };
        let cut = self
            .barred(Line { time: 0.0, period }, metre)
            .filter(|_| self.times[0] < 2.0 * period * metre.beats() as f64);
        if let Some(cut) = cut.filter(|it| it.merit + k("CUT", 0.4) * self.times.len() as f64 > merit) {
            self.reading = cut;
        }
    }
}
