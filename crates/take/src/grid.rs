//! Bars and beats in time. Places on the grid are in quarter notes.

use std::fmt;
use std::str::FromStr;

/// A time signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Metre {
    pub count: u8,
    /// A power of two.
    pub unit: u8,
}

impl Metre {
    pub const COMMON: Self = Self { count: 4, unit: 4 };

    /// Whether each beat has three of its units, as in 6/8.
    pub fn is_compound(self) -> bool {
        self.unit >= 8 && self.count > 3 && self.count.is_multiple_of(3)
    }

    /// In quarter notes.
    pub fn bar(self) -> f64 {
        4.0 * f64::from(self.count) / f64::from(self.unit)
    }

    /// A tempo in quarter notes a minute, as a metronome mark has it: in dotted quarter notes if the beat is one.
    pub fn felt(self, tempo: f64) -> f64 {
        if self.is_compound() { tempo / 1.5 } else { tempo }
    }

    /// How many beats a bar has.
    pub fn beats(self) -> usize {
        usize::from(if self.is_compound() { self.count / 3 } else { self.count })
    }

    /// In quarter notes.
    pub fn beat(self) -> f64 {
        (if self.is_compound() { 12.0 } else { 4.0 }) / f64::from(self.unit)
    }
}

impl FromStr for Metre {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts = text.split_once('/').and_then(|(a, b)| Some((a.trim().parse().ok()?, b.trim().parse().ok()?)));
        match parts {
            Some((count @ 1..=16, unit @ (2 | 4 | 8 | 16))) => Ok(Self { count, unit }),
            _ => Err("it must be a time signature such as 3/4 or 6/8: up to 16 over 2, 4, 8 or 16".into()),
        }
    }
}

impl fmt::Display for Metre {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}/{}", self.count, self.unit)
    }
}

/// A moment from which a tempo holds, in quarter notes a minute.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Knot {
    pub time: f64,
    pub place: f64,
    pub tempo: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bar {
    pub start: f64,
    /// A new metre may cut it short.
    pub end: f64,
    pub metre: Metre,
}

/// A beat that the user has placed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Anchor {
    pub time: f64,
    pub is_downbeat: bool,
}

/// It goes on for ever in both directions. Where a host's transport has jumped, the places skip on.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    knots: Vec<Knot>,
    /// Each metre, from a bar line on.
    metres: Vec<(f64, Metre)>,
}

/// The last item that has begun, or else the first.
fn current<T>(items: &[T], has_begun: impl Fn(&T) -> bool) -> usize {
    items.partition_point(has_begun).saturating_sub(1)
}

impl Grid {
    /// A place this near a bar line is on it.
    const HAIR: f64 = 1e-6;

    /// Both lists are in order. `None` if either is empty.
    pub fn new(knots: Vec<Knot>, metres: Vec<(f64, Metre)>) -> Option<Self> {
        (!knots.is_empty() && !metres.is_empty()).then_some(Self { knots, metres })
    }

    /// With a bar line at time 0.
    pub fn steady(tempo: f64, metre: Metre) -> Self {
        Self { knots: vec![Knot { time: 0.0, place: 0.0, tempo }], metres: vec![(0.0, metre)] }
    }

    /// One that passes through some times and places, in order. `None` if there are fewer than two.
    pub fn through(points: &[(f64, f64)], metres: Vec<(f64, Metre)>) -> Option<Self> {
        let knot = |pair: &[(f64, f64)]| {
            let ((time, place), (later, further)) = (pair[0], pair[1]);
            Knot { time, place, tempo: 60.0 * (further - place) / (later - time) }
        };
        let mut knots = Vec::from_iter(points.windows(2).map(knot));
        knots.dedup_by(|later, earlier| (later.tempo / earlier.tempo - 1.0).abs() < 1e-9);
        Self::new(knots, metres)
    }

    pub fn knots(&self) -> &[Knot] {
        &self.knots
    }

    pub fn metres(&self) -> &[(f64, Metre)] {
        &self.metres
    }

    /// Its tempo, if it has only one, and only one metre.
    pub fn only_tempo(&self) -> Option<f64> {
        (self.metres.len() == 1 && self.knots.len() == 1).then_some(self.knots[0].tempo)
    }

    fn knot_at(&self, time: f64) -> Knot {
        self.knots[current(&self.knots, |knot| knot.time <= time)]
    }

    pub fn tempo(&self, time: f64) -> f64 {
        self.knot_at(time).tempo
    }

    /// The mean over a stretch of time.
    pub fn mean_tempo(&self, times: std::ops::Range<f64>) -> f64 {
        const SAMPLES: u8 = 100;
        let at = |n: u8| self.tempo(times.start + (times.end - times.start) * f64::from(n) / f64::from(SAMPLES));
        (0..SAMPLES).map(at).sum::<f64>() / f64::from(SAMPLES)
    }

    pub fn place(&self, time: f64) -> f64 {
        let knot = self.knot_at(time);
        knot.place + (time - knot.time) * knot.tempo / 60.0
    }

    pub fn time(&self, place: f64) -> f64 {
        let index = current(&self.knots, |knot| knot.place <= place);
        let Knot { time, place: from, tempo } = self.knots[index];
        (time + (place - from) * 60.0 / tempo).min(self.knots.get(index + 1).map_or(f64::MAX, |next| next.time))
    }

    pub fn bar(&self, place: f64) -> Bar {
        let index = current(&self.metres, |(line, _)| *line <= place + Self::HAIR);
        let (line, metre) = self.metres[index];
        let start = line + ((place + Self::HAIR - line) / metre.bar()).floor() * metre.bar();
        Bar { start, end: (start + metre.bar()).min(self.metres.get(index + 1).map_or(f64::MAX, |next| next.0)), metre }
    }

    /// The bar that a note belongs to, if it starts at this time. One that is just early belongs to the next bar.
    pub fn bar_of_note(&self, time: f64) -> Bar {
        /// In quarter notes.
        const EARLY: f64 = 0.125;
        self.bar(self.place(time) + EARLY)
    }

    /// The bar of a place, and all after it.
    pub fn bars(&self, from: f64) -> impl Iterator<Item = Bar> {
        std::iter::successors(Some(self.bar(from)), |last| Some(self.bar(last.end)))
    }

    /// Moves each bar line later by some beats, and leaves the beats where they are.
    pub fn with_downbeat_moved(mut self, beats: f64) -> Self {
        self.metres.iter_mut().for_each(|(line, metre)| *line += beats * metre.beat());
        self
    }

    /// The place of the beat that is nearest to a time.
    pub fn beat_near(&self, time: f64) -> f64 {
        let (place, bar) = (self.place(time), self.bar(self.place(time)));
        (bar.start + ((place - bar.start) / bar.metre.beat()).round() * bar.metre.beat()).min(bar.end)
    }

    /// Moves the nearest beat onto each anchor, unless it is as good as there. The first downbeat moves all bar lines,
    /// and a later one those from it on.
    pub fn anchored(mut self, anchors: &[Anchor]) -> Self {
        /// In seconds.
        const NEAR: f64 = 0.03;
        let mut is_first = true;
        for &Anchor { time, is_downbeat } in anchors {
            let place = self.beat_near(time);
            let Bar { start, metre, .. } = self.bar(place);
            if (self.time(place) - time).abs() > NEAR {
                let [before, after] = [-1.0, 1.0].map(|side| place + side * metre.beat());
                let (early, late, tempo) = (self.time(before), self.time(after), self.tempo(self.time(after)));
                let knot = |time: f64, place: f64, until: f64| Knot {
                    time,
                    place,
                    tempo: 60.0 * metre.beat() / (until - time).max(0.02),
                };
                // The first knot also gives the tempo before it.
                let opening = Knot { time: self.time(before - 1.0), place: before - 1.0, tempo: self.knots[0].tempo };
                let own =
                    [knot(early, before, time), knot(time, place, late), Knot { time: late, place: after, tempo }];
                let replaced = self.knots.partition_point(|it| it.place < before)
                    ..self.knots.partition_point(|it| it.place <= after);
                if early < time && time < late {
                    self.knots
                        .splice(replaced.clone(), (replaced.start == 0).then_some(opening).into_iter().chain(own));
                }
            }
            if is_downbeat && place - start > Self::HAIR {
                let index = current(&self.metres, |(line, _)| *line <= place);
                match is_first && index == 0 || self.metres[index].0 > place {
                    true => self.metres[0].0 -= start + metre.bar() - place,
                    false => self.metres.insert(index + 1, (place, metre)),
                }
            }
            is_first &= !is_downbeat;
        }
        self
    }

    /// Changes the metre, and keeps the tempos and the first bar line.
    pub fn in_metre(mut self, metre: Metre) -> Self {
        self.metres = vec![(self.metres[0].0, metre)];
        self
    }
}
