//! How far the synth is from the string while a real string is bent, let down or shaken.

use super::performance::{HeardNote, Performance, Recording};
use anyhow::{Context, Result};
use pluckwire_core::{Contour, ContourSettings, Instrument};
use pluckwire_scoring::percentile;

/// The reference has a pitch every so many seconds.
const FRAME: f64 = 0.01;
/// A string is being bent where its pitch moves one way for this many frames either side.
const REACH: usize = 3;
/// The semitones that it covers in that time, at least, and in one frame, at most. A larger step is another note.
const LEAST_MOVE: f64 = 0.25;
const LARGEST_STEP: f64 = 0.35;
/// The first seconds of a note are its attack, whose sharpness the wheel should not follow.
const ATTACK: f64 = 0.03;

/// A recording's pitch in semitones, frame by frame. Time warping finds it with the whole recording in view, so it has no
/// lag, and owes nothing to the fit that moves the wheel.
pub struct Reference(Vec<(f64, f64)>);

impl Reference {
    pub fn of(recording: &Recording) -> Result<Self> {
        let (mut contour, mut points) =
            (Contour::new(recording.rate as f32, &ContourSettings::of(Instrument::Guitar))?, Vec::new());
        contour.process(&recording.audio, |point| points.push(point));
        contour.finish(|point| points.push(point));
        Ok(Self(points.iter().map(|it| (it.time, it.frequency.map_or(f64::NAN, |hz| hz.pitch().0.into()))).collect()))
    }

    /// The times and pitches at which the string is being bent.
    fn bends(&self) -> impl Iterator<Item = (f64, f64)> {
        let is_bend = |around: &&[(f64, f64)]| {
            let whole = around[2 * REACH].1 - around[0].1;
            let is_smooth =
                |pair: &[(f64, f64)]| (0.0..LARGEST_STEP).contains(&((pair[1].1 - pair[0].1) * whole.signum()));
            whole.abs() >= LEAST_MOVE && around.windows(2).all(is_smooth)
        };
        self.0.windows(2 * REACH + 1).filter(is_bend).map(|around| around[REACH])
    }
}

/// The 90th percentile, in cents, of the distance from the string to what the synth plays `lag` seconds later.
pub fn error(references: &[Reference], takes: &[Performance], lag: f64) -> Result<f64> {
    let mut errors = Vec::new();
    for (reference, take) in references.iter().zip(takes) {
        for (time, pitch) in reference.bends() {
            let near = |note: &&HeardNote| note.onset < time + lag + FRAME && note.offset > time;
            if let [note] = Vec::from_iter(take.notes.iter().filter(near))[..]
                && (note.onset + ATTACK..note.offset - super::RELEASE).contains(&time)
                && note.is_within_reach(pitch)
            {
                errors.push(100.0 * (note.pitch_at(time + lag) - pitch).abs());
            }
        }
    }
    percentile(errors, 90.0).context("no string is bent")
}
