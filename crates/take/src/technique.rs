//! What a note's pitch does, in a guitarist's terms: bends, releases and vibrato.

use crate::PlayedNote;
use crate::score::Link;
use std::ops::Range;

/// The pitch is looked at every so many seconds.
const STEP: f32 = 0.01;
/// A string is bent if it stays this many semitones up for this many steps. It must stay down for longer, because the
/// pitch also sags as a finger lifts.
const BENT: f32 = 0.65;
const LASTING: usize = 5;
const LASTING_DOWN: usize = 10;
/// Vibrato swings up or down at least so many times in a row, each time by these semitones within these steps.
const SWINGS: usize = 4;
const DEPTH: Range<f32> = 0.13..1.7;
const PACE: Range<usize> = 4..19;

/// A bend as a score writes it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bend {
    pub semitones: u8,
    /// Whether the string is bent before it is picked, and whether it is let down again.
    pub is_prebent: bool,
    pub is_released: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Inflection {
    pub bend: Option<Bend>,
    /// The frets by which the finger lies under the note's key, because the key was reached by bending.
    pub frets_under: u8,
    pub has_vibrato: bool,
}

/// The techniques of a note that the user has edited.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Marks {
    pub inflection: Inflection,
    pub arrival: Option<Link>,
    /// Without this, a note rings if its neighbours do.
    pub lets_ring: Option<bool>,
}

impl Inflection {
    /// The bends of a note of some seconds that is played so.
    pub fn curve(self, seconds: f32) -> std::sync::Arc<[(f32, f32)]> {
        let pitch = |time: f32| {
            let ramp = |from: f32| ((time / seconds - from) / 0.2).clamp(0.0, 1.0);
            let bend = self
                .bend
                .map_or(0.0, |it| f32::from(it.semitones) * (ramp(0.05) - f32::from(it.is_released) * ramp(0.6)));
            bend + f32::from(self.has_vibrato) * 0.3 * (0.5 * std::f32::consts::TAU * 5.5 * time).sin().powi(2)
        };
        let steps = if self == Self::default() { 0 } else { (seconds / STEP) as u16 };
        (0..=steps).map(|step| STEP * f32::from(step)).map(|time| (time, pitch(time))).collect()
    }
}

/// The steps at which a curve turns, by more than the least depth of a vibrato.
fn turns(curve: &[f32]) -> Vec<usize> {
    let (mut turns, mut low, mut high, mut rises) = (Vec::new(), 0, 0, None);
    for (step, &pitch) in curve.iter().enumerate() {
        low = if pitch <= curve[low] { step } else { low };
        high = if pitch >= curve[high] { step } else { high };
        if rises != Some(true) && pitch > curve[low] + DEPTH.start {
            turns.push(low);
            (high, rises) = (step, Some(true));
        } else if rises != Some(false) && pitch < curve[high] - DEPTH.start {
            turns.push(high);
            (low, rises) = (step, Some(false));
        }
    }
    turns.extend(rises.map(|rises| if rises { high } else { low }));
    turns
}

impl PlayedNote {
    pub fn inflection(&self) -> Inflection {
        if self.marks.is_some() || self.bends.len() < 2 {
            return self.marks.map(|marks| marks.inflection).unwrap_or_default();
        }
        let at = |step: usize| self.bends[self.bends.partition_point(|it| it.0 <= STEP * step as f32).max(1) - 1].1;
        let mut curve = Vec::from_iter((0..=(self.length() as f32 / STEP) as usize).map(at));
        let turns = turns(&curve);
        let is_swing = |&a: &usize, &b: &usize| PACE.contains(&(b - a)) && (curve[b] - curve[a]).abs() < DEPTH.end;
        let runs = Vec::from_iter(turns.chunk_by(is_swing).filter(|run| run.len() > SWINGS));
        // A finger shakes a straight string upwards, and a bent one around its pitch.
        let first = curve[0];
        for run in &runs {
            let end = curve.len().min(run[run.len() - 1] + PACE.end);
            let own = &mut curve[run[0]..end];
            let mut pitches = own.to_vec();
            pitches.sort_by(f32::total_cmp);
            let (low, middle) = (pitches[pitches.len() / 8], pitches[pitches.len() / 2]);
            own.fill(if (low - first).abs() < 0.35 { first } else { middle });
        }
        let reach = |sign: f32, from: f32, steps: usize| {
            let lasts = |whole: &u8| {
                curve.iter().filter(|&it| sign * (it - from) >= f32::from(whole - 1) + BENT).count() >= steps
            };
            (1..=4).rev().find(lasts).unwrap_or(0)
        };
        let frets_under = reach(-1.0, 0.0, LASTING_DOWN).max((0.35 - first).max(0.0) as u8).min(3);
        // A string that is a little out of tune starts from its own pitch.
        let straight = if frets_under > 0 { -f32::from(frets_under) } else { first };
        let is_prebent = first - straight > BENT;
        let semitones = reach(1.0, straight, LASTING).max(if is_prebent { frets_under } else { 0 });
        let bend = Bend { semitones, is_prebent, is_released: curve[curve.len() - 1] - straight < 0.35 };
        let bend = Some(bend).filter(|_| semitones > 0);
        Inflection { bend, frets_under: bend.map_or(0, |_| frets_under), has_vibrato: !runs.is_empty() }
    }
}
