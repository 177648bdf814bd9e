//! Measures how an instrument is tuned, and what it is strung with, from notes that are left to ring.

use egui::Vec2;
use pluckwire_core::fingering::{Fretboard, StringSet};
use pluckwire_core::{Hz, NoteEvent, Semitones, Settings, Stiffness};
use pluckwire_player::telemetry::Report;
use std::f32::consts::TAU;

/// A note's pitch counts once it is this many seconds old, when its attack or scoop has settled.
const SETTLING: f64 = 0.3;
/// A note counts once it has given this many readings, which come every 10 ms.
const READINGS: usize = 20;
/// A pitch this far from its note's first is another note.
const OTHER_NOTE: Semitones = Semitones(0.7);
/// Neighbouring strings are tuned so many semitones apart.
const STRING_STEPS: std::ops::RangeInclusive<u8> = 2..=9;
const NOTES: usize = 3;
/// The notes agree if the mean of their directions is this long: within about 10 cents of each other.
const AGREEMENT: f32 = 0.8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Finding {
    /// It has heard this many notes, which is too few.
    Listening(usize),
    Disagreeing,
    /// The frequency of the instrument's A4.
    Tuned(Hz),
}

struct RingingNote {
    start: f64,
    first: Semitones,
    /// Each reading is a direction, with a whole turn for a semitone, so that +49 and -49 cents lie side by side.
    sum: Vec2,
    readings: usize,
    /// Its latest pitch, and what was heard of its string.
    last: Semitones,
    stiffness: Option<Stiffness>,
}

#[derive(Default)]
pub struct Survey {
    notes: Vec<RingingNote>,
    is_ringing: bool,
}

impl Survey {
    /// `tuning` is what the report's pitch is relative to.
    pub fn hear(&mut self, report: Report, tuning: Hz) {
        let (time, pitch) = match report {
            Report::Meter { time, meter, .. } if let Some(pitch) = meter.pitch => (time, pitch + tuning.pitch()),
            Report::Note { event, .. } if !matches!(event, NoteEvent::Start { .. }) => return,
            Report::Heard(NoteEvent::Heard { stiffness, starts_since: 0, .. }) => {
                return self.notes.last_mut().into_iter().for_each(|note| note.stiffness = Some(stiffness));
            }
            Report::Heard(_) | Report::Sound(_) => return,
            _ => return self.is_ringing = false,
        };
        match self.notes.last_mut().filter(|note| self.is_ringing && (pitch - note.first).abs() < OTHER_NOTE) {
            Some(note) if time < note.start + SETTLING => {}
            Some(note) => {
                (note.sum, note.readings) = (note.sum + Vec2::angled(TAU * pitch.0.fract()), note.readings + 1);
                note.last = pitch;
            }
            None => {
                self.notes.retain(|note| note.readings >= READINGS);
                self.notes.push(RingingNote {
                    start: time,
                    first: pitch,
                    sum: Vec2::ZERO,
                    readings: 0,
                    last: pitch,
                    stiffness: None,
                });
            }
        }
        self.is_ringing = true;
    }

    /// The settings for an instrument whose open strings were the last notes, in their order up or down. `a4` is its tuning.
    pub fn open_strings(&self, a4: Hz, now: &Settings) -> Option<Settings> {
        let key = |note: &RingingNote| ((note.last - a4.pitch()).0.round() as u8).saturating_sub(now.capo);
        let rung = self.notes.iter().rev().filter(|note| note.readings >= READINGS);
        let mut strings = Vec::from_iter(rung.map(|note| (key(note), note.stiffness)));
        strings.dedup_by_key(|it| it.0);
        let is_rising = strings.first()?.0 > strings.get(1)?.0;
        let are_neighbours =
            |[a, b]: &&[(u8, _); 2]| (a.0 > b.0) == is_rising && STRING_STEPS.contains(&a.0.abs_diff(b.0));
        let count = 1 + strings.array_windows().take_while(are_neighbours).count();
        strings.truncate(count);
        strings.sort_by_key(|it| std::cmp::Reverse(it.0));
        let fewest = if now.instrument.is_deep() { 4 } else { 6 };
        (now.instrument.is_plucked() && (fewest..=Fretboard::MOST_STRINGS).contains(&count)).then(|| {
            let mut settings = *now;
            settings.tuning = a4;
            settings.tune_to(&Vec::from_iter(strings.iter().map(|it| it.0)));
            settings.stiffness = StringSet::calibration(&settings, strings.iter().map(|it| it.1));
            settings
        })
    }

    /// Of the tunings that put the last six notes on the keys, it finds the nearest to the present one.
    pub fn finding(&self, tuning: Hz) -> Finding {
        let notes = self.notes.iter().rev().filter(|note| note.readings >= READINGS).take(6);
        let (count, sum) = notes.fold((0, Vec2::ZERO), |(count, sum), note| (count + 1, sum + note.sum.normalized()));
        let offset = sum.angle() / TAU - tuning.pitch().0;
        let found = (tuning.pitch() + Semitones(offset - offset.round())).hz().0;
        match count {
            ..NOTES => Finding::Listening(count),
            _ if sum.length() < AGREEMENT * count as f32 => Finding::Disagreeing,
            _ => Finding::Tuned(Hz(
                ((10.0 * found).round() / 10.0).clamp(*Settings::TUNING.start(), *Settings::TUNING.end())
            )),
        }
    }
}
