//! The share of the notes that are right, for each range of confidence.

use super::{Results, percent, track};
use anyhow::Result;
use pluckwire_core::{Instrument, Settings, Timing};
use pluckwire_scoring::files::{self, Take};
use pluckwire_scoring::{Figures, Label, Suite};
use rayon::prelude::*;
use std::path::Path;

pub const COLUMNS: &[(&str, &str)] = &[
    ("notes", "notes, aligned"),
    ("right", "percent right"),
    ("live_notes", "notes, live"),
    ("live_right", "percent right, live"),
];
const SUITES: [&str; 8] = ["solo", "comp", "riffs", "electric-chords", "bass-lines", "wind-lines", "singing", "songs"];
/// The ranges of confidence, in percent, lie between these.
const EDGES: [u8; 7] = [0, 40, 60, 75, 85, 95, 100];
/// A note is right if a label of its key starts within this many seconds, and no nearer note has taken that label.
const NEAR: f64 = 0.15;

/// Each note's chance, and whether it is right. A note that has only an unsure label is left out.
fn judge(take: &Take, instrument: Instrument, timing: Timing) -> Result<Vec<(f32, bool)>> {
    let mut settings = Settings::default();
    settings.instrument = instrument;
    let notes = track(&take.audio, settings, timing)?.notes;
    let mut marks = vec![Some(false); notes.len()];
    for label in &take.labels {
        let distance = |index: &usize| (notes[*index].start - label.onset).abs();
        let is_free =
            |index: &usize| marks[*index] == Some(false) && f64::from(notes[*index].key) == label.pitch.round();
        let near = (0..notes.len()).filter(is_free).filter(|index| distance(index) < NEAR);
        if let Some(own) = near.min_by(|a, b| distance(a).total_cmp(&distance(b))) {
            marks[own] = label.confidence.is_none_or(|it| it >= Label::SURE).then_some(true);
        }
    }
    Ok(notes.iter().zip(marks).filter_map(|(note, mark)| Some((note.confidence?, mark?))).collect())
}

pub fn results(corpus: &Path) -> Result<Results> {
    let mut takes = Vec::new();
    for suite in SUITES {
        let instruments = [Instrument::Bass, Instrument::Voice, Instrument::Wind].into_iter();
        let own = instruments.into_iter().find(|it| it.title().eq_ignore_ascii_case(Suite::named(suite).instrument));
        takes.extend(
            files::takes(&corpus.join("test").join(suite))?.into_iter().map(|it| (it, own.unwrap_or_default())),
        );
    }
    let [aligned, live] = [Timing::Aligned, Timing::Live].map(|timing| {
        takes.par_iter().map(|(take, instrument)| judge(take, *instrument, timing)).collect::<Result<Vec<_>>>()
    });
    let notes = [aligned?.concat(), live?.concat()];
    let row = |&[low, high]: &[u8; 2]| {
        let is_own = |note: &&(f32, bool)| (f32::from(low)..f32::from(high)).contains(&(99.999 * note.0));
        let own = notes.iter().map(|all| Vec::from_iter(all.iter().filter(is_own).map(|it| it.1)));
        let figures = own.flat_map(|marks| [marks.len() as f64, percent(marks)]);
        (format!("{low} to {high}%"), Figures::from_iter(COLUMNS.iter().map(|it| it.0).zip(figures)))
    };
    Ok(EDGES.array_windows().map(row).collect())
}
