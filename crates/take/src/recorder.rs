//! Gathers the stream of notes into a take.

use crate::{Level, Origin, PlayedNote, Take};
use pluckwire_core::{Expression, NoteEvent, Seconds, Settings};

/// Notes that start or end at one moment are put this many seconds apart, so that they keep their order.
const INSTANT: f64 = 1e-9;
/// A note that was sent late moves back onto its attack by at most this many seconds.
const FURTHEST_MOVE: f64 = 0.25;
/// No more notes than this can have started within [`FURTHEST_MOVE`], or still have sounded then.
const LOOK_BACK: usize = 64;

/// A note that sounds: its place among all, and its bends and levels so far.
struct Sounding {
    index: usize,
    bends: Vec<(f32, f32)>,
    levels: Vec<(f32, Level)>,
    /// The sum and the number of the detector's logits that count for its confidence.
    logits: (f32, f32),
}

pub struct Recorder {
    settings: Settings,
    notes: Vec<PlayedNote>,
    /// For each note, the seconds from its attack to its start.
    lateness: Vec<f64>,
    sounding: Vec<Sounding>,
    /// The time of the last start or end.
    last: f64,
}

fn level(expression: &Expression) -> Level {
    Level { loudness: expression.loudness(), timbre: expression.timbre() }
}

/// Adds a point to a curve, unless its value has not changed.
fn extend<T: PartialEq>(curve: &mut Vec<(f32, T)>, time: f64, value: T) {
    if curve.last().is_none_or(|last| last.1 != value) {
        curve.push((time.max(0.0) as f32, value));
    }
}

impl Recorder {
    pub fn new(mut settings: Settings) -> Self {
        (settings.hold, settings.panic) = (false, false);
        Self { settings, notes: Vec::new(), lateness: Vec::new(), sounding: Vec::new(), last: f64::MIN }
    }

    fn next_instant(&mut self, time: f64) -> f64 {
        self.last = time.max(self.last + INSTANT);
        self.last
    }

    /// Takes the next event of the stream of notes.
    pub fn hear(&mut self, time: f64, event: NoteEvent) {
        let own = self.sounding.iter().position(|it| self.notes[it.index].key == event.key());
        match (event, own) {
            (NoteEvent::Start { key, velocity, bend, expression, lateness, position }, _) => {
                own.into_iter().for_each(|own| self.end(own, time));
                let (start, is_slurred, tone) = (self.next_instant(time), expression.slurred, expression.id);
                let (bends, levels) = (vec![(0.0, bend)], vec![(0.0, level(&expression))]);
                let logits = expression.confidence.map_or((0.0, 0.0), |logit| (logit, 1.0));
                self.sounding.push(Sounding { index: self.notes.len(), bends, levels, logits });
                self.notes.push(PlayedNote {
                    velocity,
                    is_slurred,
                    tone,
                    position,
                    ..PlayedNote::plain(start, start, key)
                });
                self.lateness.push(f64::from(lateness.0).min(FURTHEST_MOVE));
            }
            (NoteEvent::Bend { bend, .. }, Some(own)) => {
                let Sounding { index, bends, .. } = &mut self.sounding[own];
                extend(bends, time - self.notes[*index].start, bend);
            }
            (NoteEvent::Express { expression, .. }, Some(own)) => {
                let Sounding { index, levels, logits, .. } = &mut self.sounding[own];
                let note = &mut self.notes[*index];
                extend(levels, time - note.start, level(&expression));
                note.tone = expression.id;
                if let Some(logit) = expression.confidence.filter(|_| time < note.start + f64::from(Settings::JUDGED.0))
                {
                    *logits = (logits.0 + logit, logits.1 + 1.0);
                }
            }
            (NoteEvent::Heard { key, starts_since, stiffness, .. }, _) => {
                let note = self.notes.iter_mut().nth_back(starts_since.into()).filter(|note| note.key == key);
                note.into_iter().for_each(|note| note.stiffness = Some(stiffness));
            }
            (NoteEvent::End { .. }, Some(own)) => self.end(own, time),
            _ => {}
        }
    }

    fn end(&mut self, own: usize, time: f64) {
        let (Sounding { index, bends, levels, logits }, end) = (self.sounding.remove(own), self.next_instant(time));
        let note = &mut self.notes[index];
        (note.end, note.bends, note.levels) = (end, bends.into(), levels.into());
        let length = Seconds(note.length() as f32);
        note.confidence = (logits.1 > 0.0).then(|| self.settings.chance(logits.0 / logits.1, length));
    }

    /// Ends the notes that sound.
    pub fn end_all(&mut self, time: f64) {
        while !self.sounding.is_empty() {
            self.end(0, time);
        }
    }

    /// Ends the notes that still sound. A captured note, which was sent a little late, moves back onto its attack.
    pub fn finish(mut self, time: f64, origin: Origin) -> Take {
        self.end_all(time);
        if matches!(origin, Origin::Capture(_)) {
            move_onto_attacks(&mut self.notes, &self.lateness);
        }
        Take::new(self.notes, self.settings, origin)
    }
}

/// Moves each start back, as aligned timing does. An end that it overtakes moves with it, so that no notes overlap that
/// did not before. A note that both began and ended in that stretch was a wrong first guess, and is dropped.
fn move_onto_attacks(notes: &mut Vec<PlayedNote>, lateness: &[f64]) {
    fn delayed<T: Copy>(curve: &[(f32, T)], by: f64) -> std::sync::Arc<[(f32, T)]> {
        (0..).zip(curve).map(|(n, &(time, value))| (if n == 0 { time } else { time + by as f32 }, value)).collect()
    }
    for (index, &late) in lateness.iter().enumerate() {
        let (before, [note, ..]) = notes.split_at_mut(index) else { continue };
        let attack = note.start - late;
        for old in before.iter_mut().rev().take(LOOK_BACK).filter(|old| old.end <= note.start) {
            old.end = old.end.min(attack);
        }
        (note.start, note.bends, note.levels) = (attack, delayed(&note.bends, late), delayed(&note.levels, late));
    }
    notes.retain(|note| note.length() > 1e-3);
    notes.sort_by(|a, b| a.start.total_cmp(&b.start));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_captured_note_moves_back_with_the_end_before_it_and_a_wrong_first_guess_goes() {
        let start = |key, bend, lateness| {
            let expression = Expression::stored(1, false, 90, 0);
            NoteEvent::Start { key, velocity: 9, bend, expression, lateness: Seconds(lateness), position: None }
        };
        for lateness in [0.03, 0.06, 0.12, 0.2] {
            let mut recorder = Recorder::new(Settings::default());
            let events = [
                (1.0, start(50, 0.0, 0.0)),
                (1.98, NoteEvent::End { key: 50 }),
                (1.98, start(61, 0.0, 0.0)),
                (2.0, NoteEvent::End { key: 61 }),
                (2.0, start(60, -2.0, lateness)),
                (2.5, NoteEvent::Bend { key: 60, bend: 1.0 }),
            ];
            events.into_iter().for_each(|(time, event)| recorder.hear(time, event));
            let (notes, attack) =
                (recorder.finish(3.0, Origin::Capture(None)).notes, 2000 - (1e3 * lateness).round() as i32);
            let ms = |time: f64| (1e3 * time).round() as i32;
            let found = Vec::from_iter(notes.iter().map(|it| (it.key, ms(it.start), ms(it.end), it.first_bend())));
            assert_eq!(found, [(50, 1000, attack, 0.0), (60, attack, 3000, -2.0)]);
            assert_eq!(ms(notes[1].start + f64::from(notes[1].bends[1].0)), 2500);
        }
    }
}
