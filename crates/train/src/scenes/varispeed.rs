//! Makes new playing from a real take, by changing the speed at which it is read.
//!
//! A change between two notes gives a new interval, or a repeated note. One inside a note is a slide if it is quick,
//! and a bend if it is slow. All keep the sound of a real pick, string and room.

use super::{LENGTH, Played, SECONDS, effects, frets, harvest, player, resample::resample};
use crate::corpus::{BEND_STEP, LEVEL_STEP, Performance, ScoreNote};
use pluckwire_core::ANALYSIS_RATE;
use pluckwire_core::internals::FRAME_SAMPLES;
use pluckwire_scoring::Random;
use std::f32::consts::TAU;
use std::ops::RangeInclusive;

/// How far a take is transposed, in semitones.
const SHIFTS: RangeInclusive<i32> = -5..=7;
/// A note has ended if its label does within this many seconds.
const LABEL_TOLERANCE: f32 = 0.025;
/// A note is left alone for this many seconds after its attack, and before its end.
const AFTER_ATTACK: f32 = 0.07;
const BEFORE_END: f32 = 0.11;
/// A new interval is in place this long before the attack, in seconds.
const LEAD: f32 = 0.008;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Interval,
    /// With the time of the next attack.
    Slide(f32),
    Bend,
}

/// A change of speed, centred on a time in the take.
struct Change {
    kind: Kind,
    at: f32,
    travel: f32,
    semitones: i32,
}

/// A take, and the transposition at each moment of it.
pub struct Varispeed<'a> {
    take: &'a Performance,
    shift: f32,
    changes: Vec<Change>,
    /// The time in the take at the start of each hop of the scene.
    times: Vec<f32>,
}

impl<'a> Varispeed<'a> {
    /// A random stretch, transposed.
    pub fn transposed(take: &'a Performance, random: &mut Random) -> Self {
        Self::shifted(take, random.whole(-5, 6) as f32 + random.between(-0.2, 0.15) - tuning(take), random)
    }

    /// A random stretch, moved by some semitones.
    pub fn shifted(take: &'a Performance, shift: f32, random: &mut Random) -> Self {
        Self { take, shift, changes: Vec::new(), times: Vec::new() }.timed(Self::start(take, shift as i32, random))
    }

    /// A random stretch, transposed, and more often than not changed on the way.
    pub fn varied(take: &'a Performance, random: &mut Random) -> Self {
        let first = random.whole(*SHIFTS.start(), *SHIFTS.end());
        let (start, mut shift, mut changes) = (Self::start(take, first, random), first, Vec::<Change>::new());
        let (intervals, moves) = (random.between(-0.4, 0.9), random.between(-0.3, 0.6));
        for note in take.notes.iter().filter(|it| !it.optional && (start..start + 1.6 * SECONDS).contains(&it.onset)) {
            let before = random.chance(intervals).then(|| interval(take, note, random)).flatten();
            let inside = random.chance(moves).then(|| movement(take, note, random)).flatten();
            for change in before.into_iter().chain(inside) {
                let is_free = changes.last().is_none_or(|last| last.at + last.travel + AFTER_ATTACK < change.at);
                if is_free && SHIFTS.contains(&(shift + change.semitones)) {
                    shift += change.semitones;
                    changes.push(change);
                }
            }
        }
        let shift = first as f32 + random.between(-0.2, 0.15) - tuning(take);
        Self { take, shift, changes, times: Vec::new() }.timed(start)
    }

    fn start(take: &Performance, shift: i32, random: &mut Random) -> f32 {
        random.between(-0.5, take.audio.len() as f32 / ANALYSIS_RATE - SECONDS * speed(shift as f32) + 0.5)
    }

    fn timed(mut self, start: f32) -> Self {
        let next = |time: &f64| Some(time + f64::from(speed(self.shift_at(*time as f32)) * FRAME_SECONDS));
        self.times = std::iter::successors(Some(f64::from(start)), next)
            .map(|x| x as f32)
            .take(LENGTH / FRAME_SAMPLES)
            .collect();
        self
    }

    fn shift_at(&self, time: f32) -> f32 {
        let made = |it: &Change| it.semitones as f32 * ((time - it.at) / it.travel + 0.5).clamp(0.0, 1.0);
        self.shift + self.changes.iter().map(made).sum::<f32>()
    }

    /// Where a time in the take falls in the scene.
    fn in_scene(&self, time: f32) -> f32 {
        let hop = self.times.partition_point(|&start| start <= time).saturating_sub(1);
        hop as f32 * FRAME_SECONDS + (time - self.times[hop]) / speed(self.shift_at(self.times[hop]))
    }

    /// Adds the sound to `mix`, and gives its notes.
    pub fn play(&self, mix: &mut [f32], gain: f32, random: &mut Random) -> Vec<Played> {
        let mut sound = vec![0.0; LENGTH];
        let speed_at = |sample: usize| speed(self.shift_at(self.times[sample / FRAME_SAMPLES]));
        resample(&self.take.audio, f64::from(self.times[0] * ANALYSIS_RATE), &mut sound, speed_at);
        let sample = |time: f32| ((self.in_scene(time) * ANALYSIS_RATE) as usize).min(LENGTH);
        for change in &self.changes {
            if let Kind::Slide(next) = change.kind {
                frets::cross(&mut sound[sample(change.at - 0.5 * change.travel)..sample(next)], random);
            }
        }
        let gain = gain / effects::rms(&self.take.audio);
        player::add(mix, 0, &sound, gain);
        let is_heard = |note: &&ScoreNote| {
            self.in_scene(note.offset + note.tail) > -0.1 && self.in_scene(note.onset) < SECONDS + 0.1
        };
        let played = |whole: &ScoreNote, note: ScoreNote| {
            let level = |frame: usize| {
                let age = (note.onset + frame as f32 * FRAME_SECONDS - self.in_scene(whole.onset))
                    * speed(self.shift_at(whole.onset));
                whole.levels.get((age / LEVEL_STEP).round() as usize).map(|level| gain * level)
            };
            Played { envelope: (0..).map_while(level).collect(), note, is_exact: false }
        };
        let notes = self.take.notes.iter().filter(is_heard);
        notes.flat_map(|whole| self.parts(whole).into_iter().map(move |note| played(whole, note))).collect()
    }

    /// A note of the take as it is in the scene, where each slide begins another.
    fn parts(&self, note: &ScoreNote) -> Vec<ScoreNote> {
        let inside = self.changes.iter().filter(|it| (note.onset..note.offset).contains(&it.at));
        let slides = inside.filter(|it| matches!(it.kind, Kind::Slide(_))).map(|it| (it.at, it.at + 0.5 * it.travel));
        let starts: Vec<_> = [(note.onset, note.onset + LABEL_TOLERANCE)].into_iter().chain(slides).collect();
        let ends = starts[1..].iter().map(|&(at, _)| at).chain([note.offset]);
        let part = |(&(from, settled), to): (&(f32, f32), f32)| {
            let (onset, offset, shift) = (self.in_scene(from), self.in_scene(to), self.shift_at(settled));
            let bends = self.changes.iter().any(|it| it.kind == Kind::Bend && (from..to).contains(&it.at));
            let steps = if bends { ((offset - onset) / BEND_STEP) as usize } else { 0 };
            let bend =
                |step: usize| self.shift_at(settled.max(from + (to - from) * step as f32 / steps as f32)) - shift;
            let (pitch, tail, tolerance) =
                (note.pitch + shift, note.tail / speed(shift), note.tolerance / speed(shift));
            ScoreNote { onset, offset, pitch, tail, tolerance, bend: (0..steps).map(bend).collect(), ..note.clone() }
        };
        starts.iter().zip(ends).map(part).collect()
    }
}

const FRAME_SECONDS: f32 = FRAME_SAMPLES as f32 / ANALYSIS_RATE;

/// The semitones by which a take's notes lie above the keys, on average.
pub fn tuning(take: &Performance) -> f32 {
    let along = |wave: fn(f32) -> f32| take.notes.iter().map(|note| wave(TAU * note.pitch)).sum::<f32>();
    along(f32::sin).atan2(along(f32::cos)) / TAU
}

fn speed(semitones: f32) -> f32 {
    (semitones / 12.0).exp2()
}

/// A change just before a note, if all earlier ones have ended.
fn interval(take: &Performance, note: &ScoreNote, random: &mut Random) -> Option<Change> {
    let earlier = take.notes.iter().filter(|other| other.onset < note.onset);
    let last = earlier.max_by(|a, b| a.offset.total_cmp(&b.offset))?;
    let at = harvest::attack(&take.audio, note.onset)? as f32 / ANALYSIS_RATE - LEAD;
    // A slur has no attack to hide the change, and to repeat its pitch would leave no note at all.
    if last.offset > note.onset + LABEL_TOLERANCE
        || last.onset > at - AFTER_ATTACK
        || !harvest::is_picked(&take.audio, note.onset)
    {
        return None;
    }
    let repeat = (last.pitch - note.pitch).round() as i32;
    let semitones = if random.chance(0.35) { repeat } else { random.whole(-5, 5) };
    Some(Change { kind: Kind::Interval, at, travel: 0.002, semitones })
}

/// A slide or a bend inside a note, if all that sounds with it lasts through the change and ends by the next attack.
fn movement(take: &Performance, note: &ScoreNote, random: &mut Random) -> Option<Change> {
    let (is_bend, at) = (random.chance(0.35), note.onset + random.scaled(AFTER_ATTACK, 0.4));
    let travel = if is_bend { random.scaled(0.075, 0.25) } else { frets::travel(random) };
    let (from, to) = (at - AFTER_ATTACK, at + travel + BEFORE_END);
    let next = take.notes.iter().map(|other| other.onset).filter(|&onset| onset > from).reduce(f32::min)?;
    let mut sounding = take.notes.iter().filter(|other| other.onset <= from && other.offset > at);
    if next < to || note.offset < to || !sounding.all(|other| (to..next + LABEL_TOLERANCE).contains(&other.offset)) {
        return None;
    }
    let (kind, semitones) = match is_bend {
        true => (Kind::Bend, *random.pick(&[-1, 1, 1, 2, 2])),
        false => (Kind::Slide(next), *random.pick(&[-2, -1, -1, -1, 1, 1, 2])),
    };
    Some(Change { kind, at: at + 0.5 * travel, travel, semitones })
}

#[cfg(test)]
mod tests {
    use super::*;
    use pluckwire_core::Semitones;

    /// Sines of 0.6 s, and their labels.
    fn take() -> Performance {
        let note = |n: usize| ScoreNote {
            onset: 0.1 + 0.7 * n as f32,
            offset: 0.7 + 0.7 * n as f32,
            pitch: 64.0 + (n % 3) as f32,
            ..ScoreNote::default()
        };
        let (notes, mut audio) = ((0..30).map(note).collect::<Vec<_>>(), vec![0.0; 22 * ANALYSIS_RATE as usize]);
        for note in &notes {
            let own = &mut audio[(note.onset * ANALYSIS_RATE) as usize..(note.offset * ANALYSIS_RATE) as usize];
            super::super::strings::ring(own, Semitones(note.pitch).hz().0, 1.0, 0.0, 1.0, 0.0);
        }
        Performance { name: "sines".into(), notes, audio }
    }

    #[test]
    fn the_labels_follow_the_changed_sound() {
        let (take, mut random, mut kinds) = (take(), Random::new(1), Vec::new());
        for _ in 0..30 {
            let (varispeed, mut mix) = (Varispeed::varied(&take, &mut random), vec![0.0; LENGTH]);
            kinds.extend(varispeed.changes.iter().map(|change| change.kind));
            let played = varispeed.play(&mut mix, 1.0, &mut random);
            let is_clear = |it: &&ScoreNote| it.onset > 0.0 && it.offset < SECONDS && it.offset > it.onset + 0.2;
            for note in played.iter().map(|it| &it.note).filter(is_clear) {
                let end = &mix[((note.offset - 0.07) * ANALYSIS_RATE) as usize..][..640];
                let power = |pitch: f32| {
                    let step = std::f32::consts::TAU * Semitones(pitch).hz().0 / ANALYSIS_RATE;
                    let along =
                        |wave: fn(f32) -> f32| end.iter().zip(0..).map(|(x, n)| x * wave(step * n as f32)).sum();
                    f32::hypot(along(f32::sin), along(f32::cos))
                };
                let pitch = note.pitch_at(note.offset - note.onset - 0.05);
                assert!(power(pitch) > power(pitch - 0.6).max(power(pitch + 0.6)), "{note:?}");
            }
        }
        assert!(kinds.contains(&Kind::Interval) && kinds.contains(&Kind::Bend));
        assert!(kinds.iter().any(|kind| matches!(kind, Kind::Slide(_))));
    }
}
