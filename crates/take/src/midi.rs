//! A MIDI file on a take's grid.

use crate::{Grid, Metre};
use pluckwire_core::Message;
use pluckwire_files::midi_file::MidiTrack;

/// A recording's start is moved onto a beat that lies within this many quarter notes.
const SLACK: f64 = 0.125;
/// A recording was cut at a bar line if one lies within this many seconds of its start.
pub(crate) const CUT: f64 = 0.045;
/// A tempo is written if it differs from the last by this share.
const SMALLEST_CHANGE: f64 = 1e-6;

/// How a file begins: at a place on the grid, from which it runs at a tempo of its own until a later one.
pub(crate) struct Opening {
    start: f64,
    until: f64,
    seconds: f64,
}

impl Opening {
    /// At the bar of the first note. If that comes a little early, it is moved up to the bar line.
    pub fn at_bar(grid: &Grid, time: f64) -> Self {
        let start = grid.bar_of_note(time).start;
        Self { start, until: start, seconds: 0.0 }
    }

    /// At the last bar line before a recording begins, or at one just after that.
    pub fn at_bar_before_zero(grid: &Grid) -> Self {
        let start = grid.bar(grid.place(CUT)).start;
        Self { start, until: start, seconds: 0.0 }
    }

    /// The seconds by which the file begins before time 0.
    pub fn lead(&self, grid: &Grid) -> f64 {
        -grid.time(self.start)
    }

    /// At time 0, with a whole number of beats before the first note's, or else of sixteenths.
    pub fn at_zero(grid: &Grid, first_note: f64) -> Self {
        let (zero, first) = (grid.place(0.0), grid.place(first_note));
        let (line, beat) = (grid.bar(first).start, grid.bar(first).metre.beat());
        let mut until = line + ((first + SLACK - line) / beat).floor() * beat;
        if until - zero < SLACK {
            if zero - until < SLACK {
                return Self { start: until, until: until + beat, seconds: grid.time(until + beat) };
            }
            until += beat;
        }
        let unit = if until - zero < beat - SLACK { 0.25 } else { beat };
        Self { start: until - ((until - zero) / unit).round().max(1.0) * unit, until, seconds: grid.time(until) }
    }

    /// The quarter notes from the start of the file to a time.
    fn place(&self, grid: &Grid, time: f64) -> f64 {
        match self.seconds > 0.0 && time < self.seconds {
            true => (self.until - self.start) * time / self.seconds,
            false => grid.place(time) - self.start,
        }
    }
}

/// The time signature of a bar that is cut short to so many quarter notes.
fn short_bar(quarters: f64) -> Metre {
    let sixteenths = ((4.0 * quarters).round() as u8).max(1);
    let halvings = sixteenths.trailing_zeros().min(2);
    Metre { count: sixteenths >> halvings, unit: 16 >> halvings }
}

enum Change {
    Tempo(f64),
    Metre(Metre),
}

/// A file in which the messages keep their times from its opening on.
pub(crate) struct GriddedFile<'a> {
    track: MidiTrack,
    grid: &'a Grid,
    opening: Opening,
    /// The changes that have not been written yet, with their places, the last first.
    changes: Vec<(f64, Change)>,
    tempo: f64,
}

impl<'a> GriddedFile<'a> {
    pub fn new(track: MidiTrack, grid: &'a Grid, opening: Opening) -> Self {
        let (bar, mut changes) = (grid.bar(opening.start), Vec::new());
        if opening.start > bar.start + 1e-3 {
            changes.push((0.0, Change::Metre(short_bar(bar.end - opening.start))));
            changes.push((bar.end - opening.start, Change::Metre(grid.bar(bar.end).metre)));
        } else {
            changes.push((0.0, Change::Metre(bar.metre)));
        }
        let later = grid.metres().iter().skip(1).filter(|(line, _)| *line > opening.start);
        changes.extend(later.map(|&(line, metre)| (line - opening.start, Change::Metre(metre))));
        if opening.seconds > 0.0 {
            changes.push((0.0, Change::Tempo(60.0 * (opening.until - opening.start) / opening.seconds)));
        }
        changes.push((opening.until - opening.start, Change::Tempo(grid.tempo(grid.time(opening.until) + 1e-9))));
        let later = grid.knots().iter().filter(|knot| knot.place > opening.until);
        changes.extend(later.map(|knot| (knot.place - opening.start, Change::Tempo(knot.tempo))));
        changes.sort_by(|a, b| a.0.total_cmp(&b.0));
        changes.reverse();
        Self { track, grid, opening, changes, tempo: 0.0 }
    }

    /// Writes the changes up to a time, and gives its place.
    fn reach(&mut self, time: f64) -> f64 {
        let now = self.opening.place(self.grid, time).max(0.0);
        while let Some((place, change)) = self.changes.pop_if(|change| change.0 <= now) {
            match change {
                Change::Tempo(new) if (new - self.tempo).abs() > SMALLEST_CHANGE * new => {
                    self.track.tempo(place, new);
                    self.tempo = new;
                }
                Change::Tempo(_) => {}
                Change::Metre(metre) => self.track.signature(place, [metre.count, metre.unit]),
            }
        }
        now
    }

    pub fn write(&mut self, time: f64, message: Message) {
        let place = self.reach(time);
        self.track.message(place, message);
    }

    pub fn finish(mut self, time: f64) -> anyhow::Result<Vec<u8>> {
        let place = self.reach(time);
        self.track.finish(place)
    }
}
