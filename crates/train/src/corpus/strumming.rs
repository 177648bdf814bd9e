//! Real strumming, of which only each stroke's time, direction and chord are known.
//!
//! A downstroke surely sounds the inner strings of its shape. Any other string of the shape may sound, and every other
//! key surely does not.

use super::{Note, Performance, audio, recordings, rows};
use anyhow::Result;
use serde::Deserialize;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// A stroke's attacks lie within `DOUBT` of a time that is `LEAD` before its label, in seconds.
const LEAD: f32 = 0.025;
const DOUBT: f32 = 0.05;
/// The fingers leave a chord up to this many seconds before the next, and its strings may ring on for as long.
const CHANGE: f32 = 0.3;
/// A string is not sure to ring for longer than this, in seconds.
const LONGEST: f32 = 1.2;
/// What the last stroke of a chord may catch.
const OPEN_STRINGS: [u8; 5] = [45, 50, 55, 59, 64];

#[derive(Deserialize)]
struct Stroke {
    onset_s: f32,
    direction: String,
    chord: String,
}

struct Shape {
    inner: &'static [u8],
    outer: &'static [u8],
}

fn shape(chord: &str) -> Option<Shape> {
    match chord {
        "C" => Some(Shape { inner: &[48, 52, 55, 60], outer: &[40, 43, 64] }),
        "G" => Some(Shape { inner: &[50, 55, 59], outer: &[43, 47, 62, 67] }),
        "Am" => Some(Shape { inner: &[45, 52, 57, 60], outer: &[40, 64] }),
        "F" => Some(Shape { inner: &[53, 57, 60], outer: &[41, 45, 48, 65] }),
        _ => None,
    }
}

pub struct Strumming {
    pub take: Performance,
    /// The times at which the chord is not known.
    pub unlabelled: Vec<Range<f32>>,
}

/// The recordings in `strumming`. `3-line.flac` and `3-phone.flac` share the labels `3.strums.csv`.
pub fn load(folder: &Path) -> Result<Vec<Strumming>> {
    let load = |(name, path): (String, PathBuf)| {
        let labels = path.with_file_name(format!("{}.strums.csv", name.split('-').next().unwrap_or_default()));
        let (notes, unlabelled) = label(&rows(&labels)?);
        Ok(Strumming { take: Performance { name, notes, audio: audio(&path)? }, unlabelled })
    };
    recordings(&folder.join("strumming"))?.into_iter().map(load).collect()
}

fn label(strokes: &[Stroke]) -> (Vec<Note>, Vec<Range<f32>>) {
    const NEVER: f32 = 1e4;
    let (mut notes, mut unlabelled) = (Vec::new(), Vec::new());
    unlabelled.push(-NEVER..strokes.first().map_or(NEVER, |first| first.onset_s - LEAD - DOUBT));
    for (index, stroke) in strokes.iter().enumerate() {
        let first = |wanted: &dyn Fn(&Stroke) -> bool| {
            strokes[index + 1..].iter().find(|it| wanted(it)).map_or(NEVER, |it| it.onset_s - LEAD)
        };
        let (onset, next, change) = (stroke.onset_s - LEAD, first(&|_| true), first(&|it| it.chord != stroke.chord));
        let Some(Shape { inner, outer }) = shape(&stroke.chord) else {
            unlabelled.push(onset - DOUBT..next + CHANGE);
            continue;
        };
        let note = |key: &u8, offset: f32, optional: bool| Note {
            onset,
            offset,
            pitch: f32::from(*key),
            doubt: DOUBT,
            optional,
            ..Note::default()
        };
        let open: &[u8] = if next == change { &OPEN_STRINGS } else { &[] };
        notes.extend([inner, outer, open].concat().iter().map(|key| note(key, next + CHANGE, true)));
        let end = first(&|it| it.direction == "down").min(change - CHANGE).min(onset + LONGEST);
        if stroke.direction == "down" && end > onset + 2.0 * DOUBT {
            notes.extend(inner.iter().map(|key| note(key, end, false)));
        }
    }
    (notes, unlabelled)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_downstroke_is_sure_and_an_unnamed_chord_is_unlabelled() {
        let stroke = |(onset_s, direction, chord): (f32, &str, &str)| Stroke {
            onset_s,
            direction: direction.into(),
            chord: chord.into(),
        };
        let (notes, unlabelled) = label(&[(1.0, "down", "C"), (1.5, "up", "C"), (2.0, "down", "")].map(stroke));
        let sure: Vec<&Note> = notes.iter().filter(|note| !note.optional).collect();
        assert_eq!(sure.iter().map(|note| note.pitch).collect::<Vec<_>>(), [48.0, 52.0, 55.0, 60.0]);
        assert!(sure.iter().all(|note| note.onset < 1.0 && (1.6..1.8).contains(&note.offset)));
        let is_unlabelled = |time: f32| unlabelled.iter().any(|span| span.contains(&time));
        assert_eq!([0.5, 1.2, 1.7, 2.5].map(is_unlabelled), [true, false, false, true]);
    }
}
