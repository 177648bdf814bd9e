//! What the network should say in each frame, given what its own decisions have left held.
//!
//! A tone claims the true notes on its key as it starts. A note that no held tone has claimed is wanted for as long as
//! it clearly rings.

mod loudness;
mod moment;
#[cfg(test)]
mod tests;

use crate::recipe::TargetWeights;
use crate::scenes::Scene;
use moment::Moment;
use pluckwire_core::internals::{Held, KEYS, LEVEL_UNIT, LOUDNESS_UNIT, Output, UsualLevel, age_output};
use pluckwire_core::{Decibels, Seconds};

/// A start can be moved back by this many seconds. A held key that was struck again longer ago is left alone.
const TOO_LATE_AGAIN: f32 = 0.18;
/// A note that began less than this many seconds ago is worth a late start, however faint or short it is.
const RECENT: f32 = 0.14;
/// A tone is still its note's within this many semitones, and must then move to the note's key.
const NEXT_KEY: f32 = 1.5;
/// Frames within this many seconds of a pluck count double, since most mistakes are made there.
const EARLY: f32 = 0.024;
/// A start's weight has risen fully after this share of the time for which the note is on time.
const RISE: f32 = 0.75;
/// A key is clearly the note's within this many semitones, and clearly not beyond one minus that.
const ON_KEY: f32 = 0.42;
/// A sung or blown note is wanted on its nearest key, however far off that is, and may start on one this near. Its aim
/// names it in the end.
const NEAR_BREATH: f32 = 0.72;
/// A note rings clearly while it is less than this far under the sound's recent peak.
const CLEAR: Decibels = Decibels(-25.0);
/// A note with fewer seconds left is not worth a late start.
const ALMOST_OVER: f32 = 0.06;
/// Three attacks within this many seconds of a moment make it part of a strum.
const CROWDED: f32 = 0.09;
/// A tone is asked whether it is genuine for this many frames, which is as far as aligned timing looks ahead.
pub const REVIEWED_FRAMES: usize = 62;

/// What one output should be. With a weight of zero, it may be anything.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Target {
    pub value: f32,
    pub weight: f32,
}

impl Target {
    const NO: Self = Self { value: 0.0, weight: 1.0 };

    /// Makes the target a one. A weight of zero says that it may be one, which cancels a zero that was asked for. Where
    /// two notes ask for a one, the greater weight holds.
    fn raise(&mut self, weight: f32) {
        *self = Self { value: 1.0, weight: weight.max(self.value * self.weight) };
    }
}

/// The frame's reference, and the level that the player's notes usually have.
#[derive(Clone, Copy, Debug)]
pub struct Levels {
    pub reference: Decibels,
    pub usual: UsualLevel,
}

pub type Row = [Target; Output::NAMES.len()];

/// What the targets need to know of a tone that the decoder holds.
#[derive(Clone, Copy, Debug)]
pub struct HeldKey {
    pub id: u32,
    pub key: usize,
    /// Zero in the frame after the one that started it.
    pub frames: usize,
}

impl From<&Held> for HeldKey {
    fn from(held: &Held) -> Self {
        Self { id: held.tone.id, key: held.tone.key.into(), frames: held.frames }
    }
}

/// Makes the targets of one scene, frame after frame.
pub struct Targets {
    weights: TargetWeights,
    is_plucked: bool,
    first_key: usize,
    /// For each note of the scene, the last tone that claimed it.
    owners: Vec<Option<u32>>,
    /// For each note of the scene, if it is known.
    loudness: Vec<Option<Decibels>>,
    /// Whether each tone gave a note its start, or `None` where that cannot be told.
    genuine: Vec<(u32, Option<bool>)>,
    /// The tones that were held when notes were last claimed.
    were_held: Vec<u32>,
}

impl Targets {
    pub fn new(scene: &Scene, weights: TargetWeights) -> Self {
        let (is_plucked, first_key) = (scene.is_plucked(), scene.conditioning.first_key());
        let owners = vec![None; scene.notes.len()];
        let loudness = scene.notes.iter().map(|it| loudness::of(it, scene).filter(|_| is_plucked)).collect();
        Self { weights, is_plucked, first_key, owners, loudness, genuine: Vec::new(), were_held: Vec::new() }
    }

    /// The targets of the frame that ends at `time`, before whose decisions `held` are held.
    pub fn of_frame(&mut self, scene: &Scene, time: f32, levels: Levels, held: &[HeldKey]) -> [Row; KEYS] {
        let notes = Moment::all(scene, time, levels);
        self.claim(&notes, held);
        let mut rows = self.negatives(scene, time, &notes, held);
        for note in notes.iter().filter(|note| note.may_have_begun()) {
            for key in [note.pitch as usize, note.pitch as usize + 1] {
                if let Some(row) = rows.get_mut(key.wrapping_sub(self.first_key)) {
                    self.ask_for_note(note, key, held, row);
                    self.ask_for_loudness(note, key, levels.reference, row);
                }
            }
        }
        held.iter().for_each(|tone| self.follow_tone(tone, &notes, &mut rows));
        if self.is_plucked && notes.iter().any(|note| (0.0..EARLY).contains(&note.age) && !note.played.note.optional) {
            rows.as_flattened_mut().iter_mut().for_each(|target| target.weight *= 2.0);
        }
        rows
    }

    /// The targets if nothing sounded on any key. A false start counts for more the more a player would mind it.
    fn negatives(&self, scene: &Scene, time: f32, notes: &[Moment], held: &[HeldKey]) -> [Row; KEYS] {
        let harmony = notes.iter().fold(0_u16, |classes, note| classes | 1 << (note.pitch.round() as usize % 12));
        let outside_harmony = match scene.notes.iter().filter(|it| (it.note.onset - time).abs() < CROWDED).count() {
            0 if notes.is_empty() => self.weights.false_positive_in_silence,
            0..3 => self.weights.false_positive,
            _ => self.weights.false_positive_in_strum,
        };
        let is_bent_to = |key| self.is_plucked && notes.iter().any(|it| it.distance(key) < 0.5 && self.is_held(it));
        std::array::from_fn(|row| {
            let (key, mut row) = (self.first_key + row, Row::default());
            let weight = match harmony >> (key % 12) & 1 == 1 {
                true if held.iter().any(|it| it.key == key) || is_bent_to(key) => self.weights.retrigger,
                true => self.weights.false_positive_in_harmony,
                false => outside_harmony,
            };
            (row[Output::Start as usize], row[Output::Rescue as usize]) = [Target { value: 0.0, weight }; 2].into();
            (row[Output::Sounds as usize], row[Output::Attack as usize]) = (Target::NO, Target::NO);
            row
        })
    }

    /// Gives each new tone the notes on its key, and each older one those that it has been held over for too long.
    fn claim(&mut self, notes: &[Moment], held: &[HeldKey]) {
        for tone in held {
            let on_key = notes.iter().filter(|note| note.distance(tone.key) < 1.0 - ON_KEY && !note.is_tail());
            if tone.frames > 0 {
                for note in on_key.filter(|note| note.age > TOO_LATE_AGAIN + note.played.note.tolerance) {
                    self.owners[note.index] = Some(tone.id);
                }
                continue;
            }
            let (mut is_wanted, mut may_be_wanted) = (false, false);
            for note in on_key {
                let is_free = self.owners[note.index].replace(tone.id).is_none_or(|id| !self.were_held.contains(&id));
                is_wanted |= is_free && !note.played.note.optional && note.left() > 0.0;
                may_be_wanted |= is_free;
            }
            // A sung or blown note that is begun on the next key is not begun again, but put right.
            let is_next = |note: &&Moment| note.distance(tone.key) < NEXT_KEY && note.age > 0.0 && note.left() > 0.0;
            let missed = notes.iter().filter(is_next).find(|note| self.owners[note.index].is_none());
            if let Some(note) = missed.filter(|_| !self.is_plucked && !may_be_wanted) {
                (self.owners[note.index], is_wanted) = (Some(tone.id), true);
            }
            self.genuine.push((tone.id, (is_wanted || !may_be_wanted).then_some(is_wanted)));
        }
        self.were_held = held.iter().map(|tone| tone.id).collect();
    }

    /// Whether the tone that last claimed a note is still held.
    fn is_held(&self, note: &Moment) -> bool {
        self.owners[note.index].is_some_and(|id| self.were_held.contains(&id))
    }

    fn ask_for_aim(&self, note: &Moment, key: usize, row: &mut Row) {
        if !self.is_plucked && note.surely_rings() {
            let weight = if note.is_fresh() { 1.0 } else { 0.4 };
            row[Output::Aim as usize] = Target { value: note.pitch - key as f32, weight };
        }
    }

    /// A note's velocity is fixed as it starts, so its loudness counts most until then.
    fn ask_for_loudness(&self, note: &Moment, key: usize, reference: Decibels, row: &mut Row) {
        let is_asked = note.surely_rings() && note.distance(key) <= ON_KEY && note.age < TOO_LATE_AGAIN;
        if let Some(loudness) = self.loudness[note.index].filter(|_| is_asked) {
            let weight = if self.owners[note.index].is_none() && note.is_fresh() { 1.0 } else { 0.15 };
            let value = ((loudness - reference) / LOUDNESS_UNIT).clamp(-6.0, 2.5);
            row[Output::Loudness as usize] = Target { value, weight };
        }
    }

    fn ask_for_note(&self, note: &Moment, key: usize, held: &[HeldKey], row: &mut Row) {
        self.ask_for_aim(note, key, row);
        let (on_key, near) = if self.is_plucked { (ON_KEY, 1.0 - ON_KEY) } else { (0.5, NEAR_BREATH) };
        if note.distance(key) >= near {
            return;
        }
        let (is_sure, tolerance) = (note.surely_rings() && note.distance(key) <= on_key, note.played.note.tolerance);
        row[Output::Sounds as usize].raise(f32::from(is_sure));
        if note.is_tail() {
            return;
        }
        if note.age < note.window + 0.016 + tolerance {
            row[Output::Attack as usize].raise(f32::from(is_sure && note.age < note.window - tolerance));
        }
        if let Some(level) = note.level.filter(|_| is_sure && note.played.is_exact) {
            row[Output::Level as usize] = Target { value: (level / LEVEL_UNIT.0).clamp(-3.0, 1.0), weight: 1.0 };
        }
        let (owner, is_held) = (self.owners[note.index], self.is_held(note));
        if is_sure && tolerance < 0.02 && (note.is_fresh() || !is_held) {
            let weight = if note.played.is_exact && note.age < TOO_LATE_AGAIN { 1.0 } else { 0.3 };
            row[Output::Age as usize] = Target { value: age_output(Seconds(note.age.min(0.4))), weight };
        }
        if !is_held {
            // A note that was sent and dropped is wanted less, and not at all once it is late.
            let (start, rescue) = match (is_sure, note.is_fresh() || note.has_just_outlasted_a_touch(), owner) {
                (true, true, None) => (self.weight_of_start(note), 0.0),
                (true, true, Some(_)) => (0.5 * self.weight_of_start(note), 0.0),
                (true, false, None) => (0.0, self.weight_of_rescue(note, key, held)),
                _ => (0.0, 0.0),
            };
            row[Output::Start as usize].raise(start);
            row[Output::Rescue as usize].raise(rescue);
        }
    }

    fn weight_of_start(&self, note: &Moment) -> f32 {
        let ([first, middle, last], halves) = (self.weights.false_negative, 2.0 * note.age / (RISE * note.window));
        let weight = first + (middle - first) * halves.min(1.0) + (last - middle) * (halves - 1.0).clamp(0.0, 1.0);
        weight * note.certainty()
    }

    fn weight_of_rescue(&self, note: &Moment, key: usize, held: &[HeldKey]) -> f32 {
        let [recent, new_class, double] = self.weights.rescue;
        if note.age < RECENT {
            recent
        } else if held.iter().any(|it| it.key == key) || !note.is_above(CLEAR) || note.left() < ALMOST_OVER {
            0.0
        } else if held.iter().any(|it| it.key % 12 == key % 12) {
            double
        } else {
            new_class
        }
    }

    /// A tone goes on while its note does, follows it to the next key, and is asked whether it was played at all.
    fn follow_tone(&self, tone: &HeldKey, notes: &[Moment], rows: &mut [Row; KEYS]) {
        let is_own = |note: &&Moment| self.owners[note.index] == Some(tone.id) && note.distance(tone.key) < NEXT_KEY;
        let own = notes.iter().rfind(is_own);
        let Some(row) = rows.get_mut(tone.key.wrapping_sub(self.first_key)) else { return };
        if let Some(note) = own {
            row[Output::Sounds as usize].raise(f32::from(note.surely_rings()));
            self.ask_for_aim(note, tone.key, row);
        }
        // What is held is what a player hears, so it counts for more than the keys that are only listened to.
        row[Output::Sounds as usize].weight *= 2.0;
        let is_genuine = self.genuine.iter().rfind(|(id, _)| *id == tone.id).and_then(|&(_, is_genuine)| is_genuine);
        if let Some(is_genuine) = is_genuine.filter(|_| tone.frames < REVIEWED_FRAMES) {
            row[Output::Genuine as usize] = Target { value: is_genuine.into(), weight: 1.0 };
        }
        for next in [tone.key - 1, tone.key + 1] {
            let Some(row) = rows.get_mut(next.wrapping_sub(self.first_key)) else { continue };
            let arrives = &mut row[Output::Arrives as usize];
            *arrives = if arrives.value == 0.0 { Target::NO } else { *arrives };
            if let Some(note) = own.filter(|note| note.distance(next) < 0.52) {
                arrives.raise(f32::from(note.surely_rings() && note.distance(next) < ON_KEY));
            }
            // A model that knows no bends labels one as a new note, which is then optional.
            if notes.iter().any(|note| note.played.note.optional && !note.is_tail() && note.distance(next) < ON_KEY) {
                arrives.raise(0.0);
            }
        }
    }
}
