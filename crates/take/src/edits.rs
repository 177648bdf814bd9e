//! What is asked of a take, beside the notes as they were played.

use crate::quantize::quantize;
use crate::{Grid, KeySignature, Metre, Origin, PlayedNote, Step, Take, Transposition, beat};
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
    deleted: Vec<Mark>,
    /// The notes whose string the user has named, the latest last.
    strings: Vec<(Mark, u8)>,
}

impl Default for Edits {
    fn default() -> Self {
        let (tempo, deleted, strings) = (Tempo::Usual, Vec::new(), Vec::new());
        Self {
            tempo,
            metre: None,
            downbeat: 0.0,
            step: None,
            strength: 1.0,
            shortest: 0.0,
            key: None,
            transposition: Transposition::Concert,
            deleted,
            strings,
        }
    }
}

/// What is remembered of an edited note, so that it is known again in a conversion under other settings.
#[derive(Clone, Debug, PartialEq)]
struct Mark {
    times: Range<f64>,
    /// In semitones, where 69 is 440 Hz whatever the tuning.
    pitch: f32,
    /// The lowest and the highest pitch that it was bent to.
    reach: RangeInclusive<f32>,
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
    pub fn delete(&mut self, note: &PlayedNote, take: &Take) {
        self.deleted.push(Mark::of(note, take));
    }

    /// Names the string of a note of a take, counted from 0. Notes that sound like it then follow.
    pub fn put_on_string(&mut self, note: &PlayedNote, string: u8, take: &Take) {
        self.strings.push((Mark::of(note, take), string));
    }

    /// Those of a take's notes that are wanted, with the strings that were named.
    pub fn kept(&self, notes: &[PlayedNote], take: &Take) -> Vec<PlayedNote> {
        let corrected = |note: &PlayedNote| {
            let named = self.strings.iter().rfind(|(mark, _)| mark.covers(note, pitch(note, take)));
            PlayedNote { named_string: named.map(|it| it.1), ..note.clone() }
        };
        notes.iter().filter(|note| self.keeps(note, take)).map(corrected).collect()
    }

    /// Whether a note of a take is wanted: it is not deleted, not too short, and between the lowest and highest note.
    pub fn keeps(&self, note: &PlayedNote, take: &Take) -> bool {
        let (pitch, mut near) = (pitch(note, take), self.deleted.iter().filter(|it| it.times.end > note.start));
        note.length() >= self.shortest && take.settings.admits(note.key) && !near.any(|it| it.covers(note, pitch))
    }

    /// Whether two give one grid.
    pub fn has_grid_of(&self, other: &Self) -> bool {
        (self.tempo, self.metre, self.downbeat) == (other.tempo, other.metre, other.downbeat)
    }

    /// `None` if the beat is to be found, and there is no steady one.
    pub fn grid(&self, take: &Take) -> Option<Grid> {
        let hints = beat::Hints { metre: self.metre, ..Default::default() };
        let steady = |tempo: f64| {
            let (grid, beat) =
                (Grid::steady(tempo, self.metre.unwrap_or(Metre::COMMON)), self.metre.map_or(1.0, Metre::beat));
            let first = grid.place(take.span().start);
            grid.with_downbeat_moved(first / beat)
        };
        let grid = match (self.tempo, &take.origin) {
            (Tempo::Usual, Origin::Capture(Some(host))) => self.metre.into_iter().fold(host.clone(), Grid::in_metre),
            (Tempo::Usual, _) => beat::find(&take.notes, hints)?,
            (Tempo::Found(multiple), _) => beat::find(&take.notes, beat::Hints { multiple, ..hints })?,
            (Tempo::Near(tempo), _) => {
                beat::find(&take.notes, beat::Hints { tempo: Some(tempo), ..hints }).unwrap_or_else(|| steady(tempo))
            }
            (Tempo::Given(tempo), _) => steady(tempo),
        };
        Some(grid.with_downbeat_moved(self.downbeat))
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
