//! What is asked of a take, beside the notes as they were played.

use crate::quantize::quantize;
use crate::{Grid, KeySignature, Metre, Note, Origin, Step, Take, beat};
use pluckwire_files::midi_file::TEMPOS;
use std::collections::BTreeSet;
use std::str::FromStr;

/// The tempo of a take that has no other.
const USUAL_TEMPO: f64 = 120.0;
/// A note is the one that was deleted if it starts within this many milliseconds of it, as after a new conversion.
const SAME_START: i64 = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tempo {
    /// The host's, or else the one that is found.
    Usual,
    /// This multiple of the one that is found.
    Found(f64),
    /// In quarter notes a minute.
    Given(f64),
}

impl FromStr for Tempo {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().to_lowercase().as_str() {
            "auto" => Ok(Self::Found(1.0)),
            "half" => Ok(Self::Found(0.5)),
            "double" => Ok(Self::Found(2.0)),
            number => number.parse().ok().filter(|it| TEMPOS.contains(it)).map(Self::Given).ok_or_else(|| {
                format!("it must be a number from {} to {}, or auto, half or double", TEMPOS.start(), TEMPOS.end())
            }),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Edits {
    pub tempo: Tempo,
    /// Without one, it is the host's or 4/4.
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
    /// Keys, and their starts in milliseconds.
    deleted: BTreeSet<(u8, i64)>,
}

impl Default for Edits {
    fn default() -> Self {
        let (tempo, deleted) = (Tempo::Usual, BTreeSet::new());
        Self { tempo, metre: None, downbeat: 0.0, step: None, strength: 1.0, shortest: 0.0, key: None, deleted }
    }
}

fn milliseconds(note: &Note) -> i64 {
    (1000.0 * note.start) as i64
}

impl Edits {
    /// Takes a note as it was played.
    pub fn delete(&mut self, note: &Note) {
        self.deleted.insert((note.key, milliseconds(note)));
    }

    pub fn keeps(&self, note: &Note) -> bool {
        let around = (note.key, milliseconds(note) - SAME_START)..=(note.key, milliseconds(note) + SAME_START);
        note.length() >= self.shortest && self.deleted.range(around).next().is_none()
    }

    /// Whether two give one grid.
    pub fn has_grid_of(&self, other: &Self) -> bool {
        (self.tempo, self.metre, self.downbeat) == (other.tempo, other.metre, other.downbeat)
    }

    /// `None` if the beat is to be found, and there is no steady one.
    pub fn grid(&self, take: &Take) -> Option<Grid> {
        let metre = self.metre.unwrap_or(Metre::COMMON);
        let grid = match (self.tempo, &take.origin) {
            (Tempo::Usual, Origin::Capture(Some(host))) => self.metre.into_iter().fold(host.clone(), Grid::in_metre),
            (Tempo::Usual, _) => beat::find(&take.notes, metre, 1.0)?,
            (Tempo::Found(multiple), _) => beat::find(&take.notes, metre, multiple)?,
            (Tempo::Given(tempo), _) => {
                let grid = Grid::steady(tempo, metre);
                let first = grid.place(take.span().start);
                grid.with_downbeat_moved(first / metre.beat())
            }
        };
        Some(grid.with_downbeat_moved(self.downbeat))
    }

    /// What stands in for a grid where there is no steady beat.
    pub fn usual_grid(&self) -> Grid {
        Grid::steady(USUAL_TEMPO, self.metre.unwrap_or(Metre::COMMON))
    }

    /// Moves notes as is asked for, if there is a grid. They keep their places in the list, though their order may
    /// change, and some may get a length of 0.
    pub fn time(&self, notes: &mut [Note], grid: Option<&Grid>) {
        if let Some((step, grid)) = self.step.zip(grid) {
            quantize(notes, grid, step, self.strength);
        }
    }
}
