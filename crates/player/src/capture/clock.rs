//! The host's clock, and the grid that it gives a captured take.

use pluckwire_take::{Grid, Knot, Metre};

/// A jump that lands within this many beats of where the clock was heading is no jump to another bar.
const SLIP: f64 = 0.05;

/// The host's clock from a moment on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HostClock {
    pub time: f64,
    /// Quarter notes a minute.
    pub tempo: f64,
    pub signature: [u8; 2],
    /// The quarter notes since the bar line, while the transport runs.
    pub place: Option<f64>,
}

impl HostClock {
    /// The clock of a host that gives none.
    pub const STEADY: Self = Self { time: 0.0, tempo: 120.0, signature: [4, 4], place: None };

    /// In quarter notes.
    pub fn bar(&self) -> f64 {
        4.0 * f64::from(self.signature[0]) / f64::from(self.signature[1])
    }

    pub fn beats_until(&self, time: f64) -> f64 {
        (time - self.time) * self.tempo / 60.0
    }
}

/// A clock on one unbroken count of beats, and a bar line on that count.
struct Stretch {
    clock: HostClock,
    beat: f64,
    line: f64,
}

/// Lays the clocks end to end. Where the transport starts or jumps, the count skips on to the same place in a bar.
fn stretches(clocks: &[HostClock]) -> Vec<Stretch> {
    let mut all: Vec<Stretch> = Vec::new();
    for &clock in clocks {
        let (beat, line) = all.last().map_or((clock.place.unwrap_or(0.0), 0.0), |last| {
            let (beat, bar) = (last.beat + last.clock.beats_until(clock.time), last.clock.bar());
            let new_bar = (clock.signature != last.clock.signature).then_some(0.0);
            clock.place.or(new_bar).map_or((beat, last.line), |place| {
                let line = last.line + ((beat - place - last.line - SLIP) / bar).ceil() * bar;
                (line + place, line)
            })
        });
        all.push(Stretch { clock, beat, line });
    }
    all
}

/// `None` if the host has never told its tempo.
pub fn grid(clocks: &[HostClock]) -> Option<Grid> {
    let stretches = stretches(clocks);
    let knot = |it: &Stretch| Knot { time: it.clock.time, place: it.beat, tempo: it.clock.tempo };
    let metre = |it: &Stretch| (it.line, Metre { count: it.clock.signature[0], unit: it.clock.signature[1] });
    let mut metres = Vec::from_iter(stretches.iter().map(metre));
    metres.dedup_by_key(|(_, metre)| *metre);
    Grid::new(stretches.iter().map(knot).collect(), metres)
}
