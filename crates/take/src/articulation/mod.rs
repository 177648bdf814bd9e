//! Hears how each note of a guitar or a bass was played, by going through the recording again once its notes are known.

pub mod excerpt;
pub mod pick;

use crate::strokes::{Stroke, strokes};
use crate::{PlayedNote, Take, Touch};
use excerpt::{Band, Excerpt};

/// A moment is judged once this many seconds after it have been heard, and as many before it are kept.
const MARGIN: f64 = 0.2;
/// The sound is gone through this many seconds at a time.
const CHUNK: f64 = 4.0;
/// An attack is measured over this many seconds.
const ATTACK: f64 = 0.03;

/// A palm takes this many decibels from the treble within a tenth of a second, and this range from the whole sound. The
/// treble then lies this far under the whole.
const PALM_TREBLE: f32 = 13.0;
const PALM_WHOLE: std::ops::Range<f32> = 3.0..22.0;
const DULL: f32 = 22.0;
/// Only wound strings are muted so, and not for one stroke alone: another comes within so many.
const HIGHEST_MUTED: u8 = 59;
const COMPANY: usize = 3;
/// Among muted strokes, this share of those figures is enough.
const DOUBTFUL: f32 = 0.55;

/// At a dead note the treble and the whole sound rise by these decibels, and the whole soon falls by these again.
const SCRATCH_RISE: [f32; 2] = [8.0, 3.0];
const SCRATCH_FALL: f32 = 6.0;
/// It is at most this many decibels softer than the notes within so many seconds. A finger's noise is softer.
const SOFTEST_SCRATCH: f32 = 12.5;
const NEARBY: f64 = 2.0;
/// A note that lasts this many seconds is no dead one.
const ALIVE: f64 = 0.075;

/// A time, with the levels of the whole sound and of its treble just after it.
type Attack = (f64, [f32; 2]);

pub struct Articulator<'a> {
    take: &'a mut Take,
    strokes: Vec<Stroke>,
    excerpt: Excerpt,
    /// One for each stroke that has been judged, and how muted it sounded.
    attacks: Vec<(Attack, f32)>,
    /// Short noises, and the time up to which they have been looked for.
    noises: Vec<Attack>,
    searched: f64,
}

impl<'a> Articulator<'a> {
    pub fn new(take: &'a mut Take) -> Self {
        let (excerpt, attacks, noises) = Default::default();
        Self { strokes: strokes(&take.notes), take, excerpt, attacks, noises, searched: ATTACK }
    }

    /// Takes more of the sound, at the analysis rate.
    pub fn push(&mut self, sound: &[f32]) {
        self.excerpt.push(sound);
        if self.excerpt.end() > self.searched + CHUNK {
            self.judge_until(self.excerpt.end() - MARGIN);
        }
    }

    fn attack(&self, time: f64) -> Attack {
        (time, [Band::Whole, Band::Treble].map(|band| self.excerpt.level(band, time..time + ATTACK)))
    }

    fn judge_until(&mut self, end: f64) {
        while let Some(stroke) = self.strokes.get(self.attacks.len()).filter(|stroke| stroke.time < end) {
            let (notes, next) = (&mut self.take.notes, self.strokes.get(self.attacks.len() + 1));
            let start = notes[stroke.notes.start].start;
            let gap = next.map_or(f64::MAX, |next| notes[next.notes.start].start - start);
            let muting = muting(&self.excerpt, &notes[stroke.notes.clone()], gap);
            for index in stroke.notes.clone() {
                let is_slurred = pick::Change::to(notes, index).is_some_and(|it| it.is_slurred(&self.excerpt));
                notes[index].touch = Some(if is_slurred { Touch::Slurred } else { Touch::Picked });
            }
            self.attacks.push((self.attack(start), muting));
        }
        while self.searched < end {
            let level = |band, from: f64, to: f64| self.excerpt.level(band, self.searched + from..self.searched + to);
            if level(Band::Treble, 0.0, 0.012) - level(Band::Treble, -0.02, -0.004) > SCRATCH_RISE[0] {
                let whole = [(-0.025, -0.005), (0.0, ATTACK), (0.045, 0.07)].map(|it| level(Band::Whole, it.0, it.1));
                if whole[1] - whole[0] > SCRATCH_RISE[1] && whole[1] - whole[2] > SCRATCH_FALL {
                    self.noises.push(self.attack(self.searched));
                }
                self.searched += 2.0 * ATTACK;
            }
            self.searched += 0.004;
        }
        self.excerpt.drop_until(end - MARGIN);
    }

    /// Gives the take its palm mutes and its dead notes, for which the strokes around each one must be known.
    pub fn finish(mut self) {
        self.judge_until(self.excerpt.end());
        let Self { take, strokes, attacks, noises, .. } = self;
        for (index, stroke) in strokes.iter().enumerate().take(attacks.len()).filter(|it| attacks[it.0].1 > DOUBTFUL) {
            let around = &attacks[index.saturating_sub(COMPANY)..attacks.len().min(index + COMPANY + 1)];
            if around.iter().filter(|it| it.1 >= 1.0).count() > 1 {
                take.notes[stroke.notes.clone()].iter_mut().for_each(|note| note.touch = Some(Touch::PalmMuted));
            }
        }
        let is_dead_note = |&(time, levels): &Attack| {
            let after = |time: f64| attacks.partition_point(|it| it.0.0 < time);
            let near = after(time - NEARBY)..after(time + NEARBY);
            let is_loud = |band: usize| {
                let louder = attacks[near.clone()].iter().filter(|it| it.0.1[band] > levels[band] + SOFTEST_SCRATCH);
                2 * louder.count() < near.len()
            };
            let mut notes = strokes[near.clone()].iter().flat_map(|stroke| &take.notes[stroke.notes.clone()]);
            let sounds = notes.any(|it| it.length() > ALIVE && it.start < time + 0.06 && it.end > time + 0.07);
            !sounds && is_loud(0) && is_loud(1)
        };
        take.dead_notes = noises.into_iter().filter(is_dead_note).map(|noise| noise.0).collect();
    }
}

/// How much a stroke dies as it does under a palm, where 1 is enough. The next follows it after `gap` seconds.
fn muting(sound: &Excerpt, notes: &[PlayedNote], gap: f64) -> f32 {
    let (start, later) = (notes[0].start, (gap - 0.01).min(0.1));
    if later < 0.06 || notes.iter().all(|note| note.key > HIGHEST_MUTED || note.length() < 0.06) {
        return 0.0;
    }
    let [whole, treble] = [Band::Whole, Band::Treble].map(|band| {
        let level = |from: f64, to: f64| sound.level(band, start + from..start + to);
        (level(0.0, 0.02).max(level(0.02, 0.04)), level(later - 0.03, later))
    });
    let share = (later / 0.1) as f32;
    let (dulled, fallen) = ((treble.0 - treble.1) / share, (whole.0 - whole.1) / share);
    let muting = (dulled / PALM_TREBLE).min(fallen / PALM_WHOLE.start).min((whole.1 - treble.1) / DULL);
    if fallen < PALM_WHOLE.end { muting } else { 0.0 }
}
