//! Plays a line on a sampled wind: tongued, slurred, with vibrato and swells.

use super::Played;
use super::lines::{ease, vibrato};
use super::player::{add, damp, played, samples};
use super::resample::resample;
use crate::corpus::{Instrument, Sample, ScoreNote};
use pluckwire_core::{ANALYSIS_RATE, Decibels};
use pluckwire_scoring::Random;

/// No more of a sample than this many seconds is played before its attack.
const LONGEST_LEAD: f32 = 0.02;

/// One scene's player. A habit is the chance that a note shows it.
pub struct WindPlayer<'a> {
    instrument: &'a Instrument,
    /// In semitones.
    vibrato: f32,
    scoops: f32,
    swells: f32,
    /// Tonguing that only dents the breath, and leaves no new attack.
    light: f32,
    /// The time constant of a stopped note, in seconds.
    damping: f32,
}

impl<'a> WindPlayer<'a> {
    pub fn new(instrument: &'a Instrument, random: &mut Random) -> Self {
        Self {
            instrument,
            vibrato: random.between(-0.4, 0.5),
            scoops: random.between(-0.2, 0.6),
            swells: random.between(-0.2, 0.8),
            light: random.between(-0.2, 0.9),
            damping: random.scaled(0.005, 0.035),
        }
    }

    /// Plays `notes`, which are in order, into `mix`.
    pub fn play(&self, mix: &mut [f32], mut notes: Vec<ScoreNote>, gain: f32, random: &mut Random) -> Vec<Played> {
        let (mut loudness, mut all) = (0.0, Vec::new());
        for index in 0..notes.len() {
            let touches = |later: usize| {
                later > 0 && notes.get(later).is_some_and(|it| it.onset < notes[later - 1].offset + 0.01)
            };
            let (follows, leads) = (touches(index), touches(index + 1));
            let is_tongued_next = leads && !notes[index + 1].slurred;
            let mut note = notes[index].clone();
            let is_soft = note.slurred || follows && random.chance(self.light);
            let Some(sample) = self.choose(&note, random) else { continue };
            let (mut sound, lead) = self.blow(sample, &mut note, is_soft, random);
            // A sample that runs out leaves a rest, and the next note cannot be slurred over that.
            if note.offset < notes[index].offset {
                notes[index].offset = note.offset;
                notes.get_mut(index + 1).into_iter().for_each(|next| next.slurred = false);
            }
            let early =
                if is_tongued_next { self.damping * random.between(1.0, 3.0) } else { random.between(0.0, 0.015) };
            note.offset = (note.offset - early).max(note.onset + 0.05);
            damp(&mut sound, lead + samples(note.offset - note.onset), self.damping * random.scaled(0.7, 1.3));
            loudness = 0.8 * loudness + 2.0 * random.normal();
            let gain = gain * Decibels(loudness).amplitude();
            add(mix, samples(note.onset) as isize - lead as isize, &sound, gain);
            all.push(played(note, &sound[lead..], 0.0, gain));
        }
        all
    }

    fn choose(&self, note: &ScoreNote, random: &mut Random) -> Option<&'a Sample> {
        let cost = |sample: &'a Sample| Some((sample, (sample.pitch? - note.pitch).abs() + random.between(0.0, 3.5)));
        self.instrument.samples.iter().filter_map(cost).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(sample, _)| sample)
    }

    /// A note's sound and the index of its onset. The note is shortened if the sample is too short for it.
    fn blow(&self, sample: &Sample, note: &mut ScoreNote, is_soft: bool, random: &mut Random) -> (Vec<f32>, usize) {
        let scoop = if random.chance(self.scoops) { random.between(-0.9, 0.9) } else { 0.0 };
        let (settling, vibrato) = (random.scaled(0.04, 0.2), vibrato(self.vibrato, random));
        let wait = random.between(-0.04, 0.04);
        let speed = |pitch: f32| ((pitch - sample.pitch.unwrap_or(pitch)) / 12.0).exp2();
        let skipped = if is_soft { samples(random.between(0.06, 0.3)) } else { 0 };
        let fastest = speed(note.pitch.max(note.pitch_at(super::SECONDS)));
        let left = sample.end.saturating_sub(sample.attack + skipped) as f32 / ANALYSIS_RATE / fastest;
        note.offset = note.offset.min(note.onset + (left - 0.1).max(0.08));
        let (length, start) = (note.offset - note.onset, (sample.attack + skipped) as f32);
        let lead = samples(if is_soft { 0.004 } else { LONGEST_LEAD }).min((start / speed(note.pitch)) as usize);
        let mut sound = vec![0.0; lead + samples(length + 8.0 * self.damping)];
        resample(&sample.audio, f64::from(start - lead as f32 * speed(note.pitch)), &mut sound, |n| {
            let age = n.saturating_sub(lead) as f32 / ANALYSIS_RATE;
            speed(note.pitch_at(age) + scoop * (1.0 - ease((age - wait) / settling)) + vibrato(age))
        });
        let rise = if is_soft { random.scaled(0.008, 0.06) } else { LONGEST_LEAD };
        let swells = random.chance(self.swells);
        let [first, middle, last] =
            [-16.0, -4.0, -16.0].map(|least| if swells { random.between(least, 2.0) } else { 0.0 });
        for (n, hop) in sound.chunks_mut(8).enumerate() {
            let age = 8.0 * n as f32 / ANALYSIS_RATE;
            let level =
                first + (middle - first) * ease(2.0 * age / length) + (last - middle) * ease(2.0 * age / length - 1.0);
            let gain = ease(age / rise) * Decibels(level).amplitude();
            hop.iter_mut().for_each(|x| *x *= gain);
        }
        (sound, lead)
    }
}
