//! What a user can do to some notes of a take.

use super::Edits;
use crate::score::Link;
use crate::technique::Marks;
use crate::{Bend, PlayedNote, Take, Touch};
use pluckwire_core::Position;

/// No edit makes a note shorter than this many seconds.
const SHORTEST: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Technique {
    /// A hammer-on or a pull-off onto the note, whichever its pitch calls for.
    Slur,
    Slide,
    /// Each use gives the next kind: a whole tone, a semitone, a whole tone that is released, and none.
    Bend,
    Vibrato,
    PalmMute,
    Dead,
    LetRing,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    /// By semitones. A note stays on its string if it can.
    Transpose(i8),
    /// By seconds.
    Move(f64),
    Lengthen(f64),
    /// Puts it at a position, whatever pitch that gives.
    Fret(Position),
    /// Puts it on a string, at the same pitch.
    String(u8),
    Toggle(Technique),
    /// At a time, or else in its middle.
    Split(f64),
    /// Makes one note of those that have one pitch, or of all if none is alike.
    Join,
    Delete,
}

impl PlayedNote {
    fn toggle(&mut self, technique: Technique) {
        let (mut marks, touch) = (self.marks(), self.touch());
        let or_picked = |own: Touch| Some(if touch == own { Touch::Picked } else { own });
        match technique {
            Technique::Slur | Technique::Slide => {
                let link = if technique == Technique::Slide { Link::Slide } else { Link::HammerOn };
                marks.arrival = Some(link).filter(|&link| marks.arrival != Some(link));
                self.is_slurred = marks.arrival.is_some();
                self.touch = Some(if self.is_slurred { Touch::Slurred } else { Touch::Picked });
            }
            Technique::Bend => {
                let bend = |semitones, is_released| Some(Bend { semitones, is_prebent: false, is_released });
                marks.inflection.bend = match marks.inflection.bend {
                    None => bend(2, false),
                    Some(old) if Some(old) == bend(2, false) => bend(1, false),
                    Some(old) if Some(old) == bend(1, false) => bend(2, true),
                    Some(_) => None,
                };
                marks.inflection.frets_under = 0;
            }
            Technique::Vibrato => marks.inflection.has_vibrato ^= true,
            Technique::PalmMute => self.touch = or_picked(Touch::PalmMuted),
            Technique::Dead => self.touch = or_picked(Touch::Dead),
            Technique::LetRing => marks.lets_ring = Some(marks.lets_ring != Some(true)),
        }
        if matches!(technique, Technique::Bend | Technique::Vibrato) {
            self.bends = marks.inflection.curve(self.length() as f32);
        }
        self.marks = Some(marks);
    }

    fn marks(&self) -> Marks {
        self.marks.unwrap_or(Marks { inflection: self.inflection(), arrival: None, lets_ring: None })
    }

    /// The two notes that it is before and after a time.
    fn split(self, time: f64) -> [Self; 2] {
        let delay = (time - self.start) as f32;
        fn after<T: Copy>(curve: &[(f32, T)], delay: f32) -> std::sync::Arc<[(f32, T)]> {
            let first = curve.partition_point(|it| it.0 <= delay).saturating_sub(1);
            curve[first..].iter().map(|it| ((it.0 - delay).max(0.0), it.1)).collect()
        }
        let Self { velocity, position, named_string, .. } = self;
        let (bends, levels) = (after(&self.bends, delay), after(&self.levels, delay));
        let second = Self { velocity, position, named_string, bends, levels, ..Self::plain(time, self.end, self.key) };
        [Self { end: time, ..self }, second]
    }
}

impl Change {
    /// What becomes of some notes, which are in order. A note stays as it is if it cannot be changed so.
    pub fn apply(self, notes: &[PlayedNote], take: &Take) -> Vec<PlayedNote> {
        let (board, mut changed) = (take.settings.fretboard(), Vec::<PlayedNote>::new());
        let earliest = notes.first().map_or(0.0, |first| take.span().start.min(first.start) - 4.0).max(0.0);
        let is_mixed = notes.iter().all(|note| notes.iter().filter(|it| it.key == note.key).count() == 1);
        for mut note in notes.iter().cloned() {
            let place = |key: u8, string: u8| board.positions(key).find(|it| it.string == string);
            match self {
                Self::Transpose(semitones) => {
                    note.key = note.key.saturating_add_signed(semitones).min(127);
                    note.position = note.position.and_then(|it| place(note.key, it.string));
                    (note.named_string, note.stiffness) = (note.position.map(|it| it.string), None);
                }
                Self::Move(seconds) => {
                    let seconds = seconds.max(earliest - notes[0].start);
                    (note.start, note.end) = (note.start + seconds, note.end + seconds);
                }
                Self::Lengthen(seconds) => note.end = (note.end + seconds).max(note.start + SHORTEST),
                Self::Fret(position) => {
                    // A note that was reached by bending lies under its key.
                    let key = board.key(position).saturating_add(note.inflection().frets_under).min(127);
                    note.stiffness = note.stiffness.filter(|_| key == note.key);
                    (note.key, note.named_string, note.position) =
                        (key, Some(position.string), place(key, position.string));
                }
                Self::String(string) => {
                    if let Some(position) = place(note.key, string) {
                        (note.named_string, note.position) = (Some(string), Some(position));
                    }
                }
                Self::Toggle(technique) => note.toggle(technique),
                Self::Split(time) if note.length() >= 2.0 * SHORTEST => {
                    let is_inside = (note.start + SHORTEST..note.end - SHORTEST).contains(&time);
                    let time = if is_inside { time } else { 0.5 * (note.start + note.end) };
                    changed.extend(note.split(time));
                    continue;
                }
                Self::Split(_) => {}
                Self::Join => {
                    if let Some(first) = changed.iter_mut().find(|first| is_mixed || first.key == note.key) {
                        first.end = first.end.max(note.end);
                        continue;
                    }
                }
                Self::Delete => continue,
            }
            changed.push(note);
        }
        changed
    }
}

impl Edits {
    /// Puts the user's own notes in the place of some others.
    pub fn replace(&mut self, old: &[PlayedNote], new: Vec<PlayedNote>, take: &Take) {
        for note in old {
            match self.own.iter().position(|own| (own.start, own.key) == (note.start, note.key)) {
                Some(index) => drop(self.own.remove(index)),
                None => self.delete(note, take),
            }
        }
        for note in new {
            self.own.retain(|own| (own.start, own.key) != (note.start, note.key));
            let index = self.own.partition_point(|own| own.start <= note.start);
            self.own.insert(index, PlayedNote { is_edited: true, confidence: None, grip: None, ..note });
        }
    }

    /// Names the chord that begins at a time. An empty name means that none does.
    pub fn name_chord(&mut self, time: f64, name: &str) -> Result<(), String> {
        let name = Some(name.trim()).filter(|it| !it.is_empty()).map(str::parse).transpose()?;
        self.chords.retain(|old| (old.0 - time).abs() > super::SAME_START);
        self.chords.push((time, name));
        Ok(())
    }

    /// Puts a beat, or the first beat of a bar, at a time. An anchor that is at `from` or near the time gives way.
    pub fn anchor(&mut self, from: f64, anchor: crate::Anchor) {
        self.anchors.retain(|old| (old.time - from).abs() > 0.05 && (old.time - anchor.time).abs() > 0.15);
        self.anchors.insert(self.anchors.partition_point(|old| old.time < anchor.time), anchor);
    }
}
