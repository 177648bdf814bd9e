//! Judges strummed chords of which only the name and the time are known. `docs/dev/figures.md` defines each figure.

use crate::{Figures, Span};
use serde::Deserialize;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub const COLUMNS: [&str; 6] = ["chords", "right", "whole", "clean", "once", "held"];
/// In seconds from a strum's start: its earliest note, and the two times at which it must be whole.
const EARLIEST: f64 = -0.1;
const SETTLED: f64 = 0.5;
const HELD: f64 = 1.1;

/// A row of `NAME.chords.csv`.
#[derive(Deserialize)]
pub struct Chord {
    onset_s: f64,
    offset_s: f64,
    /// From 0, C, to 11, with spaces between them.
    pitch_classes: String,
}

/// The file of a recording's chords, if it has one.
pub fn file_of(audio: &Path) -> Option<PathBuf> {
    Some(audio.with_extension("chords.csv")).filter(|path| path.exists())
}

impl Chord {
    /// Whether it is right, whole, clean, sent once, and held.
    fn judge(&self, notes: &[Span]) -> [bool; 5] {
        let wanted: BTreeSet<u8> =
            self.pitch_classes.split_whitespace().filter_map(|class| class.parse().ok()).collect();
        let is_whole = |after: f64| {
            let sounding = notes.iter().filter(|note| (note.onset..note.offset).contains(&(self.onset_s + after)));
            wanted.is_subset(&sounding.map(|note| note.pitch as u8 % 12).collect())
        };
        let sent = notes.iter().filter(|note| (self.onset_s + EARLIEST..self.offset_s).contains(&note.onset));
        let keys: Vec<u8> = sent.map(|note| note.pitch as u8).collect();
        let (whole, clean) = (is_whole(SETTLED), keys.iter().all(|key| wanted.contains(&(key % 12))));
        [whole && clean, whole, clean, BTreeSet::from_iter(&keys).len() == keys.len(), is_whole(HELD)]
    }
}

/// The figures of takes, each as its chords and its sent notes.
pub fn figures(takes: &[(Vec<Chord>, Vec<Span>)]) -> Figures {
    let verdicts =
        Vec::from_iter(takes.iter().flat_map(|(chords, notes)| chords.iter().map(|chord| chord.judge(notes))));
    let percent =
        |column: usize| 100.0 * verdicts.iter().filter(|it| it[column]).count() as f64 / verdicts.len() as f64;
    COLUMNS.into_iter().zip([verdicts.len() as f64].into_iter().chain((0..5).map(percent))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stray_note_a_repeat_and_a_short_third_each_cost_their_own_figure() {
        let chord = Chord { onset_s: 1.0, offset_s: 3.0, pitch_classes: "0 4 7".into() };
        let judge = |more: &[(f64, f64, f64)]| {
            let notes = [(1.0, 2.5, 48.0), (1.02, 2.5, 55.0)].iter().chain(more);
            chord.judge(&Vec::from_iter(notes.map(|&(onset, offset, pitch)| Span { onset, offset, pitch })))
        };
        assert_eq!(judge(&[(1.04, 2.5, 64.0)]), [true; 5]);
        assert_eq!(judge(&[(1.04, 2.5, 64.0), (0.95, 0.98, 61.0)]), [false, true, false, true, true]);
        assert_eq!(judge(&[(1.04, 1.2, 64.0), (1.2, 2.0, 64.0)]), [true, true, true, false, false]);
        assert_eq!(judge(&[]), [false, false, true, true, false]);
    }
}
