//! Keeps count of the bar lines while the host's song runs on.
//!
//! After a change of metre, neither a host that names no bar line nor the framework, in a block that automation has
//! split, puts the line in the right place. So the host is believed only where its song starts or jumps.

use super::clock::HostClock;

/// Two places in a song are the same within this many beats.
const SLACK: f64 = 0.05;

/// The last block: its clock, its place in the song, and its bar line, in beats.
#[derive(Default)]
pub struct Bars(Option<(HostClock, f64, f64)>);

impl Bars {
    /// The beats since the bar line, which may be a hair below zero. `song` is the block's place and the host's line.
    pub fn place(&mut self, clock: HostClock, song: Option<(f64, f64)>) -> Option<f64> {
        let (last, (beat, told)) = (self.0.take(), song?);
        let line_before = |line: f64, bar: f64| line + ((beat - line + SLACK) / bar).floor() * bar;
        let line = match last.filter(|(old, then, _)| (then + old.beats_until(clock.time) - beat).abs() < SLACK) {
            // A new metre may cut a bar short.
            Some((old, then, _)) if old.signature != clock.signature && (then..beat + SLACK).contains(&told) => told,
            Some((old, _, line)) => line_before(line, old.bar()),
            None => line_before(told, clock.bar()),
        };
        self.0 = Some((clock, beat, line));
        Some(beat - line)
    }
}
