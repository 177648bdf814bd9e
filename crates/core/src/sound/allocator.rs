//! Voice allocation: which voice plays which note.

use super::voice::{Target, Voice};
use crate::notes::Expression;
use crate::units::{Decibels, Seconds};
use alloc::vec::Vec;
use arrayvec::ArrayVec;

/// The most notes that are held at once.
const MOST_NOTES: usize = 6;
/// Two more voices let released notes die away.
const VOICES: usize = MOST_NOTES + 2;
/// A note may be slurred from one that was released this recently.
const SLUR_TIME: Seconds = Seconds(0.01);

/// A tracked note is as loud as the highest velocity at this RMS if it is sung or blown, and at this peak if it is plucked.
/// From there it follows the player decibel for decibel, up to [`HEADROOM`] more.
const FULL_BREATH: Decibels = Decibels(-17.0);
const FULL_PLUCK: Decibels = Decibels(-6.0);
const HEADROOM: Decibels = Decibels(6.0);
/// A tracked note is played at its softest this far under full level.
const DYNAMIC_RANGE: Decibels = Decibels(36.0);

/// Who is playing a note.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Owner {
    Tracked(u32),
    Key { channel: u8, key: u8 },
}

/// How a note begins, if another has just ended.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Articulation {
    Tongued,
    /// It is slurred if the voice can reach it.
    Slurred,
}

struct Slot<V> {
    voice: V,
    /// `None` once the note has been released.
    owner: Option<Owner>,
    target: Target,
    /// The time since the note began, or since it was released.
    age: Seconds,
}

impl<V: Voice> Slot<V> {
    fn release(&mut self) {
        (self.owner, self.age) = (None, Seconds(0.0));
        self.voice.release(&self.target);
    }
}

pub(super) struct Allocator<V>(Vec<Slot<V>>);

impl<V: Voice> Allocator<V> {
    pub fn new(voice: impl Fn() -> V) -> Self {
        let slot = |_| Slot { voice: voice(), owner: None, target: Target::default(), age: Seconds(0.0) };
        Self((0..VOICES).map(slot).collect())
    }

    pub fn is_silent(&self) -> bool {
        self.0.iter().all(|slot| slot.voice.envelope() == 0.0)
    }

    pub fn silence(&mut self) {
        self.0.iter_mut().for_each(|slot| slot.voice.silence());
    }

    pub fn begin(&mut self, owner: Owner, target: Target, articulation: Articulation) {
        if self.targets().count() >= MOST_NOTES {
            let held = self.0.iter_mut().filter(|slot| slot.owner.is_some());
            held.max_by(|a, b| a.age.0.total_cmp(&b.age.0)).into_iter().for_each(Slot::release);
        }
        if articulation == Articulation::Tongued {
            let just_released = self.0.iter_mut().filter(|slot| slot.owner.is_none() && slot.age < SLUR_TIME);
            just_released.for_each(|slot| slot.voice.damp());
        }
        let slur = |slot: &Slot<V>| {
            let may_slur = articulation == Articulation::Slurred && slot.voice.envelope() > 0.5 && slot.age < SLUR_TIME;
            slot.voice.slur_to(target.pitch).filter(|_| may_slur)
        };
        // The shortest slur is preferred, and otherwise the quietest voice.
        let rank = |slot: &Slot<V>| slur(slot).map_or(slot.voice.envelope(), |semitones| -1.0 / semitones);
        let free = self.0.iter_mut().filter(|slot| slot.owner.is_none());
        if let Some(slot) = free.min_by(|a, b| rank(a).total_cmp(&rank(b))) {
            let is_slurred = slur(slot).is_some();
            slot.voice.start(&target, is_slurred);
            (slot.owner, slot.target, slot.age) = (Some(owner), target, Seconds(0.0));
        }
    }

    pub fn release_where(&mut self, wanted: impl Fn(Owner) -> bool) {
        self.0.iter_mut().filter(|slot| slot.owner.is_some_and(&wanted)).for_each(Slot::release);
    }

    /// Releases an owner's oldest notes, until it has no more than so many.
    pub fn keep_newest(&mut self, owner: Owner, count: usize) {
        let mut own: ArrayVec<&mut Slot<V>, VOICES> = self.0.iter_mut().filter(|it| it.owner == Some(owner)).collect();
        own.sort_unstable_by(|a, b| a.age.0.total_cmp(&b.age.0));
        own.into_iter().skip(count).for_each(Slot::release);
    }

    pub fn owners(&self) -> ArrayVec<Owner, VOICES> {
        self.0.iter().filter_map(|slot| slot.owner).collect()
    }

    /// The notes that are held.
    pub fn targets(&mut self) -> impl Iterator<Item = (Owner, &mut Target)> {
        self.0.iter_mut().filter_map(|slot| Some((slot.owner?, &mut slot.target)))
    }

    /// Starts, moves and ends the tracked notes, to match these.
    pub fn follow(&mut self, lines: impl Iterator<Item = Expression> + Clone, sustain: f32, fixed_velocity: u8) {
        self.release_where(|owner| matches!(owner, Owner::Tracked(id) if lines.clone().all(|line| line.id != id)));
        for line in lines {
            let level = match (fixed_velocity, line.breath) {
                (0, Some(breath)) => (breath - FULL_BREATH).min(HEADROOM),
                (0, None) => (line.level + sustain * (line.peak - line.level) - FULL_PLUCK).min(HEADROOM),
                (velocity, _) => 1.5 * Decibels::from_amplitude(f32::from(velocity) / 127.0),
            };
            let dynamic = (1.0 + level / DYNAMIC_RANGE).clamp(0.05, 1.0);
            let (amplitude, is_breathed) = (level.amplitude(), line.breath.is_some());
            let target = Target { pitch: line.pitch.0, dynamic, vibrato: 0.0, amplitude, is_breathed };
            if let Some((_, held)) = self.targets().find(|held| held.0 == Owner::Tracked(line.id)) {
                *held = target;
                continue;
            }
            // A tracked note waits for a free voice, or it and a MIDI note would take each other's in turn.
            if self.targets().count() < MOST_NOTES {
                // The level of a sung or blown note already has the gap that its tongue made.
                let is_slurred = line.slurred || is_breathed;
                let articulation = if is_slurred { Articulation::Slurred } else { Articulation::Tongued };
                self.begin(Owner::Tracked(line.id), target, articulation);
            }
        }
    }

    pub fn update(&mut self, settings: &V::Settings, duration: Seconds, samples: usize) {
        for slot in self.0.iter_mut().filter(|slot| slot.voice.envelope() > 0.0) {
            slot.age += duration;
            slot.voice.update(&slot.target, settings, duration, samples);
        }
    }

    /// The sum of the voices' next samples.
    #[inline(always)]
    pub fn next(&mut self, settings: &V::Settings, noise: f32) -> f32 {
        self.0.iter_mut().filter(|slot| slot.voice.envelope() > 0.0).map(|slot| slot.voice.next(settings, noise)).sum()
    }
}
