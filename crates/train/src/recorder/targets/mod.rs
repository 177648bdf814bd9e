//! What the network should say in each frame, given what its own decisions have left held.
//!
//! A tone claims the true notes on its key as it starts. A note that no held tone has claimed is wanted for as long as
//! it clearly rings, so the network learns to mend its own mistakes.

use crate::scenes::{Played, Scene};
use pluckwire_core::internals::{FRAME, Frame, Held, KEYS, LEVEL_UNIT, Output, age_output};
use pluckwire_core::{Decibels, Seconds};

/// The outputs that are taught.
pub const TAUGHT: usize = Output::Aim as usize + 1;
/// What each of them counts in the loss.
const IMPORTANCE: [f32; TAUGHT] = [1.0, 0.2, 0.5, 0.12, 0.4, 0.05, 0.04, 0.25];

/// A note is on time for this many seconds after its attack.
const WINDOW: f32 = 0.052;
const BASS_WINDOW: f32 = 0.072;
const BREATH_WINDOW: f32 = 0.09;
/// A held key that was struck this many seconds ago is better left alone.
const TOO_LATE_AGAIN: f32 = 0.13;
const TOO_LATE_FOR_BREATH: f32 = 0.18;
/// A tone is still its note's within this many semitones, and must then move to the note's key.
const NEXT_KEY: f32 = 1.5;
/// A tone may start this many seconds before its note, at the pick's first touch.
const EARLIEST: f32 = 0.02;
/// A note may be heard for this many seconds after its string is stopped.
const RELEASE: f32 = 0.024;
/// Frames within this many seconds of an attack count double, which rewards early decisions.
const EARLY: f32 = 0.024;
/// A key is clearly the note's within this many semitones, and clearly not beyond one minus that.
const ON_KEY: f32 = 0.42;
/// Under the sound's recent peak, a note rings clearly above the first level and is lost below the second.
const CLEAR: Decibels = Decibels(-25.0);
const LOST: Decibels = Decibels(-36.0);
/// What a late start counts, and one that only doubles a held note.
const LATE: f32 = 0.6;
const LATE_DOUBLE: f32 = 0.2;
/// Three attacks within this many seconds of a moment make it part of a strum.
const CROWDED: f32 = 0.09;
/// A tone is asked whether it is genuine for this many frames, which is as far as hindsight reaches.
const DOUBTED_FRAMES: usize = 62;
/// A note that is found within this many seconds is not missed.
const FOUND: f32 = 0.15;

/// What a wrong start costs, beside the one that a missed start does.
#[derive(Clone, Copy, Debug)]
pub struct Costs {
    /// A note outside the harmony, and the same while a chord is being struck.
    pub discord: f32,
    pub discord_in_strum: f32,
    /// Striking a held key again that only rings.
    pub stutter: f32,
    /// A note while nothing is played.
    pub noise: f32,
    /// What the outputs other than the start count.
    pub asides: f32,
}

/// What one output should be. With no weight, it may be anything.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Target {
    pub value: f32,
    pub weight: f32,
}

impl Target {
    const NO: Self = Self { value: 0.0, weight: 1.0 };

    /// Yes beats unknown, which is a yes of no weight, and unknown beats no.
    fn raise(&mut self, weight: f32) {
        *self = Self { value: 1.0, weight: weight.max(self.value * self.weight) };
    }
}

pub type Lesson = [[Target; TAUGHT]; KEYS];

/// Counts of notes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tally {
    pub played: usize,
    pub found: usize,
    pub ghosts: usize,
}

/// One true note, in one frame.
struct Moment<'a> {
    index: usize,
    played: &'a Played,
    age: f32,
    pitch: f32,
    /// Relative to the frame's reference, if it is known.
    level: Option<f32>,
    window: f32,
}

impl Moment<'_> {
    fn distance(&self, key: usize) -> f32 {
        (self.pitch - key as f32).abs()
    }

    fn is_above(&self, level: Decibels) -> bool {
        self.level.is_none_or(|own| own > level.0)
    }

    fn left(&self) -> f32 {
        self.played.note.offset - self.played.note.onset - self.age
    }

    fn may_have_begun(&self) -> bool {
        self.age > -0.002 - 1.5 * self.played.note.doubt
    }

    fn surely_rings(&self) -> bool {
        let note = &self.played.note;
        let has_begun = self.age >= 0.002 + (note.doubt - 0.006).max(0.0);
        has_begun && !note.optional && self.left() > 2.0 * note.doubt.min(0.02) && self.is_above(LOST)
    }

    fn is_fresh(&self) -> bool {
        self.age < self.window + (self.played.note.doubt - 0.014).max(0.0)
    }
}

pub struct Teacher {
    costs: Costs,
    is_plucked: bool,
    /// For each note of the scene, the last tone that claimed it.
    owners: Vec<Option<u32>>,
    /// The tones that gave a note its start, or `None` where that cannot be told.
    genuine: Vec<(u32, Option<bool>)>,
    /// The tones that were held before the last decisions.
    were_held: Vec<u32>,
    pub tally: Tally,
}

fn moments<'a>(scene: &'a Scene, time: f32, reference: Decibels) -> Vec<Moment<'a>> {
    let moment = |(index, played): (usize, &'a Played)| {
        let Played { note, envelope } = played;
        let age = time - note.onset;
        if age < -EARLIEST - 1.5 * note.doubt || time > note.offset + RELEASE + 4.0 * note.doubt.min(0.02) {
            return None;
        }
        // The peak from a period or so before to a little after, so that a note's first frames foretell its attack.
        let frame = (age / FRAME.0) as usize;
        let peak = envelope.iter().take(frame + 6).skip(frame.saturating_sub(6)).copied().reduce(f32::max);
        let level = peak.map(|peak| Decibels::from_amplitude(peak).0 - reference.0);
        let window = match scene.part.is_plucked() {
            true if note.pitch < 35.0 => BASS_WINDOW,
            true => WINDOW,
            false => BREATH_WINDOW,
        };
        Some(Moment { index, played, age, pitch: note.pitch_at(age.max(0.02)), level, window })
    };
    scene.notes.iter().enumerate().filter_map(moment).collect()
}

impl Teacher {
    pub fn new(scene: &Scene, costs: Costs) -> Self {
        let length = crate::scenes::FRAMES as f32 * FRAME.0;
        let is_due = |it: &&Played| !it.note.optional && (0.0..length - FOUND).contains(&it.note.onset);
        let tally = Tally { played: scene.notes.iter().filter(is_due).count(), ..Tally::default() };
        Self {
            costs,
            is_plucked: scene.part.is_plucked(),
            owners: vec![None; scene.notes.len()],
            genuine: Vec::new(),
            were_held: Vec::new(),
            tally,
        }
    }

    /// The lesson for the frame that ends at `time`, before whose decisions `held` are held.
    pub fn teach(&mut self, scene: &Scene, time: f32, frame: &Frame, held: &[Held], lesson: &mut Lesson) {
        let notes = moments(scene, time, frame.reference);
        let is_labelled = !scene.unlabelled.iter().any(|span| span.contains(&time));
        self.claim(&notes, held, is_labelled);
        *lesson = [[Target::default(); TAUGHT]; KEYS];
        if !is_labelled {
            return;
        }
        let harmony = notes.iter().fold(0_u16, |classes, note| classes | 1 << (note.pitch.round() as usize % 12));
        let discord = match scene.notes.iter().filter(|it| (it.note.onset - time).abs() < CROWDED).count() {
            0 if notes.is_empty() => self.costs.noise,
            0..3 => self.costs.discord,
            _ => self.costs.discord_in_strum,
        };
        for (targets, key) in lesson.iter_mut().zip(frame.lowest_key..) {
            let concord = if held.iter().any(|it| usize::from(it.tone.key) == key) { self.costs.stutter } else { 1.0 };
            let weight = if harmony >> (key % 12) & 1 == 1 { concord } else { discord };
            targets[Output::Start as usize] = Target { value: 0.0, weight };
            (targets[Output::Sounds as usize], targets[Output::Attack as usize]) = (Target::NO, Target::NO);
        }
        for note in notes.iter().filter(|note| note.may_have_begun()) {
            for key in [note.pitch as usize, note.pitch as usize + 1] {
                if let Some(targets) = lesson.get_mut(key.wrapping_sub(frame.lowest_key)) {
                    self.teach_note(note, key, held, targets);
                }
            }
        }
        held.iter().for_each(|tone| self.teach_tone(tone, &notes, frame.lowest_key, lesson));
        let is_early =
            self.is_plucked && notes.iter().any(|note| (0.0..EARLY).contains(&note.age) && !note.played.note.optional);
        for targets in lesson {
            let weighed = targets.iter_mut().zip(IMPORTANCE);
            weighed.for_each(|(target, importance)| target.weight *= importance * if is_early { 2.0 } else { 1.0 });
            targets[Output::Start as usize + 1..].iter_mut().for_each(|target| target.weight *= self.costs.asides);
        }
    }

    /// Gives each new tone the notes on its key, and each older one those that it has been held over for too long.
    fn claim(&mut self, notes: &[Moment], held: &[Held], is_labelled: bool) {
        let too_late = if self.is_plucked { TOO_LATE_AGAIN } else { TOO_LATE_FOR_BREATH };
        for Held { tone, frames, .. } in held {
            let on_key = notes.iter().filter(|note| note.distance(tone.key.into()) < 1.0 - ON_KEY);
            if *frames > 0 {
                for note in on_key.filter(|note| note.age > too_late + note.played.note.doubt) {
                    self.owners[note.index] = Some(tone.id);
                }
                continue;
            }
            let (mut is_wanted, mut may_be_wanted) = (false, !is_labelled);
            for note in on_key {
                let last_owner = self.owners[note.index].replace(tone.id);
                let is_free = last_owner.is_none_or(|id| !self.were_held.contains(&id));
                let is_sure = !note.played.note.optional && note.left() > 0.0;
                is_wanted |= is_free && is_sure;
                may_be_wanted |= is_free;
                self.tally.found += usize::from(last_owner.is_none() && is_sure && note.age < FOUND);
            }
            self.tally.ghosts += usize::from(!may_be_wanted);
            // A sung or blown note that is begun on the next key is not begun again, but put right.
            let is_next =
                |note: &&Moment| note.distance(tone.key.into()) < NEXT_KEY && note.age > 0.0 && note.left() > 0.0;
            let missed = notes.iter().filter(is_next).find(|note| self.owners[note.index].is_none());
            if let Some(note) = missed.filter(|_| !self.is_plucked && !may_be_wanted) {
                (self.owners[note.index], is_wanted) = (Some(tone.id), true);
            }
            self.genuine.push((tone.id, (is_wanted || !may_be_wanted).then_some(is_wanted)));
        }
        self.were_held.clear();
        self.were_held.extend(held.iter().map(|held| held.tone.id));
    }

    fn teach_aim(&self, note: &Moment, key: usize, targets: &mut [Target; TAUGHT]) {
        if !self.is_plucked && note.surely_rings() {
            let weight = if note.is_fresh() { 1.0 } else { 0.4 };
            targets[Output::Aim as usize] = Target { value: note.pitch - key as f32, weight };
        }
    }

    fn teach_note(&self, note: &Moment, key: usize, held: &[Held], targets: &mut [Target; TAUGHT]) {
        self.teach_aim(note, key, targets);
        if note.distance(key) >= 1.0 - ON_KEY {
            return;
        }
        let is_sure = note.surely_rings() && note.distance(key) < ON_KEY;
        targets[Output::Sounds as usize].raise(f32::from(is_sure));
        if note.age < note.window + 0.016 + note.played.note.doubt {
            targets[Output::Attack as usize]
                .raise(f32::from(is_sure && note.age < note.window - note.played.note.doubt));
        }
        if let Some(level) = note.level.filter(|_| is_sure) {
            targets[Output::Level as usize] = Target { value: (level / LEVEL_UNIT.0).clamp(-3.0, 1.0), weight: 1.0 };
        }
        let owner = self.owners[note.index];
        let is_held = owner.is_some_and(|id| self.were_held.contains(&id));
        if is_sure && note.played.note.doubt < 0.02 && (note.is_fresh() || !is_held) {
            let weight = if note.is_fresh() && note.level.is_some() { 1.0 } else { 0.2 };
            targets[Output::Age as usize] = Target { value: age_output(Seconds(note.age.min(0.4))), weight };
        }
        if is_held {
            return;
        }
        let is_class_held = held.iter().any(|it| usize::from(it.tone.key) % 12 == key % 12);
        let weight = match held.iter().any(|it| usize::from(it.tone.key) == key) {
            _ if !is_sure => 0.0,
            _ if note.is_fresh() => 1.0,
            true => 0.0,
            false if !note.is_above(CLEAR) || note.left() < 0.06 => 0.0,
            false if is_class_held => LATE_DOUBLE,
            false => LATE,
        };
        targets[Output::Start as usize].raise(weight * if owner.is_some() { 0.5 } else { 1.0 });
    }

    /// A tone goes on while its note does, follows it to the next key, and is asked whether it was played at all.
    fn teach_tone(&self, held: &Held, notes: &[Moment], lowest_key: usize, lesson: &mut Lesson) {
        let key = usize::from(held.tone.key);
        let own =
            notes.iter().rfind(|note| self.owners[note.index] == Some(held.tone.id) && note.distance(key) < NEXT_KEY);
        let Some(targets) = lesson.get_mut(key.wrapping_sub(lowest_key)) else { return };
        if let Some(note) = own {
            targets[Output::Sounds as usize].raise(f32::from(note.surely_rings()));
            self.teach_aim(note, key, targets);
        }
        // What is held is what a player hears, so it counts for more than the keys that are only listened to.
        targets[Output::Sounds as usize].weight *= 2.0;
        let verdict = self.genuine.iter().rfind(|(id, _)| *id == held.tone.id).and_then(|&(_, verdict)| verdict);
        if let Some(is_genuine) = verdict.filter(|_| held.frames < DOUBTED_FRAMES) {
            targets[Output::Genuine as usize] = Target { value: is_genuine.into(), weight: 1.0 };
        }
        for next in [key - 1, key + 1] {
            let Some(targets) = lesson.get_mut(next.wrapping_sub(lowest_key)) else { continue };
            let arrives = &mut targets[Output::Arrives as usize];
            *arrives = if arrives.value == 0.0 { Target::NO } else { *arrives };
            if let Some(note) = own.filter(|note| note.distance(next) < 0.52) {
                arrives.raise(f32::from(note.surely_rings() && note.distance(next) < ON_KEY));
            }
        }
    }
}
