//! Measures how an instrument is tuned, from notes that are left to ring.

use egui::Vec2;
use pluckwire_core::{Hz, NoteEvent, Semitones, Settings};
use pluckwire_player::telemetry::Report;
use std::f32::consts::TAU;

/// A note's pitch counts once it is this many seconds old, when its attack or scoop has settled.
const SETTLING: f64 = 0.3;
/// A note counts once it has given this many readings, which come every 10 ms.
const READINGS: usize = 20;
/// A pitch this far from its note's first is another note.
const OTHER_NOTE: Semitones = Semitones(0.7);
pub const NOTES: usize = 3;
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
            Report::Heard(_) => return,
            _ => return self.is_ringing = false,
        };
        match self.notes.last_mut().filter(|note| self.is_ringing && (pitch - note.first).abs() < OTHER_NOTE) {
            Some(note) if time < note.start + SETTLING => {}
            Some(note) => {
                (note.sum, note.readings) = (note.sum + Vec2::angled(TAU * pitch.0.fract()), note.readings + 1)
            }
            None => {
                self.notes.retain(|note| note.readings >= READINGS);
                self.notes.push(RingingNote { start: time, first: pitch, sum: Vec2::ZERO, readings: 0 });
            }
        }
        self.is_ringing = true;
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
