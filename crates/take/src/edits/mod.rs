//! What is asked of a take, beside the notes as they were played.

mod changes;

pub use changes::{Change, Technique};

use crate::quantize::quantize;
use crate::{Anchor, ChordName, Grid, KeySignature, Metre, Origin, PlayedNote, Step, Take, Touch, Transposition, beat};
use pluckwire_files::midi_file::TEMPOS;
use std::ops::{Range, RangeInclusive};
use std::str::FromStr;

/// The tempo of a take that has no other.
const USUAL_TEMPO: f64 = 120.0;
/// In a new conversion, a note that starts within this many seconds of an edited one may be that note.
const SAME_START: f64 = 0.03;
/// It must also be within this many semitones of its pitch, which another tuning of A4 may have moved to the next key.
const SAME_PITCH: f32 = 0.75;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tempo {
    /// The host's, or else the one that is found.
    Usual,
    /// This multiple of the one that is found.
    Found(f64),
    /// About so many quarter notes a minute. The beats are still found.
    Near(f64),
    /// Exactly so many, with a bar line at time 0.
    Given(f64),
}

impl FromStr for Tempo {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().to_lowercase().as_str() {
            "auto" => Ok(Self::Found(1.0)),
            "half" => Ok(Self::Found(0.5)),
            "double" => Ok(Self::Found(2.0)),
            number => number
                .trim_end_matches("bpm")
                .trim()
                .replace(',', ".")
                .parse()
                .ok()
                .filter(|it| TEMPOS.contains(it))
                .map(Self::Given)
                .ok_or_else(|| {
                    format!("it must be a number from {} to {}, or auto, half or double", TEMPOS.start(), TEMPOS.end())
                }),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Edits {
    pub tempo: Tempo,
    /// Without one, it is the host's, or else it is found.
    pub metre: Option<Metre>,
    /// The beats by which the bar lines are moved.
    pub downbeat: f64,
    pub step: Option<Step>,
    /// From 0 to 1.
    pub strength: f64,
    /// In seconds.
    pub shortest: f64,
    /// Without one, it is found.
    pub key: Option<KeySignature>,
    /// The instrument that a wind's notation is written for.
    pub transposition: Transposition,
    /// The beats and the bar lines that the user has placed, in order.
    pub anchors: Vec<Anchor>,
    /// The names that the user has given to the chords that begin at some times, or has taken from them.
    pub(crate) chords: Vec<(f64, Option<ChordName>)>,
    /// The notes that were heard and are not wanted, and those that the user has made or changed, in order.
    pub(crate) deleted: Vec<Mark>,
    pub(crate) own: Vec<PlayedNote>,
}

impl Default for Edits {
    fn default() -> Self {
        let (metre, step, key, transposition, anchors, chords, deleted, own) = Default::default();
        let (tempo, downbeat, strength, shortest) = (Tempo::Usual, 0.0, 1.0, 0.0);
        Self { tempo, metre, downbeat, step, strength, shortest, key, transposition, anchors, chords, deleted, own }
    }
}

/// What is remembered of an edited note, so that it is known again in a conversion under other settings.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Mark {
    pub times: Range<f64>,
    /// In semitones, where 69 is 440 Hz whatever the tuning.
    pub pitch: f32,
    /// The lowest and the highest pitch that it was bent to.
    pub reach: RangeInclusive<f32>,
}

fn pitch(note: &PlayedNote, take: &Take) -> f32 {
    f32::from(note.key) + take.settings.tuning.pitch().0 - 69.0
}

impl Mark {
    fn of(note: &PlayedNote, take: &Take) -> Self {
        let (pitch, bends) = (pitch(note, take), note.bends.iter().map(|bend| bend.1));
        let reach = pitch + bends.clone().fold(0.0, f32::min) - 0.5..=pitch + bends.fold(0.0, f32::max) + 0.5;
        Self { times: note.start..note.end, pitch, reach }
    }

    /// One that covers only a note of the same pitch that starts with this one.
    fn at_start(note: &PlayedNote, take: &Take) -> Self {
        let pitch = pitch(note, take);
        Self { times: note.start..note.start + SAME_START, pitch, reach: pitch..=pitch }
    }

    /// Whether a note is this one, a part of it, or a step that stands for its bend.
    fn covers(&self, note: &PlayedNote, pitch: f32) -> bool {
        let overlap = self.times.end.min(note.end) - self.times.start.max(note.start);
        let is_inside = overlap > 0.5 * note.length();
        let is_same = overlap > 0.0 && (is_inside || (note.start - self.times.start).abs() < SAME_START);
        let is_step = is_inside && note.is_slurred && self.reach.contains(&pitch);
        is_same && (pitch - self.pitch).abs() < SAME_PITCH || is_step
    }
}

impl Edits {
    /// Takes a note of a take, as it was played.
    pub(crate) fn delete(&mut self, note: &PlayedNote, take: &Take) {
        self.deleted.push(Mark::of(note, take));
    }

    /// A take's notes as the user wants them, in order.
    pub fn notes(&self, take: &Take) -> Vec<PlayedNote> {
        let mut deleted =
            Vec::from_iter(self.deleted.iter().cloned().chain(self.own.iter().map(|own| Mark::at_start(own, take))));
        deleted.sort_by(|a, b| a.times.start.total_cmp(&b.times.start));
        let longest = deleted.iter().map(|it| it.times.end - it.times.start).fold(0.0, f64::max);
        let is_wanted = |note: &&PlayedNote| {
            let near = deleted[deleted.partition_point(|it| it.times.start < note.start - longest)..].iter();
            let is_deleted =
                near.take_while(|it| it.times.start < note.end).any(|it| it.covers(note, pitch(note, take)));
            note.length() >= self.shortest && take.settings.admits(note.key) && !is_deleted
        };
        let mut notes = Vec::from_iter(take.notes.iter().filter(is_wanted).chain(&self.own).cloned());
        notes.sort_by(|a, b| a.start.total_cmp(&b.start));
        // No key sounds twice at once.
        let mut next = [f64::MAX; 256];
        for note in notes.iter_mut().rev() {
            note.end = note.end.min(std::mem::replace(&mut next[usize::from(note.key)], note.start));
        }
        notes
    }

    /// Those that have a pitch to send, which a dead note of the user's has not.
    pub fn sounding_notes(&self, take: &Take) -> Vec<PlayedNote> {
        let mut notes = self.notes(take);
        notes.retain(|note| note.touch != Some(Touch::Dead));
        notes
    }

    /// The times of a take's dead notes that have not been deleted.
    pub(crate) fn dead_notes(&self, take: &Take) -> Vec<f64> {
        let is_kept = |time: &f64| self.deleted.iter().all(|it| (it.times.start - time).abs() > SAME_START);
        take.dead_notes.iter().copied().filter(is_kept).collect()
    }

    /// Whether two give one grid.
    pub fn has_grid_of(&self, other: &Self) -> bool {
        (self.tempo, self.metre, self.downbeat) == (other.tempo, other.metre, other.downbeat)
            && self.anchors == other.anchors
    }

    /// `None` if the beat is to be found, and there is no steady one.
    pub fn grid(&self, take: &Take) -> Option<Grid> {
        let hints = beat::Hints { metre: self.metre, anchors: &self.anchors, ..Default::default() };
        let steady = |tempo: f64| {
            let (grid, beat) =
                (Grid::steady(tempo, self.metre.unwrap_or(Metre::COMMON)), self.metre.map_or(1.0, Metre::beat));
            let first = grid.place(take.span().start);
            grid.with_downbeat_moved(first / beat)
        };
        let notes = self.notes(take);
        // Where no beat is found, the user's own beats and bar lines still make a grid.
        let is_set = !self.anchors.is_empty() || self.downbeat != 0.0;
        let find = |hints| beat::find(&notes, hints).or_else(|| is_set.then(|| self.usual_grid()));
        let grid = match (self.tempo, &take.origin) {
            (Tempo::Usual, Origin::Capture(Some(host))) => self.metre.into_iter().fold(host.clone(), Grid::in_metre),
            (Tempo::Usual, _) => find(hints)?,
            (Tempo::Found(multiple), _) => find(beat::Hints { multiple, ..hints })?,
            (Tempo::Near(tempo), _) => {
                beat::find(&notes, beat::Hints { tempo: Some(tempo), ..hints }).unwrap_or_else(|| steady(tempo))
            }
            (Tempo::Given(tempo), _) => steady(tempo),
        };
        Some(grid.anchored(&self.anchors).with_downbeat_moved(self.downbeat))
    }

    /// What stands in for a grid where there is no steady beat.
    pub fn usual_grid(&self) -> Grid {
        Grid::steady(USUAL_TEMPO, self.metre.unwrap_or(Metre::COMMON))
    }

    /// Moves notes as is asked for, if there is a grid. They keep their places in the list, though their order may
    /// change, and some may get a length of 0.
    pub fn time(&self, notes: &mut [PlayedNote], grid: Option<&Grid>) {
        if let Some((step, grid)) = self.step.zip(grid) {
            quantize(notes, grid, step, self.strength);
        }
    }
}
